"""The whole Pareto front of two linear figures of a process, in one forward pass.

The designs found so far form a staircase, and a new point must lie under one of its inner corners.
Each corner is given to the price that bounds it best. A prefix is dropped if, at every price, the
floor under its suffixes keeps it above all corners of that price. This holds for any figures.
"""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from optimizer.core.arrays import Bools, Floats, Ints
from optimizer.core.choices import UNUSED, Design
from optimizer.core.clock import Clock, OutOfTimeError
from optimizer.core.goal import Goal, LinearGoal
from optimizer.kinds.process.evaluation.enumeration import batch_size, without_unused
from optimizer.kinds.process.problem import ProcessProblem
from optimizer.kinds.process.search.builder import Builder, UndecidedError
from optimizer.kinds.process.search.rows import GOAL
from optimizer.kinds.process.search.unrolling import Frame, unroll
from optimizer.solvers.chain.forward import Trail, traced
from optimizer.solvers.chain.frontier_bounds import Floor
from optimizer.solvers.chain.links import Chain
from optimizer.solvers.chain.sharing import Carrier, Ties
from optimizer.solvers.pareto import non_dominated

FIGURES = [GOAL, -1]
"""The rows of the goal and of the second figure. Those between them are limits."""
TIE = 1e-11
"""A design within this share of a known one adds nothing. It outweighs the rows' margin."""
MOST_PRICES = 64
BEAMS = (16, 48)
"""How many labels each price keeps in the passes that only look for a good staircase."""
MOST_CELLS = 30_000_000
CELLS_AT_ONCE = 1 << 19


class _DeclinedError(Exception):
    """This method cannot prove the front, or not in reasonable memory."""


def frontier_designs(problem: ProcessProblem, across: Goal, clock: Clock) -> list[Design] | None:
    assert problem.goal is not None
    goals = (problem.goal, across)
    try:
        with np.errstate(over="ignore", invalid="ignore"):
            search = _Search(problem, [goal.linear() for goal in goals], clock)
            search.run()
    except (_DeclinedError, UndecidedError, OutOfTimeError):
        return None
    for goal, column in zip(goals, search.stairs.T, strict=True):
        # Near 1, a probability has too few digits to tell the points apart.
        if goal.probability and column.max() > 0.99 * abs(*goal.weights.values()):
            return None
    return [problem.design_at(row) for row in search.designs.tolist()]


def _two_goal_chain(problem: ProcessProblem, goals: list[LinearGoal], clock: Clock) -> Chain:
    """The chain of the first goal, with the second as a last row."""
    chains = []
    for goal in goals:
        builder = Builder(problem, goal, {}, clock)
        unroll(builder, problem.spec.process, Frame())
        chains.append(builder.chain())
        if not chains[-1].exact or chains[-1].blind:
            raise _DeclinedError
    first, second = chains
    links = [
        replace(
            ours,
            amounts=np.concatenate([ours.amounts, theirs.amounts[:, [GOAL]]], axis=1),
            constants=np.concatenate([ours.constants, theirs.constants[:, [GOAL]]], axis=1),
        )
        for ours, theirs in zip(first.links, second.links, strict=True)
    ]
    return replace(
        first,
        links=links,
        final=np.vstack([first.final, second.final[GOAL]]),
        offsets=np.append(first.offsets, second.offsets[GOAL]),
        sizes=np.append(first.sizes, 0.0),
    )


