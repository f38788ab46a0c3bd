"""Keeping a set of linear functions small, while their lower envelope can only fall."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from optimizer.core.arrays import Floats, Ints

TELLING_ENTRIES = 24
"""Which members to merge is judged on this many entries. Any judgement keeps the bound valid."""
MOST_AT_ONCE = 48
_NOT_BEFORE = np.tri(2 * MOST_AT_ONCE, dtype=bool)
_PAIRS_AT_ONCE = 1 << 17
_VALUES_AT_ONCE = 1 << 15


@dataclass(frozen=True, slots=True)
class Bundle:
    """The functions x ↦ constant + vector · x."""

    vectors: Floats
    constants: Floats

    def __len__(self) -> int:
        return len(self.constants)

    def lowest(self, points: Floats) -> Floats:
        lowest, step = np.empty(len(points)), max(64, _VALUES_AT_ONCE // len(self))
        for start in range(0, len(points), step):
            values = self.vectors @ points[start : start + step].T
            values += self.constants[:, None]
            values.min(axis=0, out=lowest[start : start + step])
        return lowest


@dataclass(frozen=True)
class Fineness:
    """How much merging may cost: about `error` a link, unless that takes over `size` members."""

    error: float
    size: int
    share: float = 0.05
    """A member may also come down by this share of its distance from the best."""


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
        allowed = fineness.error + fineness.share * excess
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
    scale = -points.min() or 1.0
    columns = np.ascontiguousarray(np.minimum(points.T / scale, 16), dtype=np.float32)
    care = (1 / np.maximum(allowed / scale, 1e-6)).astype(np.float32)
    totals = columns.sum(axis=0)

    def harms(leaders: Ints, members: Ints) -> NDArray[np.float32]:
        """How far the minimum of each pair is below the better of the two, over what is allowed."""
        better = np.minimum.outer(leaders, members)
        return (totals[better] - _pair_minima(columns[:, leaders], columns[:, members])) * care[
            better
        ]

    groups = np.zeros(len(points), dtype=np.intp)
    harm = np.minimum(columns, 0).sum(axis=0) * -care[0]
    room, at_once = size - 1, min(max(8, size // 3), MOST_AT_ONCE)
    while room and len(pending := np.flatnonzero(harm > 1)):
        pool = pending
        if len(pending) > 2 * at_once:
            worst = np.argpartition(-harm[pending], 2 * at_once)
            pool = np.sort(pending[worst[: 2 * at_once]])
        among = harms(pool, pool)
        among[_NOT_BEFORE[: len(pool), : len(pool)]] = np.inf
        novelty = np.minimum(among.min(axis=0), harm[pool])
        count = max(1, min(room, at_once, int(np.count_nonzero(novelty > 1))))
        leaders = pool[(-novelty).argsort()[:count]]
        offers = harms(leaders, pending)
        nearest, least = offers.argmin(axis=0), offers.min(axis=0)
        better = least < harm[pending]
        groups[pending[better]], harm[pending[better]] = leaders[nearest[better]], least[better]
        groups[leaders], harm[leaders] = leaders, 0
        room -= count
    return groups


def _pair_minima(ours: NDArray[np.float32], theirs: NDArray[np.float32]) -> NDArray[np.float32]:
    """For each pair of columns, the sum of their entrywise minimum."""
    if ours.size * theirs.shape[1] <= _PAIRS_AT_ONCE:
        return np.minimum(ours[:, :, None], theirs[:, None, :]).sum(axis=0)
    total = np.minimum.outer(ours[0], theirs[0])
    for one, other in zip(ours[1:], theirs[1:], strict=True):
        total += np.minimum.outer(one, other)
    return total
