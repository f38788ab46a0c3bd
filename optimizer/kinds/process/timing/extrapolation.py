"""Where figures from lattices that halve are heading, and an estimate of the error in that.

This serves the mean and the variance of parallel work. Extrapolating needs a few hundred points
where a proved bound would need tens of thousands, and a search needs those figures for every
option. The error is judged from how the figures settle: it is an estimate, not a proof.
"""

import math
from collections.abc import Callable, Sequence

import numpy as np

from optimizer.core.arrays import Floats
from optimizer.core.clock import Clock
from optimizer.kinds.process.timing.lattice import SAME_TIME, TRANSFORM_ERROR, Lattice, common_unit
from optimizer.kinds.process.timing.laws import Duration

Measure = Callable[[Lattice], tuple[Floats, float]]
"""Gives figures of size about 1, and an error that halving the lattice would not show."""

HISTORY = 4
"""So many lattices in a row give two extrapolations to compare."""


def extrapolated(
    measure: Measure,
    times: Sequence[Duration],
    horizon: float,
    tolerance: float,
    points: range,
    clock: Clock,
) -> tuple[Floats, float]:
    """The figures and their error, from lattices of so many `points` that reach the horizon."""
    fixed = [time.mean for time in times if time.mean > 0 and not time.is_random]
    unit = common_unit(fixed or [horizon])
    # How many points a lattice needs in order to hold every fixed time.
    aligned_count = None if unit is None else math.floor(horizon / unit * (1 + SAME_TIME)) + 1
    is_random = any(time.is_random for time in times)
    if unit and aligned_count and not is_random and aligned_count <= points.stop:
        return measure(Lattice(unit, aligned_count))[0], TRANSFORM_ERROR

    lattice = Lattice(horizon / points.start, points.start)
    is_aligned = False
    history: list[Floats] = []
    while True:
        # An aligned lattice takes over once it is not much finer, if there is room to halve it.
        if not is_aligned and unit and aligned_count:
            split = 2 ** max(0, math.ceil(math.log2(lattice.count / aligned_count)))
            is_near = aligned_count <= max(lattice.count, 8 * points.start)
            has_room = aligned_count * split * 2 ** (HISTORY - 1) <= points.stop
            if is_near and (has_room or not history):
                lattice = Lattice(unit / split, aligned_count * split)
                is_aligned = True
                history = []
        figures, unseen = measure(lattice)
        history.append(figures)
        value, error = _limit(history, is_aligned and _edges_fit(times, lattice.spacing))
        if error + unseen <= tolerance / 4 or 2 * lattice.count > points.stop:
            return value, max(tolerance, 2 * error + unseen)
        if len(history) >= HISTORY:
            clock.check()
        lattice = Lattice(lattice.spacing / 2, 2 * lattice.count)


def _edges_fit(times: Sequence[Duration], spacing: float) -> bool:
    """Whether each uniform law starts and ends on the lattice, as every other law starts at 0."""
    edges = [
        (time.mean + side * math.sqrt(3 * time.variance)) / spacing
        for time in times
        if time.law == "uniform"
        for side in (-1, 1)
    ]
    return all(abs(edge - round(edge)) < 1e-6 for edge in edges)


def _limit(history: list[Floats], is_regular: bool) -> tuple[Floats, float]:
    """The extrapolated figures, and how far they last moved.

    The error `is_regular`, a power of the spacing, if every jump of a law lies on the lattice.
    """
    if len(history) < HISTORY:
        return history[-1], 1.0
    values = np.array(history[-HISTORY:])
    moves = np.diff(values, axis=0)
    # Smooth laws leave an error in the square of the spacing, so each move is a quarter of the
    # last, and all later ones add up to a third of it (Richardson).
    candidates = [values[2:] + moves[1:] / 3]
    if is_regular:
        # A density that is infinite at 0 leaves a lower power, which the moves show (Aitken).
        with np.errstate(divide="ignore", invalid="ignore"):
            ratios = np.nan_to_num(moves[:-1] / moves[1:], nan=4.0)
        candidates.append(values[2:] + moves[1:] / (np.clip(ratios, 1.02, 16) - 1))
    errors = np.array([np.abs(latest - earlier) for earlier, latest in candidates])
    best = np.choose(errors.argmin(axis=0), [latest for _, latest in candidates])
    error = errors.min(axis=0)
    if not is_regular:
        # Fixed times between the points add an error that is as small, but erratic.
        # Where the moves shrink slowly, much of the way is still to go.
        first, second, third = np.abs(moves)
        shrinking = np.clip((first + second) / (second + third + 1e-300), 1.1, 5)
        error = np.maximum(error, np.maximum(third, second / 4) / (shrinking - 1))
    return best, float(error.max())
