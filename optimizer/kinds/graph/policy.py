"""The method `policy`: the best design of a graph that has no limits, ties or rules.

The relaxation then drops nothing. Its design is proved if the evaluator's figure for it is within
the gap of the relaxation's bound.
"""

from dataclasses import dataclass

from optimizer.core.errors import UnsupportedError
from optimizer.core.goal import GAP
from optimizer.core.problem import Problem
from optimizer.core.protocol import Answer, Request
from optimizer.kinds.graph.arrays import GraphArrays
from optimizer.kinds.graph.relaxation import best_for_goal, rewards_circling
from optimizer.kinds.graph.spec import GraphSpec
from optimizer.solvers.cutoff import is_within_gap
from optimizer.solvers.exhaustive import FEW_DESIGNS, prove_by_scoring_all

_HIDDEN_IN_ROUNDING = "Loops that are rarely left hide the differences between variants in rounding"


@dataclass(frozen=True)
class PolicyParams:
    """The tuning of the method `policy`."""

    few_designs: int = FEW_DESIGNS
    """If the proof fails on a model with no more designs than this, they are all scored."""


def solve_by_policy(problem: Problem[GraphSpec], graph: GraphArrays, request: Request) -> Answer:
    """Raises UnsupportedError if there is a `policy_obstacle`."""
    if obstacle := policy_obstacle(problem, graph, request):
        raise UnsupportedError(f"Policy iteration cannot handle {obstacle}. Use the method milp.")
    best = best_for_goal(problem, graph, request.clock)
    assert best is not None
    if best.design is None:
        return Answer([], proved=True)
    total = float(best.linear.total(problem.score(best.design).values))
    if is_within_gap(total, best.floor, request.gap):
        return Answer([best.design], proved=True, exact=is_within_gap(total, best.floor, GAP))
    unproved = Answer([best.design], proved=False, bound=best.linear.objective(best.floor))
    few_designs = request.tuning(PolicyParams).few_designs
    return prove_by_scoring_all(problem, request, unproved, _HIDDEN_IN_ROUNDING, few_designs)


def policy_obstacle(
    problem: Problem[GraphSpec], graph: GraphArrays, request: Request
) -> str | None:
    """What in the model or the request is beyond this method, if anything is."""
    assert problem.goal is not None
    if problem.limits or problem.bans:
        return "limits or rules"
    if any(node.same_as is not None for node in problem.spec.nodes.values()):
        return "tied nodes"
    if request.top > 1:
        return "a list of the best designs"
    if rewards_circling(problem, graph, problem.goal.linear()):
        return "a goal that rewards going round in circles, as a negative cost in a loop does"
    return None
