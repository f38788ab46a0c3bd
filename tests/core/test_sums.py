"""Named sums under `metrics`, and metrics that are details, in every command and study."""

import json
import math

import numpy as np
import pytest

import optimizer
from optimizer import ModelError
from optimizer.core.errors import UnsupportedError
from optimizer.core.rebinding import as_data

TABLE = {
    "kind": "selection",
    "parameters": {"wage": {"value": 2, "uniform": [1, 3]}},
    "operations": {
        "cut": {
            "hand": {"damage": 1, "time": 0.3, "cost": 0.1},
            "jig": {"damage": 3, "time": 0.1, "cost": 0.1},
        },
        "weld": {
            "hand": {"damage": 1, "time": 0.4, "cost": 0.2},
            "robot": {"damage": 2, "time": 0.2, "cost": 0.2},
        },
    },
    "metrics": {"spend": {"cost": 1, "time": "wage"}, "all_in": {"spend": 10, "damage": 1}},
    "limits": {"spend": {"max": 1.3}},
    "current": {"cut": "hand", "weld": "robot"},
}


def test_a_sum_is_shown_limited_and_the_goal():
    result = optimizer.solve(TABLE)
    assert result.choices == {"cut": "hand", "weld": "robot"}
    assert result.metrics == pytest.approx(
        {"damage": 3, "time": 0.5, "cost": 0.3, "spend": 1.3, "all_in": 16}
    )
    assert (result.best.limits[0].metric, result.best.limits[0].slack) == ("spend", 0)
    model = optimizer.load(TABLE, minimize="all_in")
    assert (str(model.goal), optimizer.solve(model).objective) == ("all_in", pytest.approx(14))
    assert list(optimizer.evaluate(model, all=True)["spend"]) == pytest.approx([1.7, 1.3, 1.3, 0.9])


@pytest.mark.parametrize("method", ["search", "milp", "exhaustive"])
@pytest.mark.parametrize("weight", [1, 1 / 3])
def test_terms_that_cancel_meet_a_bound_of_zero(method, weight):
    sums = {"lag": {"time": weight, "cost": -weight}}
    model = TABLE | {"metrics": sums, "limits": {"lag": {"max": 0}}, "parameters": {}}
    result = optimizer.solve(model, method=method)
    assert (result.status, result.choices) == ("optimal", {"cut": "jig", "weld": "robot"})


def test_a_conflict_names_the_sum_and_its_nearest_value():
    (reach,) = optimizer.solve(optimizer.load(TABLE, limits={"spend": {"max": 0.5}})).conflict
    assert (reach.metric, reach.alone) == ("spend", pytest.approx(0.9))


@pytest.mark.parametrize(
    "sums, words",
    [
        ("time: {cost: 1}", r":5: metrics\.time: the model has a metric time already"),
        ("a: {cots: 1}", r':5: metrics\.a\.cots: "cots" is not a metric here.*cost'),
        ("a: {b: 1}\n  b: {a: 2}", r"metrics\.[ab]: is a part of itself: [ab] holds [ab] holds"),
        ("a: {}", r":5: metrics\.a: is empty"),
        ("a: {cost: lots}", r":5: metrics\.a\.cost: .*lots"),
        ("a: {cost: 1}\nminimize: {a: 1, cost: -1}", r":6: minimize: its weights come to 0"),
    ],
)
def test_a_faulty_sum_gets_its_line_and_a_remedy(tmp_path, sums, words):
    path = tmp_path / "m.yaml"
    operations = "operations:\n  cut: {hand: {time: 1, cost: 2}}"
    path.write_text(f"kind: selection\n{operations}\nmetrics:\n  {sums}\n")
    with pytest.raises(ModelError, match=words):
        optimizer.load(path)


def test_a_method_that_cannot_take_a_sum_names_it():
    model = TABLE | {"multiply": "cost"}
    with pytest.raises(UnsupportedError, match=r"spend ≤ 1\.3 weighs a product.*exhaustive"):
        optimizer.solve(model, method="search")


def test_an_export_has_a_row_for_the_sum():
    assert "max_spend" in optimizer.export(TABLE, "lp")


@pytest.mark.parametrize("kind", ["selection", "redundancy"])
def test_a_frontier_across_a_sum_is_that_across_its_only_term(kind):
    model = as_data(optimizer.load(f"example:{kind}"))
    term = next(iter(model["limits"]))
    plain = optimizer.frontier(model, term, points=5)
    front = optimizer.frontier(model | {"metrics": {"twice": {term: 2}}}, "twice", points=5)
    assert list(front["objective"]) == pytest.approx(list(plain["objective"]))
    assert list(front["twice"]) == pytest.approx(list(2 * plain[term]))


def test_a_frontier_across_a_sum_passes_a_level_of_zero():
    model = as_data(optimizer.load("example:group"))
    model |= {"minimize": "p_miss", "limits": {"size": {"max": 4}}, "schemes": ["k_of_n"]}
    model |= {"faulty": 0, "current": {}}
    model["metrics"] = {"lean": {"faults_to_block": 1, "faults_to_force": -1}}
    front = optimizer.frontier(model, "lean", direction="min")
    assert front.complete
    assert list(front["lean"]) == [-3, -2, -1, 0, 1, 2, 3]


