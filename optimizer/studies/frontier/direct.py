"""A whole Pareto front in one go: by the kind's own method, or from a list of all designs."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from optimizer.core.choices import Design
from optimizer.core.clock import Clock
from optimizer.core.goal import Goal
from optimizer.core.judge import judge
from optimizer.core.problem import Problem
from optimizer.core.results import Result, Status
from optimizer.core.solving import require_goal
from optimizer.solvers.pareto import non_dominated
from optimizer.studies.frontier.front import Front, non_dominated_points

FEW_DESIGNS = 5_000
"""Up to here, a list is quicker than preparing the kind's own method."""


def direct_front(problem: Problem[Any], second: Goal, clock: Clock) -> Front | None:
    """The front of the goal against `second`, or None if neither way applies."""
    count = problem.design_count()
    most = problem.most_to_list()
    if count is None or count > min(FEW_DESIGNS, most):
        # If it gives up, the general method still has half of the time.
        designs = problem.frontier_designs(second, clock.child(clock.remaining() / 2))
        if designs is not None:
            return _judged(problem, second, designs, "search", clock, complete=True)
    if not problem.choices or count is None or count > most:
        return None
    return _by_listing(problem, second, count, clock)


def _by_listing(problem: Problem[Any], second: Goal, count: int, clock: Clock) -> Front:
    """Score every design, and keep after each batch those that no other beats."""
    goals = (second, require_goal(problem))
    kept = np.empty((0, len(problem.choices)), dtype=np.intp)
    kept_ranks = np.empty((0, len(goals)))
    scored = 0
    for batch, values in problem.score_all():
        ranks = np.column_stack([np.broadcast_to(goal.rank(values), len(batch)) for goal in goals])
        wanted = problem.feasible(batch, values) & ~np.isnan(ranks).any(axis=1)
        kept = np.vstack([kept, batch[wanted]])
        kept_ranks = np.vstack([kept_ranks, ranks[wanted]])
        unbeaten = non_dominated(kept_ranks)
        kept = kept[unbeaten]
        kept_ranks = kept_ranks[unbeaten]
        scored += len(batch)
        clock.report(done=scored / count)
        if clock.expired():
            break
    designs = [problem.design_at(row) for row in kept]
    return _judged(problem, second, designs, "exhaustive", clock, complete=scored == count)


def _judged(
    problem: Problem[Any],
    second: Goal,
    designs: Sequence[Design],
    method: str,
    clock: Clock,
    complete: bool,
) -> Front:
    """The front of some designs, by the evaluator. If that rejects one, nothing is proved."""
    stopped = None if complete else clock.stop_reason()
    judged = [judge(problem, design) for design in designs]
    proved = complete and all(design.feasible for design in judged)
    seconds = clock.elapsed() / max(len(judged), 1)
    points = [
        Result(
            Status.OPTIMAL if proved else Status.FEASIBLE,
            method,
            seconds,
            bound=design.objective if proved else None,
            gap=0.0 if proved else None,
            top=[design],
            stopped=stopped,
            notes=design.notes,
            details=design.details,
            tables=design.tables,
        )
        for design in judged
        if design.feasible
    ]
    points = non_dominated_points(points, require_goal(problem), second)
    return Front(points, 0.0 if proved else None, stopped=stopped)
