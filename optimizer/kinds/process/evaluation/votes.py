"""What copies of a piece of work leave on the item, once they have voted."""

import math
from collections.abc import Sequence

import numpy as np

from optimizer.core.arrays import Ints
from optimizer.kinds.process.evaluation.operators import Array, scatter
from optimizer.kinds.process.states import HARD, States

MOST_WORK = 300_000_000
"""The most products that a vote may take."""
_AT_ONCE = 1 << 21


def vote_work(states: States, count: int, need: int) -> int:
    """How many products a vote takes."""
    if need == count:
        return count * states.count**2
    tallies = math.prod((min(need, count - need + 1) + 1) * (depth - 1) for depth in states.depths)
    return count * tallies * states.count


class Vote:
    """Counts, type by type, the copies that have the defect or those that are free of it."""

    def __init__(self, states: States, count: int, need: int) -> None:
        self.size = states.count
        if need == count:
            self.next_tally: Array = states.union
            self.outcome_of_tally: Ints = np.arange(states.count)
            return
        counts_free = need < count - need + 1
        cap = need if counts_free else count - need + 1
        self.next_tally = np.zeros((1, states.count), dtype=np.int32)
        self.outcome_of_tally = np.zeros(1, dtype=np.intp)
        for levels, depth, stride in zip(
            states.levels.T, states.depths, states.strides, strict=True
        ):
            hard, tally = np.divmod(np.arange((cap + 1) * (depth - 1)), cap + 1)
            counted = np.minimum(tally[:, None] + ((levels == 0) == counts_free), cap)
            onward = counted + (cap + 1) * (hard[:, None] | (levels == HARD))
            remains = (tally == cap) != counts_free
            joined = (len(self.next_tally) * onward[:, None]).astype(np.int32) + self.next_tally
            self.next_tally = joined.reshape(-1, states.count)
            self.outcome_of_tally = np.add.outer(
                stride * remains * (1 + hard), self.outcome_of_tally
            ).ravel()

    def outcome(self, leaving: Sequence[Array]) -> Array:
        """The chances by state, from each copy's. It is linear in each copy."""
        tally = self._start()
        for chances in leaving:
            tally = self._add(tally, chances)
        return scatter(tally, self.outcome_of_tally, self.size)

    def timed(self, leaving: Sequence[Array], weighted: Sequence[Array]) -> Array:
        """`outcome` with one copy's chances `weighted`, summed over the copies."""
        tally, timed = self._start(), 0 * self._start()
        for chances, timing in zip(leaving, weighted, strict=True):
            timed = self._add(timed, chances) + self._add(tally, timing)
            tally = self._add(tally, chances)
        return scatter(timed, self.outcome_of_tally, self.size)

    def _start(self) -> Array:
        return np.eye(1, len(self.outcome_of_tally))[0]

    def _add(self, tally: Array, chances: Array) -> Array:
        batch = np.broadcast_shapes(tally.shape[:-1], chances.shape[:-1])
        size = tally.shape[-1]
        live = np.flatnonzero(tally.reshape(-1, size).any(axis=0))
        step = max(1, _AT_ONCE // (math.prod(batch) * self.size))
        total = np.zeros((*batch, size))
        for start in range(0, len(live), step):
            rows = live[start : start + step]
            products = tally[..., rows, None] * chances[..., None, :]
            total = total + scatter(
                products.reshape(*batch, -1), self.next_tally[rows].ravel(), size
            )
        return total
