"""The whole Pareto front of two goals, from the search's suffix bounds and its forward pass.

The chain has the second goal in row 1. The designs found so far form a staircase, and a new point
must lie under one of its inner corners in both goals. Such a point is also under that corner in
every weighted sum of the two. So a label cannot reach a corner if, for some weights, its suffix
bound is above the corner's sum, and it is dropped if it can reach none (bound sets, as in Sourd and
Spanjaard, 2008). Narrow passes first find a good staircase. A complete pass then proves the front.
"""

import math
import sys
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from optimizer.core.arrays import Bools, Floats, Ints
from optimizer.core.clock import Clock
from optimizer.core.goal import LinearGoal
from optimizer.solvers.chain.alpha_vectors import MergeTolerance
from optimizer.solvers.chain.forward import ForwardPass, Prefixes
from optimizer.solvers.chain.incumbent import Scorer
from optimizer.solvers.chain.lagrangian import only_row
from optimizer.solvers.chain.links import GOAL, Chain
from optimizer.solvers.chain.params import SearchParams
from optimizer.solvers.chain.suffix_bound import SuffixBound
from optimizer.solvers.cutoff import ROUNDING, rounded_down
from optimizer.solvers.pareto import non_dominated

SECOND_GOAL = 1
GOALS = slice(GOAL, SECOND_GOAL + 1)
LIMIT_ROWS = slice(SECOND_GOAL + 1, None)

TIE = 5 * ROUNDING
"""A design within this share of a known one adds nothing. It outweighs the rows' own margin."""
MOST_WEIGHTINGS = 64
SPREAD_WEIGHTINGS = 16
SPREAD = 4
"""Where the hull has few slopes, more are spread out to this factor beyond them on either side."""
MOST_CELLS = 30_000_000
"""With more than this in the labels of one depth, the general methods are the better way."""
CELLS_AT_ONCE = 1 << 19
"""Fewer than in the search, since each label has dozens of bounds."""


class FrontDeclinedError(Exception):
    """This method cannot prove the front, or not with reasonable work."""


class ParetoStaircase:
    """The designs that no other known design beats in both goals, as the evaluator scores them."""

    def __init__(self, scorer: Scorer, goals: Sequence[LinearGoal]) -> None:
        self.scorer = scorer
        self._goals = goals
        self.designs: Ints = np.empty((0, len(scorer.problem.choices)), dtype=np.intp)
        self.points: Floats = np.empty((0, 2))
        """(design, goal): the first goal rises, and the second falls."""
        self._ends = [self._first_total_beyond_limits(goal) for goal in goals]

    def corners(self) -> Floats:
        """(corner, goal): a design adds to the front only if it is under one of these in both."""
        firsts, seconds = rounded_down(self.points, share=TIE).T
        return np.column_stack([[*firsts, self._ends[0]], [self._ends[1], *seconds]])

    def is_under_a_corner(self, points: Floats) -> Bools:
        corners = self.corners()
        # Of the corners beyond a point's first goal, the nearest is highest in the second.
        nearest = np.searchsorted(corners[:-1, 0], points[:, 0], side="right")
        return points[:, 1] < corners[nearest, 1]

    def offer(self, designs: Ints) -> None:
        problem = self.scorer.problem
        designs = self.scorer.without_unused(designs)
        values = problem.score_designs(designs)
        totals = [np.broadcast_to(goal.total(values), len(designs)) for goal in self._goals]
        feasible = problem.feasible(designs, values)
        designs = np.vstack([self.designs, designs[feasible]])
        points = np.vstack([self.points, np.column_stack(totals)[feasible]])
        front = non_dominated(points)
        self.designs = designs[front]
        self.points = points[front]

    def slopes(self) -> Floats:
        """Weights of the second goal at which neighbours on the convex hull tie, and some more."""
        hull: list[Floats] = []
        for point in self.points:
            while len(hull) > 1 and _slope(hull[-2], hull[-1]) >= _slope(hull[-1], point):
                hull.pop()
            hull.append(point)
        slopes = np.array([_slope(left, right) for left, right in pairwise(hull)])
        if len(slopes) > MOST_WEIGHTINGS:
            return slopes[np.linspace(0, len(slopes) - 1, MOST_WEIGHTINGS).astype(int)]
        if not len(slopes):
            return slopes
        count = min(SPREAD_WEIGHTINGS, MOST_WEIGHTINGS - len(slopes))
        return np.unique([*slopes, *np.geomspace(slopes[0] / SPREAD, slopes[-1] * SPREAD, count)])

    def _first_total_beyond_limits(self, goal: LinearGoal) -> float:
        """Where the front ends, if the model has a limit on this very goal."""
        limits = self.scorer.problem.limits
        ceilings = (limit.ceiling for limit in limits if goal.terms == limit.terms)
        return math.nextafter(min(ceilings, default=math.inf), math.inf)


def _slope(left: Floats, right: Floats) -> float:
    return float((right[0] - left[0]) / (left[1] - right[1]))


