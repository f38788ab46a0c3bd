"""The rows of a sweep, one point at a time."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from optimizer.core.choices import Design
from optimizer.core.clock import Clock
from optimizer.core.errors import ModelError
from optimizer.core.judge import judge
from optimizer.core.problem import Problem
from optimizer.core.protocol import Request
from optimizer.core.rebinding import with_values
from optimizer.core.results import Result, Status
from optimizer.core.solving import run
from optimizer.studies.sweep.axes import Grid
from optimizer.studies.tables import ResultRow, row_of


@dataclass(frozen=True)
class RowJob:
    """Solves each point, or evaluates `design` there."""

    problem: Problem[Any]
    grid: Grid
    design: Design | None
    method: str
    solve_limit: float | None

    def run(self, items: Sequence[int], clock: Clock) -> dict[int, ResultRow]:
        rows = {}
        for index in items:
            row = self.row(index, clock)
            if clock.expired():
                break  # The solve may have been cut short, and is better done again.
            rows[index] = row
        return rows

    def lost(self, item: int, why: str) -> dict[int, ResultRow]:
        return {item: self._failed(item, why)}

    def point(self, index: int) -> ResultRow:
        """The keys of a row that say which point it is."""
        return {**self.grid.label(index), "values": self.grid.at(index)}

    def row(self, index: int, clock: Clock) -> ResultRow:
        """The row of one point. A failure there is recorded in it, and not raised."""
        values = self.grid.changes_at(index)
        own_clock = clock.child(self.solve_limit)
        try:
            with own_clock.activated():
                problem = with_values(self.problem, values)
                result = point_result(problem, self.design, own_clock, self.method)
        except ModelError as error:
            return self._failed(index, str(error))
        except Exception as error:
            # A bug or a lack of memory at one point must not cost the hours spent on the others.
            return self._failed(index, f"Internal error: {type(error).__name__}: {error}")
        result = replace(result, seconds=own_clock.elapsed())
        return {**self.point(index), **row_of(result), "error": None}

    def _failed(self, index: int, why: str) -> ResultRow:
        blank = row_of(Result(Status.UNKNOWN, self.method, 0.0))
        return {**self.point(index), **blank, "error": why}


def point_result(
    problem: Problem[Any],
    design: Design | None,
    clock: Clock,
    method: str = "auto",
    as_advice: bool = False,
) -> Result:
    """The best design at one point, or else `design` with its figures, feasible or not."""
    if design is None:
        return run(problem, Request(clock), method, as_advice=as_advice, brief=True)
    held = judge(problem, design, brief=True)
    status = Status.FEASIBLE if held.feasible else Status.INFEASIBLE
    return Result(status, "evaluate", 0.0, top=[held], notes=held.notes)
