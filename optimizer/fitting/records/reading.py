"""From files and DataFrames to tables of records.

A log may have millions of rows, so they are read in batches and kept as codes. No row is passed
over but comments and repeats of the header: a record may well be called "total".
"""

import os
import re
from array import array
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import count, islice
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from optimizer.core.errors import Fault, Location, ModelError, describe, listed, quoted
from optimizer.files.examples import example_records
from optimizer.files.tables import CellGrid, Unreadable, read_grids
from optimizer.files.tables.cells import is_ditto, is_error_value, trimmed
from optimizer.files.tables.grids import GridRow
from optimizer.files.text import read_bytes
from optimizer.fitting.records.layouts import (
    NAMED,
    WIDE_LOOKS,
    Kind,
    Layout,
    layout_of,
    plain_heading,
)
from optimizer.fitting.records.table import Records
from optimizer.fitting.records.verdicts import is_known
from optimizer.fitting.records.wide import checker_name, may_be_checker, with_one_header_row

RecordSource = str | os.PathLike[str] | pd.DataFrame | Mapping[str, pd.DataFrame]

LARGEST_FILE = 512 * 2**20
MOST_CELLS = 100_000_000
"""Of a text file."""
BATCH = 200
"""Rows at a time. So few are freed before the garbage collector would look at them."""
NO_VALUE = frozenset({"-", "–", "—", "*", "na", "n/a", "nan", "null"})
"""What exports write for an empty cell. Minitab's is the star."""
NAMING_COLUMNS = ("item", "checker", "unit", "step")
"""In these, such a text may be a name."""
_WHOLE = re.compile(r"^([0-9]+)\.0$")
EXPECTED = (
    "Give checkers' verdicts the columns item, checker and verdict, or a column for each checker; "
    "a test log the columns unit, step, attempt, result and defect; and field returns the "
    "columns unit and defect."
)


@dataclass
class RecordSet:
    """All the tables of one run."""

    tables: list[Records] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    paths: list[Path] = field(default_factory=list)

    def of(self, kind: Kind) -> list[Records]:
        return [table for table in self.tables if table.kind == kind]

    def warn(self, fault: Fault) -> None:
        self.warnings.append(describe(fault, None))


@dataclass(frozen=True)
class _Header:
    grid: CellGrid
    start: int
    """Its position among the grid's rows."""
    layout: Layout

    @property
    def cells(self) -> list[str]:
        return self.grid.head[self.start][1]

    @property
    def location(self) -> Location:
        return self.grid.location(self.grid.head[self.start][0])


def read_records(
    sources: RecordSource | Sequence[RecordSource],
    encoding: str | None = None,
    has_model: bool = False,
) -> RecordSet:
    """Every table of records in the sources. Raises ModelError for a source that has none."""
    given = list(sources) if isinstance(sources, list | tuple) else [sources]
    if not given:
        raise ModelError("There are no records. Name a CSV file or a workbook.")
    found = RecordSet()
    for number, source in enumerate(given, 1):
        name = "DataFrame" if len(given) == 1 else f"DataFrame {number}"
        grids = _grids(source, name, encoding, found)
        for header in _headers(grids, has_model, found):
            for warning in header.grid.warnings:
                found.warn(warning)
            found.tables.append(_table(header, found))
    if found.of("looks") and len(found.of("looks")) < len(found.tables):
        kinds = listed(f"{table.file} holds {table.kind}" for table in found.tables)
        raise ModelError(f"Verdicts and a test log are fitted apart, but {kinds}. Give one kind.")
    return found


def _grids(source: Any, name: str, encoding: str | None, found: RecordSet) -> list[CellGrid]:
    if isinstance(source, pd.DataFrame):
        return [_frame_grid(source, name, None)]
    if isinstance(source, Mapping) and all(isinstance(f, pd.DataFrame) for f in source.values()):
        grids = [_frame_grid(frame, name, str(sheet)) for sheet, frame in source.items()]
    elif isinstance(source, str | os.PathLike):
        name = os.fspath(source)
        is_example = name.startswith("example:")
        path = example_records(name[8:]) if is_example else Path(os.path.expanduser(name))
        if path.resolve() in found.paths:
            raise ModelError("is named twice, and its rows would count twice. Name it once.", name)
        found.paths.append(path.resolve())
        grids = read_grids(read_bytes(path, LARGEST_FILE), name, encoding, MOST_CELLS)
    else:
        raise ModelError(f"Cannot read {quoted(source)} as records. Give a file or a DataFrame.")
    if not any(grid.head for grid in grids):
        for grid in grids[:1]:
            list(grid.rows())  # An open quote may have hidden the header; this raises it.
        raise ModelError(f"is empty. {EXPECTED}", name)
    return grids


