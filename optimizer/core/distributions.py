"""Where the draws from a parameter's distribution lie."""

import math
from statistics import NormalDist

from optimizer.core.spec import Lognormal, Parameter

ERROR_FACTOR_SHARE = 0.95
"""An error factor is this quantile divided by the median."""


def central_range(parameter: Parameter, tail: float) -> tuple[float, float] | None:
    """The values between which the draws lie, or None if there is no distribution.

    A uniform or triangular distribution has ends of its own. Of the others, the share `tail` is
    left out on each side.
    """
    if points := parameter.uniform or parameter.triangular:
        return points[0], points[-1]
    if parameter.beta:
        from scipy.special import betaincinv

        low, high = betaincinv(*parameter.beta, [tail, 1 - tail])
        return float(low), float(high)
    if parameter.lognormal:
        return _lognormal_range(parameter.lognormal, tail)
    return None


def _lognormal_range(lognormal: Lognormal, tail: float) -> tuple[float, float]:
    quantile = NormalDist().inv_cdf
    sigma = math.log(lognormal.error_factor) / quantile(ERROR_FACTOR_SHARE)
    median = lognormal.median or (lognormal.mean or 0.0) * math.exp(-(sigma**2) / 2)
    factor = math.exp(sigma * quantile(1 - tail))
    return median / factor, median * factor
