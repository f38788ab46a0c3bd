"""No output of any command replaces an input, a model or a read-only file."""

import inspect
import os
import shutil
from pathlib import Path

import pytest

import optimizer
from optimizer import ModelError
from optimizer.cli.main import app
from optimizer.files.examples import example_file

TABLE = "operation,variant,damage,time\ncut,saw,2,1\ncut,laser,1,3\n"
RECORDS = "spend,tested,passed\n100,10,4\n200,10,7\n"
LEARNING = "kind: learning\nresults: records.csv\ntarget_level: 0.9\n"
NEEDED = {"frontier": ["--across", "time"], "sweep": ["--vary", "target_level=0.8,0.9"]}
SUFFIXES = {"--plot": ".svg", "report --out": ".html", "export --out": ".lp"}
OUTPUTS = [
    (command.callback.__name__, f"--{name}")
    for command in app.registered_commands
    for name, parameter in inspect.signature(command.callback).parameters.items()
    if "pathlib" in str(parameter.annotation) and name != "baseline"
]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("table.csv").write_text(TABLE)
    Path("records.csv").write_text(RECORDS)
    Path("learning.yaml").write_text(LEARNING)
    shutil.copyfile(example_file("selection"), "other.yaml")


def contents():
    return {path: path.read_bytes() for path in Path().iterdir() if path.is_file()}


def refused(cli, reason, *arguments):
    before = contents()
    run = cli(*arguments)
    assert (run.status, run.out) == (2, "")
    assert reason in run.err
    assert contents() == before


def output_name(command, flag):
    return "out" + SUFFIXES.get(f"{command} {flag}", SUFFIXES.get(flag, ".csv"))


def test_the_outputs_are_found():
    assert {("report", "--out"), ("review", "--junit"), ("sweep", "--plot")} <= set(OUTPUTS)


@pytest.mark.parametrize("command, flag", OUTPUTS)
@pytest.mark.parametrize(
    "model, victim", [("table.csv", "table.csv"), ("learning.yaml", "records.csv")]
)
@pytest.mark.parametrize("link", [None, os.symlink, os.link])
def test_an_input_is_kept(cli, command, flag, model, victim, link):
    out = Path("..", Path.cwd().name, victim)
    if link:
        out = output_name(command, flag)
        link(victim, out)
    refused(cli, "an input of this run", command, model, *NEEDED.get(command, ()), flag, out)


@pytest.mark.parametrize("command, flag", OUTPUTS)
def test_what_cannot_be_written_is_refused_before_the_model_is_read(cli, command, flag):
    start = (command, "absent.yaml", *NEEDED.get(command, ()), flag)
    out = Path(output_name(command, flag))
    refused(cli, "folder does not exist", *start, "absent" / out)
    refused(cli, "holds a model", *start, "other.yaml")
    refused(cli, "holds a model", *start, "table.csv")
    out.write_text("kept")
    out.chmod(0o444)
    refused(cli, "read-only", *start, out)


@pytest.mark.parametrize(
    "name, text",
    [
        ("broken.yaml", "kind: [process\n"),
        ("model.json", '{"kind": "learning", "test": {"correct": 3, "asked": 4}}'),
        ("broken.json", '{\n  "kind": "learning",\n  "test": {'),
        ("model.txt", LEARNING),
        ("table.txt", TABLE.replace(",", "\t")),
    ],
)
def test_a_forgotten_name_does_not_cost_a_model(cli, name, text):
    Path(name).write_text(text)
    refused(cli, "never replaces a model", "review", "--junit", name, "other.yaml")


def test_the_table_of_a_faulty_model_and_one_that_is_set_are_inputs(cli):
    Path("faulty.yaml").write_text(LEARNING + "tset: 1\n")
    refused(cli, "an input", "review", "faulty.yaml", "--save", "records.csv")
    Path("new.csv").write_text(RECORDS)
    changed = ("learning.yaml", "--set", "results=new.csv")
    refused(cli, "an input", "evaluate", *changed, "--out", "new.csv")


def test_two_outputs_are_not_one_file(cli):
    arguments = ("review", "other.yaml", "--save", "a.json", "--junit", Path.cwd() / "a.json")
    refused(cli, "a file of its own", *arguments)


def test_a_baseline_is_replaced_by_save_alone(cli):
    assert cli("review", "other.yaml", "--save", "a.json").status in (0, 1)
    again = ("review", "other.yaml", "--baseline", "a.json")
    assert cli(*again, "--save", "a.json").status in (0, 1)
    refused(cli, "an input", *again, "--markdown", "a.json")
    refused(cli, "a file of its own", *again, "--save", "a.json", "--junit", "a.json")


def test_the_journal_of_a_sweep_is_guarded(cli):
    os.link("records.csv", "out.csv.journal")
    refused(cli, "an input", "sweep", "learning.yaml", *NEEDED["sweep"], "--out", "out.csv")


def test_earlier_outputs_are_replaced(cli):
    for _ in range(2):
        assert cli("report", "table.csv", "--out", "report.xlsx").status == 0
        assert cli("evaluate", "table.csv", "--all", "--out", "all.csv").status == 0
    refused(cli, "an input", "report", "report.xlsx", "--out", "report.xlsx")


def test_the_functions_that_write_are_guarded():
    os.link("records.csv", "linked.html")
    os.symlink("records.csv", "linked.svg")
    before = contents()
    report = optimizer.report("learning.yaml")
    writers = [
        lambda: optimizer.report("learning.yaml", "linked.html"),
        lambda: report.save("linked.html"),
        lambda: optimizer.plot("learning.yaml", "linked.svg"),
        lambda: next(iter(report.figures.values())).save("linked.svg"),
        lambda: optimizer.sweep("learning.yaml", {"target_level": [0.8]}, journal="records.csv"),
    ]
    for write in writers:
        with pytest.raises(ModelError, match="Name another file"):
            write()
    assert contents() == before


@pytest.mark.parametrize("out", ["all.csv", "all.xlsx"])
def test_a_full_disk_is_named(cli, out, monkeypatch):
    def full(path, content):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(Path, "write_bytes", full)
    message = "cannot be written: No space left on device"
    refused(cli, message, "evaluate", "table.csv", "--all", "--out", out)


@pytest.mark.filterwarnings("error")
def test_text_too_long_for_a_cell_gets_a_note(cli):
    Path("long.csv").write_text(TABLE.replace("laser", "x" * 40_000))
    run = cli("evaluate", "long.csv", "--all", "--out", "all.xlsx")
    assert run.status == 0
    assert "cut to the 32,767 characters" in run.err
