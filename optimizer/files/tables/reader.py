"""From a file's bytes to a table: the steps in their order."""

import re
from bisect import bisect_left
from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import chain, islice

from optimizer.core.errors import Fault, ModelError, listed, quoted, suggest
from optimizer.core.expressions import plain_number
from optimizer.files.tables.cells import (
    Unreadable,
    column_name,
    error_cell,
    is_ditto,
    is_error_value,
    unreadable,
    with_unit,
)
from optimizer.files.tables.decimals import Notation, WrittenNumber, plain_column, written_numbers
from optimizer.files.tables.delimited import text_grids
from optimizer.files.tables.grids import MOST_CELLS, CellGrid, GridRow, too_many_cells
from optimizer.files.tables.headers import Header, find_header
from optimizer.files.tables.table import CellTable
from optimizer.files.tables.totals import Totals, find_totals
from optimizer.files.tables.units import is_unit, stands_for_no_unit
from optimizer.files.tables.vocabulary import Vocabulary
from optimizer.files.tables.workbooks import workbook_grids
from optimizer.files.text import WORKBOOK_MARKS

Column = list[str]


class NoRowsError(ModelError):
    """A table has its header, and no data."""


def read_table(
    content: bytes,
    file: str,
    required: Sequence[str],
    text: Collection[str] = (),
    *,
    optional: Collection[str] | None = None,
    asked: Collection[str] = (),
    sheet: str | None = None,
    encoding: str | None = None,
) -> CellTable:
    """Read the table whose header has the `required` columns. See `find_table`."""
    grids = read_grids(content, file, encoding)
    return find_table(grids, file, required, text, optional=optional, asked=asked, sheet=sheet)


def read_grids(
    content: bytes,
    file: str,
    encoding: str | None = None,
    most_text_cells: int = MOST_CELLS,
    hidden: Collection[str] = (),
) -> list[CellGrid]:
    """Each visible sheet of a workbook, or a text file as each likely separator would split it.

    The content decides which it is, because files get renamed. `encoding` is for text that is not
    Unicode; without it, the code page is guessed. `hidden` has the bare spellings of the sheets
    that are read even if they are hidden.
    """
    if content.startswith(WORKBOOK_MARKS):
        return workbook_grids(content, file, hidden)
    return text_grids(content, file, encoding, most_text_cells)


def find_table(
    grids: Sequence[CellGrid],
    file: str | None,
    required: Sequence[str],
    text: Collection[str] = (),
    *,
    optional: Collection[str] | None = None,
    asked: Collection[str] = (),
    sheet: str | None = None,
    vocabulary: Vocabulary | None = None,
    naming: Sequence[str] = (),
    mixed_units: bool = False,
) -> CellTable:
    """The rows of data of one table, without titles, comments, units and totals.

    Parameters
    ----------
    required
        The columns that the header must have. None of their cells may be unreadable.
    text
        The columns that are never taken for numbers. The required ones among them name a row.
    optional
        The other columns that the caller may use; by default, all. A row of totals must have the
        sums in these and the required ones. The table has every column in any case.
    asked
        Names that the user gave. Like a required or an optional name, each also stands for a
        heading that adds a unit in brackets.
    sheet
        Look at this sheet of a workbook alone. Its letter case does not count.
    vocabulary
        Other headings for the columns. The table has each column under its own name.
    naming
        Optional columns of text that name a row too, after the required ones.
    mixed_units
        Let each number keep a unit of its own, as a `Formatted`, for the caller to convert.

    Raises
    ------
    ModelError
        If there is no such table, or if it can be read in more than one way.
    """
    required = list(map(column_name, required))
    text = set(map(column_name, text))
    expected = set(map(column_name, [*required, *(optional or ()), *asked]))
    header = find_header(_chosen(grids, sheet, file), required, expected, file, vocabulary)
    grid = header.grid
    positions = {name: index for index, name in enumerate(header.names) if name}
    text_positions = {positions[name] for name in text if name in positions}
    name_positions = [
        positions[name] for name in (*required, *naming) if name in text and name in positions
    ]

    rows, row_of_units = _body(header, name_positions)
    faults = list(_stray_cells(header, rows))
    lines = [line for line, _ in rows]
    columns = [_resolved(column) for column in _transposed(rows, len(header.names))]
    units, guessed = _rewrite_numbers(columns, text_positions, grid, mixed_units)

    used = {*required, *(positions if optional is None else map(column_name, optional))} - text
    _refuse_repeated_columns(header, columns, expected, used)
    figures = [index for name, index in positions.items() if name in used]
    totals = _totals(columns, name_positions, figures, header.names)
    # Of several names, the first is that of a group, which a row may take from the row above.
    group = name_positions[:1] if len(name_positions) > 1 else []
    filled = [columns[positions[name]] for name in required if positions[name] not in group]
    guesses = [*grid.warnings, *_total_warnings(totals, filled, lines, grid)]
    if totals.found:
        kept = sorted(set(range(len(lines))).difference(totals.found))
        lines = [lines[row] for row in kept]
        columns = [[column[row] for row in kept] for column in columns]

    table = CellTable(
        columns={name: columns[index] for name, index in positions.items()},
        lines=lines,
        line=header.line,
        units={header.names[index]: unit for index, unit in {**header.units, **units}.items()},
        guesses=[*guesses, *_hidden_row_warnings(lines, grid)],
        column_guesses={
            header.names[index]: grid.location(rows[row][0], index).fault(message)
            for index, (row, message) in guessed.items()
        },
        grid=grid,
        positions=positions,
        row_of_units=row_of_units,
    )
    if faults := faults + table.faults(required):
        raise ModelError(sorted(faults, key=lambda fault: fault.line or 0), file)
    return table


