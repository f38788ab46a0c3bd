"""ResolvedStep from ever finer lattices, until they settle: the value and its error."""

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import reduce

import numpy as np

from optimizer.core.arrays import Floats
from optimizer.kinds.process.setting import Setting
from optimizer.kinds.process.spec import Block
from optimizer.kinds.process.timing.lattice import Lattice
from optimizer.kinds.process.timing.laws import Duration, duration

ROUNDING = 1e-9
"""The error that the transforms leave even where the lattice is exact."""
COARSEST = 128
FINEST = 1 << 20
MOST_CELLS = 1 << 26
"""The most lattice points, times states, times steps."""

Measure = Callable[[Lattice, bool], tuple[Floats, float]]
"""Gives figures of size about 1, and an error that refining does not show. It is told whether
every fixed time lies on the lattice."""


def durations(setting: Setting, blocks: Sequence[Block]) -> list[Duration]:
    """The time of each step that one design uses in these blocks."""
    steps, _ = setting.space.usage(blocks, setting.picks)
    return [duration(setting, step) for step in steps]


def refined(
    setting: Setting,
    blocks: Sequence[Block],
    horizon: float,
    measure: Measure,
    tolerance: float,
    exact_horizon: bool,
) -> tuple[Floats, float]:
    """Measure the time of some blocks up to a horizon, which may be rounded up unless exact."""
    times = durations(setting, blocks)
    smooth = any(time.variance > 0 for time in times)
    finest = min(FINEST, max(16 * COARSEST, MOST_CELLS // (setting.states.count * len(times) + 1)))
    fixed = [time.mean for time in times if time.mean > 0 and time.variance == 0]
    unit = common_unit([*fixed, horizon] if (exact_horizon and smooth) or not fixed else fixed)
    fitting = math.inf
    if unit is not None:
        # Fixed times alone put nothing between the last point of the lattice and the horizon.
        fitting = math.floor(horizon / unit * (1 + 1e-12)) + (not exact_horizon)
        if not smooth and fitting <= finest:
            return measure(Lattice(setting, unit, int(fitting), smooth), True)[0], ROUNDING
    history: list[Floats] = []
    count, spacing, aligned = COARSEST, horizon / COARSEST, False
    while True:
        if not aligned and unit is not None and fitting <= max(count, 8 * COARSEST):
            split = 2 ** max(0, math.ceil(math.log2(count / fitting)))
            if not history or int(fitting) * split * 8 <= finest:
                count, spacing, aligned, history = int(fitting) * split, unit / split, True, []
        figures, unseen = measure(Lattice(setting, spacing, count, smooth), aligned)
        history.append(figures)
        value, error = _limit(history, aligned and _edges_fit(times, spacing))
        if error + unseen <= tolerance / 4 or 2 * count > finest:
            return value, max(tolerance, 2 * error + unseen)
        count, spacing = 2 * count, spacing / 2


def _edges_fit(times: Sequence[Duration], spacing: float) -> bool:
    """Whether each uniform law starts and ends on the lattice, as every other law starts at 0."""
    edges = [
        (time.mean + side * math.sqrt(3 * time.variance)) / spacing
        for time in times
        if time.law == "uniform"
        for side in (-1, 1)
    ]
    return all(abs(edge - round(edge)) < 1e-6 for edge in edges)


def _limit(history: list[Floats], aligned: bool) -> tuple[Floats, float]:
    """Where values on lattices that halve are heading, and how far that estimate last moved."""
    if len(history) < 4:
        return history[-1], 1.0
    values = np.array(history[-4:])
    moves = np.diff(values, axis=0)
    # Smooth laws leave an error in the square of the spacing (Richardson). A law that starts
    # right at the point of interest leaves a lower power, which Aitken's ratio finds.
    with np.errstate(divide="ignore", invalid="ignore"):
        ratio = np.nan_to_num(moves[:-1] / moves[1:], nan=4.0)
    estimates = [values[2:] + moves[1:] / 3]
    if aligned:
        estimates.append(values[2:] + moves[1:] / (np.clip(ratio, 1.02, 16) - 1))
    errors = np.array([np.abs(estimate[1] - estimate[0]) for estimate in estimates])
    best = np.choose(errors.argmin(axis=0), [estimate[1] for estimate in estimates])
    error = errors.min(axis=0)
    if not aligned:
        # Fixed times between the points add an error that is as small, but not regular.
        # Where the moves shrink slowly, much of the way is still to go.
        first, second, third = np.abs(moves)
        shrinking = np.clip((first + second) / (second + third + 1e-300), 1.1, 5)
        error = np.maximum(error, np.maximum(third, second / 4) / (shrinking - 1))
    return best, float(error.max())


def common_unit(times: Sequence[float]) -> float | None:
    """The longest time of which all these are whole multiples, if they are simple fractions."""
    fractions = [Fraction(time).limit_denominator(10**7) for time in times]
    if any(abs(f - time) > 1e-14 * time for f, time in zip(fractions, times, strict=True)):
        return times[0] if len(set(times)) == 1 else None

    def divisor(a: Fraction, b: Fraction) -> Fraction:
        return Fraction(math.gcd(a.numerator, b.numerator), math.lcm(a.denominator, b.denominator))

    return float(reduce(divisor, fractions))
