"""The multipliers at which the lowest of some planes is highest.

Each plane is `goal + multipliers · excesses`. This is a linear programme with a handful of
variables, for which calling a general solver takes ten times as long as solving it. No bound rests
on the answer being the best.
"""

import numpy as np

from optimizer.core.arrays import Floats

LARGEST_MULTIPLIER = 1e6
"""With each row scaled to a size of 1. It is reached where no known path fits."""
PRICE_OF_A_MULTIPLIER = 1e-12
"""Of equally good multipliers, this prefers the smallest."""
TOLERANCE = 1e-11
"""A plane that is lower by less than this share of its terms is not taken in."""
MOST_PIVOTS_PER_ROW = 30


def best_multipliers(goals: Floats, excesses: Floats) -> Floats:
    """`goals` is (plane,), and `excesses` (plane, limit).

    By the simplex method on the dual programme, which mixes the planes for the least goal and pays
    LARGEST_MULTIPLIER for each unit of excess. Its prices are the height and the multipliers.
    """
    planes, limits = excesses.shape
    # The columns are the planes, each limit's slack, and each limit's excess.
    columns = np.zeros((1 + limits, planes + 2 * limits))
    columns[0, :planes] = 1.0
    columns[1:] = np.hstack([-excesses.T, -np.eye(limits), np.eye(limits)])
    costs = np.concatenate([goals, np.zeros(limits), np.full(limits, LARGEST_MULTIPLIER)])
    wanted = np.array([1.0, *[-PRICE_OF_A_MULTIPLIER] * limits])
    first = int(np.argmin(goals + LARGEST_MULTIPLIER * np.maximum(excesses, 0).sum(axis=1)))
    is_broken = excesses[first] > PRICE_OF_A_MULTIPLIER
    basis = np.array([first, *(planes + np.arange(limits) + limits * is_broken)])
    sizes = np.abs(columns)
    prices = np.ones(1 + limits)
    for _ in range(MOST_PIVOTS_PER_ROW * len(basis)):
        try:
            inverse = np.linalg.inv(columns[:, basis])
        except np.linalg.LinAlgError:
            break
        prices = costs[basis] @ inverse
        reduced = costs - prices @ columns + TOLERANCE * (np.abs(prices) @ sizes)
        reduced[basis] = 0.0
        entering = reduced.argmin()
        direction = inverse @ columns[:, entering]
        (falling,) = np.nonzero(direction > TOLERANCE * (np.abs(inverse) @ sizes[:, entering]))
        if not reduced[entering] < 0 or not len(falling):
            break
        shares = np.maximum(inverse[falling] @ wanted, 0.0)
        basis[falling[np.argmin(shares / direction[falling])]] = entering
    return np.fmin(np.fmax(prices[1:], 0.0), LARGEST_MULTIPLIER)
