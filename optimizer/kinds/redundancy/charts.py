"""The charts of a redundant system: its structure, and its weakest subsystems."""

from collections.abc import Iterator, Sequence

from optimizer.core.charts import (
    MOST_BARS,
    Axis,
    Bars,
    Blocks,
    Change,
    Chart,
    DiagramBox,
    Frame,
    Part,
    Row,
    Stack,
    Subject,
)
from optimizer.core.problem import Problem
from optimizer.kinds.redundancy.spec import Block, RedundancySpec

MOST_UNITS_DRAWN = 4
"""More components are drawn as one box for each type."""
MOST_PARTS = 24
"""Further parts of a block are only counted."""


def charts(problem: Problem[RedundancySpec], subject: Subject) -> Iterator[Chart]:
    """The block diagram with the design's components, then each subsystem's chance of failure."""
    spec = problem.spec
    structure = spec.whole_structure()
    caption = "The system works while a way from left to right works."
    if structure.paths:
        caption += " A subsystem on several paths is one and the same."
    if subject.current:
        caption += " What changes from today has a heavy border."
    yield Blocks("The structure", caption, _part(spec, subject, structure))
    yield _weakest_subsystems(problem, subject)


def _weakest_subsystems(problem: Problem[RedundancySpec], subject: Subject) -> Bars:
    failures = {}
    for label, design in subject.designs.items():
        rows = problem.explain(design.choices).details["subsystems"]
        failures[label] = {name: row["p_failure"] for name, row in rows.items()}
    own = failures[subject.name]
    names = sorted(own, key=lambda name: -own[name])[:MOST_BARS]
    caption = "On its own. A shorter bar is better."
    if len(own) > MOST_BARS:
        caption += f" These are the {MOST_BARS} weakest."
    bars = {label: [failure[name] for name in names] for label, failure in failures.items()}
    return Bars(
        "How often each subsystem fails",
        caption,
        Axis("p_failure", log=True, chance=True, words="chance of failure"),
        names,
        bars,
    )


def _part(spec: RedundancySpec, subject: Subject, block: str | Block) -> Part:
    if isinstance(block, str):
        return _subsystem(block, spec.subsystems[block].need, subject)
    paths = [Block(series=list(path)) for path in block.paths or ()]
    members: Sequence[str | Block] = block.members() or paths
    parts = [_part(spec, subject, member) for member in members[:MOST_PARTS]]
    if len(members) > MOST_PARTS:
        parts.append(DiagramBox(f"{len(members) - MOST_PARTS:,} more", shape="note"))
    if block.series:
        return Row(parts)
    stack = Stack([("", part) for part in parts])
    return Frame(f"{block.need} of {len(members)} needed", stack) if block.of else stack


def _subsystem(name: str, need: int, subject: Subject) -> Part:
    counts = subject.design.choices[name]
    total = sum(counts.values())
    if total <= MOST_UNITS_DRAWN:
        boxes = [DiagramBox(component) for component, count in counts.items() for _ in range(count)]
    else:
        boxes = [
            DiagramBox(f"{count:,} × {subject.labels.words(component)}")
            for component, count in counts.items()
            if count
        ]
    title = subject.labels.words(name)
    label = f"{title}: {need} of {total} needed" if need > 1 else title
    today = subject.current.choices[name] if subject.current else counts
    was = ", ".join(
        f"{count:,} {subject.labels.words(part)}" for part, count in today.items() if count
    )
    units = Stack([("", box) for box in boxes]) if len(boxes) > 1 else Row(boxes)
    return Frame(label, units, None if today == counts else Change("changed", was))
