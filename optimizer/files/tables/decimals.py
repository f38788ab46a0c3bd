"""Numbers in a table's cells, with either decimal mark, thousands separators and a unit."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from optimizer.core.errors import quoted
from optimizer.core.expressions import plain_number
from optimizer.files.tables.cells import Formatted, Unreadable, narrowed, unreadable
from optimizer.files.tables.units import is_currency, split_unit

PPM = "ppm"

_SPACES = " \u00a0\u202f\u2009'’"
_OTHER_MARK = {".": ",", ",": "."}
_FORMS = {
    mark: re.compile(
        rf"(?P<sign>[-+−]?)(?P<whole>[0-9]*|[1-9][0-9]{{0,2}}(?P<gap>[{other}{_SPACES}])[0-9]{{3}}"
        rf"(?:(?P=gap)[0-9]{{3}})*)(?:[{mark}](?P<part>[0-9]+))?(?<=[0-9])"
        r"(?P<tail>(?:[eE][-+−]?[0-9]+)?\s*%?)"
    )
    for mark, other in _OTHER_MARK.items()
}
"""How a number is written with each decimal mark."""
_ACCOUNTING_NEGATIVE = re.compile(r"\(([0-9][0-9.,\s]*%?)\)|([0-9][0-9.,\s]*)-")
_NO_CENTS = re.compile(r"(?<=[0-9][.,])[-–—]{1,2}$")
"""The dash of a price such as 100,- or 20.–."""
_INDIAN_GROUPS = re.compile(r"-?[1-9][0-9]?(?:,[0-9]{2})+,[0-9]{3}(?:\.[0-9]+)?")
_POINT_CURRENCIES = ("$", "£", "¥")
"""Where one of these stands before a number, a comma parts the thousands."""


@dataclass(frozen=True)
class WrittenNumber:
    """A cell that holds a number."""

    digits: str
    """The cell without its unit."""
    readings: Mapping[str, str]
    """What the digits mean, in plain notation, under each decimal mark that can read them."""
    unit: str = ""


def written_numbers(column: Iterable[str]) -> dict[str, WrittenNumber]:
    """The numbers that a column holds as text, but for those that are whole and plain."""
    found = {}
    # The subclasses of str are a workbook's own numbers and the unreadable cells.
    for cell in {cell for cell in column if type(cell) is str}:
        if cell.isascii() and cell.isdigit():
            continue
        text = cell if cell.isascii() else narrowed(cell)
        text = _NO_CENTS.sub("00", text)
        if negative := _ACCOUNTING_NEGATIVE.fullmatch(text):
            text = f"-{negative[1] or negative[2]}"
        if readings := _readings(text):
            found[cell] = WrittenNumber(text, readings)
        elif (quantity := split_unit(text)) and (readings := _readings(quantity.number)):
            found[cell] = WrittenNumber(quantity.number, readings, quantity.unit)
    return found


def unit_shown(shown: str, stored: str) -> str:
    """The unit in the text that a workbook shows for a number, unless the number is rescaled."""
    value = plain_number(stored)
    if value is None or (number := written_numbers([shown]).get(shown)) is None:
        return ""
    readings = [plain_number(reading) or 0 for reading in number.readings.values()]
    is_rounding = any(abs(abs(reading) - abs(value)) <= 0.5 for reading in readings)
    return number.unit if is_rounding else ""


def _readings(text: str) -> dict[str, str]:
    if _INDIAN_GROUPS.fullmatch(text):
        return {".": text.replace(",", "")}
    text = _NO_CENTS.sub("00", text)
    readings = {}
    for mark, form in _FORMS.items():
        if found := form.fullmatch(text):
            whole = re.sub(r"\D", "", found["whole"]) if found["gap"] else found["whole"]
            fraction = f".{found['part']}" if found["part"] else ""
            tail = "".join(found["tail"].split())
            readings[mark] = f"{found['sign']}{whole}{fraction}{tail}".replace("−", "-")
    return readings


@dataclass(frozen=True)
class Notation:
    """How one table writes numbers. It settles cells such as 1,234 that have two readings."""

    decimal_marks: frozenset[str]
    """Those of the cells that have one reading only."""
    thousands_marks: frozenset[str]
    """The marks that such cells use between thousands."""
    separator: str | None
    """What stands between the cells of a text file."""

    @classmethod
    def of(cls, numbers: Iterable[WrittenNumber], separator: str | None) -> "Notation":
        """The notation that a table's numbers show."""
        decimal_marks = set()
        thousands_marks = set()
        for number in numbers:
            if len(number.readings) == 1:
                (mark,) = number.readings
                decimal_marks.add(mark)
                if _OTHER_MARK[mark] in number.digits:
                    thousands_marks.add(_OTHER_MARK[mark])
        return cls(frozenset(decimal_marks), frozenset(thousands_marks), separator)

    def plain(self, cell: str, number: WrittenNumber) -> str:
        """The number with a decimal point only, or an Unreadable if it could be two numbers."""
        readings = number.readings
        if len(set(readings.values())) == 1:
            return next(iter(readings.values()))
        written = "." if "." in number.digits else ","
        other = _OTHER_MARK[written]
        if self.decimal_marks == {written}:
            return readings[written]
        parts_thousands = written in self.thousands_marks or written == self.separator
        if self.decimal_marks == {other} and parts_thousands:
            return readings[other]
        point_is_likely = "," not in self.decimal_marks and self.separator != ";"
        # Few prices have three decimals, so 1.300 € may well be 1300.
        is_decimal_point = written == "." and not is_currency(number.unit)
        if point_is_likely and (
            is_decimal_point or cell.lstrip("-(").startswith(_POINT_CURRENCIES)
        ):
            return readings["."]
        return unreadable(
            cell,
            f"{quoted(cell)} could be {readings[written]} or {readings[other]}. "
            "Write it without a thousands separator, or with a fourth decimal.",
        )

    def guesses(self, number: WrittenNumber) -> bool:
        """Whether `plain` takes a point for a decimal one with nothing in the table to show it."""
        if self.decimal_marks or self.separator in (",", ";") or is_currency(number.unit):
            return False
        return "." in number.digits and len(set(number.readings.values())) > 1


