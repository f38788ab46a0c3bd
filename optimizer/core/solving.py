"""Run a method, and turn its answer into a result that the evaluator vouches for."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from optimizer.core.choices import Design
from optimizer.core.clock import Clock
from optimizer.core.errors import (
    ModelError,
    NoMetricsError,
    UnsupportedError,
    listed,
    quoted,
    suggest,
)
from optimizer.core.fallbacks import Fallback, method_clock, with_fallbacks
from optimizer.core.goal import GAP, Goal, unproved_gap
from optimizer.core.holding import for_methods, only_design, released, with_held_picks
from optimizer.core.idle_choices import near_current
from optimizer.core.judge import design_from, judge, violations
from optimizer.core.problem import Problem
from optimizer.core.protocol import Answer, Remarks, Request, Score
from optimizer.core.results import Evaluation, Result, Status

OVERTIME_SECONDS = 0.2
"""After the time limit or Ctrl-C, the fallbacks and the final evaluation get this long, but
never longer than the run itself has had."""


def run(
    problem: Problem[Any],
    request: Request,
    method: str = "auto",
    *,
    as_advice: bool = False,
    brief: bool = False,
) -> Result:
    """Solve, with neither the comparison to `current` nor the search for a conflict.

    `as_advice` keeps the picks of `current` for the choices that have no effect.
    With `brief`, the designs have only the metrics that a study's table has.
    """
    request = _with_gap_of(problem, request)
    clock = method_clock(problem, request.clock)
    with clock.activated():
        method, answer = _answer(problem, replace(request, clock=clock), method)
    stopped = clock.stop_reason()
    overtime = request.clock.overtime(min(OVERTIME_SECONDS, request.clock.elapsed()))
    fallbacks: list[Fallback] = []
    with overtime.activated():
        if not answer.proved:
            answer, fallbacks = with_fallbacks(
                problem, answer, stopped is not None, overtime, _by_default_method
            )
        designs = _advised(problem, answer.designs, overtime) if as_advice else answer.designs
        judged = [
            judge(problem, each, _known_score(each, fallbacks), brief=brief) for each in designs
        ]
    goal = problem.goal
    top = [evaluation for evaluation in judged if evaluation.feasible]
    if goal is not None:
        top.sort(key=lambda evaluation: float(goal.rank(evaluation._values)))
    proved, remarks = answer.proved, answer.remarks
    is_rejected = len(top) < len(judged) and bool(problem.choices)
    if is_rejected:
        proved = False
        remarks += Remarks([f"The evaluator rejected a design of the method {method}: no proof."])
    bound, gap = _bound(goal, top[0] if top else None, answer.bound, proved)
    within_gap = False
    if request.gap > GAP and goal is not None and top and not is_rejected:
        if not proved:
            within_gap = request.top == 1 and gap is not None and gap <= request.gap
        elif not answer.exact and (open_bound := _bound_at_gap(goal, top[0], request.gap)):
            (bound, gap), proved, within_gap = open_bound, False, True
    if top:
        status = Status.OPTIMAL if proved else Status.FEASIBLE
        remarks = Remarks(top[0].notes, top[0].tables, top[0].details) + remarks
    else:
        status = Status.INFEASIBLE if proved else Status.UNKNOWN
    return Result(
        status,
        method,
        request.clock.elapsed(),
        bound=bound,
        gap=gap,
        top=top[: request.top],
        stopped=None if proved or within_gap else stopped,
        notes=list(remarks.notes),
        details=remarks.details,
        tables=remarks.tables,
        within_gap=within_gap,
        held=dict(problem.held),
    )


def with_current(problem: Problem[Any], result: Result) -> Result:
    """The result, compared with today's design if the model names one."""
    if not problem.spec.current:
        return result
    try:
        current = judge(released(problem), design_from(problem, {}))
    except ModelError as error:
        return replace(result, notes=[*result.notes, f"No comparison with current: {error}"])
    gain = None
    if problem.goal is not None and result.best is not None:
        linear = problem.goal.linear_near(result.best._values)
        gain = float(linear.total(current._values)) - float(linear.total(result.best._values))
    return replace(result, current=current, gain=gain)