def _chosen(grids: Sequence[CellGrid], sheet: str | None, file: str | None) -> Sequence[CellGrid]:
    sheets = [grid.sheet for grid in grids if grid.sheet is not None]
    if sheet is None or not sheets:
        return grids
    chosen = [grid for grid in grids if column_name(grid.sheet or "") == column_name(sheet)]
    if not chosen:
        raise ModelError(f"has no visible sheet {quoted(sheet)}. {suggest(sheet, sheets)}", file)
    return chosen


def _refuse_repeated_columns(
    header: Header, columns: Sequence[Column], expected: Collection[str], used: Collection[str]
) -> None:
    """Two columns of one name do no harm only if neither is read, as with two of remarks."""
    counts = Counter(filter(None, header.names))
    for name, column in zip(header.names, columns, strict=True):
        if counts[name] < 2:
            continue
        has_numbers = any(plain_number(cell) is not None for cell in column)
        if name in expected or (name in used and has_numbers):
            message = f"the column {quoted(name)} is there twice. Rename or remove one."
            raise header.grid.error(message, header.line)


def _body(header: Header, name_positions: Sequence[int]) -> tuple[list[GridRow], list[str]]:
    """The rows of data, without comments and repeats of the header; and any row of units."""
    grid = header.grid
    most_rows = MOST_CELLS // len(header.names)
    start = header.start + header.height
    rows = list(islice(grid.rows(), start, start + most_rows + 1))
    if len(rows) > most_rows:
        raise too_many_cells(grid.file)
    rows = [row for row in rows if not _is_comment(row[1])]
    headings = header.rows
    if rows and _gives_units(rows[0][1], name_positions):
        headings.append(rows[0][1])
    for heading in headings:
        rows = _without_copies(rows, heading)
    if not rows:
        message = "has a header but no rows. Add them below it."
        raise NoRowsError([grid.location(header.line).fault(message)], grid.file)
    return rows, headings[-1] if len(headings) > 1 else []


def _is_comment(cells: Sequence[str]) -> bool:
    """A line that starts with #, or the fence of a table that was copied from Markdown."""
    return cells[0].startswith(("#", "```")) and not any(cells[1:]) and not is_error_value(cells[0])


def _gives_units(cells: Sequence[str], name_positions: Sequence[int]) -> bool:
    """Whether a first row holds units: it has no number, and no name or else a known unit."""
    if any(isinstance(cell, Unreadable) or is_error_value(cell) for cell in cells):
        return False
    if any(plain_number(cell) is not None for cell in cells):
        return False
    names = [cell for index, cell in enumerate(cells) if index in name_positions]
    others = [cell for index, cell in enumerate(cells) if index not in name_positions]
    if (name_positions and not any(names)) or all(map(stands_for_no_unit, cells)):
        return True
    has_digits = any(re.search("[0-9]", cell) and not is_unit(cell) for cell in others)
    return all(map(stands_for_no_unit, names)) and any(map(is_unit, others)) and not has_digits


def _without_copies(rows: list[GridRow], heading: Sequence[str]) -> list[GridRow]:
    """A table that was printed on pages, or pasted together, repeats its header."""
    names = {index: column_name(cell) for index, cell in enumerate(heading) if cell}
    first = min(names)
    # Spelling every cell would be slow, so one column picks the rows to look at.
    firsts = {cells[first] for _, cells in rows if first < len(cells)}
    suspects = {cell for cell in firsts if column_name(cell) == names[first]}

    def is_copy(cells: Sequence[str]) -> bool:
        if first >= len(cells) or cells[first] not in suspects:
            return False
        return {index: column_name(cell) for index, cell in enumerate(cells) if cell} == names

    return [row for row in rows if not is_copy(row[1])] if suspects else rows


def _stray_cells(header: Header, rows: Sequence[GridRow]) -> Iterator[Fault]:
    """Cells past the header of a text file mean that a separator has split a value."""
    separator = header.grid.separator
    if separator is None:
        return
    width = max(index for index, name in enumerate(header.names) if name) + 1
    remedy = f"Put quotes round a value that holds {quoted(separator)}, or name the column."
    if separator == ",":
        remedy = f"Is a decimal comma splitting a number? Write 2.5, not 2,5. {remedy}"
    for line, cells in rows:
        if len(cells) > width and (stray := next(filter(None, cells[width:]), None)):
            # A spreadsheet pads the header as far as any remark beside the table. A row that was
            # split would be longer than that, or else spill a number.
            if len(cells) == len(header.names) and not re.match(r"\W*[0-9]", stray):
                continue
            message = f"{quoted(stray)} stands past the last column of the header. {remedy}"
            yield header.grid.location(line).fault(message)


