"""A front by repeated solving: the best design under one bound on the second metric after another.

The best design under a bound is also the best under every tighter bound that it meets. So each
solve clears a stretch of the metric, and the front is complete when no stretch is left.
"""

import heapq
import math
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Any

from optimizer.core.clock import Clock
from optimizer.core.errors import ModelError
from optimizer.core.goal import GAP, Goal, Limit, Values
from optimizer.core.judge import judge
from optimizer.core.problem import Problem
from optimizer.core.results import Result, Status
from optimizer.studies.running import clearly_below, is_continuous, require_goal, solve_within

MOST_POINTS = 2000
CURVE_POINTS = 41
MOST_STEPS_OUT = 10
FLAT = 0.01
"""A front without an end is cut where a doubling adds less than this share of the gain so far."""
LAST_DIGITS = 1e-12
"""Closer to 1 than this, limits on a probability are too coarse to part all designs."""


@dataclass(frozen=True)
class Front:
    points: list[Result]
    resolution: float | None
    curve: bool = False
    stopped: str | None = None
    notes: list[str] = field(default_factory=list)


def values_of(point: Result) -> Values:
    return point.top[0]._values


def staircase(points: Iterable[Result], goal: Goal, second: Goal) -> list[Result]:
    """The points that no other beats, in the order of the second goal. Ties appear once."""
    ranked = [(float(second.rank(values_of(p))), float(goal.rank(values_of(p))), p) for p in points]
    kept: list[tuple[float, float, Result]] = []
    for place, rank, point in sorted(ranked, key=lambda entry: entry[:2]):
        if kept and not clearly_below(rank, kept[-1][1]):
            continue
        if kept and not clearly_below(kept[-1][0], place):
            kept.pop()
        kept.append((place, rank, point))
    return [point for _, _, point in kept]


