"""A selection as an integer programme: a multiple-choice knapsack."""

from dataclasses import replace
from typing import TYPE_CHECKING

from optimizer.core.choices import Design
from optimizer.core.clock import Clock
from optimizer.core.errors import UnsupportedError
from optimizer.core.goal import Goal, Values
from optimizer.core.protocol import Answer, Request
from optimizer.kinds.selection.bounds import Bounds
from optimizer.kinds.selection.standard_form import cost_of
from optimizer.kinds.selection.warm_start import good_designs
from optimizer.solvers.milp import (
    Formulation,
    Objective,
    Programme,
    formulation_text,
    solve_formulation,
    tightest,
)

if TYPE_CHECKING:
    from optimizer.kinds.selection.problem import SelectionProblem

FIRST_TRY_SECONDS = 3.0
BEAM_LABELS = 12_000_000


def solve_by_milp(problem: "SelectionProblem", request: Request) -> Answer:
    formulation = _formulation(problem)
    if len(problem.limits) < 2:
        return solve_formulation(formulation, request)
    # Most tables are proved at once. For the others, solvers are slow to find the best design.
    brief = _Briefly(request.clock)
    first = solve_formulation(formulation, replace(request, clock=brief))
    # Only a lack of time earns a second try: a back end that was refuted must not get to prove.
    if first.proved or not brief.expired() or request.clock.expired():
        return first
    share = _Briefly(request.clock, 0.7 * request.clock.remaining())
    guesses = good_designs(Bounds(problem), BEAM_LABELS, share)
    answer = solve_formulation(replace(formulation, starts=[*first.designs, *guesses]), request)
    assert problem.goal is not None
    return replace(answer, bound=tightest(problem.goal, [first.bound, answer.bound]))


class _Briefly(Clock):
    """A part of another clock's time."""

    def __init__(self, outer: Clock, seconds: float = FIRST_TRY_SECONDS) -> None:
        super().__init__(seconds)
        self._outer = outer

    def remaining(self) -> float:
        return min(super().remaining(), self._outer.remaining())


def programme_text(problem: "SelectionProblem", format: str, design: Design | None) -> str:
    return formulation_text(_formulation(problem), format, design)


def _formulation(problem: "SelectionProblem") -> Formulation:
    cost = cost_of(problem.goal or Goal({}), problem.matrix)
    if cost is None:
        raise UnsupportedError(
            f"The goal {problem.goal} weighs a product against other metrics, which no integer "
            "programme can express. Use the method search, or make the product a limit."
        )
    # The programme's binaries come in the order of the table's rows.
    programme = Programme(problem.choices, problem.bans)
    for cap in problem.caps:
        name = f"{cap.limit.side} {cap.limit.metric}"
        programme.add_limit(name, dict(enumerate(cap.amounts.tolist())), cap.level)
    terms = dict(enumerate(cost.amounts.tolist()))

    def objective(near: Values | None) -> Objective:
        return Objective(terms, cost.meaning, cost.total, cost.gap, cost.goal_value, cost.floor)

    return Formulation(problem, programme, objective)
