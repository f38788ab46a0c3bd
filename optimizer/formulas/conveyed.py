"""How many bits a simulator's state carries about the real one, where both are normal.

This is their mutual information: half the log of the ratio of the covariances' determinants, taken
apart and together.
"""

import math
from collections.abc import Callable, Sequence

import numpy as np

from optimizer.core.arguments import ANY, AT_LEAST_0, POSITIVE, require
from optimizer.core.errors import Fault, ModelError
from optimizer.core.numbers import Range
from optimizer.formulas.covariance import covariance_complaint

Matrix = Sequence[Sequence[float]]

TIME_SCALES = [2.0**power for power in range(-60, 60)]
"""The delays among which to look for that at which an autocorrelation has halved."""
MOST_SUBINTERVALS = 1000
LARGEST_ERROR = 1e-6
"""Of the integral, in that time scale. A larger one means that it does not converge."""


def information_with_correlation(correlation: float) -> float:
    """Bits for two numbers. For a delayed signal, give its autocorrelation at the delay."""
    require(correlation=(correlation, Range(-1, 1)))
    return -math.log1p(-(correlation**2)) / math.log(4) if abs(correlation) < 1 else math.inf


def information_through_noise(signal_variance: float, noise_variance: float) -> float:
    """Bits where the simulator shows the real value plus independent noise."""
    require(
        signal_variance=(signal_variance, AT_LEAST_0), noise_variance=(noise_variance, POSITIVE)
    )
    return math.log1p(signal_variance / noise_variance) / math.log(4)


def information_conveyed(real: Matrix, simulated: Matrix, cross: Matrix) -> float:
    """Bits for two vectors, from their covariances. `cross` has a row for each real feature."""
    matrices = {"real": real, "simulated": simulated, "cross": cross}
    require(**{name: ([x for row in rows for x in row], ANY) for name, rows in matrices.items()})
    row_lengths = [len(row) for row in cross]
    if not len(real) or not len(simulated) or row_lengths != [len(simulated)] * len(real):
        message = "give a row for each real feature, with a number for each simulated one."
        raise ModelError([Fault(("cross",), message)])

    def log_determinant(name: str, rows: Matrix) -> float:
        if complaint := covariance_complaint(rows, len(rows)):
            raise ModelError([Fault((name,), complaint)])
        return float(np.linalg.slogdet(np.array(rows, float))[1])

    apart = log_determinant("real", real) + log_determinant("simulated", simulated)
    joint = np.block(
        [[np.array(real), np.array(cross)], [np.transpose(cross), np.array(simulated)]]
    )
    return (apart - log_determinant("the joint covariance", joint.tolist())) / math.log(4)


def correlation_time(autocorrelation: Callable[[float], float]) -> float:
    """The integral of an autocorrelation over all delays."""
    from scipy.integrate import quad

    # Integrate in the signal's own time scale, which the routine would not find by itself.
    scale = next((lag for lag in TIME_SCALES if autocorrelation(lag) < 0.5), None)
    if scale is not None:
        area, error, *_ = quad(
            lambda lag: autocorrelation(lag * scale),
            0,
            math.inf,
            limit=MOST_SUBINTERVALS,
            full_output=True,
        )
        if error < LARGEST_ERROR and area >= 0:
            return area * scale
    raise ModelError("The autocorrelation has no finite integral. It must die away from 1 to 0.")
