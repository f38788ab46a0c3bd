"""The commands, in this process."""

import csv
import json
import re

import pytest
from rich.cells import cell_len

import optimizer
from optimizer import api
from tests.core.mutations import EXAMPLES

EXAMPLE = "example:two-operations"
PICKS = ("--pick", "K1=v2", "--pick", "K2=v1", "--pick", "K3=v1")


@pytest.fixture(autouse=True)
def eighty_columns(monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")


@pytest.fixture
def saved(tmp_path):
    def save(operations, **more):
        data = {"kind": "selection", "operations": operations, "minimize": "time"} | more
        (tmp_path / "m.json").write_text(json.dumps(data))
        return tmp_path / "m.json"

    return save


def test_the_answer_on_a_terminal(cli):
    run = cli("solve", EXAMPLE, *(f"--set=current.K{n}=v3" for n in (1, 2, 3)))
    assert (run.status, run.err) == (0, "")
    for line in (
        "Optimal: damage per item 0.0591169, proved the lowest.",
        "The design: K1=v2, K2=v1, K3=v1",
        "What it gains: Damage per item from 0.1984 to 0.05912 (-70%).",
        "time per item ≤ 33 32.8761 0.1239 holds",
        "first + second 77.53 ppm",
    ):
        assert line in " ".join(run.out.split())


def test_json_agrees_across_commands(cli):
    solved = cli("solve", EXAMPLE, "--json", "--top", 3).json
    evaluated = cli("evaluate", EXAMPLE, "--json", *PICKS).json
    assert solved["objective"] == solved["bound"] == pytest.approx(0.059116875418505, rel=1e-12)
    assert [solved[key] for key in ("status", "gap", "current")] == ["optimal", 0, None]
    assert len(solved["top"]) == 3
    for key in ("choices", "metrics", "outcomes", "limits"):
        assert solved[key] == evaluated[key]
    simulated = cli("simulate", EXAMPLE, "--json", "--items", 5000, *PICKS).json
    error = simulated["standard_errors"]["time"]
    assert simulated["metrics"]["time"] == pytest.approx(solved["metrics"]["time"], abs=4 * error)


def test_an_infinite_metric_is_null_and_named(cli, tmp_path):
    (tmp_path / "m.yaml").write_text(
        "{kind: graph, start: a, ends: {z: 0}, allow_never: true, limits: {time: {max: 9}},"
        " nodes: {a: {variants: {stay: {to: {a: 1}, time: 1}, go: {to: {z: 1}}}}}}"
    )
    data = cli("evaluate", tmp_path / "m.yaml", "--pick", "a=stay", "--json").json
    assert (data["metrics"]["time"], data["feasible"]) == (None, False)
    assert "time" in data["infinite"]


@pytest.mark.parametrize(
    "options, choices",
    [
        ("--max time=100", "v1 v2 v2"),
        ("--set limits.time.max=100", "v1 v2 v2"),
        ("--minimize time", "v3 v3 v3"),
        ("--maximize time --max time=100 --max damage=1", "v1 v2 v2"),
        ("--minimize time --min p_clean=98%", "v3 v1 v1"),
        ("--minimize damage=1e6 --minimize time", "v2 v1 v1"),
    ],
)
def test_options_change_the_question(cli, options, choices):
    found = cli("solve", EXAMPLE, "--json", *options.split()).json["choices"]
    assert " ".join(found.values()) == choices


@pytest.mark.parametrize(
    "arguments, message",
    [
        ("solve missing.yaml", "no such file"),
        ("solve two-operations", "write example:two-operations"),
        ("solve example:grap", 'Did you mean "graph"'),
        (f"solve {EXAMPLE} --max time", "NAME=VALUE"),
        (f"solve {EXAMPLE} --max time=1 --max time=2", "twice"),
        (f"solve {EXAMPLE} --max time=3,5", f"{EXAMPLE}: limits.time.max: .*decimal comma"),
        (f"solve {EXAMPLE} --set steps.P1.time=-1", f"{EXAMPLE}: steps.P1.time: got -1"),
        (f"solve {EXAMPLE} --minimize time --maximize cost", "Keep one"),
        (f"solve {EXAMPLE} --time-limit nan", "seconds"),
        (f"solve {EXAMPLE} --top many", "--top"),
        (f"evaluate {EXAMPLE}", "Nothing is picked for K1, K2, K3"),
        (f"evaluate {EXAMPLE} --pick K1=v9", "no variant"),
        (f"evaluate {EXAMPLE} --all --out all.pdf", "unknown table format"),
        (f"evaluate {EXAMPLE} --all --out missing/all.csv", "cannot be written"),
        ("evaluate example:budget --all", "cannot be listed"),
    ],
)
def test_bad_input_exits_with_2(cli, arguments, message):
    run = cli(*arguments.split())
    assert (run.status, run.out) == (2, "")
    assert re.search(message, run.err)


def test_an_internal_error_does_not_pass_for_infeasible(cli, monkeypatch):
    monkeypatch.setattr(api, "solve", lambda *_, **__: 1 / 0)
    run = cli("solve", EXAMPLE)
    assert run.status == 3 and "Internal error" in run.err and "Traceback" not in run.err
    assert "Traceback" in cli("--debug", "solve", EXAMPLE).err


@pytest.mark.parametrize("option, metric", [("--max", "time=1"), ("--min", "p_clean=0.9999")])
def test_a_nearest_value_can_be_typed_as_the_limit(cli, option, metric):
    arguments = ("solve", EXAMPLE, "--max=cost=1", "--set=limits.time.max=99")
    arguments = arguments[:3] if option == "--max" else arguments
    run = cli(*arguments, option, metric)
    assert run.status == 1
    nearest = re.search(r"of any design is ([0-9.]+%?)\.", " ".join(run.out.split()))[1]
    assert cli(*arguments, option, f"{metric.partition('=')[0]}={nearest}").status == 0


def test_check(cli):
    assert "valid process model with 3 choices" in cli("check", EXAMPLE).out
    assert cli("check", EXAMPLE, "--json").json["choices"]["K1"] == ["v1", "v2", "v3"]


def test_a_copied_example_solves(cli, tmp_path):
    assert set(optimizer.example()) <= set(cli("example").out.split())
    (tmp_path / "mine.yaml").write_text(cli("example", "graph").out, encoding="utf-8")
    assert cli("solve", tmp_path / "mine.yaml").status == 0


@pytest.mark.parametrize("name", EXAMPLES)
def test_each_answer_is_short_and_fits_80_columns(cli, name):
    run = cli("solve", f"example:{name}")
    lines = run.out.splitlines()
    assert (run.status, run.err) == (0, "")
    assert len(lines) <= 60 and max(map(cell_len, lines)) <= 80


@pytest.mark.parametrize("name", ["abort", "graph", "two-operations", "selection"])
def test_the_table_of_all_designs_has_one_line_for_each(cli, name):
    lines = cli("evaluate", f"example:{name}", "--all").out.splitlines()
    assert len(lines) == 5 + len(optimizer.evaluate(f"example:{name}", all=True))
    assert max(map(cell_len, lines)) <= 80


def test_a_narrow_terminal_never_splits_a_number(cli, monkeypatch):
    wide = re.findall(r"[0-9]\.[0-9e-]+", cli("evaluate", "example:group").out)
    monkeypatch.setenv("COLUMNS", "36")
    assert set(re.findall(r"[0-9]\.[0-9e-]+", cli("evaluate", "example:group").out)) == set(wide)


def test_a_design_of_200_choices_is_short_and_complete(cli, saved):
    operations = {f"K{n}": {"a": {"time": n % 3}, "b": {"time": 1.5}} for n in range(200)}
    out = cli("solve", saved(operations, current=dict.fromkeys(operations, "a"))).out
    choices, changes = out.split("Changes from the current design")
    assert len(out.splitlines()) < 50
    assert set(re.findall(r"K[0-9]+", choices)) == set(operations)
    assert re.findall(r"K[0-9]+", changes) == [f"K{n}" for n in range(2, 200, 3)]


def test_names_stay_text_on_a_terminal(cli, saved):
    file = saved({"[red]x[/]": {"\x1b[2J:smile:": {"time": 1}}}, name="A\nOptimal: forged")
    for command in (["solve"], ["evaluate", "--all"], ["solve", "--minimize", "\x1b[2J"]):
        run = cli(*command, file)
        assert "\\x1b[2J" in run.out + run.err and "\x1b" not in run.out + run.err
        assert "\nOptimal: forged" not in run.out
    assert "[red]x[/]  \\x1b[2J:smile:" in cli("solve", file).out


def test_names_stay_text_in_a_csv_file(cli, saved, tmp_path):
    names = ["=1+1", "@home", "-5", 'a,"b"\nc', "c\r=1+1", "検査"]
    file = saved({"=op": {name: {"time": 1 / 3} for name in names}})
    assert cli("evaluate", file, "--all", "--out", tmp_path / "all.csv").status == 0
    with open(tmp_path / "all.csv", encoding="utf-8-sig", newline="") as written:
        rows = list(csv.DictReader(written))
    assert [row["'=op"] for row in rows] == ["'=1+1", "'@home", *names[2:]]
    assert {float(row["time"]) for row in rows} == {1 / 3}
