"""What python-calamine does not tell of a sheet: error cells, formulas, hidden rows and formats.

It gives an empty text for an error and for a formula with no saved value. Taken as empty, such a
cell would continue the operation above, or make a row vanish. So the file is read a second time.
"""

import io
import posixpath
import re
import zipfile
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from itertools import product
from xml.parsers import expat

from optimizer.files.tables.cells import UNCOMPUTED, Unreadable, error_cell, unreadable
from optimizer.files.tables.decimals import unit_shown
from optimizer.files.tables.grids import column_number
from optimizer.files.tables.units import TIMES_100, unit_of_format

Position = tuple[int, int]
"""A row and a column, both from 0."""

RECALCULATE = "Open the file in a spreadsheet, recalculate all formulas, and save it."

_XLSX_NOTABLE = re.compile(rb"""<(?:\w+:)?f[\s/>]|\st=["']e["']|\shidden=["'][1t]""")
_ODS_NOTABLE = re.compile(
    rb"formula=|visibility=|rows-spanned=|value-type=.(?:error|percentage)"
    rb"|value-type=.(?:float|currency)[^<]*+<text:p>[-0-9.,]*+[^<]"  # More than digits are shown.
)
_ADDRESS = re.compile(r"([A-Z]+)([0-9]+)")
_TRUE = ("1", "true")


@dataclass
class SheetDetails:
    """What to add to the cells that python-calamine gives."""

    unreadable: dict[Position, Unreadable] = field(default_factory=dict)
    doubtful_zeros: list[Position] = field(default_factory=list)
    """Formulas saved as 0 in a file that asks to be recalculated, among others that have values."""
    hidden_rows: list[range] = field(default_factory=list)
    """By the rows' numbers, from 1."""
    merged: list[tuple[Position, Position]] = field(default_factory=list)
    """The first and the last cell of each merged area."""
    units: dict[Position, str] = field(default_factory=dict)
    """The unit or currency that a number's format shows."""


def sheet_details(content: bytes) -> Mapping[str, SheetDetails]:
    """The details of a workbook's sheets, by name. A sheet with none may be left out."""
    if not content.startswith(b"PK"):
        return _xls_details(content)
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if "content.xml" not in archive.namelist():
            return _xlsx_details(archive)
        document = archive.read("content.xml")
    scanner = _OdsScanner()
    if _ODS_NOTABLE.search(document):
        scanner.scan(document)
    return scanner.sheets


def _unsaved_formula() -> Unreadable:
    return unreadable(UNCOMPUTED, f"the cell holds a formula with no saved value. {RECALCULATE}")


class _Scanner:
    """Goes through XML without building a tree. Names of elements come without their prefix."""

    def scan(self, document: bytes) -> None:
        parser = expat.ParserCreate()
        parser.buffer_text = True
        parser.StartElementHandler = lambda name, keys: self.start(name.rpartition(":")[2], keys)
        parser.EndElementHandler = lambda name: self.end(name.rpartition(":")[2])
        parser.CharacterDataHandler = self.text
        parser.Parse(document, True)

    def start(self, name: str, attributes: dict[str, str]) -> None: ...

    def end(self, name: str) -> None: ...

    def text(self, text: str) -> None: ...


class _ElementLister(_Scanner):
    """The attributes of each element of a small document, by the element's name."""

    def __init__(self, document: bytes) -> None:
        self.elements: dict[str, list[dict[str, str]]] = defaultdict(list)
        self.scan(document)

    def start(self, name: str, attributes: dict[str, str]) -> None:
        self.elements[name].append(_without_prefixes(attributes))


def _without_prefixes(attributes: Mapping[str, str]) -> dict[str, str]:
    return {key.rpartition(":")[2]: value for key, value in attributes.items()}


