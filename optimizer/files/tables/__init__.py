"""The one reader of tables, in CSV files and workbooks, as people save them.

It reads what is plain, warns of what it guessed, and refuses what is ambiguous, with the cell.
`read_table` goes through these steps, each in a module of its own:

    delimited, workbooks   the file's cells as text, in a `CellGrid` for each sheet
    frames                 the same for a DataFrame
    headers, vocabulary    which grid holds the table, and the names of its columns
    reader                 drops comments and the row of units, and fills in ditto marks
    decimals, units        numbers in one notation, without their units
    totals                 drops the rows of totals
"""

from optimizer.files.tables.cells import (
    Unreadable,
    column_name,
    is_remark_heading,
    is_uncomputed,
    narrowed,
    truth_value,
)
from optimizer.files.tables.frames import frame_grid
from optimizer.files.tables.grids import CellGrid
from optimizer.files.tables.reader import NoRowsError, find_table, read_grids, read_table
from optimizer.files.tables.table import CellTable, TableRow
from optimizer.files.tables.totals import is_word_for_total, mentions_total
from optimizer.files.tables.vocabulary import Vocabulary

__all__ = [
    "CellGrid",
    "CellTable",
    "NoRowsError",
    "TableRow",
    "Unreadable",
    "Vocabulary",
    "column_name",
    "find_table",
    "frame_grid",
    "is_remark_heading",
    "is_uncomputed",
    "is_word_for_total",
    "mentions_total",
    "narrowed",
    "read_grids",
    "read_table",
    "truth_value",
]
