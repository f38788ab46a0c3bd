"""When no design fits: which limits conflict, and how near each can be approached.

The conflict is found by the deletion filter (Chinneck and Dravnieks 1991): drop each limit in turn,
and leave it out if the others are still infeasible. A limit is dropped only on a proof, so those
that remain can never all hold, even if some solves run out of time.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from optimizer.core.clock import Clock
from optimizer.core.errors import ModelError
from optimizer.core.goal import Limit
from optimizer.core.problem import Problem
from optimizer.core.protocol import Remarks, Request
from optimizer.core.results import Reach, Result, Status
from optimizer.core.solving import run

SECONDS_PER_SOLVE = 5.0
"""The answer is already proved, so explaining it must not take without end."""


def with_conflict(problem: Problem[Any], result: Result, clock: Clock) -> Result:
    """An infeasible result, with a set of limits that cannot all hold and their nearest values."""
    finder = _ConflictFinder(problem, clock)
    conflict = finder.conflict()
    remarks = Remarks(result.notes, result.tables, result.details)
    named = []
    if conflict:
        # A limit that is out of reach on its own is worth naming, whichever conflict came first.
        named = [each for each in problem.limits if each in conflict or finder.out_of_reach(each)]
    else:
        causes = ["the held picks"] * bool(problem.held) + ["the rules"] * bool(problem.spec.rules)
        cause = f"{' and '.join(causes)} exclude" if causes else "the model itself excludes"
        remarks += Remarks([f"Even with no limits, {cause} every design."])
    reaches = [finder.reach(limit) for limit in named]
    remarks += problem.conflict_remarks(named, clock)
    return replace(
        result,
        conflict=reaches,
        notes=list(remarks.notes),
        tables=remarks.tables,
        details=remarks.details,
    )


class _ConflictFinder:
    """Solves a model for one limit's metric under some of the other limits, each case once."""

    def __init__(self, problem: Problem[Any], clock: Clock) -> None:
        self.problem = problem
        self.clock = clock
        self._solved: dict[tuple[Limit, tuple[Limit, ...]], Result | None] = {}

    def conflict(self) -> list[Limit]:
        """Limits that cannot all hold."""
        kept = list(self.problem.limits)
        for limit in self.problem.limits:
            without = self._nearest(limit, kept)
            if without is not None and without.status is Status.INFEASIBLE:
                kept.remove(limit)
        return kept

    def out_of_reach(self, limit: Limit) -> bool:
        """Whether it is proved that no design meets this limit, even with no other."""
        alone = self._nearest(limit, ())
        if alone is None or alone.best is None or limit.holds(alone.best._values):
            return False
        if alone.within_gap and alone.bound is not None:
            return alone.bound > limit.bound if limit.side == "max" else alone.bound < limit.bound
        return alone.status is Status.OPTIMAL

    def reach(self, limit: Limit) -> Reach:
        """How near a limit can be approached, alone and while the others hold."""
        alone = self._nearest(limit, ())
        with_others = self._nearest(limit, self.problem.limits)
        statuses = [result.status for result in (alone, with_others) if result is not None]
        return Reach(
            limit.metric,
            limit.side,
            limit.bound,
            alone=_value(alone, limit),
            with_others=_value(with_others, limit),
            proved=Status.FEASIBLE not in statuses,
        )

    def _nearest(self, limit: Limit, limits: Sequence[Limit]) -> Result | None:
        """The design that comes closest to one limit while the rest of `limits` hold."""
        others = tuple(other for other in limits if other != limit)
        if (limit, others) not in self._solved:
            self._solved[limit, others] = self._solve(limit, others)
        return self._solved[limit, others]

    def _solve(self, limit: Limit, others: Sequence[Limit]) -> Result | None:
        goal = self.problem.goal_of_limit(limit)
        request = Request(self.clock.child(SECONDS_PER_SOLVE))
        try:
            return run(self.problem.asking(goal, others), request, brief=True)
        except ModelError:
            return None  # Not every kind takes every metric as a goal.


def _value(result: Result | None, limit: Limit) -> float | None:
    if result is None or result.metrics is None:
        return None
    value = result.metrics[limit.metric]
    return value if math.isfinite(value) else None
