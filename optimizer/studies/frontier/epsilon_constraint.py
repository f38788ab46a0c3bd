"""A Pareto front by the epsilon-constraint method (Haimes, Lasdon and Wismer 1971).

The goal is optimised under one bound on the second metric after another. The best design under a
bound is also the best under every tighter bound that it meets. So each solve clears the stretch
between its design and its bound of further points, and the front is complete when no stretch is
left. The widest stretch goes first, so that a front that is cut short is evenly spread.

A `level` is a value of the second metric, with its sign turned so that lower is better.
"""

import heapq
import math
from dataclasses import dataclass, replace
from typing import Any, Literal

from optimizer.core.clock import Clock
from optimizer.core.errors import ModelError
from optimizer.core.goal import GAP, Goal, Limit, LinearGoal
from optimizer.core.judge import judge
from optimizer.core.notation import exact, gap_percent
from optimizer.core.problem import Problem
from optimizer.core.results import Result, Status
from optimizer.core.solving import require_goal
from optimizer.studies.frontier.front import Front, non_dominated_points, values_of
from optimizer.studies.running import is_proved, solve_within

MOST_POINTS = 2000
CURVE_POINTS = 41
"""Enough to draw a smooth curve."""
MOST_SOLVES_PER_POINT = 100
"""Ends the search where solves without proof keep finding the same designs."""
SOLVE_SHARE = 0.25
"""Of the time limit, for any one solve: a front needs both of its ends, and more."""
MOST_STEPS_OUT = 10
"""Doublings of the bound, in search of a place to cut a front that has no end."""
PROBABILITY_STEP = 4
"""Such a step divides a probability's distance from 0 or 1 by this."""
FLAT = 0.01
"""A front without an end is cut where a doubling adds less than this share of the gain so far."""
LAST_DIGITS = 1e-12
"""Closer to 1 than this, limits on a probability are too coarse to part all designs."""
HIGHEST_BOUND = 1e99
"""Stands for "any finite value", and is within the range of a model's numbers."""
CANCELLATION = 0.01
"""Levels of a sum tie within the gap of this share of its terms, above a limit's tolerance."""
SMALLEST_STEP = 1e-300
ROUNDING_ULPS = 8
"""A bound this many floats below a value shuts it out, however the limit is rounded."""


@dataclass(frozen=True)
class _Stretch:
    """The levels between which a point of the front may still lie."""

    low: float
    high: float
    halve: bool
    """Whether to try its middle. If that showed nothing new, the next try is just under its top,
    which either finds a point or clears the whole stretch."""

    @property
    def width(self) -> float:
        return self.high - self.low

    def __lt__(self, other: "_Stretch") -> bool:
        """The widest comes first on a heap."""
        return (-self.width, self.low) < (-other.width, other.low)


