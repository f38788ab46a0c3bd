"""The laws that a parameter may follow: their means, quantiles and densities.

Loading a model needs only the means, so SciPy is imported where it is used.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from statistics import NormalDist
from typing import Any

import numpy as np

from optimizer.core.arrays import Floats
from optimizer.core.spec import Parameter

LAW_NUMBERS: Mapping[str, tuple[str | int, ...]] = {
    "uniform": (0, 1),
    "triangular": (0, 1, 2),
    "beta": (0, 1),
    "lognormal": ("median", "mean", "error_factor"),
    "normal": ("mean", "sd"),
    "gamma": ("mean", "sd"),
    "observed": ("events", "trials"),
}
"""For each key of a `Parameter` that holds a law: the keys, or the positions, of its numbers."""
JEFFREYS = 0.5
"""Both shapes of the Jeffreys prior for a rate."""
ERROR_FACTOR_SCORE = NormalDist().inv_cdf(0.95)
"""An error factor is the 95th percentile divided by the median."""

SPLINE_KNOTS = np.linspace(-7.1, 7.1, 1025)
"""Normal scores that span every share that is drawn."""
DRAWS_PER_KNOT = 4
"""With fewer draws than this, the spline saves nothing."""
LARGEST_LOG_ODDS = 700
"""Beyond these, a quantile underflows."""
LARGEST_MEDIAN_LOG_ODDS = 15
"""Beyond these, the two halves of the spline lose the digits to meet smoothly."""
LEAST_SMOOTH_SHAPE = 0.5
"""With a smaller shape, the log odds of a beta distribution bend too sharply for the spline."""


class Law(ABC):
    """The distribution of one parameter."""

    @property
    @abstractmethod
    def mean(self) -> float:
        """The mean, or an array of them if the law's numbers are arrays."""

    @abstractmethod
    def quantiles(self, shares: Floats) -> Floats:
        """The values under which these shares of the draws lie."""

    @abstractmethod
    def log_density(self, values: Floats) -> Floats:
        """The logarithm of the density, which is minus infinity where no draw lies."""

    def central_range(self, tail: float) -> tuple[float, float]:
        """The law's own ends, or else the values that leave out the share `tail` on each side."""
        low, high = self.quantiles(np.array([tail, 1 - tail]))
        return float(low), float(high)


@dataclass(frozen=True)
class UniformLaw(Law):
    low: float
    high: float

    @property
    def mean(self) -> float:
        return (self.low + self.high) / 2

    def quantiles(self, shares: Floats) -> Floats:
        return self.low + (self.high - self.low) * shares

    def log_density(self, values: Floats) -> Floats:
        from scipy.stats import uniform

        return uniform.logpdf(values, self.low, self.high - self.low)

    def central_range(self, tail: float) -> tuple[float, float]:
        return self.low, self.high


@dataclass(frozen=True)
class TriangularLaw(Law):
    low: float
    mode: float
    high: float

    @property
    def mean(self) -> float:
        return (self.low + self.mode + self.high) / 3

    def quantiles(self, shares: Floats) -> Floats:
        width = self.high - self.low
        return np.where(
            shares * width < self.mode - self.low,
            self.low + np.sqrt(shares * width * (self.mode - self.low)),
            self.high - np.sqrt((1 - shares) * width * (self.high - self.mode)),
        )

    def log_density(self, values: Floats) -> Floats:
        from scipy.stats import triang

        width = self.high - self.low
        return triang.logpdf(values, np.divide(self.mode - self.low, width), self.low, width)

    def central_range(self, tail: float) -> tuple[float, float]:
        return self.low, self.high


