"""A workbook to start from: an example's sheets, with notes and drop-down lists."""

import csv
import io
import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import xlsxwriter

from optimizer.core.expressions import plain_number
from optimizer.files.line_files import csv_files
from optimizer.files.tables.grids import column_letters
from optimizer.kinds.process.workbook.layout import (
    COVERAGE,
    DEFECTS,
    LAYOUTS,
    LIMITS,
    METHODS,
    PROBABILITY,
    ROUTING,
    SETTINGS,
    Column,
    Content,
    Layout,
    with_methods,
)
from optimizer.kinds.process.workbook.notes import (
    METRIC_NOTES,
    ROW_NOTES,
    SETTING_NOTES,
    sections,
    usual_columns,
)

PREPARED_ROWS = 1000
"""How far down the drop-down lists reach."""
SPARE_METHODS = 20
"""How many more columns of Coverage are ready for a method."""

Rows = Sequence[Mapping[str, str]]

_NOTES = Column("Notes", "For people. It is never read.")
_HEADING = {"bold": True, "font_color": "white", "bg_color": "#1f4e79", "text_wrap": True}
_LEFT: dict[str, Any] = {"align": "left", "indent": 1}
_NOTE_WIDTH = 100
_LINE_HEIGHT = 15


def _cells_of(layout: Layout, heading: str) -> str:
    letters = column_letters([column.heading for column in layout.columns].index(heading))
    return f"={layout.name}!${letters}$2:${letters}${PREPARED_ROWS + 1}"


_LISTS: dict[tuple[str, str], str | list[str]] = {
    (ROUTING.name, "Joins"): _cells_of(ROUTING, "Line"),
    (ROUTING.name, "Methods"): _cells_of(METHODS, "Method"),
    (ROUTING.name, "Required"): ["yes", "no"],
    (ROUTING.name, "Current"): _cells_of(METHODS, "Method"),
    (DEFECTS.name, "Step"): _cells_of(ROUTING, "Step"),
    (DEFECTS.name, "Variant"): _cells_of(ROUTING, "Variant"),
    (COVERAGE.name, "Defect"): _cells_of(DEFECTS, "Defect"),
    (SETTINGS.name, "Setting"): list(SETTING_NOTES),
    (LIMITS.name, "Metric"): list(METRIC_NOTES),
}
_VALUE_LISTS = {"minimize": list(METRIC_NOTES), "time unit": ["s", "min", "h"]}


def starting_workbook(folder: Path, file: str) -> bytes:
    """The xlsx file for the CSV files of a shipped example. Its notes call it `file`."""
    tables = {
        sheet: list(csv.DictReader(path.read_text(encoding="utf-8").splitlines()))
        for path, sheet in csv_files(folder).items()
    }
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        _write_notes(book, file)
        for layout in LAYOUTS:
            if layout is COVERAGE:
                layout = with_methods(row["Method"] for row in tables[METHODS.name])
            _write_sheet(book, layout, tables.get(layout.name, []))
    return content.getvalue()


def _add_sheet(book: Any, name: str) -> Any:
    sheet = book.add_worksheet(name)
    sheet.set_landscape()
    sheet.fit_to_pages(1, 0)
    return sheet


def _write_notes(book: Any, file: str) -> None:
    sheet = _add_sheet(book, "Notes")
    sheet.hide_gridlines(2)
    sheet.set_column(0, 0, 26)
    sheet.set_column(1, 1, _NOTE_WIDTH)
    heading = book.add_format(_HEADING | {"valign": "top"})
    topic = book.add_format({"bold": True, "valign": "top"})
    text = book.add_format({"text_wrap": True, "valign": "top"})
    row = 0
    for section in sections(file):
        entries = [(section.title, section.about), *section.entries.items()]
        for number, (key, note) in enumerate(entries):
            sheet.write_string(row, 0, key, topic if number else heading)
            sheet.write_string(row, 1, note, text if number else heading)
            sheet.set_row(row, _LINE_HEIGHT * math.ceil(len(note) / _NOTE_WIDTH))
            row += 1
        row += 1


