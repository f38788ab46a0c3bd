"""The workbook of a report: what its cells hold, how they are shown, and what its charts read."""

import re
import zipfile
from dataclasses import replace

import pytest
from python_calamine import CalamineWorkbook

import optimizer
from optimizer.core.charts import Axis, Bars
from optimizer.core.protocol import Chance, Share, Table, Written
from optimizer.reporting.report.contents import Section
from optimizer.reporting.report.workbook.formats import number_format
from tests.reporting.models import FORMULA, MARKUP, ODD, SCRIPT


def sheets(path):
    book = CalamineWorkbook.from_path(str(path))
    return {
        name: book.get_sheet_by_name(name).to_python(skip_empty_area=False)
        for name in book.sheet_names
    }


def table_rows(book, title):
    """The rows below a table's title and headings, up to the next empty one."""
    rows = next(rows for rows in book.values() if any(row[0] == title for row in rows))
    start = [row[0] for row in rows].index(title) + 2
    end = next((n for n in range(start, len(rows)) if set(rows[n]) == {""}), len(rows))
    return rows[start:end]


def parts(path, folder):
    with zipfile.ZipFile(path) as archive:
        return [archive.read(name).decode() for name in archive.namelist() if folder in name]


def test_few_sheets_hold_every_table_with_its_numbers_in_full(example_report, tmp_path):
    report = example_report("two-operations")
    report.save(tmp_path / "book.xlsx")
    book = sheets(tmp_path / "book.xlsx")
    assert list(book)[:2] == ["Summary", "Control plan"]
    assert len(book) <= 9
    assert report.summary.headline in [row[0] for row in book["Summary"][:4]]
    of_sections = [table for section in report.sections for table in section.tables]
    for table in (*report.summary.tables, *of_sections, report.inputs):
        rows = table_rows(book, table.title) if table.rows else []
        for written, row in zip(rows, table.rows, strict=True):
            numbers = {n: cell for n, cell in enumerate(row) if isinstance(cell, float)}
            assert {n: written[n] for n in numbers} == pytest.approx(numbers, rel=1e-15, abs=0)


def test_each_chart_is_native_and_reads_its_own_numbers(example_report, tmp_path):
    report = example_report("two-operations")
    report.save(tmp_path / "book.xlsx")
    book = sheets(tmp_path / "book.xlsx")
    read = []
    for chart in parts(tmp_path / "book.xlsx", "charts/chart"):
        pattern = r"<c:(?:val|yVal)><c:numRef><c:f>'?(.+?)'?!\$(\w)\$(\d+):\$\w\$(\d+)"
        name, column, first, last = re.search(pattern, chart).groups()
        rows = book[name][int(first) - 1 : int(last)]
        read.append([row[ord(column) - ord("A")] for row in rows])
    drawn = [figure for figure in report.figures.values() if figure.title != "The process"]
    assert len(read) == len(drawn) + 2  # The summary repeats two.
    for figure in drawn:
        first = (
            next(iter(figure.series.values())) if isinstance(figure, Bars) else figure.series[0].y
        )
        assert pytest.approx(list(first), rel=1e-15) in read


@pytest.mark.parametrize(
    ("value", "code"),
    [
        (2730895.505, "#,##0"),
        (16.658118, "#,##0.0000"),
        (0.5, "#,##0.0"),
        (0.0, "#,##0"),
        (3.2e-9, "0.000E+00"),
        (Written(1.00004e-8, "0.0100004 ppm", is_chance=True), "0.00000E+00"),
        (Share(0.123), "0.0%"),
        (Chance(0.0048786), "#,##0.0000%"),
        (Chance(0.9999999), "#,##0.00000%"),
        (Written(0.00800004, "0.800004%", is_chance=True), "#,##0.000000%"),
    ],
)
def test_a_format_shows_the_digits_that_matter(value, code):
    assert number_format(value) == code


def test_odd_names_stay_text(tmp_path):
    optimizer.report(ODD, tmp_path / "book.xlsx")
    book = sheets(tmp_path / "book.xlsx")
    assert table_rows(book, "Choices")[0][1:3] == [MARKUP, FORMULA]
    assert SCRIPT in table_rows(book, "Parameters")[0]
    assert not any("<f>" in sheet for sheet in parts(tmp_path / "book.xlsx", "worksheets/"))


def test_no_text_becomes_a_formula_or_markup_in_a_cell_or_a_chart(example_report, tmp_path):
    texts = ["=1+1", "{=A1}", "Other!A1", "<r>bold</r>"]
    charts = [Bars(text, text, Axis(text), texts, {text: [1, 2, 3, 4]}) for text in texts]
    section = Section("Odd", charts, [Table("Texts", texts, [texts])])
    replace(example_report("two-operations"), sections=[section]).save(tmp_path / "book.xlsx")
    assert table_rows(sheets(tmp_path / "book.xlsx"), "Texts")[0][:4] == texts
    for chart in parts(tmp_path / "book.xlsx", "charts/chart"):
        assert all(re.fullmatch(r"Odd![$:A-Z\d]+", f) for f in re.findall("<c:f>(.*?)<", chart))
