"""The search as a whole: the most promising part gets more effort, or is split, until none is left."""

import heapq
import itertools
import math
from dataclasses import dataclass, field, replace

import numpy as np

from optimizer.core.arrays import Floats
from optimizer.core.clock import Clock, OutOfTimeError
from optimizer.core.protocol import Answer, Request
from optimizer.process.problem import ProcessProblem
from optimizer.process.search.chaining import Builder, UndecidedError
from optimizer.process.search.envelopes import (
    Envelope,
    NothingBetterError,
    greedy,
    narrowed,
    suffixes_near,
)
from optimizer.process.search.incumbent import Incumbent
from optimizer.process.search.labels import Pass
from optimizer.process.search.links import Chain, shortened
from optimizer.process.search.prices import Market
from optimizer.process.search.rows import GOAL, rows_of
from optimizer.process.search.sharing import Ties, disputed, restricted, settled
from optimizer.process.search.unrolling import Frame, unroll
from optimizer.solvers.shortlist import Shortlist
import os

DEBUG = os.environ.get("DEBUG")

EFFORTS = (
    (8, 64),
    (16, 256),
    (24, 1024),
    (32, 2048),
    (48, 4096),
    (64, 8192),
    (96, 16384),
    (128, 16384),
)
"""The size of the envelopes and the width of the pass, round by round. The last pass is complete."""
QUICK_BOUND_SECONDS = 0.15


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
            except NothingBetterError:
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
        chain = chain and settled(chain, part.ties)
        if chain is None:
            return
        part.chain, part.pinned = replace(chain, links=shortened(chain.links)), {}
        self._round(part, part.chain, part.ties)

    def _round(self, part: Part, chain: Chain, ties: Ties) -> None:
        incumbent, clock = self.incumbent, self.clock
        size, width = EFFORTS[part.effort]
        log = lambda *a: (
            DEBUG
            and print(
                f"{clock.elapsed():.3f}",
                part.effort,
                *a,
                "bound",
                part.bound,
                "inc",
                incumbent.threshold(),
                "links",
                len(chain.links),
                "options",
                sum(map(len, chain.links)),
            )
        )
        log("start")
        market = Market(chain)
        part.prices = prices = market.settle(clock, part.prices)
        path = market.best_path(prices)
        log("priced", prices, len(market.paths), prices @ path.totals)
        main = suffixes_near(chain, prices, path, size, clock)
        self._raise(part, chain, main)
        log("envelope")
        if math.isfinite(incumbent.threshold(chain)):
            for _ in range(2):
                chain, main = narrowed(chain, main, incumbent.threshold(chain), size, clock)
                self._raise(part, chain, main)
                log("narrowed")
        part.chain = chain
        others = [
            *np.eye(len(prices))[1:],
            *([np.eye(len(prices))[GOAL]] if prices[1:].any() else []),
        ]
        for row in np.flatnonzero(prices[1:]) + 1:
            for factor in (0.7, 1.4):
                others.append(prices * np.where(np.arange(len(prices)) == row, factor, 1))
        envelopes = [
            main,
            *(suffixes_near(chain, p, path, max(2, size // 4), clock) for p in others),
        ]
        log("others")
        walk = Pass(chain, ties, envelopes, incumbent)
        complete = part.effort == len(EFFORTS) - 1
        try:
            walk.run(width, complete)
        finally:
            if not chain.blind or walk.open_bound() == math.inf:
                part.bound = max(part.bound, walk.open_bound())
        log("pass")
        if part.bound >= incumbent.threshold():
            return
        dispute = disputed(chain, ties, greedy(chain, main))
        if dispute is None:
            self._put(replace(part, effort=part.effort + 1))
            return
        column, positions, _ = dispute
        for position in positions:
            self._put(replace(part, pinned={column: frozenset([position])}))

    def _raise(self, part: Part, chain: Chain, envelope: Envelope) -> None:
        if not chain.blind:
            bound = float(envelope.bound(0, chain.start[None], chain.offsets[None])[0])
            part.bound = max(part.bound, bound)
            self.incumbent.report(part.bound)
            if part.bound >= self.incumbent.threshold():
                raise NothingBetterError

    def _chain(self, fixed: dict[str, int]) -> tuple[Chain, Ties]:
        problem = self.problem
        builder = Builder(problem, self.incumbent.goal, fixed, self.clock)
        unroll(builder, problem.spec.process, Frame())
        certain = {*problem.layout.usage([problem.spec.process], fixed)[1], *problem.spec.factors}
        columns = frozenset(at for at, name in enumerate(problem.choices) if name in certain)
        return builder.chain(), Ties(problem.bans, columns)
