import io
import zipfile

import pytest
import xlsxwriter
from hypothesis import given, settings
from hypothesis import strategies as st

from optimizer.core.errors import ModelError
from optimizer.files.tables import read_table

CLEAN = "name,mean time\nсварка,2.5\n1.5,1200\n"
ROWS = [{"name": "сварка", "mean_time": "2.5"}, {"name": "1.5", "mean_time": "1200"}]


def read(content):
    content = content.encode() if isinstance(content, str) else content
    return read_table(content, "t.csv", ["name", "mean_time"], text=["name"])


def workbook(fill):
    content = io.BytesIO()
    with xlsxwriter.Workbook(content) as book:
        fill(book)
    return content.getvalue()


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        CLEAN.encode("utf-8-sig"),
        CLEAN.replace(",", "\t").encode("utf-16"),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        "name;mean time\nсварка;2,5\n1.5;1 200\n",
        "sep=;\nname;mean time\nсварка;2,5\n1.5;1200\n",
        'name,mean time\nсварка,"2,5"\n1.5,1200',
        'name,mean time\nсварка,2.5\n1.5,"1,200"',
        "Times, by station\n\n,, \n NAME , Mean  Time ,\n\nсварка, 2.5 ,\n# later\n1.5,1200\n,,\n",
        "name,mean time\nсварка,2.5\nname,mean time\n1.5,1200\n",
    ],
)
def test_each_ordinary_form_gives_the_clean_rows(content):
    assert [row.cells for row in read(content).rows] == ROWS


def test_lines_are_those_of_the_file():
    sheet = read('title\n\nname,mean time\n"two\nlines",1\n\nb,2\n')
    assert [sheet.line, *(row.line for row in sheet.rows)] == [3, 4, 7]


def test_a_workbook_with_a_cover_sheet_a_title_and_merged_cells():
    def fill(book):
        book.add_worksheet("About").write("A1", "Read me")
        sheet = book.add_worksheet("Data")
        sheet.write("B1", "Times")
        sheet.write_row("B3", ["Name", "Mean time"])
        sheet.merge_range("B4:B5", "weld")
        sheet.write_column("C4", [1.234, "2,5"])

    rows = [(row.line, *row.cells.values()) for row in read(workbook(fill)).rows]
    assert rows == [(4, "weld", "1.234"), (5, "weld", "2.5")]


def two_tables(book):
    for name in "AB":
        book.add_worksheet(name).write_row("A1", ["name", "mean time"])


def far_corner(book):
    sheet = book.add_worksheet()
    sheet.write("A1", "name")
    sheet.write("XFD1048576", 1)


def other_archive():
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        archive.writestr("a.txt", "x")
    return content.getvalue()


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        ("name,time\na,1\n", 't.csv:1: has no column "mean_time"'),
        ("name,mean time\n", "no rows"),
        ("name,mean time,Mean Time\na,1,2\n", "twice"),
        ("name,mean time\na,2,5\n", "t.csv:2: .*decimal comma"),
        ("name;mean time\na;1.234\n", "t.csv:2: mean_time: .*1.234 or 1234"),
        ('name,mean time\na,"1,234"\n', "1.234 or 1234"),
        ('name,mean time\n"a,1\nb,2\n', "t.csv:2: a quote opens"),
        (workbook(two_tables), '"A", "B" each hold a table'),
        (workbook(far_corner), "spans 1,048,576 rows"),
        (workbook(two_tables)[:300], "cannot be read as a workbook"),
        (other_archive(), "cannot be read as a workbook"),
    ],
    ids=lambda value: value if isinstance(value, str) else "workbook",
)
def test_what_is_unclear_is_refused(content, message):
    with pytest.raises(ModelError, match=message):
        read(content)


@settings(max_examples=150, derandomize=True, database=None, deadline=None)
@given(st.text('name mean_time,;\t"\n\r\0#1.%é', max_size=40), st.booleans())
def test_any_text_gives_rows_or_a_clear_error(text, with_header):
    try:
        sheet = read("name,mean time\n" * with_header + text)
    except ModelError as error:
        assert str(error).startswith("t.csv")
    else:
        assert all(tuple(row.cells) == sheet.header for row in sheet.rows)
