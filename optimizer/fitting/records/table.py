"""A table of records that has been read, with the address of each row."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from optimizer.core.arrays import Ints
from optimizer.core.errors import Fault, Location, listed
from optimizer.fitting.records.layouts import Kind

MOST_ROWS_NAMED = 16


@dataclass(frozen=True)
class Records:
    """The rows of one sheet, text file or DataFrame."""

    kind: Kind
    cells: pd.DataFrame
    """A categorical column of trimmed text for each column of the layout that the table has,
    under the layout's name for it. An empty cell is empty text. A table with a column for each
    checker has become one with a row for each look."""
    lines: Ints
    """For each row, its line in a text file or its row in a sheet, from 1."""
    headings: Mapping[str, str]
    """How the table itself calls each column."""
    file: str
    sheet: str | None = None

    def __len__(self) -> int:
        return len(self.lines)

    def codes(self, column: str) -> tuple[Ints, list[str]]:
        """For each row the position of its cell among the column's texts, and those texts.

        A column that the table lacks is one of empty cells.
        """
        if column not in self.cells:
            return np.zeros(len(self), dtype=np.intp), [""]
        cells = self.cells[column].cat
        return np.asarray(cells.codes, dtype=np.intp), list(cells.categories)

    def fault(self, rows: Iterable[int], message: str) -> Fault:
        """A fault at the first of these rows, which count from 0, that names the others too."""
        first, *others = dict.fromkeys(self.lines[list(rows)].tolist())
        if others:
            plural = "s" if len(others) > 1 else ""
            message += f" See also row{plural} {listed(others, MOST_ROWS_NAMED)}."
        return Location(first, self.file, self.sheet).fault(message)


def file_names(tables: Sequence[Records]) -> str:
    """The files that tables came from, without their folders, as a source to quote."""
    names = (table.file.replace("\\", "/").rpartition("/")[2] for table in tables)
    return listed(dict.fromkeys(names))
