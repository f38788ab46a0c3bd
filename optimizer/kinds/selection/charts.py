"""The pictures of a selection: the chosen variants, and what each operation adds."""

from collections.abc import Iterator

from optimizer.core.charts import Axis, Bars, Blocks, Box, Chart, Row, Subject, largest
from optimizer.core.numbers import one_minus
from optimizer.kinds.selection.problem import SelectionProblem

MOST_OPERATIONS = 30
MOST_METRICS = 4


def charts(problem: SelectionProblem, subject: Subject) -> Iterator[Chart]:
    operations, picks = problem.spec.operations, subject.design.choices
    today = subject.current.choices if subject.current else picks
    boxes = [
        Box(name, [f"now {today[name]}"] * (today[name] != pick), pick=pick)
        for name, pick in list(picks.items())[:MOST_OPERATIONS]
    ]
    if len(picks) > MOST_OPERATIONS:
        boxes.append(Box(f"{len(picks) - MOST_OPERATIONS:,} more operations", shape="note"))
    yield Blocks("The operations", f"A tick marks each {subject.name} variant.", Row(boxes))
    asked = [*(problem.goal.weights if problem.goal else ()), *problem.spec.limits]
    for metric in list(dict.fromkeys(asked))[:MOST_METRICS]:
        rows = {
            name: [variants[design.choices[name]][metric] for design in subject.designs.values()]
            for name, variants in operations.items()
        }
        label, caption = metric, "The total is the sum over all operations."
        if problem.metrics[metric].probability:
            label, caption = f"1 − {metric}", f"What each operation takes from {metric}."
            rows = {name: [*map(one_minus, row)] for name, row in rows.items()}
        elif metric in problem.multiplied:
            continue
        bars = largest(rows.items(), [*subject.designs], add=label == metric)
        yield Bars(f"{metric} by operation", caption, Axis(label), *bars)
