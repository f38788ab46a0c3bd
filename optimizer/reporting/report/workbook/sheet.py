"""A sheet that is filled from the top with texts, charts and tables. Text is never a formula."""

import math
import textwrap
from collections.abc import Sequence
from numbers import Real
from typing import Any

from optimizer.core.errors import ModelError
from optimizer.core.protocol import Table
from optimizer.reporting.report.workbook.formats import number_format
from optimizer.reporting.spreadsheets import (
    LONGEST_CELL,
    MOST_SHEET_COLUMNS,
    MOST_SHEET_ROWS,
    shortened,
)
from optimizer.reporting.wording import cell as cell_text

NARROWEST = 14
WIDEST = 50
"""Of a column, in characters."""
PADDING = 2
SHEET_WIDTH = 180
"""The least of all columns together, which is the room for the charts."""
TEXT_WIDTH = 130
"""Paragraphs span the columns that make up this many characters."""
LINE_HEIGHT = 15
TALLEST_ROW = 409
"""In points, which is Excel's limit."""
CHART_PIXELS = (620, 400)
CHART_ROWS = 21
"""What a chart covers, with a gap below."""
PAGE_ROWS = 46
"""So many fit on a printed page."""
CHART_GAP = 16
CHARTS_ABREAST = 2

BLUE = "#1f4e79"
STYLES: dict[str, dict[str, Any]] = {
    "title": {"bold": True, "font_size": 18, "font_color": BLUE},
    "headline": {"bold": True, "font_size": 14},
    "heading": {"bold": True, "font_size": 12, "font_color": BLUE},
    "label": {"bold": True},
    "text": {},
    "caption": {"font_color": "#586474"},
    "column": {"bold": True, "font_color": "white", "bg_color": BLUE},
    "cell": {"bottom": 1, "bottom_color": "#d9d9d9"},
}
_USUAL_FONT_SIZE = 11
_ALARMING = ("worse", "BROKEN")


class Book:
    """XlsxWriter's workbook, with each format made once."""

    def __init__(self, workbook: Any) -> None:
        self.workbook = workbook
        self._formats: dict[tuple[tuple[str, Any], ...], Any] = {}

    def format(self, style: str, **more: Any) -> Any:
        """One of `STYLES`, with further properties."""
        properties = {"valign": "top", "text_wrap": True, **STYLES[style], **more}
        key = tuple(sorted(properties.items()))
        if key not in self._formats:
            self._formats[key] = self.workbook.add_format(properties)
        return self._formats[key]


