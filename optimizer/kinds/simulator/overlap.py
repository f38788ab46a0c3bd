"""How often an ideal observer mistakes one normal distribution for another.

Shown each half of the time, that observer errs with half the overlap of the two densities.
"""

from typing import Any, NamedTuple

import numpy as np

from optimizer.core.arrays import Floats
from optimizer.core.goal import complement

STEP = 0.1
"""Of the trapezoid rule near 0. The nearest pole is 0.5 away, so its error is about exp(-31)."""
BEND = 400.0
"""Beyond this, the steps grow exponentially."""
BENDS = 20
"""The range ends at BEND × sinh(BENDS), where the weight that is left is below 1e-11."""
NEGLIGIBLE_LOG = 200.0
"""A point is dropped once the log of its squared integrand is this far below the peak's."""
_LEAST_VARIANCE = 1e-300


class PrincipalAxes(NamedTuple):
    """Both distributions, on axes where both are independent, and the real variance is 1."""

    squared_shifts: Floats
    """[axis]: the squared difference of the means."""
    variances: Floats
    """[axis]: the simulator's variance."""


def principal_axes(difference: Floats, real: Floats, simulated: Floats) -> PrincipalAxes:
    """The axes of two covariance matrices, from their generalised eigenproblem."""
    from scipy.linalg import eigh

    variances, basis = eigh(simulated, real)
    return PrincipalAxes((basis.T @ difference) ** 2, variances)


def with_equal_spread(distance: Any) -> dict[str, Any]:
    """The metrics of means that lie this many deviations apart: the root of the divergence."""
    from scipy.special import erf, ndtr

    return _values(distance**2, ndtr(-distance / 2), erf(distance / np.sqrt(8)))


def with_other_spread(axes: PrincipalAxes) -> dict[str, Any]:
    """The metrics where the covariances differ too."""
    shifts, variances = axes
    divergence = ((variances - 1) ** 2 / variances + shifts * (1 + 1 / variances)).sum() / 2
    overlap = _overlap(axes)
    return _values(divergence, overlap / 2, 1 - overlap)


def normal_approximation(axes: PrincipalAxes) -> dict[str, float]:
    """The figures if the log of the likelihood ratio were normal, as it is for many features."""
    from scipy.special import ndtr

    seen_from_simulator = PrincipalAxes(axes.squared_shifts / axes.variances, 1 / axes.variances)
    error = 0.0
    for shifts, variances in (axes, seen_from_simulator):
        mean = (variances - 1 - np.log(variances) + shifts).sum() / 2
        variance = ((variances - 1) ** 2 / 2 + shifts * variances).sum()
        error += ndtr(-mean / np.sqrt(max(variance, _LEAST_VARIANCE))) / 2
    return {"p_mistaken": float(error), "fidelity": float(-np.log2(1 - error))}


def _values(divergence: Any, error: Any, total_variation: Any) -> dict[str, Any]:
    """The total variation distance is 1 less twice the error, but has its own digits."""
    return {
        "fidelity": -np.log1p(-error) / np.log(2),
        complement("fidelity"): np.log1p(total_variation) / np.log(2),
        "p_mistaken": error,
        complement("p_mistaken"): 1 - error,
        "divergence": divergence,
    }


def _overlap(axes: PrincipalAxes) -> float:
    """The integral of the smaller density, in any number of dimensions, as a single integral.

    min(f, g) is the integral over t > 0 of Re f^(1/2 - it) g^(1/2 + it) / (pi (1/4 + t²)), and
    such a product of normal densities integrates in closed form. The trapezoid rule converges
    geometrically on it; the steps widen far out, where little is left.
    """
    even = np.arange(0, BENDS * BEND, STEP)
    t = BEND * np.sinh(even / BEND)
    weights = STEP * np.cosh(even / BEND)
    weights[0] /= 2
    logs = np.zeros(len(t), dtype=complex)
    for shift, variance in zip(*axes, strict=True):
        power = 0.5 - 1j * t
        mixed = 1 + power * (variance - 1)
        logs += power * np.log(variance) - np.log(mixed) - (0.25 + t**2) * shift / mixed
        # Each axis's factor is largest at t = 0, so a point that falls behind never catches up.
        kept = logs.real >= logs[0].real - NEGLIGIBLE_LOG
        t, weights, logs = t[kept], weights[kept], logs[kept]
    return float(np.clip(weights @ (np.exp(logs / 2).real / (0.25 + t**2)) / np.pi, 0, 1))
