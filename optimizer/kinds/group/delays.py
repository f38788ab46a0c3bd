"""The delay of an operator, on the scale of normal scores, where both tails have their digits."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from optimizer.core.arrays import Bools, Floats
from optimizer.kinds.group.probabilities import Chance
from optimizer.kinds.group.spec import Delay
from optimizer.solvers.roots import bisect

FARTHEST = 38.5
"""The normal score beyond which a tail is 0 in floating point."""
HALVINGS = 54
"""These narrow the range of scores down to their rounding."""
WIDEST_RATIO = 1e150
"""Of a deviation to its mean, either way. Its square must stay a normal float."""

_erfc = np.vectorize(math.erfc, otypes=[float])


def share_at(score: Any) -> Chance:
    """The share of all actions that come before a normal score."""
    with np.errstate(under="ignore"):
        return Chance(_erfc(-score / math.sqrt(2)) / 2, _erfc(score / math.sqrt(2)) / 2)


def share_by(delay: Delay, time: float) -> Chance:
    """The share of all actions that come by a time."""
    if delay.sd is None:
        return Chance(-math.expm1(-time / delay.mean), math.exp(-time / delay.mean))
    if delay.distribution == "normal":
        return share_at((time - delay.mean) / delay.sd)
    centre, spread = _log_moments(delay.mean, delay.sd)
    return share_at((math.log(time) - centre) / spread) if time else Chance(0.0, 1.0)


def time_at(delay: Delay, score: Floats) -> Floats:
    """The time of a normal score. What a normal delay puts before 0 happens at 0."""
    if delay.sd is None:
        times = -delay.mean * share_at(score).opposite().log()
    elif delay.distribution == "normal":
        times = delay.mean + delay.sd * score
    else:
        centre, spread = _log_moments(delay.mean, delay.sd)
        with np.errstate(over="ignore"):
            times = np.exp(centre + spread * score)
    return np.where(np.isinf(score), np.maximum(score, 0), np.maximum(times, 0.0))


def first_score(reached: Callable[[Floats], Bools], count: int) -> Floats:
    """Where each of `count` conditions turns true for good; infinite if it never does."""
    highest = np.full(count, FARTHEST)
    first, _ = bisect(reached, highest, -highest, HALVINGS)
    return np.where(reached(-highest), -np.inf, np.where(reached(highest), first, np.inf))


def _log_moments(mean: float, sd: float) -> tuple[float, float]:
    """The mean and the deviation of the logarithm of a lognormal delay."""
    ratio = min(max(sd / mean, 1 / WIDEST_RATIO), WIDEST_RATIO)
    variance = math.log1p(ratio**2)
    return math.log(mean) - variance / 2, math.sqrt(variance)
