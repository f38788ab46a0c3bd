"""Which labels a pass over a chain with deadlines may drop.

A label goes if no merged suffix both fits it and takes it under the cutoff. Every label that
reaches the end, and fits, is shown to the evaluator.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from optimizer.core.arrays import Ints
from optimizer.solvers.chain.forward import Prefixes
from optimizer.solvers.chain.incumbent import Incumbent
from optimizer.solvers.chain.links import GOAL, LIMITS
from optimizer.solvers.chain.timed.links import TimedChain
from optimizer.solvers.chain.timed.suffixes import RowwiseBound

BoundsByDepth = Sequence[RowwiseBound | None]
"""There is one at the start, and one after each link that makes a choice."""


class TimedPruner:
    """Applies each of `bounds` in turn, so the quick and coarse ones should come first.

    `least` is a bound that is already known for all designs of the chain. If it is None, the
    suffixes are true ones: they only rank the labels, and the pass proves nothing.
    """

    def __init__(
        self,
        chain: TimedChain,
        bounds: Sequence[BoundsByDepth],
        incumbent: Incumbent,
        least: float | None,
    ) -> None:
        self._chain = chain
        self._bounds = bounds
        self._incumbent = incumbent
        self._least = least
        self.best_path: Ints | None = None
        """The options of the best label that has reached the end and fits."""
        self.best_goal = math.inf

    @property
    def cutoff(self) -> float:
        return math.inf if self._least is None else self._incumbent.cutoff_on(self._chain)

    def pruned(self, labels: Prefixes) -> Prefixes:
        if labels.depth == len(self._chain.links):
            return labels  # `take` has their totals, which are better than any bound.
        for by_depth in self._bounds:
            bound = by_depth[labels.depth]
            if bound is not None and len(labels):
                values = bound.of_labels(labels.mass, labels.totals)
                if self._least is not None:
                    # A bound that has overflowed to NaN says nothing, and drops no label.
                    values = np.fmax(values, np.maximum(labels.bounds, self._least))
                labels = replace(labels, bounds=values).at(values < self.cutoff)
        return labels

    def take(self, labels: Prefixes) -> None:
        chain = self._chain
        totals = labels.totals + labels.mass @ chain.final.T
        fitting = np.flatnonzero(np.all(totals[:, LIMITS] <= 0, axis=1))
        if not len(fitting):
            return
        goals = totals[fitting, GOAL]
        if goals.min() < self.best_goal:
            self.best_goal = float(goals.min())
            self.best_path = labels.trail.traced(fitting[[goals.argmin()]])[0]
        if self._least is not None:
            goals = np.fmax(goals, self._least)
        self._incumbent.consider(chain, goals, labels.trail.at(fitting))
