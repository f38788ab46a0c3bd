"""The report through the command and the public API."""

import hashlib
import html
import re
import shlex
import signal
import subprocess
import sys

import pytest
from python_calamine import CalamineWorkbook

import optimizer
from optimizer.core.clock import Clock
from optimizer.core.registry import KINDS
from optimizer.reporting.report.build import ReportParams, gather
from tests.reporting.models import FORMULA, MARKUP, ODD, ODD_NAMES, OF_EACH_KIND


def words(page):
    body = page[page.index("<body>") :]
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", body)).split())


def test_every_kind_has_an_example_with_pictures_of_its_own(example_report):
    reports = {name: example_report(name) for name in OF_EACH_KIND}
    assert {report.kind for report in reports.values()} == set(KINDS)
    for name, report in reports.items():
        own = next(s for s in report.sections if s.title.endswith(("design", "model")))
        assert own.figures, name
        assert report.to_dict()["left_out"] == [], name


def test_the_first_screen_says_what_to_choose_and_what_it_gains(example_report):
    page = example_report("selection").html()
    first = words(page[: page.index("</header>")])
    assert "Proved best Switch cutting from saw to laser; switch drilling from marked to" in first
    assert "Expected damage 4.6 today 10: -54%" in first
    assert "today's design breaks a limit (chance of no defect ≥ 90%)" in first.replace(
        "&#39;", "'"
    )
    assert "Cost 7.5 11.5 +53% worse ≤ 14" in first
    assert "cutting (cut) laser saw change" in first
    assert "painting (paint) brush brush keep" in first


def test_a_process_has_every_part(example_report):
    text = words(example_report("two-operations").html())
    for part in (
        *("The process", "Damage by step", "Damage by defect type", "Time by step"),
        *("Time by defect type", "How long it takes", "damage per item against time", "Runners-up"),
        *(
            "What moves “damage per item”",
            "Reduction protocol",
            "steps.K1.variants.v2 detects 0.8312",
        ),
    ):
        assert part in text


def test_the_runners_up_and_the_frontier_agree_with_the_list_of_all_designs(example_report):
    report = example_report("two-operations")
    designs = optimizer.evaluate("example:two-operations", all=True)
    (table,) = next(s.tables for s in report.sections if s.title == "The alternatives")
    best = designs[designs["feasible"]]["damage"].nsmallest(6)
    assert [row[1] for row in table.rows] == pytest.approx(best.tolist())
    (front,) = report.figures["damage against time"].series
    by_time = designs.sort_values("time")
    unbeaten = by_time[by_time["damage"] == by_time["damage"].cummin()]
    assert list(front.x) == pytest.approx(unbeaten["time"].tolist())
    assert max(front.x) > 33


def test_an_unproved_design_is_never_called_best(example_report):
    page = example_report("decision").html()
    text = words(page[: page.index("</header>")])
    assert "Not proved best" in text
    assert "Proved best" not in text


def test_the_report_names_what_makes_it_again(cli, tmp_path):
    model, page = tmp_path / "my model.yaml", tmp_path / "page.html"
    model.write_text(optimizer.example("abort"), encoding="utf-8")
    first = cli("report", model, "--out", page, "--set", "starts=0.99", "--max", "cost=5", "--json")
    assert first.status == 0
    record = first.json["provenance"]
    assert record["sha256"] == hashlib.sha256(model.read_bytes()).hexdigest()
    text = words(page.read_text(encoding="utf-8"))
    assert all(value in text for value in record.values())
    assert "starts 0.99" in text
    assert "uniform: 0.97, 0.99" not in text
    again = cli(*shlex.split(record["command"])[1:], "--json").json
    assert (again["metrics"], again["limits"]) == (first.json["metrics"], first.json["limits"])


def test_odd_names_stay_text_in_the_page():
    report = optimizer.report(ODD)
    page = report.html()
    assert page.count("<script") == 1
    assert all(name in words(page) for name in ODD_NAMES)


def test_odd_metric_names_make_valid_sheets_and_stay_text_on_the_terminal(cli, tmp_path):
    long = "'a/b: a long name of a metric [x]? "
    rows = "".join(f"{MARKUP},{v},{n},{3 - n}\n" for n, v in enumerate((FORMULA, "\x1b[31m"), 1))
    table = tmp_path / "table.csv"
    table.write_text(f"operation,variant,{long}1,{long}2\n{rows}", encoding="utf-8")
    first, second = optimizer.load(table).metrics
    asked = ("--minimize", first, "--max", f"{second}=1.5")
    run = cli("report", table, *asked, "--out", tmp_path / "book.xlsx")
    assert run.status == 0
    assert f"Use \\x1b[31m for {MARKUP}." in run.out
    assert "The alternatives" in CalamineWorkbook.from_path(tmp_path / "book.xlsx").sheet_names
    assert cli("report", table, *asked, "--out", tmp_path / "page.html").status == 0
    assert "\x1b" not in (tmp_path / "page.html").read_text(encoding="utf-8")


