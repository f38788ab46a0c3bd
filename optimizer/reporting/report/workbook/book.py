"""Which sheets a report's workbook has, and what stands on each."""

import io
import os
import re
from collections.abc import Container, Sequence

from xlsxwriter import Workbook

from optimizer.core.charts import Chart, Plot
from optimizer.core.protocol import Table, Written
from optimizer.files.output import replacing
from optimizer.files.recognition import FIRST_REPORT_SHEET, LAST_REPORT_SHEET
from optimizer.reporting.report.contents import ReportContents, Section
from optimizer.reporting.report.workbook import plan
from optimizer.reporting.report.workbook.charts import WrittenChart, chart_table
from optimizer.reporting.report.workbook.sheet import CHARTS_ABREAST, Book, Sheet
from optimizer.reporting.spreadsheets import cut_note

LONGEST_NAME = 31
"""Of a sheet, in Excel."""
LONGEST_PRINTED = 60
"""The points of a longer curve would fill pages that nobody reads."""
COUNT_WIDTH = 4
"""The room for the number that tells equal names apart."""


def write_report(report: ReportContents, path: str | os.PathLike[str]) -> list[str]:
    """Write the workbook. Returns notes on what did not fit."""
    # In memory, so that a full disk shows in one plain write and not inside the library.
    content = io.BytesIO()
    with Workbook(content, {"in_memory": True}) as workbook:
        sheets = _write_sheets(Book(workbook), report)
    with replacing(path) as draft:
        draft.write_bytes(content.getvalue())
    return [cut_note(path, sheet.name) for sheet in sheets if sheet.has_cut_text]


def _write_sheets(book: Book, report: ReportContents) -> list[Sheet]:
    sheets: list[Sheet] = []

    def new_sheet(title: str) -> Sheet:
        sheets.append(Sheet(book, _sheet_name(title, {sheet.name.lower() for sheet in sheets})))
        return sheets[-1]

    summary = new_sheet(FIRST_REPORT_SHEET)
    if report.plan is not None and report.plan.rows:
        plan.write_plan(new_sheet(report.plan.title), report.plan)
    first_charts = []
    for section in (*report.sections, _inputs_section(report)):
        if any(map(chart_table, section.figures)) or any(table.rows for table in section.tables):
            charts = _write_section(new_sheet(section.title), section)
            first_charts += [each for each in charts if not _needs_key(each.chart)][:1]
    _write_summary(summary, report, first_charts[:CHARTS_ABREAST])
    return sheets


def _needs_key(chart: Chart) -> bool:
    return isinstance(chart, Plot) and bool(chart.named)


def _write_summary(sheet: Sheet, report: ReportContents, charts: Sequence[WrittenChart]) -> None:
    """The first screen of the page, then the most telling charts, the choices and all notes."""
    summary = report.summary
    first = [table for table in (summary.comparison, summary.single_changes) if table.rows]
    others = [table for table in summary.tables if table not in first]
    first = [*map(_with_changes_in_words, first)]
    sheet.lay_out([*first, *others])
    sheet.paragraph(report.title, "title")
    if summary.description:
        sheet.paragraph(summary.description, "caption")
    sheet.row += 1
    sheet.paragraph(summary.headline, "headline")
    sheet.paragraph(summary.status, label="Status")
    for point in summary.points:
        sheet.paragraph(point.text, label=point.label)
    for table in first:
        sheet.table(table)
    sheet.place([chart.native() for chart in charts], sheet.leave_room(len(charts)))
    for table in others:
        sheet.table(table)
    of_sections = [text for section in report.sections for text in (*section.notes, *section.cuts)]
    if notes := dict.fromkeys([*summary.notes, *of_sections]):
        sheet.row += 1
        sheet.paragraph("Notes", "heading")
        for note in notes:
            sheet.paragraph(note)


def _with_changes_in_words(table: Table) -> Table:
    """A change is a difference to a spreadsheet, and a ratio such as "-56%" to a reader."""
    if "change" not in table.columns:
        return table
    at = list(table.columns).index("change")
    if not isinstance(table.rows[0][at], Written):
        return table
    columns = [*table.columns[:at], "difference", *table.columns[at:]]
    rows = [[*row[: at + 1], row[at].text, *row[at + 1 :]] for row in table.rows]
    return Table(table.title, columns, rows)


def _write_section(sheet: Sheet, section: Section) -> list[WrittenChart]:
    """The charts, the tables, and then the charts' numbers, with the long curves last."""
    tables = [table for table in section.tables if table.rows]
    numbers = [(chart, t) for chart in section.figures if (t := chart_table(chart)) and t.rows]
    sheet.lay_out([*tables, *(table for _, table in numbers)])
    sheet.paragraph(section.title, "title")
    top = sheet.leave_room(len(numbers))
    for table in tables:
        sheet.table(table)
    sheet.end_print()
    written = {}
    for index, (chart, table) in sorted(enumerate(numbers), key=lambda each: len(each[1][1].rows)):
        written[index] = WrittenChart(chart, sheet, *sheet.table(table, chart.caption))
        if len(table.rows) <= LONGEST_PRINTED:
            sheet.end_print()
    charts = [written[index] for index in sorted(written)]
    sheet.place([chart.native() for chart in charts], top)
    return charts


def _inputs_section(report: ReportContents) -> Section:
    result = report.result
    figures = {"objective": result.objective, "bound": result.bound, "gain": result.gain}
    rows = [*report.provenance.items(), *((k, v) for k, v in figures.items() if v is not None)]
    record = Table("This run", ["item", "value"], rows)
    return Section(LAST_REPORT_SHEET, tables=[record, report.parameters, report.inputs])


def _sheet_name(title: str, taken: Container[str]) -> str:
    """Excel forbids some characters in it, and tells names apart without regard to case."""
    stem = " ".join(re.sub(r"[\[\]:*?/\\'\x00-\x1f]", " ", title).split()) or "Table"
    name = stem[:LONGEST_NAME]
    count = 1
    while name.lower() in taken:
        count += 1
        name = f"{stem[: LONGEST_NAME - COUNT_WIDTH]} {count}"
    return name
