"""A series system as an integer programme: a binary per option, and log reliabilities."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from optimizer.core.choices import Design
from optimizer.core.clock import Clock
from optimizer.core.errors import UnsupportedError
from optimizer.core.goal import GAP, Values
from optimizer.core.protocol import Answer, Request
from optimizer.kinds.redundancy.allocation import allocate, rooms_for
from optimizer.kinds.redundancy.configurations import Options, options_in
from optimizer.kinds.redundancy.enumeration import Menu
from optimizer.kinds.redundancy.lagrangian import risk_of
from optimizer.kinds.redundancy.spec import MOST_UNITS
from optimizer.kinds.redundancy.standard_form import Question, question_of
from optimizer.solvers.milp import (
    Formulation,
    Objective,
    Programme,
    formulation_text,
    solve_formulation,
)
from optimizer.solvers.milp.backends import backend_named
from optimizer.solvers.shortlist import Shortlist

if TYPE_CHECKING:
    from optimizer.kinds.redundancy.problem import RedundancyProblem


def solve_as_programme(problem: "RedundancyProblem", request: Request) -> Answer:
    _require_linear(problem)
    backend_named(request.backend)
    return allocate(problem, request, _choose)


def programme_text(problem: "RedundancyProblem", format: str, design: Design | None) -> str:
    _require_linear(problem)
    if design is not None:
        raise UnsupportedError("A redundancy model is exported whole. Leave out the design.")
    question = question_of(problem)
    rooms = rooms_for(problem, question, question.ceilings)
    if loose := [room.name for room in rooms if room.caps.max() > MOST_UNITS]:
        raise UnsupportedError(f"The programme lists every way to fill {loose[0]}. Give it a max.")
    options = [options_in(r, r.caps.astype(np.intp), question, 1, Clock()) for r in rooms]
    if not all(map(len, options)):
        raise UnsupportedError("No design fits the limits, so there is no programme. Loosen them.")
    return formulation_text(_formulation(Menu(problem, options), question), format)


def _require_linear(problem: "RedundancyProblem") -> None:
    question = question_of(problem)
    if not problem.diagram.is_series:
        obstacle = "subsystems in series"
    elif question.spends and question.failure_price:
        obstacle = "a goal of either reliability or resources, not of both"
    elif question.more_failure_helps:
        obstacle = "a goal and limits that favour reliability"
    elif any(
        part.reliability == 0
        for subsystem in problem.spec.subsystems.values()
        for part in subsystem.components.values()
    ):
        obstacle = "reliabilities above 0"
    else:
        return
    raise UnsupportedError(f"The integer programme needs {obstacle}. Use the method search.")


def _choose(
    problem: "RedundancyProblem",
    question: Question,
    options: Sequence[Options],
    shortlist: Shortlist,
    request: Request,
) -> float:
    menu = Menu(problem, options)
    return menu.hand_over(solve_formulation(_formulation(menu, question), request), shortlist)


def _formulation(menu: Menu, question: Question) -> Formulation:
    assert menu.goal is not None
    programme, goal, linear = Programme(menu.choices), menu.goal, menu.goal.linear()
    variables = [variable for picks in programme.picks for variable in picks.values()]
    sums = np.concatenate([entry.sums for entry in menu.options])
    *limited, spending = (dict(zip(variables, c.tolist(), strict=True)) for c in sums.T)
    risks = [r for entry in menu.options for r in risk_of(entry.works, entry.fails).tolist()]
    risk = dict(zip(variables, risks, strict=True))
    for weights, terms, ceiling in zip(question.sums, limited, question.ceilings, strict=False):
        ((name, sign),) = weights.items()
        programme.add_limit(f"{'max' if sign > 0 else 'min'} {name}", terms, ceiling)
    if (most := question.most_failure) < 1:
        programme.add_limit("min reliability", risk, -math.log1p(-most))

    def total_risk(values: Values) -> float:
        return float(risk_of(values["reliability"], values["p_failure"]))

    def risk_gap(values: Values) -> float:
        # A step in risk changes the reliability by that share of itself.
        works, price = values["reliability"], question.failure_price
        scale = abs(linear.total(values)) / price
        return GAP * min(scale / works, 1.0) if works else 0.0

    if question.failure_price:
        objective = Objective(
            risk,
            "reliability = exp(-objective)",
            total_risk,
            risk_gap,
            lambda total: linear.objective(
                question.offset - question.failure_price * math.expm1(-total)
            ),
            floor=0.0,
        )
    else:
        objective = Objective(
            spending,
            f"{goal} = {'-' if goal.maximize else ''}objective",
            total=lambda values: float(linear.total(values)) - question.offset,
            gap=lambda values: GAP * abs(float(linear.total(values))),
            goal_value=lambda total: linear.objective(question.offset + total),
        )
    return Formulation(menu, programme, lambda _: objective)
