"""Proved upper bounds on how often an item arrives at each node, whatever the design.

The integer programme needs them to switch a variant's flow off. Outside the closed classes, policy
iteration finds the most arrivals. For a class it finds the most ways out that an item tries.
Between two of those, a design has a path without repeats from any node to the next way out or to a
trap. An item takes it at least with the product of each node's least probability.
"""

import numpy as np

from optimizer.core.arrays import Bools, Floats
from optimizer.core.clock import Clock
from optimizer.core.errors import ModelError, UnsupportedError
from optimizer.kinds.graph.actions import Actions
from optimizer.kinds.graph.arrays import GraphArrays
from optimizer.kinds.graph.policy_iteration import least_totals
from optimizer.kinds.graph.structure import NONE, ClosedClasses
from optimizer.solvers.cutoff import rounded_up

MOST_SEPARATE_BOUNDS = 80
"""Each takes a policy iteration. In a larger graph several nodes share one, on their sum."""
LARGEST_BOUND = 1e100
BOUND_MARGIN = 1e-9
"""The share by which the bounds are raised, so that rounding cannot put a flow above one."""


def most_arrivals(
    graph: GraphArrays, allowed: Bools, classes: ClosedClasses, clock: Clock
) -> Floats:
    """(node): the bound for designs of allowed actions, up to where an item is trapped for good.

    `classes` are those of the allowed actions. Raises OutOfTimeError.
    """
    actions = graph.actions
    groups = classes.groups()
    needed = np.unique(groups[actions.nodes_with(allowed)])
    bounds = np.zeros(actions.node_count)
    for sharing in np.array_split(needed, max(1, min(len(needed), MOST_SEPARATE_BOUNDS))):
        members = np.isin(groups, sharing)
        counted = members[actions.owners] & ~classes.inside
        bounds[members] = _most_uses(graph, allowed, counted, clock)
        clock.check()
    least = _least_probabilities(actions, classes.inside)
    with np.errstate(divide="ignore", over="ignore"):
        for label in np.unique(classes.labels[classes.labels != NONE]):
            members = classes.labels == label
            # The 1 is for the last stretch, which may lead to a trap and not to a way out.
            bounds[members] = (bounds[members] + 1) / least[members].prod()
    if not (bounds <= LARGEST_BOUND).all():
        raise UnsupportedError(
            "The integer programme needs a bound on the visits to each node, and this graph's "
            "loops allow none. Use the method exhaustive, or policy without limits and ties."
        )
    return rounded_up(bounds, share=BOUND_MARGIN)


def _most_uses(graph: GraphArrays, allowed: Bools, counted: Bools, clock: Clock) -> float:
    """The most that an item takes the counted actions, on average. Infinite if not known."""
    uses = counted.astype(float)
    try:
        best = least_totals(graph.actions, allowed, -uses, uses, clock, cost_of_never=0.0)
    except ModelError:
        return np.inf
    return np.inf if best.errors is None else float(graph.start @ (best.errors - best.totals))


def _least_probabilities(actions: Actions, inside: Bools) -> Floats:
    """(node): the least probability of a move by those of its actions that are inside a class."""
    least = np.ones(actions.node_count)
    via, _ = actions.links
    np.minimum.at(least, actions.owners[via[inside[via]]], actions.moves.data[inside[via]])
    return least
