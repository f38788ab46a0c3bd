"""A line through the commands: the starting files, the control plan, and what is kept safe."""

import hashlib
import zipfile

import pytest
from python_calamine import CalamineWorkbook

import optimizer
from optimizer.kinds.process.workbook.layout import LAYOUTS
from optimizer.kinds.process.workbook.notes import METRIC_NOTES, SETTING_NOTES
from optimizer.reporting.report.record import provenance
from tests.kinds.process.workbook.lines import PUMP, as_folder, as_workbook, edited

SECONDS = 4
"""Ample for the solve. It keeps the studies of a report short."""


def sheets_of(path):
    book = CalamineWorkbook.from_path(path)
    return {name: book.get_sheet_by_name(name).to_python() for name in book.sheet_names}


def plan_of(source, folder, **options):
    optimizer.report(source, folder / "result.xlsx", time_limit=SECONDS, **options)
    name, (headings, *rows) = list(sheets_of(folder / "result.xlsx").items())[1]
    return name, [dict(zip(headings, row, strict=True)) for row in rows]


def test_the_starting_workbook_explains_itself(cli, tmp_path):
    path = tmp_path / "plan.xlsx"
    assert cli("example", "motor-drive", "--out", path).status == 0
    sheets = sheets_of(path)
    assert list(sheets) == ["Notes", *(layout.name for layout in LAYOUTS)]
    explained = {topic for topic, _ in sheets["Notes"]}
    assert explained >= {*sheets["Routing"][0], *sheets["Defects"][0], *SETTING_NOTES}
    assert METRIC_NOTES.keys() <= optimizer.load(path).metrics.keys()
    with zipfile.ZipFile(path) as archive:
        assert b"Routing!$B$2:$B$1001" in archive.read("xl/worksheets/sheet3.xml")


@pytest.mark.parametrize("name", ["plan.xlsx", "plan", "plan.yaml"])
def test_a_starting_file_never_replaces_a_filled_one(name, cli, tmp_path):
    assert cli("example", "motor-drive", "--out", tmp_path / name).status == 0
    assert cli("example", "motor-drive", "--out", tmp_path / name).status == 2


def test_only_a_line_is_written_as_a_workbook(cli, tmp_path):
    run = cli("example", "graph", "--out", tmp_path / "plan.xlsx")
    assert run.status == 2
    assert "Write it with --out graph.yaml, or start a workbook from motor-drive" in run.err
    assert not list(tmp_path.iterdir())


def test_no_output_replaces_a_sheet(cli, tmp_path):
    folder, book = as_folder(PUMP, tmp_path), as_workbook(PUMP, tmp_path)
    files = {path: path.read_bytes() for path in (book, *folder.iterdir())}
    for model, out in [(book, book), (folder, book), (book, folder / "Limits.csv")]:
        assert "an output never replaces" in cli("evaluate", model, "--all", "--out", out).err
    assert "is an input" in cli("evaluate", folder, "--all", "--out", folder / "Limits.csv").err
    assert files == {path: path.read_bytes() for path in files}
    for _ in range(2):
        assert cli("evaluate", folder, "--all", "--out", folder / "designs.csv").status == 0


def test_a_report_and_a_review_have_the_hash_of_each_file(cli, tmp_path):
    folder = as_folder(PUMP, tmp_path)
    model = optimizer.load(folder)
    report = str(provenance(model, optimizer.solve(model), None))
    review = cli("review", folder, "--json").out
    for path in folder.iterdir():
        digest = hashlib.sha256(path.read_bytes()).hexdigest()
        assert digest in report and digest in review


def test_the_control_plan(tmp_path):
    picks = {"look": "none", "weld": "robot", "test": "LEAK"}
    name, rows = plan_of(as_folder(PUMP, tmp_path), tmp_path, choices=picks)
    assert name == "Control plan"
    columns = ("Line", "Step", "Type", "Method", "Today", "Change", "Capital")
    assert [tuple(map(row.get, columns)) for row in rows] == [
        ("BODY", "cast", "work", "", "", "", ""),
        ("BODY", "look", "check", "none", "EYE", "remove", ""),
        ("MAIN", "", "assembly", "", "", "", ""),
        ("MAIN", "weld", "work", "robot", "hand", "replace", 40000),
        ("MAIN", "test", "check", "LEAK", "EYE", "replace", 15000),
        ("MAIN", "test repair", "repair", "", "", "", ""),
        ("MAIN", "pack", "work", "", "", "", ""),
    ]
    test = rows[4]
    assert test["Defects made, or found with this chance"] == "PORE 80%, CRACK 97%"
    assert test["If rejected"] == (
        "Repair what was found and check again. After 4 failed checks, scrap."
    )
    assert rows[0]["Time per item"] == pytest.approx(20 * (0.75 + 0.25 * 1.5))


def test_the_plan_of_an_infeasible_line_says_that_it_is_todays(tmp_path):
    sheets = edited(("Limits", "0.2%", "1 ppm"))
    assert plan_of(as_folder(sheets, tmp_path), tmp_path)[0] == "Control plan of today"


def test_text_stays_text(cli, tmp_path):
    formula, markup = "=1+1", "<b>[red]x"
    sheets = edited(
        *((sheet, "pack", formula) for sheet in ("Routing", "Defects")),
        *((sheet, "LEAK", markup) for sheet in ("Routing", "Methods", "Coverage")),
    )
    book = as_workbook(sheets, tmp_path)
    assert markup in cli("solve", book).out
    report = optimizer.report(book, tmp_path / "result.xlsx", time_limit=SECONDS)
    assert markup not in report.html() and "&lt;b&gt;[red]x" in report.html()
    assert formula in [row[1] for row in sheets_of(tmp_path / "result.xlsx")["Control plan"]]
    with zipfile.ZipFile(tmp_path / "result.xlsx") as archive:
        assert not any(b"<f>" in archive.read(name) for name in archive.namelist())
