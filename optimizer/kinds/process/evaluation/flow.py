"""What a block does to an item, and the ways in which blocks combine."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from optimizer.kinds.process.evaluation.loops import visits
from optimizer.kinds.process.evaluation.operators import (
    IDENTITY,
    ZERO,
    Array,
    Dense,
    Diagonal,
    LinearOperator,
)

SCRAP, ENDLESS, TIME, COST = range(4)
"""The first rows of `Flow.amounts`. The resources follow."""

LONG_SERIES = 64
"""Squaring doubles the rounding error of an entry near 1, so longer series rescale rows to 1."""
MOST_LAZY_COST = 4000


@dataclass(frozen=True, slots=True)
class Flow:
    """A set of ways through a block. Each state's row of `moves`, with its scrap and endless
    amounts, sums to 1 over a whole block.

    `timed` and `squares` are only filled in where the variance of time is wanted. Time and outcome
    are correlated, so it takes the time per pair of states.
    """

    size: int
    moves: LinearOperator = IDENTITY
    """The chance of leaving in each state, by the state on entry."""
    amounts: Array | None = None
    """Expected amounts, (..., amount, state on entry). None stands for zeros."""
    timed: LinearOperator = ZERO
    """`moves`, weighted by the time taken."""
    squares: Array | None = None
    """The expected square of the time, (..., 1, state on entry)."""

    def then(self, after: "Flow") -> "Flow":
        amounts, squares = self.amounts, self.squares
        if after.amounts is not None:
            amounts = _plus(amounts, self.moves.pull(after.amounts))
            if self.timed is not ZERO:
                squares = _plus(squares, 2 * self.timed.pull(after.amounts[..., TIME, None, :]))
        if after.squares is not None:
            squares = _plus(squares, self.moves.pull(after.squares))
        moves = self._bounded(self.moves @ after.moves)
        timed = self._bounded(self.timed @ after.moves + self.moves @ after.timed)
        return Flow(self.size, moves, amounts, timed, squares)

    def __add__(self, other: "Flow") -> "Flow":
        return Flow(
            self.size,
            self.moves + other.moves,
            _plus(self.amounts, other.amounts),
            self.timed + other.timed,
            _plus(self.squares, other.squares),
        )

    def weighted(self, weight: Diagonal) -> "Flow":
        """The ways through, each with its chance of being taken from its entry state."""
        return Flow(self.size, weight).then(self)

    def fork(self, passes: Diagonal, rejects: Diagonal) -> tuple["Flow", "Flow"]:
        """The ways that end in a pass and in a reject. The amounts are counted with the first."""
        return (
            Flow(self.size, self.moves @ passes, self.amounts, self.timed @ passes, self.squares),
            Flow(self.size, self.moves @ rejects, None, self.timed @ rejects),
        )

    def restarted(self) -> "Flow":
        """The same ways, each ending back in its entry state."""
        timed = ZERO if self.timed is ZERO else Diagonal(self._row_sums(self.timed))
        return Flow(self.size, Diagonal(self._row_sums(self.moves)), self.amounts, timed)

    def total(self) -> Array:
        """The chance of all these ways together, by entry state."""
        moving = self._row_sums(self.moves)
        if self.amounts is None:
            return moving
        return moving + self.amounts[..., SCRAP, :] + self.amounts[..., ENDLESS, :]

    def until(self, leave: "Flow") -> "Flow":
        """Go round these ways any number of times, and then `leave`."""
        rounds, trapped = visits(self.moves, leave.total())
        if trapped.any():
            assert leave.amounts is not None
            row = np.arange(leave.amounts.shape[-2])[:, None] == ENDLESS
            leave = leave + Flow(self.size, ZERO, row * trapped[..., None, :].astype(float))
        return Flow(self.size, rounds, None, rounds @ self.timed @ rounds).then(leave)

    def at_most(self, count: int, leave: "Flow", last: "Flow") -> "Flow":
        """`leave` or go round, `count` times over; whatever is still going round takes `last`."""
        back, long = self, count > LONG_SERIES
        while count:
            if count & 1:
                last = leave + back.then(last)
            count >>= 1
            if count:
                leave, back = leave + back.then(leave), back.then(back)
                if long:
                    weight = Diagonal(1 / (leave.total() + back.total()))
                    leave, back = leave.weighted(weight), back.weighted(weight)
        return last

    def repeated(self, count: int) -> "Flow":
        whole, power, long = Flow(self.size), self, count > LONG_SERIES
        while count:
            if count & 1:
                whole = whole.then(power)
            count >>= 1
            if count:
                power = power.then(power)
                power = power.weighted(Diagonal(1 / power.total())) if long else power
        return whole

    def _row_sums(self, operator: LinearOperator) -> Array:
        return operator.pull(np.ones((1, self.size)))[..., 0, :]

    def _bounded(self, operator: LinearOperator) -> LinearOperator:
        """Multiply out a product that has grown longer than its matrix is wide."""
        if operator.cost <= max(MOST_LAZY_COST, 4 * self.size):
            return operator
        return Dense(operator.dense(self.size))


def _plus(first: Any, second: Any) -> Any:
    if first is None or second is None:
        return second if first is None else first
    return first + second