def plain_column(
    column: Sequence[str], numbers: Mapping[str, WrittenNumber], notation: Notation
) -> tuple[list[str], str]:
    """A column with its numbers in plain notation, and the unit that they all had, if any.

    A number with another unit than most, or with none, is unreadable. Units are never converted,
    but ppm stays on its number, as a percent sign does.
    """
    plain = {cell: notation.plain(cell, number) for cell, number in numbers.items()}
    cells = [plain.get(cell, cell) if type(cell) is str else cell for cell in column]
    if not any(number.unit for number in numbers.values()):
        return _in_one_format(cells), ""
    units = [_unit_of(cell, numbers, plain) for cell in column]
    if set(units) - {None, ""} == {PPM}:
        return [_as_share(cell, unit) for cell, unit in zip(cells, units, strict=True)], ""
    [(usual, _)] = Counter(unit for unit in units if unit is not None).most_common(1)
    for index, unit in enumerate(units):
        if unit is not None and unit != usual:
            cells[index] = _mixed_unit(column[index], usual)
    return cells, usual


def _as_share(cell: str, unit: str | None) -> str:
    """A cell among numbers in ppm. There a bare 0.001 is a share, but a bare 15 lacks its unit."""
    if isinstance(cell, Unreadable) or unit is None:
        return cell
    if unit:
        return f"{cell}{PPM}"
    return cell if abs(plain_number(cell) or 0) < 1 else _mixed_unit(cell, PPM)


def _in_one_format(cells: list[str]) -> list[str]:
    """Mark numbers whose format shows another unit than most. People often format only some."""
    units = Counter(cell.unit for cell in cells if isinstance(cell, Formatted) and float(cell))
    if len(units) < 2:
        return cells
    [(usual, _)] = units.most_common(1)
    return [
        _mixed_unit(f"{cell} {cell.unit}", usual)
        if isinstance(cell, Formatted) and float(cell) and cell.unit != usual
        else cell
        for cell in cells
    ]


def _unit_of(
    cell: str, numbers: Mapping[str, WrittenNumber], plain: Mapping[str, str]
) -> str | None:
    """None for what fits any unit: text that is no number, and a bare 0."""
    if isinstance(cell, Formatted) and float(cell):
        return cell.unit
    if cell in numbers and numbers[cell].unit:
        return numbers[cell].unit
    return "" if plain_number(plain.get(cell, cell)) else None


def _mixed_unit(cell: str, usual: str) -> str:
    others = f"are in {usual}" if usual else "have no unit"
    message = f"got {quoted(cell)}, but other numbers of this column {others}."
    return unreadable(cell, f"{message} Write them all in one unit.")
