"""The Lagrangian dual of a multiple-choice knapsack (Geoffrion 1974).

Put a multiplier of 0 or more on each capacity, and call an item's cost plus its uses times the
multipliers its Lagrangian cost. The groups then choose independently, and no feasible solution
costs less than

    the sum of each group's least Lagrangian cost  -  multipliers · capacities.

That holds for any multipliers. So an error in this module can weaken a bound, but never make it
wrong, and its tolerances need no proof.

The best multipliers are found by column generation (Dantzig and Wolfe 1960). A column is a whole
solution. A master programme, with one row per constraint, finds the cheapest mixture of the known
columns that fits, and its dual values are the multipliers at which the next column is chosen.
The master is so small that a dense simplex method ends long before SciPy's could be imported.
"""

import math
from dataclasses import dataclass

import numpy as np

from optimizer.core.arrays import Floats, Ints
from optimizer.core.clock import Clock
from optimizer.solvers.knapsack.model import ItemGroups

PENALTY = 1e6
"""The cost of the artificial column, as a multiple of the range of all solutions' costs. It caps
the multipliers where no mixture fits, and they then point to the constraints in conflict."""
TOLERANCE = 1e-11
"""In the simplex method, a share of a number that is taken for rounding."""
LARGEST_USE = 1e30
"""Uses are cut off at this multiple of the spare capacity, so that no product overflows."""
LARGEST_WORTH = 1e290
"""A multiplier is dropped if it exceeds this, or its product with a sum of uses may. Bounds would
overflow to NaN, and no search could order them."""
COLUMNS_PER_ROW = 100
"""A guard against stalling. Up to ten constraints, about a quarter of this is needed."""
PIVOTS_PER_ROW = 20
"""A guard against cycling, for each new column."""
UNTIMED_COLUMNS = 40
"""Generated even if time is up: enough for one constraint, and so for a first solution."""


@dataclass(frozen=True)
class DualSolution:
    """The best multipliers, and a by-product of finding them."""

    multipliers: Floats
    """By constraint."""
    picks: Ints | None
    """The cheapest column that fits the capacities, up to rounding, if any does."""


def solve_dual(
    groups: ItemGroups, costs: Floats, uses: Floats, capacities: Floats, clock: Clock
) -> DualSolution:
    """The multipliers with the highest bound. `uses` has a row for each constraint.

    A constraint that every solution meets gets 0. So does one that none meets, which callers see
    from the least uses alone. Capacities may be infinite.
    """
    extra_uses = groups.above_least(uses)
    spare = capacities - groups.least(uses).sum(axis=1)
    can_bind = (spare >= 0) & (groups.most(extra_uses).sum(axis=1) > spare)
    multipliers = np.zeros(len(capacities))
    if not can_bind.any():
        return DualSolution(multipliers, groups.cheapest(costs) - groups.starts)
    extra_uses = extra_uses[can_bind]
    spare = spare[can_bind]
    extra_costs = groups.above_least(costs)
    # In these units a single constraint's multiplier is at most 1, far below PENALTY.
    cost_unit = float(groups.most(extra_costs).sum()) or 1.0
    use_units = np.maximum(spare, extra_uses.min(axis=1, where=extra_uses > 0, initial=math.inf))
    with np.errstate(over="ignore"):
        scaled_uses = np.minimum(extra_uses / use_units[:, None], LARGEST_USE)
        scaled = _generate_columns(
            groups, extra_costs / cost_unit, scaled_uses, spare / use_units, clock
        )
        multipliers[can_bind] = scaled.multipliers * cost_unit / use_units
        worths = multipliers * (1 + groups.most(np.abs(uses)).sum(axis=1))
    return DualSolution(np.where(worths <= LARGEST_WORTH, multipliers, 0.0), scaled.picks)


