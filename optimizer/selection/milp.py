"""A selection as an integer programme: a multiple-choice knapsack."""

from typing import TYPE_CHECKING

from optimizer.core.choices import Design
from optimizer.core.errors import UnsupportedError
from optimizer.core.goal import Goal, Values
from optimizer.core.protocol import Answer, Request
from optimizer.selection.sums import cost_of
from optimizer.solvers.milp import (
    Formulation,
    Objective,
    Programme,
    formulation_text,
    solve_formulation,
)

if TYPE_CHECKING:
    from optimizer.selection.problem import SelectionProblem


def solve_by_milp(problem: "SelectionProblem", request: Request) -> Answer:
    return solve_formulation(_formulation(problem), request)


def programme_text(problem: "SelectionProblem", format: str, design: Design | None) -> str:
    return formulation_text(_formulation(problem), format, design)


def _formulation(problem: "SelectionProblem") -> Formulation:
    cost = cost_of(problem.goal or Goal({}), problem.figures)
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
