"""Estimates and their standard errors, from a sample of items of each product.

Each product has a sample of its own, and counts with its share: stratified sampling. The errors of
a ratio and of a variance are those of the delta method.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from optimizer.core.arrays import Bools, Floats

CERTAIN_STANDARD_ERRORS = 4
"""A shortfall of so many standard errors is not put down to chance."""


class Estimate(NamedTuple):
    value: float
    standard_error: float


class Moments:
    """The moments of one quantity over `count` items, which come in batches.

    They are taken about the first item's value, which keeps a fixed quantity's variance at 0.
    """

    def __init__(self, origin: float, count: int, highest: int = 2) -> None:
        self.count = count
        self.unseen: float | np.floating = 0.0
        """The distance from the mean of a possible value that no item had. The spread counts one
        such item, as an error of 0 would claim certainty."""
        self._origin = origin
        self._moments = np.zeros(highest)
        self._p_scrap = 0.0
        self._when_scrapped = 0.0

    def add(self, values: Floats, scrapped: Bools) -> None:
        distance = values - self._origin
        square = distance * distance
        sums = [distance.sum(), square.sum()]
        if len(self._moments) > len(sums):
            sums += [(square * distance).sum(), (square * square).sum()]
        self._moments += np.array(sums) / self.count
        self._p_scrap += np.count_nonzero(scrapped) / self.count
        self._when_scrapped += distance[scrapped].sum() / self.count

    @property
    def mean(self) -> float:
        return self._origin + self._moments[0]

    @property
    def p_delivered(self) -> float:
        return 1 - self._p_scrap

    def spread(self, per_scrap: float = 0.0) -> float:
        """The mean squared deviation, with `per_scrap` added to the value of each scrapped item."""
        own = self._moments[1] - self._moments[0] ** 2 + self.unseen**2 / self.count
        covariance = self._when_scrapped - self._moments[0] * self._p_scrap
        of_scrap = self._p_scrap * self.p_delivered
        return max(own + 2 * per_scrap * covariance + per_scrap**2 * of_scrap, 0)

    def spread_of_squares(self, centre: float) -> float:
        """That of the squared distance from a centre. It needs four moments."""
        first, second, third, fourth = self._moments
        shift = centre - self._origin
        square = second - 2 * shift * first + shift**2
        power = fourth - 4 * shift * third + 6 * shift**2 * second - 4 * shift**3 * first + shift**4
        return max(power - square**2, 0)


Strata = Sequence[tuple[float, Moments]]
"""Each product's share, and its sample."""


def mean(strata: Strata) -> Estimate:
    """The mean per item started."""
    first = strata[0][1].mean
    value = first + sum(share * (sample.mean - first) for share, sample in strata)
    return Estimate(value, _error(strata, [sample.spread() for _, sample in strata]))


def per_delivered(strata: Strata) -> Estimate:
    """The total over all items, divided by the number that are delivered."""
    delivered = sum(share * sample.p_delivered for share, sample in strata)
    if delivered * sum(sample.count for _, sample in strata) < 1e-6:
        return Estimate(math.inf, math.inf)
    ratio = mean(strata).value / delivered
    spreads = [sample.spread(per_scrap=ratio) for _, sample in strata]
    return Estimate(ratio, _error(strata, spreads) / delivered)


def variance(strata: Strata) -> Estimate:
    """The variance within the products, and that between them."""
    centre = mean(strata).value
    value = sum(
        share * (sample.spread() * sample.count / (sample.count - 1) + (sample.mean - centre) ** 2)
        for share, sample in strata
    )
    squares = (share**2 * s.spread_of_squares(centre) / s.count for share, s in strata)
    return Estimate(value, sum(squares) ** 0.5)


def percentile(strata: Sequence[tuple[float, Floats]], level: float) -> Estimate:
    """From each product's share and times. The error comes from the order statistics round it."""
    times = np.concatenate([own for _, own in strata])
    weights = np.concatenate([np.full(len(own), share / len(own)) for share, own in strata])
    spread = (level * (1 - level) * np.vdot(weights, weights)) ** 0.5
    levels = np.clip([level - spread, level, level + spread], 0, 1)
    below, value, above = np.quantile(
        times, levels, method="inverted_cdf", weights=weights if len(strata) > 1 else None
    )
    if np.isinf(value):
        # Too few items were delivered. If that may be chance, the true percentile may be finite.
        is_certain = weights[np.isfinite(times)].sum() < level - CERTAIN_STANDARD_ERRORS * spread
        return Estimate(value, 0.0 if is_certain else np.inf)
    return Estimate(value, (above - below) / 2)


def _error(strata: Strata, spreads: Sequence[float]) -> float:
    pairs = zip(strata, spreads, strict=True)
    return sum(share**2 * spread / (s.count - 1) for (share, s), spread in pairs) ** 0.5
