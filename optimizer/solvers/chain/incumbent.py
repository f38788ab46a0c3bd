"""The best designs so far, and the threshold that a new one must get under."""

import math
from collections.abc import Callable, Iterable, Iterator

import numpy as np

from optimizer.core.arrays import Floats, Ints
from optimizer.core.clock import Clock
from optimizer.core.goal import GAP, LinearGoal
from optimizer.kinds.process.evaluation.enumeration import batch_size, without_unused
from optimizer.kinds.process.problem import ProcessProblem
from optimizer.kinds.process.search.deadlines import promising
from optimizer.solvers.chain.links import Chain
from optimizer.solvers.shortlist import Shortlist

MOST_SCREENED = 512


class Incumbent:
    def __init__(
        self, problem: ProcessProblem, shortlist: Shortlist, goal: LinearGoal, clock: Clock
    ) -> None:
        self.problem, self.shortlist, self.goal, self.clock = problem, shortlist, goal, clock
        self.size, self.width = shortlist.size, len(problem.choices)
        self.elsewhere = math.inf
        """The bound of the parts of the search that are waiting."""
        self._at_once = min(MOST_SCREENED, batch_size(problem.space, by_deadline=False))
        self._update()

    def threshold(self, chain: Chain | None = None) -> float:
        return math.inf if chain is not None and chain.blind else self._threshold

    def consider(self, chain: Chain, bounds: Floats, designs_at: Callable[[Ints], Ints]) -> None:
        """Let the evaluator see whole designs, best bound first, while they may still be better."""
        order, count = np.argsort(bounds, kind="stable"), self.size
        while len(order := order[bounds[order] < self.threshold(chain)]):
            self.clock.check()
            count = min(count, self._at_once)
            self.offer(designs_at(order[:count]))
            order, count = order[count:], 4 * count

    def offer(self, designs: Ints) -> None:
        problem = self.problem
        designs = without_unused(problem.space, designs)
        rows: Iterable[int] = [0]
        if problem.by_deadline:
            rows = promising(problem, designs, self.goal.terms, self._threshold)
        elif len(designs) > 1:
            rows = self._better(designs)
        for row in rows:
            self.shortlist.offer(problem.design_at(designs[row].tolist()))
            self._update()
            self.clock.check()

    def _better(self, designs: Ints) -> Iterator[int]:
        values = self.problem.score_designs(designs)
        totals = self.goal.total(values) + np.zeros(len(designs))
        wanted = np.flatnonzero(self.problem.feasible(designs, values))
        for row in wanted[np.argsort(totals[wanted], kind="stable")]:
            if totals[row] < self._threshold:
                yield row

    def report(self, bound: float) -> None:
        best, bound = self.shortlist.best, min(bound, self.elsewhere, self._threshold)
        self.clock.report(
            best=None if best is None else float(self.shortlist.goal.value(best)),
            bound=self.goal.objective(bound) if math.isfinite(bound) else None,
        )

    def _update(self) -> None:
        last = self.shortlist.to_beat
        total = math.inf if last is None else float(self.goal.total(last))
        self._threshold = total - GAP / 2 * abs(total) if math.isfinite(total) else math.inf
