"""The best design for one weighted sum of metrics, if there were no ties, limits or rules.

Each node then chooses for itself, and policy iteration finds the optimum. Dropping ties, limits and
rules only adds designs, so that optimum bounds every design of the model.
"""

import math
from dataclasses import dataclass

import numpy as np

from optimizer.core.arrays import Bools, Ints
from optimizer.core.choices import Design
from optimizer.core.clock import Clock
from optimizer.core.goal import Limit, LinearGoal
from optimizer.core.problem import Problem
from optimizer.kinds.graph.arrays import NO_CHOICE, GraphArrays
from optimizer.kinds.graph.metrics import outcome_weights
from optimizer.kinds.graph.policy_iteration import least_totals
from optimizer.kinds.graph.spec import GraphSpec
from optimizer.kinds.graph.structure import NONE, closed_classes, ways_to

OUT_OF_REACH = 1e-9
"""A bound proves that a limit cannot be met if it misses by this share, far above any rounding."""


@dataclass(frozen=True)
class RelaxedOptimum:
    """The best design for `linear` alone."""

    design: Design | None
    """Of tied nodes, the first decides. None if no design surely ends, without `allow_never`."""
    linear: LinearGoal
    floor: float
    """No design has a lower total of `linear`."""


def allows_endless_designs(problem: Problem[GraphSpec], graph: GraphArrays) -> bool:
    """Whether there are designs that may never end, and the model allows them."""
    return problem.spec.allow_never and graph.may_never_end


def rewarded_amounts(graph: GraphArrays, linear: LinearGoal) -> list[str]:
    """Of time, cost and the resources, those of which more is better for this sum."""
    return [name for name in graph.amounts if linear.terms.get(name, 0.0) < 0]


def rewarded_actions(graph: GraphArrays, linear: LinearGoal) -> Bools:
    """(action): whether something that it spends or earns lowers this sum."""
    rewarded = np.zeros(len(graph.actions), dtype=bool)
    for name, amounts in graph.amounts.items():
        rewarded |= np.sign(linear.terms.get(name, 0.0)) * amounts < 0
    return rewarded


def rewards_circling(problem: Problem[GraphSpec], graph: GraphArrays, linear: LinearGoal) -> bool:
    """Whether this asks for the longest way that still ends, which is a hard problem."""
    if rewarded_amounts(graph, linear) and allows_endless_designs(problem, graph):
        return False  # Where never ending is allowed it is the best of all, and easy to find.
    rewarded = rewarded_actions(graph, linear)
    if not rewarded.any():
        return False
    inside = closed_classes(graph.actions, graph.reachable & graph.ending).inside
    return bool((rewarded & inside).any())


def best_for_goal(
    problem: Problem[GraphSpec], graph: GraphArrays, clock: Clock
) -> RelaxedOptimum | None:
    """The optimum in the form of the goal that has the digits. None if it rewards circling."""
    goal = problem.goal
    assert goal is not None
    if rewards_circling(problem, graph, goal.linear()):
        return None
    best = _optimum(problem, graph, goal.linear(), clock)
    if not goal.probability or best.design is None:
        return best
    (weight,) = goal.weights.values()
    half = abs(weight) / 2
    if 0 <= best.floor <= half:
        return best
    mirrored = _optimum(problem, graph, goal.linear(mostly_bad=True), clock)
    return mirrored if mirrored.floor >= -half else best


def best_for_limit(
    problem: Problem[GraphSpec], graph: GraphArrays, limit: Limit, clock: Clock
) -> RelaxedOptimum | None:
    """The design that leaves the most room under one limit. None if that rewards circling."""
    linear = LinearGoal(limit.terms)
    if rewards_circling(problem, graph, linear):
        return None
    return _optimum(problem, graph, linear, clock)


def is_out_of_reach(graph: GraphArrays, limit: Limit, best: RelaxedOptimum) -> bool:
    """Whether even the best design for a limit misses it, by far more than any rounding."""
    terms = limit.terms
    spent = [weight * graph.amounts[key] for key, weight in terms.items() if key in graph.amounts]
    weights = np.concatenate([*spent, outcome_weights(terms, graph.losses)])
    may_cancel = weights.min() < 0 < weights.max()
    size = float(np.abs(weights).max()) if may_cancel else 0.0
    return best.floor > limit.ceiling + OUT_OF_REACH * max(size, abs(limit.ceiling))


def _optimum(
    problem: Problem[GraphSpec], graph: GraphArrays, linear: LinearGoal, clock: Clock
) -> RelaxedOptimum:
    actions = graph.actions
    allows_endless = allows_endless_designs(problem, graph)
    if allows_endless and rewarded_amounts(graph, linear):
        endless = ways_to(actions, graph.reachable, graph.circling)
        return RelaxedOptimum(_design(problem, graph, endless), linear, -math.inf)

    # What is spent is infinite if an item may never end, so then only ending designs compete.
    spending = {name: weight for name, weight in linear.terms.items() if name in graph.amounts}
    may_stay = allows_endless and not spending
    allowed = graph.reachable if may_stay else graph.reachable_among(graph.ending)
    if not actions.nodes_with(allowed)[graph.start > 0].all():
        any_design = _design(problem, graph, actions.first) if problem.spec.allow_never else None
        return RelaxedOptimum(any_design, linear, math.inf)

    weights = outcome_weights(linear.terms, graph.losses)
    of_ends = weights[:-1]
    spent = np.zeros(len(actions))
    spent_sizes = np.zeros(len(actions))
    for name, weight in spending.items():
        spent += weight * graph.amounts[name]
        spent_sizes += np.abs(weight * graph.amounts[name])
    best = least_totals(
        actions,
        allowed,
        costs=spent + actions.exits @ of_ends,
        sizes=spent_sizes + actions.exits @ np.abs(of_ends),
        clock=clock,
        cost_of_never=float(weights[-1]) if may_stay else None,
    )
    floor = -math.inf
    if best.errors is not None:
        floor = float(graph.start @ (best.totals - best.errors) + graph.start_at_ends @ of_ends)
    if (weights >= 0).all() and (spent >= 0).all():
        floor = max(floor, 0.0)
    return RelaxedOptimum(_design(problem, graph, best.policy), linear, floor)


def _design(problem: Problem[GraphSpec], graph: GraphArrays, policy: Ints) -> Design:
    """The design that follows a policy. A choice that it leaves open takes its first variant."""
    # Last node first, since of several writes to one place the last stands.
    deciding = np.flatnonzero((graph.columns != NO_CHOICE) & (policy != NONE))[::-1]
    positions = np.zeros(len(problem.choices), dtype=np.intp)
    positions[graph.columns[deciding]] = (policy - graph.actions.first)[deciding]
    return problem.design_at(positions.tolist())
