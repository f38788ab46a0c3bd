"""A graph's metrics in terms of where items end, and of what they spend on the way."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from optimizer.core.arrays import Floats, Ints
from optimizer.core.goal import complement
from optimizer.kinds.graph.arrays import Network
from optimizer.kinds.graph.evaluator import Flows

P_END, P_NEVER = "p_end.", "p_never"


def values_of(
    network: Network, ends: Mapping[str, float], policies: Ints, flows: Flows
) -> dict[str, Any]:
    endless = flows.trapped.any(axis=1)
    values = {"damage": flows.ends @ np.array(list(ends.values()), dtype=float)}
    with np.errstate(over="ignore"):
        for name, amounts in network.amounts.items():
            totals = (flows.arrivals * amounts[policies]).sum(axis=1)
            values[name] = np.where(endless, np.inf, totals)
    shares = np.column_stack([flows.ends, flows.never])
    # Dividing by the sum makes a certain end exactly 1, and none more than that.
    shares /= shares.sum(axis=1, keepdims=True)
    others = np.zeros(shares.shape)
    others[:, 1:] += np.cumsum(shares[:, :-1], axis=1)
    others[:, :-1] += np.cumsum(shares[:, :0:-1], axis=1)[:, ::-1]
    for column, name in enumerate([*(P_END + end for end in ends), P_NEVER]):
        values[name], values[complement(name)] = shares[:, column], others[:, column]
    return values


def worth_of_outcomes(key: str, ends: Mapping[str, float]) -> Floats:
    """What each end, and then never ending, adds to a key of `Values`; 0 for what is spent."""
    if key == "damage":
        return np.array([*ends.values(), 0.0], dtype=float)
    names = [*(P_END + end for end in ends), P_NEVER]
    if key in map(complement, names):
        return np.array([complement(name) != key for name in names], dtype=float)
    return np.array([name == key for name in names], dtype=float)
