"""The budget worth spending: the least sum of money and expected loss.

That sum can have several local minima, since the probability of a series is S-shaped in its
budget. But the loss is concave in the risk, so it lies below each of its tangents. The optimum is
therefore also the best design at a fixed price of risk, namely the loss's slope there:
`failure_weight × probability`. This is branch and bound over that price.

The best design at one price gives a line in the plane of risk and money that no design lies below.
Between two prices, designs so lie in a triangle, and a concave sum is least in one of its corners.
"""

import heapq
import math
from collections.abc import Callable
from dataclasses import dataclass

from optimizer.core.clock import Clock
from optimizer.kinds.budget.standard_form import Allocation, BudgetForm, BudgetSolution, Reporter
from optimizer.kinds.budget.totals import ONLY_RISK, RISK

POLISH_STEPS = 3
"""Secant steps on the price. From so near, they reach the last digits."""
SAME_PRICE = 1e-11
SAME_VALUE = 1e-14
"""Shares within which two prices, or two values, differ only by rounding."""


@dataclass(frozen=True)
class _PricedDesign:
    """The best design at one price of risk."""

    price: float
    allocation: Allocation
    money: float
    risk: float
    value: float
    """Money plus expected loss."""
    slope: float
    """Of the loss against the risk, at this design. At a local minimum it equals the price."""
    gap: float
    """How far from the best at this price the design may be."""


def least_loss(
    solve_linear: Callable[[BudgetForm], BudgetSolution],
    form: BudgetForm,
    clock: Clock,
    report: Reporter,
) -> BudgetSolution:
    """Solve a form with a positive `failure_weight`, given a solver for those without."""
    # At a price of 0 the bound is on the money, and the loss only adds to that.
    cheapest = solve_linear(_at_price(form, 0.0))
    if not cheapest.allocations:
        return cheapest
    search = _RiskPriceSearch(solve_linear, form, clock, cheapest)
    bound = search.branch_and_bound(report)
    if len(search.best.allocation.hardware):
        search.polish()
    best = search.best
    bound = min(bound, best.value) - search.largest_gap
    # The allowance is half of the gap. The branching used a part of it, the subproblems the rest.
    proved = best.value - bound <= 2 * form.allowance(best.allocation.totals)
    return BudgetSolution([best.allocation], bound, proved)


def _at_price(form: BudgetForm, price: float) -> BudgetForm:
    return BudgetForm(form.weights + price * ONLY_RISK, form.constraints, form.gap)


class _RiskPriceSearch:
    def __init__(
        self,
        solve_linear: Callable[[BudgetForm], BudgetSolution],
        form: BudgetForm,
        clock: Clock,
        cheapest: BudgetSolution,
    ) -> None:
        self._solve_linear = solve_linear
        self._form = form
        self._clock = clock
        self._cheapest = self._priced(0.0, cheapest)
        self._intervals: list[tuple[float, float, _PricedDesign, _PricedDesign]] = []
        self.best = self._cheapest
        self.largest_gap = self._cheapest.gap

    def branch_and_bound(self, report: Reporter) -> float:
        """Try prices until no interval of them can hold a better design. Returns a lower bound."""
        # No slope exceeds the failure's weight, so the optimum's price does not either.
        safest = self._visit(self._form.failure_weight)
        if safest is None:
            return -math.inf
        self._add_interval(self._cheapest, safest)
        while self._intervals:
            bound = self._intervals[0][0]
            allowed = self._form.allowance(self.best.allocation.totals) / 2
            if bound >= self.best.value - allowed or self._clock.expired():
                return bound
            report(self.best.allocation, bound - self.largest_gap)
            _, price, low, high = heapq.heappop(self._intervals)
            middle = self._visit(price)
            if middle is None:
                return bound
            self._add_interval(low, middle)
            self._add_interval(middle, high)
        return math.inf

    def polish(self) -> None:
        """The value is flat at its minimum, so the split needs secant steps to get its digits."""
        last = self.best
        price = last.slope
        for _ in range(POLISH_STEPS):
            settled = math.isclose(price, last.price, rel_tol=SAME_PRICE)
            if settled or not 0 < price < math.inf or self._clock.expired():
                break
            design = self._visit(price)
            if design is None:
                break
            if design.value <= self.best.value + SAME_VALUE * abs(self.best.value):
                self.best = design
            residual = design.slope - design.price
            last_residual = last.slope - last.price
            if residual == last_residual or design.risk == last.risk:
                break
            price -= residual * (price - last.price) / (residual - last_residual)
            last = design

    def _visit(self, price: float) -> _PricedDesign | None:
        """The best design at a price, or None if the solver stopped without one."""
        solution = self._solve_linear(_at_price(self._form, price))
        if not solution.allocations:
            return None
        design = self._priced(price, solution)
        self.largest_gap = max(self.largest_gap, design.gap)
        if design.value < self.best.value:
            self.best = design
        return design

    def _priced(self, price: float, solution: BudgetSolution) -> _PricedDesign:
        totals = solution.allocations[0].totals
        risk = float(totals[RISK])
        return _PricedDesign(
            price,
            solution.allocations[0],
            money=float(self._form.weights @ totals),
            risk=risk,
            value=float(self._form.value(totals)),
            slope=self._form.failure_weight * math.exp(-risk),
            gap=max(float(_at_price(self._form, price).value(totals)) - solution.bound, 0.0),
        )

    def _add_interval(self, low: _PricedDesign, high: _PricedDesign) -> None:
        price = _next_price(low, high)
        if price is not None:
            bound = _triangle_bound(low, high, self._form.failure_weight)
            heapq.heappush(self._intervals, (bound, price, low, high))


def _next_price(low: _PricedDesign, high: _PricedDesign) -> float | None:
    """A price between two designs, unless no design between them can have its slope there."""
    start = max(low.price, low.slope)
    end = min(high.price, high.slope)
    if low.risk <= high.risk or start > end:
        return None
    chord = (high.money - low.money) / (low.risk - high.risk)
    candidates = (min(max(chord, start), end), (start + end) / 2)
    return next((price for price in candidates if low.price < price < high.price), None)


def _triangle_bound(low: _PricedDesign, high: _PricedDesign, failure_weight: float) -> float:
    """The least value at the two designs, and at the point where their lines meet."""
    fall = low.risk - high.risk
    to_corner = (high.price * fall - (high.money - low.money)) / (high.price - low.price)
    to_corner = min(max(to_corner, 0.0), fall)
    money = low.money + low.price * to_corner
    risk = max(low.risk - to_corner, high.risk)
    return min(money - failure_weight * math.expm1(-risk), low.value, high.value)