class _Search:
    def __init__(self, problem: ProcessProblem, goals: list[LinearGoal], clock: Clock) -> None:
        self.problem, self.goals, self.clock = problem, goals, clock
        self.chain = _two_goal_chain(problem, goals, clock)
        self.carrier = Carrier(self.chain, Ties(problem.bans, frozenset()))
        self.designs: Ints = np.empty((0, len(problem.choices)), dtype=np.intp)
        self.stairs: Floats = np.empty((0, 2))
        """The evaluator's figures of `designs`: the goal rises, and the second figure falls."""
        rows = np.eye(len(self.chain.offsets))
        self.limits = [self._floor(prices) for prices in rows[GOAL + 1 : -1]]
        self.ends = [self._floor(prices) for prices in rows[FIGURES]]

    def run(self) -> None:
        self._pass(self.ends, BEAMS[0])
        for beam in BEAMS:
            floors = [*self.ends, *map(self._floor, self._prices())]
            self._pass(floors, beam)
        self._pass(floors, None)

    def _floor(self, prices: Floats) -> Floor:
        return Floor(self.chain, prices, self.clock)

    def _prices(self) -> Floats:
        """Prices at which neighbours on the staircase's convex hull tie, and some beyond."""
        if not len(self.stairs):
            raise _DeclinedError
        hull: list[Floats] = []
        for point in self.stairs:
            while len(hull) > 1 and _slope(hull[-2], hull[-1]) >= _slope(hull[-1], point):
                hull.pop()
            hull.append(point)
        slopes = np.array([_slope(*pair) for pair in pairwise(hull)])
        if len(slopes) > MOST_PRICES:
            slopes = slopes[np.linspace(0, len(slopes) - 1, MOST_PRICES).astype(int)]
        elif len(slopes):
            spread = np.geomspace(slopes[0] / 4, slopes[-1] * 4, min(16, MOST_PRICES - len(slopes)))
            slopes = np.unique([*slopes, *spread])
        prices = np.zeros((len(slopes), len(self.chain.offsets)))
        prices[:, GOAL], prices[:, -1] = 1, slopes
        return prices

    def _corners(self) -> Floats:
        """A design adds to the front only if it is under one of these in both figures."""
        caps = [
            min(
                (x.ceiling for x in self.problem.limits if goal.terms == {x.key: x.sign}),
                default=np.inf,
            )
            for goal in self.goals
        ]
        caps = [np.nextafter(cap, np.inf) for cap in caps]
        stairs = self.stairs - TIE * np.abs(self.stairs)
        return np.column_stack([[*stairs[:, 0], caps[0]], [caps[1], *stairs[:, 1]]])

    def _thresholds(self, floors: list[Floor]) -> Floats:
        """(group of corners, floor): what a label must be under, to reach one of the group."""
        chain, corners = self.chain, self._corners()
        prices = np.array([floor.prices[FIGURES] for floor in floors])
        priced = np.where(prices > 0, corners[:, None] * prices, 0.0).sum(axis=2)
        lowest = [e.bound(0, chain.start[None], chain.offsets[None])[0] for e in floors]
        spans = np.ptp(self.stairs, axis=0) + 1e-300
        owners = np.minimum((priced - lowest) / (prices @ spans), 1e300).argmin(axis=1)
        return np.array([priced[owners == owner].max(axis=0) for owner in np.unique(owners)])

    def _pass(self, floors: list[Floor], beam: int | None) -> None:
        chain = self.chain
        thresholds = self._thresholds(floors) if len(self.stairs) else None
        chances, totals = chain.start[None], chain.offsets[None]
        carried: Ints = np.full((1, self.carrier.width), UNUSED, dtype=np.int32)
        trail: Trail | None = None
        for place, link in enumerate(chain.links, start=1):
            room, parts, cells = max(1, CELLS_AT_ONCE // (len(link) * chances.shape[1])), [], 0
            for start in range(0, len(chances), room):
                self.clock.check()
                some = slice(start, start + room)
                options, parents, held = self.carrier.extend(place - 1, link, carried[some])
                onward = link.push(chances[some])[options, parents]
                spent = (link.spend(chances[some]) + totals[some])[options, parents]
                kept = self._promising(place, onward, spent, floors, thresholds, beam)
                parts.append([a[kept] for a in (options, parents + start, held, onward, spent)])
                cells += len(kept) * (onward.shape[1] + len(chain.links))
                if cells > MOST_CELLS:
                    raise _DeclinedError
            options, parents, carried, chances, totals = map(
                np.concatenate, zip(*parts, strict=True)
            )
            if not len(options):
                return
            if beam is not None and len(parts) > 1:
                kept = self._promising(place, chances, totals, floors, thresholds, beam)
                options, parents, carried = options[kept], parents[kept], carried[kept]
                chances, totals = chances[kept], totals[kept]
            trail = Trail(options, parents, trail)
        self._take(totals + chances @ chain.final.T, trail)

    def _promising(
        self,
        place: int,
        chances: Floats,
        totals: Floats,
        floors: list[Floor],
        thresholds: Floats | None,
        beam: int | None,
    ) -> Ints:
        if not np.isfinite(totals).all():
            raise _DeclinedError
        kept = np.arange(len(chances))
        if place == len(self.chain.links):
            return np.flatnonzero(self._under_a_corner(totals + chances @ self.chain.final.T))
        for limit in self.limits:
            if len(kept):
                kept = kept[limit.bound(place, chances[kept], totals[kept]) <= 0]
        if not len(kept):
            return kept
        chances, totals = chances[kept], totals[kept]
        bounds = np.array([floor.bound(place, chances, totals) for floor in floors])
        if thresholds is not None:
            alive = np.zeros(len(kept), dtype=bool)
            for group in thresholds:
                alive |= (bounds <= group[:, None]).all(axis=0)
            kept, bounds = kept[alive], bounds[:, alive]
        if beam is not None and len(kept) > beam:
            kept = kept[np.unique(np.argpartition(bounds, beam, axis=1)[:, :beam])]
        return kept

    def _under_a_corner(self, totals: Floats) -> Bools:
        corners = self._corners()
        # The first corner beyond a design's goal is the highest of those in the second figure.
        at = np.searchsorted(corners[:-1, 0], totals[:, GOAL], side="right")
        return (totals[:, -1] < corners[at, 1]) & np.all(totals[:, GOAL + 1 : -1] <= 0, axis=1)

    def _take(self, totals: Floats, trail: Trail | None) -> None:
        """Let the evaluator see whole designs, for as long as any may add to the staircase."""
        problem, waiting = self.problem, np.arange(len(totals))
        at_once = batch_size(problem.space, problem.by_deadline)
        while len(waiting := waiting[self._under_a_corner(totals[waiting])]):
            self.clock.check()
            best = non_dominated(totals[waiting][:, FIGURES])[:at_once]
            designs = traced(self.chain, trail, waiting[best], len(problem.choices))
            designs, waiting = without_unused(problem.space, designs), np.delete(waiting, best)
            values = problem.score_designs(designs)
            figures = np.column_stack(
                [g.total(values) + np.zeros(len(designs)) for g in self.goals]
            )
            fit = problem.feasible(designs, values)
            designs = np.vstack([self.designs, designs[fit]])
            figures = np.vstack([self.stairs, figures[fit]])
            front = non_dominated(figures)
            self.designs, self.stairs = designs[front], figures[front]


def _slope(left: Floats, right: Floats) -> float:
    """The price of the second figure at which two points of a staircase tie."""
    return float((right[0] - left[0]) / (left[1] - right[1]))
