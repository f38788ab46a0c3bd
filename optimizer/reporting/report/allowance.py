"""How a report shares out its time among its parts."""

from dataclasses import dataclass, replace

from optimizer.core.clock import Clock
from optimizer.core.notation import number

SHORTEST_SOLVE = 1e-4
"""Seconds. A coarse timer may measure 0 for a solve."""


@dataclass(frozen=True)
class Allowance:
    """The seconds that each part of a report may take, within the report's own clock.

    A part that needs many solves sizes its work to `planned_seconds`, so that it ends whole, and
    long before its `seconds` run out.
    """

    report_clock: Clock
    seconds: float
    planned_seconds: float
    solve_seconds: float
    """How long one solve of the model takes."""

    @property
    def planned_solves(self) -> float:
        """How many solves a part should aim at."""
        return self.planned_seconds / max(self.solve_seconds, SHORTEST_SOLVE)

    def times(self, shares: float) -> "Allowance":
        """The allowance of a part that gets several shares."""
        return replace(
            self, seconds=shares * self.seconds, planned_seconds=shares * self.planned_seconds
        )

    def start(self, activity: str | None = None) -> Clock:
        """The clock of one part. `activity` names the part for those who watch the progress."""
        self.report_clock.report(activity=activity)
        return self.report_clock.child(self.seconds, reporting=True)

    def cut(self, what: str) -> str:
        """The sentence for a part whose clock has expired."""
        if self.report_clock.interrupted:
            return f"{what}: stopped by Ctrl-C."
        if self.report_clock.expired():
            return f"{what}: the time for the whole report ran out. A longer limit gives more."
        return (
            f"{what}: the {number(self.seconds, 3)} s for this ran out. A "
            "longer time limit gives more."
        )
