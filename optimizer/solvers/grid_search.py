"""Search a few continuous axes by nested grids, each zoomed in on its best points.

It needs no derivatives and no convexity, follows a limit's edge, and proves nothing.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from optimizer.core.arrays import Floats
from optimizer.core.clock import Clock
from optimizer.core.goal import Values
from optimizer.core.problem import Problem

MOST_DIPS = 6
MARGIN = 1e-13
"""Stay this share inside a limit's tolerance, so that rounding cannot break it."""
EFFORT = {1: (400, 0, 65, 7), 2: (400, 65, 17, 10), 3: (60, 25, 9, 9)}
"""By the number of axes: points on the first, on the others, in a zoom, and zooms."""

Point = dict[str, Any]


@dataclass(frozen=True)
class Axis:
    low: float
    high: float


@dataclass(frozen=True)
class Found:
    """Points, by how far they break the limits, and how they rank by the goal."""

    point: Point
    excess: Floats
    rank: Floats

    def best(self) -> "Found":
        """The best along the last axis: least excess first, then least rank."""
        least = self.excess == self.excess.min(axis=-1, keepdims=True)
        index = np.where(least, self.rank, np.inf).argmin(axis=-1)[..., None]

        def take(array: Any) -> Floats:
            return np.take_along_axis(np.broadcast_to(array, self.rank.shape), index, -1)[..., 0]

        point = {name: take(value) for name, value in self.point.items()}
        return Found(point, take(self.excess), take(self.rank))


def scan(
    problem: Problem[Any],
    axes: Mapping[str, Axis],
    values_at: Callable[[Point], Values],
    clock: Clock,
) -> tuple[Point, int]:
    """The best point, and the number of dips along the first axis, its ends included."""
    if not axes:
        return {}, 1
    names = list(axes)
    first_points, inner_points, zoom_points, zooms = EFFORT[len(names)]

    def at(outer: Point, grid: Floats) -> Found:
        """For each value of the next axis, the best that the axes after it can do."""
        point = {name: value[..., None] for name, value in outer.items()}
        point[names[len(outer)]] = grid
        if len(point) == len(names):
            return _judged(problem, point, values_at(point))
        axis = axes[names[len(point)]]
        inner, step = np.linspace(axis.low, axis.high, inner_points, retstep=True)
        return zoom(point, at(point, inner).best(), float(step))

    def zoom(outer: Point, found: Found, step: float) -> Found:
        name = names[len(outer)]
        for _ in range(zooms):
            if clock.expired():
                break
            grid = found.point[name][..., None] + np.linspace(-step, step, zoom_points)
            found = at(outer, np.clip(grid, axes[name].low, axes[name].high)).best()
            step /= zoom_points // 2
        return found

    first = axes[names[0]]
    grid, step = np.linspace(first.low, first.high, first_points, retstep=True)
    coarse = at({}, grid)
    order = np.argsort(np.lexsort((coarse.rank, coarse.excess)))
    beside = np.pad(order, 1, constant_values=len(order))
    dips = np.flatnonzero((order < beside[:-2]) & (order < beside[2:]))
    kept = dips[np.argsort(order[dips])[: MOST_DIPS if len(names) < 3 else 2]]
    point = {name: value[kept] for name, value in coarse.point.items()}
    start = Found(point, coarse.excess[kept], coarse.rank[kept])
    return zoom({}, start, float(step)).best().point, len(dips)


def _judged(problem: Problem[Any], point: Point, values: Values) -> Found:
    assert problem.goal is not None
    shape = np.broadcast_shapes(*(np.shape(value) for value in point.values()))
    excess = np.zeros(shape)
    with np.errstate(over="ignore", invalid="ignore"):
        for limit in problem.limits:
            over = limit.sign * values[limit.key] - limit.level - MARGIN * abs(limit.level)
            excess += np.maximum(over, 0) / (abs(limit.level) or 1.0)
        # Finite, so that the worst rank still beats a point that breaks a limit.
        rank = np.nan_to_num(problem.goal.rank(values), nan=np.finfo(float).max)
    return Found(point, excess, np.broadcast_to(rank, shape))