def _xlsx_details(archive: zipfile.ZipFile) -> dict[str, SheetDetails]:
    # Parts are named without regard to case, and some writers use backslashes.
    parts = {name.replace("\\", "/").lower(): name for name in archive.namelist()}
    book = _ElementLister(archive.read(parts["xl/workbook.xml"])).elements
    links = _ElementLister(archive.read(parts["xl/_rels/workbook.xml.rels"])).elements
    targets = {link["Id"]: link["Target"] for link in links["Relationship"]}
    never_calculated = any(calc.get("fullCalcOnLoad") in _TRUE for calc in book["calcPr"])
    styles = _StyleScanner()
    if "xl/styles.xml" in parts:
        styles.scan(archive.read(parts["xl/styles.xml"]))
    sheets = {}
    for sheet in book["sheet"]:
        target = posixpath.normpath(posixpath.join("/xl", targets[sheet["id"]])).lower()
        document = archive.read(parts.get(target[1:]) or parts[target.removeprefix("/xl/")])
        if styles.units or _XLSX_NOTABLE.search(document):
            scanner = _XlsxScanner(styles.units)
            scanner.scan(document)
            if never_calculated:
                _mark_stale_zeros(scanner.details, scanner.formulas.values())
            sheets[sheet["name"]] = scanner.details
    return sheets


def _mark_stale_zeros(details: SheetDetails, columns: Iterable[Mapping[Position, str]]) -> None:
    """Programs that write formulas without computing them save 0 as the value of each."""
    complaint = f"the cell holds a formula that was never computed. {RECALCULATE}"
    stale = unreadable(UNCOMPUTED, complaint)
    for formulas in columns:
        zeros = [position for position, value in formulas.items() if value == "0"]
        if len(zeros) == len(formulas):
            details.unreadable |= dict.fromkeys(zeros, stale)
        else:
            details.doubtful_zeros += zeros


class _StyleScanner(_Scanner):
    """The styles of an xlsx file: each `xf` in `cellXfs` is one, and names a number format."""

    def __init__(self) -> None:
        self.units: dict[str, str] = {}
        """The unit that a style shows, by the style's number."""
        self._formats = {"9": "0%", "10": "0.00%"}  # Built in, and so not listed in the file.
        self._next_style: int | None = None

    def start(self, name: str, attributes: dict[str, str]) -> None:
        if name == "numFmt":
            self._formats[attributes.get("numFmtId", "")] = attributes.get("formatCode", "")
        elif name == "cellXfs":
            self._next_style = 0
        elif name == "xf" and self._next_style is not None:
            if unit := unit_of_format(self._formats.get(attributes.get("numFmtId", "0"), "")):
                self.units[str(self._next_style)] = unit
            self._next_style += 1

    def end(self, name: str) -> None:
        if name == "cellXfs":
            self._next_style = None


class _XlsxScanner(_Scanner):
    """One worksheet of an xlsx file (ECMA-376): `c` is a cell, `f` its formula, `v` its value."""

    def __init__(self, units_by_style: Mapping[str, str]) -> None:
        self._units_by_style = units_by_style
        self.details = SheetDetails()
        self.formulas: dict[int, dict[Position, str]] = defaultdict(dict)
        """For each column, the saved value of each formula that has one."""
        self._row = -1
        self._column = -1
        self._type = ""
        self._has_formula = False
        self._value: str | None = None
        self._in_value = False

    def start(self, name: str, attributes: dict[str, str]) -> None:
        if name == "c":
            # A cell or a row without an address follows the one before it.
            self._column += 1
            if address := _ADDRESS.fullmatch(attributes.get("r", "")):
                self._column = column_number(address[1])
                self._row = int(address[2]) - 1
            if unit := self._units_by_style.get(attributes.get("s", "0")):
                self.details.units[self._row, self._column] = unit
            self._type = attributes.get("t", "n")
            self._has_formula = False
            self._value = None
        elif name in ("v", "is"):
            self._in_value = True
            self._value = ""
        elif name == "f":
            self._has_formula = True
        elif name == "row":
            self._row = int(attributes["r"]) - 1 if "r" in attributes else self._row + 1
            self._column = -1
            if attributes.get("hidden") in _TRUE:
                self.details.hidden_rows.append(range(self._row + 1, self._row + 2))

    def text(self, text: str) -> None:
        if self._in_value:
            self._value = f"{self._value}{text}"

    def end(self, name: str) -> None:
        if name in ("v", "is"):
            self._in_value = False
        elif name == "c":
            self._end_cell((self._row, self._column))

    def _end_cell(self, position: Position) -> None:
        gives_empty_text = self._value == "" and self._type in ("str", "inlineStr")
        if self._type == "e":
            self.details.unreadable[position] = error_cell(self._value or "#VALUE!")
        elif self._has_formula and self._value:
            self.formulas[self._column][position] = self._value
        elif self._has_formula and not gives_empty_text:
            self.details.unreadable[position] = _unsaved_formula()


