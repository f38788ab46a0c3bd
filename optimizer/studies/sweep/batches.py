"""The rows of a sweep, many points at once: every design of a small model, at arrays of inputs.

This is exhaustive search at each point, so its rows are proved. A point at which anything is out
of the ordinary is left to the solve of that point alone.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from optimizer.core.arrays import Bools, Ints
from optimizer.core.choices import Design
from optimizer.core.clock import Clock
from optimizer.core.protocol import BARRED
from optimizer.studies.designs import every_design
from optimizer.studies.points import Points
from optimizer.studies.scoring import score_in_arrays
from optimizer.studies.sweep.rows import RowJob
from optimizer.studies.tables import ResultRow

FEWEST_POINTS = 32
"""On a smaller grid, setting up the arrays costs more than it saves."""
MOST_DESIGNS = 1000
POINTS_PER_DESIGN = 4
"""Each design costs about as much as this many single solves."""
LARGEST_BATCH = 4096
"""Bounds the memory of the evaluator's arrays."""
SMALLEST_BATCH = LARGEST_BATCH // 2
TRIAL_POINTS = 7
"""So many points across the grid are solved alone, in search of one with a design."""
NO_DESIGN = -1


@dataclass(frozen=True)
class BatchJob:
    """Gives the rows that `single` would give."""

    single: RowJob
    designs: Sequence[Design]
    template: ResultRow
    """A row from `single`, for what all rows share."""

    def run(self, items: Sequence[int], clock: Clock) -> dict[int, ResultRow]:
        rows: dict[int, ResultRow] = {}
        for start in range(0, len(items), LARGEST_BATCH):
            batch = list(items[start : start + LARGEST_BATCH])
            # A lone point goes twice, so that it is computed as in any other piece.
            rows |= self._batch_rows(batch if len(batch) > 1 else batch * 2, clock)
            rows |= self.single.run([index for index in batch if index not in rows], clock)
        return rows

    def lost(self, item: int, why: str) -> dict[int, ResultRow]:
        return self.single.lost(item, why)

    def _batch_rows(self, items: Sequence[int], clock: Clock) -> dict[int, ResultRow]:
        """The rows of those points that arrays can serve."""
        started = clock.elapsed()
        points = _points(self.single, items)
        valid = self._valid(points, clock)
        if valid.sum() < 2:
            return {}
        points = points.part(valid)
        indices = np.array(items)[valid]
        winners = self._winners(points, clock)
        if winners is None:
            return {}
        rows: dict[int, ResultRow] = {}
        for winner in np.unique(winners).tolist():
            won = winners == winner
            if winner == NO_DESIGN:
                rows |= dict.fromkeys(indices[won].tolist(), self._infeasible_row())
            else:
                rows.update(self._design_rows(points.part(won), indices[won], self.designs[winner]))
        seconds = (clock.elapsed() - started) / len(items)
        return {
            index: row | self.single.point(index) | {"seconds": seconds}
            for index, row in rows.items()
        }

    def _valid(self, points: Points, clock: Clock) -> Bools:
        """Where the model would load."""
        valid = np.ones(points.count, dtype=bool)
        if not self._designs_set_parameters():
            # All designs then have the same inputs, so one stands for all.
            design = self.designs[0]
            valid = points.in_range_as_given(design)
            inside = points.part(valid)
            if inside.count < 2:
                return valid
            if inside.pass_checks(design) and all(map(inside.valid_at, inside.extremes(design))):
                return valid
        for index in np.flatnonzero(valid).tolist():
            valid[index] = not clock.expired() and points.valid_at(index)
        return valid

    def _designs_set_parameters(self) -> bool:
        return any(
            place[0] != "parameters"
            for design in self.designs
            for place in self.single.problem.parameters_under(design).values()
        )

    def _winners(self, points: Points, clock: Clock) -> Ints | None:
        """(point,): the position in `designs` of the best one, the first among equals."""
        if self.single.design is not None:
            return np.zeros(points.count, dtype=np.intp)
        winners = np.full(points.count, NO_DESIGN)
        best_rank = np.full(points.count, np.nan)
        for position, design in enumerate(self.designs):
            scored = score_in_arrays(points, design)
            if scored is None or clock.expired():
                return None
            better = scored.feasible & ((scored.rank < best_rank) | np.isnan(best_rank))
            winners[better] = position
            best_rank[better] = scored.rank[better]
        return winners

    def _infeasible_row(self) -> ResultRow:
        absent = dict.fromkeys(("objective", "bound", "gap", "choices", "metrics", "outcomes"))
        verdict = {"status": "infeasible", "method": "exhaustive", "infinite": []}
        return self.template | absent | verdict

    def _design_rows(
        self, points: Points, indices: Ints, design: Design
    ) -> Iterator[tuple[int, ResultRow]]:
        """The rows of one design, at the points where all its figures are finite."""
        problem = self.single.problem
        outcomes = self.template["outcomes"]
        scored = score_in_arrays(points, design)
        if scored is None:
            return
        tabled = problem.tabled_metrics()
        with np.errstate(all="ignore"):
            chances = list(problem.outcome_columns(scored.values).values())
            metrics = [scored.values[name] for name in tabled]
        if len(chances) != len(outcomes or ()):
            return
        figures = np.column_stack([*metrics, *chances])
        ordinary = np.isfinite(figures).all(axis=1) & ~np.asarray(scored.values.get(BARRED, False))
        columns = (indices, figures, scored.objective, scored.feasible)
        for index, numbers, objective, feasible in zip(
            *(column[ordinary].tolist() for column in columns), strict=True
        ):
            row = self.template | self._verdict(objective, feasible)
            row["choices"] = dict(design)
            row["metrics"] = dict(zip(tabled, numbers, strict=False))
            row["infinite"] = []
            if outcomes:
                pairs = zip(outcomes, numbers[len(metrics) :], strict=True)
                row["outcomes"] = [outcome | {"probability": chance} for outcome, chance in pairs]
            yield index, row

    def _verdict(self, objective: float, feasible: bool) -> ResultRow:
        value = objective if math.isfinite(objective) else None
        if self.single.design is None:
            proof = {"status": "optimal", "method": "exhaustive", "bound": value, "gap": 0.0}
            return proof | {"objective": value}
        status = "feasible" if feasible else "infeasible"
        return {"status": status, "method": "evaluate", "objective": value}


