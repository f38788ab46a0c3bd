"""Figures typed with few decimals: their sums are exact as whole numbers, and move in steps.

If all costs are multiples of one step, a better design is better by a whole step. A search may then
discard everything that is not, which closes a proof far sooner than the relative gap does.
"""

import numpy as np

from optimizer.core.arrays import Floats

MOST_PLACES = 15
"""A float holds no more decimal digits for sure."""
LARGEST_WHOLE = 1e11
"""Far below 2^53, so that sums stay exact and no long fraction passes for a decimal."""
SCALING_ERROR = 5e-16
"""The relative error of a typed decimal times a power of ten: a few roundings."""
SUM_ERROR = 1e-12
"""A total this near to a multiple of the step, as a share, is that multiple."""
SAFE_SHARE_OF_STEP = 0.99
"""A design that is one step better must stay below the cutoff, rounding included."""


def decimal_scale(values: Floats) -> float | None:
    """The least power of ten that makes all the values whole, if there is one."""
    largest = np.abs(values).max(initial=0.0)
    for places in range(MOST_PLACES + 1):
        scale = 10.0**places
        if not largest * scale <= LARGEST_WHOLE:
            break
        scaled = values * scale
        if (np.abs(scaled - np.rint(scaled)) <= SCALING_ERROR * np.abs(scaled)).all():
            return scale
    return None


def common_step(values: Floats) -> float:
    """The least by which two sums of these values can differ, or 0 if that is not known."""
    scale = decimal_scale(values)
    if scale is None:
        return 0.0
    return float(np.gcd.reduce(np.rint(values * scale).astype(np.int64))) / scale


def least_gain(total: float, step: float) -> float:
    """Nearly how much lower than `total` a multiple of `step` must be, to be lower at all."""
    if step <= 0:
        return 0.0
    on_a_step = abs(total - step * np.rint(total / step)) <= SUM_ERROR * abs(total)
    return SAFE_SHARE_OF_STEP * step if on_a_step else 0.0
