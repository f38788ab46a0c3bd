"""What the simulations of all kinds share: batches, and the error of a counted share."""

import math
from collections.abc import Iterator

from optimizer.core.clock import active_clock

OUTCOME_ERRORS = "outcome_standard_errors"
"""In the `details` of a simulation: the error of each outcome's probability, in their order."""


def batch_sizes(items: int, most: int) -> Iterator[int]:
    """The sizes of batches that make up `items`. The run's clock is told how far they have come."""
    clock = active_clock()
    for done in range(0, items, most):
        clock.report(done=done / items)
        yield min(most, items - done)


def share_error(share: float, items: int) -> float:
    """The standard error of the share of items in which an event was seen.

    If all items agree, an error of 0 would claim certainty. That of one odd item is given instead:
    three times it is the usual 95% bound for an event that was never seen.
    """
    share = min(max(share, 1 / items), 1 - 1 / items)
    return math.sqrt(share * (1 - share) / (items - 1))