def _write_sheet(book: Any, layout: Layout, rows: Rows) -> None:
    sheet = _add_sheet(book, layout.name)
    columns = usual_columns(layout)
    if notes := ROW_NOTES.get(layout.name):
        rows = _with_notes(rows, columns[0].heading, notes)
        columns.append(_NOTES)
    sheet.set_row(0, 1.5 * _LINE_HEIGHT)
    sheet.freeze_panes(1, [column.name for column in columns].index(layout.naming[0]) + 1)
    sheet.repeat_rows(0)
    for index, column in enumerate(columns):
        texts = [row.get(column.heading, "") for row in rows]
        _prepare_column(book, sheet, index, column, texts)
        is_number = column.content not in (Content.TEXT, Content.MIXED)
        alignment = {"align": "right"} if is_number else _LEFT
        heading = book.add_format(_HEADING | alignment | {"valign": "vcenter"})
        sheet.write_string(0, index, column.heading, heading)
        sheet.write_comment(0, index, column.note, {"width": 280, "height": 110, "font_size": 10})
        for row, text in enumerate(texts, 1):
            _write_cell(book, sheet, (row, index), text, column)
        if source := _LISTS.get((layout.name, column.heading)):
            _offer(sheet, (1, index, PREPARED_ROWS, index), source)
    if layout.name == COVERAGE.name:
        spare = with_methods([""]).columns[-1]
        for index in range(len(columns), len(columns) + SPARE_METHODS):
            _prepare_column(book, sheet, index, spare, [])
        area = (0, 1, 0, len(columns) + SPARE_METHODS - 1)
        _offer(sheet, area, _cells_of(METHODS, "Method"))
    elif layout is SETTINGS:
        for row, cells in enumerate(rows, 1):
            if source := _VALUE_LISTS.get(cells["Setting"]):
                _offer(sheet, (row, 1, row, 1), source)


def _with_notes(rows: Rows, heading: str, notes: Mapping[str, str]) -> Rows:
    """A row for each usual setting or metric, with the example's values where it has any."""
    own = {row[heading]: row for row in rows}
    return [
        {heading: name, **own.get(name, {}), _NOTES.heading: notes.get(name, "")}
        for name in dict.fromkeys([*notes, *own])
    ]


def _prepare_column(book: Any, sheet: Any, index: int, column: Column, texts: list[str]) -> None:
    style: dict[str, Any] = {}
    if column is _NOTES:
        style = _LEFT | {"font_color": "#595959"}
    elif column.content is Content.TEXT:
        style = _LEFT | {"num_format": "@"}  # Or a code such as 1-2 would turn into a date.
    elif column.content is Content.MIXED:
        style = _LEFT
    elif column.content is Content.SHARE and column.range == PROBABILITY:
        style = {"num_format": "0.00%" if column.heading == "Rate" else "0.0%"}
        rule = {"validate": "decimal", "criteria": "between", "minimum": 0, "maximum": 1}
        rule |= {"error_message": "Write a share from 0% to 100%."}
        sheet.data_validation(1, index, PREPARED_ROWS, index, rule)
    width = max(map(len, [*texts, column.heading, "100.00%"])) + 3
    sheet.set_column(index, index, width, book.add_format(style))


def _write_cell(book: Any, sheet: Any, place: tuple[int, int], text: str, column: Column) -> None:
    number = None if column.content is Content.TEXT else plain_number(text)
    if number is None:
        if text:
            sheet.write_string(*place, text)
    elif column.content is Content.MIXED and text.endswith("%"):
        sheet.write_number(*place, number, book.add_format(_LEFT | {"num_format": "0.00%"}))
    else:
        sheet.write_number(*place, number)


def _offer(sheet: Any, area: tuple[int, int, int, int], source: str | list[str]) -> None:
    """A drop-down list. Other text stays allowed, as a cell may list several names."""
    sheet.data_validation(*area, {"validate": "list", "source": source, "show_error": False})
