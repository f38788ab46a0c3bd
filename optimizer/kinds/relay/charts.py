"""The charts of a relay: its line, and how errors grow along it and fall with read-back."""

from collections.abc import Iterator
from dataclasses import replace

from optimizer.core.charts import (
    Axis,
    Bars,
    Blocks,
    Change,
    Chart,
    DiagramBox,
    Frame,
    Guide,
    Mark,
    Part,
    Plot,
    Row,
    Series,
    Subject,
    largest,
)
from optimizer.core.goal import complement
from optimizer.core.notation import counted
from optimizer.core.problem import Problem
from optimizer.kinds.relay.counts import CHECKS, Counts
from optimizer.kinds.relay.spec import RelaySpec

ERRORS = ("p_miss", "p_false")
MOST_STATIONS = 30
CHECKS_EACH_WAY = 6
"""How many fewer and more checks than the design's own are drawn."""

_CHANCE = Axis("probability", log=True, chance=True)


def charts(problem: Problem[RelaySpec], subject: Subject) -> Iterator[Chart]:
    """The line first, and then those of the other charts that have something to show."""
    counts = Counts(problem.spec)
    yield _line(problem.spec, counts, subject)
    if problem.spec.symbols:
        yield _wrong_symbols(problem.spec.symbols, subject)
        return
    if len(subject.design.details["along"]) > 1:
        yield _errors_along_the_line(subject)
    if len(counts.ranges[CHECKS]) > 1:
        yield _errors_against_checks(problem, counts, subject)


def _line(spec: RelaySpec, counts: Counts, subject: Subject) -> Chart:
    design = subject.design.choices
    names = list(design.get("order", spec.stations))
    stations = (_station(name, counts, subject) for name in names[:MOST_STATIONS])
    boxes = [box for box in stations if box]
    if len(names) > MOST_STATIONS:
        boxes.append(DiagramBox(f"{len(names) - MOST_STATIONS:,} more", shape="note"))
    line: Part = Row(boxes)
    checks = counts.checks(design)
    today = counts.checks(subject.current.choices) if subject.current else checks
    if checks or today:
        label = (
            f"up to {counted(checks, 'read-back')} at each station" if checks else "no read-back"
        )
        line = Frame(label, line, None if today == checks else Change("changed", f"{today:,}"))
    caption = "The message goes from left to right."
    if any(box.pick for box in boxes):
        caption += f" {subject.key}"
    if subject.current and subject.current.choices.get("order") != design.get("order"):
        caption += " The order differs from today's."
    return Blocks("The line", caption, line)


def _station(name: str, counts: Counts, subject: Subject) -> DiagramBox | None:
    """None for one that neither design uses."""
    design = subject.design.choices
    repeats = counts.repeats(design, name)
    today = counts.repeats(subject.current.choices, name) if subject.current else repeats
    if not repeats:
        return DiagramBox(name, change=Change("dropped"), skipped=True) if today else None
    lines = [f"{repeats:,} in a row"] if repeats > 1 else []
    change = subject.change(name)
    if not today:
        change = Change("new")
    elif today != repeats:
        change = change or Change("changed", f"{today:,} in a row")
    return DiagramBox(name, lines, pick=design.get(name), change=change)


def _wrong_symbols(symbols: list[str], subject: Subject) -> Chart:
    values = [design._values for design in subject.designs.values()]
    wrong = [
        (symbol, [float(each[complement(f"p_correct.{symbol}")]) for each in values])
        for symbol in symbols
    ]
    bars = largest(wrong, [*subject.designs], add=False)
    caption = "The chance that it arrives as another one."
    return Bars("The symbols that go wrong most", caption, Axis("probability", chance=True), *bars)


def _errors_along_the_line(subject: Subject) -> Chart:
    along = subject.design.details["along"]
    places = range(1, len(along) + 1)
    series = [Series(key, places, [there[key] for there in along], "joined") for key in ERRORS]
    caption = "The errors of the message as it leaves each station."
    x = Axis("place in the line", whole=True)
    return Plot("Errors along the line", caption, x, _CHANCE, series, (), _limit_lines(subject))


def _errors_against_checks(problem: Problem[RelaySpec], counts: Counts, subject: Subject) -> Chart:
    design = subject.design.choices
    own = counts.checks(design)
    tried = [checks for checks in counts.ranges[CHECKS] if abs(checks - own) <= CHECKS_EACH_WAY]
    scores = [problem.score(design | {CHECKS: str(checks)}).values for checks in tried]
    series = [Series(key, tried, [float(v[key]) for v in scores], "joined") for key in ERRORS]
    marks = [Mark(subject.name, own, subject.design.metrics[key]) for key in ERRORS]
    title = "Errors against read-backs"
    x = Axis("checks", whole=True, words="read-backs")
    return Plot(title, "With the same stations.", x, _CHANCE, series, marks, _limit_lines(subject))


def _limit_lines(subject: Subject) -> list[Guide]:
    """Two metrics share one scale here, so neither limit may shade it."""
    return [
        replace(guide, label=f"{subject.labels.metric(metric).title} {guide.label}", barred=None)
        for metric in ERRORS
        for guide in subject.guides(None, metric)
    ]
