"""Catalogues beside subsystems without steps: the best options, and the best split of the rest."""

import math
from dataclasses import replace

import numpy as np

from optimizer.core.clock import Clock
from optimizer.kinds.budget.catalogues import Options
from optimizer.kinds.budget.search import NARROW, Front, sweep, widest
from optimizer.kinds.budget.split import Splitter
from optimizer.kinds.budget.standard_form import Outcome, Plan, Question

LARGEST_MULTIPLIER = 1e100


def best_mix(options: Options, splitter: Splitter, question: Question, clock: Clock) -> Outcome:
    """Ever wider beams over the options, each pruned by the best design so far and its prices."""
    best: Plan | None = None
    width, bound = NARROW, -math.inf
    while True:
        prices = np.fmin(best.multipliers, LARGEST_MULTIPLIER) if best else None
        cutoff = _to_beat(question, best)
        front = sweep(options, question, clock, width, 1, prices, cutoff, splitter.least)
        best, least = _best_split(front, splitter, question, best, clock)
        bound = max(bound, min(least, front.dropped, cutoff))
        proved = bound >= _to_beat(question, best)
        if proved or clock.expired() or front.dropped == math.inf or width >= widest(options):
            return Outcome([best] if best else [], bound, proved)
        width = min(8 * width, widest(options))


def _to_beat(question: Question, best: Plan | None) -> float:
    if best is None:
        return math.inf
    return float(question.value(best.totals)) - question.allowance(best.totals)


def _best_split(
    front: Front, splitter: Splitter, question: Question, best: Plan | None, clock: Clock
) -> tuple[Plan | None, float]:
    """Split what each label leaves, the most promising first. Also returns their lowest bound.

    The best value is convex in what is left, so the multipliers of one split bound all others.
    """
    uses = front.totals @ np.array([cap.weights for cap in question.caps]).reshape(-1, 4).T
    values = question.value(front.totals)
    bounds = values + splitter.least(question.weights)
    waiting = np.ones(len(values), dtype=bool)
    while (waiting := waiting & (bounds < _to_beat(question, best))).any():
        if best and clock.expired():
            break
        label = int(np.where(waiting, bounds, np.inf).argmin())
        waiting[label] = False
        taken = front.totals[label]
        outcome = splitter.solve(replace(question, caps=[c.less(taken) for c in question.caps]))
        if not (outcome.plans or outcome.proved):
            break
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
    return best, float(bounds.min(initial=math.inf))