@pytest.mark.parametrize(
    "axis, values",
    [("limits.spend.max", "0.8:1.8:41"), ("metrics.spend.cost", "-2:3:41"), ("wage", "0:4:41")],
)
@pytest.mark.parametrize("goal", ["damage", "all_in"])
def test_a_sweep_in_arrays_repeats_single_solves(axis, values, goal):
    model = optimizer.load(TABLE, minimize=goal)
    for row in optimizer.sweep(model, {axis: values}, workers=1, break_even=False).rows[::4]:
        alone = optimizer.solve(optimizer.load(model, values=row["values"]))
        assert (row["status"], row["objective"]) == (alone.status, pytest.approx(alone.objective))
        if row["choices"]:
            held = optimizer.evaluate(optimizer.load(model, values=row["values"]), row["choices"])
            assert row["metrics"] == pytest.approx(held.metrics)


def test_uncertain_weights_reach_the_sum_and_its_limit():
    study = optimizer.uncertainty(TABLE, {}, samples=512, workers=1)
    draws = study.draws
    assert list(draws["spend"]) == pytest.approx(list(0.3 + 0.5 * draws["wage"]))
    assert list(draws["feasible"]) == list(draws["wage"] <= 2)
    safe = optimizer.uncertainty(TABLE, samples=512, solves=4, confidence=0.95, workers=1)
    json.dumps(safe.to_data(), allow_nan=False)


def test_the_elasticity_of_a_sum_is_the_share_of_the_term():
    rows = optimizer.sensitivity(TABLE, ranges=False).elasticities.set_index("input")
    assert rows.loc["wage", "spend"] == pytest.approx(1 / 1.3, rel=1e-6)


def test_a_review_sees_a_limit_eased_through_its_weights():
    baseline = optimizer.review([TABLE]).to_data()
    assert optimizer.review([TABLE], baseline=baseline).to_data()["passed"]
    eased = optimizer.load(TABLE, values={"wage": 1})
    (file,) = optimizer.review([eased], baseline=baseline).to_data()["files"]
    assert not file["passed"]
    assert "the sum was changed from cost + 2 × time to cost + time" in str(file)


def test_the_error_of_a_simulated_sum_counts_the_correlation_of_its_terms():
    model = {
        "kind": "process",
        "defects": {"slip": 10},
        "steps": {"work": {"errors": {"slip": 0.3}, "time": {"mean": 4, "variance": 21}}},
        "process": "work",
        "metrics": {
            "nothing": {"damage": 1, "p_defective": -10},
            "twice": {"damage": 1, "p_defective": 10},
            "apart": {"damage": 1, "time": 1},
        },
    }
    errors = optimizer.simulate(model, items=20_000).standard_errors
    each = math.sqrt(21 / 20_000)
    assert errors["nothing"] == pytest.approx(0, abs=1e-3 * each)
    assert errors["twice"] == pytest.approx(2 * each, rel=0.02)
    assert errors["apart"] == pytest.approx(math.sqrt(2) * each, rel=0.2)


def test_a_sum_may_hold_a_percentile_that_nothing_else_names():
    step = {"time": {"mean": 2, "law": "exponential"}}
    model = {"kind": "process", "defects": {"slip": 1}, "steps": {"work": step}, "process": "work"}
    metrics = optimizer.evaluate(model | {"metrics": {"tail": {"time_p95": 1, "time": -1}}}).metrics
    assert metrics["tail"] == pytest.approx(-2 * np.log(0.05) - 2, rel=1e-5)


def test_a_detail_is_in_the_data_and_shown_only_when_named(monkeypatch):
    model = optimizer.load("example:two-operations")
    details = {name for name, metric in model.metrics.items() if metric.detail}
    name = "per_delivered.time"
    assert name in details
    assert details <= optimizer.solve(model).to_dict()["metrics"].keys()
    assert details <= {*optimizer.evaluate(model, all=True).columns}
    monkeypatch.setattr("optimizer.core.problem.MOST_TABLED_DETAILS", len(details) - 1)
    tables = [
        optimizer.evaluate(model, all=True),
        optimizer.sweep(model, {"limits.time.max": [33, 34]}, workers=1),
        optimizer.sensitivity(model, ranges=False).elasticities,
        optimizer.frontier(model, "time"),
    ]
    assert all(details.isdisjoint(table.columns) for table in tables)
    assert name not in optimizer.solve(model)._repr_html_()
    limited = optimizer.load(model, limits={name: {"max": 99}})
    assert details & {*optimizer.evaluate(limited, all=True).columns} == {name}
    assert name in optimizer.frontier(model, name)
    assert name in optimizer.sensitivity(model, metric=name, ranges=False).elasticities


def signal(**keys):
    states = {"ok": {"mean": 0, "loss": {"high": 10}}}
    states["high"] = {"mean": 2, "prior": 0.2, "loss": {"ok": 50}}
    return {"states": states, "noise": {"intensity": 2}, "delay": {"cost": 0.3}, **keys}


def test_induction_aims_at_a_limit_on_a_sum():
    model = signal(kind="decision", readings={"interval": 1, "max": 3})
    plain = optimizer.solve(model | {"limits": {"p_miss": {"max": 0.05}}})
    asked = {"metrics": {"missed": {"p_miss": 100}}, "limits": {"missed": {"max": 5}}}
    assert optimizer.solve(model | asked).objective == pytest.approx(plain.objective, rel=1e-4)


def test_a_panel_refuses_a_sum_that_its_best_settings_break():
    model = {"kind": "decision", "panel": {"a": signal(time=1), "b": signal(time=2)}}
    model["metrics"] = {"missed": {"p_miss.a": 1, "p_miss.b": 1}}
    assert optimizer.solve(model | {"limits": {"missed": {"max": 1}}}).status == "optimal"
    with pytest.raises(UnsupportedError, match=r"break missed ≤ 0\.01"):
        optimizer.solve(model | {"limits": {"missed": {"max": 0.01}}})
