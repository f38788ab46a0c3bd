"""The exact figures of a graph's designs."""

from dataclasses import dataclass

import numpy as np

from optimizer.core.arrays import Bools, Floats, Ints
from optimizer.kinds.graph.arrays import Network
from optimizer.kinds.graph.elimination import Elimination, require_countable, visits_matrix
from optimizer.kinds.graph.structure import NONE, reached, ways_to

LARGEST_DENSE = 48
MOST_CELLS = 2_000_000


@dataclass(frozen=True)
class Flows:
    """Where items go. Each array has a row per design."""

    arrivals: Floats
    """At each node from which an end can be reached, the expected arrivals; elsewhere 0."""
    seen: Bools
    """The nodes that an item can come to."""
    trapped: Bools
    """Those of them from which it never comes to an end."""
    ends: Floats
    never: Floats


def flows_of(network: Network, policies: Ints) -> Flows:
    """`policies` has the action of each node, for each design."""
    nodes = network.actions.node_count
    if nodes <= LARGEST_DENSE:
        batch = max(1, MOST_CELLS // (nodes * (nodes + len(network.start_at_ends))))
        parts = [
            _dense(network, policies[at : at + batch]) for at in range(0, len(policies), batch)
        ]
    else:
        parts = [_sparse(network, policy) for policy in policies]
    return Flows(*(np.concatenate(field) for field in zip(*(vars(p).values() for p in parts),
                                                          strict=True)))  # fmt: skip


def _dense(network: Network, policies: Ints) -> Flows:
    actions = network.actions
    moves, exits = actions.moves.toarray()[policies], actions.exits.toarray()[policies]
    links, leaks = moves > 0, actions.leaks[policies]
    seen = _spread(np.broadcast_to(network.start > 0, policies.shape), links.swapaxes(1, 2))
    live = seen & _spread(leaks > 0, links)
    trapped = seen & ~live
    to_trap = (moves * trapped[:, None, :]).sum(axis=2)
    with np.errstate(all="ignore"):
        among_live = moves * (live[:, :, None] & live[:, None, :])
        visits = visits_matrix(among_live, np.where(live, leaks + to_trap, 1.0))
    require_countable(visits)
    arrivals = ((network.start * live)[:, None, :] @ visits)[:, 0]
    ends = network.start_at_ends + (arrivals[:, None, :] @ exits)[:, 0]
    never = (arrivals * to_trap + network.start * trapped).sum(axis=1)
    return Flows(arrivals, seen, trapped, ends, never)


def _spread(marked: Bools, links: Bools) -> Bools:
    """Mark every node that has a way to a marked one."""
    while True:
        more = marked | (links & marked[:, None, :]).any(axis=2)
        if np.array_equal(more, marked):
            return more
        marked = more


def _sparse(network: Network, policy: Ints) -> Flows:
    actions = network.actions
    taken = np.zeros(len(actions.owners), dtype=bool)
    taken[policy] = True
    seen = reached(actions, taken, network.start > 0)
    live = seen & (ways_to(actions, taken, actions.leaks > 0) != NONE)
    trapped = seen & ~live
    rows = policy[live]
    moves = actions.moves[rows]
    to_trap = moves @ trapped.astype(float)
    chain = Elimination(moves[:, np.flatnonzero(live)], actions.leaks[rows] + to_trap)
    arrivals = np.zeros(len(policy))
    arrivals[live] = chain.visits(network.start[live])
    ends = network.start_at_ends + arrivals[live] @ actions.exits[rows]
    never = arrivals[live] @ to_trap + network.start[trapped].sum()
    return Flows(arrivals[None], seen[None], trapped[None], ends[None], np.array([never]))
