"""Linear bounds on the mean time of a `parallel` block that is written out copy by copy.

The longest of some times is at least any weighted average of them, and at most their sum. The
shortest is at most any weighted average, and at least 0. The same then holds for the means. A row
takes whichever side cannot overstate it. Any weights are safe, so a limit is given several times:
once with likely weights, and once for each copy alone.
"""

from collections.abc import Sequence

import numpy as np

from optimizer.core.arrays import Bools, Floats
from optimizer.kinds.process.evaluation.algebra import Algebra
from optimizer.kinds.process.evaluation.flow import TIME
from optimizer.kinds.process.search.rows import ENDLESS_ROW, Rows
from optimizer.kinds.process.search.sampling import sample_of_designs
from optimizer.kinds.process.setting import Setting
from optimizer.kinds.process.spec import Parallel, Repeat

MOST_FURTHER_ROWS = 8
"""Each row costs a multiplier and a few suffix bounds."""


class ParallelTimes:
    """The shares of the copies' times that count in each row.

    `rows` are the given ones, with further copies of the limits on time for these `blocks`.
    `tolerance` is the relative error that the evaluator allows itself in such a block's time.
    """

    def __init__(
        self, setting: Setting, rows: Rows, blocks: Sequence[Parallel], tolerance: float
    ) -> None:
        self._setting = setting
        self._tolerance = tolerance
        further = [
            (row, block, copy)
            for block in blocks
            for row in np.flatnonzero(rows.is_limit & _takes_an_average(rows, block))
            for copy in range(len(block.parallel))
        ][:MOST_FURTHER_ROWS]
        before_last = len(rows) - 1
        self.rows = rows.at(
            np.array([*range(before_last), *(row for row, _, _ in further), ENDLESS_ROW])
        )
        self._alone = [
            (row, block, copy) for row, (_, block, copy) in enumerate(further, start=before_last)
        ]

    def shares(self, block: Parallel) -> Floats:
        """(copy, row)"""
        rows = self.rows
        count = len(block.parallel)
        if count == 1 or not rows.amounts[:, TIME].any():
            return np.ones((count, len(rows)))
        otherwise = 1.0 if block.wait == "all" else 0.0
        shares = np.where(
            _takes_an_average(rows, block),
            _likely_weights(self._setting, block)[:, None],
            otherwise,
        )
        for row, its_block, copy in self._alone:
            if its_block is block:
                shares[:, row] = np.eye(count)[copy]
        # The evaluator has the last word on a limit, so a design within its error must reach it.
        margins = np.where(rows.is_limit, self._tolerance * np.sign(rows.amounts[:, TIME]), 0.0)
        return shares * (1 - margins)


def delaying_copies(setting: Setting, block: Repeat | Parallel) -> Sequence[int]:
    """Copies whose times add up to no more than the block's, for every item."""
    if isinstance(block, Repeat):
        return range(block.repeat)
    if len(block.parallel) == 1:
        return [0]
    # Waiting for all takes as long as any one copy at least. The likeliest to be last is best.
    return [int(_likely_weights(setting, block).argmax())] if block.wait == "all" else []


def _likely_weights(setting: Setting, block: Parallel) -> Floats:
    """How often each copy is the one that the block waits for, by its mean in some designs."""
    algebra = Algebra(sample_of_designs(setting, block), timer=None)
    means = [algebra.clean(algebra.flow(copy)).amounts[..., TIME] for copy in block.parallel]
    by_copy = np.reshape(np.broadcast_arrays(*means), (len(means), -1))
    decisive = by_copy.argmax(axis=0) if block.wait == "all" else by_copy.argmin(axis=0)
    return np.bincount(decisive, minlength=len(means)) / len(decisive)


def _takes_an_average(rows: Rows, block: Parallel) -> Bools:
    """The rows for which a weighted average of the copies' times is the safe side."""
    weights = rows.amounts[:, TIME]
    return weights > 0 if block.wait == "all" else weights < 0
