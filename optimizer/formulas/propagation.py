"""How precisely a quantity is perceived that is derived from several perceived inputs.

The errors of the inputs are propagated by Taylor's expansion (the delta method), with derivatives
from central differences. A step is a small share of its input's deviation, since that is the scale
on which the expansion takes the function to be smooth. The input's own size says nothing of that:
1 / (b - a) bends just as sharply however large a and b are.
"""

import math
import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import NamedTuple

import numpy as np

from optimizer.core.arguments import ANY, AT_LEAST_0, require, require_alike
from optimizer.core.arrays import Bools, Floats
from optimizer.core.errors import Fault, ModelError, listed
from optimizer.core.numbers import Range
from optimizer.formulas.covariance import covariance_complaint

STEP_SHARE = 1e-4
"""Near the fourth root of the rounding error, which is best for second derivatives."""
LEAST_STEP_SHARE = 1e-13
"""Of an input's size. A smaller step would be lost in the rounding of the input."""
WIDENING = 4
ROUNDING = 8 * sys.float_info.epsilon
"""The error that is allowed for in a value of the function, as a share of it."""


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


def perceived(
    function: Callable[..., float],
    means: Sequence[float],
    deviations: Sequence[float],
    *,
    correlations: Sequence[Sequence[float]] | None = None,
    weber_fractions: Sequence[float] | None = None,
) -> Perceived:
    """How precisely `function(*inputs)` is perceived, when its inputs have normal errors."""
    require(means=(means, ANY), deviations=(deviations, AT_LEAST_0))
    require_alike(means=means, deviations=deviations)
    centre = np.array(means, float)
    spread = np.array(deviations, float)
    covariance = np.outer(spread, spread) * _correlation_matrix(correlations, len(means))
    noticeable = np.zeros(len(means))
    if weber_fractions is not None:
        require(weber_fractions=(weber_fractions, AT_LEAST_0))
        require_alike(means=means, weber_fractions=weber_fractions)
        noticeable = centre * np.array(weber_fractions, float)
    value = _value_at(function, centre)
    gradient, hessian = _derivatives(function, centre, spread, (spread > 0) | (noticeable != 0))
    weber = None
    worst = None
    if weber_fractions is not None:
        if value == 0:
            raise ModelError("The quantity is 0 at these means. Leave out weber_fractions.")
        changes = noticeable * gradient / value
        weber = float(changes.sum())
        worst = float(np.abs(changes).sum())
    variance = float(gradient @ covariance @ gradient)
    # The mean and the variance of the quadratic term, for normal errors.
    product = hessian @ covariance
    added_mean = float(np.trace(product)) / 2
    added_variance = float(np.trace(product @ product)) / 2
    return Perceived(value, variance, value + added_mean, variance + added_variance, weber, worst)


def _correlation_matrix(correlations: Sequence[Sequence[float]] | None, size: int) -> Floats:
    if correlations is None:
        return np.eye(size)
    require(correlations=([entry for row in correlations for entry in row], Range(-1, 1)))
    if complaint := covariance_complaint(correlations, size):
        raise ModelError([Fault(("correlations",), complaint)])
    return np.array(correlations, float)


def _value_at(function: Callable[..., float], point: Floats) -> float:
    """The user's function at a point. Raises ModelError unless that is a finite real number."""
    inputs = point.tolist()

    def refusal(what: str) -> ModelError:
        where = listed(f"{entry:.15g}" for entry in inputs)
        message = (
            f"at ({where}) it {what}. It must take one number for each mean, "
            "and give a real number at the means and close round them."
        )
        return ModelError([Fault(("function",), message)])

    try:
        with np.errstate(all="ignore"):
            value = float(function(*inputs))
    except Exception as error:
        raise refusal(f"fails with {type(error).__name__}: {error}") from error
    if not math.isfinite(value):
        raise refusal(f"gives {value}")
    return value


class _Differences(NamedTuple):
    """The central differences along one input."""

    step: float
    slope: float
    curvature: float
    noise: float
    """The rounding error of the values that they come from."""

    def agrees_with(self, wider: "_Differences") -> bool:
        """Whether rounding here explains all that differs at a wider step."""
        slopes_agree = abs(wider.slope - self.slope) <= self.noise / self.step
        change = abs(wider.curvature - self.curvature)
        return slopes_agree and change <= 4 * self.noise / self.step / self.step


def _derivatives(
    function: Callable[..., float], centre: Floats, spread: Floats, varying: Bools
) -> tuple[Floats, Floats]:
    """The gradient and the Hessian. They are 0 along the inputs that are not `varying`."""
    size = len(centre)
    gradient = np.zeros(size)
    hessian = np.zeros((size, size))
    moves = np.zeros((size, size))
    indices = np.flatnonzero(varying).tolist()
    for index in indices:
        along = _along(function, centre, index, float(spread[index]))
        gradient[index] = along.slope
        hessian[index, index] = along.curvature
        moves[index, index] = along.step
    for i, j in combinations(indices, 2):
        together = moves[i] + moves[j]
        opposed = moves[i] - moves[j]
        total = _value_at(function, centre + together) - _value_at(function, centre + opposed)
        total += _value_at(function, centre - together) - _value_at(function, centre - opposed)
        hessian[i, j] = hessian[j, i] = total / (2 * moves[i, i]) / (2 * moves[j, j])
    return gradient, hessian


def _along(
    function: Callable[..., float], centre: Floats, index: int, deviation: float
) -> _Differences:
    """The differences along one input.

    Where the deviation is tiny beside the input or the value, so small a step would drown in
    rounding. It is widened for as long as that changes nothing but the rounding.
    """
    middle = _value_at(function, centre)

    def differences(step: float) -> _Differences:
        move = np.zeros(len(centre))
        move[index] = step
        above = _value_at(function, centre + move)
        below = _value_at(function, centre - move)
        slope = (above - below) / (2 * step)
        curvature = ((above - middle) + (below - middle)) / step / step
        return _Differences(step, slope, curvature, ROUNDING * max(abs(above), abs(below)))

    size = abs(float(centre[index]))
    wanted = max(STEP_SHARE * deviation, LEAST_STEP_SHARE * size, sys.float_info.min)
    # A power of two is added to the input without rounding.
    found = differences(2.0 ** math.floor(math.log2(wanted)))
    while WIDENING * found.step <= max(STEP_SHARE * size, deviation):
        try:
            wider = differences(WIDENING * found.step)
        except ModelError:
            break  # The function need not be defined that far out.
        if not found.agrees_with(wider):
            break
        found = wider
    return found
