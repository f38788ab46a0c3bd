"""When no design fits: which limits conflict, and how near each can be approached."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from optimizer.core.clock import Clock
from optimizer.core.errors import ModelError
from optimizer.core.goal import Limit
from optimizer.core.problem import Problem
from optimizer.core.protocol import Request
from optimizer.core.results import Reach, Result, Status
from optimizer.core.solving import run

SECONDS_PER_QUESTION = 5.0
"""The answer is already proved, so explaining it must not take without end."""


def with_conflict(problem: Problem[Any], result: Result, clock: Clock) -> Result:
    """An infeasible result, with a set of limits that cannot all hold and their nearest values."""
    asked: dict[tuple[Limit, tuple[Limit, ...]], Result | None] = {}

    def nearest(limit: Limit, others: Sequence[Limit]) -> Result | None:
        """The design that comes closest to one limit while others hold."""
        key = (limit, tuple(other for other in others if other != limit))
        if key not in asked:
            goal = problem.goal_of(limit.metric, maximize=limit.side == "min")
            request = Request(clock.child(SECONDS_PER_QUESTION))
            try:
                asked[key] = run(problem.asking(goal, key[1]), request)
            except ModelError:
                asked[key] = None  # Not every kind takes every metric as a goal.
        return asked[key]

    def proved_infeasible(answer: Result | None) -> bool:
        return answer is not None and answer.status is Status.INFEASIBLE

    conflict = list(problem.limits)
    for limit in problem.limits:
        if proved_infeasible(nearest(limit, conflict)):
            conflict.remove(limit)
    if not conflict:
        cause = "the rules exclude" if problem.bans else "the model itself excludes"
        return replace(result, notes=[*result.notes, f"Even with no limits, {cause} every design."])

    # A limit that is out of reach on its own is worth naming, whichever conflict was found first.
    def out_of_reach(limit: Limit) -> bool:
        alone = nearest(limit, ())
        if alone is None or alone.status is not Status.OPTIMAL or alone.best is None:
            return False
        return not limit.holds(alone.best._values)

    reaches = []
    for limit in [limit for limit in problem.limits if limit in conflict or out_of_reach(limit)]:
        answers = (nearest(limit, ()), nearest(limit, problem.limits))
        alone, with_others = (_value(answer, limit) for answer in answers)
        proved = all(answer is None or answer.status is not Status.FEASIBLE for answer in answers)
        reaches.append(Reach(limit.metric, limit.side, limit.bound, alone, with_others, proved))
    return replace(result, conflict=reaches)


def _value(result: Result | None, limit: Limit) -> float | None:
    if result is None or result.metrics is None:
        return None
    value = result.metrics[limit.metric]
    return value if math.isfinite(value) else None
