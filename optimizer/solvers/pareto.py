"""Which points no other point beats: the minima of a set of vectors.

After a lexicographic sort only an earlier point can beat a later one, which settles the first
column. The rest is divide and conquer (Kung, Luccio and Preparata 1975): the front of the first
half stays, and that of the second is held against it. Points are only compared, never added, so
nothing is lost to rounding.
"""

import numpy as np

from optimizer.core.arrays import Bools, Floats, Ints
from optimizer.core.clock import Clock

FEW_POINTS = 256
"""Up to here, comparing every pair is quicker than dividing."""
COMPARISONS_AT_ONCE = 4_000_000
"""Bounds the memory, and the time between two looks at the clock."""


def non_dominated(
    points: Floats, depth: int = 1, groups: Ints | None = None, clock: Clock | None = None
) -> Ints:
    """The rows that no other row equals or beats in every column, where lower is better.

    Of equal rows the first is kept. The result is sorted by group, then by the columns in order.

    Parameters
    ----------
    points
        One row per point, without NaN.
    depth
        How many fronts to keep. A row that is left out has at least that many rows ahead of it,
        which is what a search for the `depth` best designs needs.
    groups
        A number per row. Rows are compared only within their group.
    clock
        If it expires during long work, OutOfTimeError is raised.
    """
    if not len(points):
        return np.empty(0, dtype=np.intp)
    clock = clock or Clock()
    keys = list(points.T[::-1])
    if groups is not None:
        keys.append(groups)
    order = np.lexsort(keys)
    rest = points[order, 1:]
    rest = rest[:, (rest != rest[0]).any(axis=0)]
    kept = np.zeros(len(order), dtype=bool)
    for _ in range(depth):
        rows = np.flatnonzero(~kept)
        if not len(rows):
            break
        parts = [rows]
        if groups is not None:
            parts = np.split(rows, np.flatnonzero(np.diff(groups[order[rows]])) + 1)
        for part in parts:
            kept[part] = _front(rest[part], clock)
    return order[kept]


def _front(points: Floats, clock: Clock) -> Bools:
    """Which rows have no earlier row that is as low in every column."""
    count, columns = points.shape
    kept: Bools = np.ones(count, dtype=bool)
    if count == 1 or columns == 0:
        kept[1:] = False
    elif columns == 1:
        kept[1:] = points[1:, 0] < np.minimum.accumulate(points[:-1, 0])
    elif count <= FEW_POINTS:
        kept[:] = ~np.triu(_as_low(points, points), 1).any(axis=0)
    else:
        half = count // 2
        kept[:half] = _front(points[:half], clock)
        kept[half:] = _front(points[half:], clock)
        later = half + np.flatnonzero(kept[half:])
        kept[later] = ~_beaten(points[:half][kept[:half]], points[later], clock)
    return kept


def _as_low(rivals: Floats, points: Floats) -> Bools:
    """By rival and point: whether the rival is as low in every column."""
    as_low = np.ones((len(rivals), len(points)), dtype=bool)
    for column in range(points.shape[1]):
        as_low &= rivals[:, column, None] <= points[:, column]
    return as_low


def _beaten(rivals: Floats, points: Floats, clock: Clock) -> Bools:
    """Which points have a rival that is as low in every column."""
    clock.check()
    if points.shape[1] == 2:
        return _beaten_in_plane(rivals, points)
    beaten = np.zeros(len(points), dtype=bool)
    step = max(1, COMPARISONS_AT_ONCE // len(points))
    for start in range(0, len(rivals), step):
        clock.check()
        rows = np.flatnonzero(~beaten)
        beaten[rows] = _as_low(rivals[start : start + step], points[rows]).any(axis=0)
    return beaten


def _beaten_in_plane(rivals: Floats, points: Floats) -> Bools:
    """With two columns: of the rivals that are as low in the first, take the least second."""
    rivals = rivals[np.argsort(rivals[:, 0])]
    as_low_count = np.searchsorted(rivals[:, 0], points[:, 0], side="right")
    least_second = np.minimum.accumulate(rivals[:, 1])[as_low_count - 1]
    return (as_low_count > 0) & (least_second <= points[:, 1])
