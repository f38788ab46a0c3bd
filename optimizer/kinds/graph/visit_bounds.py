"""Proved upper bounds on how often an item arrives at each node, whatever the design."""

import numpy as np

from optimizer.core.arrays import Bools, Floats, Ints
from optimizer.core.clock import Clock
from optimizer.core.errors import ModelError, UnsupportedError
from optimizer.kinds.graph.arrays import Network
from optimizer.kinds.graph.policy_iteration import least_totals
from optimizer.kinds.graph.structure import NONE

MOST_SEPARATE_BOUNDS = 80
LARGEST_BOUND = 1e100


def most_arrivals(
    network: Network, allowed: Bools, labels: Ints, inside: Bools, clock: Clock
) -> Floats:
    """The bounds for designs of allowed actions, up to where an item is trapped for good.

    `labels` and `inside` describe the closed classes. Outside them, policy iteration finds the
    most arrivals. For a class it finds the most ways out that an item tries. Between two of
    those, a design has a path without repeats from any node to the next way out or to a trap.
    An item takes it at least with the product of each node's least probability.
    """
    actions = network.actions
    nodes = np.unique(actions.owners[allowed])
    keys = np.where(labels == NONE, actions.node_count + np.arange(actions.node_count), labels)
    kinds = np.unique(keys[nodes])
    bounds = np.zeros(actions.node_count)
    # In a large graph several nodes share one bound, that on the sum of their arrivals.
    for group in np.array_split(kinds, max(1, min(len(kinds), MOST_SEPARATE_BOUNDS))):
        members = np.isin(keys, group)
        counted = (members[actions.owners] & ~inside).astype(float)
        bounds[members] = _most_uses(network, allowed, counted, clock)
    least = np.ones(actions.node_count)
    via, _ = actions.links
    np.minimum.at(least, actions.owners[via[inside[via]]], actions.moves.data[inside[via]])
    with np.errstate(divide="ignore", over="ignore"):
        for label in np.unique(labels[labels != NONE]):
            members = labels == label
            bounds[members] = (bounds[members] + 1) / least[members].prod()
    if not (bounds <= LARGEST_BOUND).all():
        raise UnsupportedError(
            "The integer programme needs a bound on the visits to each node, and this graph's "
            "loops allow none. Use the method exhaustive, or policy without limits and ties."
        )
    return bounds * (1 + 1e-9)


def _most_uses(network: Network, allowed: Bools, counted: Floats, clock: Clock) -> float:
    try:
        best = least_totals(network.actions, allowed, -counted, counted, clock, cost_of_never=0.0)
    except ModelError:
        return np.inf
    return np.inf if best.errors is None else float(network.start @ (best.errors - best.totals))