class Sheet:
    """Each call adds its rows below those before."""

    def __init__(self, book: Book, name: str) -> None:
        self.book = book
        self.name = name
        self.page = book.workbook.add_worksheet(name)
        self.row = 0
        self.has_cut_text = False
        self._widths: list[int] = []

    def lay_out(self, tables: Sequence[Table]) -> None:
        """Make the columns fit the tables that will follow, and set the sheet up for print."""
        count = max((len(table.columns) for table in tables), default=0)
        self._widths = [max(_width(table, column) for table in tables) for column in range(count)]
        while sum(self._widths) + PADDING * len(self._widths) < SHEET_WIDTH:
            self._widths.append(NARROWEST)
        for column, width in enumerate(self._widths):
            self.page.set_column(column, column, width + PADDING)
        self.page.hide_gridlines(2)
        self.page.set_landscape()
        self.page.set_margins(left=0.4, right=0.4, top=0.5, bottom=0.5)
        self.page.fit_to_pages(1, 0)

    def paragraph(self, text: str, style: str = "text", label: str | None = None) -> None:
        """A text across the sheet, or to the right of its label."""
        first = 0 if label is None else 1
        last = first + 1
        while last + 1 < len(self._widths) and sum(self._widths[: last + 1]) < TEXT_WIDTH:
            last += 1
        look = self.book.format(style)
        if label is not None:
            self.write(self.row, 0, label, self.book.format("label"))
        self.page.merge_range(self.row, first, self.row, last, "", look)
        self.write(self.row, first, text, look)
        scale = STYLES[style].get("font_size", _USUAL_FONT_SIZE) / _USUAL_FONT_SIZE
        self._end_row(scale * line_count(text, int(sum(self._widths[first : last + 1]) / scale)))

    def table(self, table: Table, caption: str = "") -> tuple[int, int]:
        """A table under its title. Returns the rows of the title and of the headings."""
        if self.row + len(table.rows) > MOST_SHEET_ROWS or len(table.columns) > MOST_SHEET_COLUMNS:
            raise ModelError(f'The table "{table.title}" is too large for a sheet. Write a page.')
        self.row += 1
        title_row = self.row
        self.paragraph(table.title, "heading")
        if caption:
            self.paragraph(caption, "caption")
        heading_row = self.row
        sides = [_side(table, column) for column in range(len(table.columns))]
        self._cells(table.columns, "column", sides)
        for row in table.rows:
            self._cells(row, "cell", sides)
        return title_row, heading_row

    def leave_room(self, chart_count: int) -> int:
        """Skip the rows for some charts, and return the first."""
        top = self.row + 1
        if chart_count:
            self.row = top + CHART_ROWS * math.ceil(chart_count / CHARTS_ABREAST)
        return top

    def place(self, charts: Sequence[Any], top: int) -> None:
        """Put XlsxWriter's charts into the room that was left, so that no page break cuts one."""
        width, height = CHART_PIXELS
        breaks = [0]
        for index, chart in enumerate(charts):
            line, column = divmod(index, CHARTS_ABREAST)
            row = top + line * CHART_ROWS
            chart.set_size({"width": width, "height": height})
            position = {"x_offset": column * (width + CHART_GAP), "object_position": 2}
            self.page.insert_chart(row, 0, chart, position)
            if row + CHART_ROWS > breaks[-1] + PAGE_ROWS:
                breaks.append(row)
        self.page.set_h_pagebreaks(breaks[1:])

    def end_print(self) -> None:
        """Print the sheet as far as it is filled now."""
        self.page.print_area(0, 0, self.row - 1, len(self._widths) - 1)

    def write(self, row: int, column: int, value: Any, look: Any = None) -> None:
        """One cell: a number as a number, and all else as text."""
        if value is None or (isinstance(value, Real) and math.isnan(value)):
            self.page.write_blank(row, column, None, look)
        elif isinstance(value, bool):
            self.page.write_boolean(row, column, value, look)
        elif _is_number(value):
            self.page.write_number(row, column, float(value), look)
        else:
            text = cell_text(value)
            self.has_cut_text |= len(text) > LONGEST_CELL
            text = shortened(text)
            if text.startswith("<r>") and text.endswith("</r>"):
                # XlsxWriter would take it for its own markup.
                self.page.write_rich_string(row, column, *text[:2], text[2:], *filter(None, [look]))
            else:
                self.page.write_string(row, column, text, look)

    def _cells(self, values: Sequence[Any], style: str, sides: Sequence[str]) -> None:
        for column, (value, side) in enumerate(zip(values, sides, strict=False)):
            more: dict[str, Any] = {"align": side, "indent": int(side == "left" and column > 0)}
            if _is_number(value):
                more["num_format"] = number_format(value)
            elif isinstance(value, str) and value.endswith(_ALARMING):
                more |= {"bold": True, "font_color": "#a8261e"}
            self.write(self.row, column, value, self.book.format(style, **more))
        self._end_row(max(map(line_count, values, self._widths), default=1))

    def _end_row(self, lines: float) -> None:
        # LibreOffice does not fit a row to its wrapped text when it opens the file.
        self.page.set_row(self.row, min(lines * LINE_HEIGHT + 2, TALLEST_ROW))
        self.row += 1


def _is_number(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool) and math.isfinite(value)


def _column(table: Table, column: int) -> list[Any]:
    return [row[column] for row in table.rows if column < len(row) and row[column] is not None]


def _side(table: Table, column: int) -> str:
    return "right" if column and any(map(_is_number, _column(table, column))) else "left"


def _width(table: Table, column: int) -> int:
    """A heading may take two lines."""
    if column >= len(table.columns):
        return NARROWEST
    texts = [len(cell) for cell in _column(table, column) if isinstance(cell, str)]
    numbers = [len(f"{cell:,.0f}") for cell in _column(table, column) if _is_number(cell)]
    return min(max(NARROWEST, len(table.columns[column]) // 2 + 2, *texts, *numbers), WIDEST)


def line_count(value: Any, width: int) -> int:
    """How many lines a cell takes in a column of so many characters."""
    if not isinstance(value, str) or (len(value) <= width and "\n" not in value):
        return 1
    return sum(len(textwrap.wrap(line, width)) or 1 for line in value.splitlines())
