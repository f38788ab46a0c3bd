"""The least expected total from every node, and how far that can be trusted.

This is policy iteration (Howard 1960) for a stochastic shortest path problem (Bertsekas and
Tsitsiklis 1991). That theory needs every endless policy to cost infinitely much, so each closed
class that costs nothing is first merged into one node. A policy that no single action improves is
then optimal, but for gains that are lost in rounding; `_hidden_gains` bounds those.

Each cost comes with its size: the same sum with all its parts counted as positive, which is what
its rounding error scales with.
"""

from dataclasses import dataclass

import numpy as np

from optimizer.core.arrays import Bools, Floats, Ints
from optimizer.core.clock import Clock
from optimizer.kinds.graph.actions import Actions, Transitions, without_self_loops
from optimizer.kinds.graph.elimination import Elimination
from optimizer.kinds.graph.structure import (
    NONE,
    ClosedClasses,
    closed_classes,
    ways_to,
    ways_to_an_end,
)

NOISE = 1e-14
"""The share of a total's size by which rounding may move it."""
CLOSE = 1e-9
"""An action that is no more than this share worse than the best is examined further."""
MOST_ROUNDS = 10_000
MOST_WIDENINGS = 5
"""Past either of these there is no proof. They only guard against cycling on rounding errors."""

_COST = 0
_SIZE = 1
"""The two columns of the arrays of costs and of totals."""


@dataclass(frozen=True)
class BestPolicy:
    """The result of policy iteration. Arrays are by node."""

    policy: Ints
    """The action; NONE where the node has no allowed one."""
    totals: Floats
    errors: Floats | None
    """How much lower the least total may be, or None if that is not known."""


def least_totals(
    actions: Actions,
    allowed: Bools,
    costs: Floats,
    sizes: Floats,
    clock: Clock,
    cost_of_never: float | None = None,
) -> BestPolicy:
    """The best allowed action of each node, among designs that end for sure.

    With a `cost_of_never`, an item may instead stay for ever among actions that cost nothing,
    at that price. No closed class may have actions of negative cost. When the clock expires, the
    policy is the best so far, and its errors are not known.
    """
    free = closed_classes(actions, allowed & (sizes == 0))
    quotient = _quotient(actions, allowed, free, np.column_stack([costs, sizes]), cost_of_never)
    best = _solve(quotient.actions, quotient.costs, clock)

    # Within a free class, every node heads for the action by which the class is left. In a class
    # that is never left, any action that stays inside will do.
    taken = quotient.originals[best.policy]
    leaving = actions.only(taken[taken != NONE])
    policy = ways_to(actions, free.inside | leaving, leaving)
    for action in np.flatnonzero(free.inside & (policy[actions.owners] == NONE)):
        policy[actions.owners[action]] = action
    errors = None if best.errors is None else quotient.for_each_node(best.errors)
    return BestPolicy(policy, quotient.for_each_node(best.totals), errors)


@dataclass(frozen=True)
class _Quotient:
    """The graph with each free closed class as one node, and all ends as one."""

    actions: Actions
    costs: Floats
    """(action, 2): the cost and its size."""
    originals: Ints
    """(action): its number in the whole graph, or NONE if it stands for staying for ever."""
    merged: Ints
    """(node of the whole graph): its node here, or NONE if it has no allowed action."""

    def for_each_node(self, figures: Floats) -> Floats:
        """Figures for the nodes of the whole graph. NONE picks the 0 at the end."""
        return np.append(figures, 0.0)[self.merged]


