"""Where items go under a graph's designs, exactly.

A design makes the graph an absorbing Markov chain. Its links alone tell which nodes trap an item
for ever. The expected arrivals at the others come from elimination without subtraction: for many
designs at once if the graph is small, and else one by one on sparse matrices.
"""

from typing import NamedTuple

import numpy as np

from optimizer.core.arrays import Bools, Floats, Ints
from optimizer.kinds.graph.arrays import GraphArrays
from optimizer.kinds.graph.elimination import (
    DEFAULT_ELIMINATION,
    Elimination,
    EliminationParams,
    require_countable,
    visits_matrix,
)
from optimizer.kinds.graph.structure import NONE, ways_to_an_end

MOST_CELLS = 2_000_000
"""The most entries of an array for one batch of designs."""


class ItemFlows(NamedTuple):
    """Where items go, per item started."""

    arrivals: Floats
    """(design, node): the expected arrivals if an end can be reached from there; else 0."""
    trapped: Bools
    """(design, node): whether an item can come there, and from there never to an end."""
    ends: Floats
    """(design, end): the probability."""
    never: Floats
    """(design): the probability of never ending."""


def flows_of(
    graph: GraphArrays, policies: Ints, params: EliminationParams = DEFAULT_ELIMINATION
) -> ItemFlows:
    """The flows under policies (design, node)."""
    nodes = graph.actions.node_count
    if nodes <= params.always_dense:
        batch = max(1, MOST_CELLS // (nodes * (nodes + len(graph.losses))))
        starts = range(0, len(policies), batch)
        parts = [_dense_flows(graph, policies[start : start + batch]) for start in starts]
    else:
        parts = [_sparse_flows(graph, policy, params) for policy in policies]
    return ItemFlows(*map(np.concatenate, zip(*parts, strict=True)))


def _dense_flows(graph: GraphArrays, policies: Ints) -> ItemFlows:
    moves = graph.actions.moves.toarray()[policies]
    exits = graph.actions.exits.toarray()[policies]
    leaks = graph.actions.leaks[policies]
    links = moves > 0
    reached = _with_a_way_to(np.broadcast_to(graph.start > 0, policies.shape), links.swapaxes(1, 2))
    live = reached & _with_a_way_to(leaks > 0, links)
    trapped = reached & ~live
    to_trap = np.where(trapped[:, None, :], moves, 0.0).sum(axis=2)
    # A move into a trap counts as a leak. The nodes that are not live are cut loose.
    among_live = np.where(live[:, :, None] & live[:, None, :], moves, 0.0)
    with np.errstate(all="ignore"):
        visits = visits_matrix(among_live, np.where(live, leaks + to_trap, 1.0))
    require_countable(visits)
    arrivals = (np.where(live, graph.start, 0.0)[:, None, :] @ visits)[:, 0]
    ends = graph.start_at_ends + (arrivals[:, None, :] @ exits)[:, 0]
    never = (arrivals * to_trap + np.where(trapped, graph.start, 0.0)).sum(axis=1)
    return ItemFlows(arrivals, trapped, ends, never)


def _with_a_way_to(marked: Bools, links: Bools) -> Bools:
    """(design, node): whether the links (design, from, to) lead from it to a marked node."""
    while True:
        more = marked | (links & marked[:, None, :]).any(axis=2)
        if np.array_equal(more, marked):
            return more
        marked = more


def _sparse_flows(graph: GraphArrays, policy: Ints, params: EliminationParams) -> ItemFlows:
    actions = graph.actions
    taken = actions.only(policy)
    reached = graph.reached_by(taken)
    live = reached & (ways_to_an_end(actions, taken) != NONE)
    trapped = reached & ~live
    live_actions = policy[live]
    moves = actions.moves[live_actions]
    to_trap = moves @ trapped.astype(float)
    leaks = actions.leaks[live_actions] + to_trap
    chain = Elimination(moves[:, np.flatnonzero(live)], leaks, params)
    arrivals = np.zeros(len(policy))
    arrivals[live] = chain.visits(graph.start[live])
    ends = graph.start_at_ends + arrivals[live] @ actions.exits[live_actions]
    never = arrivals[live] @ to_trap + graph.start[trapped].sum()
    return ItemFlows(arrivals[None], trapped[None], ends[None], np.array([never]))
