"""One pass of dynamic programming over the core, with dominance (Nemhauser and Ullmann 1969).

A label holds the sums of a partial solution. It is dropped in three ways:

- Its lower bound reaches the cutoff, or it falls under a ban. Nothing of interest is lost.
- `depth` other labels are no higher in any sum, and have met the same bans so far. Whatever
  completes it completes those too, at no higher objective, so the `depth` best solutions survive.
- The stage has more labels than the width. This loses solutions, so the pass keeps the least bound
  of such labels. A pass in which that bound reaches the cutoff is a proof.
"""

import math
from dataclasses import dataclass

import numpy as np

from optimizer.core.arrays import Bools, Floats, Ints
from optimizer.core.clock import Clock, OutOfTimeError
from optimizer.solvers.knapsack.core import KnapsackCore
from optimizer.solvers.knapsack.params import KnapsackParams
from optimizer.solvers.labels import Trail
from optimizer.solvers.pareto import non_dominated


@dataclass(frozen=True)
class KnapsackLabels:
    """The labels of one stage. The last axis of each array runs over them."""

    totals: Floats
    """By row of `Knapsack.amounts`."""
    matches_ban: Bools
    """By ban: whether the label has met all of its conditions so far."""
    bounds: Floats
    trail: Trail
    """Its options are items."""

    def __len__(self) -> int:
        return len(self.bounds)

    def at(self, kept: Ints) -> "KnapsackLabels":
        """Only some of the labels."""
        return KnapsackLabels(
            self.totals[:, kept], self.matches_ban[:, kept], self.bounds[kept], self.trail.at(kept)
        )


class KnapsackPass:
    """A pass that keeps at most `width` labels in each stage.

    Attributes
    ----------
    dropped_bound
        The least bound of a label that was dropped for lack of width, memory or time.
    wider_would_help
        Whether some were dropped for lack of width alone.
    """

    def __init__(
        self,
        core: KnapsackCore,
        cutoff: float,
        width: int,
        depth: int,
        clock: Clock,
        params: KnapsackParams,
    ) -> None:
        self._core = core
        self._knapsack = core.bounds.knapsack
        self._cutoff = cutoff
        self._width = width
        self._depth = depth
        self._clock = clock
        self._params = params
        self._widest = params.most_candidates // int(self._knapsack.groups.sizes.max()) + 1
        self._stored = 0
        self.dropped_bound = math.inf
        self.wider_would_help = False

    def run(self) -> KnapsackLabels:
        """The labels that reach the end. There are none if time runs out."""
        labels = self._first_label()
        try:
            for stage in range(len(self._core)):
                self._clock.check()
                extended = self._extended(stage, labels)
                labels = self._narrowed(stage, self._undominated(stage, extended))
                if not len(labels):
                    break
        except OutOfTimeError:
            self.dropped_bound = min(self.dropped_bound, float(labels.bounds.min()))
            return labels.at(np.arange(0))
        return labels

    def picks(self, finished: KnapsackLabels, label: int) -> Ints:
        """The solution that a finished label stands for."""
        chosen = finished.trail.traced(np.array([label]))[0]
        items = np.sort(np.concatenate([self._core.fixed_items, chosen]))
        return items - self._knapsack.groups.starts

    def _first_label(self) -> KnapsackLabels:
        totals = self._knapsack.amounts[:, self._core.fixed_items].sum(axis=1, keepdims=True)
        matches_ban = np.ones((len(self._knapsack.bans), 1), dtype=bool)
        return KnapsackLabels(totals, matches_ban, np.array([-math.inf]), Trail.start())

    def _extended(self, stage: int, labels: KnapsackLabels) -> KnapsackLabels:
        """Each label with each item of the stage, where that stays below the cutoff."""
        items = self._core.items_at(stage)
        added = self._knapsack.amounts[:, None, items]
        totals = (labels.totals[:, :, None] + added).reshape(len(labels.totals), -1)
        bounds = self._core.lower_bounds(stage, totals)
        kept = np.flatnonzero(bounds < self._cutoff)
        parents, positions = np.divmod(kept, len(items))
        chosen = items[positions]
        matches_ban = labels.matches_ban[:, parents] & self._knapsack.compatible_with_ban[:, chosen]
        trail = labels.trail.extended(parents, chosen)
        extended = KnapsackLabels(totals[:, kept], matches_ban, bounds[kept], trail)
        if not self._knapsack.bans:
            return extended
        banned = matches_ban[self._core.bans_ending_at(stage)].any(axis=0)
        return extended.at(np.flatnonzero(~banned))

    def _undominated(self, stage: int, labels: KnapsackLabels) -> KnapsackLabels:
        if len(labels) <= self._depth:
            return labels
        classes = None
        if self._knapsack.bans:
            patterns = labels.matches_ban[self._core.bans_open_after(stage)]
            if len(patterns):
                packed = np.packbits(patterns, axis=0).T
                classes = np.unique(packed, axis=0, return_inverse=True)[1].ravel()
        return labels.at(non_dominated(labels.totals.T, self._depth, classes, self._clock))

    def _narrowed(self, stage: int, labels: KnapsackLabels) -> KnapsackLabels:
        """The labels with the lowest bounds, as many as the width and the memory allow."""
        share_of_memory = (self._params.most_labels - self._stored) // (len(self._core) - stage)
        affordable = min(max(share_of_memory, 1), self._widest)
        most = min(self._width, affordable)
        if len(labels) > most:
            order = np.argsort(labels.bounds, kind="stable")
            self.dropped_bound = min(self.dropped_bound, float(labels.bounds[order[most]]))
            self.wider_would_help |= self._width < affordable
            labels = labels.at(order[:most])
        self._stored += len(labels)
        return labels
