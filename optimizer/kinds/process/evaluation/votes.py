"""What copies of a piece of work leave on the item, once they have voted.

The types within one copy are not independent. So this is a dynamic programme over the copies, whose
state is a tally: a capped count for every type at once. Where a copy may repeat the one before it,
that one's outcome is part of the state too.
"""

import math
from collections.abc import Sequence

import numpy as np

from optimizer.core.arrays import Ints
from optimizer.kinds.process.blocks import copies, needed
from optimizer.kinds.process.evaluation.check_matrices import DETECTIONS_KEPT
from optimizer.kinds.process.evaluation.operators import Array, scatter
from optimizer.kinds.process.spec import Parallel, Repeat
from optimizer.kinds.process.states import ABSENT, HARD, PLAIN, States

MOST_WORK = 300_000_000
"""The most products that a vote may take."""
MOST_DEPENDENT_PRODUCTS = 1 << 24
"""The most for one copy, if copies depend on each other: those products are all held at once."""
PRODUCTS_AT_ONCE = 1 << 21
"""Bounds the memory of one pass."""


def vote_work(states: States, count: int, need: int) -> int:
    """How many products a vote takes."""
    if need == count:
        return count * states.count**2
    cap = min(need, count - need + 1)
    tallies = math.prod((cap + 1) * (depth - 1) for depth in states.depths)
    return count * tallies * states.count


class Vote:
    """A vote of `count` copies, which keeps a type off the item if `need` of them are free of it.

    Tally 0 is the one before any copy. `next_tally[tally, state]` follows a copy that leaves in
    that state, and `outcome_of_tally[tally]` is the state of the item after the last copy.
    """

    def __init__(self, states: States, count: int, need: int) -> None:
        self.size = states.count
        if need == count:
            # One copy is enough to leave a defect, so the union so far serves as the tally.
            self.next_tally: Array = states.union
            self.outcome_of_tally: Ints = np.arange(states.count)
            return
        self.next_tally = np.zeros((1, states.count), dtype=np.int32)
        self.outcome_of_tally = np.zeros(1, dtype=np.intp)
        for kind, depth in enumerate(states.depths):
            own_next, own_level = _tally_of_type(states.levels[:, kind], depth, count, need)
            # This type's tally becomes the slowest digit of the joint one.
            joint = (len(self.next_tally) * own_next[:, None]).astype(np.int32) + self.next_tally
            self.next_tally = joint.reshape(-1, states.count)
            self.outcome_of_tally = np.add.outer(
                states.strides[kind] * own_level, self.outcome_of_tally
            ).ravel()

    def outcome(self, leaving: Sequence[Array]) -> Array:
        """The chances by state, from each copy's. It is linear in each copy."""
        tallies = self._start()
        for chances in leaving:
            tallies = self._add(tallies, chances)
        return scatter(tallies, self.outcome_of_tally, self.size)

    def timed(self, leaving: Sequence[Array], weighted: Sequence[Array]) -> Array:
        """`outcome` with one copy's chances `weighted`, summed over the copies."""
        tallies = self._start()
        timed = np.zeros_like(tallies)
        for chances, timing in zip(leaving, weighted, strict=True):
            timed = self._add(timed, chances) + self._add(tallies, timing)
            tallies = self._add(tallies, chances)
        return scatter(timed, self.outcome_of_tally, self.size)

    def _start(self) -> Array:
        return np.eye(1, len(self.outcome_of_tally))[0]

    def _add(self, tallies: Array, chances: Array) -> Array:
        """The chances (..., tally) after one more copy, whose own are (..., state)."""
        batch = np.broadcast_shapes(tallies.shape[:-1], chances.shape[:-1])
        size = tallies.shape[-1]
        reached = np.flatnonzero(tallies.reshape(-1, size).any(axis=0))
        at_once = max(1, PRODUCTS_AT_ONCE // (math.prod(batch) * self.size))
        total = np.zeros((*batch, size))
        for start in range(0, len(reached), at_once):
            rows = reached[start : start + at_once]
            products = tallies[..., rows, None] * chances[..., None, :]
            total = total + scatter(
                products.reshape(*batch, -1), self.next_tally[rows].ravel(), size
            )
        return total


class DependentVote(Vote):
    """Each copy acts on its own with the chance `alone`, and otherwise repeats the one before.

    A copy is a single step, whose time does not depend on its outcome. So a copy that repeats
    another still counts with the sum of its own weights, and the outcome stays linear in each.
    """

    def __init__(self, states: States, count: int, need: int, alone: float) -> None:
        super().__init__(states, count, need)
        self._alone = alone
        self._next_pair = (
            self.next_tally.astype(np.intp) * self.size + np.arange(self.size)
        ).ravel()

    def outcome(self, leaving: Sequence[Array]) -> Array:
        # (..., tally, state of the last copy)
        pairs = self._counted(self._start()[:, None] * leaving[0][..., None, :])
        for chances in leaving[1:]:
            on_its_own = pairs.sum(axis=-1, keepdims=True) * chances[..., None, :]
            repeated = pairs * chances.sum(axis=-1)[..., None, None]
            pairs = self._counted(self._alone * on_its_own + (1 - self._alone) * repeated)
        return scatter(pairs.sum(axis=-1), self.outcome_of_tally, self.size)

    def timed(self, leaving: Sequence[Array], weighted: Sequence[Array]) -> Array:
        time = sum(timing.sum(axis=-1, keepdims=True) for timing in weighted)
        return time * self.outcome(leaving)

    def _counted(self, pairs: Array) -> Array:
        flat = pairs.reshape(*pairs.shape[:-2], -1)
        return scatter(flat, self._next_pair, len(self._next_pair)).reshape(pairs.shape)


def has_dependent_copies(block: Repeat | Parallel) -> bool:
    return DETECTIONS_KEPT[block.dependence] < 1


def vote_of(states: States, block: Repeat | Parallel) -> Vote:
    """The vote of a block's copies."""
    count = len(copies(block))
    if has_dependent_copies(block):
        return DependentVote(states, count, needed(block), DETECTIONS_KEPT[block.dependence])
    return Vote(states, count, needed(block))


def _tally_of_type(levels: Ints, depth: int, count: int, need: int) -> tuple[Ints, Ints]:
    """For one type: its next tally by (tally, state of a copy), and the level that each leaves.

    A tally counts the copies that are free of the type, or those that have it: whichever settles
    the vote at the lower count. It also notes whether any copy had a hard one.
    """
    to_remain = count - need + 1
    counts_free = need < to_remain
    cap = min(need, to_remain)
    was_hard, counted = np.divmod(np.arange((cap + 1) * (depth - 1)), cap + 1)
    copy_counts = levels == ABSENT if counts_free else levels != ABSENT
    next_counted = np.minimum(counted[:, None] + np.where(copy_counts, 1, 0), cap)
    next_hard = np.where(levels == HARD, 1, was_hard[:, None])
    remains = counted < cap if counts_free else counted == cap
    level = np.where(remains, np.where(was_hard, HARD, PLAIN), ABSENT)
    return next_counted + (cap + 1) * next_hard, level
