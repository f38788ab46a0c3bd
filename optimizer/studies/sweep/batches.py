"""The rows of a sweep, many points at once: every design of a small model, at arrays of inputs."""

import math
import time
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from optimizer.core.arrays import Bools, Ints
from optimizer.core.choices import Design
from optimizer.core.clock import Clock
from optimizer.core.protocol import BARRED
from optimizer.studies.running import every_design
from optimizer.studies.scoring import Points
from optimizer.studies.sweep.rows import Row, RowJob

FEWEST_POINTS = 32
MOST_DESIGNS = 1000
AT_ONCE = 4096


@dataclass(frozen=True)
class BatchJob:
    """Gives the rows that `single` would give. Any point in doubt is left to that."""

    single: RowJob
    designs: Sequence[Design]
    pattern: Row
    """A row from `single`, for what all rows share."""

    @classmethod
    def of(cls, single: RowJob, clock: Clock) -> "BatchJob | None":
        """None where arrays are no gain, or where the kind cannot take them."""
        problem, grid = single.problem, single.grid
        count = 1 if single.design is not None else problem.design_count()
        if (
            count is None
            or count > min(MOST_DESIGNS, len(grid) // 4)
            or len(grid) < FEWEST_POINTS
            or not problem.choices
            or single.method not in ("auto", "exhaustive")
            or single.time_limit is not None
            or not all(map(grid.is_numeric, grid.axes))
        ):
            return None
        designs = [single.design] if single.design is not None else every_design(problem)
        if not designs or _points(single, [0, len(grid) - 1]).in_arrays(designs[0]) is None:
            return None
        trials = (single.row(int(index), clock) for index in np.linspace(0, len(grid) - 1, 7))
        pattern = next((row for row in trials if row["metrics"]), None)
        # A kind's notes may qualify its answers, and only the single solve has them.
        return None if pattern is None or pattern["notes"] else cls(single, designs, pattern)

    def run(self, items: Sequence[int], clock: Clock) -> dict[int, Row]:
        rows: dict[int, Row] = {}
        for start in range(0, len(items), AT_ONCE):
            some = items[start : start + AT_ONCE]
            rows |= self._rows(some, clock) if len(some) > 1 else self._rows([*some, *some], clock)
            rows |= self.single.run([index for index in some if index not in rows], clock)
        return rows

    def lost(self, item: int, why: str) -> dict[int, Row]:
        return self.single.lost(item, why)

    def _rows(self, items: Sequence[int], clock: Clock) -> dict[int, Row]:
        start = time.perf_counter()
        points = _points(self.single, items)
        valid = self._valid(points, clock)
        if valid.sum() < 2:
            return {}
        points, indices = points.part(valid), np.array(items)[valid]
        winners = self._winners(points, clock)
        if winners is None:
            return {}
        rows: dict[int, Row] = {}
        for winner in np.unique(winners).tolist():
            own = np.flatnonzero(winners == winner)
            found = self._figures(points.part(own), winner)
            rows |= {i: row for i, row in zip(indices[own].tolist(), found, strict=True) if row}
        seconds, grid = (time.perf_counter() - start) / len(items), self.single.grid
        return {i: row | {"values": grid.at(i), "seconds": seconds} for i, row in rows.items()}

    def _valid(self, points: Points, clock: Clock) -> Bools:
        """Where the model would load. Each level of a factor has ranges of its own to keep."""
        problem = self.single.problem
        valid = np.ones(points.count, dtype=bool)
        places = (p for design in self.designs for p in problem.parameters_under(design).values())
        if all(place[0] == "parameters" for place in places):
            design = self.designs[0]
            valid = points.in_range(design) & ~points.inputs(design)[1]
            inside = points.part(valid)
            if inside.count < 2 or (
                inside.pass_checks(design) and all(map(inside.valid_at, inside.extremes(design)))
            ):
                return valid
        for index in np.flatnonzero(valid).tolist():
            valid[index] = not clock.expired() and points.valid_at(index)
        return valid

    def _winners(self, points: Points, clock: Clock) -> Ints | None:
        """The best design at each point, the first among equals; -1 if none is feasible."""
        if self.single.design is not None:
            return np.zeros(points.count, dtype=np.intp)
        winners, best = np.full(points.count, -1), np.full(points.count, np.nan)
        for number, design in enumerate(self.designs):
            scored = points.in_arrays(design)
            if scored is None or clock.expired():
                return None
            better = scored.feasible & ((scored.rank < best) | np.isnan(best))
            winners[better], best[better] = number, scored.rank[better]
        return winners

    def _figures(self, points: Points, winner: int) -> Sequence[Row | None]:
        problem, solved = self.single.problem, self.single.design is None
        pattern = self.pattern | {"method": "exhaustive" if solved else "evaluate"}
        if winner < 0:
            absent = dict.fromkeys(("objective", "bound", "gap", "choices", "metrics", "outcomes"))
            return [pattern | absent | {"status": "infeasible", "infinite": []}] * points.count
        design = self.designs[winner]
        scored = points.in_arrays(design)
        outcomes = self.pattern["outcomes"]
        with np.errstate(all="ignore"):
            chances = [] if scored is None else [*problem.outcome_columns(scored.values).values()]
            if scored is None or len(chances) != len(outcomes or ()):
                return [None] * points.count
            table = np.column_stack([*(scored.values[name] for name in problem.metrics), *chances])
        plain = np.isfinite(table).all(axis=1) & ~np.asarray(scored.values.get(BARRED, False))
        rows: list[Row | None] = []
        columns = (table, scored.objective, scored.feasible, plain)
        for figures, value, feasible, usable in zip(*(c.tolist() for c in columns), strict=True):
            objective = value if math.isfinite(value) else None
            shares = zip(outcomes or (), figures[len(problem.metrics) :], strict=True)
            row = {
                "status": "optimal" if solved else "feasible" if feasible else "infeasible",
                "objective": objective,
                "bound": objective if solved else None,
                "gap": 0.0 if solved else None,
                "choices": dict(design),
                "metrics": dict(zip(problem.metrics, figures, strict=False)),
                "infinite": [],
                "outcomes": outcomes and [o | {"probability": p} for o, p in shares],
            }
            rows.append(pattern | row if usable else None)
        return rows


def _points(job: RowJob, items: Sequence[int]) -> Points:
    places = job.problem.input_places
    positions = np.unravel_index(np.array(items), job.grid.shape)
    axes = zip(job.grid.axes.items(), positions, strict=True)
    return Points(job.problem, {places[name]: np.array(axis)[at] for (name, axis), at in axes})