def require_goal(problem: Problem[Any]) -> Goal:
    """The model's goal. Raises ModelError if it has none."""
    if problem.goal is None:
        raise ModelError(
            "The model has no goal. Add minimize or maximize, in the file or as an option, "
            f"with one of: {listed(problem.shown_metrics())}."
        )
    return problem.goal


def unknown_method(problem: Problem[Any], method: str) -> UnsupportedError:
    """The error for a method that the model's kind does not have."""
    remedy = suggest(method, ["auto", *problem.methods])
    return UnsupportedError(f"A {problem.spec.kind} model has no method {quoted(method)}. {remedy}")


def _with_gap_of(problem: Problem[Any], request: Request) -> Request:
    return replace(request, gap=max(request.gap, problem.gap))


def _known_score(design: Design, fallbacks: Sequence[Fallback]) -> Score | None:
    return next((score for scored, score in fallbacks if scored == design), None)


def _advised(problem: Problem[Any], designs: Sequence[Design], clock: Clock) -> list[Design]:
    """The designs with the first made `near_current`. If that is listed too, they swap places."""
    if not designs:
        return []
    first = near_current(problem, designs[0], clock)
    return [first, *(designs[0] if other == first else other for other in designs[1:])]


def _answer(problem: Problem[Any], request: Request, method: str) -> tuple[str, Answer]:
    if not problem.held:
        return _by_method(problem, request, method)
    if (design := only_design(problem)) is not None:
        method, answer = _only_design(problem, method, design)
    else:
        smaller = for_methods(problem)
        method, answer = _by_method(smaller, request, method)
        if smaller is problem:
            return method, answer
        answer = replace(answer, designs=[with_held_picks(problem, d) for d in answer.designs])
        if smaller.choices:
            return method, answer
    # One design is left, and nothing has held it against the limits yet.
    fitting = [d for d in answer.designs if not violations(problem, d, problem.score(d))]
    return method, replace(answer, designs=fitting)


def _by_method(problem: Problem[Any], request: Request, method: str) -> tuple[str, Answer]:
    methods = problem.methods
    if method != "auto" and method not in methods and (methods or problem.choices):
        raise unknown_method(problem, method)
    if request.backend is not None:
        if "milp" not in methods or method not in ("auto", "milp"):
            raise UnsupportedError("A back end belongs to the method milp. Leave out --backend.")
        method = "milp"
    if not problem.choices:
        return _only_design(problem, method, {})
    require_goal(problem)
    method = problem.best_method(request) if method == "auto" else method
    return method, methods[method](problem, request)


def _by_default_method(problem: Problem[Any], request: Request) -> Answer:
    with request.clock.activated():
        return _answer(problem, _with_gap_of(problem, request), "auto")[1]


def _only_design(problem: Problem[Any], method: str, design: Design) -> tuple[str, Answer]:
    name = "evaluate" if method == "auto" else method
    try:
        score = problem.score(design)
    except NoMetricsError as error:
        return name, Answer([], proved=True, remarks=Remarks([str(error)]))
    return name, Answer([design], proved=not score.is_rough, exact=True)


def _bound_at_gap(goal: Goal, best: Evaluation, gap: float) -> tuple[float, float] | None:
    """The bound and the gap that a proof to within `gap` establishes.

    None for a goal of 0 or without end: no share of that leaves room for a better design.
    """
    linear = goal.linear_near(best._values)
    total = float(linear.total(best._values))
    if not 0 < abs(total) < math.inf:
        return None
    return linear.objective(total - gap * abs(total)), gap


def _bound(
    goal: Goal | None, best: Evaluation | None, bound: float | None, proved: bool
) -> tuple[float | None, float | None]:
    if goal is None or (proved and best is None):
        return None, None
    if proved and best is not None:
        return best.objective, 0.0
    if bound is None or not math.isfinite(bound):
        return None, None
    if best is None or best.objective is None:
        return float(bound), None
    bound = float(max(bound, best.objective) if goal.maximize else min(bound, best.objective))
    return bound, unproved_gap(goal, best._values, bound)
