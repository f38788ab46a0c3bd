"""Links that carry, beside the mass, how it rises towards each end of each side of a box.

With minorants for its numbers, a row's total is a power series in their rises, and none of its
terms is negative. So it is at least its terms of order 0 and 1, which make a plane. By the product
rule, a vector that gives those has four parts:

    base     (state,)             the mass with every number at its base
    rises    (direction, state)   the terms of order 1 in the mass
    sums     (direction, amount)  those in the amounts so far
    one                           always 1, for what rises whatever the mass

The terms of order 0 in the amounts are the link's own `amounts`.
"""

from dataclasses import dataclass, fields

import numpy as np

from optimizer.core.arrays import Floats, Ints
from optimizer.kinds.process.search.boxes.minorants import FAR, NEAR

NOISE = 1e-13
"""The share of its size by which rounding may have moved a figure of a flow."""


def slopes_at_least(samples: Floats) -> Floats:
    """(sample, ...) to (direction, ...): at most the term of order 1 of each series.

    The rise at NEAR is that term times NEAR, and higher terms. Those are at most (NEAR / FAR)²
    times the higher terms at FAR, since no term is negative.
    """
    near, far = np.split(samples[1:] - samples[0], 2)
    noise = NOISE * (samples[0] + near)
    slopes = (near - noise - (NEAR / FAR) ** 2 * far) / (NEAR * (1 - NEAR / FAR))
    return np.where(slopes > 0, slopes, 0.0)


def slopes_at_most(samples: Floats) -> Floats:
    """The same from above."""
    near, _ = np.split(samples[1:] - samples[0], 2)
    return np.maximum(near + NOISE * (samples[0] + near), 0.0) / NEAR


@dataclass(frozen=True)
class LiftedMatrices:
    """The `LinearMap` of such a link. Every array has the options as its first axis."""

    moves: Floats
    """(option, state before, state after)"""
    amounts: Floats
    """(option, state, amount)"""
    move_rises: Floats
    """(option, state before, direction × state after)"""
    amount_rises: Floats
    """(option, state, direction × amount)"""
    constant_rises: Floats
    """(option, 1, direction × amount)"""

    @classmethod
    def of(
        cls,
        moves: Floats,
        amounts: Floats,
        move_rises: Floats,
        amount_rises: Floats,
        constant_rises: Floats,
    ) -> "LiftedMatrices":
        """From rises that have the directions as their first axis."""
        rises = (np.moveaxis(own, 0, -2) for own in (move_rises, amount_rises, constant_rises))
        return cls(moves, amounts, *(own.reshape(*own.shape[:-2], -1) for own in rises))

    def at(self, options: Ints | int) -> "LiftedMatrices":
        """Those at some positions of the first axis."""
        return LiftedMatrices(*(getattr(self, field.name)[options] for field in fields(self)))

    @property
    def entries(self) -> int:
        """The length of a vector before the link."""
        return self.moves.shape[1] * (1 + self._directions) + self.amount_rises.shape[2] + 1

    def dense(self) -> Floats:
        """(option, entry before, entry after)"""
        options, before, after = self.moves.shape
        amounts, count = self.amounts.shape[2], self._directions
        first_sum = after * (1 + count)
        whole = np.zeros((options, self.entries, first_sum + count * amounts + 1))
        whole[:, :before, :-1] = np.concatenate(
            [self.moves, self.move_rises, self.amount_rises], -1
        )
        for j in range(count):
            rows = whole[:, before * (1 + j) : before * (2 + j)]
            rows[..., after * (1 + j) : after * (2 + j)] = self.moves
            rows[..., first_sum + j * amounts : first_sum + (j + 1) * amounts] = self.amounts
        whole[:, before * (1 + count) :, first_sum:] = np.eye(count * amounts + 1)
        whole[:, -1:, first_sum:-1] = self.constant_rises
        return whole

    def push(self, rows: Floats) -> Floats:
        base, rises, sums, one = self._parts(rows, self.moves.shape[1])
        return self._joined(
            base @ self.moves,
            self._each(rises, self.moves) + base @ self.move_rises,
            sums
            + self._each(rises, self.amounts)
            + base @ self.amount_rises
            + one * self.constant_rises,
            one,
        )

    def pull(self, rows: Floats) -> Floats:
        base, rises, sums, one = self._parts(rows, self.moves.shape[2])
        return self._joined(
            base @ self.moves.mT + rises @ self.move_rises.mT + sums @ self.amount_rises.mT,
            self._each(rises, self.moves.mT) + self._each(sums, self.amounts.mT),
            sums,
            one + sums @ self.constant_rises.mT,
        )

    @property
    def _directions(self) -> int:
        return self.amount_rises.shape[2] // self.amounts.shape[2]

    def _parts(self, rows: Floats, states: int) -> list[Floats]:
        return np.split(
            rows, [states, states * (1 + self._directions), rows.shape[-1] - 1], axis=-1
        )

    def _each(self, parts: Floats, matrices: Floats) -> Floats:
        """Apply the matrices to the part of each direction."""
        *options, vectors, _ = parts.shape
        count = self._directions
        moved = parts.reshape(*options, vectors * count, matrices.shape[1]) @ matrices
        return moved.reshape(len(matrices), vectors, count * matrices.shape[2])

    def _joined(self, *parts: Floats) -> Floats:
        shape = parts[0].shape[:-1]
        return np.concatenate([np.broadcast_to(p, (*shape, p.shape[-1])) for p in parts], axis=-1)
