import json
import signal

import numpy as np
import pandas as pd
import pytest

import optimizer
from tests.studies.models import HIGH, KINDS, LISTED, LOW, model, near, optimum

SLIPS = {"slip": f"{LOW}:{HIGH}:4"}


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("kind", LISTED)
def test_rows_and_break_evens_agree_with_enumeration(kind, seed):
    data = model(kind, seed)
    table = optimizer.sweep(data, vary=SLIPS)
    assert isinstance(table, pd.DataFrame)
    for row in table.rows:
        best = optimum(data, **row["values"])
        assert row["status"] == ("infeasible" if best is None else "optimal")
        assert row["objective"] == near(best, 1e-9)
    for switch in table.break_evens:
        for side, step in (("below", -1e-7), ("above", 1e-7)):
            slip = switch["value"] + step
            there = optimizer.load(data, values={"slip": slip})
            design = switch[side] and optimizer.evaluate(there, switch[side])
            assert (design and design.objective) == near(optimum(data, slip=slip), 1e-9)
    designs = [row["choices"] for row in table.rows]
    assert len(table.break_evens) >= len({str(design) for design in designs}) - 1


def test_a_budget_is_solved_again_and_its_threshold_found():
    data = model("budget")
    table = optimizer.sweep(data, {"limits.cost.max": [100, 700, 1000]})
    assert table["status"].tolist() == ["infeasible", "optimal", "optimal"]
    assert table["probability"][2] == pytest.approx(optimizer.solve(data).objective)
    cheapest = optimizer.solve(optimizer.load(data, minimize="cost")).objective
    assert [switch["value"] for switch in table.break_evens] == pytest.approx([cheapest])


def test_break_evens_find_designs_that_the_grid_steps_over():
    lines = {"a": "3 * x", "b": "1 + x", "c": "4"}
    variants = {name: {"cost": cost} for name, cost in lines.items()}
    data = {"kind": "selection", "parameters": {"x": 1}, "operations": {"way": variants}}
    table = optimizer.sweep(data | {"minimize": "cost"}, {"x": [10, 0]})
    found = [(switch["value"], switch["above"]["way"]) for switch in table.break_evens]
    assert found == [(pytest.approx(0.5, 1e-10), "b"), (pytest.approx(3, 1e-10), "c")]


def test_break_evens_of_a_whole_number_are_whole():
    table = optimizer.sweep("example:group", {"faulty": "0,3"})
    assert [switch["value"] for switch in table.break_evens] == [1, 2, 3]


@pytest.mark.parametrize("count", [3, 40])
@pytest.mark.parametrize("kind", KINDS)
def test_a_held_design_is_evaluated(kind, count):
    data = model(kind)
    for row in optimizer.sweep(data, {"slip": f"{LOW}:{HIGH}:{count}"}, choices={}).rows[::2]:
        expected = optimizer.evaluate(optimizer.load(data, values=row["values"]))
        assert row["metrics"] == pytest.approx(expected.metrics, rel=1e-11)
        assert row["status"] == ("feasible" if expected.feasible else "infeasible")


def exclusive():
    data = model("process") | {"defects": {"flaw": 100, "dent": 10}, "combine": "exclusive"}
    data["steps"]["cut"]["errors"]["dent"] = 0.3
    return data | {"limits": {}}


def with_factor():
    data = model("process") | {"factors": {"pace": {"calm": {"rush": 1}, "hard": {"rush": 3}}}}
    data["steps"]["cut"] = {"errors": {"flaw": "slip * rush"}, "time": "3 / rush"}
    return data


@pytest.mark.parametrize(
    ("data", "vary"),
    [
        (model("process"), {"slip": "-0.1:1.1:9", "limits.time.max": "8:14:7"}),
        (model("process"), {"limits.p_clean.min": "0.3:1.1:9", "steps.weld.time": "1:6:6"}),
        (model("process"), {"limits.time.max": "8:14:50"}),
        (model("process") | {"minimize": {"damage": 1, "time": "9 * slip"}}, {"slip": "0:1:50"}),
        (exclusive(), {"slip": "0:1:50"}),
        (with_factor(), {"slip": "0:0.5:100"}),
    ],
)
def test_rows_solved_in_arrays_are_those_of_single_solves(data, vary):
    together = optimizer.sweep(data, vary, break_even=False)
    singly = optimizer.sweep(data, vary, break_even=False, time_limit=60)
    assert "optimal" in set(together["status"])
    assert len({row["seconds"] for row in together.rows}) < len(together)
    pd.testing.assert_frame_equal(together, singly, rtol=1e-11)
    for ours, theirs in zip(together.rows, singly.rows, strict=True):
        assert list(ours) == list(theirs)
        chances = [[o["probability"] for o in row["outcomes"] or ()] for row in (ours, theirs)]
        assert chances[0] == pytest.approx(chances[1], rel=1e-11)


