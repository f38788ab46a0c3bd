"""Where, along one input, the best design gives way to another.

Between two values with different best designs, a root search finds the value at which those two
change places. That needs only the evaluator. A solve on each side of the root then shows whether
a third design is better there; if so, the stretch is split and each half is searched in turn, as
in Eisner and Severance (1976). A design that takes over and hands back within a stretch whose ends
have the same best design is not seen.
"""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cache
from typing import Any

import numpy as np

from optimizer.core.arrays import Floats
from optimizer.core.choices import Design
from optimizer.core.clock import Clock
from optimizer.core.errors import ModelError, NoMetricsError
from optimizer.core.judge import violations
from optimizer.core.problem import Problem
from optimizer.core.rebinding import with_values
from optimizer.solvers.roots import bisect_whole, narrow
from optimizer.studies.designs import clearly_below, discrete_part
from optimizer.studies.running import is_proved, solve_within

PRECISION = 1e-11
"""A break-even value is found to this share of its size: finer than the gap of a proof."""
MOST_STRETCHES = 400
"""Between two given values. Stops the search where the design changes without end."""
SMALL_STEP = 1e-6
"""An input that cannot move by this share of its value takes whole numbers only."""


@dataclass(frozen=True)
class BestAt:
    """A value of the input, and the best design there. None means that no design is feasible."""

    value: float
    design: Design | None


@dataclass(frozen=True)
class Switch:
    """Two neighbouring values of the input, between which the best design changes."""

    before: BestAt
    after: BestAt
    proved: bool


@dataclass(frozen=True)
class _Merit:
    """How one design does at one value of the input."""

    feasible: bool
    rank: float
    slacks: list[float]
    """For each limit: 0 where it begins to break."""


@dataclass
class BreakEvenSearch:
    """A model as its input `name` changes, while `others` keep the values given here.

    The methods raise OutOfTimeError once the clock has expired.
    """

    problem: Problem[Any]
    name: str
    clock: Clock
    solve_limit: float | None = None
    others: Mapping[str, Any] = field(default_factory=dict)
    proved: bool = True
    """Whether every solve so far ended with a proof."""
    gave_up: bool = False
    """Whether there were too many switches to find them all."""

    def model_at(self, value: float) -> Problem[Any]:
        return with_values(self.problem, {**self.others, self.name: value})

    def valid(self, value: float) -> bool:
        """Whether the model allows this value."""
        try:
            self.model_at(value)
        except ModelError:
            return False
        return True

    def is_whole(self, value: float) -> bool:
        """Whether the input takes only whole numbers about this value.

        A parameter has no range of its own, so only the model can tell.
        """
        step = SMALL_STEP * (abs(value) or 1.0)
        return value.is_integer() and not self.valid(value - step) and not self.valid(value + step)

    def solve(self, value: float) -> BestAt:
        result = solve_within(self.model_at(value), self.clock, self.solve_limit)
        self.clock.check()
        self.proved &= is_proved(result)
        return BestAt(value, result.choices)

    def ties(self, design: Design | None, best: BestAt) -> bool:
        """Whether a design is as good at some value as the one that is best there."""
        if design is None or best.design is None or self._any_continuous(design, best.design):
            return self._alike(design, best.design)
        model = self.model_at(best.value)
        own = _merit(model, design)
        other = _merit(model, best.design)
        return own.feasible and not (other.feasible and clearly_below(other.rank, own.rank))

    def switches(self, start: BestAt, end: BestAt) -> Iterator[Switch]:
        """Every change of the best design on the way from `start` to `end`, in that order."""
        ahead = [end]  # The ends of the stretches that are still to search, the nearest last.
        for _ in range(MOST_STRETCHES):
            if not ahead:
                return
            end = ahead[-1]
            if self.ties(start.design, end) and self.ties(end.design, start):
                start = ahead.pop()
                continue
            last, first = self._root_between(start, end)
            before = start if last == start.value else self.solve(last)
            if not self.ties(start.design, before):
                ahead.append(before)  # A third design has taken over before the root.
                continue
            after = end if first == end.value else self.solve(first)
            arrived = self.ties(end.design, after)
            before = self._reported(before, start.design)
            if arrived:
                after = self._reported(after, end.design)
            if not self._alike(before.design, after.design):
                yield Switch(before, after, self.proved)
            start = ahead.pop() if arrived else after
        self.gave_up = bool(ahead)

    def boundary(
        self,
        holds: Callable[[float], bool],
        inside: float,
        outside: float,
        margins: Callable[[float], Floats] | None = None,
    ) -> tuple[float, float]:
        """Two neighbouring values, of which the first holds and the second does not."""

        def holds_in_time(value: Any) -> bool:
            self.clock.check()
            return holds(float(value))

        if outside.is_integer() and self.is_whole(inside):
            last, first = bisect_whole(holds_in_time, int(inside), int(outside))
            return float(last), float(first)
        return narrow(holds_in_time, inside, outside, PRECISION, margins)

    def _root_between(self, start: BestAt, end: BestAt) -> tuple[float, float]:
        """Where the design of `start` stops being preferred to that of `end`."""
        if self._any_continuous(start.design, end.design):
            # Amounts that were best at one value are not so at the next, so each needs a solve.
            return self.boundary(
                lambda value: self._alike(self.solve(value).design, start.design),
                start.value,
                end.value,
            )

        @cache
        def merits(value: float) -> tuple[_Merit, _Merit]:
            model = self.model_at(value)
            return _merit(model, start.design), _merit(model, end.design)

        def prefers_start(value: float) -> bool:
            own, other = merits(value)
            if not own.feasible:
                return start.design is None and not other.feasible
            return not other.feasible or own.rank <= other.rank

        def margins(value: float) -> Floats:
            own, other = merits(value)
            return np.array([own.rank - other.rank, *own.slacks, *other.slacks])

        return self.boundary(prefers_start, start.value, end.value, margins)

    def _reported(self, at_root: BestAt, tied: Design | None) -> BestAt:
        """Of two tied designs, the one that the caller knows, unless its amounts have shifted."""
        return at_root if self.problem.is_continuous(tied) else BestAt(at_root.value, tied)

    def _any_continuous(self, *designs: Design | None) -> bool:
        return any(self.problem.is_continuous(design) for design in designs)

    def _alike(self, design: Design | None, other: Design | None) -> bool:
        return discrete_part(self.problem, design) == discrete_part(self.problem, other)


def _merit(model: Problem[Any], design: Design | None) -> _Merit:
    no_figures = _Merit(False, math.nan, [math.nan] * len(model.limits))
    if design is None:
        return no_figures
    try:
        score = model.score(design)
    except NoMetricsError:
        return no_figures
    values = score.values
    return _Merit(
        feasible=not violations(model, design, score),
        rank=float(model.goal.rank(values)) if model.goal else 0.0,
        slacks=[float(limit.ceiling - limit.total(values)) for limit in model.limits],
    )
