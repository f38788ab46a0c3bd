"""The best options of a budget that has only catalogues, by the knapsack search."""

import math
from bisect import insort
from dataclasses import dataclass

import numpy as np

from optimizer.core.arrays import Floats, Ints
from optimizer.core.clock import Clock
from optimizer.core.protocol import Request
from optimizer.kinds.budget.catalogues import CatalogueTable
from optimizer.kinds.budget.standard_form import (
    INFEASIBLE,
    Allocation,
    BudgetForm,
    BudgetSolution,
    Reporter,
)
from optimizer.solvers.knapsack.params import KnapsackParams
from optimizer.solvers.knapsack.search import relax, solve_knapsack


def best_options(
    table: CatalogueTable, form: BudgetForm, request: Request, report: Reporter
) -> BudgetSolution:
    """Prove the best options, or return the best so far with a bound."""
    if _has_impossible_limit(form):
        return INFEASIBLE
    incumbents = _CatalogueIncumbents(table, form, request.top, report)
    params = request.tuning(KnapsackParams)
    bound = solve_knapsack(table.knapsack(form), incumbents, request.clock, params)
    cutoff = incumbents.cutoff()
    values = [float(form.value(allocation.totals)) for allocation in incumbents.best]
    return BudgetSolution(incumbents.best, min([bound, cutoff, *values]), proved=bound >= cutoff)


@dataclass(frozen=True)
class CatalogueRelaxation:
    """What Lagrange multipliers alone achieve."""

    multipliers: Floats
    """By constraint."""
    bound: float
    """Infinite if no options meet the limits."""
    allocation: Allocation | None
    """The best feasible options that some multipliers pick, if any were met."""


def relax_catalogues(table: CatalogueTable, form: BudgetForm, clock: Clock) -> CatalogueRelaxation:
    """Solve the Lagrangian dual of a form that has no `failure_weight`."""
    if _has_impossible_limit(form):
        return CatalogueRelaxation(np.zeros(len(form.constraints)), math.inf, None)
    dual, bounds = relax(table.knapsack(form), clock)
    allocation = None if dual.picks is None else table.allocation(dual.picks)
    if allocation is not None and not form.allows(allocation.totals):
        allocation = None
    return CatalogueRelaxation(dual.multipliers, bounds.at_root(), allocation)


def _has_impossible_limit(form: BudgetForm) -> bool:
    """Whether a limit asks for certain failure, which is an infinite risk."""
    return any(constraint.ceiling == -math.inf for constraint in form.constraints)


class _CatalogueIncumbents:
    """The best allocations so far, the best first: see `KnapsackIncumbents`."""

    def __init__(
        self, table: CatalogueTable, form: BudgetForm, size: int, report: Reporter
    ) -> None:
        self.size = size
        self.best: list[Allocation] = []
        self._table = table
        self._form = form
        self._report = report
        self._seen: set[bytes] = set()

    def offer(self, picks: Ints) -> bool:
        allocation = self._table.allocation(picks)
        if not self._form.allows(allocation.totals):
            return False
        if picks.tobytes() not in self._seen:
            self._seen.add(picks.tobytes())
            insort(self.best, allocation, key=lambda known: self._form.value(known.totals))
            del self.best[self.size :]
        return True

    def cutoff(self) -> float:
        return self._form.cutoff(self.best[-1] if len(self.best) == self.size else None)

    def report(self, bound: float) -> None:
        self._report(self.best[0] if self.best else None, bound)
