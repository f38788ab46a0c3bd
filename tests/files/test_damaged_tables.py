"""Tables and workbooks with pieces cut out or put in, all the way to a model."""

import io
import zipfile

import xlsxwriter
from hypothesis import given
from hypothesis import strategies as st

import optimizer
from tests.fuzzing import fuzzing

ROWS = [["operation", "variant", "time"], ["weld", "manual", 2.5], ["weld", "robot", 1]]
PIECES = st.sampled_from([bytes([byte]) for byte in b'",;\t\n<>/=9eZ-\0'] + [b"99999", b"sep="])


def workbook_parts():
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        sheet = book.add_worksheet()
        sheet.merge_range("A2:A3", "")
        for index, row in enumerate(ROWS):
            sheet.write_row(index, 0, row)
    with zipfile.ZipFile(content) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


PARTS = workbook_parts()


def damaged(content, data):
    for _ in range(data.draw(st.integers(1, 3))):
        start, length = data.draw(st.integers(0, len(content))), data.draw(st.integers(0, 4))
        piece = data.draw(PIECES | st.binary(max_size=2))
        content = content[:start] + piece + content[start + length :]
    return content


def assert_model_or_clear_error(path):
    try:
        assert optimizer.load(path).choices
    except optimizer.ModelError as error:
        assert str(path) in str(error)


@fuzzing(100)
@given(st.data())
def test_a_damaged_csv_file(tmp_path_factory, data):
    path = tmp_path_factory.getbasetemp() / "damaged.csv"
    path.write_bytes(damaged("\n".join(",".join(map(str, row)) for row in ROWS).encode(), data))
    assert_model_or_clear_error(path)


@fuzzing(100)
@given(st.sampled_from(["xl/worksheets/sheet1.xml", "xl/sharedStrings.xml", None]), st.data())
def test_a_damaged_workbook(tmp_path_factory, part, data):
    path = tmp_path_factory.getbasetemp() / "damaged.xlsx"
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in PARTS.items():
            archive.writestr(name, damaged(content, data) if name == part else content)
    if part is None:
        path.write_bytes(damaged(path.read_bytes(), data))
    assert_model_or_clear_error(path)
