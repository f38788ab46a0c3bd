"""The evaluator for many defect types, against the dense one, exact figures and simulation."""

import math

import numpy as np
import pytest

import optimizer
from benchmarks.plant_families import plant
from optimizer.core.clock import Clock
from optimizer.core.errors import UnsupportedError
from optimizer.core.protocol import BARRED
from optimizer.kinds.process.evaluation.metrics import NEVER_ENDS
from optimizer.kinds.process.many_types import memory
from optimizer.kinds.process.many_types.accuracy import likeliest_outcomes
from tests.kinds.process.many_type_lines import Line, forced

DENSE_ROUNDING = 1e-14


def assert_within_errors(problem, design, tolerance, states_per_core=2):
    picks = problem.setting(design).picks
    exact = problem.evaluator.values(picks)
    values = forced(problem, states_per_core).values(picks, tolerance)
    assert values[BARRED] == exact[BARRED]
    for key in [key for key in exact if key != BARRED]:
        room = values.error(key) + exact.error(key) + DENSE_ROUNDING * abs(exact[key])
        assert abs(values[key] - exact[key]) <= room, key
    return values


def model_of(steps, process, types=13, **keys):
    defects = {f"d{number}": 10 for number in range(types)}
    return {"kind": "process", "defects": defects, "steps": steps, "process": process, **keys}


@pytest.mark.parametrize("seed", range(24))
def test_coarse_rounding_stays_within_the_stated_errors(seed):
    line = Line(seed, types=4 + seed % 2, blocks=3)
    assert_within_errors(optimizer.load(line.model), line.design(), 1e-3, 2 + 2 * (seed % 2))


@pytest.mark.parametrize(("scale", "share"), [(1, 1e-6), (1e-8, 1e-5)])
@pytest.mark.parametrize("seed", range(34, 39))
def test_the_goal_is_refined_also_at_tiny_rates(seed, scale, share):
    line = Line(seed, types=5, scale=scale, blocks=3)
    values = assert_within_errors(optimizer.load(line.model), line.design(), None)
    assert values.error("damage") <= share * values["damage"]


def test_rare_defects_that_come_in_crowds_keep_their_digits():
    steps = {
        "first": {"errors": {"d0": 1e-9}},
        "next": {"errors": 1e-9, "dependence": {"on": "d0", "level": "high"}},
        "check": {"detects": 0.5},
        "repair": {"fixes": 0.9},
    }
    gate = {"check": "check", "on_reject": "repair", "rework": "repair", "repairs": "found"}
    problem = optimizer.load(model_of(steps, ["first", "next", gate], types=7))
    values = assert_within_errors(problem, {}, None)
    assert values.error("damage") <= 1e-6 * values["damage"]


@pytest.mark.parametrize("on_reject", ["repair", "redo"])
def test_a_loop_whose_rework_does_much_harm_is_bounded_by_its_length(on_reject):
    steps = {
        "work": {"errors": 0.1, "time": 1},
        "check": {"detects": 0.95, "time": 1},
        "rework": {"fixes": 0.7, "errors": 0.2, "time": 2},
    }
    gate = {"check": "check", "on_reject": on_reject, "rework": "rework"}
    problem = optimizer.load(model_of(steps, ["work", gate, gate], types=5))
    values = assert_within_errors(problem, {}, 1e-6)
    assert values.error("time") < 0.01 * values["time"]


def test_a_percentile_is_refused_as_the_axis_of_a_frontier():
    model = model_of({"work": {"variants": {"a": {"time": 1}, "b": {"errors": 0.1}}}}, "work")
    with pytest.raises(optimizer.ModelError, match="time_p95 takes at most 12 types"):
        optimizer.frontier(model, across="time_p95")


def test_the_likeliest_outcomes_are_those_of_the_dense_evaluator():
    line = Line(3, types=8, blocks=3)
    problem, design = optimizer.load(line.model), line.design()
    exact = sorted(problem.score(design).outcomes, key=lambda row: -row["probability"])
    found = likeliest_outcomes(forced(problem, 4).values(problem.setting(design).picks))
    assert len(found) > 20
    for ours, theirs in zip(found, exact, strict=False):
        assert ours["defects"] == theirs["defects"]
        assert ours["probability"] == pytest.approx(theirs["probability"], abs=1e-8)


def test_200_types_that_are_redone_have_the_figures_of_the_formula():
    error, detects, false_alarm = 0.004, 0.9, 0.02
    steps = {
        "work": {"errors": error, "time": 3},
        "check": {"detects": detects, "false_alarm": false_alarm, "time": 1},
    }
    found = optimizer.evaluate(model_of(steps, {"do": "work", "check": "check"}, types=200))
    absent = (1 - error) * (1 - false_alarm) ** (1 / 200)
    missed = error * (1 - detects)
    passes = (absent + missed) ** 200
    exact = {
        "p_clean": absent**200 / passes,
        "p_defect.d199": missed / (absent + missed),
        "damage": 2000 * missed / (absent + missed),
        "time": 4 / passes,
        "time_variance": 16 * (1 - passes) / passes**2,
    }
    for name, value in exact.items():
        assert abs(found.metrics[name] - value) <= found.details["errors"][name] <= 1e-9 * value
    listed = sum(row["probability"] for row in found.outcomes)
    assert found.outcomes[0] == {"defects": [], "probability": pytest.approx(exact["p_clean"])}
    assert listed + found.details["other_outcomes"] == pytest.approx(1)
    assert found.details["errors"].keys() == found.metrics.keys()


