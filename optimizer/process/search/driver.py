"""The search as a whole: the most promising part gets more effort, or is split, until none is left."""

import heapq
import itertools
import math
import os
from dataclasses import dataclass, field, replace

import numpy as np

from optimizer.core.arrays import Floats
from optimizer.core.clock import Clock, OutOfTimeError
from optimizer.core.protocol import Answer, Request
from optimizer.process.problem import ProcessProblem
from optimizer.process.search import bounding
from optimizer.process.search.additive import additive_form
from optimizer.process.search.bounding import Bounding
from optimizer.process.search.chaining import Builder, UndecidedError
from optimizer.process.search.incumbent import Incumbent
from optimizer.process.search.labels import Pass
from optimizer.process.search.links import Chain, shortened
from optimizer.process.search.sharing import Ties, disputed, restricted, settled
from optimizer.process.search.unrolling import Frame, unroll
from optimizer.solvers.shortlist import Shortlist

DEBUG = os.environ.get("DEBUG")

CORE_OPTIONS = 30
QUICK_BOUND_SECONDS = 0.15


class _NothingBetterError(Exception):
    """No design of a part gets under the threshold."""


@dataclass
class Part:
    """Some of the designs: those with the `fixed` choices, and of those, the ones on `chain`."""

    bound: float
    fixed: dict[str, int] = field(default_factory=dict)
    chain: Chain | None = None
    ties: Ties | None = None
    pinned: dict[int, frozenset[int]] = field(default_factory=dict)
    """Positions of shared choices that the chain has yet to be cut down to."""
    prices: Floats | None = None
    effort: int = 0


def solve_by_search(problem: ProcessProblem, request: Request) -> Answer:
    shortlist = Shortlist(problem, request.top)
    goal = shortlist.goal.linear()
    bound = Search(Incumbent(problem, shortlist, goal, request.clock)).run()
    last = shortlist.to_beat
    if bound is None and last is not None and shortlist.goal.linear_near(last) != goal:
        # Above one half, only the complement of a probability has the digits for a proof.
        goal = shortlist.goal.linear_near(last)
        bound = Search(Incumbent(problem, shortlist, goal, request.clock)).run()
    return Answer(
        shortlist.designs, bound is None, None if bound is None else goal.objective(bound)
    )


def quick_bound(problem: ProcessProblem) -> float | None:
    answer = solve_by_search(problem, Request(Clock(QUICK_BOUND_SECONDS)))
    if not answer.proved or not answer.designs:
        return answer.bound
    assert problem.goal is not None
    return float(problem.goal.value(problem.score(answer.designs[0]).values))


