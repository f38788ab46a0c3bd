"""How well a person tells stimuli apart, and perceives a quantity derived from several."""

import math
import statistics
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import combinations_with_replacement, pairwise, product

import numpy as np

from optimizer.core.arguments import (
    ANY,
    AT_LEAST_0,
    CHANCE,
    OPEN_CHANCE,
    POSITIVE,
    WHOLE,
    require,
    require_alike,
)
from optimizer.core.arrays import Floats
from optimizer.core.errors import Fault, ModelError
from optimizer.core.numbers import Range
from optimizer.formulas.covariance import covariance_complaint

STEP = 1e-4
"""Of numerical derivatives, relative to an input's size: best for second derivatives."""


@dataclass(frozen=True)
class Discrimination:
    thresholds: tuple[float, ...]
    """Where the verdict changes. With unequal deviations there are two such points, or none."""
    p_error: float
    """Of naming a single stimulus wrongly."""
    p_second_seems_larger: float
    """With the two side by side."""


@dataclass(frozen=True)
class Spread:
    count: int
    mean: float
    variance: float
    variance_error: float
    """The standard error of the variance."""


@dataclass(frozen=True)
class ObserverCheck:
    consistent: bool
    p_error: float
    """What an ideal observer with this variance would have."""
    standard_error: float
    interval: tuple[float, float]
    distances: tuple[float, float]
    """From the observed rate to each end of the interval."""
    allowed: tuple[float, float]
    """The distance that chance explains at each end."""


@dataclass(frozen=True)
class Perceived:
    """A derived quantity to first and to second order in the errors of its inputs."""

    mean: float
    variance: float
    second_order_mean: float
    second_order_variance: float
    weber_fraction: float | None
    """The relative change when each input rises by its just-noticeable share."""
    worst_weber_fraction: float | None
    """The same when each moves in the direction that adds most."""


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
    gap, (first, second) = means[1] - means[0], np.broadcast_to(deviation, 2).tolist()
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
    error = sum(map(min, regions)) if threshold is None else regions[0][1] + regions[1][0]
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
    normal, score = statistics.NormalDist(), gap / (2 * math.sqrt(variance))
    error, spread = _below(-score), score * normal.pdf(score) / math.sqrt(2 * (reproductions - 1))
    quantile = -normal.inv_cdf((1 - confidence) / 2)
    low, high = max(error - quantile * spread, 0.0), min(error + quantile * spread, 1.0)
    distances = abs(error_rate - low), abs(error_rate - high)
    at_low, at_high = (quantile * math.sqrt(end * (1 - end) / trials) for end in (low, high))
    consistent = distances[0] <= at_low and distances[1] <= at_high
    return ObserverCheck(consistent, error, spread, (low, high), distances, (at_low, at_high))


def perceived(
    function: Callable[..., float],
    means: Sequence[float],
    deviations: Sequence[float],
    *,
    correlations: Sequence[Sequence[float]] | None = None,
    weber_fractions: Sequence[float] | None = None,
) -> Perceived:
    """How precisely `function(*inputs)` is perceived, when its inputs are with normal errors."""
    require(means=(means, ANY), deviations=(deviations, AT_LEAST_0))
    require_alike(means=means, deviations=deviations)
    centre, spread = np.array(means, float), np.array(deviations, float)
    covariance = np.diag(spread**2)
    if correlations is not None:
        require(correlations=([x for row in correlations for x in row], Range(-1, 1)))
        if complaint := covariance_complaint(correlations, len(means)):
            raise ModelError([Fault(("correlations",), complaint)])
        covariance = np.outer(spread, spread) * np.array(correlations)
    value, sizes = float(function(*centre)), np.maximum(np.abs(centre), spread)
    slopes, curves = _derivatives(function, centre, STEP * np.where(sizes > 0, sizes, 1))
    variance, bent = float(slopes @ covariance @ slopes), curves @ covariance
    weber = worst = None
    if weber_fractions is not None:
        require(weber_fractions=(weber_fractions, AT_LEAST_0))
        require_alike(means=means, weber_fractions=weber_fractions)
        if value == 0:
            raise ModelError("The quantity is 0 at these means. Leave out weber_fractions.")
        terms = centre * np.array(weber_fractions) * slopes / value
        weber, worst = float(terms.sum()), float(np.abs(terms).sum())
    shift, extra = float(np.trace(bent)) / 2, float(np.trace(bent @ bent)) / 2
    return Perceived(value, variance, value + shift, variance + extra, weber, worst)


def _derivatives(
    function: Callable[..., float], at: Floats, steps: Floats
) -> tuple[Floats, Floats]:
    moves, curves = np.diag(steps), np.empty((len(at), len(at)))
    slopes = np.array([function(*(at + move)) - function(*(at - move)) for move in moves])
    for i, j in combinations_with_replacement(range(len(at)), 2):
        signs = product((1, -1), repeat=2)
        total = sum(a * b * function(*(at + a * moves[i] + b * moves[j])) for a, b in signs)
        curves[i, j] = curves[j, i] = total / (4 * steps[i] * steps[j])
    return slopes / (2 * steps), curves
