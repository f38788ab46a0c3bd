"""The pictures of a relay: its line, and how errors grow along it and fall with read-back."""

from collections.abc import Iterator
from dataclasses import replace

from optimizer.core.charts import (
    Axis,
    Bars,
    Blocks,
    Box,
    Chart,
    Frame,
    Mark,
    Part,
    Plot,
    Row,
    Series,
    Subject,
    largest,
)
from optimizer.core.goal import complement
from optimizer.kinds.relay.problem import RelayProblem
from optimizer.kinds.relay.spec import counts

ERRORS = ("p_miss", "p_false")
MOST_STATIONS = 30
CHECKS_EACH_WAY = 6


def charts(problem: RelayProblem, subject: Subject) -> Iterator[Chart]:
    yield _line(problem, subject)
    if problem.spec.symbols:
        values = [design._values for design in subject.designs.values()]
        wrong = [
            (symbol, [float(each[complement(f"p_correct.{symbol}")]) for each in values])
            for symbol in problem.spec.symbols
        ]
        bars = largest(wrong, [*subject.designs], add=False)
        caption = "The chance that it arrives as another one."
        yield Bars("The symbols that go wrong most", caption, Axis("probability"), *bars)
        return
    along, guides = (
        subject.design.details["along"],
        [g for e in ERRORS for g in subject.guides(None, e)],
    )
    # Two metrics share one scale here, so neither limit may shade it.
    lines = [replace(guide, barred=None) for guide in guides]
    chance = Axis("probability", log=True)
    if len(along) > 1:
        places = range(1, len(along) + 1)
        series = [Series(key, places, [there[key] for there in along], "joined") for key in ERRORS]
        caption = "The errors of the message as it leaves each station."
        x = Axis("place in the line", whole=True)
        yield Plot("Errors along the line", caption, x, chance, series, (), lines)
    design = subject.design.choices
    own = problem.number(design, "checks")
    tried = [n for n in counts(problem.counted["checks"]) if abs(n - own) <= CHECKS_EACH_WAY]
    if len(tried) > 1:
        scores = [problem.score(design | {"checks": str(n)}).values for n in tried]
        series = [Series(key, tried, [float(v[key]) for v in scores], "joined") for key in ERRORS]
        marks = [Mark(subject.name, own, subject.design.metrics[key]) for key in ERRORS]
        caption, x = "With the same stations.", Axis("checks", whole=True)
        yield Plot("Errors against read-backs", caption, x, chance, series, marks, lines)


def _line(problem: RelayProblem, subject: Subject) -> Chart:
    design = subject.design.choices
    names = list(design.get("order", problem.spec.stations))
    boxes = []
    for name in names[:MOST_STATIONS]:
        if count := problem.number(design, f"{name}.count"):
            boxes.append(Box(name, [f"{count:,} in a row"] * (count > 1), pick=design.get(name)))
    if len(names) > MOST_STATIONS:
        boxes.append(Box(f"{len(names) - MOST_STATIONS:,} more", shape="note"))
    line: Part = Row(boxes)
    if checks := problem.number(design, "checks"):
        line = Frame(f"up to {checks:,} read-back{'s' * (checks > 1)} at each station", line)
    caption = "The message goes from left to right."
    if any(box.pick for box in boxes):
        caption += f" A tick marks each {subject.name} variant."
    return Blocks("The line", caption, line)