def _frame_grid(frame: pd.DataFrame, name: str, sheet: str | None) -> CellGrid:
    """Its rows have the numbers that they would have in a file, below the header."""
    if any(level is not None for level in frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    columns = []
    for _, column in frame.items():
        cells = column.astype(object)
        if column.dtype == object:
            cells = cells.map(lambda c: "; ".join(map(str, c)) if isinstance(c, list | set) else c)
        codes, values = pd.factorize(cells)
        texts = [
            repr(value).removesuffix(".0") if type(value) is float else trimmed(str(value))
            for value in values
        ]
        columns.append(np.array([*texts, ""], dtype=object)[codes])

    def rows() -> Iterator[GridRow]:
        levels = frame.columns.nlevels
        for level in range(levels):
            labels = frame.columns.get_level_values(level)
            yield level + 1, [trimmed(str(label)) for label in labels]
        numbered = zip(count(levels + 1), map(list, zip(*columns, strict=True)))
        yield from (row for row in numbered if any(row[1]))

    return CellGrid(name, rows, sheet=sheet)


def _headers(grids: Sequence[CellGrid], has_model: bool, found: RecordSet) -> list[_Header]:
    """That of each sheet with records, or that of a text file under its likeliest separator."""
    named = [_named_header(grid, has_model) for grid in grids]
    if grids[0].sheet is None:
        headers = [header for header in named if header] or [*filter(None, map(_wide, grids))]
        headers = [max(headers, key=lambda header: len(header.cells))] if headers else []
    else:
        headers = [h for grid, own in zip(grids, named, strict=True) if (h := own or _wide(grid))]
        used = {header.grid.sheet for header in headers}
        if others := [grid.sheet for grid in grids if grid.head and grid.sheet not in used]:
            message = f"no records were found on {listed(map(quoted, others))}."
            found.warn(Location(None, grids[0].file).fault(message))
    if not headers:
        grid = max(grids, key=lambda grid: max((len(row) for _, row in grid.head), default=0))
        line, cells = max(grid.head, key=lambda row: sum(map(bool, row[1])))
        shown = listed(quoted(cell) for cell in cells if cell)
        raise grid.error(f"these columns are no known records: {shown}. {EXPECTED}", line)
    return headers


def _named_header(grid: CellGrid, has_model: bool) -> _Header | None:
    for start, (_, cells) in enumerate(grid.head):
        if layout := layout_of(cells, has_model):
            return _Header(grid, start, layout)
    return None


def _wide(grid: CellGrid) -> _Header | None:
    """The header of a table with a column for each checker."""
    grid = with_one_header_row(grid)
    rows = [cells for _, cells in grid.head]
    for start, cells in enumerate(rows[:-1]):
        positions = WIDE_LOOKS.positions(cells)
        if any(len(layout.required.keys() & layout.positions(cells)) > 1 for layout in NAMED):
            return None  # It is another kind of table, and lacks a column.
        is_full = sum(map(bool, cells)) >= max(2, sum(map(bool, rows[start + 1])) - 1)
        has_verdicts = sum(map(is_known, rows[start + 1])) > 1 and not any(map(is_known, cells))
        if is_full and (positions.keys() & {"item", "truth"} or has_verdicts):
            return _Header(grid, start, WIDE_LOOKS)
    return None


def _table(header: _Header, found: RecordSet) -> Records:
    layout = header.layout
    grid = header.grid
    positions = layout.positions(header.cells)
    written = [plain_heading(cell) for cell in header.cells]
    for index in positions.values():
        if written.count(written[index]) > 1:
            message = f"the column {quoted(header.cells[index])} is there twice. Remove one."
            raise ModelError([header.location.fault(message)], grid.file)
    others = [index for index in range(len(header.cells)) if index not in positions.values()]
    wanted = [*positions.values(), *(others if layout.is_wide else ())]
    lines, columns = _columns(header, wanted)
    if not len(lines) and layout.kind != "returns":
        message = "has a header but no rows. Add them below it."
        raise ModelError([header.location.fault(message)], grid.file)
    names = {index: name for name, index in positions.items()}
    columns = {
        index: _resolved(column, lines, header, index, names.get(index))
        for index, column in columns.items()
    }
    cells = pd.DataFrame({name: columns[index] for name, index in positions.items()})
    headings = {name: header.cells[index] for name, index in positions.items()}
    if layout.is_wide:
        checkers = _checker_columns(header, {index: columns[index] for index in others}, found)
        cells, lines = _row_for_each_look(cells, lines, checkers)
        headings["verdict"] = listed(dict.fromkeys(name for name, _ in checkers), 3)
    elif layout.kind == "looks" and "truth" not in positions:
        _point_out_truth(header, others, found)
    hidden = [line for rows in grid.hidden_rows for line in lines[np.isin(lines, rows)].tolist()]
    if hidden:
        message = f"hidden rows are used: {listed(hidden)}. To leave a row out, delete it."
        found.warn(grid.location(hidden[0]).fault(message))
    return Records(layout.kind, cells, lines, headings, str(grid.file), grid.sheet)


def _point_out_truth(header: _Header, others: Sequence[int], found: RecordSet) -> None:
    """A spare column with different verdicts may be the truth, under a heading of its own."""
    rows = [cells for _, cells in header.grid.head[header.start + 1 :]]
    for index in others:
        texts = {cells[index] for cells in rows if index < len(cells) and cells[index]}
        if len(texts) > 1 and all(map(is_known, texts)) and may_be_checker(header.cells[index]):
            heading = quoted(header.cells[index])
            message = f'passed over the column {heading}. If it is the truth, call it "truth".'
            found.warn(header.location.fault(message))


def _columns(header: _Header, wanted: Sequence[int]) -> tuple[Any, dict[int, pd.Categorical]]:
    """The line of each row below the header, and the cells of the wanted columns."""
    headings = header.cells
    seen: dict[int, dict[str, int]] = {index: {} for index in wanted}
    codes = {index: array("i") for index in wanted}
    lines = array("i")
    rows = islice(header.grid.rows(), header.start + 1, None)
    while batch := list(islice(rows, BATCH)):
        batch = [row for row in batch if row[1] != headings and not _is_comment(row[1])]
        for line, cells in batch:
            if len(cells) != len(headings):
                _fit_to_header(header, line, cells)
        lines.extend([line for line, _ in batch])
        for index, texts in seen.items():
            codes[index].extend([texts.setdefault(cells[index], len(texts)) for _, cells in batch])
    return np.array(lines, dtype=np.intp), {
        index: pd.Categorical.from_codes(np.array(codes[index]), _index(list(texts)))
        for index, texts in seen.items()
    }


def _index(texts: Sequence[str]) -> pd.Index:
    return pd.Index(texts, dtype=object)


def _is_comment(cells: Sequence[str]) -> bool:
    """Or the fence of a table from Markdown, or a row of dashes."""
    if cells[0].startswith(("#", "```")):
        return not any(cells[1:])
    return cells[0].startswith("-") and not "".join(cells).strip("-")


def _fit_to_header(header: _Header, line: int, cells: list[str]) -> None:
    width = len(header.cells)
    stray = next(filter(None, cells[width:]), None)
    if stray and (separator := header.grid.separator):
        raise header.grid.error(
            f"{quoted(stray)} stands past the last column of the header. Put quotes round a value "
            f"that holds {quoted(separator)}, or name the column.",
            line,
        )
    cells.extend([""] * (width - len(cells)))


def _resolved(
    column: pd.Categorical, lines: Any, header: _Header, index: int, name: str | None
) -> pd.Categorical:
    """A column with what each ditto mark stands for, and with empty text for "no value"."""
    codes = np.array(column.codes, dtype=np.intp)
    texts = list(column.categories)
    # Serial numbers are many, and none of them is special.
    special = [
        code for code, text in enumerate(texts) if len(text) < 20 and not text[-1:].isdigit()
    ]
    for code, text in enumerate(texts):
        if isinstance(text, Unreadable) or (text[:1] in "#E" and is_error_value(text)):
            line = int(lines[np.argmax(codes == code)])
            message = f"the cell holds {quoted(text)}, not a value. Mend its formula, or type one."
            raise ModelError([header.grid.location(line, index).fault(message)], header.grid.file)
    if marks := [code for code in special if is_ditto(texts[code])]:
        codes = codes[np.maximum.accumulate(np.where(np.isin(codes, marks), 0, range(len(codes))))]
    for code in () if name in NAMING_COLUMNS else special:
        texts[code] = "" if texts[code].casefold() in NO_VALUE else texts[code]
    if name in ("item", "unit"):
        # A serial is the same in a file that a spreadsheet has turned into numbers.
        texts = [_WHOLE.sub(r"\1", text) if text.endswith(".0") else text for text in texts]
    merged, distinct = pd.factorize(np.array([*map(str, texts)], dtype=object))
    return pd.Categorical.from_codes(
        merged[codes], _index(distinct.tolist())
    ).remove_unused_categories()


def _checker_columns(
    header: _Header, columns: Mapping[int, pd.Categorical], found: RecordSet
) -> list[tuple[str, pd.Categorical]]:
    """The columns that hold mostly verdicts, under their headings. The rest are named."""
    counts = {
        index: column.value_counts().drop("", errors="ignore") for index, column in columns.items()
    }
    counts = {index: count for index, count in counts.items() if len(count)}

    def holding(words: Any) -> list[int]:
        return [i for i, n in counts.items() if 2 * n[[*map(words, n.index)]].sum() > n.sum()]

    chosen = holding(is_known)
    if not chosen and counts:
        # Other words: the two that the most columns have.
        spread = pd.Series([text for count in counts.values() for text in count.nlargest(2).index])
        chosen = holding(set(spread.value_counts().index[:2]).__contains__)
    doubtful = [index for index in chosen if not may_be_checker(header.cells[index])]
    chosen = [index for index in chosen if index not in doubtful]
    if not chosen:
        raise ModelError([header.location.fault(f"has no verdicts. {EXPECTED}")], header.grid.file)
    if doubtful:
        names = (quoted(header.cells[i]) if header.cells[i] else f"no. {i + 1}" for i in doubtful)
        message = (
            f"these columns name no checker, and are passed over: {listed(names)}. If one holds "
            "a checker's verdicts, put that checker's name above it."
        )
        found.warn(header.location.fault(message))
    spare = (header.cells[index] for index in counts if index not in (*chosen, *doubtful))
    if rest := [quoted(heading) for heading in spare if heading]:
        message = f"these columns hold no verdicts, and are not taken for checkers: {listed(rest)}."
        found.warn(header.location.fault(message))
    return [(checker_name(header.cells[index]), columns[index]) for index in chosen]


def _row_for_each_look(
    cells: pd.DataFrame, lines: Any, checkers: Sequence[tuple[str, pd.Categorical]]
) -> tuple[pd.DataFrame, Any]:
    """A checker with several columns has looked several times."""
    cells = cells.reindex(range(len(lines))).astype(object).assign(line=lines)
    if "item" not in cells:
        cells["item"] = [f"row {line}" for line in lines]
    names = [name for name, _ in checkers]
    parts = []
    for position, (name, verdicts) in enumerate(checkers):
        part = cells.assign(checker=name, verdict=np.asarray(verdicts, dtype=object))
        if len(set(names)) < len(names):
            turn = str(names[: position + 1].count(name))
            part["trial"] = part["trial"] + f".{turn}" if "trial" in part else turn
        parts.append(part[part["verdict"] != ""])
    looks = pd.concat(parts).sort_values("line", kind="stable").reset_index(drop=True)
    return looks.drop(columns="line").astype("category"), looks["line"].to_numpy(dtype=np.intp)
