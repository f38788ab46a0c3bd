"""The methods of a budget model: which solver takes a question, and what it refuses."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from optimizer.core.errors import UnsupportedError
from optimizer.core.protocol import Answer, Remarks, Request
from optimizer.kinds.budget import explain
from optimizer.kinds.budget.least_loss import least_loss
from optimizer.kinds.budget.mixed import best_mix
from optimizer.kinds.budget.search import best_options
from optimizer.kinds.budget.split import Splitter
from optimizer.kinds.budget.standard_form import INFEASIBLE, Outcome, Question
from optimizer.kinds.budget.totals import HARDWARE, MONEY, ONLY_RISK, OPERATION, RISK, values_of

if TYPE_CHECKING:
    from optimizer.kinds.budget.problem import BudgetProblem


def split_money(problem: "BudgetProblem", request: Request) -> Answer:
    """For a model in which some money has no steps."""
    system, asked = problem.system, _question(problem)
    # Limits that force waste are not convex. They are left out, and checked afterwards.
    question = replace(asked, caps=[cap for cap in asked.caps if (cap.weights >= 0).all()])
    _require_optimum(problem, question)
    splitter = Splitter(system.curves, request.clock)
    solve: Callable[[Question], Outcome] = splitter.solve
    if system.catalogues:
        solve = partial(best_mix, system.options, splitter, clock=request.clock)
    outcome = least_loss(solve, question, request.clock) if question.worth else solve(question)
    if not outcome.plans:
        return _answer(problem, question, outcome, explain.out_of_reach(system, splitter, question))
    plan = outcome.plans[0]
    for cap in asked.caps:
        if (cap.weights < 0).any() and cap.weights @ plan.totals > cap.ceiling:
            raise UnsupportedError(
                f"The best split breaks {cap.limit}, a limit that would force waste. Remove it: "
                "unless all subsystems have options, a budget takes a max on money or on damage, "
                "and a min on probability."
            )
    remarks = Remarks()
    if outcome.proved:
        remarks = explain.of_split(system, splitter, question, plan, problem.goal)
    if request.top > 1:
        remarks += Remarks(["Money without steps has no second-best split, so one is listed."])
    return _answer(problem, question, outcome, remarks)


def search_options(problem: "BudgetProblem", request: Request) -> Answer:
    """For a model of catalogues alone. It takes any goal and any limits."""
    options, question = problem.system.options, _question(problem)
    solve = partial(best_options, options, top=request.top, clock=request.clock)
    by_price = question.worth > 0 and request.top == 1
    outcome = least_loss(solve, question, request.clock) if by_price else solve(question)
    if question.worth or not outcome.plans:
        return _answer(problem, question, outcome, Remarks())
    return _answer(problem, question, outcome, _multiplier_remarks(problem, question))


def relax_options(problem: "BudgetProblem", request: Request) -> Answer:
    """Multipliers alone on catalogues: quick, with a bound, but seldom with a proof."""
    question = _question(problem)
    if question.worth or request.top > 1:
        raise UnsupportedError(
            "On options, the method lagrange gives one design, for a goal of money alone or of "
            "probability alone. Use the method search."
        )
    relaxed = problem.system.options.relax(question.weights, question.caps)
    totals = relaxed.plan.totals
    fits = question.allows(totals)
    proved = fits and question.value(totals) - relaxed.bound <= question.allowance(totals)
    outcome = Outcome([relaxed.plan] if fits else [], relaxed.bound, bool(proved))
    return _answer(
        problem, question, INFEASIBLE if relaxed.bound == math.inf else outcome, Remarks()
    )


def _question(problem: "BudgetProblem") -> Question:
    assert problem.goal is not None
    return Question.of(problem.goal, problem.limits, problem.spec.failure_loss)


def _require_optimum(problem: "BudgetProblem", question: Question) -> None:
    weights = question.weights
    if question.worth < 0 or (weights < 0).any():
        raise UnsupportedError(
            f"The goal {problem.goal} rewards spending or failure. Unless all subsystems have "
            "options, a budget can minimize money and damage and maximize probability, "
            "in any weighted sum."
        )
    capped = weights[HARDWARE] or any(cap.weights[HARDWARE] for cap in question.caps)
    saves = weights[OPERATION] and problem.system.curves.operation_cost.any()
    if not capped and (question.worth or weights[RISK] or saves):
        raise UnsupportedError(
            f"More hardware always improves {problem.goal}, so there is no best design. "
            "Limit the cost, as in --max cost=1000, or give it a weight in the goal."
        )


def _objective(problem: "BudgetProblem", question: Question, value: float) -> float | None:
    """A value of the question as a value of the user's goal."""
    goal = problem.goal
    assert goal is not None
    if not math.isfinite(value):
        return None
    if question.weights[RISK]:
        risk = max(value * question.weights[RISK], 0.0)
        return float(goal.value(values_of(risk * ONLY_RISK, problem.spec.failure_loss)))
    if not np.any(sum(weight * MONEY.get(name, 0) for name, weight in goal.weights.items())):
        return float(goal.value(values_of(np.zeros(4), problem.spec.failure_loss)))
    return (-1 if goal.maximize else 1) * (value + question.offset)


def _answer(
    problem: "BudgetProblem", question: Question, outcome: Outcome, remarks: Remarks
) -> Answer:
    designs = [problem.system.design(plan) for plan in outcome.plans]
    return Answer(
        designs, bool(outcome.proved), _objective(problem, question, outcome.bound), remarks
    )


def _multiplier_remarks(problem: "BudgetProblem", question: Question) -> Remarks:
    relaxed = problem.system.options.relax(question.weights, question.caps)
    totals = relaxed.plan.totals
    fits = question.allows(totals)
    bound = _objective(problem, question, relaxed.bound)
    reached = _objective(problem, question, float(question.value(totals))) if fits else None
    note = f"Multipliers alone bound {problem.goal} at {explain.figure(bound)}"
    note += "." if reached is None else f", and their own picks reach {explain.figure(reached)}."
    multipliers = zip(question.caps, relaxed.multipliers.tolist(), strict=True)
    details = {
        "multipliers": {
            f"{cap.limit.metric}.{cap.limit.side}": price for cap, price in multipliers
        },
        "multiplier_bound": bound,
        "multiplier_objective": reached,
    }
    return Remarks([note] if relaxed.multipliers.any() else [], details=details)
