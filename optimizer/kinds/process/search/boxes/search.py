"""Best-first branch and bound over boxes of ranges.

At every moment, each feasible design at each point is in an open node, or cannot get under the
cutoff, or has been shown to the evaluator. A node starts with all designs. Once a forward pass has
cut no label, the few designs that it has left are all that the node and its children look at.

Several nodes are worked on together, since their chains, linear programmes and trials then take
little longer than those of one.
"""

import heapq
import itertools
import math
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from optimizer.core.arrays import Floats
from optimizer.core.clock import OutOfTimeError
from optimizer.core.goal import LinearGoal
from optimizer.core.protocol import Answer, Remarks, Request
from optimizer.kinds.process.evaluator import ProcessEvaluator
from optimizer.kinds.process.search.boxes.box import Box
from optimizer.kinds.process.search.boxes.builder import BoxChainBuilder
from optimizer.kinds.process.search.boxes.candidates import with_best_multipliers
from optimizer.kinds.process.search.boxes.chains import BoxChain
from optimizer.kinds.process.search.boxes.node import BoxNode, BoxRound
from optimizer.kinds.process.search.boxes.params import BoxParams
from optimizer.kinds.process.search.boxes.shape import ChainShape
from optimizer.kinds.process.search.boxes.trials import Trials
from optimizer.kinds.process.search.sums import least_of, linear_sum
from optimizer.kinds.process.search.takt import loads_of
from optimizer.kinds.process.setting import Setting
from optimizer.solvers.chain.incumbent import Incumbent, Scorer
from optimizer.solvers.chain.links import GOAL, LIMITS, UndecidedError
from optimizer.solvers.chain.listing import AllListedError, ListingClock
from optimizer.solvers.chain.params import SearchParams
from optimizer.solvers.shortlist import Shortlist

MOST_POINTS_TRIED = 8
"""Round the place where a design seems best."""
WORK_WITH_FEW_DESIGNS = 0.25
"""What a node takes once its designs are listed, as against one whose chain must be searched."""
MOST_SKIPPED = 64
LEAST_PROGRESS = 1e-10


def search_boxes(
    evaluator: ProcessEvaluator,
    ranges: Sequence[str],
    scorer: Scorer,
    shortlist: Shortlist,
    request: Request,
) -> Answer:
    """Fill the shortlist with the best designs, branching on boxes of these ranges."""
    clock = request.clock
    if not evaluator.space.continuous_ranges:
        clock = ListingClock(clock, shortlist, request.tuning(SearchParams).listing_after_seconds)

    def open_bound(goal: LinearGoal) -> float | None:
        incumbent = Incumbent(scorer, shortlist, goal, request.gap, clock)
        with np.errstate(all="ignore"):
            return _BoxSearch(evaluator, ranges, incumbent, request).run()

    goal = shortlist.goal.linear()
    try:
        bound = open_bound(goal)
        last = shortlist.to_beat
        if bound is None and last is not None and shortlist.goal.linear_near(last) != goal:
            goal = shortlist.goal.linear_near(last)  # As in the plain search, for the digits.
            bound = open_bound(goal)
    except AllListedError:
        bound = None
    if bound is None:
        return Answer(shortlist.designs, proved=True)
    note = (
        "The search could not close the gap over the continuous ranges, as where a number jumps "
        "or a loop becomes endless. Narrow the ranges, give them steps, or allow a wider --gap."
    )
    remarks = Remarks([] if request.clock.expired() else [note])
    return Answer(shortlist.designs, False, goal.objective(bound), remarks)