def pareto_front(
    chain: Chain, scorer: Scorer, goals: Sequence[LinearGoal], clock: Clock, params: SearchParams
) -> ParetoStaircase:
    """The complete front. Raises FrontDeclinedError or OutOfTimeError if it is not proved."""
    if not chain.is_exact or any(ban.is_count for ban in chain.bans):
        raise FrontDeclinedError
    typical = [chain.start]
    for link in chain.links:
        typical.append(link.push(typical[-1][None]).mean(axis=0)[0])
    tolerance = MergeTolerance(params.front_alpha_vectors, relative=0.0)
    staircase = ParetoStaircase(scorer, goals)

    def suffix_bound(multipliers: Floats) -> SuffixBound:
        return SuffixBound(chain, multipliers, typical, tolerance, clock)

    def run_pass(on_goals: list[SuffixBound], beam_width: int | None) -> None:
        pruner = _CornerPruner(chain, staircase, on_goals, on_limits, beam_width, clock)
        forward = ForwardPass(chain, pruner, clock, wanted=1, cells_at_once=CELLS_AT_ONCE)
        forward.run(width=sys.maxsize, complete=beam_width is None)

    on_each_row = [suffix_bound(only_row(chain, row)) for row in range(len(chain.offsets))]
    on_limits = on_each_row[LIMIT_ROWS]
    on_goals = on_each_row[GOALS]
    run_pass(on_goals, params.front_beam_widths[0])
    if not len(staircase.points):
        raise FrontDeclinedError
    for beam_width in params.front_beam_widths:
        weightings = (
            only_row(chain, GOAL) + slope * only_row(chain, SECOND_GOAL)
            for slope in staircase.slopes()
        )
        on_goals = [*on_each_row[GOALS], *map(suffix_bound, weightings)]
        run_pass(on_goals, beam_width)
    run_pass(on_goals, None)
    return staircase


class _CornerPruner:
    """The `Pruner` of a front. With a `beam_width`, it keeps only so many for each weighting."""

    cutoff = math.inf

    def __init__(
        self,
        chain: Chain,
        staircase: ParetoStaircase,
        on_goals: Sequence[SuffixBound],
        on_limits: Sequence[SuffixBound],
        beam_width: int | None,
        clock: Clock,
    ) -> None:
        self._chain = chain
        self._staircase = staircase
        self._on_goals = on_goals
        self._on_limits = on_limits
        self._beam_width = beam_width
        self._clock = clock
        # The staircase only comes down during a pass, so these stay safe.
        self._ceilings = self._ceilings_by_group()
        self._cells = np.zeros(len(chain.links) + 1, dtype=np.int64)
        """By depth: the size of all the labels that were kept there."""

    def _ceilings_by_group(self) -> Floats:
        """(group, weighting): a label must be under all of a group's to reach one of its corners.

        To save work, the corners are grouped by the weighting that bounds them most tightly, and a
        group has the highest sums of its corners. Any grouping is safe.
        """
        points = self._staircase.points
        if not len(points):
            return np.full((1, len(self._on_goals)), np.inf)
        weights = np.array([bound.multipliers[GOALS] for bound in self._on_goals])
        corners = self._staircase.corners()
        sums = np.where(weights > 0, corners[:, None] * weights, 0.0).sum(axis=2)
        lowest = np.array([bound.of_chain() for bound in self._on_goals])
        spans = weights @ (np.ptp(points, axis=0) + sys.float_info.min)
        groups = ((sums - lowest) / spans).argmin(axis=1)
        return np.array([sums[groups == group].max(axis=0) for group in np.unique(groups)])

    def pruned(self, labels: Prefixes) -> Prefixes:
        if not np.isfinite(labels.totals).all():
            raise FrontDeclinedError
        depth = labels.depth
        if depth == len(self._chain.links):
            return labels  # `take` has their totals, which are better than any bound.
        for limit in self._on_limits:
            labels = labels.at(~(limit.of_prefixes(depth, labels.mass, labels.totals) > 0))
        bounds = np.array(
            [bound.of_prefixes(depth, labels.mass, labels.totals) for bound in self._on_goals]
        )
        alive = np.zeros(len(labels), dtype=bool)
        for ceilings in self._ceilings:
            alive |= ~(bounds > ceilings[:, None]).any(axis=0)
        labels = labels.at(alive)
        if self._beam_width is not None:
            return _best_for_each(labels, bounds[:, alive], self._beam_width)
        self._cells[depth] += len(labels) * (labels.mass.shape[1] + len(self._chain.links))
        if self._cells[depth] > MOST_CELLS:
            raise FrontDeclinedError
        return labels

    def take(self, labels: Prefixes) -> None:
        """Let the evaluator see whole designs, for as long as any may add to the staircase."""
        staircase = self._staircase
        totals = labels.totals + labels.mass @ self._chain.final.T
        if not np.isfinite(totals).all():
            raise FrontDeclinedError
        points = totals[:, GOALS]
        waiting = np.flatnonzero(np.all(totals[:, LIMIT_ROWS] <= 0, axis=1))
        while len(waiting := waiting[staircase.is_under_a_corner(points[waiting])]):
            self._clock.check()
            best = non_dominated(points[waiting])[: staircase.scorer.batch_size]
            staircase.offer(self._chain.designs(labels.trail.traced(waiting[best])))
            waiting = np.delete(waiting, best)


def _best_for_each(labels: Prefixes, bounds: Floats, width: int) -> Prefixes:
    """The `width` best labels for each weighting, with their best rank in place of a bound."""
    if len(labels) <= width:
        return labels
    best = np.argpartition(bounds, width, axis=1)[:, :width]
    best = np.take_along_axis(best, np.take_along_axis(bounds, best, axis=1).argsort(), axis=1)
    kept, first_seen = np.unique(best.T, return_index=True)
    return replace(labels.at(kept), bounds=(first_seen // len(bounds)).astype(float))
