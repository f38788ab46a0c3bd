"""Where, along one input, the best design gives way to another."""

import math
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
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
from optimizer.core.results import Status
from optimizer.studies.running import clearly_below, is_continuous, solve_within

PRECISION = 1e-11
"""A root is closed in to this share of its size."""
MOST_STEPS = 110
SECANT_STEPS = 10
MOST_SWITCHES = 400
"""Between two neighbouring values. Stops the search where the design changes without end."""


@dataclass(frozen=True)
class Switch:
    """`before` is best up to `last`, and `after` from `first` on. None means infeasible."""

    last: float
    first: float
    before: Design | None
    after: Design | None
    proved: bool


def outline(choice: Any) -> Any:
    """A design without its continuous amounts, which differ at every point."""
    if isinstance(choice, dict):
        return {name: outline(part) for name, part in choice.items()}
    if isinstance(choice, list | tuple):
        return [outline(part) for part in choice]
    return None if isinstance(choice, float) else choice


@dataclass
class Line:
    """A model as one of its inputs changes, while `others` keep the values given here."""

    problem: Problem[Any]
    name: str
    clock: Clock
    time_limit: float | None = None
    others: Mapping[str, Any] = field(default_factory=dict)
    proved: bool = True
    """Whether every solve so far ended with a proof."""
    gave_up: bool = False
    """Whether there were too many switches to find them all."""

    def at(self, value: float) -> Problem[Any]:
        return with_values(self.problem, {**self.others, self.name: value})

    def valid(self, value: float) -> bool:
        try:
            self.at(value)
        except ModelError:
            return False
        return True

    def best(self, value: float) -> Design | None:
        """Raises OutOfTimeError once the study's time is up."""
        result = solve_within(self.at(value), self.clock, self.time_limit)
        self.clock.check()
        self.proved &= result.status in (Status.OPTIMAL, Status.INFEASIBLE)
        return result.choices

    def matches(self, value: float, design: Design | None, best: Design | None) -> bool:
        """Whether a design is as good at this value as the one that is best there."""
        if design is None or best is None or is_continuous(design) or is_continuous(best):
            return outline(design) == outline(best)
        problem = self.at(value)
        own, other = _Standing.of(problem, design), _Standing.of(problem, best)
        return own.feasible and not (other.feasible and clearly_below(other.rank, own.rank))

    def switches(
        self, start: float, before: Design | None, end: float, after: Design | None
    ) -> Iterator[Switch]:
        """The changes from the design that is best at `start` to the one that is best at `end`.

        The root between two designs needs only the evaluator. Solving on both sides of it then
        shows whether a third design lies between them.
        """
        ahead = [(end, after)]
        for _ in range(MOST_SWITCHES):
            if not ahead:
                return
            end, after = ahead[-1]
            if self.matches(end, before, after) and self.matches(start, after, before):
                start, before = ahead.pop()
                continue
            last, first = self._root_between(start, before, end, after)
            rival = before if last == start else self.best(last)
            if not self.matches(last, before, rival):
                ahead.append((last, rival))
                continue
            successor = after if first == end else self.best(first)
            arrived = self.matches(first, after, successor)
            # A continuous design is reported as it is at the root, not as it was on the grid.
            below = rival if is_continuous(before) else before
            above = after if arrived and not is_continuous(after) else successor
            if outline(above) != outline(below):
                yield Switch(last, first, below, above, self.proved)
            start, before = ahead.pop() if arrived else (first, successor)
        self.gave_up = bool(ahead)

    def root(
        self,
        inside: float,
        outside: float,
        holds: Callable[[float], bool],
        margins: Callable[[float], Floats] | None = None,
    ) -> tuple[float, float]:
        """Two neighbouring values, of which the first holds and the second does not.

        One of the `margins` is 0 at the root. The secant method on it saves most halvings.
        """
        tried = [inside, outside]
        for step in range(MOST_STEPS):
            self.clock.check()
            close = PRECISION * max(abs(inside), abs(outside))
            if abs(outside - inside) <= close:
                break
            low, high = sorted((inside, outside))
            middle = (low + high) / 2
            if margins is not None and step < SECANT_STEPS:
                guess = _secant(margins, low, high, *tried[-2:])
                if low - close <= guess <= high + close:
                    middle = min(max(guess, low + close / 2), high - close / 2)
            try:
                held = holds(middle)
            except ModelError:
                # The input may take whole numbers only.
                middle = float(math.floor((low + high) / 2))
                if not low < middle < high or not self.valid(middle):
                    break
                held = holds(middle)
            inside, outside = (middle, outside) if held else (inside, middle)
            tried.append(middle)
        return inside, outside

    def _root_between(
        self, start: float, before: Design | None, end: float, after: Design | None
    ) -> tuple[float, float]:
        if is_continuous(before) or is_continuous(after):
            return self.root(start, end, lambda value: outline(self.best(value)) == outline(before))

        @cache
        def standings(value: float) -> tuple[_Standing, _Standing]:
            problem = self.at(value)
            return _Standing.of(problem, before), _Standing.of(problem, after)

        def prefers(value: float) -> bool:
            own, other = standings(value)
            if not own.feasible:
                return before is None and not other.feasible
            return not other.feasible or own.rank <= other.rank

        def margins(value: float) -> Floats:
            own, other = standings(value)
            return np.array([own.rank - other.rank, *own.slacks, *other.slacks])

        return self.root(start, end, prefers, margins)


def _secant(
    margins: Callable[[float], Floats], low: float, high: float, older: float, newer: float
) -> float:
    """Where the first margin that changes its sign would be 0; NaN if none does."""
    with np.errstate(all="ignore"):
        for at in np.flatnonzero(np.sign(margins(low)) * np.sign(margins(high)) <= 0):
            first, second = margins(older)[at], margins(newer)[at]
            if first != second:
                return float(newer - second * (newer - older) / (second - first))
    return math.nan


@dataclass(frozen=True)
class _Standing:
    """How a design does in one model."""

    feasible: bool
    rank: float
    slacks: list[float]

    @classmethod
    def of(cls, problem: Problem[Any], design: Design | None) -> "_Standing":
        if design is not None:
            with suppress(NoMetricsError):
                score = problem.score(design)
                values = score.values
                return cls(
                    not violations(problem, design, score),
                    float(problem.goal.rank(values)) if problem.goal else 0.0,
                    [float(x.ceiling - x.sign * values[x.key]) for x in problem.limits],
                )
        return cls(False, math.nan, [math.nan] * len(problem.limits))