def _generate_columns(
    groups: ItemGroups, costs: Floats, uses: Floats, capacities: Floats, clock: Clock
) -> DualSolution:
    """Add the best solution at the master's multipliers, until it no longer improves the master."""
    most_columns = COLUMNS_PER_ROW * (len(capacities) + 1)
    master = _MasterProgramme(len(capacities), most_columns)
    multipliers = np.zeros(len(capacities))
    best_multipliers = multipliers
    best_bound = -math.inf
    picks = None
    cost_of_picks = math.inf
    for generated in range(most_columns):
        items = groups.cheapest(costs + multipliers @ uses)
        cost = costs[items].sum()
        excess = uses[:, items].sum(axis=1) - capacities
        bound = cost + multipliers @ excess
        if bound >= best_bound:
            best_bound = bound
            best_multipliers = multipliers
        if cost < cost_of_picks and excess.max() <= 0:
            cost_of_picks = cost
            picks = items - groups.starts
        if not master.improve_with(cost, excess):
            break
        if generated >= UNTIMED_COLUMNS and clock.expired():
            break
        multipliers = master.multipliers()
    return DualSolution(best_multipliers, picks)


class _MasterProgramme:
    """The cheapest mixture of columns whose excess over each capacity is at most 0.

    The last row makes the weights add up to 1. Column 0 is artificial: it fits with room to spare,
    at the cost PENALTY, so that the primal simplex method has a start. The slacks come next.
    """

    def __init__(self, constraints: int, most_columns: int) -> None:
        rows = constraints + 1
        self._columns = np.zeros((rows + most_columns, rows))
        self._columns[0] = [*[-1.0] * constraints, 1.0]
        self._columns[1:rows, :-1] = np.eye(constraints)
        self._costs = np.zeros(len(self._columns))
        self._costs[0] = PENALTY
        self._count = rows
        self._basis = np.arange(rows)
        self._inverse = np.linalg.inv(self._columns[:rows].T)
        self._duals = self._costs[:rows] @ self._inverse

    def multipliers(self) -> Floats:
        """The dual values of the capacities. They are exactly 0 where the slack is basic."""
        multipliers = np.maximum(-self._duals[:-1], 0.0)
        for column in self._basis.tolist():
            if 1 <= column <= len(multipliers):
                multipliers[column - 1] = 0.0
        return multipliers

    def improve_with(self, cost: float, excess: Floats) -> bool:
        """Add a column and optimise again. Returns whether the basis has changed."""
        # Scaling a column changes no dual value, and keeps the basis well conditioned.
        scale = max(1.0, excess.max())
        self._columns[self._count, :-1] = excess / scale
        self._columns[self._count, -1] = 1 / scale
        self._costs[self._count] = cost / scale
        self._count += 1
        for pivots in range(PIVOTS_PER_ROW * len(self._basis)):
            entering = self._entering_column()
            if entering is None:
                return pivots > 0
            if not self._pivot(entering):
                break
        return False

    def _entering_column(self) -> int | None:
        """The column with the most negative reduced cost, if one is negative beyond rounding."""
        columns = self._columns[: self._count]
        costs = self._costs[: self._count]
        noise = TOLERANCE * (costs + np.abs(columns) @ np.abs(self._duals))
        reduced = costs - columns @ self._duals + noise
        reduced[self._basis] = 0.0
        entering = int(reduced.argmin())
        return entering if reduced[entering] < 0 else None

    def _pivot(self, entering: int) -> bool:
        """Exchange a column into the basis. Returns False if rounding has made that impossible."""
        direction = (self._inverse @ self._columns[entering]).tolist()
        weights = self._inverse[:, -1].tolist()
        least_pivot = TOLERANCE * max(map(abs, direction))
        ratios = [
            max(weight, 0.0) / step if step > least_pivot else math.inf
            for weight, step in zip(weights, direction, strict=True)
        ]
        tied = min(ratios) * (1 + TOLERANCE)
        if not tied < math.inf:
            return False
        # The first of those that tie leaves, so the artificial column goes as soon as it can.
        leaving = next(row for row, ratio in enumerate(ratios) if ratio <= tied)
        self._basis[leaving] = entering
        basis = self._columns[self._basis]
        try:
            self._inverse = np.linalg.inv(basis.T)
        except np.linalg.LinAlgError:
            return False
        costs = self._costs[self._basis]
        self._duals = costs @ self._inverse
        # One dual value may be 1e-20 of another. A step of iterative refinement gives it digits.
        self._duals += (costs - basis @ self._duals) @ self._inverse
        return math.isfinite(self._duals.sum())
