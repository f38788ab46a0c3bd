"""Policy iteration: the least expected total from every node, and how far that can be trusted."""

from dataclasses import dataclass

import numpy as np

from optimizer.core.arrays import Bools, Floats, Ints
from optimizer.core.clock import Clock
from optimizer.kinds.graph.arrays import Actions, folded
from optimizer.kinds.graph.elimination import Elimination
from optimizer.kinds.graph.structure import NONE, closed_classes, ways_to

NOISE = 1e-14
"""The share of a total by which rounding may move it."""
CLOSE = 1e-9
"""An action that is no more than this share worse than the best is examined further."""
MOST_ROUNDS = 10_000


@dataclass(frozen=True)
class Optimum:
    policy: Ints
    """The action of each node; NONE where it has no allowed one, or stays for ever."""
    totals: Floats
    errors: Floats | None
    """How much lower each node's least total may be, or None if that is not known."""


def least_totals(
    actions: Actions,
    allowed: Bools,
    costs: Floats,
    sizes: Floats,
    clock: Clock,
    cost_of_never: float | None = None,
) -> Optimum:
    """The best allowed action of each node, among designs that end for sure.

    With a `cost_of_never`, an item may instead stay for ever among actions that cost nothing,
    at that price. No closed class may have actions of negative cost. `sizes` are the costs with
    all their parts counted as positive, which is what their rounding errors scale with.
    """
    labels, inside = closed_classes(actions, allowed & (sizes == 0))
    has_action = np.bincount(actions.owners[allowed], minlength=actions.node_count) > 0
    # Within a free class an item can get anywhere for nothing, so the class is one node.
    keys = np.where(labels == NONE, actions.node_count + np.arange(actions.node_count), labels)
    merged = np.full(actions.node_count, NONE)
    merged[has_action] = np.unique(keys[has_action], return_inverse=True)[1]
    count = int(merged.max()) + 1
    via, targets = actions.links
    leaves = actions.leaks > 0
    leaves[via[merged[targets] != merged[actions.owners[via]]]] = True
    kept = np.flatnonzero(allowed & leaves)
    stops = np.unique(merged[labels != NONE]) if cost_of_never is not None else kept[:0]
    owners = np.append(merged[actions.owners[kept]], stops)
    order = np.argsort(owners, kind="stable")
    moves = actions.moves[kept].tocoo()
    links = (
        np.argsort(order)[np.append(moves.row, np.arange(len(owners)))],
        np.append(merged[moves.col], np.full(len(owners), count)),
        np.concatenate([moves.data, actions.leaks[kept], np.ones(len(stops))]),
    )
    small, stays = folded(owners[order], links, count, 1)
    never = np.full(len(stops), cost_of_never or 0.0)
    both = np.column_stack([np.append(costs[kept], never), np.append(sizes[kept], np.abs(never))])
    best = _solve(small, both[order] * stays[:, None], clock)
    taken = np.append(kept, np.full(len(stops), NONE))[order][best.policy]
    goals = np.zeros(len(allowed), dtype=bool)
    goals[taken[taken != NONE]] = True
    policy = ways_to(actions, inside | goals, goals)
    for action in np.flatnonzero(inside & (policy[actions.owners] == NONE)):
        policy[actions.owners[action]] = action

    def for_each_node(figures: Floats) -> Floats:
        return np.append(figures, 0.0)[merged]

    errors = None if best.errors is None else for_each_node(best.errors)
    return Optimum(policy, for_each_node(best.totals), errors)


def _solve(actions: Actions, costs: Floats, clock: Clock) -> Optimum:
    """`costs` has the cost and the size of each action. No closed class is free."""
    if not actions.node_count:
        return Optimum(np.empty(0, dtype=np.intp), np.empty(0), np.empty(0))
    everything = np.ones(len(actions.owners), dtype=bool)
    start = ways_to(actions, everything, actions.leaks > 0)
    policy, totals, settled = _iterate(actions, everything, costs, start, clock)
    errors = _errors(actions, costs, policy, totals, clock) if settled else None
    return Optimum(policy, totals[:, 0], errors)


def _margins(actions: Actions, costs: Floats, totals: Floats) -> tuple[Floats, Floats]:
    """How much worse each action is than its node's total, and the size of what that is from."""
    with np.errstate(over="ignore", invalid="ignore"):
        onwards, here = costs + actions.moves @ totals, totals[actions.owners]
        return onwards[:, 0] - here[:, 0], onwards[:, 1] + here[:, 1]


def _iterate(
    actions: Actions, allowed: Bools, costs: Floats, policy: Ints, clock: Clock
) -> tuple[Ints, Floats, bool]:
    """Improve a policy that ends. Returns it, its totals, and whether no action improves it."""
    for _ in range(MOST_ROUNDS):
        totals = Elimination(actions.moves[policy], actions.leaks[policy]).totals(costs[policy])
        margins, sizes = _margins(actions, costs, totals)
        gains = np.where(allowed & (margins < -NOISE * sizes), margins, 0.0)
        gains[policy] = 0.0
        best = np.lexsort((gains, actions.owners))[actions.first]
        better = np.where(gains[best] < 0, best, policy)
        if np.array_equal(better, policy):
            return policy, totals, bool(np.isfinite(totals).all())
        taken = np.zeros(len(allowed), dtype=bool)
        taken[better] = True
        if clock.expired() or (ways_to(actions, taken, actions.leaks > 0) == NONE).any():
            break
        policy, last = better, policy
    else:
        policy = last
    return policy, totals, False


def _errors(
    actions: Actions, costs: Floats, policy: Ints, totals: Floats, clock: Clock
) -> Floats | None:
    """How much the gains that rounding hides could add up to.

    A gain too small to see in one step counts once per visit, and a loop may be visited 1e30
    times. So find the most that such gains can total, over the actions that come close.
    """
    margins, sizes = _margins(actions, costs, totals)
    hidden = NOISE * sizes - margins
    hidden[policy] = 0.0
    close = (margins < CLOSE * sizes) | (hidden > 0)
    close[policy] = True
    if not (hidden > 0).any():
        return np.zeros(actions.node_count)
    for _ in range(5):
        gains = np.column_stack([-hidden, np.abs(hidden)])
        _, most, settled = _iterate(actions, close, gains, policy, clock)
        if not settled:
            return None
        errors = np.maximum(-most[:, 0], 0.0)
        overtaking = ~close & (hidden + actions.moves @ errors > errors[actions.owners])
        if not overtaking.any():
            return errors
        close |= overtaking
    return None
