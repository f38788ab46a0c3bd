"""The formats of a workbook's numbers. They change what a cell shows, and never what it holds."""

import math
import re
from decimal import Decimal

from optimizer.core.notation import ALL_DIGITS, CHANCE_DIGITS, DIGITS, NEARLY_ONE, SHORT_DIGITS
from optimizer.core.protocol import Chance, Share, Written

LEAST_IN_FULL = 1e-7
LARGEST_IN_FULL = 1e15
"""Beyond these two, a number is written with a power of ten."""


def number_format(value: float) -> str:
    """That of one cell. A format cannot show parts per million, so every chance is in per cent."""
    if isinstance(value, Share):
        return "0.0%"
    is_chance = isinstance(value, Chance) or (isinstance(value, Written) and value.is_chance)
    digits = CHANCE_DIGITS if is_chance or abs(value) < LEAST_IN_FULL else DIGITS
    if isinstance(value, Written):
        # Its text may have more digits, to keep it apart from a limit or from today's figure.
        digits = max(SHORT_DIGITS, _digits_in(value.text))
    return format_code(value, is_chance, digits)


def format_code(value: float, is_chance: bool, digits: int) -> str:
    """With so many digits, but for trailing zeros. A number below 1 never reads as 1."""
    size = abs(value)
    if size and not LEAST_IN_FULL <= size < LARGEST_IN_FULL:
        return f"0.{'0' * (digits - 1)}E+00"
    places = digits - 1 - math.floor(math.log10(size)) if size else 0
    if NEARLY_ONE < size < 1:
        places = min(max(places, 2 - math.floor(math.log10(1 - size))), ALL_DIGITS)
    exponent = Decimal(f"{size:.{max(places, 0)}f}").normalize().as_tuple().exponent
    decimals = max(-int(exponent) - (2 if is_chance else 0), 0)
    return "#,##0" + f".{'0' * decimals}" * bool(decimals) + "%" * is_chance


def _digits_in(text: str) -> int:
    found = re.search(r"[\d,.]+", text)
    return len(re.sub(r"\D", "", found[0]).strip("0")) if found else 0
