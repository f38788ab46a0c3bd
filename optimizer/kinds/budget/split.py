"""The best split of money among continuous subsystems, by Lagrange multipliers.

`solvers.allocation` finds the multipliers, and `Curves.best_at` gives the best money at each. Costs
and risk are convex, so the duality gap closes. This module adds what is special to a budget: money
that nothing prices, limits that leave no room, and the clock.
"""

from dataclasses import replace

import numpy as np

from optimizer.core.arrays import Floats
from optimizer.core.clock import Clock, OutOfTimeError
from optimizer.kinds.budget.curves import Curves
from optimizer.kinds.budget.standard_form import (
    INFEASIBLE,
    Allocation,
    BudgetForm,
    BudgetLimit,
    BudgetSolution,
)
from optimizer.kinds.budget.totals import HARDWARE, MONEY, RISK
from optimizer.solvers.allocation import LagrangeAllocator

TIE_BREAK = 1e-14
"""Money that neither the goal nor a limit prices would be spent without end. It is given this share
of the lowest price. What that costs the objective is counted in the gap."""
FAINT_TIE_BREAK = 1e-60
"""For a second try, if the first cost too much."""
NO_TIE_BREAK = 1e-200
"""As good as none, for measuring that cost."""
UNTIMED_TRIALS = 100
"""Prices that are tried even if time is up: enough to finish under one limit."""


class SplitSolver:
    """Solves forms whose weights and constraints are 0 or more, with no `failure_weight`."""

    def __init__(self, curves: Curves, clock: Clock) -> None:
        self._curves = curves
        self._clock = clock
        cheapest = _best_at(curves, MONEY["cost"])
        self._allocator = LagrangeAllocator(cheapest.totals, lambda prices: any(prices[:RISK]))

    def least(self, weights: Floats) -> float:
        """A value of `weights @ totals` that no design falls below."""
        if not weights[HARDWARE]:
            return 0.0  # Enough hardware takes the other totals as near to 0 as one likes.
        return float(weights @ _best_at(self._curves, weights).totals)

    def solve(self, form: BudgetForm) -> BudgetSolution:
        """The best split, or if that cannot be had the best feasible one that was tried."""
        if any(self._out_of_reach(constraint) for constraint in form.constraints):
            return INFEASIBLE
        trials = _PriceTrials(self._curves, form, self._clock)
        try:
            with np.errstate(over="ignore", invalid="ignore"):
                solution = self._by_multipliers(form, trials, TIE_BREAK)
                if not (solution.allocations and solution.proved):
                    second = self._by_multipliers(_eased(form), trials, FAINT_TIE_BREAK)
                    solution = second if second.allocations else solution
            if solution.allocations or trials.best is None:
                return solution
        except OutOfTimeError:
            pass
        found = [] if trials.best is None else [trials.best]
        return BudgetSolution(found, self.least(form.weights), proved=False)

    def _out_of_reach(self, constraint: BudgetLimit) -> bool:
        if constraint.weights[RISK]:
            return constraint.ceiling <= 0  # Money buys any risk above 0.
        return self.least(constraint.weights) > constraint.ceiling

    def _by_multipliers(
        self, form: BudgetForm, trials: "_PriceTrials", tie_break: float
    ) -> BudgetSolution:
        # A limit on hardware goes first: with a price on risk alone, no design is best.
        order = np.argsort(-form.constraint_weights[:, HARDWARE], kind="stable")
        constraints = [form.constraints[index] for index in order]
        priced = self._allocator.allocate(
            lambda prices: trials.best_at(prices, tie_break), form.weights, constraints
        )
        if priced is None:
            return INFEASIBLE
        split = replace(priced.allocation, multipliers=priced.multipliers[np.argsort(order)])
        value = float(form.value(split.totals))
        gap = priced.duality_gap(constraints) + self._cost_of_tie_break(form, split)
        # No objective is below 0, which also stands in for a gap that has overflowed.
        gap = float(np.fmin(gap, value))
        return BudgetSolution([split], value - gap, proved=gap <= form.allowance(split.totals))

    def _cost_of_tie_break(self, form: BudgetForm, split: Allocation) -> float:
        """How far the split is from the best at its own multipliers."""
        prices = form.weights + split.multipliers @ form.constraint_weights
        if prices[:RISK].all():
            return 0.0
        untied = _best_at(self._curves, prices / prices.max(), NO_TIE_BREAK)
        return float(np.maximum(prices @ (split.totals - untied.totals), 0))


class _PriceTrials:
    """The minimiser of one solve. It keeps the best feasible split, in case time runs out."""

    def __init__(self, curves: Curves, form: BudgetForm, clock: Clock) -> None:
        self._curves = curves
        self._form = form
        self._clock = clock
        self._count = 0
        self.best: Allocation | None = None

    def best_at(self, prices: Floats, tie_break: float) -> Allocation:
        self._count += 1
        if self._count > UNTIMED_TRIALS:
            self._clock.check()
        form = self._form
        split = _best_at(self._curves, prices, tie_break)
        is_better = self.best is None or form.value(split.totals) <= form.value(self.best.totals)
        if is_better and form.allows(split.totals):
            self.best = replace(split, multipliers=np.zeros(len(form.constraints)))
        return split


def _best_at(curves: Curves, prices: Floats, tie_break: float = 0.0) -> Allocation:
    """The split with the least `prices @ totals`."""
    money = prices[:RISK]
    floor = tie_break * money.min(where=money > 0, initial=1.0)
    hardware, training = curves.best_at(np.append(np.where(money > 0, money, floor), prices[RISK]))
    totals = curves.totals(hardware, training).sum(axis=0)
    return Allocation(totals, hardware=hardware, training=training)


def _eased(form: BudgetForm) -> BudgetForm:
    """The form with half of each limit's tolerance added to it.

    Limits that meet in a single point have no finite multipliers. This opens it to a region.
    """
    eased = [replace(one, level=(one.level + one.ceiling) / 2) for one in form.constraints]
    return replace(form, constraints=eased)
