"""The expected visits in an absorbing Markov chain, computed without subtraction.

The visits are the fundamental matrix, the inverse of I - Q. But one minus the chance of staying
loses every digit when a loop is rarely left. So each pivot is the sum of the state's other ways
out (Grassmann, Taksar and Heyman 1985). Every figure is then a sum of products of positive
numbers, and keeps its relative accuracy.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from optimizer.core.arrays import Bools

NO_EXIT = 1e-100
"""A loop that is left more rarely than this counts as endless, so that no figure overflows."""


def eliminate(
    moves: NDArray[Any], leaks: NDArray[Any], no_exit: float = NO_EXIT
) -> tuple[NDArray[Any], Bools]:
    """The expected visits (..., from, to) in a stack of chains, and which states are trapped.

    `moves` (..., from, to) has the chances of the steps between states, and `leaks` (..., from)
    those of leaving the chain. Both may be complex. The diagonal of `moves` is not read: it
    follows from the rest of its row and the leak.

    A state is trapped if its pivot is below `no_exit`. An item there is taken out of the chain
    as if it had leaked, and the caller counts it as endless.

    The states are eliminated by halves, so that the work is in matrix products.
    """
    size = leaks.shape[-1]
    if size <= 1:
        trapped = np.abs(leaks) < no_exit
        pivots = np.where(trapped, 1, leaks)
        return (1 / pivots).reshape(*leaks.shape, size), trapped

    # The head is a chain of its own, in which a step to the tail counts as a leak.
    head = slice(size // 2)
    tail = slice(size // 2, size)
    to_tail = moves[..., head, tail]
    in_head, head_trapped = eliminate(
        moves[..., head, head], leaks[..., head] + to_tail.sum(axis=-1), no_exit
    )

    # The tail is a chain in which a whole stay in the head is one step: the Schur complement.
    head_visits_from_tail = moves[..., tail, head] @ in_head
    head_leaks = np.where(head_trapped, 1, leaks[..., head])
    leaks_through_head = (head_visits_from_tail @ head_leaks[..., None])[..., 0]
    in_tail, tail_trapped = eliminate(
        moves[..., tail, tail] + head_visits_from_tail @ to_tail,
        leaks[..., tail] + leaks_through_head,
        no_exit,
    )

    reaches_tail = in_head @ to_tail
    tail_to_head = in_tail @ head_visits_from_tail
    visits = np.empty((*tail_to_head.shape[:-2], size, size), dtype=tail_to_head.dtype)
    visits[..., head, head] = in_head + reaches_tail @ tail_to_head
    visits[..., head, tail] = reaches_tail @ in_tail
    visits[..., tail, head] = tail_to_head
    visits[..., tail, tail] = in_tail
    trapped = np.empty(visits.shape[:-1], dtype=bool)
    trapped[..., head] = head_trapped
    trapped[..., tail] = tail_trapped
    return visits, trapped
