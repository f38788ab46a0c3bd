"""Units and currencies, where they stand in a cell with its number or in a row of their own."""

import re
from typing import NamedTuple

TIMES_100 = "×100%"
"""Stands for the unit of a format that multiplies a number by 100, and adds a per cent sign."""

_CURRENCY_CODES = (
    "usd eur gbp jpy cny rmb chf cad aud nzd inr rub uah pln czk huf sek nok dkk try brl mxn "
    "zar krw sgd hkd ils ron kr fr sfr rs zł kč ft руб р грн"
)
_CURRENCY = rf"(?:[A-Z]{{0,2}}[$€£¥₹₽₴₩₺₪￥]|(?i:{'|'.join(_CURRENCY_CODES.split())})\.?)"

_SPELLINGS = {
    "s": "sec secs second seconds sek с сек 秒",
    "min": "mins minute minutes minuten мин хв 分",
    "h": "hr hrs hour hours std stunden ч час год",
    "d": "day days tage",
    "week": "weeks",
    "year": "years yr yrs",
    "eur": "€ euro euros",
    "gbp": "£",
    "rub": "₽ руб р",
    "chf": "sfr",
    "pcs": "pc piece pieces stk шт",
}
_STANDARD_SPELLING = {word: unit for unit, words in _SPELLINGS.items() for word in words.split()}
_OTHER_UNITS = (
    "% ‰ ms ppm ppb dpmo mm cm m km g kg t l ml w kw kwh 円 元 dollars "
    "count number people persons trainees points score share ratio fraction probability"
)
_KNOWN_UNITS = {*_SPELLINGS, *_STANDARD_SPELLING, *_OTHER_UNITS.split()}
_NOT_UNITS = re.compile(
    r"M|(?i:k|mn|mio|mrd|bn|tsd|thousands?|millions?|billions?|тыс|млн|e"
    r"|jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec|am|pm)"
)
"""Words that would change the number if they were dropped, or that make it a date."""

_SIGN = r"[-+−]?"
_DIGITS = r"[.,]?[0-9](?:[0-9.,'’\s]*[0-9])?(?:[eE][-+−]?[0-9]+|[.,][-–—]{1,2})?"
_PER = r"(?:\s*/\s*[^\W\d_]+\.?)?"
_CURRENCY_FIRST = re.compile(
    rf"(?P<sign>{_SIGN})\s*(?P<unit>{_CURRENCY})\s*(?P<number>{_SIGN}{_DIGITS}|-)(?P<per>{_PER})"
)
_UNIT_LAST = re.compile(
    rf"(?P<number>{_SIGN}{_DIGITS}|-(?=\s+{_CURRENCY}$))(?P<gap>\s*)"
    rf"(?P<unit>{_CURRENCY}|[cmk]?m[23]|°?[^\W\d_]+\.?|‰|(?=/))(?P<per>{_PER})"
)
_IN_BRACKETS = re.compile(r"[\[(](?![0-9.,]+[\])]).*[\])]")
_FORMAT_TEXT = re.compile(r'[_*].|"([^"]*)"|\[\$([^-\]]*)[^\]]*\]|\[[^\]]*\]|\\(.)|([$€£¥₹₽])')
"""The parts of a number format: padding, and each way to write text, which is captured."""
_NO_UNIT = ("", "-", "–", "—", "unit", "units", "text", "name", "yes/no")


class Quantity(NamedTuple):
    """A cell that holds a number with a unit."""

    number: str
    """As it is written, with any decimal mark."""
    unit: str
    """In one spelling for all that mean the same."""


def split_unit(cell: str) -> Quantity | None:
    """The number and the unit of a cell such as `$1,200.00` or `5 min`. None for other text."""
    # Accountants put a negative amount in brackets, and write a dash for 0.
    is_negative = "(" in cell and cell.endswith(")")
    text = cell.replace("(", "", 1)[:-1].strip() if is_negative else cell
    if found := _CURRENCY_FIRST.fullmatch(text):
        sign = found["sign"]
    elif (found := _UNIT_LAST.fullmatch(text)) and _may_follow(found["unit"], found["gap"]):
        sign = ""
    else:
        return None
    if is_negative and not is_currency(found["unit"]):
        return None
    number = "0" if found["number"] == "-" else found["number"]
    unit = standard_unit(found["unit"]) + "".join(found["per"].split())
    return Quantity(("-" if is_negative else "") + sign + number, unit)


def unit_of_format(code: str) -> str:
    """The unit that a spreadsheet's number format shows, as in `0.0 "min"`, or an empty text."""
    # Conditions and scaling commas show one quantity in several units, as in 900 g and 1.2 kg.
    if re.search(r"\[[<>=]|[0#],(?![0#])", code):
        return ""
    positive = code.split(";")[0]
    if "%" in _FORMAT_TEXT.sub("", positive):
        return TIMES_100
    text = "".join(map("".join, _FORMAT_TEXT.findall(positive))).strip(" \u00a0()")
    if text == "%":
        return text
    quantity = split_unit(f"1 {text}")
    return quantity.unit if quantity else ""


def is_currency(unit: str) -> bool:
    """Whether a unit is one of money."""
    return re.fullmatch(_CURRENCY, unit) is not None


def is_unit(cell: str) -> bool:
    """Whether a cell holds a unit and nothing else, such as `min`, `EUR/h` or `[kg]`."""
    if _IN_BRACKETS.fullmatch(cell):
        return True
    word = re.split(r"\s*/|\sper\s", cell.removeprefix("in "))[0]
    return _is_known(word)


def stands_for_no_unit(cell: str) -> bool:
    """Whether a cell is what a row of units has under a column of names."""
    return cell.lower().strip("[]():") in _NO_UNIT


def _may_follow(word: str, gap: str) -> bool:
    if _NOT_UNITS.fullmatch(word.rstrip(".")):
        return False
    # With no space before it, an unknown word may be a slip or a code, as in 1O or 2nd.
    return bool(gap) or not word or _is_known(word)


def _is_known(word: str) -> bool:
    return standard_unit(word) in _KNOWN_UNITS or is_currency(word)


def standard_unit(word: str) -> str:
    """One spelling for all that mean the same unit: `Seconds` is `s`."""
    word = word.rstrip(".")
    folded = word.lower()
    if folded in _KNOWN_UNITS or folded in _CURRENCY_CODES.split():
        return _STANDARD_SPELLING.get(folded, folded)
    return word  # Case tells mW from MW.
