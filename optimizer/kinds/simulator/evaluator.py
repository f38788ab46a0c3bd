"""How often an ideal observer mistakes one normal distribution for another."""

from typing import Any

import numpy as np

from optimizer.core.arrays import Floats
from optimizer.core.goal import complement


def with_equal_spread(distance: Any) -> dict[str, Any]:
    """The metrics of means that lie this many deviations apart: the root of the divergence."""
    from scipy.special import erf, ndtr

    return _values(distance**2, ndtr(-distance / 2), erf(distance / np.sqrt(8)))


def untangled(difference: Floats, real: Floats, simulated: Floats) -> tuple[Floats, Floats]:
    """The squared shifts and the variances of independent features whose real variance is 1."""
    from scipy.linalg import eigh

    variances, basis = eigh(simulated, real)
    return (basis.T @ difference) ** 2, variances


def with_other_spread(shifts: Floats, variances: Floats) -> dict[str, Any]:
    """The metrics where the covariances differ too."""
    divergence = ((variances - 1) ** 2 / variances + shifts * (1 + 1 / variances)).sum() / 2
    overlap = _overlap(shifts, variances)
    return _values(divergence, overlap / 2, 1 - overlap)


def normal_approximation(shifts: Floats, variances: Floats) -> dict[str, float]:
    """The figures if the log of the likelihood ratio were normal, as it is for many features."""
    from scipy.special import ndtr

    error = 0.0
    for ratios, moves in ((variances, shifts), (1 / variances, shifts / variances)):
        mean = (ratios - 1 - np.log(ratios) + moves).sum() / 2
        variance = ((ratios - 1) ** 2 / 2 + moves * ratios).sum()
        error += ndtr(-mean / np.sqrt(max(variance, 1e-300))) / 2
    return {"p_mistaken": float(error), "fidelity": float(-np.log2(1 - error))}


def _values(divergence: Any, error: Any, edge: Any) -> dict[str, Any]:
    """`edge` is 1 less twice the error, with its digits."""
    return {
        "fidelity": -np.log1p(-error) / np.log(2),
        complement("fidelity"): np.log1p(edge) / np.log(2),
        "p_mistaken": error,
        complement("p_mistaken"): 1 - error,
        "divergence": divergence,
    }


def _overlap(shifts: Floats, variances: Floats) -> float:
    """The integral of the smaller density, in any number of dimensions, as a single integral.

    min(f, g) is the integral over t > 0 of Re f^(1/2 - it) g^(1/2 + it) / (pi (1/4 + t²)), and
    such a product of normal densities integrates in closed form. The trapezoid rule converges
    geometrically on it; the steps widen far out, where little is left.
    """
    step, bend = 0.1, 400.0
    even = np.arange(0, 20 * bend, step)
    t, weights = bend * np.sinh(even / bend), step * np.cosh(even / bend)
    weights[0] /= 2
    power, logs = 0.5 + 1j * t, np.zeros(len(t), dtype=complex)
    for shift, variance in zip(shifts, variances, strict=True):
        mixed = 1 + (1 - power) * (variance - 1)
        logs += (1 - power) * np.log(variance) - np.log(mixed) - (0.25 + t**2) * shift / mixed
    return float(np.clip(weights @ (np.exp(logs / 2).real / (0.25 + t**2)) / np.pi, 0, 1))
