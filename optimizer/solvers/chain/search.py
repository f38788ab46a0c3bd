"""Best-first branch and bound (Land and Doig, 1960) over the designs of a model.

At every moment, each feasible design is in an open node, or cannot get under the cutoff, or has
been shown to the evaluator. That is true at the start, when one node holds all designs, and each
round of work keeps it true (see `node`). So the shortlist is proved once no open node has a bound
under the cutoff, and until then the least open bound holds for every design that might beat it.
"""

import heapq
import itertools
import math
from collections.abc import Mapping
from typing import Protocol

import numpy as np

from optimizer.core.arrays import Ints
from optimizer.core.clock import Clock, OutOfTimeError
from optimizer.core.goal import LinearGoal
from optimizer.core.protocol import Answer, Request
from optimizer.solvers.chain.incumbent import Incumbent, Scorer
from optimizer.solvers.chain.links import Chain, UndecidedError
from optimizer.solvers.chain.listing import AllListedError, ListingClock
from optimizer.solvers.chain.node import NodeRound, SearchNode
from optimizer.solvers.chain.params import SearchParams
from optimizer.solvers.chain.timed.links import TimedChain
from optimizer.solvers.chain.timed.node import work_on_timed
from optimizer.solvers.shortlist import Shortlist


class ChainSource(Protocol):
    """Turns a model into chains."""

    def chain(self, goal: LinearGoal, fixed: Mapping[int, int], clock: Clock) -> Chain:
        """The chain of the designs with these positions in these columns.

        Raises UndecidedError if a further choice must be fixed first.
        """

    def trivial_bound(self, goal: LinearGoal) -> float:
        """A total of the goal that no design gets under, known without a chain."""


def search(source: ChainSource, scorer: Scorer, shortlist: Shortlist, request: Request) -> Answer:
    """Fill the shortlist with the best designs. It may hold some to begin with."""
    params = request.tuning(SearchParams)
    clock = ListingClock(request.clock, shortlist, params.listing_after_seconds)

    def open_bound(goal: LinearGoal) -> float | None:
        incumbent = Incumbent(scorer, shortlist, goal, request.gap, clock)
        return _BranchAndBound(source, incumbent, params).run()

    goal = shortlist.goal.linear()
    try:
        bound = open_bound(goal)
        last = shortlist.to_beat
        if bound is None and last is not None and shortlist.goal.linear_near(last) != goal:
            # Above one half, only the complement of a probability has the digits for a proof.
            # So search again with that as the goal. The shortlist keeps what was found.
            goal = shortlist.goal.linear_near(last)
            bound = open_bound(goal)
    except AllListedError:
        return Answer(shortlist.designs, proved=True)
    if bound is None:
        return Answer(shortlist.designs, proved=True)
    return Answer(shortlist.designs, proved=False, bound=goal.objective(bound))


class _BranchAndBound:
    def __init__(self, source: ChainSource, incumbent: Incumbent, params: SearchParams) -> None:
        self._source = source
        self._incumbent = incumbent
        self._params = params
        self._queue: list[tuple[float, int, SearchNode]] = []
        # Among equal bounds the newest node goes first, so that a design is found early.
        self._ages = itertools.count(0, -1)
        self._spares: list[tuple[float, Ints]] = []
        """Designs that seem to fit, with the goal that their chain gives them. None is scored."""

    def run(self) -> float | None:
        """Returns None with a proof, and a bound on the goal's total if time ran out."""
        incumbent = self._incumbent
        self._push(SearchNode(self._source.trivial_bound(incumbent.goal)))
        while self._least_waiting() < incumbent.cutoff:
            _, _, node = heapq.heappop(self._queue)
            self._report(node.bound)
            try:
                incumbent.clock.check()
                with np.errstate(over="ignore", invalid="ignore"):
                    children = self._work_on(node)
            except OutOfTimeError:
                self._keep_spares(node)
                self._offer_spares()
                return min(node.bound, self._least_waiting(), incumbent.cutoff)
            if children and incumbent.cutoff == math.inf:
                self._keep_spares(node)
            for child in children:
                self._push(child)
        return None

    def _work_on(self, node: SearchNode) -> list[SearchNode]:
        """The nodes that hold what is still open of this one."""
        incumbent = self._incumbent
        if node.chain is None:
            try:
                node.chain = self._source.chain(incumbent.goal, node.fixed, incumbent.clock)
            except UndecidedError as undecided:
                return node.for_each_position(undecided.column, incumbent.scorer)
        if isinstance(node.chain, TimedChain):
            return work_on_timed(node, incumbent, self._params, self._report)
        return NodeRound(node, incumbent, self._params, self._report).run()

    def _push(self, node: SearchNode) -> None:
        heapq.heappush(self._queue, (node.bound, next(self._ages), node))

    def _least_waiting(self) -> float:
        return self._queue[0][0] if self._queue else math.inf

    def _report(self, bound_of_node: float) -> None:
        self._incumbent.report(min(bound_of_node, self._least_waiting()))

    def _keep_spares(self, node: SearchNode) -> None:
        spares = sorted([*self._spares, *node.fitting_designs()], key=lambda spare: spare[0])
        # The worst tends to have the most slack, and so to fit even where totals are only bounds.
        if most := self._params.most_spare_designs:
            self._spares = [*spares[:-1][: most - 1], *spares[-1:]]

    def _offer_spares(self) -> None:
        """With no time left for a pass, a path from the dual may be the best design at hand."""
        incumbent = self._incumbent
        for total, design in self._spares:
            if total < incumbent.cutoff:
                (row,) = incumbent.scorer.without_unused(design[None])
                if incumbent.shortlist.offer(incumbent.scorer.problem.design_at(row.tolist())):
                    return
