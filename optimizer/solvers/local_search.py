"""Good designs from the evaluator alone, by changing one choice at a time."""

import time
from typing import Any

import numpy as np

from optimizer.core.arrays import Floats, Ints
from optimizer.core.clock import Clock
from optimizer.core.errors import NoMetricsError
from optimizer.core.problem import Problem
from optimizer.core.protocol import BARRED
from optimizer.solvers.shortlist import Shortlist

MOST_STEPS = 200
MOST_SECONDS = 1.0
BATCH = 128


def descend(shortlist: Shortlist, start: Ints, clock: Clock) -> None:
    """Walk from a design towards the limits, then towards the goal, and offer where that ends.

    It proves nothing. It gives a method a first design, and a check on what a back end claims.
    """
    problem = shortlist.problem
    sizes = [len(variants or ()) for variants in problem.choices.values()]
    moves = np.array([(column, at) for column, size in enumerate(sizes) for at in range(size)])
    moves = np.random.default_rng(0).permutation(moves)
    here = np.maximum(start, 0)
    standing = tuple(_standings(problem, here[None])[0])
    deadline = time.perf_counter() + MOST_SECONDS
    tried = 0
    for step in range(MOST_STEPS):
        if tried >= len(moves) or clock.expired() or time.perf_counter() > deadline:
            break
        batch = moves[(step * BATCH + np.arange(min(BATCH, len(moves)))) % len(moves)]
        designs = np.tile(here, (len(batch), 1))
        designs[np.arange(len(batch)), batch[:, 0]] = batch[:, 1]
        standings = _standings(problem, designs)
        best = np.lexsort(standings.T[::-1])[0]
        tried += len(batch)
        if tuple(standings[best]) < standing:
            here, standing, tried = designs[best], tuple(standings[best]), 0
    shortlist.offer(problem.complete(problem.design_at(here)))


def _standings(problem: Problem[Any], designs: Ints) -> Floats:
    """For each design: how far it is from feasible, then its rank."""
    assert problem.goal is not None
    try:
        values = problem.score_designs(designs)
    except NoMetricsError:
        return np.full((len(designs), 2), np.inf)
    excess = np.zeros(len(designs)) + np.where(values.get(BARRED, False), np.inf, 0.0)
    with np.errstate(all="ignore"):
        for limit in problem.limits:
            over = np.maximum(limit.sign * values[limit.key] - limit.ceiling, 0.0)
            excess += np.log1p(over / (abs(limit.ceiling) or 1.0))
        for ban in problem.bans:
            excess += ban.catches(designs)
        rank = np.broadcast_to(problem.goal.rank(values), len(designs))
    standings = np.column_stack([excess, rank])
    return np.where(np.isnan(standings), np.inf, standings)
