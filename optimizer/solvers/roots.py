"""Roots of monotone functions. Importing SciPy's would take longer than a hundred solves."""

from collections.abc import Callable

import numpy as np

from optimizer.core.arrays import Floats

MOST_STEPS = 200


def rising_roots(
    function: Callable[[Floats], tuple[Floats, Floats]], low: Floats, high: Floats
) -> Floats:
    """Where each of many rising functions crosses zero, or else the nearer end of its range.

    `function` gives the values and the slopes. This is Newton's method within a bracket.
    """
    point, high = low, np.maximum(low, high)
    for step in range(MOST_STEPS):
        value, slope = function(point)
        low, high = np.where(value < 0, point, low), np.where(value < 0, high, point)
        target = np.fmin(np.fmax(point - value / slope, low), high)
        settled = (np.abs(target - point) <= 1e-10 * point) | (np.abs(value) < 1e-14)
        if settled.all():
            return target
        # At a kink Newton's steps can go round in circles.
        circling = step > 5 and step % 2 == 0
        point = np.where(settled, target, (low + high) / 2) if circling else target
    return point


def close_in(
    function: Callable[[float], float], above: tuple[float, float], below: tuple[float, float]
) -> None:
    """Call a function ever nearer to its root, until it gives 0 or the floats run out.

    `above` and `below` are points with their values, of either sign. This is false position with
    the Anderson-Björck correction, and bisection where that stalls.
    """
    (old, at_old), (new, at_new) = above, below
    widths = [np.inf] * 4
    for _ in range(MOST_STEPS):
        left, right = sorted((old, new))
        point = new - at_new * (new - old) / (at_new - at_old)
        point = min(max(point, np.nextafter(left, right)), np.nextafter(right, left))
        if not left < point < right or right - left > widths[-4] / 2:
            point = (left + right) / 2
        if not left < point < right or right - left < 2e-16:
            return
        widths.append(right - left)
        value = function(point)
        if value == 0:
            return
        if (value > 0) == (at_new > 0):
            shrink = 1 - value / at_new
            at_old *= shrink if shrink > 0 else 0.5
        else:
            old, at_old = new, at_new
        new, at_new = point, value
