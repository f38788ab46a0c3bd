"""Catalogues beside subsystems without steps: the best options, and the best split of the rest."""

import math
from dataclasses import replace

import numpy as np

from optimizer.budget.labels import sweep, widest
from optimizer.budget.multipliers import Splitter
from optimizer.budget.options import Options
from optimizer.budget.question import Outcome, Plan, Question
from optimizer.core.clock import Clock


def best_mix(options: Options, splitter: Splitter, question: Question, clock: Clock) -> Outcome:
    """Split what each undominated choice of options leaves, the most promising first.

    The best value is convex in what is left, so the multipliers of one split bound all others.
    """
    room = [replace(c, ceiling=c.ceiling - splitter.least(c.weights)) for c in question.caps]
    front = sweep(options, replace(question, caps=room), clock, widest(options))
    uses = front.totals @ np.array([cap.weights for cap in question.caps]).reshape(-1, 4).T
    values = question.value(front.totals)
    bounds = values + splitter.least(question.weights)
    waiting = np.ones(len(values), dtype=bool)
    best: Plan | None = None
    enough = math.inf
    while (waiting := waiting & (bounds < enough)).any() and not (best and clock.expired()):
        label = int(np.where(waiting, bounds, np.inf).argmin())
        waiting[label] = False
        taken = front.totals[label]
        outcome = splitter.solve(replace(question, caps=[c.less(taken) for c in question.caps]))
        if not outcome.plans:
            bounds[(uses >= uses[label]).all(axis=1)] = math.inf
            continue
        split = outcome.plans[0]
        bounds[label] = max(bounds[label], values[label] + outcome.bound)
        if outcome.proved:
            with np.errstate(over="ignore", invalid="ignore"):
                tangent = values + outcome.bound + (uses - uses[label]) @ split.multipliers
            bounds = np.fmax(bounds, tangent)
        plan = replace(split, totals=split.totals + taken, picks=front.picks(label))
        if best is None or question.value(plan.totals) < question.value(best.totals):
            best = plan
            enough = question.value(plan.totals) - question.allowance(plan.totals)
    bound = min(front.dropped, float(bounds.min(initial=math.inf)))
    return Outcome([best] if best else [], bound, bound >= enough)
