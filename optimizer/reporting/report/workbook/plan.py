"""The look of a plan in a workbook: a sheet to print, and to hand round."""

from collections.abc import Sequence
from typing import Any

from xlsxwriter.utility import xl_col_to_name

from optimizer.core.protocol import Share, Table
from optimizer.reporting.report.workbook.sheet import LINE_HEIGHT, TALLEST_ROW, Sheet, line_count

USUAL_WIDTHS = (8, 24)
WIDEST = 56
"""In characters. A column is wider than usual only to keep its text within `USUAL_LINES`."""
USUAL_LINES = 3
CHANGE = "Change"
"""The column that is filled in the rows that differ from today."""

_PADDING = 3
_HEADING = {"bold": True, "font_color": "white", "bg_color": "#1f4e79", "valign": "vcenter"}
_CHANGED = {"bg_color": "#fff2cc"}


def write_plan(sheet: Sheet, plan: Table) -> None:
    """The plan alone on a sheet, with its headings in the first row."""
    for row, cells in enumerate(plan.rows, start=1):
        for column, cell in enumerate(cells):
            sheet.write(row, column, cell)
    sheet.page.freeze_panes(1, 0)
    _lay_out(plan, sheet.book.workbook, sheet.page)


def _lay_out(plan: Table, book: Any, sheet: Any) -> None:
    last_row, last_column = len(plan.rows), len(plan.columns) - 1
    widths = []
    for index, heading in enumerate(plan.columns):
        cells = [row[index] for row in plan.rows if row[index] is not None]
        style = _style_of(cells)
        widths.append(_width(heading, cells))
        sheet.set_column(index, index, widths[-1] + _PADDING, book.add_format(style))
        sheet.write_string(0, index, heading, book.add_format(style | _HEADING))
    # LibreOffice does not fit a row to its wrapped text when it opens the file.
    for index, row in enumerate([plan.columns, *plan.rows]):
        lines = max(map(line_count, row, widths))
        sheet.set_row(index, min(lines * LINE_HEIGHT + 2, TALLEST_ROW))
    body = (1, 0, last_row, last_column)
    ruled = {"bottom": 1, "bottom_color": "#d9d9d9"}
    if CHANGE in plan.columns:
        is_changed = f'=${xl_col_to_name(list(plan.columns).index(CHANGE))}2<>""'
        _format_where(book, sheet, body, is_changed, ruled | _CHANGED)
    _format_where(book, sheet, body, "=TRUE", ruled)
    sheet.set_landscape()
    sheet.set_margins(left=0.3, right=0.3)
    sheet.fit_to_pages(1, 0)
    sheet.repeat_rows(0)
    sheet.hide_gridlines(2)


def _width(heading: str, cells: Sequence[Any]) -> int:
    texts = [cell if isinstance(cell, str) else f"{cell:,.0f}" for cell in cells]
    longest = max(map(len, [*texts, *heading.split()]))
    least, most = USUAL_WIDTHS
    return max(least, min(longest, most), min(longest // USUAL_LINES, WIDEST))


def _style_of(cells: Sequence[Any]) -> dict[str, Any]:
    style = {"text_wrap": True, "valign": "top", "indent": 1}
    if any(isinstance(cell, str) for cell in cells):
        return style | {"align": "left"}
    if all(float(cell).is_integer() for cell in cells):
        code = "0%" if isinstance(cells[0], Share) else "#,##0"
    elif isinstance(cells[0], Share):
        code = "0.0#%"
    else:
        code = "#,##0.00" if max(map(abs, cells)) >= 1 else "General"
    return style | {"align": "right", "num_format": code}


def _format_where(
    book: Any, sheet: Any, area: tuple[int, ...], formula: str, style: dict[str, Any]
) -> None:
    rule = {"type": "formula", "criteria": formula, "format": book.add_format(style)}
    sheet.conditional_format(*area, rule)
