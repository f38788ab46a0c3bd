"""Which points no other point beats."""

import numpy as np

from optimizer.core.arrays import Bools, Floats, Ints

_BLOCK = 256
_MOST_COMPARISONS = 4_000_000


def non_dominated(points: Floats, depth: int = 1, groups: Ints | None = None) -> Ints:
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
    """
    if not len(points):
        return np.empty(0, dtype=np.intp)
    order = np.lexsort((*points.T[::-1], *(() if groups is None else (groups,))))
    # In this order only an earlier row can beat a later one, and the first column is settled.
    rest = points[order, 1:]
    rest = rest[:, (rest != rest[0]).any(axis=0)]
    group = None if groups is None else groups[order]
    kept = np.zeros(len(order), dtype=bool)
    for _ in range(depth):
        rows = np.flatnonzero(~kept)
        if not len(rows):
            break
        kept[rows[_front(rest[rows], None if group is None else group[rows])]] = True
    return order[kept]


def _front(rest: Floats, group: Ints | None) -> Bools:
    if group is not None:
        parts = np.split(rest, np.flatnonzero(np.diff(group)) + 1)
        return np.concatenate([_front(part, None) for part in parts])
    kept: Bools = np.ones(len(rest), dtype=bool)
    if len(rest) == 1 or rest.shape[1] == 0:
        kept[1:] = False
    elif rest.shape[1] == 1:
        kept[1:] = rest[1:, 0] < np.minimum.accumulate(rest[:-1, 0])
    elif len(rest) <= _BLOCK:
        kept[:] = ~np.triu(_covers(rest, rest), 1).any(axis=0)
    else:
        half = len(rest) // 2
        kept = np.concatenate([_front(rest[:half], None), _front(rest[half:], None)])
        later = half + np.flatnonzero(kept[half:])
        kept[later] = ~_beaten(rest[:half][kept[:half]], rest[later])
    return kept


def _covers(rivals: Floats, points: Floats) -> Bools:
    covers = np.ones((len(rivals), len(points)), dtype=bool)
    for column in range(points.shape[1]):
        covers &= rivals[:, column, None] <= points[:, column]
    return covers


def _beaten(rivals: Floats, points: Floats) -> Bools:
    """Which points have a rival that is as low in every column."""
    if points.shape[1] == 2:
        rivals = rivals[np.argsort(rivals[:, 0])]
        before = np.searchsorted(rivals[:, 0], points[:, 0], side="right")
        return (before > 0) & (np.minimum.accumulate(rivals[:, 1])[before - 1] <= points[:, 1])
    beaten = np.zeros(len(points), dtype=bool)
    step = max(1, _MOST_COMPARISONS // len(points))
    for start in range(0, len(rivals), step):
        rows = np.flatnonzero(~beaten)
        beaten[rows] = _covers(rivals[start : start + step], points[rows]).any(axis=0)
    return beaten
