"""The sheets of a line: their rows and cells, and what is wrong with them."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from optimizer.core.errors import Fault, Location, ModelError, closest, listed, quoted, suggest
from optimizer.files.tables import (
    CellGrid,
    CellTable,
    NoRowsError,
    Unreadable,
    find_table,
    is_remark_heading,
    is_word_for_total,
    mentions_total,
    narrowed,
)
from optimizer.files.tables.units import is_unit
from optimizer.kinds.process.workbook.layout import Column, Content, Layout
from optimizer.kinds.process.workbook.located import Located

_NOTHING = ("", "-", "–", "—", "n/a", "n.a.")
"""What people write in a cell that does not apply."""
_MEANS = ("average", "avg", "mean")
_LABELS = ("line", "title")
"""The columns of text that a row of totals may fill too."""


@dataclass
class Findings:
    """All that reading has to say."""

    faults: list[Fault] = field(default_factory=list)
    warnings: list[Fault] = field(default_factory=list)


@dataclass(frozen=True)
class Cell:
    """One cell. It is false if it is empty, or if the sheet has no such column."""

    text: str
    """A number is in plain notation here."""
    written: str
    location: Location
    column: Column
    heading: "Heading"

    def __bool__(self) -> bool:
        return bool(self.text)

    @property
    def address(self) -> str:
        """Such as `Routing!C4`."""
        return str(self.location._replace(file=None))

    def fault(self, message: str) -> Fault:
        """A fault or a warning about this cell."""
        return self.location.fault(message, (self.heading.text,))

    def holding(self, value: Any) -> Located:
        """A value that comes from this cell."""
        return Located(value, self.location)

    def labelled(self, label: "Cell", unit: str) -> "Cell":
        """This cell of a mixed column, where its row's label says what a heading would."""
        return replace(self, heading=Heading(label.text, label.location, unit or self.heading.unit))

    def located(self) -> Located | None:
        """Its text, unless it is empty."""
        return self.holding(str(self.text)) if self else None


@dataclass(frozen=True)
class Heading:
    """The head of a column, as the user wrote it."""

    text: str
    location: Location
    unit: str = ""
    """What the heading, or the row of units under it, says that the numbers are in."""

    def fault(self, message: str) -> Fault:
        """A fault or a warning about the whole column."""
        return self.location.fault(message, (self.text,))


Row = Mapping[str, Cell]
"""A cell for each column of the layout, by the column's name."""


@dataclass(frozen=True)
class Sheet:
    """The rows of data of one sheet."""

    location: Location
    rows: Sequence[Row] = ()
    headings: Mapping[str, Heading] = field(default_factory=dict)
    """The columns of the layout that the sheet has."""
    spare: Sequence[Heading] = ()
    """Its other columns."""
    is_readable: bool = True
    """If not, a fault says why, and nothing is known of what it holds."""


class Names:
    """The names that one sheet defines, for the cells that refer to them."""

    def __init__(self, noun: str, sheet: Sheet, findings: Findings) -> None:
        self._noun = noun
        self._sheet = sheet
        self._findings = findings
        self._names: dict[str, str] = {}

    def __iter__(self) -> Iterator[str]:
        return iter(self._names.values())

    def add(self, name: str) -> str:
        """Define a name. Returns its first spelling."""
        return self._names.setdefault(folded(name), str(name))

    def get(self, name: str) -> str | None:
        """The spelling in which a name was defined, if it was."""
        return self._names.get(folded(name))

    def find(self, name: str, cell: Cell) -> str | None:
        """The same, with a fault in the cell for an unknown name."""
        found = self.get(name)
        if found is None and self._sheet.is_readable:
            remedy = suggest(name, self) if self._names else "Add it there."
            message = f"{self._sheet.location.sheet} has no {self._noun} {quoted(name)}. {remedy}"
            self._findings.faults.append(cell.fault(message))
        return found

    def find_all(self, cell: Cell) -> list[str | None]:
        """The names of a cell that lists them."""
        names = [cell.text] if self.get(cell.text) else re.split("[;\n]", cell.text)
        parts = [part for name in names for part in ([name] if self.get(name) else name.split(","))]
        return [self.find(part.strip(), cell) for part in parts if part.strip()]


def folded(name: str) -> str:
    """Spellings that differ only in letter case and in spaces are one name."""
    return " ".join(narrowed(name).casefold().split())


def read_sheet(grids: Sequence[CellGrid], layout: Layout, findings: Findings) -> Sheet:
    """Find the table of a sheet. There are several `grids` for the ways to split a CSV file."""
    whole = Location(None, grids[0].file, grids[0].sheet)
    if not any(grid.head for grid in grids) and not any(map(_has_open_quote, grids)):
        return Sheet(whole)
    try:
        table = _table(grids, layout)
    except NoRowsError:
        return Sheet(whole)
    except ModelError as error:
        findings.faults += error.faults
        return Sheet(whole, is_readable=False)
    headings = _headings(table)
    known = {column.name: column for column in layout.columns}
    spare = [
        heading
        for name, heading in headings.items()
        if name not in known and not is_remark_heading(name) and any(table.columns[name])
    ]
    headings = {name: heading for name, heading in headings.items() if name in known}
    if missing := list(_missing_columns(table, layout, spare)):
        findings.faults += missing
        return Sheet(whole, is_readable=False)
    rows = list(_rows(table, layout, headings, findings))
    return Sheet(whole, rows, headings, spare)


