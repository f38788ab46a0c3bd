"""The best feasible designs so far, as the evaluator sees them."""

from typing import Any

from optimizer.core.choices import Design
from optimizer.core.errors import NoMetricsError
from optimizer.core.goal import Values
from optimizer.core.judge import current_design, violations
from optimizer.core.problem import Problem


class Shortlist:
    """Methods offer their candidates here, so that their own rounding decides nothing."""

    def __init__(self, problem: Problem[Any], size: int = 1) -> None:
        assert problem.goal is not None
        self.problem = problem
        self.goal = problem.goal
        self.size = size
        self._entries: list[tuple[Design, Values]] = []
        """Best first. Of designs that tie, the one that was offered first."""
        self._feasible: dict[str, bool] = {}
        """For each design that was offered, so that none is scored twice."""

    def offer(self, design: Design) -> bool:
        """Score a design, keep it if it is among the best, and say whether it is feasible."""
        key = repr(sorted(design.items()))
        if key not in self._feasible:
            self._feasible[key] = self._consider(design)
        return self._feasible[key]

    def offer_current(self) -> None:
        """Offer today's design, if the model names a whole one."""
        if (current := current_design(self.problem)) is not None:
            self.offer(current)

    def _consider(self, design: Design) -> bool:
        try:
            score = self.problem.score(design)
        except NoMetricsError:
            return False
        if violations(self.problem, design, score):
            return False
        self._entries.append((design, score.values))
        self._entries.sort(key=lambda entry: float(self.goal.rank(entry[1])))
        del self._entries[self.size :]
        return True

    @property
    def designs(self) -> list[Design]:
        """Best first."""
        return [design for design, _ in self._entries]

    @property
    def best(self) -> Values | None:
        """The values of the incumbent, if there is one."""
        return self._entries[0][1] if self._entries else None

    @property
    def to_beat(self) -> Values | None:
        """The values of the last design on the list, once it is full."""
        return self._entries[-1][1] if len(self._entries) == self.size else None
