"""The sheets of an xlsx, xls or ods file, read by python-calamine."""

import io
import re
import zipfile
from collections.abc import Collection
from dataclasses import replace
from typing import Any

from optimizer.core.errors import Location, ModelError
from optimizer.files.tables.cells import Percentage, Stored, cell_text, with_unit
from optimizer.files.tables.grids import MOST_CELLS, CellGrid, column_letters, column_number
from optimizer.files.tables.sheet_details import RECALCULATE, SheetDetails, sheet_details
from optimizer.files.tables.units import TIMES_100
from optimizer.files.tables.vocabulary import bare_spelling

LARGEST_UNPACKED = 256 * 2**20

_CELL_ADDRESS = re.compile(rb"<(?:\w+:)?c\s[^>]{0,200}?\br=[\"']([A-Z]{1,3})([0-9]{1,9})")
_ODS_ELEMENT = re.compile(rb"<table:(table|table-row|(?:covered-)?table-cell)(?=[\s/>])([^<>]*+)")
_ODS_REPEATS = re.compile(rb"-repeated\s*=\s*[\"']([0-9]{1,18})")


def workbook_grids(content: bytes, file: str, hidden: Collection[str] = ()) -> list[CellGrid]:
    """A grid for each visible worksheet, and for the `hidden` ones of these bare spellings."""
    from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    try:
        _check_size(content, file)
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        details = sheet_details(content)
        grids = []
        for about in book.sheets_metadata:
            is_hidden = about.visible != SheetVisibleEnum.Visible
            is_wanted = not is_hidden or bare_spelling(about.name) in hidden
            if is_wanted and about.typ == SheetTypeEnum.WorkSheet:
                sheet = book.get_sheet_by_name(about.name)
                grid = _grid(sheet, details.get(about.name, SheetDetails()), file)
                grids.append(replace(grid, is_hidden=is_hidden))
        return grids
    except (ModelError, KeyboardInterrupt):
        raise
    except BaseException as error:
        # A damaged archive fails in many ways, and a panic in Rust is no Exception.
        reason = f": {error}" if isinstance(error, CalamineError) else ""
        raise ModelError(
            f"cannot be read as a workbook{reason}. Save it again as xlsx, with no password.", file
        ) from None


def _grid(sheet: Any, details: SheetDetails, file: str) -> CellGrid:
    cells = [list(map(cell_text, row)) for row in sheet.to_python(skip_empty_area=False)]
    for (row, column), unit in details.units.items():
        if row < len(cells) and column < len(cells[row]) and type(cells[row][column]) is Stored:
            number = cells[row][column]
            cells[row][column] = (
                Percentage(number) if unit == TIMES_100 else with_unit(number, unit)
            )
    for (row, column), cell in details.unreadable.items():
        # A formula with no value may lie outside the area that the library returns.
        cells.extend([] for _ in range(len(cells), row + 1))
        cells[row].extend([""] * (column + 1 - len(cells[row])))
        cells[row][column] = cell
    # A cell that is merged downwards holds for each of its rows.
    for (top, left), (bottom, _) in [*(sheet.merged_cell_ranges or ()), *details.merged]:
        for below in cells[top + 1 : bottom + 1]:
            if left < len(below):
                below[left] = cells[top][left]
    rows = [(line, row) for line, row in enumerate(cells, 1) if any(row)]
    warnings = [
        Location(row + 1, file, sheet.name, f"{column_letters(column)}{row + 1}").fault(
            f"this formula is saved as 0, and may never have been computed. {RECALCULATE}"
        )
        for row, column in details.doubtful_zeros[:1]
    ]
    return CellGrid(file, rows.__iter__, None, sheet.name, details.hidden_rows, warnings)


def _check_size(content: bytes, file: str) -> None:
    """The library fills the whole rectangle round a sheet's cells, so measure that first."""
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
        width = max(width, column_number(address[1].decode()) + 1)
        height = max(height, int(address[2]))
        if width * height > MOST_CELLS:
            break
    return width, height


def _ods_span(content: bytes) -> tuple[int, int]:
    """One element may stand for many rows or cells. The empty ones that pad a sheet are free."""
    width = height = row = column = 0
    for element in _ODS_ELEMENT.finditer(content):
        name, attributes = element.groups()
        repeated = _ODS_REPEATS.search(attributes)
        count = int(repeated[1]) if repeated else 1
        if name == b"table":
            row = 0
        elif name == b"table-row":
            row += count
            column = 0
        else:
            column += count
            if b"value" in attributes or b"formula" in attributes:
                width = max(width, column)
                height = max(height, row)
    return width, height
