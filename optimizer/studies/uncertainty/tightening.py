"""Candidates for a design that meets its limits with a given confidence.

This is a heuristic for a chance constraint. Each limit is tightened by the distance between a
design's stated value and its bad draws, and the model is solved again. The new design has another
spread, so this is repeated a few times. The caller judges the candidates on the draws.
"""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from optimizer.core.choices import Design
from optimizer.core.clock import Clock, OutOfTimeError
from optimizer.core.errors import ModelError
from optimizer.core.goal import Limit
from optimizer.core.problem import Problem
from optimizer.core.sums import with_sums
from optimizer.studies.running import metrics_asked, solve_within
from optimizer.studies.scoring import Scored
from optimizer.studies.uncertainty.sampling import Sampler

MOST_ROUNDS = 6
SAFETY = 0.02
"""The share of the allowed failures that is held back, so that a candidate does not just miss."""


def designs_under_tighter_limits(
    sampler: Sampler, design: Design, confidence: float, solve_limit: float | None, clock: Clock
) -> list[Design]:
    """The best design of each round, starting from the spread of `design`."""
    problem = sampler.problem
    found: list[Design] = []
    each_limit = confidence  # How often each limit alone is to hold.
    while problem.limits and len(found) < MOST_ROUNDS:
        try:
            (scored,) = sampler.scores([design], metrics_asked(problem), clock)
            if found and _fails_only_jointly(scored, confidence):
                each_limit += (1 - each_limit) / 2
            limits = _tightened(problem, design, scored, each_limit + SAFETY * (1 - each_limit))
            result = solve_within(problem.asking(problem.goal, limits), clock, solve_limit)
        except (ModelError, OutOfTimeError):
            break
        if result.choices is None:
            break
        design = result.choices
        found.append(design)
    return found


def _fails_only_jointly(scored: Scored, confidence: float) -> bool:
    """Whether each limit holds often enough, and yet not all together."""
    each_holds = (scored.holds.mean(axis=0) >= confidence).all()
    return bool(each_holds and scored.feasible.mean() < confidence)


def _tightened(problem: Problem[Any], design: Design, scored: Scored, share: float) -> list[Limit]:
    """Limits on the stated values, under which a share of the draws would meet the real ones."""
    stated = with_sums(problem.score(design).values, problem.sums)
    limits = []
    for limit in problem.limits:
        sign = 1 if limit.side == "max" else -1
        draws = sign * scored.values[limit.metric]
        bad = sign * float(np.nanquantile(draws, share, method="higher"))
        limits.append(replace(limit, bound=_moved_bound(limit, float(stated[limit.metric]), bad)))
    return limits


def _moved_bound(limit: Limit, stated: float, bad: float) -> float:
    """The bound on the stated value at which a bad draw, in proportion, just meets the limit."""
    bound = float(limit.bound)
    if limit.probability and bound > 0.5:
        # Near 1, it is the complements that are in proportion.
        return max(1 - (1 - bound) * (1 - stated) / (1 - bad), 0.0) if bad < 1 else bound
    same_sign = stated * bad > 0
    moved = bound * stated / bad if same_sign else bound + stated - bad
    if not math.isfinite(moved):
        return bound
    return min(max(moved, 0.0), 1.0) if limit.probability else moved
