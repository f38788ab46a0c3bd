"""Where, along one input, the best design gives way to another."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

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
MOST_HALVINGS = 100
MOST_SWITCHES = 100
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
        own, other = _rank(problem, design), _rank(problem, best)
        return own is not None and (other is None or not clearly_below(other, own))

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
            last, first = self.root(start, end, self._prefers(before, after))
            rival = before if last == start else self.best(last)
            if not self.matches(last, before, rival):
                ahead.append((last, rival))
                continue
            successor = after if first == end else self.best(first)
            if self.matches(first, after, successor):
                successor = after
            if outline(successor) != outline(before):
                yield Switch(last, first, before, successor, self.proved)
            start, before = ahead.pop() if successor is after else (first, successor)
        self.proved = False

    def root(
        self, inside: float, outside: float, holds: Callable[[float], bool]
    ) -> tuple[float, float]:
        """Two neighbouring values, of which the first holds and the second does not."""
        for _ in range(MOST_HALVINGS):
            self.clock.check()
            if abs(outside - inside) <= PRECISION * max(abs(inside), abs(outside)):
                break
            middle = (inside + outside) / 2
            try:
                held = holds(middle)
            except ModelError:
                # The input may take whole numbers only.
                middle = float(math.floor(middle))
                if not min(inside, outside) < middle < max(inside, outside) or not self.valid(
                    middle
                ):
                    break
                held = holds(middle)
            inside, outside = (middle, outside) if held else (inside, middle)
        return inside, outside

    def _prefers(self, before: Design | None, after: Design | None) -> Callable[[float], bool]:
        if is_continuous(before) or is_continuous(after):
            return lambda value: outline(self.best(value)) == outline(before)

        def prefers(value: float) -> bool:
            problem = self.at(value)
            own, other = _rank(problem, before), _rank(problem, after)
            if own is None:
                return before is None and other is None
            return other is None or own <= other

        return prefers


def _rank(problem: Problem[Any], design: Design | None) -> float | None:
    """None if the design is not feasible."""
    if design is None:
        return None
    try:
        score = problem.score(design)
    except NoMetricsError:
        return None
    if violations(problem, design, score):
        return None
    return float(problem.goal.rank(score.values)) if problem.goal else 0.0