@dataclass(frozen=True)
class BetaLaw(Law):
    a: float
    b: float

    @property
    def mean(self) -> float:
        return self.a / (self.a + self.b)

    def quantiles(self, shares: Floats) -> Floats:
        """Each exact quantile is a root search, so many are read from a spline of the log odds."""
        from scipy import special

        are_many = len(shares) > DRAWS_PER_KNOT * len(SPLINE_KNOTS)
        if are_many and min(self.a, self.b) >= LEAST_SMOOTH_SHAPE:
            from scipy.interpolate import CubicSpline

            below = special.betaincinv(self.a, self.b, special.ndtr(SPLINE_KNOTS))
            above = special.betaincinv(self.b, self.a, special.ndtr(-SPLINE_KNOTS))
            # Each half is taken from its own tail, where it has all its digits.
            log_odds = np.where(SPLINE_KNOTS < 0, special.logit(below), -special.logit(above))
            sizes = np.abs(log_odds)
            if sizes.max() < LARGEST_LOG_ODDS and sizes[len(sizes) // 2] < LARGEST_MEDIAN_LOG_ODDS:
                return special.expit(CubicSpline(SPLINE_KNOTS, log_odds)(special.ndtri(shares)))
        return special.betaincinv(self.a, self.b, shares)

    def log_density(self, values: Floats) -> Floats:
        from scipy.stats import beta

        return beta.logpdf(values, self.a, self.b)


@dataclass(frozen=True)
class LognormalLaw(Law):
    median: float
    sigma: float
    """The standard deviation of the logarithm."""

    @property
    def mean(self) -> float:
        return self.median * np.exp(self.sigma**2 / 2)

    def quantiles(self, shares: Floats) -> Floats:
        from scipy.special import ndtri

        return self.median * np.exp(self.sigma * ndtri(shares))

    def log_density(self, values: Floats) -> Floats:
        from scipy.stats import lognorm

        return lognorm.logpdf(values, self.sigma, scale=self.median)

    def central_range(self, tail: float) -> tuple[float, float]:
        factor = math.exp(self.sigma * NormalDist().inv_cdf(1 - tail))
        return self.median / factor, self.median * factor


@dataclass(frozen=True)
class NormalLaw(Law):
    centre: float
    sd: float

    @property
    def mean(self) -> float:
        return self.centre

    def quantiles(self, shares: Floats) -> Floats:
        from scipy.special import ndtri

        return self.centre + self.sd * ndtri(shares)

    def log_density(self, values: Floats) -> Floats:
        from scipy.stats import norm

        return norm.logpdf(values, self.centre, self.sd)


@dataclass(frozen=True)
class GammaLaw(Law):
    centre: float
    sd: float

    @property
    def mean(self) -> float:
        return self.centre

    @property
    def shape(self) -> float:
        return np.square(self.centre / self.sd)

    def quantiles(self, shares: Floats) -> Floats:
        from scipy.special import gammaincinv

        return gammaincinv(self.shape, shares) * (self.centre / self.shape)

    def log_density(self, values: Floats) -> Floats:
        from scipy.stats import gamma

        return gamma.logpdf(values, self.shape, scale=self.centre / self.shape)


def jeffreys_posterior(events: Any, trials: Any) -> BetaLaw:
    """The law of a rate, after so many events were seen in so many trials."""
    return BetaLaw(events + JEFFREYS, trials - events + JEFFREYS)


def law_keys(parameter: Parameter) -> list[str]:
    """The keys of a parameter that hold a law. A valid one has at most one."""
    return [key for key in LAW_NUMBERS if getattr(parameter, key) is not None]


def law_of(parameter: float | Parameter) -> Law | None:
    """The distribution of a parameter of a loaded model, or None if it is certain."""
    if not isinstance(parameter, Parameter) or not (keys := law_keys(parameter)):
        return None
    written = getattr(parameter, keys[0])
    numbers = enumerate(written) if isinstance(written, tuple) else written
    return law_from(keys[0], {name: number for name, number in numbers if number is not None})


def law_from(key: str, numbers: Mapping[Any, Any]) -> Law:
    """The law under a key of `LAW_NUMBERS`. For its mean, the numbers may be arrays."""
    match key:
        case "uniform":
            return UniformLaw(numbers[0], numbers[1])
        case "triangular":
            return TriangularLaw(numbers[0], numbers[1], numbers[2])
        case "beta":
            return BetaLaw(numbers[0], numbers[1])
        case "lognormal":
            sigma = np.log(numbers["error_factor"]) / ERROR_FACTOR_SCORE
            from_mean = numbers.get("mean", math.nan) * np.exp(-(sigma**2) / 2)
            return LognormalLaw(numbers.get("median", from_mean), sigma)
        case "normal":
            return NormalLaw(numbers["mean"], numbers["sd"])
        case "gamma":
            return GammaLaw(numbers["mean"], numbers["sd"])
    return jeffreys_posterior(numbers["events"], numbers["trials"])
