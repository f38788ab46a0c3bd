"""The method `policy`: the best design of a graph that has no limits, ties or rules."""

import math
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from optimizer.core.arrays import Bools, Ints
from optimizer.core.choices import Design
from optimizer.core.clock import Clock
from optimizer.core.errors import UnsupportedError
from optimizer.core.goal import GAP, LinearGoal
from optimizer.core.protocol import Answer, Remarks, Request
from optimizer.kinds.graph.arrays import NO_CHOICE
from optimizer.kinds.graph.metrics import worth_of_outcomes
from optimizer.kinds.graph.policy_iteration import least_totals
from optimizer.kinds.graph.structure import NONE, closed_classes, ending_actions, reached, ways_to
from optimizer.solvers.exhaustive import solve_exhaustively

if TYPE_CHECKING:
    from optimizer.kinds.graph.problem import GraphProblem

FEW_DESIGNS = 50_000


@dataclass(frozen=True)
class Untied:
    """The best design if each node chose for itself and there were no limits or rules."""

    design: Design | None
    linear: LinearGoal
    floor: float
    """No design has a lower total of `linear`."""


def solve_by_policy(problem: "GraphProblem", request: Request) -> Answer:
    if obstacle := policy_obstacle(problem, request):
        raise UnsupportedError(f"Policy iteration cannot handle {obstacle}. Use the method milp.")
    best = untied_optimum(problem, request.clock)
    assert best is not None
    if best.design is None:
        return Answer([], proved=True)
    total = float(best.linear.total(problem.score(best.design).values))
    if total == best.floor or total - best.floor <= GAP * abs(total):
        return Answer([best.design], proved=True)
    doubt = "Loops that are rarely left hide the differences between variants in rounding"
    if (problem.design_count() or 0) <= FEW_DESIGNS and not request.clock.expired():
        scored = solve_exhaustively(problem, request)
        if scored.proved:
            note = f"{doubt}, so the proof comes from scoring every design."
            return replace(scored, remarks=Remarks([note]))
    notes = [] if request.clock.expired() else [f"{doubt}, so there is no proof."]
    return Answer([best.design], False, best.linear.objective(best.floor), Remarks(notes))


def policy_obstacle(problem: "GraphProblem", request: Request) -> str | None:
    if problem.limits or problem.bans:
        return "limits or rules"
    if any(node.same_as is not None for node in problem.spec.nodes.values()):
        return "tied nodes"
    if request.top > 1:
        return "a list of the best designs"
    if _rewards_circling(problem):
        return "a goal that rewards going round in circles"
    return None


def untied_optimum(problem: "GraphProblem", clock: Clock) -> Untied | None:
    """None if the goal rewards circling: the longest way that still ends is a hard problem."""
    goal = problem.goal
    assert goal is not None
    if _rewards_circling(problem):
        return None
    best = _optimum(problem, goal.linear(), clock)
    if goal.probability and best.design is not None:
        (weight,) = goal.weights.values()
        if not 0 <= best.floor <= abs(weight) / 2:
            other = _optimum(problem, goal.linear(mostly_bad=True), clock)
            return other if other.floor >= -abs(weight) / 2 else best
    return best


def _rewarded(problem: "GraphProblem") -> list[str]:
    assert problem.goal is not None
    terms = problem.goal.linear().terms
    return [name for name in problem.network.amounts if terms.get(name, 0.0) < 0]


def _rewards_circling(problem: "GraphProblem") -> bool:
    if problem.spec.allow_never and problem.may_never_end:
        return False  # Never ending is then the best of all, and easy to find.
    actions = problem.network.actions
    inside = closed_classes(actions, problem.usable & ending_actions(actions))[1]
    return any(problem.network.amounts[name][inside].any() for name in _rewarded(problem))


def _optimum(problem: "GraphProblem", linear: LinearGoal, clock: Clock) -> Untied:
    network, actions = problem.network, problem.network.actions
    spends = any(name in network.amounts for name in linear.terms)
    may_stay = problem.spec.allow_never and problem.may_never_end
    if may_stay and _rewarded(problem):
        return Untied(_design(problem, _endless_policy(problem)), linear, -math.inf)
    allowed: Bools = problem.usable if may_stay and not spends else ending_actions(actions)
    allowed = allowed & reached(actions, allowed, network.start > 0)[actions.owners]
    able = np.bincount(actions.owners[allowed], minlength=actions.node_count) > 0
    if not able[network.start > 0].all():
        anything = _design(problem, actions.first) if problem.spec.allow_never else None
        return Untied(anything, linear, math.inf)
    worth = np.zeros(len(problem.spec.ends) + 1)
    spent, sizes = np.zeros((2, len(allowed)))
    for key, weight in linear.terms.items():
        worth += weight * worth_of_outcomes(key, problem.spec.ends)
        if key in network.amounts:
            spent += weight * network.amounts[key]
            sizes += abs(weight) * network.amounts[key]
    best = least_totals(
        actions,
        allowed,
        spent + actions.exits @ worth[:-1],
        sizes + actions.exits @ np.abs(worth[:-1]),
        clock,
        float(worth[-1]) if may_stay and not spends else None,
    )
    floor = -math.inf
    if best.errors is not None:
        floor = float(network.start @ (best.totals - best.errors))
        floor += float(network.start_at_ends @ worth[:-1])
    if (worth >= 0).all() and (spent >= 0).all():
        floor = max(floor, 0.0)
    return Untied(_design(problem, best.policy), linear, float(floor))


def _endless_policy(problem: "GraphProblem") -> Ints:
    actions = problem.network.actions
    return ways_to(actions, problem.usable, closed_classes(actions, problem.usable)[1])


def _design(problem: "GraphProblem", policy: Ints) -> Design:
    """Of tied nodes, the first has its way."""
    network = problem.network
    deciding = np.flatnonzero((network.columns != NO_CHOICE) & (policy != NONE))[::-1]
    positions = np.zeros(len(problem.choices), dtype=np.intp)
    positions[network.columns[deciding]] = (policy - network.actions.first)[deciding]
    return problem.design_at(positions.tolist())
