"""Meet upper limits by putting a price on their metrics, for a solver that only minimises sums."""

import math
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from functools import partial
from typing import Any

from optimizer.core.choices import Design
from optimizer.core.clock import Clock
from optimizer.core.goal import Limit
from optimizer.core.problem import Problem
from optimizer.solvers.shortlist import Shortlist

ROUNDS = 12
WIDEST = 30.0
"""The natural logarithm of the largest price, and of one over the smallest."""


class _TimeUpError(Exception):
    pass


def search_prices(
    problem: Problem[Any],
    weights: Mapping[str, float],
    limits: Sequence[Limit],
    best_for: Callable[[Mapping[str, float], Clock], Design | None],
    clock: Clock,
) -> Shortlist:
    """Set each price in turn so that its limit just holds, and keep the best feasible design."""
    from scipy.optimize import brentq

    shortlist = Shortlist(problem)
    logs: dict[Limit, float] = {}
    # Several prices settle only in the limit, so aim a little inside.
    margin = 1e-7 if len(limits) == 1 else 1e-3

    def figures() -> Mapping[str, Any]:
        total = dict(weights)
        for limit, log in logs.items():
            total[limit.metric] = total.get(limit.metric, 0.0) + math.exp(log)
        design = None if clock.expired() else best_for(total, clock)
        if design is None:
            raise _TimeUpError
        shortlist.offer(design)
        return problem.score(design).values

    def excess(limit: Limit, log: float) -> float:
        logs[limit] = log
        over = float(figures()[limit.metric]) - limit.bound
        return math.asinh(over / (abs(limit.bound) or 1.0) + margin)

    def settle(limit: Limit) -> bool:
        """Step from the last price until the limit is crossed, then find the crossing."""
        log, step = logs.get(limit, 0.0), 1.0
        broken = excess(limit, log) > 0
        while abs(log) < WIDEST:
            last, log, step = log, log + (step if broken else -step), 2 * step
            if (excess(limit, log) > 0) != broken:
                root = brentq(partial(excess, limit), last, log, xtol=margin / 10, disp=False)
                logs[limit] = root + margin / 5
                return True
        logs.pop(limit)
        return not broken

    with suppress(_TimeUpError):
        for _ in range(ROUNDS):
            values = figures()
            if all(limit.holds(values) for limit in limits) or not all(map(settle, limits)):
                break
    return shortlist
