"""A selection model from a table with a row for each variant and a column for each metric."""

import re
from collections.abc import Collection, Sequence

from optimizer.core.errors import Fault, ModelError, listed, quoted
from optimizer.core.expressions import plain_number
from optimizer.core.origin import Lines
from optimizer.files.documents import Document
from optimizer.files.recognition import SELECTION_COLUMNS
from optimizer.files.tables import (
    CellGrid,
    CellTable,
    TableRow,
    Unreadable,
    column_name,
    find_table,
    is_uncomputed,
    is_word_for_total,
    narrowed,
)
from optimizer.files.tables.cells import REMARKS
from optimizer.files.tables.ppm import with_ppm_as_unit

DEFAULT_GOAL = "damage"


def read_selection_table(
    grids: Sequence[CellGrid],
    file: str | None,
    *,
    goal: Collection[str] = (),
    asked: Collection[str] = (),
    shares: Collection[str] = (),
) -> Document:
    """Read a table as a model's data. An empty operation is that of the row above.

    `goal` has the metrics of the goal, and `asked` any others that the user named. A column that
    is neither, and is not all numbers, is passed over with a warning. A column that is all in ppm
    keeps that unit, unless it is among the `shares`.
    """
    text = SELECTION_COLUMNS + REMARKS
    table = find_table(grids, file, SELECTION_COLUMNS, text, asked=[*goal, *asked])
    table = with_ppm_as_unit(table, but=set(map(column_name, shares)))
    columns = [name for name in table.header if name not in text]
    rows = [row for row in table.rows if not _is_total(row)]
    variants = [row for row in rows if row.cells["variant"]]
    needed = set(map(column_name, [*(goal or [DEFAULT_GOAL]), *asked]))
    metrics = [
        name
        for name in columns
        if _is_metric([row.cells[name] for row in variants or rows], name in needed, bool(goal))
    ]
    spare = [name for name in columns if name not in metrics]
    warnings = [*table.warnings(metrics), *_spare_column_warnings(table, variants, spare)]
    warnings += _zero_column_warnings(table, variants, [m for m in metrics if m in needed])
    warnings += _nameless_operation_warnings(table, variants)
    if not metrics:
        message = "has no column of numbers. Add one for each metric, such as damage and time."
        raise ModelError([table.location(table.line).fault(message), *warnings], file)
    builder = _Builder(table, metrics)
    for row in rows:
        builder.add(row)
    data = {"kind": "selection", "operations": builder.operations}
    lines: Lines = {"operations": (table.location(table.line), builder.lines)}
    return Document(data, lines, builder.faults, warnings)


def _is_total(row: TableRow) -> bool:
    """A total with no variant cannot be data, so its numbers need not be the sums."""
    return not row.cells["variant"] and is_word_for_total(row.cells["operation"])


def _is_metric(cells: Sequence[str], is_needed: bool, has_goal: bool) -> bool:
    """Whether to take a column as a metric, so that a cell of it that is no number is a fault."""
    if all(_complaint(cell) is None for cell in cells):
        return True
    if is_needed:
        return any(isinstance(cell, Unreadable) or re.search("[0-9]", cell) for cell in cells)
    if has_goal:
        return False
    # With no goal named, any metric may be wanted. So a column of mostly numbers must be whole.
    numbers = [c for c in cells if isinstance(c, Unreadable) or plain_number(c) is not None]
    return 2 * len(numbers) > len(cells)


def _spare_column_warnings(
    table: CellTable, rows: Sequence[TableRow], names: Sequence[str]
) -> list[Fault]:
    warnings = []
    wordy = []
    for name in names:
        cells = [row.cells[name] for row in rows]
        if any(isinstance(cell, Unreadable) or plain_number(cell) is not None for cell in cells):
            row = next(row for row in rows if _complaint(row.cells[name]))
            message = f"this column is passed over: {_complaint(row.cells[name])}"
            warnings.append(table.location(row.line, name).fault(message, (name,)))
        elif any(cells):
            wordy.append(name)
    if wordy:
        message = f"passed over, as they are not columns of numbers: {listed(wordy)}."
        warnings.append(table.location(table.line).fault(message))
    return warnings


