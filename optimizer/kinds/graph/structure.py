"""What follows from a graph's links alone, whatever their probabilities."""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order, connected_components

from optimizer.core.arrays import Bools, Ints
from optimizer.kinds.graph.arrays import Actions

NONE = -1


def _search(sources: Ints, targets: Ints, roots: Ints, size: int) -> Ints:
    """For each vertex, the one it is first reached from: `size` for a root, NONE if never."""
    rows, columns = np.append(sources, np.full(len(roots), size)), np.append(targets, roots)
    links = csr_array((np.ones(len(rows)), (rows, columns)), shape=(size + 1, size + 1))
    return np.maximum(breadth_first_order(links, size)[1][:size], NONE).astype(np.intp)


def reached(actions: Actions, allowed: Bools, start: Bools) -> Bools:
    """The nodes that the allowed actions can lead to from the start."""
    via, targets = actions.links
    sources, targets = actions.owners[via[allowed[via]]], targets[allowed[via]]
    return _search(sources, targets, np.flatnonzero(start), actions.node_count) != NONE


def ways_to(actions: Actions, allowed: Bools, goals: Bools) -> Ints:
    """For each node, the first allowed action on a shortest way to a goal action, or NONE."""
    nodes = actions.node_count
    via, targets = actions.links
    usable = np.flatnonzero(allowed)
    # Backwards, over vertices for both nodes and actions.
    sources = np.append(targets[allowed[via]], nodes + usable)
    arrivals = np.append(nodes + via[allowed[via]], actions.owners[usable])
    roots = nodes + np.flatnonzero(goals & allowed)
    found = _search(sources, arrivals, roots, nodes + len(allowed))[:nodes]
    return np.where(found == NONE, NONE, found - nodes)


def ending_actions(actions: Actions) -> Bools:
    """The actions after which some design still ends for sure."""
    allowed = (actions.leaks > 0) | (np.diff(actions.moves.indptr) > 0)
    while True:
        stuck = ways_to(actions, allowed, actions.leaks > 0) == NONE
        fewer = _without_dead_ends(actions, allowed & ~stuck[actions.owners])
        if np.array_equal(fewer, allowed):
            return allowed
        allowed = fewer


def closed_classes(actions: Actions, allowed: Bools) -> tuple[Ints, Bools]:
    """The largest sets of nodes in which allowed actions can keep an item going round for ever.

    Returns the number of each node's set or NONE, and the actions that stay within their set.
    """
    via, targets = actions.links
    inside = _without_dead_ends(actions, allowed & (actions.leaks == 0))
    while True:
        used = inside[via]
        pairs = (actions.owners[via[used]], targets[used])
        links = csr_array((np.ones(used.sum()), pairs), shape=(actions.node_count,) * 2)
        labels = connected_components(links, connection="strong")[1]
        leaving = used & (labels[actions.owners[via]] != labels[targets])
        if not leaving.any():
            member = np.bincount(actions.owners[inside], minlength=actions.node_count) > 0
            return np.where(member, labels, NONE), inside
        inside[via[leaving]] = False
        inside = _without_dead_ends(actions, inside)


def _without_dead_ends(actions: Actions, allowed: Bools) -> Bools:
    """Drop each action that can lead to a node with no action left, until there is none."""
    counts = np.bincount(actions.owners[allowed], minlength=actions.node_count)
    dead = np.flatnonzero(counts == 0).tolist()
    if not dead or not allowed.any():
        return allowed
    by_target = actions.moves.tocsc()
    starts, arriving = by_target.indptr.tolist(), by_target.indices.tolist()
    kept, left, owners = allowed.tolist(), counts.tolist(), actions.owners.tolist()
    while dead:
        node = dead.pop()
        for action in arriving[starts[node] : starts[node + 1]]:
            if kept[action]:
                kept[action] = False
                left[owners[action]] -= 1
                if not left[owners[action]]:
                    dead.append(owners[action])
    return np.array(kept)
