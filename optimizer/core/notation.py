"""The one way of writing numbers for people. JSON, CSV and exported models keep every digit.

Rounding never changes what a figure says: one below 1 does not become 1, and one that is written
beside its `bounds` stays on its own side of each.
"""

import math
from collections.abc import Iterable
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN, Decimal

DIGITS = 6
"""Of a figure that is given in full."""
SHORT_DIGITS = 4
"""Of figures that are set beside each other, as long as these tell them apart."""
CHANCE_DIGITS = 4
ALL_DIGITS = 15
"""As many as a number that was typed can have."""
FLOAT_DIGITS = 17
NEARLY_ONE = 0.99
"""Above this, what matters of a number under 1 is its distance from 1."""
LAST_BELOW_ONE = 1 - 5e-16
"""A number above this differs from 1 only by rounding."""
ROUNDING = 1e-12
"""Two figures that differ by less than this share are the same."""
AT_A_BOUND = 1e-14
"""A figure this near to a bound may be written as the bound. No limit is broken by so little."""
PPM_BELOW = Decimal("1e-3")
"""A smaller chance is written in parts per million."""
MOST_PPM = Decimal("0.1")
LEAST_PPM = Decimal("1e-10")
LEAST_DECIMAL = Decimal("1e-6")
LARGEST_IN_FULL = Decimal("1e15")
"""Beyond these four, there would be too many zeros or nines to count."""


def number(value: float, digits: int = DIGITS, bounds: Iterable[float] = ()) -> str:
    """An amount: 1,234,567, 0.00012, 3.2e-9, 0.999912, or 1 - 9.7e-13."""
    if not math.isfinite(value):
        return _not_finite(value)
    rounded = _rounded(value, digits, bounds)
    if 0 < 1 - rounded < LEAST_DECIMAL:
        return f"1 - {_written(1 - rounded)}"
    return _written(rounded)


def chance(value: float, digits: int = CHANCE_DIGITS, bounds: Iterable[float] = ()) -> str:
    """A probability: 12.5%, 340 ppm, 2e-14, 99.9912%, or 100% - 0.12 ppm.

    It is also in ppm beside a bound that is, so that the two can be compared at a glance.
    """
    bounds = list(bounds)
    if not math.isfinite(value):
        return _not_finite(value)
    rounded = _rounded(value, digits, bounds, digits_from_one=max(digits - 1, 2))
    if 0 < 1 - rounded < LEAST_DECIMAL:
        return f"100% - {_as_chance(1 - rounded)}"
    is_beside_ppm = any(float(LEAST_PPM) <= bound < float(PPM_BELOW) for bound in bounds)
    return _as_chance(rounded, MOST_PPM if is_beside_ppm else PPM_BELOW)


def exact(value: float, is_chance: bool = False) -> str:
    """A number that the user gave, such as a limit, with all its digits."""
    if not math.isfinite(value):
        return _not_finite(value)
    typed = Decimal(f"{value:.{ALL_DIGITS}g}")
    if typed == 1 != value:
        typed = Decimal(repr(float(value)))
    return _as_chance(typed) if is_chance else _written(typed)


def percent(share: float, decimals: int = 1) -> str:
    """A share: never 100% for one that is less, nor 0% for one that is more."""
    if not math.isfinite(share):
        return _not_finite(share)
    if 0 < share < 1 and round(100 * share, decimals) in (0, 100):
        return chance(share, 1) if share < 0.5 else chance(share, 2)
    return f"{round(100 * share, decimals) + 0.0:,.{decimals}f}%"


def share_estimate(share: float, error: float, decimals: int = 1) -> str:
    """A sampled share with its error."""
    return "-" if math.isnan(share) else f"{percent(share, decimals)} ± {percent(error, decimals)}"


def gap_percent(gap: float) -> str:
    """A proved gap, rounded up to two digits, so that it stays true."""
    if not math.isfinite(gap):
        return _not_finite(gap)
    written = Decimal(f"{100 * gap:.12g}")
    return f"{_written(_quantized(written, written.adjusted() - 1, ROUND_CEILING))}%"


