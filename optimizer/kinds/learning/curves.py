"""Learning curves, fitted to scores by least squares."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from optimizer.core.arrays import Floats

FEWEST_ROUNDS = 3
"""Different rounds, as many as a curve has parameters."""
STARTS = 4
WIDEST_LOG = 40.0


@dataclass(frozen=True)
class CurveFit:
    name: str
    parameters: dict[str, float]
    squared_error: float


def _exponential(rounds: Floats, ceiling: Floats, start: Floats, rate: Floats) -> Floats:
    return ceiling - (ceiling - start) * np.exp(-rate * rounds)


def _from_zero(rounds: Floats, ceiling: Floats, rate: Floats) -> Floats:
    return -ceiling * np.expm1(-rate * rounds)


def _logistic(rounds: Floats, ceiling: Floats, lag: Floats, rate: Floats) -> Floats:
    return ceiling / (1 + lag * np.exp(-rate * rounds))


Curve = Callable[..., Floats]
CURVES: dict[str, tuple[Curve, tuple[str, ...]]] = {
    "exponential": (_exponential, ("ceiling", "start", "rate")),
    "from_zero": (_from_zero, ("ceiling", "rate")),
    "logistic": (_logistic, ("ceiling", "lag", "rate")),
}
_SHARES = ("ceiling", "start")
"""These lie from 0 to 1. The others are positive, and are searched by their logarithm."""


@lru_cache(maxsize=32)
def fit_curves(points: tuple[tuple[float, float], ...]) -> tuple[CurveFit, ...]:
    """Every curve through pairs of a round and a score, the closest first."""
    rounds, scores = np.array(points, dtype=float).T
    fits = [_fit(name, rounds, scores) for name in CURVES]
    return tuple(sorted(fits, key=lambda fit: fit.squared_error))


def _fit(name: str, rounds: Floats, scores: Floats) -> CurveFit:
    from scipy.optimize import least_squares

    curve, keys = CURVES[name]
    share = np.array([key in _SHARES for key in keys])
    # With the last round as the unit, one set of starts serves hours and repetitions alike.
    unit = rounds.max()

    def parameters(point: Floats) -> Floats:
        return np.where(share, point, np.exp(point))

    def errors(point: Floats) -> Floats:
        return curve(rounds / unit, *parameters(point)) - scores

    def start_at(log_rate: float) -> tuple[float, Floats]:
        axes = [
            np.linspace(0.02, 0.98, 9) if key in _SHARES else np.linspace(-3, 15, 19)
            for key in keys[:-1]
        ]
        grid = np.stack(np.meshgrid(*axes, [log_rate]), axis=-1).reshape(-1, len(keys))
        sample = slice(None, None, len(rounds) // 500 + 1)
        fitted = curve(rounds[sample, None] / unit, *parameters(grid).T)
        squares = ((fitted - scores[sample, None]) ** 2).sum(axis=0)
        return squares.min(), grid[squares.argmin()]

    # The best start of each band of rates, so that a slow and a steep curve both get a try.
    bands = np.linspace(-2, 5, 4 * STARTS).reshape(STARTS, -1)
    starts = [min(map(start_at, band), key=lambda start: start[0])[1] for band in bands]
    bounds = np.where(share, 0, -WIDEST_LOG), np.where(share, 1, WIDEST_LOG)
    with np.errstate(all="ignore"):
        runs = [
            least_squares(errors, start, bounds=bounds, xtol=1e-12, ftol=1e-12, gtol=1e-12)
            for start in starts
        ]
    best = min(runs, key=lambda run: run.cost)
    # The fit stops just short of a bound that holds it back.
    point = np.where(share & (best.active_mask != 0), best.x.round(), best.x)
    found = dict(zip(keys, parameters(point).tolist(), strict=True))
    return CurveFit(name, found | {"rate": float(found["rate"] / unit)}, float(2 * best.cost))
