"""Help for goals and limits on punctual delivery, which no chain bounds well.

Each design's chance needs its whole distribution of time. These shortcuts spare some designs
that, and find a good design early. The proof does not rest on the second.
"""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from optimizer.core.arrays import Floats, Ints
from optimizer.core.clock import Clock
from optimizer.core.goal import Limit, Values, complement
from optimizer.core.problem import Problem
from optimizer.core.protocol import Answer, Request
from optimizer.kinds.process.evaluation.metrics import BY_DEADLINE
from optimizer.kinds.process.spec import ProcessSpec
from optimizer.solvers.shortlist import Shortlist

TRIALS = 8
SECONDS_PER_TRIAL = 1.0
ROOM = 1e-4
"""Keeps the screen clear of the errors in the moments and in the chances themselves."""


def least_total(
    problem: Problem[ProcessSpec], values: Values, terms: Mapping[str, float]
) -> Floats:
    """A lower bound on a weighted sum, from the mean and the variance of time alone."""
    assert problem.spec.deadline is not None
    late = np.maximum(values["time"] * (1 - ROOM) - problem.spec.deadline, 0)
    variance = values["time_variance"] * (1 + ROOM) + (ROOM * values["time"]) ** 2
    # Cantelli's inequality.
    most = np.minimum(np.where(late > 0, variance / (variance + late**2 + 1e-300), 1) + ROOM, 1)
    ranges: dict[str, Any] = dict.fromkeys(BY_DEADLINE, (0, most))
    ranges |= {complement(name): (1 - most, 1) for name in BY_DEADLINE}
    parts = (w * (ranges[key][w < 0] if key in ranges else values[key]) for key, w in terms.items())
    return sum(parts, np.zeros(len(late)))


def promising(
    problem: Problem[ProcessSpec], designs: Ints, goal: Mapping[str, float], threshold: float
) -> Ints:
    """The rows of the designs that may meet the limits and get under the threshold."""
    values = problem.score_designs(designs)
    hopeless = least_total(problem, values, goal) >= threshold
    for limit in problem.limits:
        hopeless |= least_total(problem, values, {limit.key: limit.sign}) > limit.ceiling
    return np.flatnonzero(~hopeless)


def seed(
    problem: Problem[ProcessSpec],
    shortlist: Shortlist,
    clock: Clock,
    solve: Callable[[Problem[ProcessSpec], Request], Answer],
) -> None:
    """Offer the best designs under limits on the mean time, closing in on the one that fits."""
    goal, deadline = shortlist.goal, problem.spec.deadline
    assert deadline is not None
    plain = {name: weight for name, weight in goal.weights.items() if name not in BY_DEADLINE}
    stand_in = problem.goal_of(plain, goal.maximize) if plain else problem.goal_of("time")
    limits = [limit for limit in problem.limits if limit.metric not in BY_DEADLINE]
    low, high = 0.0, 2.0 * deadline
    for _ in range(TRIALS if plain else 1):
        middle = (low + high) / 2 if plain else high
        easier = problem.asking(stand_in, [*limits, Limit("time", "max", middle)])
        found = solve(easier, Request(clock.child(SECONDS_PER_TRIAL))).designs
        if clock.expired():
            return
        low, high = (low, middle) if found and not shortlist.offer(found[0]) else (middle, high)
