"""Meet upper limits by putting a price on their metrics, for a solver that only minimises sums."""

import math
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from functools import cache
from typing import Any

from optimizer.core.choices import Design
from optimizer.core.clock import Clock
from optimizer.core.goal import Limit
from optimizer.solvers.shortlist import Shortlist

ROUNDS = 12
WIDEST = 30.0
"""The natural logarithm of the largest price, and of one over the smallest."""


class _TimeUpError(Exception):
    pass


def search_prices(
    shortlist: Shortlist,
    weights: Mapping[str, float],
    limits: Sequence[Limit],
    best_for: Callable[[Mapping[str, float], Clock], Design | None],
    clock: Clock,
) -> None:
    """Set each price in turn so that its limit just holds, and offer every design on the way."""
    from scipy.optimize import brentq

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
        return shortlist.problem.score(design).values

    def settle(group: Sequence[Limit]) -> bool:
        """Scale these prices together until their limits hold on balance, if they can."""
        start = {limit: logs.get(limit, 0.0) for limit in group}

        @cache
        def excess(shift: float) -> float:
            logs.update({limit: log + shift for limit, log in start.items()})
            values = figures()
            over = sum(math.exp(log) * (values[x.metric] - x.bound) for x, log in start.items())
            size = sum(math.exp(log) * (abs(x.bound) or 1.0) for x, log in start.items())
            return math.asinh(over / size + margin)

        shift, step, broken = 0.0, 0.5, excess(0.0) > 0
        while abs(max(start.values()) + shift) < WIDEST:
            last, shift, step = shift, shift + (step if broken else -step), 2 * step
            if (excess(shift) > 0) != broken:
                root = brentq(excess, last, shift, xtol=margin / 10, disp=False)
                logs.update({limit: log + root + margin / 5 for limit, log in start.items()})
                return True
        for limit in group:
            logs.pop(limit)
        return not broken

    def settled() -> bool:
        values = figures()
        spare = (limit.slack(values) - 3 * margin * abs(limit.bound) for limit in logs)
        return all(limit.holds(values) for limit in limits) and all(room <= 0 for room in spare)

    with suppress(_TimeUpError):
        if settled():
            return
        # One price alone may have no use: misses end if every verdict is an alarm.
        logs.update(dict.fromkeys(limits, 0.0))
        for _ in range(ROUNDS if len(limits) > 1 else 1):
            if len(logs) > 1 and not settle(list(logs)):
                break
            if not all(settle([limit]) for limit in limits) or settled():
                break
        if logs:
            figures()
