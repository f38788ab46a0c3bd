"""Statistics of draws, each with its sampling error.

An error is the distance from the estimate to the further end of its 95% confidence interval. The
formulas are those for independent draws. Draws from a scrambled Sobol sequence are spread more
evenly, so their true errors are mostly smaller.
"""

import math
from dataclasses import dataclass
from statistics import NormalDist
from typing import Literal

import numpy as np

from optimizer.core.arrays import Bools, Floats

LEVEL = 0.95
TAIL = (1 - LEVEL) / 2
STANDARD_ERRORS = NormalDist().inv_cdf(1 - TAIL)
"""The half-width of the interval of a normal estimate."""
PERCENTILES = {"p5": 0.05, "p50": 0.5, "p95": 0.95}
FEWEST_FOR_PERCENTILES = math.ceil(math.log(TAIL) / math.log(max(PERCENTILES.values())))
"""With fewer draws, the interval of an outer percentile reaches beyond the last of them."""


@dataclass(frozen=True)
class SampleEstimate:
    """A statistic and its error. What the draws cannot tell is NaN."""

    value: float = math.nan
    error: float = math.nan


def as_columns(estimates: dict[str, SampleEstimate]) -> dict[str, float]:
    """Each value under its name, and then each error under `NAME_error`."""
    values = {name: estimate.value for name, estimate in estimates.items()}
    return values | {f"{name}_error": estimate.error for name, estimate in estimates.items()}


def share(hits: Bools) -> SampleEstimate:
    """How often something happens, with the score interval of Wilson (1927).

    Unlike the usual formula, it gives an error to a share of 0 or 1.
    """
    count = len(hits)
    if count == 0:
        return SampleEstimate()
    value = float(hits.mean())
    pseudo_count = STANDARD_ERRORS**2
    centre = (count * value + pseudo_count / 2) / (count + pseudo_count)
    spread = math.sqrt(count * value * (1 - value) + pseudo_count / 4)
    return SampleEstimate(
        value, abs(centre - value) + STANDARD_ERRORS * spread / (count + pseudo_count)
    )


def mean(draws: Floats) -> SampleEstimate:
    """The mean, with Student's interval."""
    from scipy.special import stdtrit

    count = len(draws)
    if count == 0:
        return SampleEstimate()
    if count > 1 and _is_constant(draws):
        return SampleEstimate(float(draws[0]), 0.0)
    with np.errstate(invalid="ignore", over="ignore"):
        value = float(draws.mean())
        spread = float(draws.std(ddof=1)) if count > 1 else math.nan
    return SampleEstimate(value, float(stdtrit(count - 1, 1 - TAIL)) * spread / math.sqrt(count))


def standard_deviation(draws: Floats) -> SampleEstimate:
    """The standard deviation, with the error that the fourth moment gives by the delta method."""
    if _is_constant(draws):
        return SampleEstimate(0.0, 0.0)
    count = len(draws)
    with np.errstate(all="ignore"):
        value = float(draws.std(ddof=1))
        kurtosis = np.mean(((draws - draws.mean()) / draws.std()) ** 4)
        relative_variance = (kurtosis - (count - 3) / (count - 1)) / count
        return SampleEstimate(
            value, float(STANDARD_ERRORS * value * np.sqrt(relative_variance) / 2)
        )


def percentile(ordered: Floats, below: float) -> SampleEstimate:
    """The value that a share `below` of the sorted draws lies under.

    The number of draws under the true value is binomial, whatever the distribution. So the
    interval runs between the draws whose ranks are the quantiles of that number.
    """
    from scipy.stats import binom

    if _is_constant(ordered):
        return SampleEstimate(float(ordered[0]), 0.0)
    # Interpolating next to an infinite value would give no number at all.
    method: Literal["linear", "nearest"] = "linear" if np.isfinite(ordered).all() else "nearest"
    value = float(np.quantile(ordered, below, method=method))
    fewest, most = binom.interval(LEVEL, len(ordered), below)
    low = float(ordered[max(int(fewest) - 1, 0)])
    high = float(ordered[min(int(most), len(ordered) - 1)])
    return SampleEstimate(value, 0.0 if low == high else max(value - low, high - value))


def summary(draws: Floats) -> dict[str, float]:
    """A row of `Uncertainty.percentiles`."""
    ordered = np.sort(draws)
    estimates = {"mean": mean(draws), "sd": standard_deviation(draws)}
    estimates |= {name: percentile(ordered, below) for name, below in PERCENTILES.items()}
    return as_columns(estimates)


def distribution_error(count: int) -> float:
    """How far the share of draws under any value may be off, for all values at once.

    This is the inequality of Dvoretzky, Kiefer and Wolfowitz, with the constant of Massart (1990).
    """
    return min(math.sqrt(-math.log(TAIL) / (2 * count)), 1.0)


def chance_above_maximum(count: int) -> float:
    """A 95% upper bound on the chance that a further draw exceeds the largest of `count`.

    The largest draw estimates nothing, so this stands in for its error (Wilks 1941).
    """
    return 1 - (1 - LEVEL) ** (1 / count) if count else math.nan


def _is_constant(draws: Floats) -> bool:
    return bool(draws.min() == draws.max())
