"""The rows of a sweep, one point at a time."""

import math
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
from optimizer.core.results import Result, Status, strict_json
from optimizer.core.solving import run
from optimizer.studies.sweep.axes import Grid

Row = dict[str, Any]
"""A result as strict JSON data."""


def row_of(result: Result) -> Row:
    """The keys of `solve --json` that belong to one point of a study."""
    metrics = result.metrics or {}
    return strict_json(
        {
            "status": result.status.value,
            "objective": result.objective,
            "bound": result.bound,
            "gap": result.gap,
            "method": result.method,
            "seconds": result.seconds,
            "stopped": result.stopped,
            "choices": result.choices,
            "metrics": result.metrics,
            "infinite": [name for name, value in metrics.items() if math.isinf(value)],
            "outcomes": result.outcomes,
            "notes": result.notes,
        }
    )


@dataclass(frozen=True)
class RowJob:
    """Solves each point, or evaluates `design` there."""

    problem: Problem[Any]
    grid: Grid
    design: Design | None
    method: str
    time_limit: float | None

    def run(self, items: Sequence[int], clock: Clock) -> dict[int, Row]:
        rows = {}
        for index in items:
            row = self.row(index, clock.child(self.time_limit))
            if clock.expired():
                break  # The solve may have been cut short, and is better done again.
            rows[index] = row
        return rows

    def lost(self, item: int, why: str) -> dict[int, Row]:
        blank = row_of(Result(Status.UNKNOWN, self.method, 0.0))
        return {item: {"values": self.grid.at(item), **blank, "error": why}}

    def row(self, index: int, clock: Clock) -> Row:
        values = self.grid.at(index)
        try:
            result = self._result(with_values(self.problem, values), clock)
        except Exception as error:
            why = (
                str(error) if isinstance(error, ModelError) else f"{type(error).__name__}: {error}"
            )
            return self.lost(index, why)[index]
        return {"values": values, **row_of(replace(result, seconds=clock.elapsed())), "error": None}

    def _result(self, problem: Problem[Any], clock: Clock) -> Result:
        if self.design is None:
            return run(problem, Request(clock), self.method)
        held = judge(problem, self.design)
        status = Status.FEASIBLE if held.feasible else Status.INFEASIBLE
        return Result(status, "evaluate", 0.0, top=[held], notes=held.notes)
