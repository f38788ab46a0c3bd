"""Numbers in a table's cells, with either decimal mark and with thousands separators."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

from optimizer.core.errors import quoted

_SPACES = " \u00a0\u202f\u2009'’"
_OTHER = {".": ",", ",": "."}
_FORMS = {
    mark: re.compile(
        rf"(?P<sign>[-+−]?)(?P<whole>[0-9]*|[1-9][0-9]{{0,2}}(?P<gap>[{other}{_SPACES}])[0-9]{{3}}"
        rf"(?:(?P=gap)[0-9]{{3}})*)(?:[{mark}](?P<part>[0-9]+))?(?<=[0-9])"
        r"(?P<tail>(?:[eE][-+−]?[0-9]+)?\s*%?)"
    )
    for mark, other in _OTHER.items()
}


class Stored(str):
    """The digits of a workbook cell that holds a number, which no locale can change."""


def _readings(cell: str) -> dict[str, str]:
    """What a cell means under each decimal mark that can read it."""
    if isinstance(cell, Stored) or cell.isdigit():
        return {}
    return {
        mark: (
            found["sign"]
            + re.sub(r"\D", "", found["whole"])
            + (f".{found['part']}" if found["part"] else "")
            + "".join(found["tail"].split())
        ).replace("−", "-")
        for mark, form in _FORMS.items()
        if (found := form.fullmatch(cell))
    }


@dataclass(frozen=True)
class Notation:
    """How one table writes numbers. It settles cells such as 1,234 that have two readings."""

    marks: frozenset[str]
    """The decimal marks of the cells that have one reading only."""
    groups: frozenset[str]
    """The marks that such cells use between thousands."""
    separator: str | None

    @classmethod
    def of(cls, cells: Iterable[str], separator: str | None) -> "Notation":
        marks, groups = set(), set()
        for cell in {cell for cell in cells if not isinstance(cell, Stored)}:
            if len(readings := _readings(cell)) == 1:
                (mark,) = readings
                marks.add(mark)
                if _OTHER[mark] in cell:
                    groups.add(_OTHER[mark])
        return cls(frozenset(marks), frozenset(groups), separator)

    def plain(self, cell: str) -> str:
        """The cell with a decimal point only. Raises ValueError if it could be two numbers."""
        readings = _readings(cell)
        if len(set(readings.values())) < 2:
            return next(iter(readings.values()), str(cell))
        written = "." if "." in cell else ","
        usual = written == "." and self.separator != ";"
        if self.marks == {written} or (usual and not self.marks):
            return readings[written]
        grouping = written in self.groups or written == self.separator
        if self.marks == {_OTHER[written]} and grouping:
            return readings[_OTHER[written]]
        raise ValueError(
            f"{quoted(cell)} could be {readings[written]} or {readings[_OTHER[written]]}. "
            "Write it without a thousands separator, or with a fourth decimal."
        )
