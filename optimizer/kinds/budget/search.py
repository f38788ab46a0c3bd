"""The best options, by dynamic programming over the catalogues with dominance and bounds.

A label is the totals of a choice of options for the catalogues so far.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from optimizer.core.arrays import Floats, Ints
from optimizer.core.clock import Clock
from optimizer.kinds.budget.catalogues import Options
from optimizer.kinds.budget.standard_form import INFEASIBLE, Outcome, Question
from optimizer.kinds.budget.totals import ONLY_RISK, RISK
from optimizer.solvers.pareto import non_dominated

NARROW = 64
MOST_LABELS = 50_000_000
"""Over all catalogues together, which bounds the memory."""
MOST_CANDIDATES = 1_000_000
NEARBY = (0.0, 0.5, 0.8, 0.95, 1.0, 1.05, 1.25, 2.0)
"""Multiples of the best multipliers. A label that has used much or little needs other prices."""


@dataclass(frozen=True)
class Front:
    """The complete labels that were kept."""

    totals: Floats
    steps: list[Ints]
    counts: list[int]
    dropped: float
    """The lowest bound of a label that was cut for lack of room or time."""

    def picks(self, label: int) -> Ints:
        picks = []
        for step, count in zip(self.steps[::-1], self.counts[::-1], strict=True):
            label, pick = divmod(int(step[label]), count)
            picks.append(pick)
        return np.array(picks[::-1], dtype=np.intp)


def best_options(options: Options, question: Question, top: int, clock: Clock) -> Outcome:
    """Ever wider beams, each pruned by the designs of the last, until one cuts nothing of use."""
    relaxed = options.relax(question.weights, question.caps)
    if relaxed.bound == math.inf:
        return INFEASIBLE
    found = {}
    if question.allows(relaxed.plan.totals):
        found[relaxed.plan.picks.tobytes()] = relaxed.plan
    width, cutoff, bound = max(NARROW, top), math.inf, -math.inf
    while True:
        front = sweep(options, question, clock, width, top, relaxed.multipliers, cutoff)
        for label in np.argsort(question.value(front.totals), kind="stable")[:top]:
            plan = options.plan(front.picks(label))
            found[plan.picks.tobytes()] = plan
        plans = sorted(found.values(), key=lambda plan: question.value(plan.totals))[:top]
        values = [float(question.value(plan.totals)) for plan in plans]
        cutoff = values[-1] if len(plans) == top else math.inf
        bound = max(bound, min([front.dropped, *values]))
        allowance = question.allowance(plans[-1].totals) if plans else 0.0
        proved = front.dropped >= cutoff - allowance
        if proved or clock.expired() or width >= widest(options):
            return Outcome(plans, bound, proved)
        width = min(16 * width, widest(options))


def widest(options: Options) -> int:
    return min(MOST_LABELS // len(options.counts), MOST_CANDIDATES // max(options.counts))


def sweep(
    options: Options,
    question: Question,
    clock: Clock,
    width: int,
    top: int = 1,
    multipliers: Floats | None = None,
    cutoff: float = math.inf,
    least_beside: Callable[[Floats], float] = lambda weights: 0.0,
) -> Front:
    """One pass, which keeps at most `width` labels that may lead to a value up to `cutoff`.

    `least_beside` bounds what subsystems other than the catalogues add to a weighted sum.
    """
    uses = np.array([cap.weights for cap in question.caps]).reshape(-1, 4)
    ceilings = np.array([cap.ceiling for cap in question.caps])
    priced = np.zeros((1, len(uses))) if multipliers is None else np.outer(NEARBY, multipliers)
    prices = question.weights + priced @ uses
    by_risk = np.sign(question.worth) * ONLY_RISK
    criteria = np.vstack([question.weights, by_risk, uses])
    criteria = criteria[criteria.any(axis=1)]
    criteria = np.unique(criteria / np.abs(criteria).max(axis=1, keepdims=True), axis=0)

    def least_to_come(weights: Floats) -> Floats:
        least = (options.table @ weights.T).min(axis=1)
        beside = np.array([least_beside(row) for row in weights])
        return np.vstack([least[1:], beside])[::-1].cumsum(axis=0)[::-1]

    use_to_come, risk_to_come = least_to_come(uses), np.abs(least_to_come(by_risk[None]))
    # The margin keeps rounding from pruning a label that ties with the cutoff.
    value_to_come = least_to_come(prices)
    value_to_come += 1e-12 * -np.abs(value_to_come) - priced @ ceilings
    labels, steps, dropped = np.zeros((1, 4)), [], math.inf
    for stage, count in enumerate(options.counts):
        labels = (labels[:, None] + options.table[stage, :count]).reshape(-1, 4)
        bounds = (labels @ prices.T + value_to_come[stage]).max(axis=1)
        bounds -= question.worth * np.expm1(-labels[:, RISK] - risk_to_come[stage])
        fits = (labels @ uses.T + use_to_come[stage] <= ceilings).all(axis=1)
        kept = np.flatnonzero(fits & (bounds <= cutoff + 1e-12 * abs(cutoff)))
        kept = kept[non_dominated(labels[kept] @ criteria.T, top)]
        room = min(width, max(NARROW, top)) if clock.expired() else width
        if len(kept) > room:
            kept = kept[np.argpartition(bounds[kept], room)]
            kept, dropped = kept[:room], min(dropped, float(bounds[kept[room]]))
        labels = labels[kept]
        steps.append(kept)
    return Front(labels, steps, options.counts, dropped)
