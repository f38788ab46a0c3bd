"""A review cannot be passed by asking less, whichever release saved its baseline."""

import json
import shutil
from xml.etree import ElementTree

import pytest

import optimizer
from tests.data import ROOT

STORED = ROOT / "tests/stored"
LINE = {
    "kind": "selection",
    "parameters": {"shift": 8},
    "operations": {
        "cut": {"saw": {"damage": 3, "time": 2}, "laser": {"damage": 1, "time": 4}},
        "weld": {"hand": {"damage": 5, "time": 3}, "robot": {"damage": 2, "time": 3}},
    },
    "minimize": "damage",
    "limits": {"time": {"max": "shift"}},
    "rules": [{"never": {"cut": "laser", "weld": "robot"}}],
    "current": {"cut": "saw", "weld": "hand"},
}


def write(path, **changes):
    path.parent.mkdir(exist_ok=True)
    path.write_text(json.dumps({k: v for k, v in (LINE | changes).items() if v is not None}))


@pytest.fixture(params=["today", "first release"])
def saved(request, cli, tmp_path, monkeypatch):
    """A folder with models/line.json and its saved review, in one form or the other."""
    monkeypatch.chdir(tmp_path)
    write(tmp_path / "models/line.json")
    assert cli("review", "models/line.json", "--save", "saved.json").status == 0
    if request.param == "first release":
        data = json.loads((tmp_path / "saved.json").read_text())
        for key in ("goal", "rules", "allowances", "path"):
            del data["files"][0][key]
        (tmp_path / "saved.json").write_text(json.dumps(data))
    return tmp_path / "saved.json"


@pytest.mark.parametrize(
    ("changes", "options", "words"),
    [
        ({"limits": None}, [], "the limit time ≤ 8 was deleted"),
        ({"limits": {"time": {"min": 1}}}, [], "the limit time ≤ 8 was deleted"),
        ({"limits": {"time": {"max": 9}}}, ["--tolerance", 1], "was loosened to time ≤ 9"),
        ({"parameters": {"shift": 9}}, [], "was loosened to time ≤ 9"),
        ({}, ["--max", "time=9"], "was loosened to time ≤ 9"),
        ({}, ["--set", "shift=9"], "was loosened to time ≤ 9"),
        ({}, ["--minimize", "time"], "was changed to minimize time"),
        ({}, ["--maximize", "damage"], "was changed to maximize damage"),
        ({"minimize": {"damage": 0.5}}, [], "was changed to minimize 0.5 × damage"),
        ({"current": {"cut": "laser", "weld": "hand"}}, ["--min", "time=0"], "time went from 5"),
    ],
)
def test_asking_less_fails(cli, saved, changes, options, words):
    write(saved.parent / "models/line.json", **changes)
    run = cli("review", "models/line.json", "--baseline", saved, *options)
    assert run.status == 1
    assert words in run.out


def test_asking_more_or_the_same_passes(cli, saved):
    options = ["--max", "time=7", "--max", "damage=20", "--minimize", "damage=1", "--strict"]
    assert cli("review", "models/line.json", "--baseline", saved, *options).status == 0


def test_the_goal_may_be_added_and_not_deleted():
    aimless = {"kind": "selection", "operations": {"cut": {"saw": {"noise": 1, "dust": 2}}}}
    aimed = aimless | {"minimize": "noise"}
    (file,) = optimizer.review(aimless, baseline=optimizer.review(aimed)).files
    assert file.regressions == ["the goal (minimize noise) was deleted"]
    assert not optimizer.review(aimed, baseline=optimizer.review(aimless)).files[0].regressions


def test_a_rule_may_be_reordered_and_not_deleted():
    before = optimizer.review(LINE)
    reordered = LINE | {"rules": [{"never": {"weld": ["robot"], "cut": "laser"}}]}
    assert optimizer.review(reordered, baseline=before).passed
    (file,) = optimizer.review(LINE | {"rules": []}, baseline=before).files
    assert "never cut = laser and weld = robot" in file.regressions[0]


def test_paths_match_however_they_are_spelled(cli, saved, monkeypatch):
    def is_held_to_it(path, baseline=saved):
        run = cli("review", path, "--baseline", baseline, "--strict", "--set", "shift=9", "--json")
        return [file["regressions"] for file in run.json["files"]] == [
            ["the limit time ≤ 8 was loosened to time ≤ 9"]
        ]

    folder = saved.parent
    (folder / "link.json").symlink_to(folder / "models/line.json")
    for path in ("./models/../models/line.json", folder / "models/line.json", "link.json"):
        assert is_held_to_it(path), path
    monkeypatch.chdir(folder / "models")
    assert is_held_to_it("line.json")
    data = json.loads(saved.read_text())
    for spelled in ("models\\line.json", "/another/checkout/models/line.json"):
        data["files"][0] |= {"file": spelled, "path": None}
        saved.write_text(json.dumps(data))
        assert is_held_to_it("line.json"), spelled


