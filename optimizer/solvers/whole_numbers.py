"""Figures typed with few decimals: their sums are exact as whole numbers, and move in steps."""

import numpy as np

from optimizer.core.arrays import Floats

MOST_PLACES = 15
LARGEST_WHOLE = 1e11
"""Far below 2^53, so that sums stay exact and no long fraction passes for a decimal."""


def decimal_scale(values: Floats) -> float | None:
    """The least power of ten that makes all the values whole, if there is one."""
    largest = np.abs(values).max(initial=0.0)
    for places in range(MOST_PLACES + 1):
        scale = 10.0**places
        if not largest * scale <= LARGEST_WHOLE:
            break
        scaled = values * scale
        if (np.abs(scaled - np.rint(scaled)) <= 5e-16 * np.abs(scaled)).all():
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
    on_a_step = step > 0 and abs(total - step * np.rint(total / step)) <= 1e-12 * abs(total)
    return 0.99 * step if on_a_step else 0.0
