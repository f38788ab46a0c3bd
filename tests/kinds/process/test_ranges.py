"""Ranges and spending, as users meet them. `test_box_search.py` has their search."""

import json
import math

import pytest

import optimizer
from optimizer import ModelError
from optimizer.core.errors import UnsupportedError


def model(machines=None, **keys):
    return {
        "kind": "process",
        "defects": {"flaw": 100},
        "parameters": {"rate": {"value": 0.1, "uniform": [0.05, 0.15]}},
        "ranges": {"machines": machines or {"from": 0, "to": 100, "step": 20}},
        "spending": {"hardware": "machines"},
        "steps": {
            "work": {"errors": "rate / (1 + machines / 20)", "time": 1},
            "look": {"variants": {"none": {}, "gauge": {"detects": 0.5, "fixed_cost": 50}}},
        },
        "process": {"do": "work", "check": "look", "on_reject": "scrap"},
        "limits": {"fixed_cost": {"max": 90}},
    } | keys


CONTINUOUS = {"from": 0, "to": 100}
BEST = {"machines": 40, "look": "gauge"}


@pytest.mark.parametrize("method", ["exhaustive", "search", "milp"])
def test_every_method_picks_a_number(method):
    result = optimizer.solve(model(), method=method)
    assert (result.status, result.choices) == ("optimal", BEST)
    assert '"machines": 40,' in json.dumps(result.to_dict())
    assert (result.metrics["hardware"], result.metrics["fixed_cost"]) == (40, 90)


@pytest.mark.parametrize("method", ["exhaustive", "search", "milp"])
def test_spending_may_depend_on_several_ranges_and_factors(method):
    both = model(
        ranges={"machines": {"values": [60, 0, 20, 40]}, "shifts": {"values": [1, 2]}},
        factors={"maker": {"a": {"price": 1.5}, "b": {"price": 1, "fixed_cost": 21}}},
        spending={"hardware": "price * machines / shifts", "wages": "10 * shifts"},
    )
    result = optimizer.solve(both, {"look": "gauge"}, method=method)
    assert result.choices["machines"] == 20
    assert result.metrics["fixed_cost"] <= 90


def test_steps_are_counted_in_decimal():
    loaded = optimizer.load(model({"from": 0, "to": 0.35, "step": 0.1}))
    assert list(optimizer.evaluate(loaded, {"look": "none"}, all=True)["machines"]) == [
        0,
        0.1,
        0.2,
        0.3,
    ]


def test_a_continuous_range_is_proved_to_a_gap():
    result = optimizer.solve(model(CONTINUOUS, limits={"fixed_cost": {"max": 85}}))
    assert (result.status, result.within_gap, result.gap) == ("feasible", True, 1e-3)
    assert result.choices == {"machines": pytest.approx(35), "look": "gauge"}
    assert result.bound <= 100 * 0.1 / (1 + 35 / 20) / 2


def test_the_deeper_of_two_valleys_is_found():
    errors = "0.5 - 0.3 * exp(-((machines - 30) / 20)^2) - 0.45 * exp(-((machines - 93) / 0.5)^2)"
    valleys = model(CONTINUOUS, steps={"work": {"errors": errors}}, process="work", limits={})
    assert optimizer.solve(valleys).choices["machines"] == pytest.approx(93, abs=1e-3)


@pytest.mark.parametrize("machines", [None, CONTINUOUS])
def test_a_range_can_be_held(machines):
    result = optimizer.solve(model(machines), {"machines": "60"})
    assert (result.status, result.choices) == ("optimal", {"machines": 60, "look": "none"})


def test_a_rule_names_a_value():
    rule = {"never": {"machines": [40, 80]}}
    assert optimizer.solve(model(rules=[rule]), method="search").choices["machines"] != 40


def test_a_range_without_effect_keeps_todays_value():
    idle = model(
        ranges={"machines": {"values": [0]}, "share": {"from": 0, "to": 1}},
        process=["work", {"check": "look", "on_reject": "scrap", "sample": "share"}],
        limits={"fixed_cost": {"max": 10}},
        current={"share": 0.37, "look": "gauge"},
    )
    assert optimizer.solve(idle).choices == {"machines": 0, "share": 0.37, "look": "none"}


