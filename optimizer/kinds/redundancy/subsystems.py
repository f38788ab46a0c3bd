"""The chance that enough components of a subsystem work.

A tally holds the probabilities that exactly 0, 1, ..., need - 1 work, and last that `need` or more
do. One tally is a list, whose entries may be arrays; many are the rows of an array.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from optimizer.core.arrays import Floats
from optimizer.core.numbers import one_minus
from optimizer.kinds.redundancy.spec import Subsystem


def empty_tally(need: int) -> list[Any]:
    """The tally of no components."""
    return [1.0, *[0.0] * need]


def with_units(tally: list[Any], reliability: Any, most: int) -> list[list[Any]]:
    """The tally with 0, 1, ..., `most` more components of one type."""
    fails = one_minus(reliability) if isinstance(reliability, float) else 1 - reliability
    tallies = [tally]
    between = range(1, len(tally) - 1)
    for _ in range(most):
        # A count below `need` stays if the new unit fails, and moves up by one if it works.
        following = [tally[0] * fails, *tally[1:]]
        for working in between:
            following[working] = tally[working] * fails + tally[working - 1] * reliability
        following[-1] = tally[-1] + tally[-2] * reliability
        tally = following
        tallies.append(tally)
    return tallies


def joined(first: Floats, second: Floats) -> Floats:
    """The tallies of two sets of components together, row by row: a truncated convolution."""
    need = first.shape[1] - 1
    both = first[:, :1] * second
    enough = second[:, need]
    for working in range(1, need + 1):
        # The chance that the second set has at least `need - working` that work.
        enough = enough + second[:, need - working]
        both[:, need] += first[:, working] * enough
        if working < need:
            both[:, working:need] += first[:, working, None] * second[:, : need - working]
    return both


def subsystem_chances(subsystem: Subsystem, counts: Mapping[str, int]) -> tuple[Floats, Floats]:
    """The chances that the subsystem works, and that it fails."""
    tally = empty_tally(subsystem.need)
    for name, count in counts.items():
        tally = with_units(tally, subsystem.components[name].reliability, count)[-1]
    return np.atleast_1d(tally[-1]), np.atleast_1d(sum(tally[:-1]))
