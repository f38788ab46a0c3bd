"""Catalogues beside continuous subsystems: the best options, and the best split of the rest.

A pass of the knapsack search lists the combinations of options that may beat the incumbent. It
counts the continuous subsystems at their least priced totals, which is a Lagrangian bound. What
each combination leaves of the limits is then split. The best split's value is convex in what is
left, so the multipliers of one split give a tangent below all others, as in Benders decomposition,
and few splits are needed. Passes widen until one has dropped nothing below the cutoff.
"""

import math
from dataclasses import replace

import numpy as np

from optimizer.core.arrays import Floats, Ints
from optimizer.core.protocol import Request
from optimizer.kinds.budget.catalogues import CatalogueTable
from optimizer.kinds.budget.split import SplitSolver
from optimizer.kinds.budget.standard_form import Allocation, BudgetForm, BudgetSolution, Reporter
from optimizer.solvers.knapsack.bounds import LagrangianBounds
from optimizer.solvers.knapsack.core import core_below
from optimizer.solvers.knapsack.labels import KnapsackLabels, KnapsackPass
from optimizer.solvers.knapsack.params import KnapsackParams

MULTIPLES = (1.0, 0.95, 1.05, 0.8, 1.25, 0.5, 2.0, 0.0)
"""Of the incumbent's multipliers, to bound with. They are few, as each costs a search for roots."""
LARGEST_MULTIPLIER = 1e100
"""Limits that leave no room have vast multipliers, whose products would overflow."""


def best_mix(
    table: CatalogueTable, splits: SplitSolver, form: BudgetForm, request: Request, report: Reporter
) -> BudgetSolution:
    """Solve a form that `SplitSolver` takes, with catalogues in the model too."""
    return _MixedSearch(table, splits, form, request).run(report)


class _MixedSearch:
    def __init__(
        self, table: CatalogueTable, splits: SplitSolver, form: BudgetForm, request: Request
    ) -> None:
        self._table = table
        self._splits = splits
        self._form = form
        self._clock = request.clock
        self._params = request.tuning(KnapsackParams)
        self._sums = np.vstack([form.weights, form.constraint_weights])
        self._knapsack = replace(table.knapsack(form), remainder=self._least_of_curves)
        self._best: Allocation | None = None

    def run(self, report: Reporter) -> BudgetSolution:
        width = self._params.first_width
        bound = -math.inf
        while True:
            cutoff = self._form.cutoff(self._best)
            bounds = LagrangianBounds(self._knapsack, self._multipliers())
            core = core_below(bounds, cutoff)
            if core is None:
                bound = max(bound, cutoff)
                break
            one_pass = KnapsackPass(core, cutoff, width, 1, self._clock, self._params)
            least = self._split_the_best(one_pass, one_pass.run())
            bound = max(bound, bounds.at_root(), min(least, one_pass.dropped_bound, cutoff))
            report(self._best, bound)
            proved = bound >= self._form.cutoff(self._best)
            if proved or self._clock.expired() or not one_pass.wider_would_help:
                break
            width *= self._params.widening
        if self._best is None and bound < math.inf:
            self._try_sparing_options()
        found = [] if self._best is None else [self._best]
        return BudgetSolution(found, bound, proved=bound >= self._form.cutoff(self._best))

    def _least_of_curves(self, weights: Floats) -> float:
        return self._splits.least(weights @ self._sums)

    def _multipliers(self) -> Floats:
        if self._best is None:
            return np.zeros((1, len(self._form.constraints)))
        return np.outer(MULTIPLES, np.fmin(self._best.multipliers, LARGEST_MULTIPLIER))

    def _split_the_best(self, one_pass: KnapsackPass, labels: KnapsackLabels) -> float:
        """Split what the labels leave, the lowest bound first. Returns a bound on them all."""
        values = labels.totals[0]
        uses = labels.totals[self._knapsack.use_rows].T
        bounds = values + self._splits.least(self._form.weights)
        waiting = np.ones(len(labels), dtype=bool)
        while True:
            waiting &= bounds < self._form.cutoff(self._best)
            if not waiting.any() or (self._best is not None and self._clock.expired()):
                break
            label = int(np.where(waiting, bounds, np.inf).argmin())
            waiting[label] = False
            split = self._split_beside(one_pass.picks(labels, label))
            if not split.allocations:
                if not split.proved:
                    break
                # Labels that use as much of every limit leave too little as well.
                bounds[(uses >= uses[label]).all(axis=1)] = math.inf
                continue
            bounds[label] = max(bounds[label], values[label] + split.bound)
            if split.proved:
                with np.errstate(over="ignore", invalid="ignore"):
                    rise = (uses - uses[label]) @ split.allocations[0].multipliers
                bounds = np.fmax(bounds, values + split.bound + rise)
        return float(bounds.min(initial=math.inf))

    def _split_beside(self, picks: Ints) -> BudgetSolution:
        """The best split of what these options leave. Together they may be the new incumbent."""
        form = self._form
        bought = self._table.allocation(picks).totals
        left = [constraint.less(bought) for constraint in form.constraints]
        solution = self._splits.solve(replace(form, constraints=left))
        for split in solution.allocations:
            whole = replace(split, totals=split.totals + bought, picks=picks)
            if self._best is None or form.value(whole.totals) < form.value(self._best.totals):
                self._best = whole
        return solution

    def _try_sparing_options(self) -> None:
        """For want of any design: the options that are best for one limit, or for the goal."""
        for weights in self._sums[::-1]:
            if self._split_beside(self._table.picks_with_least(weights)).allocations:
                break