def test_an_infeasible_model_gets_a_report_of_the_conflict(cli, tmp_path):
    run = cli("report", "example:selection", "--max", "time=3", "--out", tmp_path / "page.html")
    text = words((tmp_path / "page.html").read_text(encoding="utf-8"))
    assert run.status == 1
    assert "Proved infeasible No design meets the limits. What is out of reach" in text
    assert "Time ≤ 3 min: the lowest is" in text
    assert "The current design" in text
    assert "recommended" not in text


@pytest.mark.parametrize(
    ("arguments", "status"),
    [
        (["example:nothing"], 2),
        (["example:group", "--set", "acts=7"], 2),
        (["example:group", "--time-limit", "-1"], 2),
        (["example:group"], 3),
    ],
)
def test_a_failed_run_keeps_the_earlier_file(cli, tmp_path, monkeypatch, arguments, status):
    no_answer = optimizer.Result(optimizer.Status.UNKNOWN, "search", 1.0, stopped="time_limit")
    monkeypatch.setattr("optimizer.reporting.report.build.solve_and_compare", lambda *_: no_answer)
    page = tmp_path / "page.html"
    page.write_text("earlier")
    assert cli("report", *arguments, "--out", page).status == status
    assert page.read_text() == "earlier"
    assert list(tmp_path.iterdir()) == [page]


def test_a_failure_while_drawing_keeps_the_earlier_file(example_report, tmp_path, monkeypatch):
    page = tmp_path / "page.html"
    page.write_text("earlier")
    monkeypatch.setattr("optimizer.reporting.drawing.output.panel", lambda figure: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        example_report("abort").save(page)
    assert page.read_text() == "earlier"
    assert list(tmp_path.iterdir()) == [page]


@pytest.mark.parametrize(
    ("name", "remedy"), [("page.docx", ".html or .xlsx"), ("no/page.html", "folder does not exist")]
)
def test_a_wrong_file_name_is_refused(cli, tmp_path, name, remedy):
    run = cli("report", "example:group", "--out", tmp_path / name)
    assert run.status == 2
    assert remedy in run.err


def test_ctrl_c_after_the_solve_leaves_a_report_that_says_what_is_missing():
    def interrupt(progress):
        if progress.best is not None and progress.done is None and progress.bound is None:
            signal.raise_signal(signal.SIGINT)

    report = optimizer.report("example:two-operations", progress=interrupt)
    cuts = report.to_dict()["left_out"]
    assert report.result.status == "optimal"
    assert len(cuts) >= 3
    assert all(cut.endswith("stopped by Ctrl-C.") for cut in cuts)


def test_every_part_ends_with_the_clock_of_the_report():
    def leap(progress):
        if progress.best is not None and progress.done is None and progress.bound is None:
            now[0] = 100

    now = [0]
    clock = Clock(100, leap, now=lambda: now[0])
    report = gather(optimizer.load("example:two-operations"), 12, None, clock, ReportParams())
    cuts = report.to_dict()["left_out"]
    assert len(cuts) >= 3
    assert all("the time for the whole report ran out" in cut for cut in cuts)


def test_parts_that_run_out_of_time_say_so():
    problem = optimizer.load("example:two-operations")
    report = gather(problem, 600, None, Clock(), ReportParams(section_share=0))
    text = words(report.html())
    assert "Some pictures are missing: the 0 s for this ran out" in text
    assert "inputs not yet tried" in text
    assert "The process" in report.figures
    assert report.result.status == "optimal"


def test_solving_loads_nothing_that_draws():
    code = (
        "import sys, optimizer, optimizer.cli.main; optimizer.solve('example:two-operations');"
        "print([*{'matplotlib', 'jinja2', 'optimizer.kinds.process.charts'} & sys.modules.keys()])"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[]"


def test_a_workbook_says_where_it_cut_a_long_text(tmp_path, caplog):
    model = {"kind": "selection", "operations": {"a": {"b": {"damage": 1}}}, "name": "x" * 40_000}
    optimizer.report(model, tmp_path / "report.xlsx")
    assert 'text in the sheet "Summary" was cut' in caplog.text


def test_a_brief_has_the_answer_and_the_warnings_but_no_study(cli, tmp_path):
    page = tmp_path / "brief.html"
    run = cli("report", "example:selection", "--brief", "--out", page, "--json")
    text = words(page.read_text(encoding="utf-8"))
    assert run.json["summary"][0] in text
    assert run.json["provenance"]["command"].endswith("--brief")
    assert "What if" not in text
    unused = optimizer.report({**ODD, "parameters": {"slips": 0.05, "idle": 1}}, brief=True)
    assert re.search(r"Warning: \S*idle", words(unused.html()))
    refused = cli("report", "example:selection", "--brief", "--out", tmp_path / "book.xlsx")
    assert (refused.status, list(tmp_path.iterdir())) == (2, [page])
    assert "End the name in .html." in refused.err
