"""A cell as a number, in the model's unit.

A number's unit is its own, as in `5 min` or a cell's format, or else that of its heading. Times
are converted to the unit that Settings names. Money is never converted.
"""

import math
import re
from fractions import Fraction

from optimizer.core.errors import quoted
from optimizer.core.expressions import plain_number
from optimizer.core.numbers import LARGEST
from optimizer.files.tables import Unreadable
from optimizer.files.tables.cells import Formatted, Percentage
from optimizer.files.tables.units import is_currency, is_unit, standard_unit
from optimizer.kinds.process.workbook.layout import Content
from optimizer.kinds.process.workbook.located import Located
from optimizer.kinds.process.workbook.sheets import Cell, Findings, Heading

_SECONDS = {"ms": Fraction(1, 1000), "s": Fraction(1), "min": Fraction(60), "h": Fraction(3600)}
_PARTS = {"%": 100, "percent": 100, "per cent": 100, "‰": 1000, "ppm": 10**6, "dppm": 10**6}
_WHOLES = ("share", "ratio", "fraction", "probability", "0-1", "0..1", "x", "×", "factor")
_PER_ITEM = r"units?|items?|pcs?|pieces?|parts?|boards?|tests?|checks?|repairs?|escapes?"
_PER_YEAR = r"years?|yr|a"
_YEARLY_COLUMNS = ("fixed_cost", "volume", "value", "min", "max")
_SCALED = re.compile(r"[kKM]\W?$|[KMT][$€£]|.*(?:000|(?i:thousand|million|tsd|mio))")
_EXAMPLES = {Content.SHARE: "0.04 or 4%", Content.PPM: "500"}


class _UnitError(ValueError):
    """A unit that cannot be used. Its text has the remedy."""


