"""Shadow prices in words: what more money would buy, and what holds a design back."""

import math
from typing import Any

import numpy as np

from optimizer.core.goal import Goal, Limit
from optimizer.core.protocol import Remarks
from optimizer.kinds.budget.evaluator import System
from optimizer.kinds.budget.split import Splitter
from optimizer.kinds.budget.standard_form import Cap, Plan, Question
from optimizer.kinds.budget.thresholds import best_return
from optimizer.kinds.budget.totals import MONEY, ONLY_RISK, RISK, TRAINING


def figure(value: float | None) -> str:
    """Six digits, or as many as tell a probability from 1."""
    if value is None:
        return "no value"
    if 0.999 < value < 1:
        return f"{value:.{min(16, 3 - math.floor(math.log10(1 - value)))}f}".rstrip("0")
    return f"{value:,.0f}" if 1e6 <= abs(value) < 1e15 else f"{value:,.6g}"


def of_split(
    system: System, splitter: Splitter, question: Question, plan: Plan, goal: Goal | None
) -> Remarks:
    """What can be said of an optimal split beyond its evaluation."""
    earmarks = [cap for cap in question.caps if cap.weights[:RISK].sum() == 1]
    binding = [cap for cap, price in zip(question.caps, plan.multipliers, strict=True) if price > 0]
    keys = (f"{cap.limit.metric}.{cap.limit.side}" for cap in question.caps)
    remarks = Remarks(
        details={"multipliers": dict(zip(keys, plan.multipliers.tolist(), strict=True))}
    )
    remarks += _next_step(system, splitter, plan, earmarks)
    held = [str(cap.limit) for cap in binding if any(cap is earmark for earmark in earmarks)]
    if held:
        remarks += Remarks([f"The split is held back by {' and '.join(held)}."])
    elif np.ptp(question.weights[:RISK]) == 0:
        wanted = bool(question.worth or question.weights[RISK] or binding)
        remarks += _margin(system, plan, wanted)
    unpriced = not any(w[TRAINING] for w in (question.weights, *(c.weights for c in question.caps)))
    if unpriced and plan.training.any():
        remarks += Remarks(
            [
                f"Neither the goal {goal} nor a limit counts training, so it is bought until it "
                "adds nothing. Limit the cost for a practical split."
            ]
        )
    return remarks


def _next_step(system: System, splitter: Splitter, plan: Plan, earmarks: list[Cap]) -> Remarks:
    """Solve again for a round sum more: a slope would promise too much, even more than 1."""
    cost = float(MONEY["cost"] @ plan.totals)
    step = 10.0 ** round(math.log10(cost) - 1)
    bought = system.options.plan(plan.picks).totals
    caps = [Cap.of(Limit("cost", "max", cost + step), None), *earmarks]
    richer = splitter.solve(Question(ONLY_RISK, [cap.less(bought) for cap in caps]))
    if not (richer.plans and richer.proved):
        return Remarks()
    risk = float(richer.plans[0].totals[RISK] + bought[RISK])
    probability = math.exp(-risk)
    gain = -probability * math.expm1(min(risk - plan.totals[RISK], 0.0))
    note = f"{figure(step)} more buys {gain:.3g} more probability: {figure(probability)} in all"
    note += ", with the same options." if system.catalogues else "."
    return Remarks([note], details={"next_step": {"cost": step, "probability": gain}})


def _margin(system: System, plan: Plan, wanted: bool) -> Remarks:
    """The slope of the best probability against the budget."""
    with np.errstate(all="ignore"):
        multiplier = best_return(system.curves, plan.hardware, plan.training)
    slope = multiplier * math.exp(-plan.totals[RISK])
    details: dict[str, Any] = {"probability_per_cost": None, "cost_per_probability": 0.0}
    if not wanted:
        return Remarks(["This is the cheapest design of all."], details=details)
    if not slope < math.inf:
        return Remarks(details=details)
    details = {"probability_per_cost": slope, "cost_per_probability": 1 / slope if slope else None}
    note = f"At the margin, each unit of money buys {slope:.3g} of probability (the shadow price)."
    return Remarks([note], details=details)


def out_of_reach(system: System, splitter: Splitter, question: Question) -> Remarks:
    cost = MONEY["cost"]
    least = splitter.least(cost) + float((system.options.table @ cost).min(axis=1).sum())
    certain = any(cap.weights[RISK] and cap.level <= 0 for cap in question.caps)
    notes = ["No budget buys certainty, though one large enough buys any probability below 1."]
    return Remarks(
        notes if certain and not system.catalogues else [], details={"least_cost": least}
    )
