"""The ways to fill each subsystem that can be part of a best design."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from optimizer.core.arrays import Bools, Floats, Ints
from optimizer.core.choices import Design
from optimizer.core.clock import Clock
from optimizer.core.errors import UnsupportedError
from optimizer.kinds.redundancy.dominance import risk_figures, undominated
from optimizer.kinds.redundancy.spec import MOST_UNITS, Subsystem
from optimizer.kinds.redundancy.standard_form import ROUNDING, Question
from optimizer.kinds.redundancy.subsystems import empty_tally, joined, with_units

_WORTH_THINNING = 300
_MOST_CELLS = 20_000_000


class OutOfTimeError(Exception):
    """The clock ran out before a search could start."""


@dataclass(frozen=True)
class Options:
    """One subsystem's options, a row each."""

    name: str
    types: Sequence[str]
    counts: Ints
    sums: Floats
    works: Floats
    fails: Floats

    def __len__(self) -> int:
        return len(self.counts)

    def __getitem__(self, rows: Ints) -> "Options":
        figures = self.counts[rows], self.sums[rows], self.works[rows], self.fails[rows]
        return Options(self.name, self.types, *figures)

    def pick(self, row: int) -> dict[str, int]:
        return {name: int(n) for name, n in zip(self.types, self.counts[row], strict=True) if n}


def design_at(options: Sequence[Options], rows: Sequence[int], order: Sequence[str]) -> Design:
    picks = {entry.name: entry.pick(row) for entry, row in zip(options, rows, strict=True)}
    return {name: picks[name] for name in order}


@dataclass(frozen=True)
class Room:
    """What the ceilings leave to one subsystem when all others take the least."""

    name: str
    subsystem: Subsystem
    units: Floats
    """What one unit of each type adds to each sum."""
    ceilings: Floats
    caps: Floats
    """The most units of each type; infinite where nothing caps them."""


def rooms_of(subsystems: dict[str, Subsystem], question: Question, ceilings: Floats) -> list[Room]:
    units = [question.unit_sums(subsystem) for subsystem in subsystems.values()]
    # Only a sum that no unit lowers can cap a count.
    rising = np.all(np.concatenate(units) >= 0, axis=0)
    least = [s.fewest * u.min(axis=0) for s, u in zip(subsystems.values(), units, strict=True)]
    total = np.sum(least, axis=0)
    spare = np.where(rising, ceilings - total + ROUNDING * (abs(ceilings) + abs(total)), np.inf)
    rooms = []
    for (name, subsystem), unit, own in zip(subsystems.items(), units, least, strict=True):
        left = spare + own
        with np.errstate(over="ignore"):
            fits = np.divide(left, unit, out=np.full(unit.shape, np.inf), where=unit > 0)
        given = [
            min(np.inf if cap is None else cap for cap in (part.max, subsystem.max))
            for part in subsystem.components.values()
        ]
        caps = np.clip(np.floor(fits.min(axis=1)), 0, given)
        rooms.append(Room(name, subsystem, unit, left, caps))
    return rooms


def options_in(
    room: Room, caps: Ints, question: Question, depth: int | None, clock: Clock
) -> Options:
    """Every filling within the caps, but those that `depth` others beat; all if it is None."""
    subsystem = room.subsystem
    if subsystem.mix:
        counts, tally = _mixed(room, caps, question, depth, clock)
    else:
        counts = np.concatenate(
            [
                np.outer(np.arange(n + 1), unit)
                for n, unit in zip(caps, np.eye(len(caps), dtype=np.intp), strict=True)
            ]
        )
        tally = np.concatenate(_tables(subsystem, caps))
    enough: Bools = counts.sum(axis=1) >= subsystem.fewest
    counts, works, fails = counts[enough], tally[enough, -1], tally[enough, :-1].sum(axis=1)
    sums = counts @ room.units
    kept = np.arange(len(counts))
    if depth is not None:
        figures = [sums, *risk_figures(question, np.column_stack([fails, works]))]
        kept = undominated(np.column_stack(figures), depth)
    types = list(subsystem.components)
    return Options(room.name, types, counts[kept], sums[kept], works[kept], fails[kept])


def _tables(subsystem: Subsystem, caps: Ints) -> list[Floats]:
    """For each type, the tallies of 0 up to its cap of units."""
    parts = zip(subsystem.components.values(), caps.tolist(), strict=True)
    empty = empty_tally(subsystem.need)
    return [np.array(with_units(empty, float(part.reliability), cap)) for part, cap in parts]


def _mixed(
    room: Room, caps: Ints, question: Question, depth: int | None, clock: Clock
) -> tuple[Ints, Floats]:
    """Counts that fit the room and their tallies, built up type by type."""
    tally, *tables = _tables(room.subsystem, caps)
    counts = np.zeros((len(tally), len(caps)), dtype=np.intp)
    counts[:, 0] = np.arange(len(tally))
    most = np.inf if room.subsystem.max is None else room.subsystem.max
    for column, table in enumerate(tables, 1):
        if len(counts) > _WORTH_THINNING:
            if clock.expired():
                raise OutOfTimeError
            if depth is not None:
                counts, tally = _thinned(room, counts, tally, question, depth)
        units = room.units[column]
        more = np.minimum(most - counts.sum(axis=1), caps[column])
        for at in np.flatnonzero((units > 0) & (room.ceilings < np.inf)):
            left = room.ceilings[at] - counts @ room.units[:, at]
            more = np.minimum(more, np.clip(left, 0, units[at] * (MOST_UNITS + 1)) / units[at])
        ways = more.astype(np.intp) + 1
        ends = np.cumsum(ways)
        _refuse_if_huge(room, int(ends[-1]) * (tally.shape[1] + len(caps)))
        counts = np.repeat(counts, ways, axis=0)
        counts[:, column] = np.arange(len(counts)) - np.repeat(ends - ways, ways)
        tally = joined(np.repeat(tally, ways, axis=0), table[counts[:, column]])
    return counts, tally


def _thinned(
    room: Room, counts: Ints, tally: Floats, question: Question, depth: int
) -> tuple[Ints, Floats]:
    """Part fillings, but those that others beat whatever is added to them."""
    held = counts.sum(axis=1)
    figures = [counts @ room.units, -np.minimum(held, room.subsystem.fewest)]
    figures += [held] * (room.subsystem.max is not None)
    kept = undominated(np.column_stack([*figures, *risk_figures(question, tally)]), depth)
    return counts[kept], tally[kept]


def _refuse_if_huge(room: Room, cells: int) -> None:
    if cells > _MOST_CELLS:
        raise UnsupportedError(
            f"There are too many ways to fill {room.name}. Give it a lower max, or mix: false."
        )
