"""The cells of a delimited text file or a workbook, before anything is known of their meaning."""

import csv
import io
import re
import unicodedata
import zipfile
from dataclasses import dataclass
from typing import Any

from optimizer.core.errors import Fault, ModelError
from optimizer.files.tables.decimals import Stored
from optimizer.files.text import WORKBOOK_MARKS, decode

MOST_CELLS = 5_000_000
LARGEST_UNPACKED = 256 * 2**20

_SEPARATORS = ",;\t|"
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u2060\u200e\u200f"))
_CELL_ADDRESS = re.compile(rb"<(?:\w+:)?c\s[^>]{0,200}?\br=[\"']([A-Z]{1,3})([0-9]{1,9})")
_ODS_ELEMENT = re.compile(rb"<table:(table|table-row|(?:covered-)?table-cell)(?=[\s/>])([^<>]*+)")
_ODS_REPEATS = re.compile(rb"-repeated\s*=\s*[\"']([0-9]{1,18})")


@dataclass(frozen=True)
class Grid:
    rows: list[tuple[int, list[str]]]
    """The line and the trimmed cells of each row that is not empty."""
    separator: str | None = None
    sheet: str | None = None


def read_grids(content: bytes, file: str) -> list[Grid]:
    """Each visible sheet of a workbook, or a text file as each likely separator would split it.

    The content decides which it is, because files get renamed.
    """
    if content.startswith(WORKBOOK_MARKS):
        return _sheets(content, file)
    text = decode(content, file)
    if text.count("\n") + max(map(text.count, _SEPARATORS)) > MOST_CELLS:
        raise ModelError(f"has over {MOST_CELLS:,} cells, the most. Split it.", file)
    if declared := re.match(r'"?sep=([^"\n\0])"?[,;\t]*\n', text, re.IGNORECASE):
        return [_split("\n" + text[declared.end() :], declared[1], file)]
    grids: list[Grid] = []
    errors = []
    for separator in [mark for mark in _SEPARATORS if mark in text] or [","]:
        try:
            grids.append(_split(text, separator, file))
        except ModelError as error:
            errors.append((text.count(separator), error))
    if errors and max(errors, key=lambda e: e[0])[0] >= max(map(text.count, _SEPARATORS)):
        raise max(errors, key=lambda e: e[0])[1]
    return grids


def _split(text: str, separator: str, file: str) -> Grid:
    # An open quote swallows the rest of the file. A last line that must come back shows that.
    end = "\ufffe"
    reader = csv.reader(io.StringIO(f"{text}\n{end}"), delimiter=separator, skipinitialspace=True)
    rows: list[tuple[int, list[str]]] = []
    line = 1
    try:
        for written in reader:
            if written == [end]:
                return Grid(rows, separator)
            if written and written[-1].endswith(end):
                break
            if any(cells := [_trimmed(cell) for cell in written]):
                rows.append((line, cells))
            line = reader.line_num + 1
    except csv.Error:
        pass  # A cell of over 128 KiB: the same cause.
    message = 'a quote opens here and never closes. Close it, or write "" for a quote in a cell.'
    raise ModelError([Fault((), message, line)], file)


def _trimmed(cell: str) -> str:
    if not cell.isascii():
        cell = unicodedata.normalize("NFC", cell.translate(_INVISIBLE))
    cell = cell.strip("\0").strip()
    # Exports write ="007" to keep a spreadsheet from taking text for a number.
    return cell[2:-1] if cell.startswith('="') and cell.endswith('"') else cell


def _sheets(content: bytes, file: str) -> list[Grid]:
    from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    try:
        _check_size(content, file)
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        return [
            _sheet(book.get_sheet_by_name(about.name))
            for about in book.sheets_metadata
            if about.visible == SheetVisibleEnum.Visible and about.typ == SheetTypeEnum.WorkSheet
        ]
    except (ModelError, KeyboardInterrupt):
        raise
    except BaseException as error:
        # A damaged archive fails in many ways, and a panic in Rust is no Exception.
        reason = f": {error}" if isinstance(error, CalamineError) else ""
        raise ModelError(
            f"cannot be read as a workbook{reason}. Save it again as xlsx, with no password.", file
        ) from None


def _check_size(content: bytes, file: str) -> None:
    """The reader fills the whole rectangle round a sheet's cells, so measure that first."""
    if not content.startswith(b"PK"):
        return
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if sum(entry.file_size for entry in archive.infolist()) > LARGEST_UNPACKED:
            message = f"unpacks to over {LARGEST_UNPACKED >> 20} MiB, the most. Split it."
            raise ModelError(message, file)
        for name in archive.namelist():
            if "worksheets/" in name and name.endswith(".xml"):
                width, height = _xlsx_span(archive.read(name))
            elif name == "content.xml":
                width, height = _ods_span(archive.read(name))
            else:
                continue
            if width * height > MOST_CELLS:
                raise ModelError(
                    f"a sheet spans {height:,} rows and {width:,} columns; the most is "
                    f"{MOST_CELLS:,} cells. Delete the rows and columns outside the table.",
                    file,
                )


def _xlsx_span(sheet: bytes) -> tuple[int, int]:
    width = height = 0
    for address in _CELL_ADDRESS.finditer(sheet):
        width, height = max(width, _column(address[1])), max(height, int(address[2]))
        if width * height > MOST_CELLS:
            break
    return width, height


def _ods_span(content: bytes) -> tuple[int, int]:
    """One element may stand for many rows or cells. The empty ones that pad a sheet are free."""
    width = height = row = column = 0
    for element in _ODS_ELEMENT.finditer(content):
        repeated = _ODS_REPEATS.search(element[2])
        count = int(repeated[1]) if repeated else 1
        if element[1] == b"table":
            row = 0
        elif element[1] == b"table-row":
            row, column = row + count, 0
        else:
            column += count
            if b"value" in element[2]:
                width, height = max(width, column), max(height, row)
    return width, height


def _column(letters: bytes) -> int:
    number = 0
    for letter in letters:
        number = 26 * number + letter - ord("A") + 1
    return number


def _sheet(sheet: Any) -> Grid:
    cells = [[_text(value) for value in row] for row in sheet.to_python(skip_empty_area=False)]
    # A cell that is merged downwards holds for each of its rows.
    for (top, left), (bottom, _) in sheet.merged_cell_ranges or ():
        for row in cells[top + 1 : bottom + 1]:
            if left < len(row):
                row[left] = cells[top][left]
    return Grid([(line, row) for line, row in enumerate(cells, 1) if any(row)], sheet=sheet.name)


def _text(value: object) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, int | float):
        return Stored(repr(value).removesuffix(".0"))
    if isinstance(value, str):
        return _trimmed(value)
    # In words, as 2024-01-02 would pass for a subtraction.
    return f"{value} (a date or time)"
