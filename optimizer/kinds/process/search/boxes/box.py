"""A box: an interval for each range."""

import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from optimizer.core.arrays import Floats
from optimizer.core.enclosures import Enclosure
from optimizer.kinds.process.ranges import Axis

NARROWEST = 1e-9
"""A continuous side is not split once it is this share of its range."""


@dataclass(frozen=True)
class Box:
    axes: Mapping[str, Axis]
    ends: Mapping[str, tuple[float, float]]
    """Those of a discrete range are among its values."""

    @classmethod
    def whole(cls, axes: Mapping[str, Axis]) -> "Box":
        return cls(axes, {name: (axis.values[0], axis.values[-1]) for name, axis in axes.items()})

    def at(self, point: Floats) -> "Box":
        """The box that is only this point."""
        values = self._values(point[None])[0].tolist()
        return replace(self, ends={n: (v, v) for n, v in zip(self.ends, values, strict=True)})

    def shares(self) -> Floats:
        """(side,): how much of its whole range each side spans, or 0 if it cannot be split."""
        shares = []
        for name, (low, high) in self.ends.items():
            axis = self.axes[name]
            share = (high - low) / (axis.values[-1] - axis.values[0]) if low < high else 0.0
            is_too_narrow = share < NARROWEST or not low < low / 2 + high / 2 < high
            shares.append(0.0 if axis.is_continuous and is_too_narrow else share)
        return np.array(shares)

    def halves(self, side: int) -> list["Box"]:
        """Two boxes that hold every point of this one."""
        name = list(self.ends)[side]
        axis, (low, high) = self.axes[name], self.ends[name]
        below = above = low / 2 + high / 2
        if not axis.is_continuous:
            positions = self._picks(name)
            middle = int(positions[(len(positions) - 1) // 2])
            below, above = axis.values[middle : middle + 2]
        return [replace(self, ends={**self.ends, name: e}) for e in ((low, below), (above, high))]

    def places(self, points: Floats) -> Floats:
        """(point, side) of picks to the share of each side at which they lie."""
        low, high = np.array(list(self.ends.values())).T
        return (self._values(points) - low) / np.where(low < high, high - low, 1.0)

    def point_count(self) -> float:
        ends = self.ends.items()
        if any(self.axes[name].is_continuous and low < high for name, (low, high) in ends):
            return math.inf
        return math.prod(len(self._picks(name)) for name in self.ends)

    def points(self) -> Iterator[tuple[float, ...]]:
        """The pick of each range at each point of a box that has only so many."""
        return itertools.product(*map(self._picks, self.ends))

    def points_near(self, place: Floats) -> Iterator[tuple[float, ...]]:
        """The same for the points round a place, which is given as a share of each side."""
        nearest: list[list[float]] = []
        for share, (name, (low, high)) in zip(place.tolist(), self.ends.items(), strict=True):
            axis = self.axes[name]
            value = min(max(low * (1 - share) + high * share, low), high)
            if axis.is_continuous:
                nearest.append([value])
            else:
                above = int(np.searchsorted(axis.array, value))
                nearest.append([above] if axis.values[above] == value else [above - 1, above])
        return itertools.product(*nearest)

    def cross(self) -> Floats:
        """(point, side): the middle, then it moved to the low end of each side, and to the high."""
        count = len(self.ends)
        places = np.vstack([np.zeros(count), -np.eye(count), np.eye(count)]) / 2 + 0.5
        return np.array([next(self.points_near(place)) for place in places], dtype=float)

    def _picks(self, name: str) -> Sequence[float]:
        if self.axes[name].is_continuous:
            return self.ends[name][:1]
        first, last = np.searchsorted(self.axes[name].array, self.ends[name]).tolist()
        return range(first, last + 1)

    def _values(self, points: Floats) -> Floats:
        columns = zip(self.axes.values(), points.T, strict=True)
        return np.column_stack(
            [own if axis.is_continuous else axis.array[own.astype(int)] for axis, own in columns]
        )


def enclosures_of(boxes: Sequence[Box]) -> dict[str, Enclosure]:
    """Each range over some boxes, as (box, 1). The second axis is left for options."""
    ends = np.array([list(box.ends.values()) for box in boxes])[..., None]
    return {
        name: Enclosure.of_side(ends[:, side, 0], ends[:, side, 1], side, ends.shape[1])
        for side, name in enumerate(boxes[0].ends)
    }
