"""The best designs so far, and the cutoff that a new one must get under.

A design becomes the incumbent only once the evaluator has scored it and found it feasible. So the
cutoff never rests on the chain's own arithmetic, and a chain need give no more than lower bounds.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from optimizer.core.arrays import Floats, Ints
from optimizer.core.clock import Clock
from optimizer.core.goal import LinearGoal, Values
from optimizer.core.problem import Problem
from optimizer.solvers.chain.links import Chain
from optimizer.solvers.cutoff import cutoff_for
from optimizer.solvers.labels import Trail
from optimizer.solvers.shortlist import Shortlist

MOST_AT_ONCE = 512
"""The most designs that are scored between two looks at the cutoff."""
BATCH_GROWTH = 4
"""The best bound is most often the best design, so batches start small and grow by this factor."""


@dataclass(frozen=True)
class Scorer:
    """The evaluator, as the search sees it. Designs are arrays of (design, column)."""

    problem: Problem[Any]
    batch_size: int
    """How many designs `problem.score_designs` takes without a long wait."""
    without_unused: Callable[[Ints], Ints]
    """Gives the same designs with UNUSED for each choice that one does without."""
    screen: Callable[[Ints, LinearGoal, float, Clock], Ints] | None = None
    """Spares the evaluator where it is slow. From designs, a goal and a cutoff, it gives the rows
    of those that may fit and get under it, by bounds of its own."""


class Incumbent:
    """A shortlist of designs, seen through one linear form of the goal."""

    def __init__(
        self, scorer: Scorer, shortlist: Shortlist, goal: LinearGoal, gap: float, clock: Clock
    ) -> None:
        self.scorer = scorer
        self.shortlist = shortlist
        self.goal = goal
        self.clock = clock
        self._gap = gap
        self._to_beat: Values | None = None
        self._cutoff = math.inf

    @property
    def cutoff(self) -> float:
        """The total of the goal that a design must get under to matter. It never rises."""
        if self.shortlist.to_beat is not self._to_beat:
            self._to_beat = self.shortlist.to_beat
            self._cutoff = cutoff_for(self.goal, self._to_beat, self._gap)
        return self._cutoff

    def cutoff_on(self, chain: Chain) -> float:
        """The cutoff for the goal's row of a chain. Infinite if that row is no bound."""
        return self.cutoff if chain.bounds_goal else math.inf

    def consider(self, chain: Chain, bounds: Floats, trail: Trail) -> None:
        """Score the designs of finished labels, best bound first, while they may still matter."""
        waiting = np.argsort(bounds, kind="stable")
        count = self.shortlist.size
        while len(waiting := waiting[bounds[waiting] < self.cutoff_on(chain)]):
            self.clock.check()
            count = min(count, self.scorer.batch_size, MOST_AT_ONCE)
            self.offer(chain.designs(trail.traced(waiting[:count])))
            waiting = waiting[count:]
            count *= BATCH_GROWTH

    def offer(self, designs: Ints) -> None:
        """Put those of some designs on the shortlist that the evaluator finds good enough."""
        designs = self.scorer.without_unused(designs)
        for row in self._promising(designs):
            self.shortlist.offer(self.scorer.problem.design_at(designs[row].tolist()))
            self.clock.check()
        # Once time is up the evaluator may cut corners, so no proof may rest on its last verdict.
        self.clock.check()

    def report(self, bound: float) -> None:
        """Tell the clock's watcher how things stand, given a bound on all that is still open."""
        best = self.shortlist.best
        bound = min(bound, self.cutoff)
        self.clock.report(
            best=None if best is None else float(self.shortlist.goal.value(best)),
            bound=self.goal.objective(bound) if math.isfinite(bound) else None,
        )

    def _promising(self, designs: Ints) -> Iterator[int]:
        """The rows that are worth scoring one by one."""
        if self.scorer.screen is not None:
            for row in self.scorer.screen(designs, self.goal, self.cutoff, self.clock):
                # The cutoff may have fallen since.
                if len(self.scorer.screen(designs[[row]], self.goal, self.cutoff, self.clock)):
                    yield row
        elif len(designs) == 1:
            yield 0
        else:
            problem = self.scorer.problem
            values = problem.score_designs(designs)
            totals = np.broadcast_to(self.goal.total(values), len(designs))
            feasible = np.flatnonzero(problem.feasible(designs, values))
            for row in feasible[np.argsort(totals[feasible], kind="stable")]:
                if totals[row] < self.cutoff:
                    yield row
