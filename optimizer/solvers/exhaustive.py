"""Score every design and keep the best. The yardstick for all other methods."""

from typing import Any

import numpy as np

from optimizer.core.errors import UnsupportedError, listed
from optimizer.core.problem import Problem
from optimizer.core.protocol import Answer, Request

MOST_DESIGNS = 10**10
"""Beyond this, a run without a time limit would not end in any useful time."""


def solve_exhaustively(problem: Problem[Any], request: Request) -> Answer:
    goal, clock, count = problem.goal, request.clock, problem.design_count()
    assert goal is not None
    if count is None or (count > MOST_DESIGNS and clock.remaining() == np.inf):
        others = listed(name for name in problem.methods if name != "exhaustive")
        raise UnsupportedError(
            f"The model has too many designs to score them all; the most is {MOST_DESIGNS:.0e}. "
            f"Give a time limit{f', or use another method: {others}' if others else ''}."
        )
    kept = np.empty((0, len(problem.choices)), dtype=np.intp)
    ranks = objectives = np.empty(0)
    seen = 0
    batches = problem.score_all()
    for designs, values in batches:
        rank = np.broadcast_to(goal.rank(values), len(designs))
        wanted = problem.feasible(designs, values)
        if len(ranks) == request.top:
            wanted &= rank < ranks[-1]
        rows = np.flatnonzero(wanted)
        rows = rows[np.argsort(rank[rows], kind="stable")[: request.top]]
        objective = np.broadcast_to(goal.value(values), len(designs))
        ranks = np.concatenate([ranks, rank[rows]])
        order = np.argsort(ranks, kind="stable")[: request.top]
        ranks, kept = ranks[order], np.concatenate([kept, designs[rows]])[order]
        objectives = np.concatenate([objectives, objective[rows]])[order]
        seen += len(designs)
        clock.report(best=objectives[0] if len(objectives) else None, done=seen / count)
        if clock.expired() and seen < count:
            found = [problem.design_at(row) for row in kept]
            return Answer(found, proved=False, bound=problem.quick_bound())
    return Answer([problem.design_at(row) for row in kept], proved=True)
