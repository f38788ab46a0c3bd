"""How well a person tells stimuli apart, as an ideal observer of normal signals would."""

import math
import statistics
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from optimizer.core.arguments import (
    ANY,
    CHANCE,
    OPEN_CHANCE,
    POSITIVE,
    WHOLE,
    require,
)
from optimizer.core.errors import ModelError
from optimizer.core.numbers import Range


@dataclass(frozen=True)
class Discrimination:
    """How well two stimuli are told apart."""

    thresholds: tuple[float, ...]
    """Where the verdict changes. With unequal deviations there are two such points, or none."""
    p_error: float
    """Of naming a single stimulus wrongly."""
    p_second_seems_larger: float
    """With the two side by side."""


@dataclass(frozen=True)
class Spread:
    """The statistics of repeated reproductions of one stimulus."""

    count: int
    mean: float
    variance: float
    variance_error: float
    """The standard error of the variance."""


@dataclass(frozen=True)
class ObserverCheck:
    """An observed error rate beside that of an ideal observer."""

    consistent: bool
    p_error: float
    """What an ideal observer with this variance would have."""
    standard_error: float
    """Of `p_error`, from the uncertainty of the variance."""
    interval: tuple[float, float]
    """The confidence interval of `p_error`."""
    distances: tuple[float, float]
    """From the observed rate to each end of the interval."""
    allowed: tuple[float, float]
    """The distance that chance explains at each end."""


def _below(score: float) -> float:
    return math.erfc(-score / math.sqrt(2)) / 2


def discrimination(
    means: tuple[float, float],
    deviation: float | tuple[float, float],
    p_first: float = 0.5,
    threshold: float | None = None,
) -> Discrimination:
    """How often an observer confuses two stimuli: by the best rule, or by a given threshold."""
    require(means=(means, ANY), deviation=(deviation, POSITIVE), p_first=(p_first, OPEN_CHANCE))
    if len(means) != 2 or means[0] >= means[1] or np.size(deviation) > 2:
        raise ModelError("Give two means, the smaller first, and one or two deviations.")
    gap = means[1] - means[0]
    first, second = np.broadcast_to(deviation, 2).tolist()
    if threshold is None:
        # Where the two weighted densities meet, measured from the first mean.
        odds = math.log(p_first * second / ((1 - p_first) * first))
        terms = [second**-2 - first**-2, -2 * gap / second**2, (gap / second) ** 2 + 2 * odds]
        edges = sorted(float(root.real) for root in np.roots(terms) if root.imag == 0)
    else:
        require(threshold=(threshold, ANY))
        edges = [threshold - means[0]]

    def mass(low: float, high: float) -> float:
        return _below(-low) - _below(-high) if low > 0 else _below(high) - _below(low)

    regions = [
        (
            p_first * mass(low / first, high / first),
            (1 - p_first) * mass((low - gap) / second, (high - gap) / second),
        )
        for low, high in pairwise([-math.inf, *edges, math.inf])
    ]
    if threshold is None:
        # The best rule names the likelier stimulus in each region, and errs on the other.
        error = sum(min(masses) for masses in regions)
    else:
        (_, second_below), (first_above, _) = regions
        error = second_below + first_above
    thresholds = tuple(means[0] + edge for edge in edges)
    return Discrimination(thresholds, error, _below(gap / math.hypot(first, second)))


def reproduction_spread(reproductions: Sequence[float]) -> Spread:
    """How noisy a person's perception is, from repeated reproductions of one stimulus."""
    require(reproductions=(reproductions, ANY))
    values = [float(value) for value in reproductions]
    if len(values) < 2:
        raise ModelError(f"A variance needs at least 2 reproductions; got {len(values)}.")
    variance = statistics.variance(values)
    error = variance * math.sqrt(2 / (len(values) - 1))
    return Spread(len(values), statistics.fmean(values), variance, error)


def check_observer(
    *,
    variance: float,
    reproductions: int,
    gap: float,
    trials: int,
    error_rate: float,
    confidence: float = 0.95,
) -> ObserverCheck:
    """Whether an error rate on two equally likely stimuli fits an ideal observer's."""
    require(
        variance=(variance, POSITIVE),
        reproductions=(reproductions, Range(2, whole=True)),
        gap=(gap, POSITIVE),
        trials=(trials, WHOLE),
        error_rate=(error_rate, CHANCE),
        confidence=(confidence, OPEN_CHANCE),
    )
    normal = statistics.NormalDist()
    score = gap / (2 * math.sqrt(variance))
    error = _below(-score)
    # The delta method, on the standard error of the measured deviation.
    spread = score * normal.pdf(score) / math.sqrt(2 * (reproductions - 1))
    quantile = -normal.inv_cdf((1 - confidence) / 2)
    low = max(error - quantile * spread, 0.0)
    high = min(error + quantile * spread, 1.0)
    distances = (abs(error_rate - low), abs(error_rate - high))
    at_low, at_high = (quantile * math.sqrt(end * (1 - end) / trials) for end in (low, high))
    consistent = distances[0] <= at_low and distances[1] <= at_high
    return ObserverCheck(consistent, error, spread, (low, high), distances, (at_low, at_high))
