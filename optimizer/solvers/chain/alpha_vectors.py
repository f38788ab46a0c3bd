"""Sets of alpha vectors, and a way to keep them small that can only lower their minimum.

What a fixed suffix adds is a linear function of the mass x that enters it: an alpha vector, as in
value iteration for POMDPs (Smallwood and Sondik, 1973). The best suffix adds the minimum over a
set of them. That set grows by a factor at every link, so groups of vectors are merged.

Merging is safe because every reachable x is at least a known vector `least`. Write a function as
its value at `least`, plus its slopes times (x − least). No entry of x − least is negative, so the
least value and the least slopes of a group make a function that is under every member.
That is all that the proof needs. Which vectors are grouped affects only how tight the bound is.
"""

from dataclasses import dataclass

import numpy as np

from optimizer.core.arrays import Floats, Ints, Singles

COMPARED_ENTRIES = 24
"""Which vectors to group is judged on the entries in which they differ most."""
MOST_NEW_LEADERS = 48
"""How many groups are opened in one step."""
FARTHEST = 16
"""Differences beyond this many times the largest saving count alike, to fit single precision."""
LEAST_TOLERANCE = 1e-6
"""As a share of the largest saving: what single precision can still tell."""
PAIRS_AT_ONCE = 1 << 17
VALUES_AT_ONCE = 1 << 15
"""Both keep temporary arrays within the processor's cache."""

_ON_OR_BELOW_DIAGONAL = np.tri(2 * MOST_NEW_LEADERS, dtype=bool)


@dataclass(frozen=True, slots=True)
class AlphaVectors:
    """The functions x ↦ constant + slopes · x."""

    slopes: Floats
    """(function, entry)"""
    constants: Floats
    """(function,)"""

    def __len__(self) -> int:
        return len(self.constants)

    def minimum(self, mass: Floats) -> Floats:
        """The lowest of the functions at each of some vectors: (vector, entry) to (vector,)."""
        lowest = np.empty(len(mass))
        step = max(64, VALUES_AT_ONCE // len(self))
        for start in range(0, len(mass), step):
            values = self.slopes @ mass[start : start + step].T
            values += self.constants[:, None]
            values.min(axis=0, out=lowest[start : start + step])
        return lowest


@dataclass(frozen=True)
class MergeTolerance:
    """How far merging may lower a function at the typical mass."""

    most_vectors: int
    """No more are kept, whatever that costs."""
    absolute: float = 0.0
    relative: float = 0.05
    """A function may also come down by this share of its distance from the best one."""


def merged(
    vectors: AlphaVectors, least: Floats, typical: Floats, tolerance: MergeTolerance
) -> AlphaVectors:
    """Fewer functions, whose minimum is at or under that of `vectors` wherever x ≥ `least`.

    The groups are chosen to lose little where x is near `typical`.
    """
    # Each function as its value at `least`, and then its slopes.
    terms = np.empty((len(vectors), 1 + len(least)))
    terms[:, 0] = vectors.constants + vectors.slopes @ least
    terms[:, 1:] = vectors.slopes
    if tolerance.most_vectors == 1 or len(vectors) == 1:
        lowest = terms.min(axis=0, keepdims=True)
    else:
        weights = np.concatenate([[1.0], np.maximum(typical - least, 0)])
        values = terms @ weights
        best_first = values.argsort()
        terms = terms[best_first]
        allowed = tolerance.absolute + tolerance.relative * (values[best_first] - values.min())
        leaders = Grouping((terms - terms[0]) * weights, allowed, tolerance.most_vectors).leaders()
        lowest = _minimum_by_group(terms, leaders)
    slopes = lowest[:, 1:]
    return AlphaVectors(slopes, lowest[:, 0] - slopes @ least)


def _minimum_by_group(terms: Floats, groups: Ints) -> Floats:
    """The entrywise minimum of each group of rows. Every row is in one, whatever the numbers."""
    order = groups.argsort()
    starts = np.flatnonzero(np.bincount(groups))
    return np.minimum.reduceat(terms[order], groups[order].searchsorted(starts))


class Grouping:
    """Greedy clustering round leaders, farthest point first (after Gonzalez, 1985).

    The *loss* of a pair is how far its entrywise minimum lies below the better of the two, in units
    of what that one is allowed. All start in the group of the best point. Those with a loss above
    1 become leaders, the worst first, and take over the points that lose less with them.
    """

    def __init__(self, points: Floats, allowed: Floats, most_groups: int) -> None:
        """`points` are sorted by their sums, and measured from the first."""
        if points.shape[1] > COMPARED_ENTRIES:
            spread = np.abs(points[: 4 * most_groups]).sum(axis=0)
            points = points[:, np.argpartition(spread, -COMPARED_ENTRIES)[-COMPARED_ENTRIES:]]
        largest_saving = -points.min() or 1.0
        scaled = np.minimum(points.T / largest_saving, FARTHEST)
        self._entries = np.ascontiguousarray(scaled, dtype=np.float32)
        """(entry, point)"""
        self._sums = self._entries.sum(axis=0)
        self._weights = (1 / np.maximum(allowed / largest_saving, LEAST_TOLERANCE)).astype(
            np.float32
        )
        self._most_groups = most_groups

    def leaders(self) -> Ints:
        """For each point, the point that leads its group."""
        leaders = np.zeros(len(self._sums), dtype=np.intp)
        losses = np.minimum(self._entries, 0).sum(axis=0) * -self._weights[0]
        groups_left = self._most_groups - 1
        while groups_left and len(pending := np.flatnonzero(losses > 1)):
            new = self._new_leaders(pending, losses, groups_left)
            offers = self._losses(new, pending)
            best_offers = offers.min(axis=0)
            moves = best_offers < losses[pending]
            leaders[pending[moves]] = new[offers.argmin(axis=0)[moves]]
            losses[pending[moves]] = best_offers[moves]
            leaders[new] = new
            losses[new] = 0
            groups_left -= len(new)
        return leaders

    def _new_leaders(self, pending: Ints, losses: Singles, groups_left: int) -> Ints:
        """Some of the worst served points, which are also far from each other."""
        step = min(max(8, self._most_groups // 3), MOST_NEW_LEADERS)
        candidates = pending
        if len(pending) > 2 * step:
            worst = np.argpartition(-losses[pending], 2 * step)[: 2 * step]
            candidates = np.sort(pending[worst])
        # A candidate is needed only if no better candidate would serve it.
        among = self._losses(candidates, candidates)
        among[_ON_OR_BELOW_DIAGONAL[: len(candidates), : len(candidates)]] = np.inf
        need = np.minimum(among.min(axis=0), losses[candidates])
        count = max(1, min(groups_left, step, int(np.count_nonzero(need > 1))))
        return candidates[(-need).argsort()[:count]]

    def _losses(self, leaders: Ints, members: Ints) -> Singles:
        """(leader, member)"""
        better = np.minimum.outer(leaders, members)
        together = _sums_of_minima(self._entries[:, leaders], self._entries[:, members])
        return (self._sums[better] - together) * self._weights[better]


def _sums_of_minima(ours: Singles, theirs: Singles) -> Singles:
    """For each pair of columns, the sum of their entrywise minimum."""
    if ours.size * theirs.shape[1] <= PAIRS_AT_ONCE:
        return np.minimum(ours[:, :, None], theirs[:, None, :]).sum(axis=0)
    total = np.minimum.outer(ours[0], theirs[0])
    for one, other in zip(ours[1:], theirs[1:], strict=True):
        total += np.minimum.outer(one, other)
    return total
