"""The part of a range in which limits on monotone metrics hold, to the last bit.

A limit on a monotone metric holds on the whole range, nowhere, or from one end up to a point that
bisection finds. So all limits together leave one interval, and no allowed value lies outside it.
"""

from collections.abc import Callable, Iterable

import numpy as np

from optimizer.core.arrays import Bools, Floats
from optimizer.core.goal import Limit, Values
from optimizer.solvers.roots import bisect_bits


def allowed_range(
    limits: Iterable[Limit], values_at: Callable[[Floats], Values], low: Floats, high: Floats
) -> tuple[Floats, Floats]:
    """The least and the most allowed value of each of many cases; the wrong way round if none."""
    least = low
    most = high
    for limit in limits:
        first, last = _range_of(limit, values_at, low, high)
        least = np.maximum(least, first)
        most = np.minimum(most, last)
    return least, most


def _range_of(
    limit: Limit, values_at: Callable[[Floats], Values], low: Floats, high: Floats
) -> tuple[Floats, Floats]:
    def holds(points: Floats) -> Bools:
        return np.broadcast_to(limit.holds(values_at(points)), points.shape)

    at_low = holds(low)
    at_high = holds(high)
    # Where the ends agree there is nothing to search, so the bracket starts closed.
    last_like_low, first_like_high = bisect_bits(
        lambda points: holds(points) == at_low, low, np.where(at_low == at_high, low, high)
    )
    first = np.where(at_low, low, np.where(at_high, first_like_high, np.inf))
    return first, np.where(at_high, high, last_like_low)
