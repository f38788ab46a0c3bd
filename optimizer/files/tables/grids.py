"""The cells of a sheet or a delimited text file, before anything is known of their meaning."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from itertools import islice

from optimizer.core.errors import Fault, Location, ModelError

MOST_CELLS = 5_000_000
MOST_TITLE_ROWS = 200
"""How far down the header is looked for."""

GridRow = tuple[int, list[str]]
"""The line of a text file or the row of a sheet, from 1, and its trimmed cells."""


@dataclass(frozen=True)
class CellGrid:
    """One sheet of a workbook, or a text file as one separator splits it."""

    file: str | None
    """None for a DataFrame."""
    rows: Callable[[], Iterator[GridRow]]
    """Reads the rows that are not empty. Of the ways to split a text, only one is read in full."""
    separator: str | None = None
    sheet: str | None = None
    hidden_rows: Sequence[range] = ()
    warnings: Sequence[Fault] = ()
    is_hidden: bool = False

    @cached_property
    def head(self) -> list[GridRow]:
        """The first rows, as far as they can be read."""
        rows = []
        with suppress(ModelError):
            for row in islice(self.rows(), MOST_TITLE_ROWS):
                rows.append(row)
        return rows

    def location(self, line: int, column: int | None = None) -> Location:
        """Where a row stands, or its cell in a column that counts from 0."""
        if self.sheet is None or column is None:
            return Location(line, self.file, self.sheet)
        return Location(line, self.file, self.sheet, f"{column_letters(column)}{line}")

    def error(self, message: str, line: int) -> ModelError:
        """The error to raise for a row that stops the reading."""
        return ModelError([self.location(line).fault(message)], self.file)


def too_many_cells(file: str | None, most: int = MOST_CELLS) -> ModelError:
    """The error to raise for a table past the limit."""
    return ModelError(f"has over {most:,} cells, the most. Split it.", file)


def column_letters(column: int) -> str:
    """A spreadsheet's name for a column that counts from 0: A, B, ..., Z, AA."""
    before, last = divmod(column, 26)
    return (column_letters(before - 1) if before else "") + chr(ord("A") + last)


def column_number(letters: str) -> int:
    """The position of a column from its letters, counted from 0."""
    number = 0
    for letter in letters:
        number = 26 * number + ord(letter) - ord("A") + 1
    return number - 1
