"""A table that has been read: columns of text, with the address of every cell."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from optimizer.core.errors import Fault, Location, listed
from optimizer.files.tables.cells import Unreadable
from optimizer.files.tables.grids import CellGrid


class TableRow(NamedTuple):
    """One row of a table."""

    line: int
    cells: dict[str, str]


@dataclass(frozen=True)
class CellTable:
    """The rows of data below a header. They are kept by column, which suits long tables."""

    columns: Mapping[str, Sequence[str]]
    """The trimmed cells under each name, as `column_name` spells it.

    Outside the columns of text, a number is ready for `core.expressions.plain_number`. A cell whose
    value is not known is an `Unreadable`: ask `faults` about an optional column before using it.
    """
    lines: Sequence[int]
    """For each row, its line in a text file or its row in a sheet, from 1."""
    line: int
    """That of the header."""
    units: Mapping[str, str]
    """The unit that was taken off the numbers of a column, where they had one."""
    guesses: Sequence[Fault]
    """What was guessed about the file and its rows."""
    grid: CellGrid
    positions: Mapping[str, int]
    """Where each column stands in the grid, from 0."""

    @property
    def header(self) -> tuple[str, ...]:
        """The names of the columns."""
        return tuple(self.columns)

    @property
    def rows(self) -> list[TableRow]:
        """The same cells, row by row."""
        cells = zip(*self.columns.values(), strict=True)
        return [
            TableRow(line, dict(zip(self.columns, row, strict=True)))
            for line, row in zip(self.lines, cells, strict=True)
        ]

    def location(self, line: int, column: str | None = None) -> Location:
        """The address of a line's cell in a column, or of the whole row."""
        return self.grid.location(line, self.positions.get(column or ""))

    def faults(self, names: Iterable[str]) -> list[Fault]:
        """The unreadable cells of these columns: error values, mixed units and the like."""
        return [
            self.location(line, name).fault(cell.complaint, (name,))
            for name in names
            for line, cell in zip(self.lines, self.columns[name], strict=True)
            if isinstance(cell, Unreadable)
        ]

    def warnings(self, names: Iterable[str]) -> list[Fault]:
        """What to tell a user of these columns: all that was guessed."""
        units = [f"{name} in {self.units[name]}" for name in names if name in self.units]
        if not units:
            return list(self.guesses)
        message = f"the cells give {listed(units)}. Limits and results are in the same units."
        return [*self.guesses, self.location(self.line).fault(message)]
