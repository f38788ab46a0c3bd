"""Keeping a set of linear functions small, while their lower envelope can only fall."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from optimizer.core.arrays import Floats

TELLING_ENTRIES = 10
"""Which members to merge is judged on this many entries. Any judgement keeps the bound valid."""
_PAIRS_AT_ONCE = 1 << 18


@dataclass(frozen=True, slots=True)
class Bundle:
    """The functions x ↦ constant + vector · x."""

    vectors: Floats
    constants: Floats

    def __len__(self) -> int:
        return len(self.constants)

    def lowest(self, points: Floats) -> Floats:
        step = max(1, _PAIRS_AT_ONCE // len(self))
        if len(points) > step:
            return np.concatenate(
                [self.lowest(points[i : i + step]) for i in range(0, len(points), step)]
            )
        values = self.vectors @ points.T
        values += self.constants[:, None]
        return values.min(axis=0)


def merged(bundle: Bundle, totals: Floats, least: Floats, typical: Floats, size: int) -> Bundle:
    """At most `size` functions, one of which is at or under each member wherever x ≥ `least`.

    A function is its value at `least` and its slopes from there, and a group is replaced by the
    minimum of each. `totals` say how promising each member is, and `typical` where it matters.
    """
    order = np.argsort(totals)
    vectors = bundle.vectors[order]
    features = np.column_stack([bundle.constants[order] + vectors @ least, vectors])
    weights = np.concatenate([[1.0], np.maximum(typical - least, 0)])
    groups = _groups((features - features[0]) * weights, totals[order] - totals[order[0]], size)
    by_group = np.argsort(groups, kind="stable")
    starts = np.flatnonzero(np.diff(groups[by_group], prepend=-1))
    lowest = np.minimum.reduceat(features[by_group], starts)
    return Bundle(lowest[:, 1:], lowest[:, 0] - lowest[:, 1:] @ least)


def _groups(points: Floats, excess: Floats, size: int) -> np.ndarray:
    """Choose leaders, and give every other member to the leader that it would lower least."""
    if points.shape[1] > TELLING_ENTRIES:
        reach = np.abs(points[: 4 * size]).sum(axis=0)
        points = points[:, np.argpartition(reach, -TELLING_ENTRIES)[-TELLING_ENTRIES:]]
    scale = np.abs(points).max() or 1.0
    columns = np.ascontiguousarray((points / scale).T, dtype=np.float32)
    # Lowering a member matters less the further it is from being the best.
    care = 1 / (excess + excess[min(size, len(excess) - 1) // SHARP] + 1e-9 * scale)
    care = (care / care[0]).astype(np.float32)
    pool = min(len(points), POOL * size)
    harm = _lowering(columns[:, :pool], columns[:, :pool]) * care[:pool, None]
    harm[_not_before(pool)] = np.inf
    novelty = harm.min(axis=0)
    leaders = np.sort(np.argpartition(-novelty, min(size, pool - 1))[:size])
    leaders = leaders[novelty[leaders] > 0]
    groups = (_lowering(columns[:, leaders], columns) * care[leaders, None]).argmin(axis=0)
    groups[leaders] = np.arange(len(leaders))
    return groups


SHARP = 4
POOL = 4


def _lowering(leaders: np.ndarray, members: np.ndarray) -> np.ndarray:
    """(leader, member): how far the leader must come down to be under the member."""
    if leaders.size * members.shape[1] <= _PAIRS_AT_ONCE:
        return np.maximum(leaders[:, :, None], members[:, None, :]).sum(axis=0) - members.sum(
            axis=0
        )
    total = np.maximum.outer(leaders[0], members[0])
    for ours, theirs in zip(leaders[1:], members[1:], strict=True):
        total += np.maximum.outer(ours, theirs)
    return total - members.sum(axis=0)


@lru_cache(maxsize=64)
def _not_before(count: int) -> np.ndarray:
    return np.tri(count, dtype=bool)
