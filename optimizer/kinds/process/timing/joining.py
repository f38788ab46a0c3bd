"""The time of parallel work on a lattice, jointly with its outcome, from those of its copies.

The copies are independent. So the chance that all are done by a time, with a given outcome of the
vote, is a sum of products of their own chances; and likewise the chance that none is done.
Masses here are (ALL or ATOMS, outcome, time), and the last outcome is scrap.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from optimizer.core.arrays import Floats
from optimizer.core.clock import Clock
from optimizer.kinds.process.blocks import needed
from optimizer.kinds.process.evaluation.algebra import Algebra
from optimizer.kinds.process.evaluation.flow import SCRAP
from optimizer.kinds.process.evaluation.votes import vote_of, vote_work
from optimizer.kinds.process.setting import Setting
from optimizer.kinds.process.spec import Parallel
from optimizer.kinds.process.timing.rounding import Rounding, bounding_masses
from optimizer.kinds.process.timing.transforms import VOTE_PRODUCTS_AT_ONCE


@dataclass(frozen=True)
class Endings:
    """When items end, (..., time): exactly at each time, or in the cell that belongs to it.

    Under the bounding roundings that cell starts at the time. Under MEAN, it lies round it.
    """

    atoms: Floats
    cells: Floats


class Join:
    """One parallel block of one design."""

    def __init__(self, setting: Setting, block: Parallel, clock: Clock) -> None:
        self._clock = clock
        products = vote_work(setting.states, len(block.parallel), needed(block))
        self._times_at_once = max(1, VOTE_PRODUCTS_AT_ONCE // products)
        self.waits_for_all = block.wait == "all"
        self._vote = vote_of(setting.states, block)
        algebra = Algebra(setting, timer=None)
        rows = [algebra.clean(algebra.flow(copy)) for copy in block.parallel]
        self.ever = [np.append(row.leaving, row.amounts[SCRAP])[:, None] for row in rows]
        """For each copy, (outcome, 1): the chance of ending so, at whatever time."""

    def together(self, chances: Sequence[Floats]) -> Floats:
        """The chance that an event of each copy happens, by outcome of the vote."""
        chances = np.broadcast_arrays(*chances)
        pieces: list[Floats] = []
        for first in range(0, chances[0].shape[-1], self._times_at_once):
            if pieces:
                self._clock.check()
            times = slice(first, first + self._times_at_once)
            pieces.append(self._vote.outcome([own[:-1, times].T for own in chances]).T)
        voted = np.hstack(pieces)
        delivered = math.prod(own[:-1].sum(axis=0) for own in chances)
        ended = math.prod(own.sum(axis=0) for own in chances)
        return np.vstack([voted, ended - delivered])

    def masses(self, copies: Sequence[Endings], rounding: Rounding) -> Floats:
        """The block as if it were one step."""
        cell_ends = [np.cumsum(copy.atoms + copy.cells, axis=-1) for copy in copies]
        at_end = self._done(cell_ends)
        everything = np.diff(at_end, prepend=0)
        halfway = [end - copy.cells / 2 for end, copy in zip(cell_ends, copies, strict=True)]
        at_half = self._done(halfway)
        if rounding is Rounding.MEAN:
            before_atoms = [half - copy.atoms for half, copy in zip(halfway, copies, strict=True)]
            return np.stack([everything, at_half - self._done(before_atoms)])
        at_start = self._done([end - c.cells for end, c in zip(cell_ends, copies, strict=True)])
        cells = at_end - at_start
        # Within a cell, a product of the copies' linear curves is a polynomial with no negative
        # coefficient. Its terms above the linear one are the rest of `bounding_masses`. Halfway,
        # each of them is below its chord by a quarter of its coefficient or more.
        rest = np.clip(4 * np.abs((at_start + at_end) / 2 - at_half), 0, np.maximum(cells, 0))
        # The longest of the copies lies late in its cell, and the shortest early.
        must_move = rounding is (Rounding.LATE if self.waits_for_all else Rounding.EARLY)
        return bounding_masses(everything - cells, cells, rest if must_move else 0 * rest, rounding)

    def _done(self, copies_done: Sequence[Floats]) -> Floats:
        """The chance that the block is done, from the chance that each copy is."""
        if self.waits_for_all:
            return self.together(copies_done)
        running = [ever - done for ever, done in zip(self.ever, copies_done, strict=True)]
        return self.together(self.ever) - self.together(running)
