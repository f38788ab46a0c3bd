"""Bisection and root finding, on single numbers and on arrays of independent cases.

The searches for the point at which a condition changes share one form. They take a condition
`holds`, a point `inside` at which it holds and a point `outside` at which it does not, in either
order, and return the same pair drawn close together. So the caller can take the end on the safe
side, which SciPy's root finders do not offer. Importing those also takes longer than most solves.

    bisect         arrays or numbers, by a fixed number of halvings
    bisect_whole   arrays of integers, until the ends are neighbours
    bisect_bits    arrays of floats, until the ends are neighbouring floats
    narrow         one costly condition, helped by the secant method

For functions with values there are `rising_roots` (arrays, with slopes), and `bracket_root`
followed by `close_in` (one costly function, which may jump).
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from optimizer.core.arrays import Floats, Ints

Sample = tuple[float, float]
"""A point, and the value of a function there."""

MOST_STEPS = 200
"""A guard against cycling. The methods below converge in far fewer steps."""
NEWTON_PRECISION = 1e-10
"""Newton's method doubles the digits, so a relative step this small is the last that matters."""
NEWTON_RESIDUAL = 1e-14
"""A value this near to 0 is rounding."""
PURE_NEWTON_STEPS = 6
"""After these, every second step is a bisection: at a kink Newton's steps can cycle."""
STALLED_STEPS = 4
"""False position gives way to bisection if this many steps have not halved the bracket."""
NARROWEST_BRACKET = 2e-16
"""`close_in` stops here, since floats near 0 would take a thousand steps to run out."""
SECANT_STEPS = 10
"""If the secant method has not converged after these, the margin is not smooth."""
MOST_NARROWING_STEPS = 110
"""Ends the search for a point at 0, where a relative precision is never reached."""


def bisect(
    holds: Callable[[Any], Any], inside: ArrayLike, outside: ArrayLike, halvings: int
) -> tuple[Floats, Floats]:
    """Halve each bracket a fixed number of times."""
    good = np.asarray(inside, dtype=float)
    bad = np.asarray(outside, dtype=float)
    for _ in range(halvings):
        middle = (good + bad) / 2
        held = holds(middle)
        good = np.where(held, middle, good)
        bad = np.where(held, bad, middle)
    return good, bad


def bisect_whole(
    holds: Callable[[Ints], Any], inside: ArrayLike, outside: ArrayLike
) -> tuple[Ints, Ints]:
    """Halve each bracket of integers until its ends are neighbours.

    The ends given are taken on trust, so they may lie one step beyond the range of an index.
    A case that finishes before the others is asked about its lower end, and the answer is ignored.
    """
    good = np.asarray(inside, dtype=np.int64)
    bad = np.asarray(outside, dtype=np.int64)
    while True:
        # The mean, rounded down, in a form that cannot overflow.
        middle = (good & bad) + ((good ^ bad) >> 1)
        unfinished = middle != np.minimum(good, bad)
        if not unfinished.any():
            return good, bad
        held = np.asarray(holds(middle), dtype=bool)
        good = np.where(unfinished & held, middle, good)
        bad = np.where(unfinished & ~held, middle, bad)


def bisect_bits(
    holds: Callable[[Floats], Any], inside: ArrayLike, outside: ArrayLike
) -> tuple[Floats, Floats]:
    """Halve each bracket until its ends are neighbouring floats, in at most 64 steps.

    It halves the count of floats between the ends, so a point near 0 is found as exactly as any.
    """
    good, bad = bisect_whole(
        lambda ranks: holds(_float_at(ranks)), _rank_of(inside), _rank_of(outside)
    )
    return _float_at(good), _float_at(bad)


def _rank_of(values: ArrayLike) -> Ints:
    """The place of each float among all floats, counted from 0. Its bits are that number."""
    floats = np.asarray(values, dtype=float)
    magnitude = np.asarray(np.abs(floats)).view(np.int64)
    return np.where(floats < 0, -magnitude, magnitude)


def _float_at(ranks: Ints) -> Floats:
    magnitude = np.asarray(np.abs(ranks)).view(float)
    return np.where(ranks < 0, -magnitude, magnitude)