class _BoxSearch:
    def __init__(
        self,
        evaluator: ProcessEvaluator,
        ranges: Sequence[str],
        incumbent: Incumbent,
        request: Request,
    ) -> None:
        self._evaluator = evaluator
        self._space = evaluator.space
        self._ranges = ranges
        self._incumbent = incumbent
        self._problem = incumbent.scorer.problem
        self._params = request.tuning(BoxParams)
        self._trials = Trials(evaluator, incumbent, ranges, request.gap)
        self._queue: list[tuple[float, int, BoxNode]] = []
        # Among equals the newest node goes first, so that a design is found early.
        self._ages = itertools.count(0, -1)
        self._in_work: list[BoxNode] = []
        self._least_stuck = math.inf
        """The least bound of the boxes that are too narrow to split."""
        self._probe: BoxNode | None = None
        self._boxes = 0
        self._last_progress = 0, (math.nan, math.nan)
        """The count of boxes by then, with the least bound and the cutoff."""

    def run(self) -> float | None:
        """Returns None with a proof, and otherwise a bound on the goal's total."""
        incumbent = self._incumbent
        terms = incumbent.goal.terms.items()
        box = Box.whole({name: self._space.ranges[name] for name in self._ranges})
        self._push(BoxNode(box, sum(least_of(self._evaluator, key, w) for key, w in terms)))
        with suppress(OutOfTimeError):
            self._trials.start_from_shortlist()
            while self._least_waiting() < incumbent.cutoff and not self._gives_up():
                incumbent.report(self._least_open())
                incumbent.clock.check()
                children = self._work_on_best()
                self._boxes += len(self._in_work)
                # The nodes count as open until their children are known, so a stop loses none.
                self._in_work = []
                for child in children:
                    self._push(child)
            self._trials.polish_best()
        bound = self._least_open()
        return bound if bound < incumbent.cutoff else None

    def _gives_up(self) -> bool:
        """Only continuous ranges can be split for ever."""
        state = (self._least_waiting(), self._incumbent.cutoff)
        if not np.allclose(state, self._last_progress[1], rtol=LEAST_PROGRESS, atol=0):
            self._last_progress = self._boxes, state
        in_vain = self._boxes - self._last_progress[0]
        params = self._params
        is_long = self._boxes >= params.most_boxes or in_vain >= params.most_boxes_in_vain
        return is_long and bool(self._space.continuous_ranges)

    def _least_open(self) -> float:
        in_work = (node.bound for node in self._in_work)
        return min(self._least_stuck, self._least_waiting(), *in_work)

    def _least_waiting(self) -> float:
        return self._queue[0][0] if self._queue else math.inf

    def _push(self, node: BoxNode) -> None:
        heapq.heappush(self._queue, (node.bound, next(self._ages), node))

    def _work_on_best(self) -> list[BoxNode]:
        """Take some of the best nodes from the queue. Returns what is still open of them."""
        first = heapq.heappop(self._queue)[2]
        self._in_work = [first]
        try:
            shape = ChainShape(
                self._evaluator, self._ranges, first.fixed, self._params.most_link_cells
            )
        except UndecidedError as undecided:
            return first.for_each_position(self._space, undecided.column)
        self._take_more(shape.boxes_at_once)
        nodes = self._in_work
        if self._probe is not None and self._probe.fixed == first.fixed:
            nodes = [self._probe, *nodes]
            self._probe = None
        # Splits are repeated until their children fill the next batch.
        room = self._params.boxes_at_once // (len(self._queue) + len(self._in_work))
        splits = max(1, room.bit_length() - 1)
        children = []
        rounds = []
        for node, chain in zip(nodes, self._chains(shape, nodes), strict=True):
            if chain is not None:
                rounds.append(BoxRound(node, chain, self._incumbent, self._trials, self._params))
            elif not node.is_probe:
                children += self._kept_open(node, node.parts(node.box.shares(), splits))
        rounds = [own for own in rounds if own.find_designs()]
        for own, solved in zip(
            rounds, with_best_multipliers([r.found for r in rounds]), strict=True
        ):
            own.take_solved(solved)
        self._try([own for own in rounds if len(own.best)])
        for own in rounds:
            if not own.node.is_probe and own.is_open():
                children += self._kept_open(own.node, own.children(self._space, splits))
        return children

    def _take_more(self, most: int) -> None:
        """Further nodes with the same fixed picks."""
        fixed = self._in_work[0].fixed
        others: list[tuple[float, int, BoxNode]] = []
        room = float(self._params.boxes_at_once - 1)
        while self._queue and room > 0 and len(self._in_work) < most and len(others) < MOST_SKIPPED:
            entry = heapq.heappop(self._queue)
            if entry[2].bound >= self._incumbent.cutoff:
                continue
            if entry[2].fixed == fixed:
                self._in_work.append(entry[2])
                room -= 1 if entry[2].left is None else WORK_WITH_FEW_DESIGNS
            else:
                others.append(entry)
        for entry in others:
            heapq.heappush(self._queue, entry)

    def _kept_open(self, node: BoxNode, children: list[BoxNode]) -> list[BoxNode]:
        if not children:
            self._least_stuck = min(self._least_stuck, node.bound)
        return children

    def _chains(self, shape: ChainShape, nodes: Sequence[BoxNode]) -> list[BoxChain | None]:
        evaluator = self._evaluator
        setting = Setting(self._space, shape.fixed)
        # A goal per delivered item is bounded the better, the higher the bound that it starts from.
        least = min(node.bound for node in self._in_work)
        sums = [linear_sum(evaluator, setting, self._incumbent.goal.terms, None, lambda _: least)]
        for limit in self._problem.limits:
            sums.append(linear_sum(evaluator, setting, limit.eased_terms, limit.ceiling))
        sums += [load.limit() for load in loads_of(setting)]
        builder = BoxChainBuilder(evaluator, shape, [node.box for node in nodes], sums)
        dense = self._params.most_dense_entries
        return builder.chains(self._problem.bans, dense, self._incumbent.clock)

    def _try(self, rounds: Sequence[BoxRound]) -> None:
        """Score the best designs of each round where they seem best, and polish the very best."""
        trials = [
            (own, index, point)
            for own in rounds
            for index, place in enumerate(own.best.places)
            for point in itertools.islice(own.node.box.points_near(place), MOST_POINTS_TRIED)
        ]
        if not trials:
            return
        by_round = {own: own.chain.designs(own.best.paths) for own in rounds}
        designs = np.array([by_round[own][index] for own, index, _ in trials])
        points = np.array([point for _, _, point in trials], dtype=float)
        crosses = np.array([own.node.box.cross() for own in rounds])
        firsts = np.array([by_round[own][0] for own in rounds]).repeat(crosses.shape[1], axis=0)
        every = self._trials.scored(np.vstack([designs, firsts]), np.vstack([points, *crosses]))
        rows, at_crosses = every[: len(trials)], np.split(every[len(trials) :], len(rounds))
        for own, cross, at_cross in zip(rounds, crosses, at_crosses, strict=True):
            at = next(at for at, (other, _, _) in enumerate(trials) if other is own)
            own.compare(np.vstack([points[at], cross]), np.vstack([rows[at], at_cross]))
        # With its excess priced, a point tells what its design could reach nearby.
        prices: Floats = np.array([own.best.multipliers[index] for own, index, _ in trials])
        excess = np.nan_to_num(prices * np.maximum(rows, 0), nan=0.0)
        merits = rows[:, GOAL] + excess[:, LIMITS].sum(axis=1)
        bounds = {own: own.best.bounds() for own in rounds}
        merits = np.maximum(merits, [bounds[own][index] for own, index, _ in trials])
        best = int(merits.argmin())
        if merits[best] < self._incumbent.cutoff:
            self._trials.consider_polishing(designs[best], points[best])
        # At the point of a new best design, another design may be better still.
        node = trials[best][0].node
        point = self._trials.new_best_point()
        if point is None and node.left is None and not node.is_probe:
            point = points[best]
        if point is not None:
            self._probe = BoxNode(
                node.box.at(point),
                -math.inf,
                node.fixed,
                node.multipliers,
                node.paths,
                is_probe=True,
            )
