"""A local optimum of some continuous values under limits, by SLSQP (Kraft, 1988)."""

from collections.abc import Callable
from contextlib import suppress

import numpy as np

from optimizer.core.arrays import Bools, Floats
from optimizer.core.goal import TOLERANCE
from optimizer.solvers.chain.links import GOAL, LIMITS

STEP = 1e-7
"""Of a difference quotient."""
MOST_PLACES = 40
MOST_PLACES_WITHOUT_FIT = 14
"""Where no place fits, the line searches would go on for hundreds."""
MARGIN = 1e-7
"""If the optimum just misses a limit, it is sought again with the limits tighter by this share."""

Rows = Callable[[Floats], tuple[Floats, Bools]]
"""From (place, side) in [0, 1]: (place, row) of the goal and each excess, and which fit."""


class _GivenUpError(Exception):
    pass


def polished(rows_at: Rows, start: Floats, levels: Floats, precision: float) -> Floats | None:
    """The best place that fits on the way down from `start`, if any. `levels` scale the limits."""
    descent = _Descent(rows_at, precision)
    with suppress(_GivenUpError):
        rows, slopes = descent.at(start)
        sizes = np.abs(np.append(rows[GOAL], levels))
        sizes = np.where(sizes > 0, sizes, np.abs(slopes).sum(axis=1))
        sizes[sizes == 0] = 1
        # A rough optimum misses its limits by about its precision. A fine one is within tolerance.
        place = descent.run(start, sizes, precision if precision > TOLERANCE else 0.0)
        rows, _ = descent.at(place)
        margin = max(MARGIN, 10 * precision)
        if descent.least > rows[GOAL] and np.all((rows / sizes)[LIMITS] < 100 * margin):
            descent.run(place, sizes, margin)
    return descent.best


class _Descent:
    def __init__(self, rows_at: Rows, precision: float) -> None:
        self._precision = precision
        self._rows_at = rows_at
        self._known: dict[bytes, tuple[Floats, Floats]] = {}
        self.best: Floats | None = None
        self.least = np.inf

    def at(self, place: Floats) -> tuple[Floats, Floats]:
        """The rows, and their slopes (row, side)."""
        if (key := place.tobytes()) not in self._known:
            # A value that is all but at an end of its range is exactly that end.
            place = np.where(np.abs(place - place.round()) < STEP / 10, place.round(), place)
            steps = np.where(place < 0.5, STEP, -STEP)
            rows, fits = self._rows_at(np.vstack([place, place + np.diag(steps)]))
            if fits[0] and rows[0, GOAL] < self.least:
                self.best, self.least = place, rows[0, GOAL]
            most = MOST_PLACES_WITHOUT_FIT if self.best is None else MOST_PLACES
            if len(self._known) >= most or not np.isfinite(rows).all():
                raise _GivenUpError
            self._known[key] = rows[0], (rows[1:] - rows[0]).T / steps
        return self._known[key]

    def run(self, start: Floats, sizes: Floats, margin: float) -> Floats:
        from scipy.optimize import minimize

        room = {
            "type": "ineq",
            "fun": lambda place: -(self.at(place)[0] / sizes)[LIMITS] - margin,
            "jac": lambda place: -(self.at(place)[1] / sizes[:, None])[LIMITS],
        }
        found = minimize(
            lambda place: [part[GOAL] / sizes[GOAL] for part in self.at(place)],
            start,
            jac=True,
            method="SLSQP",
            bounds=[(0, 1)] * len(start),
            constraints=[room] if len(sizes) > 1 else [],
            options={"ftol": self._precision},
        )
        return found.x
