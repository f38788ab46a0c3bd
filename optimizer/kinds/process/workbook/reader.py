"""From the sheets of a line to the data of a process."""

from collections.abc import Sequence

from optimizer.core.errors import Location, closest, listed, quoted
from optimizer.core.origin import Origin
from optimizer.files.documents import Document
from optimizer.files.line_files import line_sheet
from optimizer.files.recognition import SELECTION_COLUMNS
from optimizer.files.tables import CellGrid, Vocabulary, is_remark_heading
from optimizer.kinds.process.workbook.catalogue import Defects, Methods
from optimizer.kinds.process.workbook.layout import (
    COVERAGE,
    DEFECTS,
    LAYOUTS,
    LIMITS,
    METHODS,
    OPTIONAL_LAYOUTS,
    PRODUCTS,
    ROUTING,
    SETTINGS,
    Layout,
    with_methods,
)
from optimizer.kinds.process.workbook.limits import MetricNames, read_limits, require_volume
from optimizer.kinds.process.workbook.located import Located, unpacked
from optimizer.kinds.process.workbook.numbers import Numbers
from optimizer.kinds.process.workbook.products import Products
from optimizer.kinds.process.workbook.routing import Routing
from optimizer.kinds.process.workbook.settings import read_settings
from optimizer.kinds.process.workbook.sheets import (
    Findings,
    Sheet,
    read_sheet,
    spare_column_warnings,
)


def is_line(grids: Sequence[CellGrid]) -> bool:
    """Whether a workbook holds a line. A selection stays one, even on a sheet called Routing."""
    names = {line_sheet(grid.sheet or "") for grid in grids} - {None}
    if ROUTING.name not in names and len(names) < 2:
        return False
    selection = Vocabulary(dict.fromkeys(SELECTION_COLUMNS, ()))
    if not any(_has_header(grid, selection, SELECTION_COLUMNS) for grid in grids):
        return True
    defects = [grid for grid in grids if line_sheet(grid.sheet or "") == DEFECTS.name]
    columns = ("defect", "step", "loss")
    return ROUTING.name in names and any(
        _has_header(g, DEFECTS.vocabulary, columns) for g in defects
    )


def _has_header(grid: CellGrid, vocabulary: Vocabulary, columns: Sequence[str]) -> bool:
    rows = (vocabulary.meanings(cells).values() for _, cells in grid.head)
    return any({meaning.name for meaning in row}.issuperset(columns) for row in rows)


def read_line(grids: Sequence[CellGrid], file: str | None) -> Document:
    """The process that these sheets describe. Raises ModelError if too little can be read."""
    findings = Findings()
    book = _Book(grids, file, findings)
    sheets = {layout.name: book.sheet(layout) for layout in LAYOUTS if layout is not COVERAGE}
    numbers = Numbers(findings)
    keys = read_settings(sheets[SETTINGS.name], numbers, findings)
    products = Products(sheets[PRODUCTS.name], numbers, findings)
    keys |= products.keys(keys)
    defects = Defects(sheets[DEFECTS.name], numbers, findings)
    methods = Methods(sheets[METHODS.name], numbers, findings)
    routing = Routing(sheets[ROUTING.name], methods, products, numbers, findings)
    routing.read(defects.causes)
    if methods.entries:
        methods.add_coverage(
            book.sheet(with_methods(methods.entries)), defects, routing.used_methods
        )
    metrics = MetricNames(routing.names, defects.names, products.names)
    keys |= metrics.goal(keys)
    limits = read_limits(sheets[LIMITS.name], metrics, numbers, findings)
    require_volume(keys, limits, findings)
    sections = {
        "defects": (defects.keys, DEFECTS),
        "library": (methods.library(routing.used_methods), METHODS),
        "steps": (routing.steps, ROUTING),
        "current": (routing.current(), ROUTING),
        "limits": (limits, LIMITS),
    }
    for key, (entries, layout) in sections.items():
        sheet = sheets[layout.name]
        if entries:
            keys[key] = Located(entries, sheet.location)
        elif key in ("defects", "steps") and sheet.is_readable:
            findings.faults.append(sheet.location.fault(f"has no {key}. {layout.about}"))
    if routing.steps:
        keys["process"] = routing.process()
    if "process" not in keys or "defects" not in keys:
        raise Origin(file).error(findings.faults)
    data, lines = unpacked(Located({"kind": "process", **keys}, Location()))
    return Document(data, lines, findings.faults, findings.warnings)


class _Book:
    """Finds each sheet by its name."""

    def __init__(self, grids: Sequence[CellGrid], file: str | None, findings: Findings) -> None:
        self._file = file
        self._findings = findings
        by_name: dict[str, list[CellGrid]] = {}
        for grid in grids:
            by_name.setdefault(grid.sheet or "", []).append(grid)
        self._grids: dict[str, list[CellGrid]] = {}
        for name, own in by_name.items():
            if (known := line_sheet(name)) and self._grids.setdefault(known, own) is not own:
                other = quoted(self._grids[known][0].sheet)
                message = f"this and {other} could each be the sheet {known}. Rename one."
                findings.faults.append(self._location(name).fault(message))
        spare = [name for name in by_name if not line_sheet(name) and not is_remark_heading(name)]
        self._misspelt: dict[str, str] = {}
        self._pass_over(spare)

    def _location(self, sheet: str | None = None) -> Location:
        return Location(None, self._file, sheet)

    def _pass_over(self, spare: Sequence[str]) -> None:
        absent = [layout.name for layout in LAYOUTS if layout.name not in self._grids]
        others = []
        for name in spare:
            if meant := closest(name, absent):
                self._misspelt.setdefault(meant, name)
                message = f"this sheet is passed over. Did you mean {quoted(meant)}?"
                self._findings.warnings.append(self._location(name).fault(message))
            else:
                others.append(name)
        if others:
            message = f"passed over {listed(map(quoted, others))}: a line has no such sheet."
            self._findings.warnings.append(self._location().fault(message))

    def sheet(self, layout: Layout) -> Sheet:
        """The rows of a sheet. One that may be left out is then empty."""
        if layout.name not in self._grids:
            return self._absent(layout)
        grids = self._grids[layout.name]
        if grids[0].is_hidden:
            message = "this sheet is hidden, but used. To leave it out, delete or rename it."
            self._findings.warnings.append(self._location(grids[0].sheet).fault(message))
        sheet = read_sheet(grids, layout, self._findings)
        if layout.name != COVERAGE.name:  # There, a heading may be a misspelt method.
            self._findings.warnings += spare_column_warnings(sheet, layout)
        return sheet

    def _absent(self, layout: Layout) -> Sheet:
        near = self._misspelt.get(layout.name)
        is_needed = layout in (ROUTING, DEFECTS) or (near and layout not in OPTIONAL_LAYOUTS)
        if is_needed:
            remedy = f"Is {quoted(near)} meant? Rename it." if near else f"Add it. {layout.about}"
            message = f"there is no sheet {layout.name}. {remedy}"
            self._findings.faults.append(self._location().fault(message))
        return Sheet(self._location(layout.name), is_readable=not is_needed)
