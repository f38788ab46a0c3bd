"""The best competence.

No metric falls as competence rises, so the limits leave one interval, whose ends bisection finds.
A goal that pulls one way is best at an end. One that trades metrics against each other is solved
by branch and bound on intervals.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from optimizer.core.arrays import Floats
from optimizer.core.clock import Clock, OutOfTimeError
from optimizer.core.goal import Goal, Limit, LinearGoal
from optimizer.core.notation import number
from optimizer.core.problem import Problem
from optimizer.core.protocol import Answer, Remarks, Request
from optimizer.kinds.availability.evaluator import TRANSIENT_METRICS, evaluate, long_run
from optimizer.kinds.availability.spec import AvailabilitySpec
from optimizer.solvers.roots import bisect_bits

ROUNDING = 1e-15
"""The error of a sum of terms, as a share of their sizes."""


@dataclass(frozen=True)
class CompetenceSearchParams:
    """The tuning of the branch and bound."""

    most_intervals: int = 1_000_000
    """With more open than this, the search ends without a proof, to spare the memory."""
    batch: int = 50_000
    """Points that are scored between two looks at the clock."""


def pulls_upwards(goal: Goal) -> set[bool]:
    """For each term of the goal, whether it asks for more competence."""
    return {(weight > 0) == goal.maximize for weight in goal.weights.values()}


def solve(problem: Problem[AvailabilitySpec], request: Request) -> Answer:
    """The method `search`."""
    assert problem.goal is not None
    allowed = _allowed_interval(problem)
    if allowed is None:
        return Answer([], proved=True, remarks=_out_of_reach(problem.spec))
    pulls = pulls_upwards(problem.goal)
    if len(pulls) > 1:
        return _branch_and_bound(problem.spec, problem.goal.linear(), allowed, request)
    lowest, highest = allowed
    return Answer([{"competence": highest if pulls == {True} else lowest}], proved=True, exact=True)


def _allowed_interval(problem: Problem[AvailabilitySpec]) -> tuple[float, float] | None:
    """The competences that meet the limits.

    The limits' tolerance is used only if nothing meets them exactly, or to take in a current
    competence that meets them by the tolerance alone: the answer must not be worse than that.
    """
    allowed = _interval(problem, exact=True) or _interval(problem, exact=False)
    current = problem.spec.current.get("competence")
    if allowed is None or current is None:
        return allowed
    values = evaluate(problem.spec, current)
    if all(limit.holds(values) for limit in problem.limits):
        return min(allowed[0], float(current)), max(allowed[1], float(current))
    return allowed


def _interval(problem: Problem[AvailabilitySpec], exact: bool) -> tuple[float, float] | None:
    ends = {"min": 0.0, "max": 1.0}
    for limit in problem.limits:
        side = _side_of(limit)
        # A min holds best at the upper end, and moves the lower one. A max does the reverse.
        easiest = ends["max" if side == "min" else "min"]
        level = limit.level if exact else limit.ceiling
        edge = _last_holding(problem.spec, limit, level, easiest, ends[side])
        if edge is None:
            return None
        ends[side] = edge
    return ends["min"], ends["max"]


def _side_of(limit: Limit) -> str:
    """Whether a limit is a min or a max on the competence."""
    sides = set(limit.sides.values())
    if len(sides) > 1:
        raise limit.refusal(
            "has terms that pull the competence both ways",
            "Limit them one by one, or put the sum in the goal.",
        )
    return sides.pop() if sides else limit.side


def _last_holding(
    spec: AvailabilitySpec, limit: Limit, level: float, easiest: float, hardest: float
) -> float | None:
    """The competence nearest to `hardest` at which a limit holds, if there is one."""
    values_at = long_run if set(limit.metrics).isdisjoint(TRANSIENT_METRICS) else evaluate

    def holds(competence: Any) -> Any:
        return limit.total(values_at(spec, competence)) <= level

    if holds(hardest):
        return hardest
    return float(bisect_bits(holds, easiest, hardest)[0]) if holds(easiest) else None


def _branch_and_bound(
    spec: AvailabilitySpec, goal: LinearGoal, allowed: tuple[float, float], request: Request
) -> Answer:
    """Halve all open intervals in step.

    Each term is monotone, so over an interval it is least at one of the ends. The sum of those
    least values is a lower bound on the interval.
    """
    params = request.tuning(CompetenceSearchParams)

    def terms_at(points: Floats, clock: Clock) -> Floats:
        """[term, point]"""
        parts = []
        for start in range(0, len(points), params.batch):
            clock.check()
            values = evaluate(spec, points[start : start + params.batch])
            parts.append([weight * values[key] for key, weight in goal.terms.items()])
        return np.concatenate(parts, axis=1)

    incumbent = allowed[0]
    least = math.inf
    lefts = np.array(allowed[:1])
    rights = np.array(allowed[1:])
    at_left = terms_at(lefts, Clock())
    at_right = terms_at(rights, Clock())
    while True:
        for points, totals in ((lefts, at_left.sum(axis=0)), (rights, at_right.sum(axis=0))):
            if totals.min() < least:
                incumbent = float(points[totals.argmin()])
                least = float(totals.min())
        bounds = np.minimum(at_left, at_right).sum(axis=0)
        cutoffs = least - request.gap * abs(least) - ROUNDING * np.abs(at_left).sum(axis=0)
        middles = (lefts + rights) / 2
        is_open = (bounds < cutoffs) & (lefts < middles) & (middles < rights)
        if not is_open.any():
            return Answer([{"competence": incumbent}], proved=True)
        bound = goal.objective(float(bounds.min()))
        request.clock.report(best=goal.objective(least), bound=bound)
        if is_open.sum() > params.most_intervals:
            break
        try:
            at_middle = terms_at(middles[is_open], request.clock)
        except OutOfTimeError:
            break
        lefts = np.concatenate([lefts[is_open], middles[is_open]])
        rights = np.concatenate([middles[is_open], rights[is_open]])
        at_left = np.concatenate([at_left[:, is_open], at_middle], axis=1)
        at_right = np.concatenate([at_middle, at_right[:, is_open]], axis=1)
    return Answer([{"competence": incumbent}], proved=False, bound=bound)


def _out_of_reach(spec: AvailabilitySpec) -> Remarks:
    """What the highest competence achieves, for a model whose limits cannot be met."""
    perfect = evaluate(spec, 1.0)
    note = f"A competence of 1 gives an availability of {number(perfect['availability'], 9)}"
    details: dict[str, Any] = {"highest_availability": float(perfect["availability"])}
    if "competence" in spec.current:
        today = evaluate(spec, spec.current["competence"])
        note += f", {number(perfect['gain'])} more than the current one"
        details["largest_change"] = {
            name: float(perfect[name] - today[name]) for name in ("gain", "competence", "factor")
        }
    return Remarks([f"{note}."], details=details)