class Numbers:
    """Reads the numbers of one workbook, whose times have one unit, as has its money."""

    def __init__(self, findings: Findings) -> None:
        self.declared: dict[Content, str] = {}
        """The units that Settings names."""
        self._first_stated: dict[Content, tuple[str, str]] = {}
        """Where Settings names none: the first unit that was met, and its address."""
        self._findings = findings
        self._explained: set[Heading] = set()

    def read(self, cell: Cell, content: Content | None = None) -> Located | None:
        """None for an empty cell, and for one with a fault. `content` is for a mixed column."""
        if not cell:
            return None
        content = content or cell.column.content
        written = plain_number(cell.text)
        if isinstance(cell.text, Unreadable):
            complaint = cell.text.complaint
        elif written is None:
            example = _EXAMPLES.get(content, "2.5")
            complaint = f"got {quoted(cell.written)}; expected a number, such as {example}."
        elif abs(written) > LARGEST:
            complaint = cell.column.range.complaint(written, None)
        else:
            return self._in_range(cell, written, content)
        self._findings.faults.append(cell.fault(complaint))
        return None

    def _in_range(self, cell: Cell, written: float, content: Content) -> Located | None:
        has_own_unit = isinstance(cell.text, Formatted) or _is_percentage(cell)
        source = cell if has_own_unit else cell.heading
        try:
            scale = self._scale(cell, content, source)
        except _UnitError as error:
            self._findings.faults.append(source.fault(str(error)))
            return None
        # In fractions, so that 0.9 under a heading in per cent is the very same float as 0.009.
        value = written if scale == 1 else float(Fraction(repr(written)) * scale)
        allowed = cell.column.range
        if not allowed.holds(value):
            complaint = allowed.complaint(
                value, None if value == written and not has_own_unit else cell.written
            )
            self._findings.faults.append(cell.fault(complaint))
            return None
        if content is Content.PPM and not has_own_unit and 0 < written < 1:
            message = f"is read as {written:g} ppm. If it is a share, put it under Rate."
            self._explain(cell, message)
        elif scale != 1 and content is Content.TIME:
            unit = self.declared[content]
            message = f"is converted to {value:g} {unit}. A time with no unit counts as {unit}."
            self._explain(cell, message)
        elif scale == Fraction(1, 100) and not has_own_unit and 0 < written <= 1:
            self._explain(cell, f"is read as {written:g}%, as the heading is in per cent.")
        elif not has_own_unit and scale == 1 and value >= (cell.column.usually_below or math.inf):
            self._explain(cell, f"is read as {100 * value:g}%. If you mean {value:g}%, write that.")
        return cell.holding(int(value) if allowed.whole else value)

    def _explain(self, cell: Cell, message: str) -> None:
        """Warn once for each column."""
        if cell.heading not in self._explained:
            self._explained.add(cell.heading)
            self._findings.warnings.append(cell.fault(f"{quoted(cell.written)} {message}"))

    def _scale(self, cell: Cell, content: Content, source: Cell | Heading) -> Fraction:
        """What to multiply the cell's number by."""
        is_share = content in (Content.SHARE, Content.PPM, Content.MIXED)
        if _is_percentage(cell):
            if not is_share:
                raise _UnitError(f"is a percentage; expected {_noun(content)}. Write a number.")
            return Fraction(1)
        stated = cell.text.unit if isinstance(cell.text, Formatted) else cell.heading.unit
        unit = _without_per(stated, cell) or ("ppm" if content is Content.PPM else "")
        if not unit:
            return Fraction(1)
        if is_share and unit.lower() in _PARTS:
            return Fraction(1, _PARTS[unit.lower()])
        if content is Content.SHARE and unit in _WHOLES:
            return Fraction(1)
        if content is Content.COUNT and _counts_things(unit):
            return Fraction(1)
        is_time = content is Content.TIME and (unit in _SECONDS or unit == "d")
        is_money = content is Content.MONEY and is_currency(unit) and not _SCALED.match(unit)
        if is_time or is_money or unit.casefold() == self.declared.get(content, "").casefold():
            return self._conversion(unit, content, source)
        raise _UnitError(
            f"cannot use {quoted(stated)} as the unit of {_noun(content)}. "
            "Write the number in full, without it."
        )

    def _conversion(self, unit: str, content: Content, source: Cell | Heading) -> Fraction:
        if declared := self.declared.get(content):
            if unit in _SECONDS and declared in _SECONDS:
                return _SECONDS[unit] / _SECONDS[declared]
            wanted, where = declared, "Settings"
        else:
            address = str(source.location._replace(file=None))
            wanted, where = self._first_stated.setdefault(content, (unit, address))
        if _is_same(unit, wanted):
            return Fraction(1)
        remedy = "Write all amounts in one unit."
        if not declared and {unit, wanted} <= _SECONDS.keys():
            remedy = 'To have times converted, add the row "time unit" to Settings.'
        raise _UnitError(f"is in {unit}, but {where} has {wanted}. {remedy}")


def _is_percentage(cell: Cell) -> bool:
    """Whether the cell's number is a share already, whatever its heading says."""
    return isinstance(cell.text, Percentage) or cell.text.endswith("%")


def _without_per(unit: str, cell: Cell) -> str:
    """`EUR/unit` is `eur`. But `EUR/h` would need a conversion, and so stays unknown."""
    per = f"{_PER_ITEM}|{_PER_YEAR}" if cell.column.name in _YEARLY_COLUMNS else _PER_ITEM
    rest = re.sub(rf"(?i)\s*(?:/|\bper\s)\s*(?:{per})\.?$", "", unit.removeprefix("in "))
    return standard_unit(rest.strip())


def _counts_things(unit: str) -> bool:
    """Any word will do, as in `3 machines`, unless it would change the number."""
    changes = (
        _SCALED.match(unit)
        or re.search(r"(?i)/|\bper\s|month|week|daily|shift", unit)
        or unit in _PARTS
    )
    return not changes and (not is_unit(unit) or unit in ("pcs", "count", "number", "year"))


def _is_same(first: str, second: str) -> bool:
    units = {first.casefold(), second.casefold()}
    return len(units) == 1 or any(units == {"$", code} for code in ("usd", "cad", "aud", "nzd"))


def _noun(content: Content) -> str:
    nouns = {Content.TIME: "a time", Content.MONEY: "an amount of money", Content.COUNT: "a count"}
    return nouns.get(content, "this number")
