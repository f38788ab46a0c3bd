"""Sets of suffixes, each with a linear function for every row, and the bound that they give.

A fixed suffix adds to each row a linear function of the vector that enters it. A label's best
design is then the least goal among the suffixes with which it meets every limit.

The sets are built from the end of the chain backwards, and would grow by a factor at every link.
So groups of suffixes are merged into their entrywise minimum, row by row. No mass is negative, so
the merged suffix is at least as good as each member in every row, for every label: it fits where a
member fits, and its goal is no higher. By induction, every true suffix has a member that is as
good, and the bound holds. As in `alpha_vectors`, the untimed part is measured from the least mass.

If each group is instead replaced by its best member, all suffixes stay true ones. That bounds
nothing, but leads a pass straight to good designs that fit.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from optimizer.core.arrays import Floats, Ints, Singles
from optimizer.core.clock import Clock
from optimizer.solvers.chain.links import GOAL, LIMITS
from optimizer.solvers.chain.timed.delays import Delay
from optimizer.solvers.chain.timed.links import TimedChain, TimedLink, Track
from optimizer.solvers.cutoff import rounded_down

PAIRS_AT_ONCE = 1 << 18
NEGLIGIBLE_LATENESS = 1e-13
"""Bins in which no suffix is later than this are left out, which only lowers a bound."""


@dataclass(frozen=True)
class SuffixSet:
    """What each suffix adds to the rows."""

    constants: Floats
    """(suffix, row)"""
    slopes: Floats
    """(suffix, row, entry): for the untimed part of the vector."""
    lateness: Sequence[Floats]
    """For each track, (suffix, bin, entry): the chance that mass there ends late."""
    tracks: Sequence[Track]

    @classmethod
    def at_end(cls, chain: TimedChain) -> "SuffixSet":
        final = chain.untimed.final
        lateness = [track.lateness[None] for track in chain.tracks]
        return cls(np.zeros((1, len(final))), final[None], lateness, chain.tracks)

    def __len__(self) -> int:
        return len(self.constants)

    def before(self, link: TimedLink, clock: Clock) -> "SuffixSet":
        """Each option of a link, followed by each of these suffixes."""
        count = len(link) * len(self)
        rows = np.eye(self.constants.shape[1])
        slopes = [link.untimed.pull(self.slopes[:, row], only) for row, only in enumerate(rows)]
        lateness = [
            _pulled(delay, own, clock)
            for delay, own in zip(link.delays, self.lateness, strict=True)
        ]
        return SuffixSet(
            (link.constants[:, None] + self.constants).reshape(count, len(rows)),
            np.stack(slopes, axis=2).reshape(count, len(rows), -1),
            [own.reshape(count, *own.shape[2:]) for own in lateness],
            self.tracks,
        )

    def at(self, kept: Ints) -> "SuffixSet":
        lateness = [own[kept] for own in self.lateness]
        return SuffixSet(self.constants[kept], self.slopes[kept], lateness, self.tracks)

    def merged(self, groups: Ints, least_mass: Floats) -> "SuffixSet":
        """One suffix for each number in `groups`, as good as each of its members."""
        order = np.argsort(groups)
        members = np.split(order, np.flatnonzero(np.diff(groups[order])) + 1)
        starts = np.cumsum([0, *map(len, members[:-1])])
        slopes = np.minimum.reduceat(self.slopes[order], starts)
        at_least = np.minimum.reduceat((self.constants + self.slopes @ least_mass)[order], starts)
        # For long rows, a loop over the groups is several times quicker than `reduceat`.
        lateness = [
            np.array([own[group].min(axis=0) for group in members]) for own in self.lateness
        ]
        return SuffixSet(at_least - slopes @ least_mass, slopes, lateness, self.tracks)


def _pulled(delay: Delay, lateness: Floats, clock: Clock) -> Floats:
    """`delay.pull` in batches, which stay in the processor's cache and let the clock be heard."""
    batch = max(1, PAIRS_AT_ONCE // (4 * lateness[0].size))
    parts = []
    for start in range(0, len(lateness), batch):
        clock.check()
        parts.append(delay.pull(lateness[start : start + batch]))
    return parts[0] if len(parts) == 1 else np.concatenate(parts, axis=1)


class RowwiseBound:
    """A set of suffixes, ready to be held against many labels in one matrix product for each row.

    The products are in single precision. Every term is first lowered by more than the error of a
    sum of that many terms, so the results are still lower bounds.
    """

    def __init__(self, suffixes: SuffixSet) -> None:
        count, row_count, entries = suffixes.slopes.shape
        self._count = count
        self._parts: list[list[slice]] = [[slice(entries)] for _ in range(row_count)]
        """For each row, the stretches of a label's vector that it reads."""
        columns = [[suffixes.slopes[:, row]] for row in range(row_count)]
        start = entries
        for track, lateness in zip(suffixes.tracks, suffixes.lateness, strict=True):
            flat = lateness.reshape(count, -1)
            first = int(np.argmax(flat.max(axis=0) > NEGLIGIBLE_LATENESS))
            self._parts[track.row].append(slice(start + first, start + flat.shape[1]))
            columns[track.row].append(track.weight * flat[:, first:])
            start += flat.shape[1]
        self._scales = []
        self._matrices: list[Singles] = []
        for row, own in enumerate(columns):
            matrix = np.hstack([*own, suffixes.constants[:, row, None], np.zeros((count, 1))])
            scale = float(np.abs(matrix).max()) or 1.0  # Single precision ends at 1e38.
            matrix = rounded_down(matrix / scale, share=_single_rounding(matrix.shape[1]))
            matrix[:, -1] = 1  # It meets the label's own total.
            self._scales.append(scale)
            self._matrices.append(np.ascontiguousarray(matrix.T, dtype=np.float32))

    def of_labels(self, mass: Floats, totals: Floats) -> Floats:
        """For each label, the least goal of a suffix that fits it; infinite if none does."""
        labels = [self._label_matrix(row, mass, totals) for row in range(len(self._matrices))]
        least = np.empty(len(mass))
        step = max(32, PAIRS_AT_ONCE // self._count)
        for start in range(0, len(mass), step):
            some = slice(start, start + step)
            goals = labels[GOAL][some] @ self._matrices[GOAL]
            for own, matrix in zip(labels[LIMITS], self._matrices[LIMITS], strict=True):
                # A row that has overflowed to NaN says nothing, and excludes no suffix.
                np.putmask(goals, own[some] @ matrix > 0, np.inf)
            least[some] = goals.min(axis=1)
        return least * self._scales[GOAL]

    def _label_matrix(self, row: int, mass: Floats, totals: Floats) -> Singles:
        width = len(self._matrices[row])
        total = rounded_down(
            totals[:, row, None] / self._scales[row], share=_single_rounding(width)
        )
        columns = [*(mass[:, part] for part in self._parts[row]), np.ones_like(total)]
        columns.append(np.minimum(total, np.finfo(np.float32).max))
        return np.concatenate(columns, axis=1, dtype=np.float32, casting="same_kind")


def _single_rounding(term_count: int) -> float:
    """The most that a sum of so many products errs, as a share of the sum of their sizes."""
    return (term_count + 4) * float(np.finfo(np.float32).eps) / 2
