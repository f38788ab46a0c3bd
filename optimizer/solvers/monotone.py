"""The part of a range in which limits on monotone metrics hold, to the last bit."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from optimizer.core.arrays import Floats
from optimizer.core.goal import Limit, Values


def allowed_range(
    limits: Iterable[Limit], values_at: Callable[[Floats], Values], low: Floats, high: Floats
) -> tuple[Floats, Floats]:
    """The least and the most allowed value of each of many cases; the wrong way round if none.

    No value may be negative: the bits of such floats are in the order of the floats.
    """
    least, most = low, high

    def holds(limit: Limit, at: Floats) -> Any:
        return np.broadcast_to(limit.holds(values_at(at)), at.shape)

    for limit in limits:
        at_low, at_high = holds(limit, low), holds(limit, high)
        # Adding 0 turns -0 into 0.
        left, right = (low + 0.0).view(np.int64), (high + 0.0).view(np.int64)
        for _ in range(63 if (at_low != at_high).any() else 0):
            middle = left + (right - left) // 2
            like_low = holds(limit, middle.view(float)) == at_low
            left, right = np.where(like_low, middle, left), np.where(like_low, right, middle)
        least = np.maximum(
            least, np.where(at_low, low, np.where(at_high, right.view(float), np.inf))
        )
        most = np.minimum(most, np.where(at_high, high, left.view(float)))
    return least, most
