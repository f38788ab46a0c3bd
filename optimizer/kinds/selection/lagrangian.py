"""Prices on the limits, which turn them into a bound on the goal.

For any prices of 0 or more, a feasible design costs at least the sum over operations of the least
priced cost, less the price of the limits. Poor prices weaken that bound, but never make it wrong.
"""

import numpy as np

from optimizer.core.arrays import Floats
from optimizer.kinds.selection.evaluator import Matrix

_NEARBY = (1e-3, 4e-3, 0.016, 0.06, 0.25, 1.0)


def best_prices(matrix: Matrix, costs: Floats, uses: Floats, levels: Floats) -> Floats:
    """The prices with the highest bound. `uses` has a row for each limit."""
    if len(levels) == 1:
        return np.array([_by_bisection(matrix, costs, uses[0], float(levels[0]))])
    return _by_linear_programme(matrix, costs, uses, levels) if len(levels) else np.empty(0)


def nearby_prices(best: Floats) -> Floats:
    """The best prices, then others: a label that has used much or little is bounded by those."""
    count = len(best)
    directions = [np.ones(count), *(np.eye(count) if count > 1 else ())]
    if count == 2:
        directions.append(np.array([1.0, -1.0]))
    shares = _NEARBY if count <= 2 else _NEARBY[2::2]
    others = [best * (1 + sign * share * direction)
              for direction in directions for share in shares for sign in (1, -1)]  # fmt: skip
    return np.array([best, *([*others, 4 * best, 0 * best] if best.any() else [])])


def _by_bisection(matrix: Matrix, costs: Floats, uses: Floats, level: float) -> float:
    def fits(price: float) -> bool:
        priced = costs + price * uses
        cheapest = priced == matrix.least(priced)[matrix.owners]
        return bool(matrix.least(np.where(cheapest, uses, np.inf)).sum() <= level)

    if fits(0.0) or matrix.least(uses).sum() > level:
        return 0.0
    low, high = -150.0, 150.0
    for _ in range(55):
        middle = (low + high) / 2
        low, high = (low, middle) if fits(10**middle) else (middle, high)
    return 10**high


def _by_linear_programme(matrix: Matrix, costs: Floats, uses: Floats, levels: Floats) -> Floats:
    from scipy.optimize import linprog
    from scipy.sparse import csr_array

    def above_least(amounts: Floats) -> Floats:
        return amounts - matrix.least(amounts)[..., matrix.owners]

    room = levels - matrix.least(uses).sum(axis=1)
    costs, uses = above_least(costs), above_least(uses)
    cost_unit = costs.max() or 1.0
    units = np.where(uses.max(axis=1) > 0, uses.max(axis=1), 1.0)
    rows, limits = len(costs), len(levels)
    # A limit may be broken at a high price, so that a table without a solution gets prices too.
    solved = linprog(
        np.concatenate([costs / cost_unit, np.full(limits, 1e6)]),
        A_ub=np.hstack([uses / units[:, None], -np.eye(limits)]),
        b_ub=np.clip(room / units, -1e9, 1e9),
        A_eq=csr_array(
            (np.ones(rows), (matrix.owners, np.arange(rows))),
            shape=(len(matrix.sizes), rows + limits),
        ),
        b_eq=np.ones(len(matrix.sizes)),
    )
    if not solved.success:
        return np.zeros(limits)
    return np.maximum(-solved.ineqlin.marginals, 0.0) * cost_unit / units
