"""A lower bound on the variance of time that adds up over blocks.

By the law of total variance, the variance of the whole is at least its mean variance given the
item's state between all blocks. Given those states, the blocks' times are independent, so their
variances add.
"""

import numpy as np

from optimizer.core.arrays import Floats
from optimizer.kinds.process.evaluation.flow import SCRAP, TIME, Flow

SQUARE_MARGIN = 1e-11
MEAN_MARGIN = 1e-14
"""The bound is a difference of nearly equal numbers, so each gives way beyond its rounding."""


def variance_floor(flow: Flow) -> Floats:
    """The variance that a block's time keeps when its exit is known: (..., 1, state on entry).

    That is the mean square, less each exit's chance times the square of its own mean time.
    """
    assert flow.amounts is not None
    assert flow.squares is not None
    chances = flow.moves.dense(flow.size)
    timed = flow.timed.dense(flow.size)
    explained = np.sum(timed**2 / np.where(chances > 0, chances, 1), axis=-1)

    scrap = flow.amounts[..., SCRAP, :]
    mean = flow.amounts[..., TIME, :]
    timed_scrap = np.abs(mean - timed.sum(axis=-1)) + MEAN_MARGIN * mean
    explained = explained + np.where(scrap > 0, timed_scrap**2 / np.where(scrap > 0, scrap, 1), 0)
    return np.maximum(flow.squares * (1 - SQUARE_MARGIN) - explained[..., None, :], 0)