def _zero_column_warnings(
    table: CellTable, rows: Sequence[TableRow], names: Sequence[str]
) -> list[Fault]:
    """Once a spreadsheet has saved a file again, nothing else shows formulas that never ran."""
    message = "every number in this column is 0. If they are formulas, recalculate and save them."
    return [
        table.location(table.line, name).fault(message, (name,))
        for name in names
        if rows and all(plain_number(row.cells[name]) == 0 for row in rows)
    ]


def _nameless_operation_warnings(table: CellTable, rows: Sequence[TableRow]) -> list[Fault]:
    """A dash may mean "as above" or "none". As a name, it adds an operation to every design."""
    for row in rows:
        if (name := row.cells["operation"]) and not name.strip("-–—_.…?"):
            message = (
                f"{quoted(name)} is taken for an operation of its own. "
                "To continue the one above, leave the cell empty."
            )
            return [table.location(row.line, "operation").fault(message)]
    return []


def _complaint(cell: str) -> str | None:
    if isinstance(cell, Unreadable):
        return cell.complaint
    # Arithmetic is refused: in a table, 3-5 is a range and 1/2 may be a date.
    if plain_number(cell) is not None:
        return None
    if not cell:
        return "the cell is empty. Give every variant a number in this column, if only 0."
    return f"got {quoted(cell)}; expected a number, such as 2.5 or 4%."


class _Builder:
    """Gathers the rows of a table by operation and variant."""

    def __init__(self, table: CellTable, metrics: Sequence[str]) -> None:
        self.operations: dict[str, dict[str, dict[str, str]]] = {}
        self.lines: Lines = {}
        self.faults: list[Fault] = []
        self._table = table
        self._metrics = metrics
        self._operation = ""
        self._spellings: dict[str, str] = {}
        self._variant_lines: dict[str, Lines] = {}
        self._first_lines: dict[tuple[str, str], int] = {}

    def add(self, row: TableRow) -> None:
        if written := row.cells["operation"]:
            self._operation = self._spellings.setdefault(_folded(written), written)
        operation, variant = self._operation, row.cells["variant"]
        if not variant:
            filled = filter(None, map(row.cells.get, self._metrics))
            if all(map(is_uncomputed, filled)):
                return  # A heading, a footnote, or formulas that were filled down past the data.
        if not operation or not variant:
            column = "variant" if operation else "operation"
            location = self._table.location(row.line, column)
            self.faults.append(location.fault(f"the cell is empty. Name the {column}.", (column,)))
        elif (first := self._first_lines.setdefault((operation, variant), row.line)) != row.line:
            message = f"is on line {first} too. Keep one of the rows."
            location = self._table.location(row.line, "variant")
            self.faults.append(location.fault(message, ("operations", operation, variant)))
        else:
            self._add_variant(row, operation, variant)

    def _add_variant(self, row: TableRow, operation: str, variant: str) -> None:
        location = self._table.location
        if operation not in self.operations:
            self.operations[operation] = {}
            self._variant_lines[operation] = {}
            self.lines[operation] = location(row.line, "operation"), self._variant_lines[operation]
        figures = self.operations[operation][variant] = {}
        for name in self._metrics:
            complaint = _complaint(row.cells[name])
            # A stand-in keeps the later checks from reporting the same cell again.
            figures[name] = "0" if complaint else str(row.cells[name])
            if complaint:
                place = ("operations", operation, variant, name)
                self.faults.append(location(row.line, name).fault(complaint, place))
        cells: Lines | None = None
        if self._table.grid.sheet is not None:
            cells = {name: (location(row.line, name), None) for name in self._metrics}
        self._variant_lines[operation][variant] = location(row.line, "variant"), cells


def _folded(name: str) -> str:
    """Spellings that differ only so are one operation: as two, each would need a variant."""
    return " ".join(narrowed(name).casefold().split()).rstrip(".,;:") or name
