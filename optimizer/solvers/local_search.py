"""Good designs without a proof: a descent that changes one or two choices at a time.

Each step scores a batch of neighbours, and moves to the best if that is an improvement. Less
violation of the limits counts first, and then a better goal. It gives an exact method its first
incumbent, and checks what a back end claims.
"""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from optimizer.core.arrays import Floats, Ints
from optimizer.core.clock import Clock, OutOfTimeError
from optimizer.core.errors import NoMetricsError
from optimizer.core.pacing import Pacer
from optimizer.core.problem import Problem
from optimizer.core.protocol import BARRED
from optimizer.solvers.shortlist import Shortlist

Merit = Callable[[Ints], Floats]
"""For rows of positions, an array (row, 2): how far each is from feasible, and then its goal."""

REDRAWN_CHOICES = 3
"""On average, for a restart: enough that one change cannot undo it."""


@dataclass(frozen=True)
class LocalSearchParams:
    """The tuning of the descent."""

    single_changes: int = 128
    """Neighbours in each step that differ in one choice. The steps go through all in turn."""
    double_changes: int = 0
    """Random neighbours in each step that differ in two. They can trade along a tight limit."""
    patience: int | None = None
    """Steps without a gain before it stops. With None, as many as try every single change."""
    most_steps: int = 200
    most_seconds: float | None = 1.0
    """It only serves an exact method, and must leave that the time."""


def descend(
    shortlist: Shortlist, start: Ints, clock: Clock, params: LocalSearchParams | None = None
) -> None:
    """Descend from a design by the evaluator's own figures, and offer the design at the end."""
    problem = shortlist.problem
    sizes = [len(variants or ()) for variants in problem.choices.values()]
    merit = partial(_evaluated_merit, problem)
    # A choice that the start leaves unused takes its first variant.
    end = local_minimum(merit, sizes, np.maximum(start, 0), clock, params or LocalSearchParams())
    shortlist.offer(problem.complete(problem.design_at(end)))


def descend_until_stopped(shortlist: Shortlist, clock: Clock, params: LocalSearchParams) -> None:
    """Descend again and again, each time from the incumbent with a few choices drawn anew.

    This is iterated local search. The clock must have a limit.
    """
    problem = shortlist.problem
    sizes = np.array([len(variants or ()) for variants in problem.choices.values()])
    rng = np.random.default_rng(0)
    while not clock.expired():
        start = rng.integers(sizes)
        if shortlist.designs:
            kept = rng.random(len(sizes)) > REDRAWN_CHOICES / len(sizes)
            start = np.where(kept, problem.positions(shortlist.designs[0]), start)
        descend(shortlist, start, clock, params)


def local_minimum(
    merit: Merit, sizes: Sequence[int], start: Ints, clock: Clock, params: LocalSearchParams
) -> Ints:
    """The row at which the descent ends, or is stopped. `sizes` counts each column's positions."""
    if clock.expired():
        return start
    rng = np.random.default_rng(0)
    changes = rng.permutation(
        [(column, position) for column, size in enumerate(sizes) for position in range(size)]
    )
    singles = min(params.single_changes, len(changes))
    patience = params.patience or -(-len(changes) // singles)
    clock = clock.child(params.most_seconds)
    pacer = Pacer(clock, singles + params.double_changes)
    here = start
    idle_steps = 0
    with suppress(OutOfTimeError):
        merit_here = tuple(merit(start[None])[0])
        for step in range(params.most_steps):
            if idle_steps == patience or clock.expired():
                break
            in_turn = changes[(step * singles + np.arange(singles)) % len(changes)]
            random_pairs = rng.choice(changes, (2, params.double_changes))
            neighbours = _neighbours(here, in_turn, random_pairs)
            merits = np.concatenate(pacer.in_slices(merit, neighbours))
            best = np.lexsort((merits[:, 1], merits[:, 0]))[0]
            if tuple(merits[best]) < merit_here:
                here = neighbours[best]
                merit_here = tuple(merits[best])
                idle_steps = 0
            else:
                idle_steps += 1
    return here


def _neighbours(row: Ints, singles: Ints, pairs: Ints) -> Ints:
    """Copies of the row, changed. A change is a column and a position; `pairs` has two lists."""
    first_changes = np.concatenate([singles, pairs[0]])
    rows = np.tile(row, (len(first_changes), 1))
    numbers = np.arange(len(rows))
    rows[numbers, first_changes[:, 0]] = first_changes[:, 1]
    rows[numbers[len(singles) :], pairs[1, :, 0]] = pairs[1, :, 1]
    return rows


def _evaluated_merit(problem: Problem[Any], designs: Ints) -> Floats:
    assert problem.goal is not None
    try:
        values = problem.score_designs(designs)
    except NoMetricsError:
        return np.full((len(designs), 2), np.inf)
    violation = np.zeros(len(designs)) + np.where(values.get(BARRED, False), np.inf, 0.0)
    with np.errstate(all="ignore"):
        for limit in problem.limits:
            excess = np.maximum(limit.total(values) - limit.ceiling, 0.0)
            # The logarithm keeps a limit that is missed a millionfold from hiding the others.
            violation += np.log1p(excess / (abs(limit.ceiling) or 1.0))
        for ban in problem.bans:
            violation[ban.catches(designs)] += 1
        rank = np.broadcast_to(problem.goal.rank(values), len(designs))
    merits = np.column_stack([violation, rank])
    return np.where(np.isnan(merits), np.inf, merits)