def _quotient(
    actions: Actions,
    allowed: Bools,
    free: ClosedClasses,
    costs: Floats,
    cost_of_never: float | None,
) -> _Quotient:
    """Within a free class an item can get anywhere for nothing, so merging it loses no design."""
    has_action = actions.nodes_with(allowed)
    merged = np.full(actions.node_count, NONE)
    _, merged[has_action] = np.unique(free.groups()[has_action], return_inverse=True)
    node_count = int(merged.max()) + 1

    # Keep the actions that can leave their merged node.
    via, targets = actions.links
    leaves = actions.leaks > 0
    leaves[via[merged[targets] != merged[actions.owners[via]]]] = True
    originals = np.flatnonzero(allowed & leaves)
    owners = merged[actions.owners[originals]]
    moves = actions.moves[originals].tocoo()
    leaks = actions.leaks[originals]
    costs = costs[originals]

    # Staying in a class for ever is one more action, which ends at once.
    if cost_of_never is not None:
        classes = np.unique(merged[free.labels != NONE])
        originals = np.append(originals, np.full(len(classes), NONE))
        owners = np.append(owners, classes)
        leaks = np.append(leaks, np.ones(len(classes)))
        costs = np.vstack([costs, np.tile([cost_of_never, abs(cost_of_never)], (len(classes), 1))])

    # The actions of a node must be consecutive. The one end is numbered after the nodes.
    by_owner = np.argsort(owners, kind="stable")
    new_numbers = np.argsort(by_owner)
    steps = Transitions(
        actions=np.append(new_numbers[moves.row], new_numbers),
        targets=np.append(merged[moves.col], np.full(len(owners), node_count)),
        weights=np.append(moves.data, leaks),
    )
    merged_actions, stays = without_self_loops(owners[by_owner], steps, node_count, end_count=1)
    return _Quotient(merged_actions, costs[by_owner] * stays[:, None], originals[by_owner], merged)


def _solve(actions: Actions, costs: Floats, clock: Clock) -> BestPolicy:
    """The best policy of a graph in which no closed class is free."""
    if not actions.node_count:
        return BestPolicy(np.empty(0, dtype=np.intp), np.empty(0), np.empty(0))
    start = ways_to_an_end(actions, actions.all())
    policy, totals, settled = _iterate(actions, actions.all(), costs, start, clock)
    errors = _hidden_gains(actions, costs, policy, totals, clock) if settled else None
    return BestPolicy(policy, totals[:, _COST], errors)


def _reduced_costs(actions: Actions, costs: Floats, totals: Floats) -> tuple[Floats, Floats]:
    """(action): how much worse it is than its node's total, and the size of that difference."""
    with np.errstate(over="ignore", invalid="ignore"):
        with_action = costs + actions.moves @ totals
        at_node = totals[actions.owners]
        return with_action[:, _COST] - at_node[:, _COST], with_action[:, _SIZE] + at_node[:, _SIZE]


def _iterate(
    actions: Actions, allowed: Bools, costs: Floats, policy: Ints, clock: Clock
) -> tuple[Ints, Floats, bool]:
    """Improve a policy that ends. Returns it, its totals, and whether no action improves it."""
    rounds = 0
    while True:
        totals = Elimination(actions.moves[policy], actions.leaks[policy]).totals(costs[policy])
        reduced, sizes = _reduced_costs(actions, costs, totals)
        changes = np.where(allowed & (reduced < -NOISE * sizes), reduced, 0.0)
        changes[policy] = 0.0
        best = np.lexsort((changes, actions.owners))[actions.first]
        improved = np.where(changes[best] < 0, best, policy)
        if np.array_equal(improved, policy):
            return policy, totals, bool(np.isfinite(totals).all())
        rounds += 1
        # In exact arithmetic an improvement always ends. One that does not comes from rounding.
        ends_for_sure = (ways_to_an_end(actions, actions.only(improved)) != NONE).all()
        if clock.expired() or rounds == MOST_ROUNDS or not ends_for_sure:
            return policy, totals, False
        policy = improved


def _hidden_gains(
    actions: Actions, costs: Floats, policy: Ints, totals: Floats, clock: Clock
) -> Floats | None:
    """(node): how much the gains that rounding hides could add up to, or None if not known.

    Any other policy's total is this one's plus the expected sum of its reduced costs. A gain too
    small to see in one step counts once per visit, and a loop may be visited 1e30 times. So give
    each action the most that it could gain, and maximise the total of that: first over the actions
    that come close, and then with each other action that would raise it.
    """
    reduced, sizes = _reduced_costs(actions, costs, totals)
    hidden = NOISE * sizes - reduced
    hidden[policy] = 0.0
    if not (hidden > 0).any():
        return np.zeros(actions.node_count)
    close = (reduced < CLOSE * sizes) | (hidden > 0)
    close[policy] = True
    gains_as_costs = np.column_stack([-hidden, np.abs(hidden)])
    for _ in range(MOST_WIDENINGS):
        _, least, settled = _iterate(actions, close, gains_as_costs, policy, clock)
        if not settled:
            return None
        most_gain = np.maximum(-least[:, _COST], 0.0)
        overtaking = ~close & (hidden + actions.moves @ most_gain > most_gain[actions.owners])
        if not overtaking.any():
            return most_gain
        close |= overtaking
    return None
