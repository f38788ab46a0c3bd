"""The configurations of a subsystem: the counts of its types that can be part of a best design.

They are built type by type. The system's reliability rises with each subsystem's, so a
configuration that others beat in every sum and in reliability can be replaced by those.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from optimizer.core.arrays import Floats, Ints
from optimizer.core.choices import Design
from optimizer.core.errors import UnsupportedError
from optimizer.kinds.redundancy.caps import SubsystemLimits
from optimizer.kinds.redundancy.dominance import failure_criteria, odds_criteria, undominated
from optimizer.kinds.redundancy.spec import MOST_UNITS, Subsystem
from optimizer.kinds.redundancy.subsystems import empty_tally, joined, with_units
from optimizer.kinds.redundancy.task import RedundancyTask

MOST_CELLS = 20_000_000
"""Numbers in one subsystem's list, which then takes 160 MB."""


class TooManyConfigurationsError(UnsupportedError):
    """A subsystem's configurations do not fit in memory."""


@dataclass(frozen=True)
class Configurations:
    """Those of one subsystem. The first axis of each array runs over them."""

    name: str
    types: Sequence[str]
    counts: Ints
    """By type."""
    sums: Floats
    """By sum of the standard form."""
    works: Floats
    fails: Floats

    def __len__(self) -> int:
        return len(self.counts)

    def at(self, rows: Ints) -> "Configurations":
        """Only some of them."""
        arrays = (self.counts[rows], self.sums[rows], self.works[rows], self.fails[rows])
        return Configurations(self.name, self.types, *arrays)

    def pick(self, row: int) -> dict[str, int]:
        """One of them as it stands in a design."""
        counts = zip(self.types, self.counts[row].tolist(), strict=True)
        return {name: count for name, count in counts if count}


def design_at(
    layers: Sequence[Configurations], rows: Sequence[int], order: Sequence[str]
) -> Design:
    """The design with one row of each layer's configurations, its subsystems in this order."""
    picks = {layer.name: layer.pick(row) for layer, row in zip(layers, rows, strict=True)}
    return {name: picks[name] for name in order}


def list_configurations(
    task: RedundancyTask, limits: SubsystemLimits, caps: Floats, drop_dominated: bool
) -> Configurations:
    """The configurations within finite caps. Raises OutOfTimeError during long work."""
    subsystem = limits.subsystem
    tallies_by_type = _tallies_by_type(subsystem, caps)
    if subsystem.mix:
        arrays = [np.array(tallies) for tallies in tallies_by_type]
        counts, tallies = _mixed(task, limits, arrays, drop_dominated)
    else:
        counts, tallies = _unmixed(tallies_by_type, subsystem.fewest)
    sums = counts @ limits.unit_sums
    works = tallies[:, -1]
    fails = tallies[:, :-1].sum(axis=1)
    every = Configurations(limits.name, list(subsystem.components), counts, sums, works, fails)
    if not drop_dominated:
        return every
    criteria = np.column_stack([sums, *odds_criteria(task.form, fails, works)])
    return every.at(undominated(criteria, task.request.top, task.request.clock))


def _tallies_by_type(subsystem: Subsystem, caps: Floats) -> list[list[list[float]]]:
    """For each type, the tallies of 0 up to its cap of units."""
    parts = zip(subsystem.components.values(), caps.tolist(), strict=True)
    empty = empty_tally(subsystem.need)
    return [with_units(empty, float(part.reliability), int(cap)) for part, cap in parts]


def _unmixed(tallies_by_type: Sequence[list[list[float]]], fewest: int) -> tuple[Ints, Floats]:
    """Every count of each type alone from `fewest` on, and its tally."""
    tallies = [tally for of_type in tallies_by_type for tally in of_type[fewest:]]
    counts = np.zeros((len(tallies), len(tallies_by_type)), dtype=np.intp)
    start = 0
    for column, of_type in enumerate(tallies_by_type):
        own = np.arange(fewest, len(of_type))
        counts[start : start + len(own), column] = own
        start += len(own)
    return counts, np.array(tallies).reshape(len(tallies), len(tallies_by_type[0][0]))


def _mixed(
    task: RedundancyTask,
    limits: SubsystemLimits,
    tallies_by_type: Sequence[Floats],
    drop_dominated: bool,
) -> tuple[Ints, Floats]:
    """The counts that fit the limits, and their tallies."""
    tallies = tallies_by_type[0]
    counts = np.zeros((len(tallies), len(tallies_by_type)), dtype=np.intp)
    counts[:, 0] = np.arange(len(tallies))
    for column, of_type in enumerate(tallies_by_type[1:], 1):
        if len(counts) > task.params.thinning_rows:
            task.request.clock.check()
            if drop_dominated:
                kept = _undominated_parts(task, limits, counts, tallies)
                counts = counts[kept]
                tallies = tallies[kept]
        ways = _most_added(limits, counts, column, cap=len(of_type) - 1) + 1
        ends = np.cumsum(ways)
        if int(ends[-1]) * (tallies.shape[1] + counts.shape[1]) > MOST_CELLS:
            raise TooManyConfigurationsError(
                f"There are too many ways to fill {limits.name}. "
                "Give it a lower max, or mix: false."
            )
        counts = np.repeat(counts, ways, axis=0)
        counts[:, column] = np.arange(len(counts)) - np.repeat(ends - ways, ways)
        tallies = joined(np.repeat(tallies, ways, axis=0), of_type[counts[:, column]])
    enough = counts.sum(axis=1) >= limits.subsystem.fewest
    return counts[enough], tallies[enough]


def _most_added(limits: SubsystemLimits, counts: Ints, column: int, cap: int) -> Ints:
    """For each row of counts: how many units of one more type fit beside them."""
    most = np.full(len(counts), float(cap))
    if limits.subsystem.max is not None:
        most = np.minimum(most, limits.subsystem.max - counts.sum(axis=1))
    unit = limits.unit_sums[column]
    for index in np.flatnonzero((unit > 0) & (limits.ceilings < np.inf)):
        left = limits.ceilings[index] - counts @ limits.unit_sums[:, index]
        # Cutting off what is left keeps the quotient from overflowing.
        most = np.minimum(most, np.clip(left, 0, unit[index] * (MOST_UNITS + 1)) / unit[index])
    return most.astype(np.intp)


def _undominated_parts(
    task: RedundancyTask, limits: SubsystemLimits, counts: Ints, tallies: Floats
) -> Ints:
    """The partial configurations, but for those that others beat whatever is added to them.

    To beat one, another must also be as near to the fewest units, and as far from the most.
    """
    held = counts.sum(axis=1)
    criteria = [counts @ limits.unit_sums, -np.minimum(held, limits.subsystem.fewest)]
    if limits.subsystem.max is not None:
        criteria.append(held)
    criteria += failure_criteria(task.form, tallies)
    return undominated(np.column_stack(criteria), task.request.top, task.request.clock)