class EpsilonConstraint:
    """One search for the front of a model's goal against `second`, a goal of one metric."""

    def __init__(self, problem: Problem[Any], second: Goal, clock: Clock) -> None:
        self._problem = problem
        self._goal = require_goal(problem)
        self._second = second
        (self._metric,) = second.written
        self._sign = -1.0 if second.maximize else 1.0
        self._is_probability = problem.metrics[self._metric].probability
        self._clock = clock
        self._solve_limit = SOLVE_SHARE * clock.remaining()
        self._found: list[Result] = []
        self._stretches: list[_Stretch] = []
        self._proved = True
        """Whether every solve so far ended with a proof."""
        self._cut_at: float | None = None
        """The level at which a front without an end was cut."""

    def front(self, most: int | None, resolution: float | None) -> Front:
        """Solve until no stretch is wider than `resolution`, or `most` points are found."""
        ends = self._solve_ends()
        curve = any(self._problem.is_continuous(point.choices) for point in self._found)
        if most is None:
            most = CURVE_POINTS if curve and not resolution else MOST_POINTS
        if ends is not None:
            self._fill(*ends, most, resolution or 0.0)
        reached = self._resolution()
        return Front(
            non_dominated_points(self._found, self._goal, self._second),
            reached,
            curve,
            stopped=None if reached == 0 else self._clock.stop_reason(),
            notes=self._notes(),
        )

    def _solve_ends(self) -> tuple[float, float] | None:
        """The levels between which all other points lie, or None if there are no others."""
        try:
            best_goal = self._solve_under(math.inf)
        except ModelError:
            # The goal has no best design by itself, as with a budget that has no limit.
            low = self._solve_lowest()
            if low is None:
                raise
            return low, self._step_out(low, upwards=True)
        if best_goal.best is None or not self._problem.choices:
            return None
        high = self._level(best_goal)
        low = self._solve_lowest()
        if low is None:
            low = self._step_out(high, upwards=False)
        return low, high

    def _solve_lowest(self) -> float | None:
        """Find the point at the lowest level, and return that level if its solve came to an end."""
        try:
            lowest = self._solve(self._second, [])
        except ModelError:
            return None  # Not every kind takes every metric as its goal, and some have no best.
        if lowest.status is not Status.OPTIMAL and not lowest.within_gap:
            return None
        self._proved &= is_proved(lowest)
        # Several designs may share that level. The point is the one with the best goal.
        self._solve_under(self._bound_admitting(lowest))
        return self._level(lowest)

    def _step_out(self, start: float, upwards: bool) -> float:
        """Where to end a front that has no end of its own, by steps that double."""
        bound = start
        objectives = [point.objective or 0.0 for point in self._found[-1:]]
        for _ in range(MOST_STEPS_OUT):
            further = self._further(bound, upwards)
            try:
                point = self._solve_under(further)
            except ModelError:
                if bound == start:
                    raise
                break
            bound = further
            if point.objective is None:
                return bound  # No design lies beyond, so the front ends after all.
            objectives.append(point.objective)
            if upwards and _has_flattened(objectives):
                break
        self._cut_at = bound
        return self._level(point) if upwards else bound

    def _further(self, level: float, upwards: bool) -> float:
        """The next level outwards: the metric doubles or halves, or nears 0 or 1."""
        value = self._sign * level
        rising = upwards != self._second.maximize
        if self._is_probability:
            value = 1 - (1 - value) / PROBABILITY_STEP if rising else value / PROBABILITY_STEP
        elif value == 0:
            value = 1.0 if rising else -1.0
        else:
            value = value + abs(value) if rising else value - abs(value) / 2
        return self._sign * value

    def _fill(self, low: float, high: float, most: int, resolution: float) -> None:
        self._keep(_Stretch(low, high, halve=True))
        for _ in range(MOST_SOLVES_PER_POINT * most):
            if self._widest() <= resolution or len(self._found) >= most or self._clock.expired():
                return
            self._explore(heapq.heappop(self._stretches))
            if math.isfinite(high - low):
                cleared = 1 - sum(stretch.width for stretch in self._stretches) / (high - low)
                self._clock.report(done=max(cleared, len(self._found) / most))

    def _explore(self, stretch: _Stretch) -> None:
        """Solve under one bound within a stretch, and keep what that does not clear."""
        top = self._just_under(stretch.high)
        middle = (stretch.low + stretch.high) / 2
        bound = min(middle, top) if stretch.halve and math.isfinite(middle) else top
        count_before = len(self._found)
        proved_before = self._proved
        point = self._solve_under(bound)
        if point.stopped and self._clock.expired():
            # Without this last, broken-off solve, the rest still has its proofs and a resolution.
            del self._found[count_before:]
            self._proved = proved_before
            self._keep(stretch)
            return
        if point.best is not None:
            self._keep(_Stretch(stretch.low, min(self._level(point), bound), halve=True))
        if bound < top:
            self._keep(_Stretch(bound, stretch.high, halve=len(self._found) > count_before))

    def _keep(self, stretch: _Stretch) -> None:
        """Put a stretch among those to explore, unless its ends tie."""
        if stretch.low < self._just_under(stretch.high):
            heapq.heappush(self._stretches, stretch)

    def _widest(self) -> float:
        return self._stretches[0].width if self._stretches else 0.0

    def _resolution(self) -> float | None:
        """The widest stretch that may hide a point, or None if that is not known."""
        widest = self._widest()
        if not self._proved or widest == math.inf:
            return None
        if widest == 0 and self._cut_at is not None:
            return None  # 0 would claim that the front is complete.
        return widest

    @property
    def _all_within_gap(self) -> bool:
        return all(point.within_gap or is_proved(point) for point in self._found)

    def _notes(self) -> list[str]:
        notes = []
        if any(point.within_gap for point in self._found) and self._all_within_gap:
            notes.append(
                f"Each point is within {gap_percent(self._problem.gap)} of the best {self._goal} "
                f"among the designs that are as good in {self._metric}, proved."
            )
        if self._cut_at is None:
            return notes
        return [
            *notes,
            f"The front has no end of its own, so it is cut at {self._metric} "
            f"{exact(self._sign * self._cut_at)}. "
            f"Limits on {self._metric} and on the goal set other ends.",
        ]

    def _just_under(self, level: float) -> float:
        """The nearest level that is no tie with this one."""
        if level == math.inf:
            return HIGHEST_BOUND
        size = abs(level)
        if self._metric in self._problem.sums:
            # Terms that cancel leave a sum with fewer digits than its level suggests.
            terms = LinearGoal(self._second.weights)
            sizes = (float(terms.size(values_of(point))) for point in self._found)
            size = max([size, *(CANCELLATION * each for each in sizes if each < math.inf)])
        elif self._is_probability and size > 0.5:
            size = 1 - size
            self._proved &= size > LAST_DIGITS
        return level - max(GAP * size, ROUNDING_ULPS * math.ulp(level), SMALLEST_STEP)

    def _bound_admitting(self, point: Result) -> float:
        """The level of a point, moved by the last digit if a limit there would shut it out."""
        bound = self._level(point)
        while not self._limit(bound).holds(values_of(point)):
            bound = math.nextafter(bound, math.inf)
        return bound

    def _level(self, point: Result) -> float:
        return self._sign * float(values_of(point)[self._metric])

    def _limit(self, bound: float) -> Limit:
        side: Literal["min", "max"] = "min" if self._second.maximize else "max"
        return self._problem.limit_of(self._metric, side, self._sign * bound)

    def _solve(self, goal: Goal, more_limits: list[Limit]) -> Result:
        problem = self._problem.asking(goal, [*self._problem.limits, *more_limits])
        return solve_within(problem, self._clock, self._solve_limit, brief=False)

    def _solve_under(self, bound: float) -> Result:
        """The best design at or below a level. A new one joins the points that are found."""
        result = self._solve(self._goal, [] if math.isinf(bound) else [self._limit(bound)])
        self._proved &= is_proved(result)
        design = result.choices
        if design is not None and all(point.choices != design for point in self._found):
            # Judged again, so that the point shows the model's limits and not this bound.
            self._found.append(replace(result, top=[judge(self._problem, design)]))
        return result


def _has_flattened(objectives: list[float]) -> bool:
    """Whether the last step added little to what all steps have gained."""
    if len(objectives) < 2:
        return False
    return abs(objectives[-1] - objectives[-2]) < FLAT * abs(objectives[-1] - objectives[0])
