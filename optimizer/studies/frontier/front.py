"""A Pareto front as it is found: its points, and how much may be missing between them."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace

import numpy as np

from optimizer.core.goal import Goal, Values
from optimizer.core.results import Result
from optimizer.studies.designs import clearly_below


@dataclass(frozen=True)
class Front:
    """The fields are those of `Frontier`."""

    points: list[Result]
    resolution: float | None
    curve: bool = False
    stopped: str | None = None
    notes: list[str] = field(default_factory=list)


def values_of(point: Result) -> Values:
    return point.top[0]._values


def non_dominated_points(points: Iterable[Result], goal: Goal, second: Goal) -> list[Result]:
    """The points that no other beats, in the order of the second goal. Ties appear once."""

    def rank(aim: Goal, point: Result) -> float:
        return float(aim.rank(values_of(point)))

    kept: list[Result] = []
    for point in sorted(points, key=lambda point: (rank(second, point), rank(goal, point))):
        if kept and not clearly_below(rank(goal, point), rank(goal, kept[-1])):
            continue
        if kept and not clearly_below(rank(second, kept[-1]), rank(second, point)):
            kept.pop()  # It ties with this point in the second goal, and is worse in the first.
        kept.append(point)
    return kept


def thinned(front: Front, across: str, most: int | None, resolution: float | None) -> Front:
    """Fewer points of a front: the ends, and then the middle of the widest stretch at a time."""
    if len(front.points) <= 2 or (most is None and not resolution):
        return front
    levels = np.array([point.top[0].metrics[across] for point in front.points])
    kept = np.array([0, len(levels) - 1])
    while True:
        hides_a_point = np.diff(kept) > 1
        widths = np.where(hides_a_point, np.abs(np.diff(levels[kept])), 0.0)
        widest = int(widths.argmax())
        if widths[widest] <= (resolution or 0) or len(kept) == most:
            break
        left, right = kept[widest : widest + 2]
        off_centre = np.abs(levels[left + 1 : right] - levels[[left, right]].mean())
        kept = np.insert(kept, widest + 1, left + 1 + off_centre.argmin())
    reached = None if front.resolution is None else max(float(widths[widest]), front.resolution)
    return replace(front, points=[front.points[index] for index in kept], resolution=reached)