@pytest.mark.parametrize("seed", [1, 3, 8])
def test_many_types_agree_with_simulation(seed):
    items = 30_000
    line = Line(seed, types=30, named=6, blocks=3, scale=0.5)
    problem, design = optimizer.load(line.model), line.design()
    exact = optimizer.evaluate(problem, design)
    estimate = optimizer.simulate(problem, design, items=items, seed=seed)
    for name, value in exact.metrics.items():
        room = 5 * estimate.standard_errors[name] + 6 / items * max(1, value)
        assert estimate.metrics[name] == pytest.approx(value, abs=room), name


def test_the_motor_drive_has_the_figures_of_an_independent_calculation():
    found = optimizer.evaluate("example:motor-drive")
    figures = {
        "damage": 7.5208026062,
        "cost": 15.9964961837,
        "time": 794.07305205,
        "p_scrap": 0.00019821951817,
        "per_delivered.p_defective": 0.011651505974,
        "total_cost": 4_759_859.758,
        "product.D3.time": 1009.4124005,
    }
    for name, value in figures.items():
        assert found.metrics[name] == pytest.approx(value, rel=1e-9)


def test_what_is_remembered_changes_no_value(monkeypatch):
    model = plant(4, 14, seed=1)
    designs = np.random.default_rng(1).integers(0, 4, (6, 4))
    together = optimizer.load(model).score_designs(designs)["damage"]
    monkeypatch.setattr(memory, "MOST_CELLS", 0)
    problem = optimizer.load(model)
    assert [problem.score(problem.design_at(row)).values["damage"] for row in designs] == [
        *together
    ]


def test_an_expired_clock_gives_coarser_figures_and_says_so():
    problem = optimizer.load(plant(8, 48, seed=2, defects=0.5))
    design = dict.fromkeys(problem.choices, "gauge")
    with Clock(0).activated():
        hurried = problem.score(design)
        remarks = problem.remarks(design, hurried)
    assert hurried.is_rough
    assert any(note.startswith("Time ran out, so total_cost") for note in remarks.notes)
    exact = problem.score(design)
    difference = abs(hurried.values["total_cost"] - exact.values["total_cost"])
    assert not exact.is_rough
    assert 0 < difference <= remarks.details["errors"]["total_cost"]


def test_an_error_beyond_the_aim_is_stated():
    steps = {"work": {"errors": 1e-30}, "check": {"detects": 0.9}, "repair": {"fixes": 0.5}}
    gate = {"check": "check", "on_reject": "repair", "rework": "repair", "max_checks": 2}
    found = optimizer.evaluate(model_of(steps, ["work", gate, gate], minimize="p_scrap"))
    assert any(note.startswith("p_scrap is only right to within") for note in found.notes)


ENDLESS = {
    "never fixed": (
        {"check": "check", "on_reject": "repair", "rework": "idle", "do": "work", "sees": "all"},
        "process.1: an item may loop for ever at the gate with the check check",
    ),
    "came in": (
        ["work", {"do": "idle", "check": "check", "sees": "all"}],
        "process.1.1: an item may loop for ever",
    ),
    "always made": ({"do": ["work", "botch"], "check": "check"}, "may loop for ever"),
    "no part": (
        {"assemble": ["work", ["botch", {"check": "check", "on_reject": "scrap"}]]},
        "process.1.assemble.1: this feeder line never delivers a part",
    ),
}


@pytest.mark.parametrize("types", [2, 13])
@pytest.mark.parametrize("case", ENDLESS)
def test_an_endless_loop_is_named(case, types):
    block, words = ENDLESS[case]
    steps = {
        "work": {"errors": 1e-9},
        "botch": {"errors": {"d1": 1}},
        "check": {"detects": {"d1": 1}},
        "idle": {},
    }
    unused = {"branch": [{"probability": 0, "do": ["botch", "idle"]}, {"probability": 1, "do": []}]}
    with pytest.raises(optimizer.ModelError, match=words):
        optimizer.evaluate(model_of(steps, [unused, block], types))


def test_a_trap_that_no_item_reaches_is_no_endless_loop():
    steps = {
        "work": {"errors": {"d0": 0.1}},
        "check": {"detects": {"d0": 0.5, "d1": 1}},
        "idle": {},
    }
    gate = {"check": "check", "on_reject": "repair", "rework": "idle"}
    problem = optimizer.load(model_of(steps, ["work", gate]))
    values = problem.score({}).values
    assert not values[NEVER_ENDS]
    assert math.isclose(values["p_defect.d0"], 0.1, rel_tol=1e-6)


def test_a_loop_that_is_too_long_to_work_out_is_refused_and_not_called_endless():
    steps = {"work": {"errors": {"d0": 0.1}}, "check": {"detects": 1}, "repair": {"fixes": 1e-4}}
    gate = {"check": "check", "on_reject": "repair", "rework": "repair"}
    with pytest.raises(UnsupportedError, match=r"process\.1: .*Give the gate max_checks"):
        optimizer.evaluate(model_of(steps, ["work", gate]))
