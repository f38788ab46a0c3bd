"""Nonlinear least squares from several starts, under the run's clock."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from optimizer.core.arrays import Floats
from optimizer.core.clock import OutOfTimeError, active_clock

GRACE_SECONDS = 0.05
"""A fit gets this long whatever the clock says, so that a small one is never cut short."""


def least_squares_from(
    residuals: Callable[[Floats], Floats], starts: Sequence[Floats], rough: bool, **options: Any
) -> Any:
    """SciPy's result with the least squared error. Raises OutOfTimeError, unless it is `rough`.

    A rough fit is the best of the starts as it stands, for when there is no time to refine them.
    """
    from scipy.optimize import least_squares

    clock = active_clock()
    grace_ends = clock.elapsed() + GRACE_SECONDS

    def timed_residuals(point: Floats) -> Floats:
        if clock.expired() and clock.elapsed() > grace_ends:
            raise OutOfTimeError
        return residuals(point)

    with np.errstate(all="ignore"):
        if rough:
            best = min(starts, key=lambda start: float((residuals(start) ** 2).sum()))
            return least_squares(residuals, best, max_nfev=1, **options)
        runs = [least_squares(timed_residuals, start, **options) for start in starts]
    return min(runs, key=lambda run: run.cost)
