"""Shadow prices in words: what more money would buy, and what holds a design back."""

import math
from typing import Any

import numpy as np

from optimizer.core.arrays import Floats
from optimizer.core.goal import Goal, Limit
from optimizer.core.notation import chance, number
from optimizer.core.protocol import Remarks
from optimizer.kinds.budget.evaluator import BudgetEvaluator
from optimizer.kinds.budget.split import SplitSolver
from optimizer.kinds.budget.standard_form import Allocation, BudgetForm, BudgetLimit
from optimizer.kinds.budget.thresholds import best_return
from optimizer.kinds.budget.totals import MONEY, ONLY_RISK, RISK, TRAINING


def of_split(
    evaluator: BudgetEvaluator, splits: SplitSolver, form: BudgetForm, best: Allocation, goal: Goal
) -> Remarks:
    """What can be said of an optimal split beyond its evaluation."""
    remarks = Remarks(details={"multipliers": _by_limit(form, best.multipliers)})
    remarks += _next_step(evaluator, splits, form, best)
    priced = zip(form.constraints, best.multipliers, strict=True)
    binding = [constraint for constraint, multiplier in priced if multiplier > 0]
    binding_on_uses = [str(constraint.limit) for constraint in binding if constraint.is_on_uses]
    all_money_alike = np.ptp(form.weights[:RISK]) == 0
    if binding_on_uses:
        remarks += Remarks([f"The split is held back by {' and '.join(binding_on_uses)}."])
    elif all_money_alike:
        more_is_wanted = bool(form.failure_weight or form.weights[RISK] or binding)
        remarks += _shadow_price(evaluator, best, more_is_wanted)
    training_counts = form.weights[TRAINING] or form.constraint_weights[:, TRAINING].any()
    if best.training.any() and not training_counts:
        note = (
            f"Neither the goal {goal} nor a limit counts training, so it is bought until it "
            "adds nothing. Limit the cost for a practical split."
        )
        remarks += Remarks([note])
    return remarks


def of_relaxation(
    goal: Goal, form: BudgetForm, multipliers: Floats, bound: float | None, reached: float | None
) -> Remarks:
    """What multipliers alone prove of catalogues, and what their own picks reach."""
    note = f"Multipliers alone bound {goal} at {'no value' if bound is None else number(bound)}"
    note += "." if reached is None else f", and their own picks reach {number(reached)}."
    details = {
        "multipliers": _by_limit(form, multipliers),
        "multiplier_bound": bound,
        "multiplier_objective": reached,
    }
    return Remarks([note] if multipliers.any() else [], details=details)


def out_of_reach(evaluator: BudgetEvaluator, splits: SplitSolver, form: BudgetForm) -> Remarks:
    """What can be said where no split was found."""
    least_cost = splits.least(MONEY["cost"]) + evaluator.table.least_cost()
    asks_certainty = any(one.weights[RISK] and one.level <= 0 for one in form.constraints)
    notes = []
    if asks_certainty and not evaluator.catalogues:
        notes = ["No budget buys certainty, though one large enough buys any probability below 1."]
    return Remarks(notes, details={"least_cost": least_cost})


def _by_limit(form: BudgetForm, multipliers: Floats) -> dict[str, float]:
    names = (constraint.name for constraint in form.constraints)
    return dict(zip(names, multipliers.tolist(), strict=True))


def _next_step(
    evaluator: BudgetEvaluator, splits: SplitSolver, form: BudgetForm, best: Allocation
) -> Remarks:
    """Solve again for a round sum more: a slope would promise too much, even more than 1."""
    cost = float(MONEY["cost"] @ best.totals)
    step = 10.0 ** round(math.log10(cost) - 1)
    constraints = [BudgetLimit.of(Limit("cost", "max", cost + step), None)]
    constraints += [one for one in form.constraints if one.is_on_uses]
    bought = evaluator.table.allocation(best.picks).totals
    left = [constraint.less(bought) for constraint in constraints]
    richer = splits.solve(BudgetForm(ONLY_RISK, left, form.gap))
    if not (richer.allocations and richer.proved):
        return Remarks()
    risk = float(richer.allocations[0].totals[RISK] + bought[RISK])
    probability = math.exp(-risk)
    gain = -probability * math.expm1(min(risk - best.totals[RISK], 0.0))
    note = (
        f"{number(step)} more buys {number(gain, 3)} more probability: "
        f"{chance(probability, 6)} in all"
    )
    note += ", with the same options." if evaluator.catalogues else "."
    return Remarks([note], details={"next_step": {"cost": step, "probability": gain}})


def _shadow_price(evaluator: BudgetEvaluator, best: Allocation, more_is_wanted: bool) -> Remarks:
    """The slope of the best probability against the budget."""
    details: dict[str, Any] = {"probability_per_cost": None, "cost_per_probability": 0.0}
    if not more_is_wanted:
        return Remarks(["This is the cheapest design of all."], details=details)
    with np.errstate(all="ignore"):
        risk_per_cost = best_return(evaluator.curves, best.hardware, best.training)
    slope = risk_per_cost * math.exp(-best.totals[RISK])
    if not slope < math.inf:
        return Remarks(details=details)
    details = {"probability_per_cost": slope, "cost_per_probability": 1 / slope if slope else None}
    note = (
        f"At the margin, each unit of money buys {number(slope, 3)} of "
        "probability (the shadow price)."
    )
    return Remarks([note], details=details)
