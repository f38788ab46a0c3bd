"""Good points for good designs. Nothing here bears on a proof, but for `is_barred`."""

import itertools
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from optimizer.core.arrays import Bools, Floats, Ints
from optimizer.core.goal import LinearGoal
from optimizer.core.protocol import BARRED
from optimizer.kinds.process.evaluation.metrics import NEVER_ENDS
from optimizer.kinds.process.evaluator import ProcessEvaluator
from optimizer.kinds.process.offers import withheld_designs
from optimizer.kinds.process.search.boxes.polishing import polished
from optimizer.kinds.process.search.takt import loads_of
from optimizer.kinds.process.setting import Setting
from optimizer.kinds.process.values import Evaluated
from optimizer.solvers.chain.incumbent import Incumbent

POINTS_PER_GRID = 400
SHARE_OF_GAP = 0.02
FINE = 1e-11
"""A promising design is polished to that share of the gap, and in the end the best to this."""


class Trials:
    """Scores designs at points, and offers the good ones to the incumbent.

    A design is a row of positions, and a point has the pick of each of the `ranges`.
    """

    def __init__(
        self, evaluator: ProcessEvaluator, incumbent: Incumbent, ranges: Sequence[str], gap: float
    ) -> None:
        self._evaluator = evaluator
        self._incumbent = incumbent
        self._gap = gap
        self._problem = incumbent.scorer.problem
        self._ranges = list(ranges)
        self._loads = loads_of(Setting(evaluator.space, {}))
        self._axes = [evaluator.space.ranges[name] for name in ranges]
        self._continuous = [k for k, axis in enumerate(self._axes) if axis.is_continuous]
        self._times_promising: Counter[Any] = Counter()
        self.has_seen_barred = False
        self._is_new = False
        self._best: tuple[Ints, Floats] | None = None

    def scored(self, designs: Ints, points: Floats) -> Floats:
        """(trial, row): the goal's total, and by how much each limit and each takt is passed."""
        rows, fits = self._rows(designs, points)
        fitting = np.flatnonzero(fits)
        for trial in fitting[np.argsort(rows[fitting, 0], kind="stable")]:
            if rows[trial, 0] < self._incumbent.cutoff:
                self._offer(designs[trial], points[trial])
        self._incumbent.clock.check()
        return rows

    def is_barred(self, designs: Ints, point: Iterable[float]) -> Bools:
        """Which designs are infeasible at a point for a reason that no row of a chain shows."""
        values = self._values(designs, np.tile(list(point), (len(designs), 1)))
        barred = values[NEVER_ENDS] | values.lacks_deliveries()
        barred |= sum(withheld_designs(values.setting).values()) > 0
        return np.broadcast_to(barred, len(designs))

    def consider_polishing(self, design: Ints, point: Floats) -> None:
        """Polish a design that looks promising for the 1st, 2nd, 4th, ... time."""
        key = (design.tobytes(), np.delete(point, self._continuous).tobytes())
        self._times_promising[key] += 1
        if self._times_promising[key].bit_count() == 1:
            point = self._walk(design, point)
            if self._continuous:
                self._polish(design, point, SHARE_OF_GAP * self._gap)

    def start_from_shortlist(self) -> None:
        """Polish the designs that are known beforehand, such as today's."""
        for design in self._incumbent.shortlist.designs:
            picks = self._evaluator.setting(design).picks
            point = np.array([picks[name] for name in self._ranges], dtype=float)
            positions = self._problem.positions(design)
            self._best = self._best or (positions, point)
            self.consider_polishing(positions, point)

    def new_best_point(self) -> Floats | None:
        """The point of the best design, if that has changed since the last call."""
        is_new, self._is_new = self._is_new, False
        return self._best[1] if is_new and self._best else None

    def polish_best(self) -> None:
        if self._continuous and self._best is not None:
            self._polish(*self._best, FINE)

    def _walk(self, design: Ints, point: Floats) -> Floats:
        """Seek better values of the discrete ranges, on ever finer grids round the best so far."""
        moving = [k for k in range(len(point)) if k not in self._continuous]
        last = np.array([len(self._axes[k].values) - 1 for k in moving])
        reach = int((POINTS_PER_GRID ** (1 / max(len(moving), 1)) - 1) / 2)
        if not moving or not reach:
            return point
        offsets = np.array(list(itertools.product(range(-reach, reach + 1), repeat=len(moving))))
        strides = np.ceil(last / (2 * reach))
        while True:
            grid = np.unique(np.clip(point[moving] + offsets * strides, 0, last), axis=0)
            points = np.tile(point, (len(grid), 1))
            points[:, moving] = grid
            rows = self.scored(np.tile(design, (len(grid), 1)), points)
            goals = np.where(np.all(rows[:, 1:] <= 0, axis=1), rows[:, 0], np.inf)
            if np.isfinite(goals.min()):
                point = points[goals.argmin()]
            if strides.max() <= 1 or not np.isfinite(goals.min()):
                return point
            strides = np.ceil(strides / (reach + 1))

    def _polish(self, design: Ints, point: Floats, precision: float) -> None:
        """Seek better values of the continuous ranges nearby."""
        moving = self._continuous
        low, high = np.array([self._axes[k].array[[0, -1]] for k in moving]).T

        def points_at(places: Floats) -> Floats:
            points = np.tile(point, (len(places), 1))
            points[:, moving] = np.clip(low * (1 - places) + high * places, low, high)
            return points

        def rows_at(places: Floats) -> tuple[Floats, Bools]:
            self._incumbent.clock.check()
            return self._rows(np.tile(design, (len(places), 1)), points_at(places))

        levels = [limit.level for limit in self._problem.limits]
        levels += [load.per_copy for load in self._loads]
        place = polished(rows_at, (point[moving] - low) / (high - low), np.array(levels), precision)
        if place is not None:
            self._offer(design, points_at(place[None])[0])

    def _values(self, designs: Ints, points: Floats) -> Evaluated:
        columns: dict[str, Any] = dict(
            zip(self._evaluator.space.choices, np.maximum(designs, 0).T, strict=True)
        )
        for name, axis, column in zip(self._ranges, self._axes, points.T, strict=True):
            columns[name] = column.astype(float if axis.is_continuous else np.intp)
        picks = {n: own[0].item() if np.all(own == own[0]) else own for n, own in columns.items()}
        return self._evaluator.values(picks)

    def _rows(self, designs: Ints, points: Floats) -> tuple[Floats, Bools]:
        values = self._values(designs, points)
        self.has_seen_barred |= bool(np.any(values[BARRED]))
        limits = self._problem.limits
        totals = [self._incumbent.goal.total(values)]
        totals += [LinearGoal(limit.terms).total(values) - limit.level for limit in limits]
        totals += [
            (values.load(own.step)[0] - own.most_copies) * own.per_copy for own in self._loads
        ]
        rows = np.column_stack([np.broadcast_to(total, len(designs)) for total in totals])
        fits = self._problem.feasible(self._incumbent.scorer.without_unused(designs), values)
        return np.where(np.isnan(rows), np.inf, rows), fits

    def _offer(self, design: Ints, point: Floats) -> None:
        problem = self._problem
        (row,) = self._incumbent.scorer.without_unused(design[None])
        picks = problem.design_at(row.tolist())
        for name, axis, pick in zip(self._ranges, self._axes, point.tolist(), strict=True):
            value = pick if axis.is_continuous else axis.values[int(pick)]
            picks[name] = problem.domains[name].read(value)
        shortlist = self._incumbent.shortlist
        before = shortlist.best
        shortlist.offer({name: picks[name] for name in problem.choices if name in picks})
        if shortlist.best is not before:
            self._best = design, point
            self._is_new = True