def test_a_sampling_share_stops_at_the_takt():
    steps = {"work": {"errors": 0.1}, "look": {"detects": 0.8, "time": 5}}
    gate = {"check": "look", "on_reject": "scrap", "sample": "machines / 100"}
    line = model(CONTINUOUS, steps=steps, process=["work", gate], takt=2, limits={})
    assert optimizer.solve(line).choices["machines"] == pytest.approx(40)


def test_the_shares_of_a_branch_may_be_curves_that_sum_to_one():
    share = "exp(-machines / 50)"
    arms = [{"probability": share, "do": "work"}, {"probability": f"1 - {share}", "do": []}]
    split = model(CONTINUOUS, steps={"work": {"errors": 0.1}}, process={"branch": arms})
    assert optimizer.solve(split).objective == pytest.approx(10 * math.exp(-90 / 50))


def test_a_tiny_miss_of_a_group_keeps_its_digits():
    operator = {"acts": "0.999 - 0.002 * (machines / 100 - 0.4)^2", "acts_falsely": 0}
    panel = {"kind": "group", "operator": operator, "current": {"scheme": "k_of_n", "n": 5, "k": 1}}
    result = optimizer.solve(model(CONTINUOUS, steps={"work": {"errors": 0.1}, "look": panel}))
    assert result.within_gap
    assert result.objective == pytest.approx(100 * 0.1 * 1e-15, rel=1e-3)


def test_a_range_works_beside_an_order():
    gate = {"check": "look", "on_reject": "scrap"}
    ordered = model(CONTINUOUS, process={"any_order": {"w": "work", "k": gate}, "as": "order"})
    wanted = {"machines": pytest.approx(40), "look": "gauge", "order": "w > k"}
    assert optimizer.solve(ordered).choices == wanted
    assert optimizer.solve(ordered, {"machines": 33}).choices["machines"] == 33


def test_a_process_finds_the_split_of_a_budget():
    budget = optimizer.solve("example:budget")
    restated = {
        "kind": "process",
        "defects": {"failure": 1},
        "ranges": {"price": {"from": 500, "to": 1000}, "course": {"from": 0, "to": 500}},
        "parameters": {"z": "0.4 * 500 / price"},
        "spending": {"hardware": "price", "operation": "200 * z", "training": "course"},
        "steps": {"try": {"errors": "z"}, "mend": {"detects": "0.8 * (1 - exp(-course / 200))"}},
        "process": {"do": "try", "check": "mend"},
        "maximize": "p_clean",
        "limits": {"fixed_cost": {"max": 1000}},
    }
    result = optimizer.solve(restated)
    assert result.objective == pytest.approx(budget.objective, rel=1e-8)
    for purpose in ("hardware", "operation", "training"):
        assert result.metrics[purpose] == pytest.approx(budget.metrics[purpose], abs=0.05)
    step = result.details["next_step"]
    assert step["cost"] == budget.details["next_step"]["cost"]
    assert step["gain"] == pytest.approx(budget.details["next_step"]["probability"], rel=1e-5)


def test_nothing_is_said_of_a_limit_that_does_not_bind():
    result = optimizer.solve(model(limits={"fixed_cost": {"max": 500}}))
    assert "next_step" not in result.details


