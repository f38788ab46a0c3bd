"""Score every design and keep the best. The yardstick for all other methods.

It uses no bound, so its proof rests on the evaluator alone.
"""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from optimizer.core.arrays import Floats, Ints
from optimizer.core.choices import Design
from optimizer.core.errors import UnsupportedError, listed
from optimizer.core.goal import Values
from optimizer.core.problem import Problem
from optimizer.core.protocol import Answer, Remarks, Request

MOST_DESIGNS = 10**10
"""Beyond this, a run without a time limit would not end in any useful time."""
FEW_DESIGNS = 50_000
"""So many designs are scored in seconds, where another method fails to prove its answer."""


def solve_exhaustively(problem: Problem[Any], request: Request) -> Answer:
    """The method `exhaustive`. Of designs that tie, it prefers the one that is listed first."""
    clock = request.clock
    count = problem.design_count()
    if count is None or (count > MOST_DESIGNS and clock.remaining() == math.inf):
        others = listed(name for name in problem.methods if name != "exhaustive")
        raise UnsupportedError(
            f"The model has too many designs to score them all; the most is {MOST_DESIGNS:.0e}. "
            f"Give a time limit{f', or use another method: {others}' if others else ''}."
        )
    best = _BestRows(problem, request.top)
    scored = 0
    for designs, values in problem.score_all():
        best.add(designs, values)
        scored += len(designs)
        clock.report(best=best.objective, done=scored / count)
        if clock.expired() and scored < count:
            return Answer(best.designs(), proved=False, bound=problem.quick_bound())
    return Answer(best.designs(), proved=True, exact=True)


def prove_by_scoring_all(
    problem: Problem[Any], request: Request, unproved: Answer, obstacle: str, most_designs: int
) -> Answer:
    """Make up for a proof that failed, if there are few designs. Else say why there is none.

    `obstacle` is the first half of a sentence, which says what kept the method from its proof.
    """
    count = problem.design_count()
    if count is not None and count <= most_designs and not request.clock.expired():
        scored = solve_exhaustively(problem, request)
        if scored.proved:
            note = f"{obstacle}, so the proof comes from scoring every design."
            return replace(scored, remarks=Remarks([note]))
    if request.clock.expired():
        return unproved
    return replace(unproved, remarks=Remarks([f"{obstacle}, so there is no proof."]))


class _BestRows:
    """The best feasible rows so far, best first."""

    def __init__(self, problem: Problem[Any], size: int) -> None:
        assert problem.goal is not None
        self._problem = problem
        self._goal = problem.goal
        self._size = size
        self._rows: Ints = np.empty((0, len(problem.choices)), dtype=np.intp)
        self._ranks: Floats = np.empty(0)
        self._objectives: Floats = np.empty(0)

    def add(self, designs: Ints, values: Values) -> None:
        ranks = np.broadcast_to(self._goal.rank(values), len(designs))
        objectives = np.broadcast_to(self._goal.value(values), len(designs))
        wanted = self._problem.feasible(designs, values)
        if len(self._ranks) == self._size:
            wanted &= ranks < self._ranks[-1]
        all_ranks = np.concatenate([self._ranks, ranks[wanted]])
        kept = np.argsort(all_ranks, kind="stable")[: self._size]
        self._ranks = all_ranks[kept]
        self._rows = np.concatenate([self._rows, designs[wanted]])[kept]
        self._objectives = np.concatenate([self._objectives, objectives[wanted]])[kept]

    @property
    def objective(self) -> float | None:
        return float(self._objectives[0]) if len(self._objectives) else None

    def designs(self) -> list[Design]:
        return [self._problem.design_at(row) for row in self._rows]
