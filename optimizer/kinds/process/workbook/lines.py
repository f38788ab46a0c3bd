"""The lines of a routing, and how they join into one process."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

from optimizer.core.errors import Fault, closest, listed, quoted
from optimizer.kinds.process.workbook.located import Located
from optimizer.kinds.process.workbook.sheets import Cell, Findings, Names

DEEPEST = 20
"""The most lines that a part may pass through."""
MOST_STOPS = 100_000
"""The most steps of one item, where a line counts again each time that it is joined."""


@dataclass(frozen=True)
class Stop:
    """A step on a line."""

    block: Located
    joins: Cell


@dataclass
class Line:
    """The steps that one part goes through."""

    cell: Cell
    """The first that names it."""
    stops: list[Stop] = field(default_factory=list)


class _TooLarge(Exception):
    """Its argument is the fault."""


def joined(lines: Mapping[str, Line], names: Names, findings: Findings) -> Located:
    """The block of the whole process. If the joins are at fault, it has the steps in a row."""
    known = len(findings.faults)
    feeders = {
        stop.joins: [name for name in names.find_all(stop.joins) if name]
        for line in lines.values()
        for stop in line.stops
        if stop.joins
    }
    findings.faults += _circles(lines, feeders)
    fed = {name for joins in feeders.values() for name in joins}
    last = [name for name in lines if name not in fed]
    if len(findings.faults) == known:
        findings.faults += _loose_ends(lines, last)
    if len(findings.faults) == known:
        findings.warnings += _repeats(feeders)
        try:
            return _Assembly(lines, feeders).block(last[0], 1)
        except _TooLarge as error:
            findings.faults += error.args
    blocks = [stop.block for line in lines.values() for stop in line.stops]
    return Located(blocks, blocks[0].location)


def _circles(lines: Mapping[str, Line], feeders: Mapping[Cell, list[str]]) -> Iterator[Fault]:
    """A fault for each join that closes a circle with those above it."""
    joins: dict[str, set[str]] = {name: set() for name in lines}
    for name, line in lines.items():
        for stop in line.stops:
            for feeder in feeders.get(stop.joins, ()):
                if feeder == name:
                    others = [other for other in lines if other and other != name]
                    meant = closest(name, others)
                    remedy = f"Name the lines that feed it, from: {listed(others)}."
                    remedy = f"Did you mean {quoted(meant)}?" if meant else remedy
                    remedy = remedy if others else "Clear the cell."
                    yield stop.joins.fault(f"the line {name} joins itself. {remedy}")
                elif name in _upstream(feeder, joins):
                    message = f"{name} joins {feeder}, which {name} feeds. Remove one of the joins."
                    yield stop.joins.fault(message)
                else:
                    joins[name].add(feeder)


def _upstream(name: str, joins: Mapping[str, set[str]]) -> set[str]:
    found: set[str] = set()
    waiting = [name]
    while waiting:
        further = joins[waiting.pop()] - found
        found |= further
        waiting += further
    return found


def _loose_ends(lines: Mapping[str, Line], last: list[str]) -> Iterator[Fault]:
    """Of several lines that nothing joins, the longest is taken to be the process."""
    main = max(
        reversed(last),
        key=lambda name: (any(s.joins for s in lines[name].stops), len(lines[name].stops)),
    )
    for name in last:
        if name == main:
            continue
        if not name:
            message = "the cell is empty, though other rows name their lines. Name this one's."
        elif meant := closest(name, [other for other in lines if other != name]):
            message = f"no row joins the line {quoted(name)}. Did you mean {quoted(meant)}?"
        else:
            message = (
                f"no row joins the line {quoted(name)}, and only one line can deliver. "
                "Name it under Joins, at the step that takes its parts."
            )
        yield lines[name].cell.fault(message)


def _repeats(feeders: Mapping[Cell, list[str]]) -> Iterator[Fault]:
    first: dict[str, Cell] = {}
    for cell, names in feeders.items():
        for name in names:
            if first.setdefault(name, cell) is not cell:
                yield cell.fault(
                    f"{first[name].address} joins {name} too, so each item gets one more part from "
                    "that line here. If it does not, clear one of the cells."
                )


class _Assembly:
    """Writes each line into the step that joins it."""

    def __init__(self, lines: Mapping[str, Line], feeders: Mapping[Cell, list[str]]) -> None:
        self._lines = lines
        self._feeders = feeders
        self._stops = 0

    def block(self, name: str, depth: int) -> Located:
        line = self._lines[name]
        self._stops += len(line.stops)
        if depth > DEEPEST:
            message = f"a part of {name} passes through over {DEEPEST} lines, the most. Merge some."
            raise _TooLarge(line.cell.fault(message))
        if self._stops > MOST_STOPS:
            message = f"one item takes over {MOST_STOPS:,} steps, the most. Join fewer parts."
            raise _TooLarge(line.cell.fault(message))
        blocks = []
        for stop in line.stops:
            if feeders := self._feeders.get(stop.joins):
                parts = [self.block(feeder, depth + 1) for feeder in feeders]
                keys: dict[str, object] = {"assemble": parts, "feeder_titles": feeders}
                if depth == 1 and name:
                    keys["line_title"] = name
                blocks.append(stop.joins.holding(keys))
            blocks.append(stop.block)
        return line.cell.holding(blocks)
