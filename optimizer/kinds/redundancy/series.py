"""The most reliable series within limits on resources, by the knapsack search.

Risk adds up along a series, and the design with the least is the most reliable. So with each
subsystem as a group and each configuration as an item, this question is a knapsack and no more.
"""

import math
from collections.abc import Sequence

from optimizer.core.arrays import Ints
from optimizer.kinds.redundancy.configurations import Configurations, design_at
from optimizer.kinds.redundancy.lagrangian import TINY, item_amounts, item_groups, risk_of
from optimizer.kinds.redundancy.standard_form import LIMITED_SUMS
from optimizer.kinds.redundancy.task import RedundancyTask
from optimizer.solvers.cutoff import allowance
from optimizer.solvers.knapsack.model import Knapsack
from optimizer.solvers.knapsack.params import KnapsackParams
from optimizer.solvers.knapsack.search import solve_knapsack

MOST_RISK = 600.0
"""Near this, reliabilities underflow, and sums of risks no longer order designs as they do."""


def as_knapsack(task: RedundancyTask, layers: Sequence[Configurations]) -> Knapsack | None:
    """The knapsack whose cost is the risk, if the question is that one."""
    form = task.form
    on_resources = sum(not one.risk_terms for one in form.sum_limits)
    limits_only_resources = on_resources == len(task.problem.limits)
    wants_reliability = form.failure_weight > 0 and not form.goal_has_resources
    if not (task.diagram.is_series and wants_reliability and limits_only_resources):
        return None
    groups = item_groups(layers)
    sums, risks = item_amounts(layers)
    if groups.most(risks).sum() > MOST_RISK:
        return None
    return Knapsack(groups, risks, sums[LIMITED_SUMS], form.ceilings[LIMITED_SUMS])


def search_series(
    task: RedundancyTask, layers: Sequence[Configurations], knapsack: Knapsack
) -> float:
    """Fill the shortlist. Returns the least total of any design not ruled out: inf for a proof."""
    incumbents = _SeriesIncumbents(task, layers)
    request = task.request
    risk = solve_knapsack(knapsack, incumbents, request.clock, request.tuning(KnapsackParams))
    return math.inf if risk >= incumbents.cutoff() else incumbents.total_at(risk)


class _SeriesIncumbents:
    """The task's shortlist, in terms of risk: see `KnapsackIncumbents`."""

    def __init__(self, task: RedundancyTask, layers: Sequence[Configurations]) -> None:
        self.size = task.request.top
        self._task = task
        self._layers = layers
        self._order = list(task.problem.spec.subsystems)
        self._cutoff = self._risk_to_beat()

    def offer(self, picks: Ints) -> bool:
        design = design_at(self._layers, picks.tolist(), self._order)
        is_feasible = self._task.shortlist.offer(design)
        self._cutoff = min(self._cutoff, self._risk_to_beat())
        return is_feasible

    def cutoff(self) -> float:
        return self._cutoff

    def report(self, bound: float) -> None:
        # Under trial caps the bound does not hold for all designs, so it is not shown.
        self._task.report(self.total_at(bound) if self._task.all_counts_listed else None)

    def total_at(self, risk: float) -> float:
        """The goal's total for a design with this risk."""
        return float(self._task.form.total_at_risk(risk))

    def _risk_to_beat(self) -> float:
        task = self._task
        to_beat = task.shortlist.to_beat
        if to_beat is None:
            return math.inf
        works = max(float(to_beat["reliability"]), TINY)
        scale = float(task.goal.linear_near(to_beat).total(to_beat))
        # Lowering the risk by x raises the reliability by the share exp(x) - 1.
        share = allowance(scale, task.request.gap) / task.form.failure_weight / works
        return float(risk_of(works, to_beat["p_failure"])) - math.log1p(share)
