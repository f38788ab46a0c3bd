"""A report as a workbook: a sheet for each table and each chart, with numbers in full."""

import os
import re
from collections.abc import Container
from functools import partial
from typing import Any

import pandas as pd

from optimizer.core.protocol import Table
from optimizer.reporting.pictures import chart_table
from optimizer.reporting.report.contents import ReportContents
from optimizer.reporting.report.plan_sheet import lay_out
from optimizer.reporting.spreadsheets import write_workbook
from optimizer.reporting.wording import cell

LONGEST_NAME = 31
"""Of a sheet, in Excel."""
COUNT_WIDTH = 4
"""The room for the number that tells equal names apart."""


def write_report(report: ReportContents, path: str | os.PathLike[str]) -> list[str]:
    """Write the workbook. Returns notes on what did not fit."""
    tables: list[Table | None] = [_overview(report), report.plan, *report.summary.tables]
    for section in report.sections:
        tables += [*section.tables, *map(chart_table, section.figures)]
    sheets: dict[str, pd.DataFrame] = {}
    for table in (*tables, report.parameters, report.inputs):
        if table is not None and table.rows:
            rows = [list(map(_plain, row)) for row in table.rows]
            name = _sheet_name(table.title, {taken.lower() for taken in sheets})
            sheets[name] = pd.DataFrame(rows, columns=list(table.columns), dtype=object)
    layouts = {report.plan.title: partial(lay_out, report.plan)} if report.plan else {}
    return write_workbook(sheets, path, layouts)


def _overview(report: ReportContents) -> Table:
    summary = report.summary
    result = report.result
    figures = {"objective": result.objective, "bound": result.bound, "gain": result.gain}
    notes = [text for section in report.sections for text in (*section.notes, *section.cuts)]
    rows: list[tuple[str, Any]] = [
        ("name", report.title),
        ("status", summary.status),
        *(("summary", text) for text in (summary.headline, *summary.sentences)),
        *((name, value) for name, value in figures.items() if value is not None),
        *(("note", text) for text in (*result.notes, *notes)),
        *report.provenance.items(),
    ]
    return Table("Summary", ["item", "value"], rows)


def _plain(value: Any) -> Any:
    return cell(value) if isinstance(value, list | tuple | dict) else value


def _sheet_name(title: str, taken: Container[str]) -> str:
    """Excel forbids some characters in it, and tells names apart without regard to case."""
    stem = " ".join(re.sub(r"[\[\]:*?/\\'\x00-\x1f]", " ", title).split()) or "Table"
    name = stem[:LONGEST_NAME]
    count = 1
    while name.lower() in taken:
        count += 1
        name = f"{stem[: LONGEST_NAME - COUNT_WIDTH]} {count}"
    return name