class Tracer:
    """A place is a value of the second metric, with its sign turned so that lower is better."""

    def __init__(self, problem: Problem[Any], second: Goal, clock: Clock) -> None:
        self.problem, self.goal, self.second = problem, require_goal(problem), second
        self.clock = clock
        (self.metric,) = second.weights
        self.sign = -1.0 if second.maximize else 1.0
        self.found: list[Result] = []
        self.notes: list[str] = []
        self.proved = True
        """Whether every solve so far ended with a proof."""
        self.open_ended = False
        self._patience = clock.remaining() / 4
        self._gaps: list[tuple[float, float, float, bool]] = []

    def trace(self, most: int | None, resolution: float | None) -> Front:
        span = self._span()
        curve = any(is_continuous(point.choices) for point in self.found)
        if span is not None:
            self._leave(*span, halve=True)
        most = most or (MOST_POINTS if resolution or not curve else CURVE_POINTS)
        for _ in range(100 * most):
            widest = -self._gaps[0][0] if self._gaps else 0.0
            if widest <= (resolution or 0) or len(self.found) >= most or self.clock.expired():
                break
            self._explore(*heapq.heappop(self._gaps)[1:])
            if span is not None and math.isfinite(length := span[1] - span[0]):
                cleared = 1 + sum(gap[0] for gap in self._gaps) / length
                self.clock.report(done=max(cleared, len(self.found) / most))
        left: float | None = -self._gaps[0][0] if self._gaps else 0.0
        if not self.proved or (self.open_ended and not left) or left == math.inf:
            left = None
        points = staircase(self.found, self.goal, self.second)
        stopped = None if left == 0 else self.clock.stop_reason()
        return Front(points, left, curve, stopped, self.notes)

    def _span(self) -> tuple[float, float] | None:
        """Solve both ends. Returns the places between which other points may lie."""
        try:
            top = self._solve(None)
        except ModelError as error:
            top, failure = None, error
        if top is not None and (top.best is None or not self.problem.choices):
            return None
        try:
            bottom = self._ask(self.second, [])
        except ModelError:
            if top is None:
                raise failure from None
            bottom = None  # Not every kind takes every metric as its goal, and some have no best.
        if bottom is None or bottom.status is not Status.OPTIMAL:
            if top is None:
                raise failure
            return self._outwards(self._place(top), -1), self._place(top)
        low = self._place(bottom)
        self._solve(self._reaching(bottom))
        return low, self._outwards(low, 1) if top is None else self._place(top)

    def _outwards(self, start: float, way: int) -> float:
        """Where to end a front that has no end of its own, by steps that double."""
        place, objectives = start, [point.objective or 0.0 for point in self.found[-1:]]
        for _ in range(MOST_STEPS_OUT):
            value, rising = self.sign * place, self.sign * way > 0
            if self.second.probability:
                value = 1 - (1 - value) / 4 if rising else value / 4
            else:
                value = value + (abs(value) or 1.0) if rising else value - (abs(value) or 2.0) / 2
            try:
                point = self._solve(self.sign * value)
            except ModelError:
                if place == start:
                    raise
                break
            place = self.sign * value
            if point.objective is None:
                return place
            objectives.append(point.objective)
            last, so_far = (
                abs(objectives[-1] - each) for each in (objectives[-2:][0], objectives[0])
            )
            if way > 0 and last < FLAT * so_far:
                break
        self.open_ended = True
        self.notes.append(
            f"The front has no end of its own, so it is cut at {self.metric} "
            f"{self.sign * place:.12g}. Limits on {self.metric} and on the goal set other ends."
        )
        return self._place(point) if way > 0 else place

    def _explore(self, low: float, high: float, halve: bool) -> None:
        """Look between two places. If the middle shows nothing new, look just under the top."""
        under = self._just_under(high)
        bound = min((low + high) / 2, under) if halve and math.isfinite(low + high) else under
        count, proved = len(self.found), self.proved
        point = self._solve(bound)
        if point.stopped and self.clock.expired():
            # Without this last, broken-off solve, the rest still has its proofs and a resolution.
            self.found, self.proved = self.found[:count], proved
            self._leave(low, high, halve)
            return
        if point.best is not None:
            self._leave(low, min(self._place(point), bound), halve=True)
        if bound < under:
            self._leave(bound, high, halve=len(self.found) > count)

    def _leave(self, low: float, high: float, halve: bool) -> None:
        if low < self._just_under(high):
            heapq.heappush(self._gaps, (low - high, low, high, halve))

    def _just_under(self, place: float) -> float:
        """The nearest place that is no tie with this one."""
        if place == math.inf:
            return 1e99
        size = abs(place)
        if self.second.probability and size > 0.5:
            size = 1 - size
            self.proved &= size > LAST_DIGITS
        return place - max(GAP * size, 8 * math.ulp(place), 1e-300)

    def _reaching(self, point: Result) -> float:
        """The place of a point, moved by the last digit if a limit there would shut it out."""
        place = self._place(point)
        while not self._limit(place).holds(values_of(point)):
            place = math.nextafter(place, math.inf)
        return place

    def _place(self, point: Result) -> float:
        return self.sign * float(values_of(point)[self.metric])

    def _limit(self, place: float) -> Limit:
        side: Any = "min" if self.second.maximize else "max"
        return Limit(self.metric, side, self.sign * place, self.second.probability)

    def _ask(self, goal: Goal, more: list[Limit]) -> Result:
        problem = self.problem.asking(goal, [*self.problem.limits, *more])
        return solve_within(problem, self.clock, self._patience)

    def _solve(self, bound: float | None) -> Result:
        free = bound is None or math.isinf(bound)
        result = self._ask(self.goal, [] if bound is None or free else [self._limit(bound)])
        self.proved &= result.status in (Status.OPTIMAL, Status.INFEASIBLE)
        if result.choices is not None and all(p.choices != result.choices for p in self.found):
            # Judged again, so that the point shows the model's limits and not the tracer's.
            self.found.append(replace(result, top=[judge(self.problem, result.choices)]))
        return result
