"""Keeping a set of linear functions small, while their lower envelope can only fall."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from optimizer.core.arrays import Floats, Ints

TELLING_ENTRIES = 24
"""Which members to merge is judged on this many entries. Any judgement keeps the bound valid."""
SHARE_OF_EXCESS = 0.05
"""A leader may come down by this share of its distance from the best, on top of the error."""
CANDIDATES_AT_ONCE = 96
_NOT_BEFORE = np.tri(CANDIDATES_AT_ONCE, dtype=bool)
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


@dataclass(frozen=True)
class Fineness:
    """How much merging may cost: about `error` a link, unless that takes over `size` members."""

    error: float
    size: int


def merged(bundle: Bundle, least: Floats, typical: Floats, fineness: Fineness) -> Bundle:
    """Fewer functions, one of which is at or under each member wherever x ≥ `least`.

    A function is its value at `least` and its slopes from there, and a group is replaced by the
    minimum of each. The groups are chosen to lose little at the `typical` x.
    """
    features = np.empty((len(bundle), len(least) + 1))
    features[:, 0], features[:, 1:] = bundle.constants + bundle.vectors @ least, bundle.vectors
    if fineness.size == 1 or len(bundle) == 1:
        lowest = features.min(axis=0, keepdims=True)
    else:
        weights = np.concatenate([[1.0], np.maximum(typical - least, 0)])
        totals = features @ weights
        order = totals.argsort()
        features, excess = features[order], totals[order] - totals[order[0]]
        allowed = fineness.error + SHARE_OF_EXCESS * excess
        groups = _groups((features - features[0]) * weights, allowed, fineness.size)
        by_group = groups.argsort()
        # A leader's number is its group's, and its own place.
        leaders = np.flatnonzero(groups == np.arange(len(groups)))
        lowest = np.minimum.reduceat(features[by_group], groups[by_group].searchsorted(leaders))
    return Bundle(lowest[:, 1:], lowest[:, 0] - lowest[:, 1:] @ least)


def _groups(points: Floats, allowed: Floats, size: int) -> Ints:
    """For each member its leader. The first leads, and more do until none comes down too far."""
    if points.shape[1] > TELLING_ENTRIES:
        reach = np.abs(points[: 4 * size]).sum(axis=0)
        points = points[:, np.argpartition(reach, -TELLING_ENTRIES)[-TELLING_ENTRIES:]]
    scale = np.abs(points).max() or 1.0
    columns = np.ascontiguousarray(points.T / scale, dtype=np.float32)
    care = (1 / np.maximum(allowed / scale, 1e-6)).astype(np.float32)
    groups = np.zeros(len(points), dtype=np.intp)
    harm = np.minimum(columns, 0).sum(axis=0) * -care[0]
    room = size - 1
    while room and len(pending := np.flatnonzero(harm > 1)):
        pool = pending
        if len(pending) > 2 * room:
            worst = np.argpartition(-harm[pending] * care[pending], 2 * room)[: 2 * room]
            pool = np.sort(pending[worst])
        pool = pool[:CANDIDATES_AT_ONCE]
        among = _lowering(columns[:, pool], columns[:, pool]) * care[pool, None]
        among[_NOT_BEFORE[: len(pool), : len(pool)]] = np.inf
        novelty = np.minimum(among.min(axis=0), harm[pool])
        leaders = pool[(-novelty).argsort()[: max(1, min(room, np.count_nonzero(novelty > 1)))]]
        harms = _lowering(columns[:, leaders], columns[:, pending]) * care[leaders, None]
        nearest, least = harms.argmin(axis=0), harms.min(axis=0)
        better = least < harm[pending]
        groups[pending[better]], harm[pending[better]] = leaders[nearest[better]], least[better]
        groups[leaders], harm[leaders] = leaders, 0
        room -= len(leaders)
    return groups


def _lowering(leaders: NDArray[np.float32], members: NDArray[np.float32]) -> NDArray[np.float32]:
    """(leader, member): how far the leader must come down to be under the member."""
    if leaders.size * members.shape[1] <= _PAIRS_AT_ONCE:
        total = np.maximum(leaders[:, :, None], members[:, None, :]).sum(axis=0)
    else:
        total = np.maximum.outer(leaders[0], members[0])
        for ours, theirs in zip(leaders[1:], members[1:], strict=True):
            total += np.maximum.outer(ours, theirs)
    return total - members.sum(axis=0)
