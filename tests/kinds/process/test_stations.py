"""The table of stations, against figures worked out by hand and between the two evaluators."""

from functools import partial

import pytest

import optimizer
from optimizer.kinds.process.explain import block_rows, step_rows
from optimizer.kinds.process.stations import station_rows
from tests.kinds.process.line_tangles import LineTangle
from tests.kinds.process.many_type_lines import Line, forced


def line(process, **keys):
    steps = {
        "work": {"errors": {"a": 0.1, "b": 0.2}, "time": 1},
        "look": {"detects": {"a": 0.8}, "false_alarm": 0.05, "time": 3, "cost": 1, "max_copies": 9},
        "mend": {"fixes": 1, "cost": 10, "fixed_cost": 70},
    }
    used = {name: step for name, step in steps.items() if name in str(process)}
    model = {"kind": "process", "defects": {"a": 100, "b": 10}, "steps": used, "process": process}
    return model | keys


def details(model):
    return optimizer.evaluate(model, explain=True).details


def test_a_repair_station():
    gate = {"check": "look", "on_reject": "repair", "rework": "mend", "repairs": "found"}
    gate |= {"max_checks": 2, "scrap_loss": 50}
    found = details(line(["work", gate], takt=2, volume=10, minimize="total_cost"))
    repairs = 0.1 * 0.8 + 0.9 * 0.05
    scrap = repairs * 0.05
    damage = 100 * 0.02 + 10 * 0.2 * (1 - scrap) + 50 * scrap
    total_cost = 70 + 10 * (damage + 1 + 11 * repairs)
    (station,) = found["stations"]
    assert station == pytest.approx(
        {
            "check": "look",
            "checked": 1,
            "first_pass_yield": 1 - repairs,
            "arriving": 0.3,
            "caught": 0.08,
            "escaping": 0.02 + 0.2 * (1 - scrap),
            "false_calls": 0.9 * 0.05,
            "repairs": repairs,
            "scrap": scrap,
            "load": 3 * (1 + repairs) / 2,
            "copies": 2,
            "worth": 10 * (100 * 0.1 + 10 * 0.2) - total_cost,
        }
    )
    assert found["rolled_throughput_yield"] == pytest.approx(1 - repairs)


def test_a_feeder_counts_every_part_and_a_sample_only_those_checked():
    feeder = ["work", {"check": "look", "on_reject": "scrap", "sample": 0.5}]
    (station,) = details(line({"assemble": [feeder]}))["stations"]
    parts = 1 / (1 - 0.5 * 0.125)
    assert station["checked"] == pytest.approx(0.5 * parts)
    assert station["arriving"] == pytest.approx(0.3 * parts)
    assert station["scrap"] == pytest.approx(parts - 1)
    assert station["first_pass_yield"] == pytest.approx(0.875)
    assert station["load"] is station["copies"] is None


def test_a_gate_that_sees_its_own_work_counts_only_those_defects():
    model = line({"do": "work", "check": "look"}, incoming=0.5, maximize="p_clean")
    (station,) = details(model)["stations"]
    assert station["arriving"] == pytest.approx(0.3)
    assert station["escaping"] == pytest.approx(0.02 / 0.875 + 0.2)
    assert station["repairs"] == pytest.approx(1 / 0.875 - 1)
    assert station["worth"] == pytest.approx(0.25 * 0.8 * (0.9 * 0.95 / 0.875 - 0.9))


def test_products_are_mixed_by_their_shares():
    products = {"easy": {"share": 0.75, "rate": 0.1}, "hard": {"share": 0.25, "rate": 0.5}}
    model = line(["work", {"test": "look", "fail": "mend"}], products=products)
    model["steps"]["work"]["errors"] = {"a": "rate"}
    found = details(model)
    (station,) = found["stations"]
    assert (station["arriving"], station["escaping"]) == pytest.approx((0.2, 0.04))
    assert found["steps"][0]["damage"] == pytest.approx(100 * 0.04)
    assert found["blocks"][0]["p_clean"] == pytest.approx(0.8)


def test_a_variant_that_checks_nothing_is_no_station():
    model = line(["work", {"check": "look", "on_reject": "scrap"}])
    model["steps"]["look"] = {"variants": {"none": {}, "eye": {"detects": 0.5}}}
    assert optimizer.evaluate(model, {"look": "none"}, explain=True).details["stations"] == []


@pytest.mark.parametrize("seed", range(10))
def test_the_scrap_and_the_runs_of_any_process_add_up(seed):
    tangle = LineTangle(seed)
    found = optimizer.evaluate(tangle.model, tangle.design(), explain=True)
    runs = {row["step"]: row["runs"] for row in found.details["steps"]}
    stations = found.details["stations"]
    assert sum(row["time"] for row in found.details["steps"]) == pytest.approx(
        found.metrics["time"]
    )
    for station in stations:
        assert station["checked"] <= runs[station["check"]] + 1e-12
        assert runs[station["check"]] <= station["checked"] + station["repairs"] + 1e-12
    if not any(key in str(tangle.model["process"]) for key in ("assemble", "need")):
        scrap = sum(station["scrap"] for station in stations)
        assert scrap == pytest.approx(found.metrics["p_scrap"])


@pytest.mark.parametrize("seed", range(40, 46))
def test_both_evaluators_explain_a_design_alike(seed):
    tangle = Line(seed, types=4, blocks=2)
    problem = optimizer.load(tangle.model)
    setting = problem.setting(tangle.design())
    many = forced(problem, 4)
    own_setting = type(setting)(many.space, setting.picks)
    for rows in (partial(station_rows, goal=problem.goal), step_rows, block_rows):
        expected = rows(problem.evaluator, setting)
        for ours, theirs in zip(rows(many, own_setting), expected, strict=True):
            assert numbers_in(ours) == pytest.approx(numbers_in(theirs), rel=1e-4, abs=1e-5)


def numbers_in(row):
    return {key: value for key, value in vars(row).items() if isinstance(value, float | int)}
