"""What follows from a graph's links alone, whatever their probabilities.

These are the usual graph algorithms for Markov decision processes (Baier and Katoen, Principles of
Model Checking, 2008). They compute no probability, so rounding cannot mislead them. `allowed` is
always a mask over the actions.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order, connected_components

from optimizer.core.arrays import Bools, Ints
from optimizer.kinds.graph.actions import Actions

NONE = -1


class ClosedClasses(NamedTuple):
    """The largest sets of nodes in which actions can keep an item going round for ever.

    Model checkers call them maximal end components.
    """

    labels: Ints
    """(node): the number of its class, or NONE."""
    inside: Bools
    """(action): whether it stays within its class for sure."""

    def groups(self) -> Ints:
        """(node): a number that the nodes of a class share, and every other node has alone."""
        count = len(self.labels)
        return np.where(self.labels == NONE, count + np.arange(count), self.labels)


def reached(actions: Actions, allowed: Bools, start: Bools) -> Bools:
    """(node): whether the allowed actions can lead there from the nodes in `start`."""
    via, targets = actions.links
    used = allowed[via]
    sources = actions.owners[via[used]]
    return _predecessors(sources, targets[used], np.flatnonzero(start), actions.node_count) != NONE


def ways_to(actions: Actions, allowed: Bools, goals: Bools) -> Ints:
    """(node): the first allowed action on a shortest way to an action in `goals`, or NONE."""
    # Search backwards. Vertices are the nodes and then the actions: a node leads to the actions
    # that can move to it, and an action leads to its owner.
    nodes = actions.node_count
    via, next_nodes = actions.links
    used = allowed[via]
    allowed_actions = np.flatnonzero(allowed)
    sources = np.append(next_nodes[used], nodes + allowed_actions)
    targets = np.append(nodes + via[used], actions.owners[allowed_actions])
    roots = nodes + np.flatnonzero(goals & allowed)
    found = _predecessors(sources, targets, roots, nodes + len(actions))[:nodes]
    return np.where(found == NONE, NONE, found - nodes)


def ways_to_an_end(actions: Actions, allowed: Bools) -> Ints:
    """(node): the first allowed action on a shortest way to an end, or NONE."""
    return ways_to(actions, allowed, actions.leaks > 0)


def ending_actions(actions: Actions) -> Bools:
    """(action): whether some design still ends for sure after it."""
    allowed = (actions.leaks > 0) | (np.diff(actions.moves.indptr) > 0)
    while True:
        stuck = ways_to_an_end(actions, allowed) == NONE
        fewer = _without_dead_ends(actions, allowed & ~stuck[actions.owners])
        if np.array_equal(fewer, allowed):
            return allowed
        allowed = fewer


def closed_classes(actions: Actions, allowed: Bools) -> ClosedClasses:
    """Drop the actions that can leave their strongly connected component, until none does."""
    via, targets = actions.links
    sources = actions.owners[via]
    shape = (actions.node_count, actions.node_count)
    inside = _without_dead_ends(actions, allowed & (actions.leaks == 0))
    while True:
        used = inside[via]
        links = csr_array((np.ones(used.sum()), (sources[used], targets[used])), shape=shape)
        _, components = connected_components(links, connection="strong")
        leaving = used & (components[sources] != components[targets])
        if not leaving.any():
            return ClosedClasses(np.where(actions.nodes_with(inside), components, NONE), inside)
        inside[via[leaving]] = False
        inside = _without_dead_ends(actions, inside)


def _predecessors(sources: Ints, targets: Ints, roots: Ints, size: int) -> Ints:
    """For each vertex, the one it is first reached from: `size` for a root, NONE if never."""
    # One extra vertex leads to all roots, since SciPy searches from a single one.
    rows = np.append(sources, np.full(len(roots), size))
    columns = np.append(targets, roots)
    links = csr_array((np.ones(len(rows)), (rows, columns)), shape=(size + 1, size + 1))
    _, predecessors = breadth_first_order(links, size)
    return np.maximum(predecessors[:size], NONE).astype(np.intp)


def _without_dead_ends(actions: Actions, allowed: Bools) -> Bools:
    """Drop each action that can lead to a node with no action left, until there is none."""
    counts = np.bincount(actions.owners[allowed], minlength=actions.node_count)
    dead_ends = np.flatnonzero(counts == 0).tolist()
    if not dead_ends or not allowed.any():
        return allowed
    # One node at a time, and so in lists, which are quicker to index than arrays.
    by_target = actions.moves.tocsc()
    starts = by_target.indptr.tolist()
    arriving = by_target.indices.tolist()
    owners = actions.owners.tolist()
    kept = allowed.tolist()
    actions_left = counts.tolist()
    while dead_ends:
        node = dead_ends.pop()
        for action in arriving[starts[node] : starts[node + 1]]:
            if kept[action]:
                kept[action] = False
                actions_left[owners[action]] -= 1
                if not actions_left[owners[action]]:
                    dead_ends.append(owners[action])
    return np.array(kept)
