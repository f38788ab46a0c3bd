"""A selection model from a CSV file or a workbook."""

import re
from collections.abc import Sequence

from optimizer.core.errors import Fault, ModelError, quoted
from optimizer.core.expressions import plain_number
from optimizer.core.origin import Lines
from optimizer.files.documents import Document
from optimizer.files.tables import Row, read_table

NAMES = ("operation", "variant")
REMARKS = ("note", "notes", "comment", "comments", "description", "remark", "remarks", "source")
TOTALS = ("total", "totals", "sum", "subtotal", "grand total")


def read_selection_table(content: bytes, file: str) -> Document:
    """A row per variant and a column per metric. An empty operation is that of the row above."""
    sheet = read_table(content, file, NAMES, text=NAMES + REMARKS)
    metrics = [name for name in sheet.header if _is_metric(name, sheet.rows)]
    if not metrics:
        message = "has no column of numbers. Add one for each metric, such as damage and time."
        raise ModelError([Fault((), message, sheet.line)], file)
    operations: dict[str, dict[str, dict[str, str]]] = {}
    lines: dict[str, Lines] = {}
    faults = []
    operation = ""
    spellings: dict[str, str] = {}
    for row in sheet.rows[_gives_units(sheet.rows[0]) :]:
        named, variant = row.cells["operation"], row.cells["variant"]
        named = spellings.setdefault(_folded(named), named)
        if not variant and not any(row.cells[metric] for metric in metrics):
            operation = named or operation  # A heading or a footnote.
            continue
        if not variant and named.lower().rstrip(":") in TOTALS:
            continue
        operation = named or operation
        if not operation or not variant:
            column = "variant" if operation else "operation"
            faults.append(Fault((column,), f"the cell is empty. Name the {column}.", row.line))
        elif variant in operations.setdefault(operation, {}):
            message = f"is on line {lines[operation][variant][0]} too. Keep one of the rows."
            faults.append(Fault(("operations", operation, variant), message, row.line))
        else:
            figures = operations[operation][variant] = {name: row.cells[name] for name in metrics}
            lines.setdefault(operation, {})[variant] = (row.line, None)
            for name, cell in figures.items():
                if complaint := _complaint(cell):
                    place = ("operations", operation, variant, name)
                    faults.append(Fault(place, complaint, row.line))
                    figures[name] = "0"
    places: Lines = {name: (min(rows.values())[0], rows) for name, rows in lines.items()}
    data = {"kind": "selection", "operations": operations}
    return Document(data, {"operations": (sheet.line, places)}, faults)


def _folded(name: str) -> str:
    """Spellings that differ only so are one operation: as two, each would need a variant."""
    # Only full-width letters are narrowed: NFKC as a whole would make x² and x2 one name.
    narrow = (chr(ord(c) - 0xFEE0) if "！" <= c <= "～" else c for c in name)
    return " ".join("".join(narrow).casefold().split()).rstrip(".,;:") or name


def _gives_units(row: Row) -> bool:
    unnamed = not any(row.cells[name] for name in NAMES)
    return unnamed and all(plain_number(cell) is None for cell in row.cells.values())


def _is_metric(name: str, rows: Sequence[Row]) -> bool:
    """A column of words is a remark. One with anything like a number in it is a metric."""
    numeric = re.compile(r"\W*[0-9]")
    return name not in NAMES + REMARKS and any(numeric.match(row.cells[name]) for row in rows)


def _complaint(cell: str) -> str | None:
    # Arithmetic is refused: in a table, 3-5 is a range and 1/2 may be a date.
    if plain_number(cell) is not None:
        return None
    if not cell:
        return "the cell is empty. Give every variant a number in this column, if only 0."
    return f"got {quoted(cell)}; expected a number without a unit, such as 2.5 or 4%."
