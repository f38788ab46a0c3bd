"""What the search knows in advance: which variants can matter, and how good a label can become."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from optimizer.core.arrays import Bools, Floats, Ints
from optimizer.core.goal import GAP, Values
from optimizer.kinds.selection.lagrangian import best_prices, nearby_prices
from optimizer.kinds.selection.standard_form import cost_of, sum_of_added
from optimizer.solvers.whole_numbers import common_step, least_gain

if TYPE_CHECKING:
    from optimizer.kinds.selection.problem import SelectionProblem

_BLOCK = 50_000


class Bounds:
    """`amounts` has a row for the goal's sum, one for each limit, and one for each product that
    the goal weighs against other metrics. Lower is better in all of them."""

    def __init__(self, problem: "SelectionProblem") -> None:
        assert problem.goal is not None
        self.problem, self.goal, self.matrix = problem, problem.goal, problem.matrix
        matrix, goal = self.matrix, self.goal
        self.cost = cost_of(goal, matrix)
        costs = sum_of_added(goal, matrix) if self.cost is None else self.cost.amounts
        self.products = [
            (-weight if goal.maximize else weight, matrix.columns[name])
            for name, weight in goal.weights.items()
            if self.cost is None and matrix.columns[name].multiplies
        ]
        uses = np.array([cap.amounts for cap in problem.caps]).reshape(-1, len(costs))
        # A factor of 0 counts as a very small one, since infinities would not cancel.
        logs = [np.sign(weight) * np.maximum(c.logs, -1e9) for weight, c in self.products]
        self.amounts = np.vstack([costs, uses, *logs])
        self.levels = np.array([cap.level for cap in problem.caps], dtype=float)
        self.prices = nearby_prices(best_prices(matrix, costs, uses, self.levels))
        self.step = 0.0 if self.products else common_step(costs)
        self.rounding = 4e-16 * (8 + len(matrix.sizes))
        """More than the relative error of any sum over the operations."""
        self.exposes = self._exposes()

    def _exposes(self) -> Bools:
        """For each ban and variant: whether the ban can still catch a design with that variant."""
        exposes = np.ones((len(self.problem.bans), len(self.matrix.owners)), dtype=bool)
        for row, ban in zip(exposes, self.problem.bans, strict=True):
            for column, positions in ban.positions.items():
                start, size = self.matrix.starts[column], self.matrix.sizes[column]
                row[start : start + size] = [at in positions for at in range(size)]
        return exposes

    def cutoff(self, last: Values | None) -> float:
        """A label whose bound reaches this cannot beat the design with these values."""
        if last is None:
            return math.inf
        if self.cost is None:
            total = float(self.goal.linear().total(last))
            return total - GAP * abs(total) / 2
        total, gap = self.cost.total(last), self.cost.gap(last) / 2
        if total - gap <= self.cost.floor:
            return -math.inf
        return total - max(gap, least_gain(total, self.step))

    def goal_value(self, total: float) -> float:
        return (self.cost.goal_value if self.cost else self.goal.linear().objective)(total)

    def final(self, totals: Floats) -> Floats:
        """The goal as a sum to minimise, for finished labels."""
        return totals[0] + self.of_products(totals)

    def of_products(self, totals: Floats) -> Floats:
        worth = np.zeros(totals.shape[1])
        for (weight, _), logs in zip(self.products, totals[1 + len(self.levels) :], strict=True):
            worth += weight * np.exp(np.minimum(np.sign(weight) * logs, 400.0))
        return worth

    def priced(self, totals: Floats, prices: Floats) -> Floats:
        """The cost at each row of prices, rounded down."""
        costs, uses = totals[0], totals[1 : 1 + len(self.levels)]
        sizes = np.abs(costs) + prices @ np.abs(uses)
        return costs + prices @ uses - self.rounding * sizes

    def worth_of_limits(self) -> Floats:
        return self.prices @ (self.levels + self.rounding * np.abs(self.levels))

    def at_the_start(self) -> float:
        least = self.matrix.least(self.priced(self.amounts, self.prices)).sum(axis=1)
        ideal = self.matrix.least(self.amounts).sum(axis=1)[:, None]
        return float((least - self.worth_of_limits()).max() + self.of_products(ideal)[0])

    def plan(self, cutoff: float) -> "Plan | None":
        """The order of work for designs below the cutoff, or None if plainly there are none."""
        matrix = self.matrix
        priced = self.priced(self.amounts, self.prices)
        least = matrix.least(priced)
        extra = priced - least[:, matrix.owners]
        ideal = matrix.least(self.amounts).sum(axis=1)[:, None]
        start = least.sum(axis=1) - self.worth_of_limits() + self.of_products(ideal)[0]
        live = (start[:, None] + extra < cutoff).all(axis=0)
        counts = np.add.reduceat(live.astype(np.intp), matrix.starts)
        if not counts.all():
            return None
        ruled = self._ruled()
        settled = counts == 1
        settled[ruled] = False
        # The closest calls come first: once they are made, the bound on the rest is nearly exact.
        ranked = extra[0][np.lexsort((extra[0], matrix.owners))]
        runner_up = ranked[matrix.starts + (matrix.sizes > 1)]
        by_doubt = np.argsort(runner_up, kind="stable")
        order = list(dict.fromkeys([*ruled, *by_doubt[~settled[by_doubt]].tolist()])) or [0]
        settled[order] = False
        rows = np.split(np.flatnonzero(live), np.cumsum(counts)[:-1])
        settled_rows = np.flatnonzero(live & settled[matrix.owners])

        def still_to_come(amounts: Floats) -> Floats:
            each = matrix.least(np.where(live, amounts, np.inf))[:, order[:0:-1]]
            return np.hstack([np.cumsum(each, axis=1)[:, ::-1], np.zeros((len(each), 1))])

        stage_of = {operation: stage for stage, operation in enumerate(order)}
        spans = [[stage_of[column] for column in ban.positions] for ban in self.problem.bans]
        first, last = np.array([(min(s), max(s)) for s in spans], dtype=np.intp).reshape(-1, 2).T
        return Plan(
            self,
            stages=[rows[operation] for operation in order],
            settled_rows=settled_rows,
            settled_totals=self.amounts[:, settled_rows].sum(axis=1),
            priced_rest=still_to_come(priced) - self.worth_of_limits()[:, None],
            least_rest=still_to_come(self.amounts),
            open=[np.flatnonzero((first <= at) & (at < last)) for at in range(len(order))],
            closing=[np.flatnonzero(last == at) for at in range(len(order))],
        )

    def _ruled(self) -> list[int]:
        """The operations that rules name, linked ones together, so that few bans are half met."""
        linked: dict[int, list[int]] = {}
        for ban in self.problem.bans:
            for column in ban.positions:
                linked.setdefault(column, []).extend(ban.positions)
        order: dict[int, None] = {}
        waiting = list(linked)[::-1]
        while waiting:
            if (column := waiting.pop()) not in order:
                order[column] = None
                waiting += linked[column]
        return list(order)


@dataclass(frozen=True)
class Plan:
    bounds: Bounds
    stages: list[Ints]
    """The rows that are still in question, for each operation that has a choice."""
    settled_rows: Ints
    settled_totals: Floats
    priced_rest: Floats
    """For each row of prices and each stage: the least that later stages add, less the limits."""
    least_rest: Floats
    """The least that later stages add to each total."""
    open: list[Ints]
    """For each stage: the bans with conditions both up to it and after it."""
    closing: list[Ints]

    def lower_bounds(self, stage: int, totals: Floats) -> Floats:
        """No feasible design that starts with a label is better than its bound."""
        blocks = range(0, totals.shape[1], _BLOCK)
        return np.concatenate([self._block(stage, totals[:, at : at + _BLOCK]) for at in blocks])

    def _block(self, stage: int, totals: Floats) -> Floats:
        bounds, rest = self.bounds, self.least_rest[:, stage, None]
        lower = (bounds.priced(totals, bounds.prices) + self.priced_rest[:, stage, None]).max(
            axis=0
        )
        if bounds.products:
            lower += bounds.of_products(totals + rest)
        limited = slice(1, 1 + len(bounds.levels))
        used, to_use = totals[limited], rest[limited]
        least = used + to_use - 1e-14 * (np.abs(used) + np.abs(to_use))
        lower[(least > bounds.levels[:, None]).any(axis=0)] = math.inf
        return lower