class _OdsScanner(_Scanner):
    """The content of an ods file (OpenDocument), where one element may stand for many cells."""

    def __init__(self) -> None:
        self.sheets: dict[str, SheetDetails] = {}
        self._details = SheetDetails()
        self._rows = range(0)
        self._columns = range(0)
        self._cell: dict[str, str] = {}
        self._shown: str | None = None

    def start(self, name: str, attributes: dict[str, str]) -> None:
        if name == "table":
            self._details = SheetDetails()
            self.sheets[attributes.get("table:name", "")] = self._details
            self._rows = range(0)
        elif name == "table-row":
            count = int(attributes.get("table:number-rows-repeated", 1))
            self._rows = range(self._rows.stop, self._rows.stop + count)
            self._columns = range(0)
            if attributes.get("table:visibility") in ("collapse", "filter"):
                self._details.hidden_rows.append(range(self._rows.start + 1, self._rows.stop + 1))
        elif name in ("table-cell", "covered-table-cell"):
            count = int(attributes.get("table:number-columns-repeated", 1))
            self._columns = range(self._columns.stop, self._columns.stop + count)
            self._cell = attributes
            self._shown = None
        elif name == "p":
            self._shown = ""

    def text(self, text: str) -> None:
        if self._shown is not None:
            self._shown += text

    def end(self, name: str) -> None:
        if name != "table-cell":
            return
        top, left = self._rows.start, self._columns.start
        if (height := int(self._cell.get("table:number-rows-spanned", 1))) > 1:
            self._details.merged.append(((top, left), (top + height - 1, left)))
        if cell := self._unreadable():
            self._details.unreadable |= dict.fromkeys(product(self._rows, self._columns), cell)
        elif unit := self._unit():
            self._details.units |= dict.fromkeys(product(self._rows, self._columns), unit)

    def _unit(self) -> str:
        if self._cell.get("office:value-type") == "percentage":
            return TIMES_100 if "office:value" in self._cell else ""
        return unit_shown((self._shown or "").strip(), self._cell.get("office:value", ""))

    def _unreadable(self) -> Unreadable | None:
        if self._cell.get("calcext:value-type") == "error":
            return error_cell((self._shown or "").strip() or "#VALUE!")
        has_value = "office:value-type" in self._cell or self._shown is not None
        return _unsaved_formula() if "table:formula" in self._cell and not has_value else None


def _xls_details(content: bytes) -> dict[str, SheetDetails]:
    import xlrd

    book = xlrd.open_workbook(
        file_contents=content, formatting_info=True, ragged_rows=True, logfile=io.StringIO()
    )
    units = {key: unit_of_format(about.format_str or "") for key, about in book.format_map.items()}
    sheets = {}
    for sheet in book.sheets():
        details = sheets[sheet.name] = SheetDetails()
        for row in range(sheet.nrows):
            for column, kind in enumerate(sheet.row_types(row)):
                if kind == xlrd.XL_CELL_ERROR:
                    text = xlrd.error_text_from_code.get(sheet.cell_value(row, column), "#VALUE!")
                    details.unreadable[row, column] = error_cell(text)
                elif kind == xlrd.XL_CELL_NUMBER:
                    style = book.xf_list[sheet.cell_xf_index(row, column)]
                    if unit := units.get(style.format_key):
                        details.units[row, column] = unit
        hidden = [row + 1 for row, about in sheet.rowinfo_map.items() if about.hidden]
        details.hidden_rows = [range(number, number + 1) for number in hidden]
    return sheets