def batch_job(single: RowJob, clock: Clock) -> BatchJob | None:
    """The same job in arrays, or None where they are no gain or the kind cannot take them."""
    if not _suits_arrays(single):
        return None
    designs = every_design(single.problem) if single.design is None else [single.design]
    last = len(single.grid) - 1
    if not designs or score_in_arrays(_points(single, [0, last]), designs[0]) is None:
        return None
    trials = (single.row(int(index), clock) for index in np.linspace(0, last, TRIAL_POINTS))
    template = next((row for row in trials if row["metrics"]), None)
    # A kind's notes may qualify its answers, and only the single solve has them.
    if template is None or template["notes"]:
        return None
    return BatchJob(single, designs, template)


def _suits_arrays(job: RowJob) -> bool:
    grid = job.grid
    count = job.problem.design_count() if job.design is None else 1
    return (
        count is not None
        and count <= min(MOST_DESIGNS, len(grid) // POINTS_PER_DESIGN)
        and len(grid) >= FEWEST_POINTS
        and bool(job.problem.choices)
        and job.method in ("auto", "exhaustive")
        and job.solve_limit is None
        and all(grid.is_numeric(name) for name in grid.axes)
    )


def _points(job: RowJob, items: Sequence[int]) -> Points:
    places = job.problem.input_places
    positions = job.grid.positions(np.array(items))
    axes = zip(job.grid.axes.items(), positions, strict=True)
    return Points(job.problem, {places[name]: np.array(axis)[at] for (name, axis), at in axes})
