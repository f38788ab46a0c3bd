"""The method `milp` for a graph, and its programme as a file.

Policy iteration comes first, for each limit alone and for the goal alone. That gives designs to
start from, and may settle the question before any programme is built.
"""

from dataclasses import replace

from optimizer.core.choices import Design
from optimizer.core.clock import Clock
from optimizer.core.errors import ModelError, UnsupportedError
from optimizer.core.goal import Values
from optimizer.core.problem import Problem
from optimizer.core.protocol import Answer, Request
from optimizer.kinds.graph.arrays import GraphArrays
from optimizer.kinds.graph.metrics import P_NEVER
from optimizer.kinds.graph.programme import FlowProgramme
from optimizer.kinds.graph.relaxation import (
    RelaxedOptimum,
    allows_endless_designs,
    best_for_goal,
    best_for_limit,
    is_out_of_reach,
    rewarded_amounts,
)
from optimizer.kinds.graph.spec import GraphSpec
from optimizer.solvers.cutoff import is_within_gap
from optimizer.solvers.milp import (
    Formulation,
    Objective,
    build_and_solve,
    formulation_text,
    linear_formulation,
    tightest,
)
from optimizer.solvers.milp.backends import backend_named
from optimizer.solvers.shortlist import Shortlist


def solve_by_milp(problem: Problem[GraphSpec], graph: GraphArrays, request: Request) -> Answer:
    """The method `milp`."""
    _refuse_rewarded_infinity(problem, graph)
    backend_named(request.backend)  # A wrong name is refused even if no programme is needed.
    if not _goal_needs_an_end(problem, graph):
        return _solve(problem, graph, request)
    # Designs that may never end have an infinite goal. They only fill up the list.
    ending_only = problem.spec.model_copy(update={"allow_never": False})
    answer = _solve(type(problem)(ending_only, problem.origin), graph, request)
    is_full = len(answer.designs) == request.top
    if not answer.proved or is_full or _limits_need_an_end(problem, graph):
        return answer
    most_endless = problem.asking(problem.goal_of(P_NEVER, maximize=True), problem.limits)
    endless = _solve(most_endless, graph, request)
    more = [design for design in endless.designs if design not in answer.designs]
    return Answer([*answer.designs, *more][: request.top], endless.proved)


def programme_text(
    problem: Problem[GraphSpec], graph: GraphArrays, format: str, design: Design | None
) -> str:
    """The programme as an LP or MPS file."""
    _refuse_rewarded_infinity(problem, graph)
    return formulation_text(_formulation(problem, graph, Request()), format, design)


def rewarded_infinity(problem: Problem[GraphSpec], graph: GraphArrays) -> str | None:
    """A metric for which the goal or a limit would reward an infinite value, if there is one."""
    if not _may_stay(problem, graph):
        return None
    # Any limit on an amount is a lower bound here: an upper one would let no item stay.
    rewarded = {name for limit in problem.limits for name in limit.metrics}
    if problem.goal is not None:
        rewarded.update(rewarded_amounts(graph, problem.goal.linear()))
    return next((name for name in graph.amounts if name in rewarded), None)


def _solve(problem: Problem[GraphSpec], graph: GraphArrays, request: Request) -> Answer:
    assert problem.goal is not None
    starts = _best_for_each_limit(problem, graph, request.clock)
    if starts is None:
        return Answer([], proved=True)
    relaxed = best_for_goal(problem, graph, request.clock)
    if relaxed is None:
        return build_and_solve(
            problem, request, lambda: _formulation(problem, graph, request), starts
        )
    if relaxed.design is None:
        return Answer([], proved=True)
    if request.top == 1 and _is_optimal(problem, relaxed, request.gap):
        return Answer([relaxed.design], proved=True)

    def build() -> Formulation:
        return _with_floor(_formulation(problem, graph, request), relaxed)

    answer = build_and_solve(problem, request, build, [relaxed.design, *starts])
    bound = tightest(problem.goal, [answer.bound, relaxed.linear.objective(relaxed.floor)])
    return answer if answer.proved else replace(answer, bound=bound)


def _best_for_each_limit(
    problem: Problem[GraphSpec], graph: GraphArrays, clock: Clock
) -> list[Design] | None:
    """The design that is best for each limit alone, or None if one limit is out of reach."""
    designs = []
    for limit in problem.limits:
        if clock.expired():
            break
        try:
            best = best_for_limit(problem, graph, limit, clock)
        except ModelError:
            continue  # That design cannot be evaluated, but the others may be.
        if best is not None and is_out_of_reach(graph, limit, best):
            return None
        if best is not None and best.design is not None:
            designs.append(best.design)
    return designs


def _is_optimal(problem: Problem[GraphSpec], relaxed: RelaxedOptimum, gap: float) -> bool:
    """Whether the ties, limits and rules cost the relaxation's design nothing."""
    assert problem.goal is not None and relaxed.design is not None
    shortlist = Shortlist(problem)
    shortlist.offer(relaxed.design)
    values = shortlist.best
    if values is None or problem.goal.linear_near(values) != relaxed.linear:
        return False
    return is_within_gap(float(relaxed.linear.total(values)), relaxed.floor, gap)


def _formulation(problem: Problem[GraphSpec], graph: GraphArrays, request: Request) -> Formulation:
    request.clock.check()
    may_stay = _may_stay(problem, graph) and not _goal_needs_an_end(problem, graph)
    flows = FlowProgramme(problem, graph, may_stay, request.clock)

    def deciding(design: Design) -> list[int]:
        return graph.choices_reached(graph.policy(problem.positions(design)))

    formulation = linear_formulation(problem, flows.programme, flows.sum_of, request.gap)
    return replace(formulation, deciding=deciding)


def _with_floor(formulation: Formulation, relaxed: RelaxedOptimum) -> Formulation:
    """The formulation with the relaxation's bound, for the form of the goal that it is on."""
    goal = formulation.problem.goal
    assert goal is not None

    def objective(near: Values | None) -> Objective:
        plain = formulation.objective(near)
        linear = goal.linear() if near is None else goal.linear_near(near)
        return replace(plain, floor=relaxed.floor) if linear == relaxed.linear else plain

    return replace(formulation, objective=objective)


def _refuse_rewarded_infinity(problem: Problem[GraphSpec], graph: GraphArrays) -> None:
    if metric := rewarded_infinity(problem, graph):
        raise UnsupportedError(
            f"With allow_never, {metric} can be infinite, and an integer programme cannot "
            "reward that. Use the method exhaustive, or remove allow_never."
        )


def _goal_needs_an_end(problem: Problem[GraphSpec], graph: GraphArrays) -> bool:
    """Whether there are endless designs, and the goal weighs an amount that is infinite in them."""
    weighed = problem.goal.weights if problem.goal else {}
    return allows_endless_designs(problem, graph) and any(name in graph.amounts for name in weighed)


def _limits_need_an_end(problem: Problem[GraphSpec], graph: GraphArrays) -> bool:
    """Whether an infinite amount breaks some limit. Infinity minus infinity meets none."""
    return any(limit.terms.get(name, 0) > 0 for limit in problem.limits for name in graph.amounts)


def _may_stay(problem: Problem[GraphSpec], graph: GraphArrays) -> bool:
    """Whether a design that may never end can be feasible."""
    return allows_endless_designs(problem, graph) and not _limits_need_an_end(problem, graph)