def _transposed(rows: Sequence[GridRow], width: int) -> Iterator[Column]:
    for index in range(width):
        yield [cells[index] if index < len(cells) else "" for _, cells in rows]


def _resolved(column: Column) -> Column:
    """A column with its error values marked, and with what each ditto mark stands for."""
    texts = {cell for cell in set(column) if not cell.isdigit()}
    if errors := {cell: error_cell(cell) for cell in texts if is_error_value(cell)}:
        column = [errors.get(cell, cell) for cell in column]
    if marks := {cell for cell in texts if is_ditto(cell)}:
        above: str = unreadable('"', "this ditto mark has nothing above it. Write the value.")
        for row, cell in enumerate(column):
            if cell in marks:
                column[row] = above
            elif cell:
                above = cell
    return column


def _rewrite_numbers(
    columns: list[Column], text: Collection[int], grid: CellGrid, mixed_units: bool
) -> tuple[dict[int, str], dict[int, tuple[int, str]]]:
    """Put the numbers of all other columns than `text` into plain notation.

    Returns, by column, the unit, and the first row whose decimal mark is a guess with a warning.
    """
    numbers = {
        index: written_numbers(column) for index, column in enumerate(columns) if index not in text
    }
    notation = Notation.of(chain.from_iterable(map(dict.values, numbers.values())), grid.separator)
    units = {}
    guessed = {}
    for index, written in numbers.items():
        if doubtful := {cell for cell, number in written.items() if notation.guesses(number)}:
            row, cell = next(pair for pair in enumerate(columns[index]) if pair[1] in doubtful)
            remedy = "If the point parts the thousands, leave it out."
            guessed[index] = row, f"{quoted(cell)} is read with a decimal point. {remedy}"
        if mixed_units:
            columns[index] = _with_own_units(columns[index], written, notation)
            continue
        columns[index], unit = plain_column(columns[index], written, notation)
        if unit:
            units[index] = unit
    return units, guessed


def _with_own_units(
    column: Column, numbers: Mapping[str, WrittenNumber], notation: Notation
) -> Column:
    plain = {}
    for cell, number in numbers.items():
        digits = notation.plain(cell, number)
        is_bare = not number.unit or isinstance(digits, Unreadable)
        plain[cell] = digits if is_bare else with_unit(digits, number.unit)
    return [plain.get(cell, cell) if type(cell) is str else cell for cell in column]


def _totals(
    columns: Sequence[Column], names: Sequence[int], figures: Sequence[int], headings: Sequence[str]
) -> Totals:
    added = [columns[index] for index in figures]
    if names:
        return find_totals([columns[index] for index in names], added, (), headings)
    # With no column that must name the rows, those before the figures do.
    before = [column for column in columns[: min(figures, default=0)] if any(column)]
    return find_totals(before, added, columns[min(figures, default=0) :], headings)


def _total_warnings(
    totals: Totals, required: Sequence[Column], lines: Sequence[int], grid: CellGrid
) -> Iterator[Fault]:
    """Only a row that fills every required column could be data, and so is a guess."""

    def could_be_data(rows: Sequence[int]) -> list[int]:
        return [lines[row] for row in rows if all(column[row] for column in required)]

    if skipped := could_be_data(totals.found):
        yield grid.location(skipped[0]).fault(
            f"{_rows_in_words(skipped)} skipped as a total, for the sums in it. "
            "If it is data, give it a name of its own."
        )
    if kept := could_be_data(totals.unmatched):
        yield grid.location(kept[0]).fault(
            f"{_rows_in_words(kept)} called a total but used as data, since its numbers are not "
            "the sums. If it is a total, delete it."
        )
    if suspects := could_be_data(totals.suspects):
        yield grid.location(suspects[0]).fault(
            f"{_rows_in_words(suspects)} used as data, but looks like a summary of the rows above, "
            "such as their sums or means. If it is one, delete it."
        )


def _hidden_row_warnings(lines: Sequence[int], grid: CellGrid) -> Iterator[Fault]:
    hidden = [
        line
        for rows in grid.hidden_rows
        for line in lines[bisect_left(lines, rows.start) : bisect_left(lines, rows.stop)]
    ]
    if hidden:
        message = f"{_rows_in_words(hidden)} hidden, but used. To leave a row out, delete it."
        yield grid.location(hidden[0]).fault(message)


def _rows_in_words(lines: Sequence[int]) -> str:
    return f"row {lines[0]} is" if len(lines) == 1 else f"each of the rows {listed(lines)} is"
