"""Round numbers for the positions of a slider."""

import math
from decimal import Decimal

ROUND_STEPS = (Decimal(5), Decimal("2.5"), Decimal(2), Decimal(1))
"""Times a power of ten, from coarse to fine."""
ROUND_SERIES = ((1,), (1, 3), (1, 2, 5), (1, "1.5", 2, 3, 5, 7))
"""The leading digits of values that grow by ratio, from coarse to fine."""
WIDE_RATIO = 8
"""Where one end is more than this many times the other, values grow by ratio."""
FINER_POWERS = 3
NEAREST_RATIO = Decimal("1.15")
"""A value that is nearer to the start than this would tell nothing new."""


def values_towards(
    start: float, end: float, count: int, is_chance: bool = False, whole: bool = False
) -> list[float]:
    """Up to `count` round values after `start`, the nearest first. None lies beyond `end`.

    Of a chance near 1, it is the distance from 1 that is round.
    """
    if start == end or not math.isfinite(end - start):
        return []
    first, last = _typed(start), _typed(end)
    if is_chance and min(start, end) > 0.5:
        return [float(1 - value) for value in _towards(1 - first, 1 - last, count, whole)]
    return [float(value) for value in _towards(first, last, count, whole)]


def _typed(value: float) -> Decimal:
    """Without the last digits, in which 0.8 times 0.05 differs from 0.04."""
    return Decimal(f"{value:.15g}")


def _towards(start: Decimal, end: Decimal, count: int, whole: bool) -> list[Decimal]:
    if start == end:
        return []
    low, high = sorted((start, end))
    if not whole and 0 < WIDE_RATIO * low < high:
        values = _by_ratio(start, end, count)
    else:
        values = _by_steps(start, end, count, whole)
    values.sort(key=lambda value: abs(value - start))
    if len(values) <= count:
        return values
    return [values[(rank * len(values)) // count - 1] for rank in range(1, count + 1)]


def _by_steps(start: Decimal, end: Decimal, count: int, whole: bool) -> list[Decimal]:
    """The multiples of the coarsest round step that has enough of them."""
    low, high = sorted((start, end))
    coarsest = (high - low).adjusted()
    values: list[Decimal] = []
    for power in range(coarsest, coarsest - FINER_POWERS, -1):
        for step in (digits.scaleb(power) for digits in ROUND_STEPS):
            if whole and step != step.to_integral_value():
                continue
            multiples = (
                step * n for n in range(math.ceil(low / step), math.floor(high / step) + 1)
            )
            values = [value for value in multiples if 2 * abs(value - start) >= step]
            if len(values) >= count:
                return values
    return values


def _by_ratio(start: Decimal, end: Decimal, count: int) -> list[Decimal]:
    """The members of the coarsest round series that has enough of them."""
    low, high = sorted((start, end))
    powers = range(low.adjusted(), high.adjusted() + 1)
    for series in ROUND_SERIES:
        members = (Decimal(digits).scaleb(power) for power in powers for digits in series)
        values = [
            value
            for value in members
            if low <= value <= high and max(value / start, start / value) >= NEAREST_RATIO
        ]
        if len(values) >= count:
            break
    return values