def test_a_failing_point_is_a_row():
    table = optimizer.sweep(model("graph"), {"slip": [0.1, 2, 0.2]})
    assert table["status"].tolist() == ["optimal", "unknown", "optimal"]
    assert "expected a number from 0 to 1" in table["error"][1]


def test_axes():
    def values(text):
        return optimizer.sweep(model("selection"), {"slip": text}, {})["slip"].tolist()

    assert values("0.1:0.4:4") == [0.1, 0.2, 0.3, 0.4]
    assert values("1e-4:1e-1:4:log") == [1e-4, 1e-3, 1e-2, 1e-1]
    assert values("4%, 1/4") == [0.04, 0.25]
    assert values(np.arange(2)) == [0, 1]


def interrupting(progress):
    if progress.done and progress.done < 1:
        signal.raise_signal(signal.SIGINT)


def test_ctrl_c_keeps_the_rows_and_resuming_repeats_none(tmp_path):
    data, vary, journal = model("graph"), {"slip": "0:0.5:20"}, tmp_path / "rows"
    stopped = optimizer.sweep(data, vary, journal=journal, progress=interrupting)
    assert stopped.stopped == "interrupt"
    assert 0 < len(stopped) < 20
    with journal.open("a") as file:
        file.write('[19, {"values": {"sl')  # As a kill leaves it.
    resumed = optimizer.sweep(data, vary, journal=journal, resume=True)
    assert resumed.resumed == len(stopped)
    pd.testing.assert_frame_equal(resumed, optimizer.sweep(data, vary))
    saved = [json.loads(line)[0] for line in journal.read_text().splitlines()[1:]]
    assert sorted(saved) == list(range(20))


def test_resuming_refuses_another_model_or_grid(tmp_path):
    journal = tmp_path / "rows"
    optimizer.sweep(model("graph"), SLIPS, journal=journal)
    before = journal.read_bytes()
    with pytest.raises(optimizer.ModelError, match="the model has changed"):
        optimizer.sweep(model("graph", 1), SLIPS, journal=journal, resume=True)
    with pytest.raises(optimizer.ModelError, match="what is varied or held has changed"):
        optimizer.sweep(model("graph"), {"slip": [0.1]}, journal=journal, resume=True)
    assert journal.read_bytes() == before
    journal.write_text("my notes")
    with pytest.raises(optimizer.ModelError, match="not the journal of a sweep"):
        optimizer.sweep(model("graph"), SLIPS, journal=journal)


@pytest.mark.parametrize("suffix", ["csv", "xlsx", "json"])
def test_the_command(cli, tmp_path, suffix):
    out = tmp_path / f"table.{suffix}"
    vary = ("--vary", "limits.time.max=20,33")
    run = cli("sweep", "example:two-operations", *vary, "--no-break-even", "--json", "--out", out)
    first, second = run.json["rows"]
    assert (run.status, first["status"], first["choices"]) == (0, "infeasible", None)
    assert second["values"] == {"limits.time.max": 33}
    assert list(tmp_path.iterdir()) == [out]
    read = {
        "csv": pd.read_csv,
        "xlsx": lambda path: pd.read_excel(path, engine="calamine"),
        "json": lambda path: pd.DataFrame(json.loads(path.read_text())["rows"]),
    }
    assert read[suffix](out)["damage"][1] == pytest.approx(0.0591168754)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--vary", "act=1,2"], 'Did you mean "acts"'),
        (["--vary", "acts=0:1"], "START:STOP:COUNT"),
        (["--vary", "acts=0:1:0.1"], "counts the values"),
        (["--vary", "acts=0:1:5:log"], "above 0"),
        (["--vary", "acts=1,,2"], "expected a finite number"),
        (["--vary", "acts=2,3"], "Every point failed"),
        (["--vary", "acts=0.9", "--resume"], "Add --out"),
        (["--vary", "acts=0.9", "--workers", "0"], "1 or more"),
        (["--vary", "acts=0:1:2000", "--vary", "faulty=0:1:2000"], "the most is"),
    ],
)
def test_bad_input(cli, arguments, words):
    run = cli("sweep", "example:group", *arguments)
    assert run.status == 2
    assert words in run.err


def test_the_terminal_shows_rows_and_break_evens(cli):
    run = cli("sweep", "example:graph", "--vary", "ends.wrong=100,900")
    assert "2 rows: 2 optimal." in run.out
    assert "803.554  Switch entry from read back to typed" in run.out
