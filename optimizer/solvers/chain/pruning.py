"""Which labels a search for the best designs may drop.

A label goes if a bound on its Lagrangian reaches the cutoff, since no design that fits has a goal
below its Lagrangian. It also goes if a bound on a sum of limit rows is above 0, since a design
that fits has none above 0. A label that reaches the end is judged by its own totals: it goes to the
evaluator if it fits and is under the cutoff.
"""

from collections.abc import Callable, Sequence

import numpy as np

from optimizer.core.arrays import Ints
from optimizer.solvers.chain.forward import Prefixes
from optimizer.solvers.chain.incumbent import Incumbent
from optimizer.solvers.chain.links import GOAL, LIMITS, Chain
from optimizer.solvers.chain.suffix_bound import SuffixBound

SAMPLE = 64
"""How many labels are drawn to see which suffix bounds are worth applying to all."""
FEWEST_LABELS_TO_SAMPLE = 8 * SAMPLE
FEWEST_BOUNDS_TO_SAMPLE = 3


class CutoffPruner:
    """The `Pruner` of the search. A label's bound is a lower bound on its designs that fit."""

    def __init__(
        self,
        chain: Chain,
        suffix_bounds: Sequence[SuffixBound],
        incumbent: Incumbent,
        hear_best_path: Callable[[Ints], None] | None = None,
    ) -> None:
        self._hear_best_path = hear_best_path
        self._chain = chain
        self._suffix_bounds = suffix_bounds
        self._incumbent = incumbent
        self._rng = np.random.default_rng(0)

    @property
    def cutoff(self) -> float:
        return self._incumbent.cutoff_on(self._chain)

    def pruned(self, labels: Prefixes) -> Prefixes:
        if labels.depth == len(self._chain.links):
            return labels  # `take` has their totals, which are better than any bound.
        cutoff = self.cutoff
        kept = np.arange(len(labels))
        mass = labels.mass
        totals = labels.totals
        bounds = labels.bounds
        states = labels.seat_states
        for suffix_bound in self._worth_applying(labels):
            own_states = None if states is None else states[kept]
            values = suffix_bound.of_prefixes(labels.depth, mass, totals, own_states)
            # A bound that has overflowed to NaN says nothing, and drops no label.
            if suffix_bound.counts_goal:
                bounds = np.fmax(bounds, values)
                alive = np.flatnonzero(bounds < cutoff)
            else:
                alive = np.flatnonzero(~(values > 0))
            if len(alive) < len(kept):
                kept = kept[alive]
                mass = mass[alive]
                totals = totals[alive]
                bounds = bounds[alive]
        carried = labels.carried[kept]
        return Prefixes(labels.depth, mass, totals, carried, bounds, labels.trail.at(kept))

    def take(self, labels: Prefixes) -> None:
        chain = self._chain
        totals = labels.totals + labels.mass @ chain.final.T
        fitting = np.flatnonzero(np.all(totals[:, LIMITS] <= 0, axis=1))
        bounds = np.maximum(labels.bounds, totals[:, GOAL])[fitting]
        self._incumbent.consider(chain, bounds, labels.trail.at(fitting))
        if self._hear_best_path is not None and len(fitting):
            self._hear_best_path(labels.trail.traced(fitting[[bounds.argmin()]])[0])

    def _worth_applying(self, labels: Prefixes) -> Sequence[SuffixBound]:
        """The suffix bounds that are highest for some of a sample of labels, most often first."""
        every = self._suffix_bounds
        if len(labels) < FEWEST_LABELS_TO_SAMPLE or len(every) < FEWEST_BOUNDS_TO_SAMPLE:
            return every
        sample = self._rng.integers(len(labels), size=SAMPLE)
        some = labels.at(sample)
        prefixes = (labels.depth, some.mass, some.totals, some.seat_states)
        values = np.array([bound.of_prefixes(*prefixes) for bound in every])
        for index, bound in enumerate(every):
            if not bound.counts_goal:
                values[index] = np.where(values[index] > 0, self.cutoff, -np.inf)
        wins = np.bincount(values.argmax(axis=0), minlength=len(every))
        return [every[index] for index in np.argsort(-wins) if wins[index]]
