"""The charts of a selection: the chosen variants, and what each operation adds."""

from collections.abc import Iterator

from optimizer.core.charts import Axis, Bars, Blocks, Chart, DiagramBox, Row, Subject, largest
from optimizer.core.numbers import one_minus
from optimizer.core.problem import Problem
from optimizer.kinds.selection.spec import SelectionSpec

MOST_OPERATIONS = 30
"""Further operations are only counted."""
MOST_METRICS = 4
"""Of those in the goal and the limits, so many get a chart."""


def charts(problem: Problem[SelectionSpec], subject: Subject) -> Iterator[Chart]:
    """The operations in a row, then bars for the metrics that are asked about."""
    yield _operations(subject)
    for metric in problem.asked_metrics[:MOST_METRICS]:
        is_probability = problem.metrics[metric].probability
        # Other products have no parts that bars could show.
        if is_probability or metric not in problem.spec.multiplied():
            yield _by_operation(problem.spec, subject, metric, is_probability)


def _operations(subject: Subject) -> Blocks:
    picks = subject.design.choices
    boxes = [
        DiagramBox(name, pick=pick, change=subject.change(name))
        for name, pick in list(picks.items())[:MOST_OPERATIONS]
    ]
    if len(picks) > MOST_OPERATIONS:
        boxes.append(DiagramBox(f"{len(picks) - MOST_OPERATIONS:,} more operations", shape="note"))
    return Blocks("The operations", subject.key, Row(boxes))


def _by_operation(spec: SelectionSpec, subject: Subject, metric: str, is_probability: bool) -> Bars:
    rows = {
        name: [variants[design.choices[name]][metric] for design in subject.designs.values()]
        for name, variants in spec.operations.items()
    }
    title = subject.labels.metric(metric).title
    words = f"{title} by operation"
    axis = Axis(metric)
    caption = "The total is the sum over all operations."
    if is_probability:
        axis = Axis(f"1 − {metric}", chance=True, words="gap to 100%")
        words = f"What each operation takes from “{title}”"
        caption = "A shorter bar is better."
        rows = {name: [one_minus(figure) for figure in row] for name, row in rows.items()}
    bars = largest(rows.items(), [*subject.designs], add=not is_probability)
    return Bars(f"{metric} by operation", caption, axis, *bars, words=words)
