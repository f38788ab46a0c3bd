"""Error rates from working conditions. Arguments may be numbers or arrays."""

import math
from typing import Any, Literal

import numpy as np

DAMPED_FROM = 3
"""SPAR-H damps the product once this many of its multipliers are adverse."""

Level = Literal["zero", "low", "moderate", "high", "complete"]
DEPENDENCE: dict[Level, float] = {
    "zero": 0.0,
    "low": 1 / 20,
    "moderate": 1 / 7,
    "high": 1 / 2,
    "complete": 1.0,
}
"""For THERP's levels of dependence, the chance that a person repeats the outcome of the one before.

Swain and Guttmann (1983), NUREG/CR-1278.
"""


def spar_h(nominal: Any, *multipliers: Any) -> Any:
    """The SPAR-H rate: nominal times the multipliers, damped once three of them exceed 1.

    Gertman and others (2005), NUREG/CR-6883.
    """
    product = math.prod(multipliers)
    adverse = sum(np.where(multiplier > 1, 1, 0) for multiplier in multipliers)
    damping = np.where(adverse >= DAMPED_FROM, nominal * (product - 1) + 1, 1.0)
    return np.minimum(nominal * product / damping, 1.0)


def heart(nominal: Any, *conditions: Any) -> Any:
    """The HEART rate, from pairs of a condition's greatest effect and the share that applies.

    Williams (1986).
    """
    pairs = zip(conditions[::2], conditions[1::2], strict=True)
    product = math.prod((effect - 1) * share + 1 for effect, share in pairs)
    return np.minimum(nominal * product, 1.0)