@pytest.mark.parametrize("machines", [None, CONTINUOUS])
def test_the_studies_use_the_picked_value(machines):
    given = model(machines)
    damage = 100 * 0.1 / 3 / 2
    simulated = optimizer.simulate(given, BEST, items=20_000, seed=1)
    assert simulated.metrics["damage"] == pytest.approx(damage, rel=0.2)
    assert simulated.metrics["hardware"] == 40
    swept = optimizer.sweep(given, {"rate": [0.1, 0.2]}, choices=BEST)
    assert list(swept["damage"]) == pytest.approx([damage, 2 * damage])
    drawn = optimizer.uncertainty(given, BEST, samples=256, compare=False).draws
    assert drawn["damage"].mean() == pytest.approx(damage, rel=0.05)
    inputs = optimizer.sensitivity(given, BEST, ranges=False).elasticities
    assert not any(name.startswith("ranges") for name in inputs["input"])
    assert inputs.set_index("input").loc["steps.work.errors", "value"] == pytest.approx(0.1 / 3)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"machines": {"from": 5, "to": 1}}, r"ranges.machines.to: got 1, .* the range is empty"),
        ({"machines": {"values": []}}, r"ranges.machines.values: has 0 entries"),
        ({"machines": {"values": [1, 1]}}, r"1 is there twice"),
        ({"machines": {"to": 3}}, r"give from and to"),
        ({"machines": {"from": 0, "to": 1e9, "step": 1}}, r"over 10,001 values"),
        ({"machines": {"values": [0, -19]}}, r"work.errors: with machines = -19: .* which is 2;"),
        ({"parameters": {"rate": 0.1, "machines": 1}}, r"a parameter has this name too"),
        ({"spending": {"time": 3}}, r"spending.time: is a metric already"),
        ({"current": {"machines": 25}}, r"no value 25. Pick 20 or 40"),
        ({"limits": {"time": {"max": "machines"}}}, r"depends on a factor or a range"),
        (
            {"products": {"a": {"share": 1, "size": 1}}, "spending": {"tools": "size"}},
            r"spending.tools: .* depends on the product",
        ),
        (
            {"machines": CONTINUOUS, "incoming": "1.01 * exp(-(machines - 41.3)^2)"},
            r"incoming: with machines = 41\.\d+: .* which is 1\.0",
        ),
        (
            {"machines": CONTINUOUS, "scrap_loss": "1 / (3 * machines - 1.1)^2"},
            r"scrap_loss: (near|with) machines = 0\.3666",
        ),
        (
            {
                "machines": CONTINUOUS,
                "combine": "single",
                "defects": {"flaw": 1, "other": 1},
                "incoming": {"flaw": 0.5, "other": "0.6 * exp(-(machines - 41.3)^2)"},
            },
            r"incoming: with machines = 41\.\d+, the probabilities sum to 1\.",
        ),
        (
            {"machines": CONTINUOUS, "process": [{"repeat": "1 + machines", "do": "work"}, "look"]},
            r"must be a whole number, but the range machines is continuous",
        ),
    ],
)
def test_a_fault_is_named_with_its_place(keys, message):
    with pytest.raises(ModelError, match=message):
        optimizer.load(model(**keys))


@pytest.mark.parametrize(
    ("keys", "options", "message"),
    [
        ({}, {"method": "exhaustive"}, "the range machines is continuous"),
        ({}, {"method": "milp"}, "the continuous range machines"),
        ({}, {"top": 2}, "no design is second best"),
        ({"deadline": 3, "maximize": "on_time"}, {}, "the spread of time in the goal"),
        ({"limits": {"time": {"min": 1}}}, {}, "asks for more time"),
        ({"volume": "100 + machines"}, {}, "a volume that depends on it"),
    ],
)
def test_what_a_continuous_range_cannot_have_is_refused_by_name(keys, options, message):
    with pytest.raises(UnsupportedError, match=message):
        optimizer.solve(model(CONTINUOUS, **keys), **options)


def test_a_threshold_is_where_the_likelihood_ratio_meets_the_odds():
    gauge = {"detects": "normal_cdf(2.5 - cut)", "false_alarm": "normal_cdf(-cut)"}
    threshold = {
        "kind": "process",
        "defects": {"flaw": 500},
        "scrap_loss": 20,
        "ranges": {"cut": {"from": -1, "to": 4}},
        "steps": {"work": {"errors": 0.05}, "gauge": gauge},
        "process": {"do": "work", "check": "gauge", "on_reject": "scrap"},
    }
    cut = 2.5 / 2 + math.log(0.95 * 20 / (0.05 * 480)) / 2.5
    assert optimizer.solve(threshold).choices["cut"] == pytest.approx(cut, abs=1e-4)


def test_the_report_draws_the_split_against_the_budget(tmp_path):
    optimizer.report(model(), tmp_path / "page.html")
    page = (tmp_path / "page.html").read_text(encoding="utf-8")
    assert "The split of money" in page
    assert "The best split against the budget" in page
