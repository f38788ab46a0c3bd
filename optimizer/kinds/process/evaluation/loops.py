"""The expected visits to each state of a loop, computed without subtraction.

One minus the chance of staying loses every digit when a loop is rarely left. So each pivot is the
sum of the ways out (Grassmann, Taksar and Heyman 1985).
"""

from collections.abc import Callable

import numpy as np

from optimizer.kinds.process.evaluation.operators import Array, Dense, Diagonal, LinearOperator
from optimizer.solvers.markov import NO_EXIT, eliminate

MOST_ROUNDS = 300
"""A large loop that nearly every item leaves within so many rounds is added up round by round."""
MOST_TERMS = 4 * MOST_ROUNDS
"""Small entries may need more rounds than that to settle. After these, the loop is eliminated."""
FEW_STATES = 64
"""Up to here, elimination is quicker than adding up rounds."""
NEGLIGIBLE = 1e-17
"""A share that no longer changes a float."""


def visits(back: LinearOperator, leak: Array) -> tuple[LinearOperator, Array]:
    """The sum of all powers of `back`, and which states are trapped.

    `leak` is the chance of not coming back, per state. An item in a trapped state is taken out
    of the loop as if it had leaked; the caller counts it as endless.
    """
    size = leak.shape[-1]
    if isinstance(back, Diagonal):
        trapped = np.abs(leak) < NO_EXIT
        return Diagonal(1 / np.where(trapped, 1, leak)), trapped
    # Transforms of time are never multiplied out, so for them the size decides.
    if not isinstance(back, Dense) and (size > FEW_STATES or not np.iscomplexobj(leak)):
        rounds = _rounds_to_leave(back, size)
        if rounds is not None:
            return Series(back, leak, rounds), np.zeros(size, dtype=bool)
    matrix, trapped = eliminate(back.dense(size), leak)
    return Dense(matrix), trapped


def _rounds_to_leave(back: LinearOperator, size: int) -> int | None:
    """After how many rounds nearly every item has left, whatever its state; None if too many."""
    staying = np.ones((1, size))
    for rounds in range(1, MOST_ROUNDS):
        staying = back.pull(staying)
        if np.abs(staying).max() < NEGLIGIBLE:
            return rounds
    return None


class Series(LinearOperator):
    """A large loop that is soon left: add up its rounds, and never form the matrix."""

    def __init__(self, back: LinearOperator, leak: Array, rounds: int) -> None:
        self.back = back
        self._leak = leak
        self.rounds = rounds
        self.cost = back.cost * rounds

    def push(self, rows: Array) -> Array:
        total = self._sum(self.back.push, rows)
        return self._eliminated().push(rows) if total is None else total

    def pull(self, rows: Array) -> Array:
        total = self._sum(self.back.pull, rows)
        return self._eliminated().pull(rows) if total is None else total

    def dense(self, size: int) -> Array:
        return eliminate(self.back.dense(size), self._leak)[0]

    def _eliminated(self) -> Dense:
        return Dense(self.dense(self._leak.shape[-1]))

    @staticmethod
    def _sum(apply: Callable[[Array], Array], rows: Array) -> Array | None:
        """The sum of all rounds, or None if it does not settle."""
        # Once a round adds at most a share e to every entry, all later rounds together add at
        # most e times the number of rounds so far.
        total = rows
        scale = np.abs(rows)
        for _ in range(MOST_TERMS):
            rows = apply(rows)
            size = np.abs(rows)
            if np.all(size <= NEGLIGIBLE * scale):
                return total + rows
            total = total + rows
            scale = scale + size
        return None
