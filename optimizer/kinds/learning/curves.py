"""Learning curves, fitted to scores by bounded nonlinear least squares.

The squared error may have several local minima. So a coarse grid picks a start in each of a few
bands of rates, and SciPy's trust-region method refines each. The best fit is not proved.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from optimizer.core.arrays import Floats
from optimizer.kinds.learning.fitting import least_squares_from

FEWEST_ROUNDS = 3
"""Different rounds, as many as a curve has parameters."""

START_LOG_RATES = np.linspace(-2, 5, 16).reshape(4, 4)
"""By band: from curves that have hardly bent by the last round, to ones that rise in a step."""
START_SHARES = np.linspace(0.02, 0.98, 9)
START_LOG_LAGS = np.linspace(-3, 15, 19)
MOST_POINTS_FOR_STARTS = 500
WIDEST_LOG = 40.0
"""Keeps the rate and the lag from running off to where floats overflow."""
TOLERANCE = 1e-12


@dataclass(frozen=True)
class CurveFit:
    """One curve through the scores."""

    name: str
    parameters: dict[str, float]
    squared_error: float
    ceiling_error: float | None
    """The standard error of the ceiling, or None if the scores do not determine it."""


def _exponential(rounds: Floats, ceiling: Floats, start: Floats, rate: Floats) -> Floats:
    return ceiling - (ceiling - start) * np.exp(-rate * rounds)


def _from_zero(rounds: Floats, ceiling: Floats, rate: Floats) -> Floats:
    return -ceiling * np.expm1(-rate * rounds)


def _logistic(rounds: Floats, ceiling: Floats, lag: Floats, rate: Floats) -> Floats:
    return ceiling / (1 + lag * np.exp(-rate * rounds))


CURVES: dict[str, tuple[Callable[..., Floats], tuple[str, ...]]] = {
    "exponential": (_exponential, ("ceiling", "start", "rate")),
    "from_zero": (_from_zero, ("ceiling", "rate")),
    "logistic": (_logistic, ("ceiling", "lag", "rate")),
}
"""Each curve's formula, and the names of its parameters. The first is the ceiling."""
_SHARES = ("ceiling", "start")
"""These lie from 0 to 1. The others are positive, and are searched by their logarithm."""


@lru_cache(maxsize=32)
def fit_curves(
    points: tuple[tuple[float, float], ...], rough: bool = False
) -> tuple[CurveFit, ...]:
    """Every curve through pairs of a round and a score, the closest first.

    Raises OutOfTimeError, unless a `rough` fit will do.
    """
    rounds, scores = np.array(points, dtype=float).T
    fits = [_CurveFitter(name, rounds, scores).fit(rough) for name in CURVES]
    return tuple(sorted(fits, key=lambda fit: fit.squared_error))


class _CurveFitter:
    """Fits one curve. A point has an entry for each parameter: a share, or else a logarithm."""

    def __init__(self, name: str, rounds: Floats, scores: Floats) -> None:
        self._name = name
        self._formula, self._keys = CURVES[name]
        self._is_share = np.array([key in _SHARES for key in self._keys])
        # With the last round as the unit, one set of starts serves hours and repetitions alike.
        self._unit = rounds.max()
        # The scores of one round count through their mean, which keeps long records quick.
        distinct, positions, self._counts = np.unique(
            rounds, return_inverse=True, return_counts=True
        )
        self._rounds = distinct / self._unit
        self._means = np.bincount(positions, scores) / self._counts
        self._error_within_rounds = float(((scores - self._means[positions]) ** 2).sum())

    def fit(self, rough: bool) -> CurveFit:
        lowest = np.where(self._is_share, 0, -WIDEST_LOG)
        highest = np.where(self._is_share, 1, WIDEST_LOG)
        tolerances = dict.fromkeys(("xtol", "ftol", "gtol"), TOLERANCE)
        starts = [self._best_start(band) for band in START_LOG_RATES]
        bounds = (lowest, highest)
        best = least_squares_from(self._residuals, starts, rough, bounds=bounds, **tolerances)
        # The fit stops just short of a bound that holds it back.
        point = np.where(self._is_share & (best.active_mask != 0), best.x.round(), best.x)
        parameters = dict(zip(self._keys, self._parameters(point).tolist(), strict=True))
        parameters["rate"] = float(parameters["rate"] / self._unit)
        squared_error = float(2 * best.cost) + self._error_within_rounds
        ceiling_error = self._ceiling_error(best.jac, squared_error)
        return CurveFit(self._name, parameters, squared_error, ceiling_error)

    def _parameters(self, points: Floats) -> Floats:
        return np.where(self._is_share, points, np.exp(points))

    def _residuals(self, point: Floats) -> Floats:
        fitted = self._formula(self._rounds, *self._parameters(point))
        return np.sqrt(self._counts) * (fitted - self._means)

    def _best_start(self, log_rates: Floats) -> Floats:
        axes = [START_SHARES if key in _SHARES else START_LOG_LAGS for key in self._keys[:-1]]
        points = np.stack(np.meshgrid(*axes, log_rates), axis=-1).reshape(-1, len(self._keys))
        sample = slice(None, None, len(self._rounds) // MOST_POINTS_FOR_STARTS + 1)
        # By round and point.
        fitted = self._formula(self._rounds[sample, None], *self._parameters(points).T)
        squared_errors = self._counts[sample] @ (fitted - self._means[sample, None]) ** 2
        return points[squared_errors.argmin()]

    def _ceiling_error(self, jacobian: Floats, squared_error: float) -> float | None:
        """By linearising at the fit: the covariance is the residual variance times (J'J)^-1."""
        degrees_of_freedom = int(self._counts.sum()) - len(self._keys)
        if degrees_of_freedom == 0 or np.linalg.matrix_rank(jacobian) < len(self._keys):
            return None
        sensitivity = float(np.linalg.norm(np.linalg.pinv(jacobian)[0]))
        return sensitivity * math.sqrt(squared_error / degrees_of_freedom)