def test_a_new_or_missing_file_fails_only_a_strict_review(cli, saved):
    write(saved.parent / "others/line.json")
    arguments = ("review", "others/line.json", "--baseline", saved)
    run = cli(*arguments)
    assert run.status == 0
    assert "nothing for this file" in run.out
    assert "models/line.json is in the saved review, and is missing" in run.out
    run = cli(*arguments, "--strict", "--junit", "out.xml")
    assert run.status == 1
    assert ElementTree.parse("out.xml").getroot().get("failures") == "2"
    assert not optimizer.review("others/line.json", baseline=saved, strict=True).passed
    assert cli("review", "others/line.json", "--strict").status == 2


def test_the_review_of_the_first_release_holds_its_limits_and_its_goal(cli):
    baseline = STORED / "release-1/review.json"
    files = [entry["file"] for entry in json.loads(baseline.read_text("utf-8"))["files"]]
    assert cli("review", *files, "--baseline", baseline, "--strict").status == 0
    for option in ("--max=fixed_cost=1e6", "--minimize=cost", "--maximize=damage"):
        assert cli("review", "example:medication", "--baseline", baseline, option).status == 1


def test_a_stored_review_finds_its_model_from_any_folder(cli, tmp_path):
    for name in ("review.json", "selection.yaml"):
        shutil.copy(STORED / name, tmp_path)
    arguments = ("review", tmp_path / "selection.yaml", "--baseline", tmp_path / "review.json")
    assert [
        file["regressions"] for file in cli(*arguments, "--strict", "--json").json["files"]
    ] == [[]]
    assert "the goal (minimize damage) was changed" in cli(*arguments, "--maximize", "time").out


def test_junit_is_well_formed_whatever_the_names(cli, tmp_path):
    out = tmp_path / "out.xml"
    absent = "a\x01\uffff\udcff<&>.yaml"
    assert cli("review", ROOT / "tests/faults/junit-fffe.yaml", absent, "--junit", out).status == 2
    first, second = ElementTree.parse(out).iterfind(".//testcase")
    assert "t ≤ 2" in first.find("failure").text
    assert second.get("name") == r"a\x01\uffff\udcff<&>.yaml"
    ruled = LINE | {"operations": {"\ufffe": {"a": {"damage": 1}, "b": {"damage": 0}}}}
    ruled |= {"limits": {}, "rules": [], "current": {"\ufffe": "a"}}
    (tmp_path / "m.json").write_text(json.dumps(ruled))
    assert cli("review", tmp_path / "m.json", "--junit", out).status == 0
    assert r"Switch \ufffe from a to b" in ElementTree.parse(out).find(".//system-out").text


DUE = {
    "kind": "process",
    "defects": {"flaw": 1},
    "steps": {"work": {"time": 5}},
    "process": "work",
    "deadline": 6,
    "limits": {"on_time": {"min": 0.9}},
}
IN_TIME = {
    "kind": "group",
    "operator": {"acts": 0.99, "acts_falsely": 0.01, "delay": {"mean": 1, "sd": 0.1}},
    "deadline": 3,
    "ready_miss": 0.05,
    "minimize": "time",
    "limits": {"p_miss": {"max": 0.1}, "size": {"max": 3}},
    "current": {"scheme": "k_of_n", "n": 2, "k": 1},
}
ENDING = {"kind": "graph", "start": "a", "ends": {"done": 0}, "nodes": {"a": {"to": "done"}}}


@pytest.mark.parametrize(
    ("model", "changes", "regressions"),
    [
        (DUE, {"deadline": 7}, ["the deadline was loosened from 6 to 7"]),
        (DUE, {"deadline": 5.5, "time_error": 1e-7}, []),
        (DUE | {"limits": {}}, {"deadline": 7}, []),
        (DUE, {"time_error": 0.01}, ["the time_error was loosened from 0.000001 to 0.01"]),
        (IN_TIME, {"deadline": None}, ["the deadline of 3 was deleted"]),
        (IN_TIME, {"ready_miss": 0.5}, ["the ready_miss was loosened from 0.05 to 0.5"]),
        (ENDING, {"allow_never": True}, ["allow_never was switched on"]),
    ],
)
def test_a_key_that_only_asks_less_counts_as_a_limit(cli, tmp_path, model, changes, regressions):
    file = tmp_path / "model.json"
    file.write_text(json.dumps(model))
    assert cli("review", file, "--save", tmp_path / "saved.json").status == 0
    file.write_text(json.dumps({k: v for k, v in (model | changes).items() if v is not None}))
    run = cli("review", file, "--baseline", tmp_path / "saved.json", "--json")
    assert run.json["files"][0]["regressions"] == regressions
    assert run.status == (1 if regressions else 0)


@pytest.mark.parametrize("flag", ["--save", "--markdown", "--junit"])
def test_a_review_is_never_written_over_a_table(cli, tmp_path, flag):
    records = tmp_path / "records.CSV"
    records.write_text("step,errors\nfit,3\n")
    assert cli("review", flag, records, "example:procedure").status == 2
    assert records.read_text() == "step,errors\nfit,3\n"