def narrow(
    holds: Callable[[float], bool],
    inside: float,
    outside: float,
    precision: float,
    margins: Callable[[float], Floats] | None = None,
) -> tuple[float, float]:
    """Narrow one bracket until its width is `precision` times the size of its ends.

    `margins` are smooth functions, one of which is 0 where the condition changes. The secant
    method on that one saves most halvings. Only `holds` moves the ends, so they stay right.
    """
    older, newer = inside, outside
    for step in range(MOST_NARROWING_STEPS):
        low, high = sorted((inside, outside))
        width = precision * max(abs(low), abs(high))
        if high - low <= width:
            break
        point = (low + high) / 2
        if margins is not None and step < SECANT_STEPS:
            guess = _secant_guess(margins, low, high, older, newer)
            if low - width <= guess <= high + width:
                # Keeping off the ends makes the step after an exact guess close the bracket.
                point = min(max(guess, low + width / 2), high - width / 2)
        if holds(point):
            inside = point
        else:
            outside = point
        older, newer = newer, point
    return inside, outside


def _secant_guess(
    margins: Callable[[float], Floats], low: float, high: float, older: float, newer: float
) -> float:
    """Where the first margin that changes its sign in the bracket would be 0; NaN if none does."""
    with np.errstate(all="ignore"):
        for index in np.flatnonzero(np.sign(margins(low)) * np.sign(margins(high)) <= 0):
            at_older = margins(older)[index]
            at_newer = margins(newer)[index]
            if at_older != at_newer:
                return float(newer - at_newer * (newer - older) / (at_newer - at_older))
    return math.nan


def rising_roots(
    function: Callable[[Floats], tuple[Floats, Floats]], low: Floats, high: Floats
) -> Floats:
    """Where each of many rising functions crosses zero, or else the nearer end of its range.

    `function` gives the values and the slopes. This is Newton's method within a bracket.
    """
    point = low
    high = np.maximum(low, high)
    for step in range(MOST_STEPS):
        value, slope = function(point)
        low = np.where(value < 0, point, low)
        high = np.where(value < 0, high, point)
        target = np.fmin(np.fmax(point - value / slope, low), high)
        settled = np.abs(target - point) <= NEWTON_PRECISION * point
        settled |= np.abs(value) < NEWTON_RESIDUAL
        if settled.all():
            return target
        if step >= PURE_NEWTON_STEPS and step % 2 == 0:
            point = np.where(settled, target, (low + high) / 2)
        else:
            point = target
    return point


def bracket_root(
    falling: Callable[[float], float],
    start: float,
    bounds: tuple[float, float],
    step: float,
    growth: float,
) -> tuple[Sample, Sample] | None:
    """Walk from `start` towards the root of a falling function, in steps that grow by a factor.

    Returns the last two samples, whose signs differ. Returns None if the walk meets a value of
    exactly 0, or one of the `bounds`, first.
    """
    lowest, highest = bounds
    point = min(max(start, lowest), highest)
    value = falling(point)
    while value != 0:
        onward = min(max(point + math.copysign(step, value), lowest), highest)
        if onward == point:
            break
        beyond = falling(onward)
        if beyond * value < 0:
            return (point, value), (onward, beyond)
        point, value = onward, beyond
        step *= growth
    return None


def close_in(function: Callable[[float], float], first: Sample, second: Sample) -> None:
    """Call a function ever nearer to its root, until it gives 0 or the floats run out.

    The values of the two samples differ in sign. The function keeps what it needs of the calls.
    This is false position with the correction of Anderson and Björck (1973), and bisection where
    that stalls.
    """
    old, at_old = first
    new, at_new = second
    widths = [math.inf] * STALLED_STEPS
    for _ in range(MOST_STEPS):
        left, right = sorted((old, new))
        point = new - at_new * (new - old) / (at_new - at_old)
        point = min(max(point, np.nextafter(left, right)), np.nextafter(right, left))
        stalled = right - left > widths[-STALLED_STEPS] / 2
        if stalled or not left < point < right:
            point = (left + right) / 2
        if not left < point < right or right - left < NARROWEST_BRACKET:
            return
        widths.append(right - left)
        value = function(point)
        if value == 0:
            return
        if (value > 0) == (at_new > 0):
            # The old end stays once more. Shrinking its value draws the next point towards it.
            shrink = 1 - value / at_new
            at_old *= shrink if shrink > 0 else 0.5
        else:
            old, at_old = new, at_new
        new, at_new = point, value
