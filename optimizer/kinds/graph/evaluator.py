"""Where items go under a graph's designs, exactly.

A design makes the graph an absorbing Markov chain. Its links alone tell which nodes trap an item
for ever. The expected arrivals at the others come from elimination without subtraction: for many
designs at once if the graph is small, and else one by one on sparse matrices.

The variance of time takes one more solve, for the mean time that is left from each node. By the law
of total variance, each arrival then adds the variance of its own time, and that of the time left
after its next step. No term is negative, so a nearly fixed time keeps its digits.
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
    time_variance: Floats
    """(design): of an item's whole time. It has no meaning if the item may never end."""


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
    with np.errstate(over="ignore", invalid="ignore"):
        left = (visits @ np.where(live, graph.amounts["time"][policies], 0.0)[..., None])[..., 0]
        after = (among_live @ left[..., None])[..., 0]
        spreads = (among_live * (left[:, None, :] - after[..., None]) ** 2).sum(axis=2)
        spreads += np.where(live, leaks, 0.0) * after**2
        variance = _time_variance(graph, policies, arrivals, left, spreads)
    return ItemFlows(arrivals, trapped, ends, never, variance)


def _time_variance(
    graph: GraphArrays, policies: Ints, arrivals: Floats, left: Floats, spreads: Floats
) -> Floats:
    """All by (design, node). `spreads` is the variance of the time `left` after the next step."""
    mean = left @ graph.start
    at_start = (left - mean[:, None]) ** 2 @ graph.start + graph.start_at_ends.sum() * mean**2
    variance = at_start + (arrivals * (graph.time_variances[policies] + spreads)).sum(axis=1)
    return np.where(np.isnan(variance), np.inf, variance)  # Only an overflow gives NaN.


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
    among_live = moves[:, np.flatnonzero(live)]
    chain = Elimination(among_live, leaks, params)
    arrivals = np.zeros(len(policy))
    arrivals[live] = chain.visits(graph.start[live])
    ends = graph.start_at_ends + arrivals[live] @ actions.exits[live_actions]
    never = arrivals[live] @ to_trap + graph.start[trapped].sum()
    left, spreads = np.zeros((2, len(policy)))
    with np.errstate(over="ignore", invalid="ignore"):
        left[live] = chain.totals(graph.amounts["time"][live_actions, None])[:, 0]
        after = among_live @ left[live]
        steps = among_live.tocoo()
        deviations = steps.data * (left[live][steps.col] - after[steps.row]) ** 2
        spreads[live] = np.bincount(steps.row, deviations, len(after)) + leaks * after**2
        variance = _time_variance(graph, policy[None], arrivals[None], left[None], spreads[None])
    return ItemFlows(arrivals[None], trapped[None], ends[None], np.array([never]), variance)
