"""What a block does to an item, and the ways in which blocks combine.

A block is a Markov reward model: a matrix from the state on entry to the state on leaving, and the
expected amounts by state on entry. Sequence is a matrix product, alternatives add, and a loop is a
geometric series. No chance comes from a subtraction, so tiny ones keep their digits.
"""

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
"""The first rows of `Flow.amounts`: the chances of being scrapped and of looping for ever, and the
expected time and cost. Further amounts follow, the resources first."""
FIRST_RESOURCE = COST + 1

LONG_SERIES = 64
"""Squaring doubles the rounding error of an entry near 1, so longer series rescale rows to 1."""
MOST_LAZY_COST = 4000
"""A product of operators is multiplied out once it takes more passes over a vector than this..."""
LAZY_COST_PER_STATE = 4
"""...and more than this many for each state."""


@dataclass(frozen=True, slots=True)
class Flow:
    """A set of paths through a block. Over all paths of a block, each state's row of `moves`, with
    its scrap and endless amounts, sums to 1.

    `timed` and `squares` are only filled in where the variance of time is wanted. Time and outcome
    are correlated, so it takes the time per pair of states.
    """

    size: int
    """The number of states."""
    moves: LinearOperator = IDENTITY
    """The chance of leaving in each state, by the state on entry."""
    amounts: Array | None = None
    """Expected amounts, (..., amount, state on entry). None stands for zeros."""
    timed: LinearOperator = ZERO
    """`moves`, weighted by the time taken."""
    squares: Array | None = None
    """The expected square of the time, (..., 1, state on entry). None stands for zeros."""

    def then(self, after: "Flow") -> "Flow":
        """These paths, each followed by those of `after`."""
        amounts = self.amounts
        squares = self.squares
        if after.amounts is not None:
            amounts = _plus(amounts, self.moves.pull(after.amounts))
            if self.timed is not ZERO:
                # The middle term of (a + b)². Given the state in between, a and b are independent.
                squares = _plus(squares, 2 * self.timed.pull(after.amounts[..., TIME, None, :]))
        if after.squares is not None:
            squares = _plus(squares, self.moves.pull(after.squares))
        moves = self._bounded(self.moves @ after.moves)
        timed = self._bounded(self.timed @ after.moves + self.moves @ after.timed)
        return Flow(self.size, moves, amounts, timed, squares)

    def __add__(self, other: "Flow") -> "Flow":
        """The union of two sets of paths that exclude each other."""
        return Flow(
            self.size,
            self.moves + other.moves,
            _plus(self.amounts, other.amounts),
            self.timed + other.timed,
            _plus(self.squares, other.squares),
        )

    def weighted(self, weight: Diagonal) -> "Flow":
        """The same paths, taken only with a chance that depends on the state on entry."""
        return Flow(self.size, weight).then(self)

    def fork(self, passes: Diagonal, rejects: LinearOperator) -> tuple["Flow", "Flow"]:
        """The paths that end in a pass, and those that end in a reject.

        All amounts so far are counted with the first, so the two must be added up again later.
        """
        return (
            Flow(self.size, self.moves @ passes, self.amounts, self.timed @ passes, self.squares),
            Flow(self.size, self.moves @ rejects, None, self.timed @ rejects),
        )

    def restarted(self) -> "Flow":
        """The same paths, each ending back in its state on entry."""
        timed = ZERO if self.timed is ZERO else Diagonal(self._row_sums(self.timed))
        return Flow(self.size, Diagonal(self._row_sums(self.moves)), self.amounts, timed)

    def total(self) -> Array:
        """The chance of all these paths together, (..., state on entry)."""
        moving = self._row_sums(self.moves)
        if self.amounts is None:
            return moving
        return moving + self.amounts[..., SCRAP, :] + self.amounts[..., ENDLESS, :]

    def until(self, leave: "Flow") -> "Flow":
        """Go round these paths any number of times, and then `leave`.

        The two are the sides of one `fork`, so `leave` holds the amounts of a whole round.
        """
        rounds, trapped = visits(self.moves, leave.total())
        if trapped.any():
            assert leave.amounts is not None
            is_endless_row = np.arange(leave.amounts.shape[-2])[:, None] == ENDLESS
            endless = np.where(is_endless_row & trapped[..., None, :], 1.0, 0.0)
            leave = leave + Flow(self.size, ZERO, endless)
        # The time of the rounds: any number of them, then one that is timed, then any number more.
        timed = rounds @ self.timed @ rounds
        return Flow(self.size, rounds, None, timed).then(leave)

    def at_most(self, count: int, leave: "Flow", last: "Flow") -> "Flow":
        """`leave` or go round, `count` times over; whatever is still going round takes `last`.

        By repeated squaring: `leave` and `back` stand for 1, 2, 4, ... rounds.
        """
        back = self
        rescaling = count > LONG_SERIES
        while count:
            count, odd = divmod(count, 2)
            if odd:
                last = leave + back.then(last)
            if count:
                leave = leave + back.then(leave)
                back = back.then(back)
                if rescaling:
                    weight = Diagonal(1 / (leave.total() + back.total()))
                    leave = leave.weighted(weight)
                    back = back.weighted(weight)
        return last

    def repeated(self, count: int) -> "Flow":
        """A whole block `count` times in sequence, by repeated squaring."""
        whole = Flow(self.size)
        power = self
        rescaling = count > LONG_SERIES
        while count:
            count, odd = divmod(count, 2)
            if odd:
                whole = whole.then(power)
            if count:
                power = power.then(power)
                if rescaling:
                    power = power.weighted(Diagonal(1 / power.total()))
        return whole

    def _row_sums(self, operator: LinearOperator) -> Array:
        return operator.pull(np.ones((1, self.size)))[..., 0, :]

    def _bounded(self, operator: LinearOperator) -> LinearOperator:
        """Multiply out a product that has grown longer than its matrix is wide."""
        if operator.cost <= max(MOST_LAZY_COST, LAZY_COST_PER_STATE * self.size):
            return operator
        return Dense(operator.dense(self.size))


def _plus(first: Any, second: Any) -> Any:
    """A sum in which None stands for zeros."""
    if first is None:
        return second
    return first if second is None else first + second
