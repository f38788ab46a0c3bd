"""The method `milp` for a graph, and its programme as a file."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from optimizer.core.choices import Design
from optimizer.core.clock import Clock
from optimizer.core.errors import UnsupportedError
from optimizer.core.goal import Values
from optimizer.core.protocol import Answer, Request
from optimizer.kinds.graph.arrays import NO_CHOICE
from optimizer.kinds.graph.metrics import P_NEVER
from optimizer.kinds.graph.policy import untied_optimum
from optimizer.kinds.graph.programme import FlowProgramme
from optimizer.solvers.milp import (
    Formulation,
    Objective,
    formulation_text,
    linear_formulation,
    solve_formulation,
)

if TYPE_CHECKING:
    from optimizer.kinds.graph.problem import GraphProblem


def solve_by_milp(problem: "GraphProblem", request: Request) -> Answer:
    untied = untied_optimum(problem, request.clock)
    try:
        formulation = _formulation(problem, request.clock)
    except UnsupportedError:
        if not request.clock.expired():
            raise
        designs = [untied.design] if untied and untied.design else []
        return Answer([d for d in designs if problem.accepts(d)], False, problem.quick_bound())
    if untied is not None and untied.design is not None:
        plain = formulation.objective

        def with_floor(near: Values | None) -> Objective:
            assert problem.goal is not None
            linear = problem.goal.linear() if near is None else problem.goal.linear_near(near)
            return (
                replace(plain(near), floor=untied.floor) if linear == untied.linear else plain(near)
            )

        formulation = replace(formulation, objective=with_floor, starts=[untied.design])
    if not _goal_needs_an_end(problem):
        return solve_formulation(formulation, request)
    # Designs that may never end have an infinite goal. They only fill up the list.
    ending = replace(formulation, problem=problem.ending_only())
    answer = solve_formulation(ending, request)
    if not answer.proved or len(answer.designs) == request.top or _limits_need_an_end(problem):
        return answer
    endless = solve_by_milp(problem.asking(problem.goal_of(P_NEVER, True), problem.limits), request)
    more = [design for design in endless.designs if design not in answer.designs]
    return Answer([*answer.designs, *more][: request.top], endless.proved)


def programme_text(problem: "GraphProblem", format: str, design: Design | None) -> str:
    return formulation_text(_formulation(problem, Clock()), format, design)


def _endless_designs_count(problem: "GraphProblem") -> bool:
    return problem.spec.allow_never and problem.may_never_end


def _goal_needs_an_end(problem: "GraphProblem") -> bool:
    weighed = problem.goal.weights if problem.goal else {}
    return _endless_designs_count(problem) and not problem.network.amounts.keys().isdisjoint(
        weighed
    )


def _limits_need_an_end(problem: "GraphProblem") -> bool:
    return any(
        lim.metric in problem.network.amounts and lim.side == "max" for lim in problem.limits
    )


def _may_stay(problem: "GraphProblem") -> bool:
    return _endless_designs_count(problem) and not _limits_need_an_end(problem)


def rewarded_infinity(problem: "GraphProblem") -> str | None:
    """A metric whose being infinite would please the goal or a limit, if there is one."""
    terms = problem.goal.linear().terms if problem.goal else {}
    limited = {limit.metric for limit in problem.limits}
    names = (n for n in problem.network.amounts if terms.get(n, 0.0) < 0 or n in limited)
    return next(names, None) if _may_stay(problem) else None


def _formulation(problem: "GraphProblem", clock: Clock) -> Formulation:
    if metric := rewarded_infinity(problem):
        raise UnsupportedError(
            f"With allow_never, {metric} can be infinite, and an integer programme cannot "
            "reward that. Use the method exhaustive, or remove allow_never."
        )
    flows = FlowProgramme(problem, _may_stay(problem) and not _goal_needs_an_end(problem), clock)

    def deciding(design: Design) -> list[int]:
        columns = problem.network.columns[problem.flows(design).seen[0]]
        return np.unique(columns[columns != NO_CHOICE]).tolist()

    return replace(linear_formulation(problem, flows.programme, flows.sum_of), deciding=deciding)
