"""CSV and its relatives: text with a comma, a semicolon, a tab or a bar between the cells."""

import csv
import io
import re
from collections.abc import Iterator
from functools import partial

from optimizer.core.errors import Fault, Location, ModelError, quoted
from optimizer.files.tables.cells import trimmed
from optimizer.files.tables.grids import CellGrid, GridRow, too_many_cells
from optimizer.files.text import decode, guess_code_page

SEPARATORS = ",;\t|"

_DECLARED_SEPARATOR = re.compile(r'"?sep=([^"\n\0])"?[,;\t]*\n', re.IGNORECASE)
_END = "\ufffe"
"""A last line that is added to the text. If it does not come back, a quote has swallowed it."""


def text_grids(content: bytes, file: str, encoding: str | None, most_cells: int) -> list[CellGrid]:
    """The text as each likely separator splits it, the most frequent separator first."""
    guess = None if encoding else guess_code_page(content)
    text = decode(content, file, encoding or guess)
    if text.count("\n") + max(map(text.count, SEPARATORS)) > most_cells:
        raise too_many_cells(file, most_cells)
    warnings = [_guess_warning(text, file, guess)] if guess else []
    if declared := _DECLARED_SEPARATOR.match(text):
        separators = [declared[1]]
        text = "\n" + text[declared.end() :]
    else:
        separators = sorted(filter(text.count, SEPARATORS), key=text.count, reverse=True)
    return [
        CellGrid(file, partial(_rows, text, separator, file), separator, warnings=warnings)
        for separator in separators or ","
    ]


def _guess_warning(text: str, file: str, guess: str) -> Fault:
    line, sample = next(
        (number, line) for number, line in enumerate(text.split("\n"), 1) if not line.isascii()
    )
    return Location(line, file).fault(
        f"is not UTF-8, so it was read as {guess}, which gives {quoted(sample)}. "
        "If that is wrong, name the encoding with --encoding, or save the file as UTF-8."
    )


def _rows(text: str, separator: str, file: str) -> Iterator[GridRow]:
    lines = io.StringIO(f"{text}\n{_END}")
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    is_simple = text.isascii() and '="' not in text and "\0" not in text
    trim = str.strip if is_simple else trimmed
    line = 1
    start = 0
    try:
        for written in reader:
            if written == [_END]:
                return
            if written and written[-1].endswith(_END):
                break
            end = lines.tell()
            if reader.line_num > line and _holds_several_rows(text[start:end], separator):
                break
            if any(cells := list(map(trim, written))):
                yield line, cells
            line = reader.line_num + 1
            start = end
    except csv.Error:
        pass  # A cell of over 128 KiB, which has the same cause.
    message = (
        "a quote opens here and does not close in this row. "
        'Close it, or write "" for a quote in a cell.'
    )
    raise ModelError([Fault((), message, line, file)], file)


def _holds_several_rows(record: str, separator: str) -> bool:
    """Whether a record of several lines is rows that an open quote has joined.

    A cell may hold line breaks. But then its quote closes at its end, and its lines do not each
    look like a row.
    """
    record = record.rstrip("\n")
    quoted_cell = r'"(?:[^"]|"")*+"'
    mark = re.escape(separator)
    cell = rf' *+(?:{quoted_cell} *+|(?!")[^{mark}\n]*+)'
    if not re.fullmatch(rf"{cell}(?:{mark}{cell})*+", record):
        return True
    first, *others = (line.split(separator) for line in record.split("\n") if line)
    if len(first) < 3 or any(len(other) != len(first) for other in others):
        return False
    # Joined rows put a whole row's separators inside the quotes. Prose has a space after each.
    swallowed = "".join(part for part in re.findall(quoted_cell, record) if "\n" in part)
    is_prose = f"{separator} " in swallowed and f"{separator} " not in record.partition('"')[0]
    return swallowed.count(separator) >= len(first) - 1 and not is_prose
