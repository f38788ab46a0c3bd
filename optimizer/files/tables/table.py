"""A table that has been read: columns of text, with the address of every cell."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from optimizer.core.errors import Fault, Location, listed
from optimizer.core.expressions import plain_number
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
    column_guesses: Mapping[str, Fault]
    """What was guessed about the numbers of a column."""
    grid: CellGrid
    positions: Mapping[str, int]
    """Where each column stands in the grid, from 0."""
    row_of_units: Sequence[str] = ()
    """The cells of the row under the headings, by position, if that row holds no data."""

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

    def warnings(self, names: Sequence[str]) -> list[Fault]:
        """What to tell a user of these columns: all that was guessed."""
        warnings = [*self.guesses, *self._missing_percent_signs(names)]
        warnings += [self.column_guesses[name] for name in names if name in self.column_guesses]
        if units := [f"{name} in {self.units[name]}" for name in names if name in self.units]:
            message = f"the cells give {listed(units)}. Limits and results are in the same units."
            warnings.append(self.location(self.line).fault(message))
        return warnings

    def _missing_percent_signs(self, names: Iterable[str]) -> Iterator[Fault]:
        """Among percentages, a bare 0.5 is a share, but a bare 3 has likely lost its sign."""
        for name in names:
            cells = self.columns[name]
            if not any(cell.endswith("%") for cell in set(cells)):
                continue
            for line, cell in zip(self.lines, cells, strict=True):
                if not cell.endswith("%") and (value := plain_number(cell) or 0) > 1:
                    message = (
                        f"{cell} stands among percentages, and counts as {100 * value:g}%. "
                        f"If you mean {cell}%, write that."
                    )
                    yield self.location(line, name).fault(message, (name,))
                    break
