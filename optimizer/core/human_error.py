"""Error rates from working conditions. Arguments may be numbers or arrays."""

import math
from typing import Any

import numpy as np


def spar_h(nominal: Any, *multipliers: Any) -> Any:
    """The SPAR-H rate: nominal times the multipliers, damped once three of them exceed 1."""
    product = math.prod(multipliers)
    adverse = sum(np.greater(multiplier, 1) for multiplier in multipliers)
    damping = np.where(adverse >= 3, nominal * (product - 1) + 1, 1.0)
    return np.minimum(nominal * product / damping, 1.0)


def heart(nominal: Any, *conditions: Any) -> Any:
    """The HEART rate, from pairs of a condition's greatest effect and the share that applies."""
    pairs = zip(conditions[::2], conditions[1::2], strict=True)
    return np.minimum(nominal * math.prod((effect - 1) * share + 1 for effect, share in pairs), 1.0)
