"""CSV, TSV and workbook tables, as people save them, as a header and rows with line numbers."""

import unicodedata
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass

from optimizer.core.errors import Fault, ModelError, listed, quoted
from optimizer.files.tables.decimals import Notation
from optimizer.files.tables.grids import MOST_CELLS, Grid, read_grids

MOST_TITLE_ROWS = 200


@dataclass(frozen=True)
class Row:
    line: int
    """The line of a text file or the row of a sheet, from 1."""
    cells: dict[str, str]
    """Trimmed text for every column of the header; empty where the cell is."""


@dataclass(frozen=True)
class Sheet:
    header: tuple[str, ...]
    """The name of each column, as `column_name` gives it."""
    line: int
    rows: list[Row]


def column_name(heading: str) -> str:
    """One spelling for a heading, whatever its letter case and spaces: `P ok ` is `p_ok`."""
    return "_".join(unicodedata.normalize("NFC", heading).lower().split())


def read_table(
    content: bytes, file: str, required: Sequence[str], text: Collection[str] = ()
) -> Sheet:
    """Find the table whose header has the `required` columns, below any title rows.

    Other columns are kept too. Empty rows, `#` comments and repeats of the header
    are dropped. Outside the `text` columns, numbers are rewritten with a decimal point and no
    thousands separators, ready for `core.expressions.plain_number`; other text stays as it is.

    Raises
    ------
    ModelError
        If there is no such table, or if it can be read in more than one way.
    """
    wanted = [column_name(name) for name in required]
    grid, start = _find_header(read_grids(content, file), wanted, file)
    line, headings = grid.rows[start]
    names = [column_name(heading) for heading in headings]
    header = tuple(name for name in names if name)
    faults = [
        Fault((), f"the column {quoted(name)} is there twice. Rename or remove one.", line)
        for name, count in Counter(header).items()
        if count > 1
    ]
    if len(names) * (len(grid.rows) - start) > MOST_CELLS:
        raise ModelError(f"has over {MOST_CELLS:,} cells, the most. Split it.", file)
    body = [row for row in grid.rows[start + 1 :] if not _is_filler(row[1], names)]
    faults += _stray_cells(grid, names, body)
    if not body:
        faults.append(Fault((), "has a header but no rows. Add them below it.", line))
    blank = dict.fromkeys(header, "")
    rows = [
        Row(number, blank | {name: cell for name, cell in zip(names, cells, strict=False) if name})
        for number, cells in body
    ]
    kept = {column_name(name) for name in text}
    faults += _rewrite_numbers(rows, [name for name in header if name not in kept], grid)
    if faults:
        raise ModelError(sorted(faults, key=lambda fault: fault.line or 0), file)
    return Sheet(header, line, rows)


def _find_header(grids: Sequence[Grid], wanted: Sequence[str], file: str) -> tuple[Grid, int]:
    def found(grid: Grid, index: int) -> int:
        return len(set(wanted) & {column_name(cell) for cell in grid.rows[index][1]})

    def filled(grid: Grid, index: int) -> int:
        return sum(map(bool, grid.rows[index][1]))

    nearest = [
        (grid, max(range(min(len(grid.rows), MOST_TITLE_ROWS)), key=lambda i: found(grid, i)))
        for grid in grids
        if grid.rows
    ]
    if not nearest:
        raise ModelError(f"is empty. Start it with the columns {listed(wanted)}.", file)
    nearest.sort(key=lambda entry: (-found(*entry), -filled(*entry)))
    grid, index = nearest[0]
    line, cells = grid.rows[index]
    if missing := [name for name in wanted if name not in map(column_name, cells)]:
        message = (
            f"has no column {listed(map(quoted, missing))}; this row has "
            f"{listed(quoted(cell) for cell in cells if cell)}. "
            f"Give the table a header row with the columns {listed(wanted)}."
        )
        raise ModelError([Fault((), message, line)], file)
    sheets = [g.sheet for g, i in nearest if g.sheet and found(g, i) == len(set(wanted))]
    if len(sheets) > 1:
        message = f"the sheets {listed(map(quoted, sheets))} each hold a table. Keep or show one."
        raise ModelError(message, file)
    return grid, index


def _is_filler(cells: Sequence[str], names: Sequence[str]) -> bool:
    if cells[0].startswith("#") and not any(cells[1:]):
        return True
    return all(column_name(cell) == name for cell, name in zip(cells, names, strict=False)) and (
        sum(map(bool, cells)) == sum(map(bool, names))
    )


def _stray_cells(
    grid: Grid, names: Sequence[str], body: Sequence[tuple[int, list[str]]]
) -> list[Fault]:
    """Cells past the header of a text file mean that a separator has split a value."""
    if grid.separator is None:
        return []
    last = max(index for index, name in enumerate(names) if name) + 1
    remedy = f"Put quotes round a value that holds {quoted(grid.separator)}, or name the column."
    if grid.separator == ",":
        remedy = f"Is a decimal comma splitting a number? Write 2.5, not 2,5. {remedy}"
    return [
        Fault((), f"{quoted(stray)} stands past the last column of the header. {remedy}", line)
        for line, cells in body
        if (stray := next(filter(None, cells[last:]), None))
    ]


def _rewrite_numbers(rows: Sequence[Row], columns: Sequence[str], grid: Grid) -> list[Fault]:
    notation = Notation.of((row.cells[name] for row in rows for name in columns), grid.separator)
    faults = []
    for row in rows:
        for name in columns:
            try:
                row.cells[name] = notation.plain(row.cells[name])
            except ValueError as error:
                faults.append(Fault((name,), str(error), row.line))
    return faults