def rounded_towards(value: float, digits: int, upwards: bool) -> float:
    """A value rounded to one side, for a claim that must stay true as it is written."""
    if not math.isfinite(value):
        return value
    if NEARLY_ONE < value < 1:
        written = Decimal(repr(float(value)))
        last_place = (1 - written).adjusted() + 1 - max(digits - 3, 3)
    else:
        written = Decimal(f"{value:.14g}")  # Rounding noise must not tip the last digit.
        last_place = written.adjusted() + 1 - digits
        if abs(written) < LARGEST_IN_FULL:
            last_place = min(last_place, 0)
    last_place = max(last_place, written.adjusted() + 1 - ALL_DIGITS)
    return float(_quantized(written, last_place, ROUND_CEILING if upwards else ROUND_FLOOR))


def difference(after: float, before: float, rounding: float = ROUNDING) -> float:
    """`after` less `before`, or 0 where only rounding parts them."""
    if after == before:
        return 0.0
    change = after - before
    is_noise = math.isfinite(change) and abs(change) <= rounding * max(abs(after), abs(before))
    # Near 1 every digit of a chance counts, down to the spacing of floats.
    if is_noise and NEARLY_ONE < min(after, before) <= max(after, before) <= 1:
        is_noise = abs(change) <= 1 - LAST_BELOW_ONE
    return 0.0 if is_noise else change


def relative_change(after: float, before: float) -> str:
    """How a figure moves: +12%, -56%, or 19-fold higher. Empty if no ratio can say it."""
    if not (math.isfinite(after) and math.isfinite(before)) or before <= 0 or after < 0:
        return ""
    if after >= 3 * before:
        return f"{number(after / before, 2)}-fold higher"
    if 0 < after <= before / 20:
        return f"{number(before / after, 2)}-fold lower"
    return f"{'+' if after > before else '-'}{number(100 * abs(after - before) / before, 2)}%"


def counted(count: int, noun: str) -> str:
    """As in "1 year" and "1,200 draws"."""
    return f"1 {noun}" if count == 1 else f"{count:,} {noun}s"


def _not_finite(value: float) -> str:
    if math.isnan(value):
        return "-"
    return "infinite" if value > 0 else "-infinite"


def _rounded(
    value: float, digits: int, bounds: Iterable[float], digits_from_one: int | None = None
) -> Decimal:
    """The value with so many digits, or with as many more as keep it on its side of each bound."""
    whole = Decimal(repr(float(value)))
    if NEARLY_ONE < value < LAST_BELOW_ONE:
        last_place = (1 - whole).adjusted() + 1 - (digits_from_one or max(digits - 3, 1))
    else:
        last_place = whole.adjusted() + 1 - digits
        if abs(whole) < LARGEST_IN_FULL:
            last_place = min(last_place, 0)  # Zeros in place of digits would be no shorter.
    others = [
        Decimal(repr(float(bound)))
        for bound in bounds
        if abs(difference(value, bound, AT_A_BOUND)) > 0
    ]
    for place in range(last_place, whole.adjusted() - FLOAT_DIGITS, -1):
        rounded = _quantized(whole, place)
        is_false_one = rounded == 1 and value < LAST_BELOW_ONE
        if not is_false_one and all(rounded.compare(o) == whole.compare(o) for o in others):
            return rounded
    return whole


def _quantized(value: Decimal, place: int, rounding: str = ROUND_HALF_EVEN) -> Decimal:
    return value.quantize(Decimal(1).scaleb(place), rounding)


def _written(value: Decimal) -> str:
    if not value:
        return "0"
    if LEAST_DECIMAL <= abs(value) < LARGEST_IN_FULL:
        return f"{value.normalize():,f}"
    return f"{value.normalize():e}".replace("e+", "e")


def _as_chance(value: Decimal, ppm_below: Decimal = PPM_BELOW) -> str:
    if abs(value) < LEAST_PPM:
        return _written(value)
    if abs(value) < ppm_below:
        return f"{_written(value.scaleb(6))} ppm"
    return f"{_written(value.scaleb(2))}%"