def _has_open_quote(grid: CellGrid) -> bool:
    """`head` is empty for an empty file, and for one whose first row cannot be read."""
    try:
        next(grid.rows(), None)
    except ModelError:
        return True
    return False


def _table(grids: Sequence[CellGrid], layout: Layout) -> CellTable:
    return find_table(
        grids,
        grids[0].file,
        layout.naming[:1],
        [column.name for column in layout.columns if column.content is Content.TEXT],
        optional=[column.name for column in layout.columns],
        vocabulary=layout.vocabulary,
        naming=layout.naming[1:],
        mixed_units=True,
    )


def _headings(table: CellTable) -> dict[str, Heading]:
    upper = dict(enumerate(dict(table.grid.head)[table.line]))
    lower = dict(enumerate(table.row_of_units))
    headings = {}
    for name, index in table.positions.items():
        below = lower.get(index, "")
        unit = below.removeprefix("in ").strip("()[]") if is_unit(below) else ""
        text = " ".join((upper.get(index) or below).split())
        headings[name] = Heading(
            text, table.location(table.line, name), table.units.get(name, unit)
        )
    return headings


def _missing_columns(table: CellTable, layout: Layout, spare: Sequence[Heading]) -> Iterator[Fault]:
    for group in layout.needed:
        if table.columns.keys().isdisjoint(group):
            wanted = [column.heading for column in layout.columns if column.name in group]
            message = f"there is no column {' or '.join(map(quoted, wanted))}."
            if near := next((h for h in spare if closest(h.text, wanted)), None):
                yield near.location.fault(f"{message} Is {quoted(near.text)} meant? Rename it.")
            else:
                yield table.location(table.line).fault(f"{message} Add it to this header.")


def _rows(
    table: CellTable, layout: Layout, headings: Mapping[str, Heading], findings: Findings
) -> Iterator[Row]:
    """The rows that say something in a known column, and are no summary of others."""
    written = dict(table.grid.rows())
    summaries = set()
    for line, texts in table.rows:
        as_written = dict(enumerate(written[line]))
        row = {}
        for column in layout.columns:
            text = texts.get(column.name, "")
            row[column.name] = Cell(
                "" if text.lower() in _NOTHING else text,
                as_written.get(table.positions.get(column.name, -1)) or text,
                table.location(line, column.name),
                column,
                headings.get(column.name) or Heading(column.heading, table.location(line)),
            )
        name = row[layout.naming[0]]
        if _is_summary(row, name, written[line]):
            summaries.add(line)
            if name:
                message = "skipped as a summary of other rows. If it is data, rename it."
                findings.warnings.append(name.fault(f"{quoted(name.text)} is {message}"))
        elif any(row.values()):
            yield {key: _readable(cell, findings) for key, cell in row.items()}
    findings.warnings += [guess for guess in table.guesses if guess.line not in summaries]
    findings.warnings += [guess for name, guess in table.column_guesses.items() if name in headings]


def _is_summary(row: Row, name: Cell, written: Sequence[str]) -> bool:
    """A total that is out of date, or that adds up only some rows, is still no step or defect."""
    texts = (cell for cell in row.values() if cell.column.content is Content.TEXT)
    if any(cell for cell in texts if cell is not name and cell.column.name not in _LABELS):
        return False
    if name:
        return is_word_for_total(name.text) or name.text.lower() in _MEANS
    return any(mentions_total(text) or text.lower() in _MEANS for text in written)


def _readable(cell: Cell, findings: Findings) -> Cell:
    """Text that cannot be read is a fault here, and then empty. Numbers are checked when used."""
    if isinstance(cell.text, Unreadable) and cell.column.content is Content.TEXT:
        findings.faults.append(cell.fault(cell.text.complaint))
        return replace(cell, text="")
    return cell


def spare_column_warnings(sheet: Sheet, layout: Layout) -> Iterator[Fault]:
    """The columns that are passed over. One that may be misspelt is pointed out by itself."""
    absent = [column.heading for column in layout.columns if column.name not in sheet.headings]
    others = []
    for heading in sheet.spare:
        if meant := closest(heading.text, absent):
            yield heading.fault(f"this column is passed over. Did you mean {quoted(meant)}?")
        else:
            others.append(heading)
    if others:
        noun = "column" if len(others) == 1 else "columns"
        names = listed(quoted(heading.text) for heading in others)
        yield others[0].location.fault(f"passed over the {noun} {names}.")


def first_rows(rows: Iterable[Row], column: str, findings: Findings) -> Iterator[Row]:
    """The rows of a sheet on which each must have a name of its own. The others are faults."""
    first: dict[str, Cell] = {}
    for row in rows:
        cell = row[column]
        if not cell:
            findings.faults.append(cell.fault(f"the cell is empty. Name the {column}."))
        elif (other := first.setdefault(folded(cell.text), cell)) is not cell:
            message = f"{quoted(cell.text)} is in {other.address} too. Keep one of the rows."
            findings.faults.append(cell.fault(message))
        else:
            yield row


def has_only(row: Row, column: str) -> bool:
    """Whether a row has nothing but this cell, as a heading or a footnote has."""
    return not any(cell for name, cell in row.items() if name != column)


def passed_over(cell: Cell) -> Fault:
    """The warning for such a row."""
    return cell.fault(f"passed over {quoted(cell.text)}, as its row holds nothing else.")
