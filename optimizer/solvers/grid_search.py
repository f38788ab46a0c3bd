"""Search a few continuous axes by nested grids, each refined round its best points.

For each value of an axis, the axes after it are searched in full. So the search follows the edge
of a limit, and needs no derivatives and no convexity. It proves nothing.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from optimizer.core.arrays import Floats, Ints
from optimizer.core.goal import TOLERANCE, Values
from optimizer.core.problem import Problem
from optimizer.core.protocol import Request

Coordinates = dict[str, Any]
"""A value on each axis, or arrays of them that broadcast."""

ALLOWED_EXCESS = TOLERANCE / 10
"""The search uses only this much of a limit's tolerance, and leaves the rest for rounding."""


@dataclass(frozen=True)
class GridSizes:
    """How fine the grids are."""

    first_points: int
    """In the coarse grid of the first axis."""
    inner_points: int
    """In the coarse grids of the other axes."""
    refined_points: int
    """In each refinement. The number is odd, so that the best point so far is among them."""
    refinements: int
    starts: int
    """How many local minima along the first axis are refined."""


@dataclass(frozen=True)
class GridParams:
    """The grids by the number of axes. The work is their product, so more axes get fewer points."""

    one_axis: GridSizes = GridSizes(400, inner_points=0, refined_points=65, refinements=7, starts=6)
    two_axes: GridSizes = GridSizes(
        400, inner_points=65, refined_points=17, refinements=10, starts=6
    )
    three_axes: GridSizes = GridSizes(
        60, inner_points=25, refined_points=9, refinements=9, starts=2
    )


@dataclass(frozen=True)
class _GridPoints:
    """Points, with how far they break the limits and how they rank by the goal."""

    coordinates: Coordinates
    excess: Floats
    rank: Floats

    def best(self) -> "_GridPoints":
        """The best along the last axis: least excess first, then least rank."""
        least = self.excess == self.excess.min(axis=-1, keepdims=True)
        index = np.where(least, self.rank, np.inf).argmin(axis=-1)[..., None]

        def take(array: Any) -> Floats:
            return np.take_along_axis(np.broadcast_to(array, self.rank.shape), index, -1)[..., 0]

        coordinates = {name: take(value) for name, value in self.coordinates.items()}
        return _GridPoints(coordinates, take(self.excess), take(self.rank))

    def local_minima(self) -> Ints:
        """The points of a row that beat both neighbours, best first. An end has but one."""
        standing = np.argsort(np.lexsort((self.rank, self.excess)))
        padded = np.pad(standing, 1, constant_values=len(standing))
        minima = np.flatnonzero((standing < padded[:-2]) & (standing < padded[2:]))
        return minima[np.argsort(standing[minima])]

    def __getitem__(self, rows: Ints) -> "_GridPoints":
        coordinates = {name: value[rows] for name, value in self.coordinates.items()}
        return _GridPoints(coordinates, self.excess[rows], self.rank[rows])


def scan(
    problem: Problem[Any],
    axes: Mapping[str, tuple[float, float]],
    values_at: Callable[[Coordinates], Values],
    request: Request,
) -> tuple[Coordinates, int]:
    """The best point within the axes' ends, and the number of local minima along the first axis.

    Once the time is up, nothing is refined any further.
    """
    if not axes:
        return {}, 1
    names = list(axes)
    params = request.tuning(GridParams)
    sizes = (params.one_axis, params.two_axes, params.three_axes)[len(names) - 1]

    def best_for_each(outer: Coordinates, grid: Floats) -> _GridPoints:
        """For each value of the axis after the `outer` ones, the best of the axes after that."""
        point = {name: value[..., None] for name, value in outer.items()}
        point[names[len(outer)]] = grid
        if len(point) == len(names):
            return _ranked(problem, point, values_at(point))
        low, high = axes[names[len(point)]]
        inner, step = np.linspace(low, high, sizes.inner_points, retstep=True)
        return refine(point, best_for_each(point, inner).best(), float(step))

    def refine(outer: Coordinates, found: _GridPoints, step: float) -> _GridPoints:
        """Search ever finer grids round each point, along the axis after the `outer` ones."""
        name = names[len(outer)]
        for _ in range(sizes.refinements):
            if request.clock.expired():
                break
            offsets = np.linspace(-step, step, sizes.refined_points)
            grid = np.clip(found.coordinates[name][..., None] + offsets, *axes[name])
            found = best_for_each(outer, grid).best()
            step /= sizes.refined_points // 2
        return found

    grid, step = np.linspace(*axes[names[0]], sizes.first_points, retstep=True)
    coarse = best_for_each({}, grid)
    minima = coarse.local_minima()
    refined = refine({}, coarse[minima[: sizes.starts]], float(step))
    return refined.best().coordinates, len(minima)


def _ranked(problem: Problem[Any], point: Coordinates, values: Values) -> _GridPoints:
    assert problem.goal is not None
    shape = np.broadcast_shapes(*(np.shape(value) for value in point.values()))
    excess = np.zeros(shape)
    with np.errstate(over="ignore", invalid="ignore"):
        for limit in problem.limits:
            over = limit.total(values) - limit.level - ALLOWED_EXCESS * abs(limit.level)
            excess += np.maximum(over, 0) / (abs(limit.level) or 1.0)
        # Finite, so that the worst rank still beats a point that breaks a limit.
        rank = np.nan_to_num(problem.goal.rank(values), nan=np.finfo(float).max)
    return _GridPoints(point, excess, np.broadcast_to(rank, shape))
