"""The training scale, by maximum likelihood.

A spend t brings mastery with the probability 1 - exp(-t / scale). So the spend at which mastery
comes is exponential, and a row gives it exactly (a trainee who mastered the task), from below (one
who did not, or failed a test) or from above (one who passed a test). The log-likelihood is concave
in 1 / scale, so the one root of its slope is the maximum.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from optimizer.core.arrays import Floats
from optimizer.kinds.learning.spec import TrainingResult
from optimizer.solvers.roots import bisect_bits

NORMAL_95 = 1.959963984540054
"""95% of a normal law lies within this many standard deviations of its mean."""


@dataclass(frozen=True)
class ScaleFit:
    """The likeliest scale, with a 95% Wald interval that is taken on its logarithm."""

    scale: float
    low: float
    high: float


def fit_scale(rows: Sequence[TrainingResult]) -> ScaleFit:
    """Fit the scale. Rows of single trainees and of classes may be mixed."""
    mastered = len([row for row in rows if row.mastered])
    # One entry for each class in which somebody passed.
    spend = np.array([row.spend for row in rows if row.passed], dtype=float)
    passed = np.array([row.passed for row in rows if row.passed], dtype=float)
    exposure = spend_before_mastery(rows)
    successes = mastered + float(passed.sum())

    def is_too_low(scale: Floats) -> bool:
        """Whether the log-likelihood still rises at this scale."""
        return bool(mastered * scale + passed @ (spend / np.expm1(spend / scale)) < exposure)

    scale = exposure / successes
    with np.errstate(over="ignore"):
        if len(spend):
            # t / (exp(t / s) - 1) lies between s - t / 2 and s, which brackets the root.
            highest = scale + float(passed @ spend) / successes / 2
            scale = float(bisect_bits(is_too_low, scale, highest)[1])
        half = spend / scale / 2
        observed_information = mastered + passed @ (half / np.sinh(half)) ** 2
        factor = float(np.exp(NORMAL_95 / np.sqrt(observed_information)))
    return ScaleFit(scale, scale / factor, scale * factor)


def spend_before_mastery(rows: Sequence[TrainingResult]) -> float:
    """The total spend during which it is known that mastery had not yet come."""
    return math.fsum(
        row.spend if row.tested is None else row.spend * (row.tested - (row.passed or 0))
        for row in rows
    )
