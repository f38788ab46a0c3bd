"""The best competence. Every metric rises with it, so the limits leave one interval."""

from collections.abc import Callable
from typing import Any

import numpy as np

from optimizer.core.arrays import Floats
from optimizer.core.goal import GAP, Limit
from optimizer.core.problem import Problem
from optimizer.core.protocol import Answer, Remarks, Request
from optimizer.kinds.availability.evaluator import evaluate
from optimizer.kinds.availability.spec import AvailabilitySpec

MOST_INTERVALS = 1_000_000


def solve(problem: Problem[AvailabilitySpec], request: Request) -> Answer:
    goal = problem.goal
    assert goal is not None
    # The tolerance of the limits is used only if nothing meets them exactly.
    allowed = _interval(problem, exact=True) or _interval(problem, exact=False)
    if allowed is None:
        return Answer([], proved=True, remarks=_out_of_reach(problem.spec))
    rising = {(weight > 0) != goal.maximize for weight in goal.weights.values()}
    if len(rising) > 1:
        return _trade_off(problem, allowed, request)
    return Answer([{"competence": allowed[0] if all(rising) else allowed[1]}], proved=True)


def _interval(problem: Problem[AvailabilitySpec], exact: bool) -> tuple[float, float] | None:
    def test(limit: Limit) -> Callable[[Floats], Any]:
        level = limit.level if exact else limit.ceiling
        return lambda points: limit.sign * evaluate(problem.spec, points)[limit.key] <= level

    ends = {"min": 0.0, "max": 1.0}
    for limit in problem.limits:
        other = "max" if limit.side == "min" else "min"
        edge = _last_holding(test(limit), ends[other], ends[limit.side])
        if edge is None:
            return None
        ends[limit.side] = edge
    return ends["min"], ends["max"]


def _last_holding(holds: Callable[[Floats], Any], good: float, bad: float) -> float | None:
    """The point nearest to `bad` at which a test holds that held all the way from `good`."""
    for _ in range(10):
        points = np.linspace(good, bad, 257)
        broken = np.flatnonzero(~holds(points))
        if len(broken) == 0:
            return bad
        if broken[0] == 0:
            return None
        good, bad = float(points[broken[0] - 1]), float(points[broken[0]])
    return good


def _trade_off(
    problem: Problem[AvailabilitySpec], allowed: tuple[float, float], request: Request
) -> Answer:
    """Branch and bound: over an interval, each term of the goal is least at one of the ends."""
    assert problem.goal is not None
    linear = problem.goal.linear()

    def terms(points: Floats) -> Floats:
        values = evaluate(problem.spec, points)
        return np.array([weight * values[key] for key, weight in linear.terms.items()])

    lefts, rights = np.array(allowed[:1]), np.array(allowed[1:])
    best, least = allowed[0], np.inf
    while True:
        at_left, at_right = terms(lefts), terms(rights)
        for points, totals in ((lefts, at_left.sum(axis=0)), (rights, at_right.sum(axis=0))):
            if totals.min() < least:
                best, least = float(points[totals.argmin()]), float(totals.min())
        bounds = np.minimum(at_left, at_right).sum(axis=0)
        middles = (lefts + rights) / 2
        rounding = 1e-15 * np.abs(at_left).sum(axis=0)
        alive = (
            (bounds < least - GAP * abs(least) - rounding) & (lefts < middles) & (middles < rights)
        )
        if not alive.any():
            return Answer([{"competence": best}], proved=True)
        if alive.sum() > MOST_INTERVALS or request.clock.expired():
            bound = linear.objective(float(bounds.min()))
            return Answer([{"competence": best}], proved=False, bound=bound)
        lefts = np.concatenate([lefts[alive], middles[alive]])
        rights = np.concatenate([middles[alive], rights[alive]])


def _out_of_reach(spec: AvailabilitySpec) -> Remarks:
    perfect = evaluate(spec, 1.0)
    note = f"A competence of 1 gives an availability of {perfect['availability']:.9g}"
    details: dict[str, Any] = {"highest_availability": float(perfect["availability"])}
    if "competence" in spec.current:
        today = evaluate(spec, spec.current["competence"])
        note += f", {perfect['gain']:.6g} more than the current one"
        details["largest_change"] = {
            name: float(perfect[name] - today[name]) for name in ("gain", "competence", "factor")
        }
    return Remarks([f"{note}."], details=details)
