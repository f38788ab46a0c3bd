"""The four sums from which every metric of a budget follows.

They are the money for hardware, operation and training, and the risk: minus the logarithm of the
probability of success. Risk adds over subsystems, and keeps its digits near certainty.
"""

from typing import Any

import numpy as np

from optimizer.core.arrays import Floats
from optimizer.core.goal import Values, complement
from optimizer.core.numbers import one_minus

HARDWARE, OPERATION, TRAINING, RISK = range(4)

MONEY: dict[str, Floats] = {
    "cost": np.array([1.0, 1.0, 1.0, 0.0]),
    "hardware": np.eye(4)[HARDWARE],
    "operation": np.eye(4)[OPERATION],
    "training": np.eye(4)[TRAINING],
}
"""Each metric that is money, as weights on the totals."""
ONLY_RISK: Floats = np.eye(4)[RISK]
NOTHING: Floats = np.zeros(4)
"""The weights of the risk alone, and of none of the totals."""


def values_of(totals: Floats, failure_loss: Any) -> Values:
    """The metrics of totals that lie along the last axis."""
    hardware, operation, training, risk = np.moveaxis(totals, -1, 0)
    failure = -np.expm1(-risk)
    values = {
        "probability": np.exp(-risk),
        complement("probability"): failure,
        "cost": hardware + operation + training,
        "hardware": hardware,
        "operation": operation,
        "training": training,
    }
    return values if failure_loss is None else values | {"damage": failure_loss * failure}


def failure_of(probability: Any) -> Any:
    """The complement of an input, which in a study may be an array."""
    return 1 - probability if isinstance(probability, np.ndarray) else one_minus(probability)


def risk_of(probability: Any, failure: Any) -> Any:
    """Minus the logarithm of a probability, from whichever of the two has the digits."""
    with np.errstate(divide="ignore"):
        return np.where(failure < 0.5, -np.log1p(-failure), -np.log(probability))


def side_by_side(columns: list[Any]) -> Floats:
    """Numbers or arrays, joined along a new last axis."""
    if not any(isinstance(column, np.ndarray) for column in columns):
        return np.array(columns, dtype=float)
    return np.stack(np.broadcast_arrays(*columns), axis=-1).astype(float)