class Search:
    def __init__(self, incumbent: Incumbent) -> None:
        self.incumbent = incumbent
        self.problem, self.clock = incumbent.problem, incumbent.clock
        self._queue: list[tuple[float, int, Part]] = []
        self._tickets = itertools.count(0, -1)

    def run(self) -> float | None:
        """Returns None with a proof, or a bound if time ran out."""
        terms = self.incumbent.goal.terms
        metrics = self.problem.metrics
        # No metric is negative, and no probability above 1.
        lowest = (
            w * (1 if key not in metrics or metrics[key].probability else math.inf)
            for key, w in terms.items()
            if w < 0
        )
        self._put(Part(sum(lowest, 0.0)))
        while self._queue and self._queue[0][0] < self.incumbent.threshold():
            part = heapq.heappop(self._queue)[-1]
            self.incumbent.elsewhere = self._queue[0][0] if self._queue else math.inf
            self.incumbent.report(part.bound)
            try:
                with np.errstate(over="ignore", invalid="ignore"):
                    self._work_on(part)
            except _NothingBetterError:
                pass
            except OutOfTimeError:
                return min(part.bound, self.incumbent.elsewhere, self.incumbent.threshold())
        return None

    def _put(self, part: Part) -> None:
        heapq.heappush(self._queue, (part.bound, next(self._tickets), part))

    def _work_on(self, part: Part) -> None:
        self.clock.check()
        if part.chain is None:
            try:
                part.chain, part.ties = self._chain(part.fixed)
            except UndecidedError as undecided:
                for position in reversed(range(len(self.problem.choices[undecided.choice]))):
                    self._put(Part(part.bound, part.fixed | {undecided.choice: position}))
                return
        assert part.ties is not None
        chain = restricted(part.chain, part.pinned) if part.pinned else part.chain
        part.chain, part.pinned = chain and _tidied(chain, part.ties), {}
        if part.chain is not None:
            self._round(part, part.chain, part.ties)

    def _round(self, part: Part, chain: Chain, ties: Ties) -> None:
        incumbent, effort = self.incumbent, bounding.EFFORTS[part.effort]
        bounds = Bounding(chain, effort, self.clock, part.prices)
        part.prices = bounds.prices
        self.log(part, "priced", bounds.prices, len(bounds._market.paths))
        if (smaller := self._narrowed(part, bounds, ties)) is not chain:
            chain, bounds = smaller, Bounding(smaller, effort, self.clock, part.prices)
            self.log(part, "narrowed")
        part.chain = chain
        main = bounds.main(incumbent.threshold(chain))
        self._raise(part, main.overall(chain))
        self.log(part, "main", bounds.prices @ bounds.path.totals)
        walk = Pass(chain, ties, [main, *bounds.others(incumbent.threshold(chain))], incumbent)
        self.log(part, "others")
        try:
            walk.run(effort.width, complete=effort is bounding.EFFORTS[-1])
        except OutOfTimeError:
            self._raise(part, walk.open_bound())
            raise
        self.log(part, "pass", walk.open_bound())
        if walk.open_bound() == math.inf:
            return
        self._raise(part, walk.open_bound())
        dispute = disputed(chain, ties, bounds.path.options)
        if dispute is None:
            self._put(replace(part, effort=part.effort + 1))
            return
        column, positions, _ = dispute
        for position in positions:
            self._put(replace(part, pinned={column: frozenset([position])}))

    def log(self, part, *a):
        if DEBUG:
            print(
                f"{self.clock.elapsed():.3f}",
                part.effort,
                *a,
                "bound",
                part.bound,
                "inc",
                self.incumbent.threshold(),
                "links",
                len(part.chain.links),
                "options",
                sum(map(len, part.chain.links)),
            )

    def _narrowed(self, part: Part, bounds: Bounding, ties: Ties) -> Chain:
        """The chain with fewer options, if it only adds defects; else the chain itself."""
        incumbent, prices = self.incumbent, bounds.prices
        additive = additive_form(bounds.chain, self.problem.layout.states)
        if additive is None:
            return bounds.chain
        if incumbent.threshold() == math.inf:
            core = _tidied(additive.core(prices, bounds.path.options, CORE_OPTIONS), ties)
            if core is not None:
                guess = Bounding(core, bounding.EFFORTS[0], self.clock, prices)
                envelopes = [guess.main(math.inf), *guess.others(math.inf)]
                Pass(core, ties, envelopes, incumbent).run(guess.effort.width, complete=False)
                self.log(part, "core")
        if incumbent.threshold() == math.inf:
            return bounds.chain
        chain, bound = additive.narrowed(prices, incumbent.threshold())
        self._raise(part, bound)
        if chain is None or (chain := _tidied(chain, ties)) is None:
            raise _NothingBetterError
        return chain

    def _raise(self, part: Part, bound: float) -> None:
        assert part.chain is not None
        if not part.chain.blind:
            part.bound = max(part.bound, bound)
            self.incumbent.report(part.bound)
            if part.bound >= self.incumbent.threshold():
                raise _NothingBetterError

    def _chain(self, fixed: dict[str, int]) -> tuple[Chain, Ties]:
        problem = self.problem
        builder = Builder(problem, self.incumbent.goal, fixed, self.clock)
        unroll(builder, problem.spec.process, Frame())
        certain = {*problem.layout.usage([problem.spec.process], fixed)[1], *problem.spec.factors}
        columns = frozenset(at for at, name in enumerate(problem.choices) if name in certain)
        return builder.chain(), Ties(problem.bans, columns)


def _tidied(chain: Chain, ties: Ties) -> Chain | None:
    agreed = settled(chain, ties)
    return agreed and replace(agreed, links=shortened(agreed.links))
