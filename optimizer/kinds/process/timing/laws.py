"""The laws of a step's time, and their masses on a lattice."""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from optimizer.core.arrays import Floats
from optimizer.kinds.process.choices import ResolvedStep
from optimizer.kinds.process.setting import Setting
from optimizer.kinds.process.spec import Law, Time

MOST_NORMAL_SPREAD = 0.995
"""A truncated normal's variance stays below its squared mean; near there it is an exponential."""
FAR_BELOW_MEAN = 1e-4


@dataclass(frozen=True)
class Duration:
    """The time of one run. Without variance it is fixed."""

    mean: float
    variance: float = 0.0
    law: Law = "gamma"


def duration(setting: Setting, step: str) -> Duration:
    """The time of a step in a single design."""
    (figures,), _ = setting.variants(step)
    mean, variance = map(float, setting.time_moments(figures))
    return Duration(mean, variance, figures.time.law or "gamma") if variance else Duration(mean)


def law_complaint(setting: Setting, time: Time) -> str | None:
    """Why no time of this law has this mean and variance, under some level of the factors."""
    mean, variance = np.broadcast_arrays(*setting.time_moments(ResolvedStep(time=time)))
    if time.variance is None and time.law not in (None, "exponential"):
        return f"a {time.law} time needs a variance. Add one."
    square = mean * mean
    wrong, needs = {
        "exponential": (np.abs(variance - square) > 1e-9 * square, "the squared mean, or left out"),
        "uniform": (3 * variance > square * (1 + 1e-12), "at most a third of the squared mean"),
        "normal": (variance > MOST_NORMAL_SPREAD * square, "under 0.995 of the squared mean"),
    }.get(time.law or "", ((mean == 0) & (variance > 0), "0 if the mean is 0"))
    if not np.any(wrong):
        return None
    return (
        f"no {time.law or 'gamma'} time has the mean {mean[wrong].flat[0]:g} and the variance "
        f"{variance[wrong].flat[0]:g}. The variance must be {needs}."
    )


def lattice_masses(time: Duration, spacing: float, count: int) -> Floats:
    """The chances at 0, 1, ... `count` spacings. Each draw is shared between its two neighbours
    so that the mean is kept, which makes the error fall with the square of the spacing."""
    points = np.arange(-1, count + 2) * spacing
    if points[-1] < FAR_BELOW_MEAN * time.mean:
        # The excess is then all but the mean, and its differences would be rounding.
        return (
            np.diff(np.where(points > 0, _shortfall(time, np.abs(points) + 1e-300), 0), 2) / spacing
        )
    excess = np.where(points > 0, _excess(time, np.maximum(points, 1e-300)), time.mean - points)
    return np.diff(excess, 2) / spacing


def _excess(time: Duration, points: Floats) -> Any:
    """The expected amount by which a draw exceeds each positive point."""
    mean, variance = time.mean, time.variance
    if time.law == "exponential":
        return mean * np.exp(-points / mean)
    if time.law == "uniform":
        half = math.sqrt(3 * variance)
        inside = np.clip(mean + half - points, 0, 2 * half)
        return inside**2 / (4 * half) + np.maximum(mean - half - points, 0)
    from scipy.special import gammaincc, ndtr

    if time.law == "gamma":
        shape, scaled = mean * mean / variance, points * mean / variance
        return mean * gammaincc(shape + 1, scaled) - points * gammaincc(shape, scaled)
    if time.law == "lognormal":
        spread = math.sqrt(math.log1p(variance / mean**2))
        score = (math.log(mean) - np.log(points)) / spread + spread / 2
        return mean * ndtr(score) - points * ndtr(score - spread)
    centre, spread = untruncated_normal(mean, variance)
    score = (centre - points) / spread
    density = np.exp(-score * score / 2) / math.sqrt(2 * math.pi)
    return spread * (density + score * ndtr(score)) / ndtr(centre / spread)


def _shortfall(time: Duration, points: Floats) -> Any:
    """The expected amount by which a draw falls short of each point far below its mean."""
    from scipy.special import gammainc, ndtr

    mean, variance = time.mean, time.variance
    if time.law == "uniform":
        half = math.sqrt(3 * variance)
        return np.maximum(points - (mean - half), 0) ** 2 / (4 * half)
    if time.law == "lognormal":
        spread = math.sqrt(math.log1p(variance / mean**2))
        score = (np.log(points) - math.log(mean)) / spread - spread / 2
        return points * ndtr(score + spread) - mean * ndtr(score)
    if time.law == "normal":
        # So near 0 the density is as good as constant.
        centre, spread = untruncated_normal(mean, variance)
        density = math.exp(-((centre / spread) ** 2) / 2) / math.sqrt(2 * math.pi)
        return density / (spread * ndtr(centre / spread)) * points**2 / 2
    shape, scaled = mean * mean / variance, points * mean / variance
    return points * gammainc(shape, scaled) - mean * gammainc(shape + 1, scaled)


@lru_cache(maxsize=1024)
def untruncated_normal(mean: float, variance: float) -> tuple[float, float]:
    """The centre and the spread of the normal law that has these moments once cut off at 0."""
    from scipy.optimize import brentq
    from scipy.special import erfcx

    def moments(score: float) -> tuple[float, float]:
        hazard = math.sqrt(2 / math.pi) / erfcx(-score / math.sqrt(2))
        return score + hazard, 1 - hazard * (score + hazard)

    def misfit(score: float) -> float:
        first, second = moments(score)
        return second / first**2 - variance / mean**2

    if mean * mean > 100 * variance:
        return mean, math.sqrt(variance)
    score = brentq(misfit, -30, 11, xtol=1e-14)
    spread = mean / moments(score)[0]
    return score * spread, spread
