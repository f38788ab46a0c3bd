"""The redundancy kind as users meet it."""

import random

import numpy as np
import pytest

import optimizer
from optimizer.redundancy import Component, RedundancySpec, Subsystem
from tests.kinds.redundancy.oracle import every_design, random_model

EXAMPLE = "example:redundancy"


def pump(**keys):
    parts = {
        "a": {"reliability": 0.9, "uses": {"cost": 1}},
        "b": {"reliability": 0.99, "uses": {"cost": 3}},
    }
    return {"components": parts, **keys}


def model(**keys):
    return {"kind": "redundancy", "subsystems": {"pump": pump(max=3)}, **keys}


def test_the_example_is_solved_alike_by_search_and_by_listing(cli):
    found, listed = (
        cli("solve", EXAMPLE, "--json", "--method", m).json for m in ("auto", "exhaustive")
    )
    assert found["status"] == "optimal"
    assert found["choices"] == listed["choices"]
    assert found["gain"] > 0


def test_picks_change_single_counts_of_current(cli):
    run = cli("evaluate", EXAMPLE, "--pick", "pump.standard=0", "--pick", "pump.sealed=1", "--json")
    assert run.json["choices"]["pump"] == {"sealed": 1}
    sensors = 0.95**3 + 3 * 0.95**2 * 0.05
    assert run.json["metrics"]["reliability"] == pytest.approx(
        0.97 * sensors * (1 - 0.04 * 0.15**2)
    )


def test_typed_objects_make_a_model():
    parts = {"a": Component(reliability=0.9, uses={"cost": 2})}
    typed = RedundancySpec(
        subsystems={"pump": Subsystem(components=parts)}, limits={"cost": {"max": 7}}
    )
    assert optimizer.solve(typed).choices == {"pump": {"a": 3}}


def test_failure_rates_far_below_rounding_are_no_tie():
    result = optimizer.solve(model(subsystems={"pump": pump()}, limits={"cost": {"max": 25}}))
    assert result.choices == {"pump": {"a": 25}}
    assert result.metrics["p_failure"] == pytest.approx(1e-25, rel=1e-12, abs=0)


def test_a_limit_that_is_met_exactly_holds():
    parts = {"a": {"reliability": 0.9, "uses": {"cost": 0.1}}}
    limits = {"cost": {"max": 0.3}, "reliability": {"min": 0.999}}
    result = optimizer.solve(model(subsystems={"pump": {"components": parts}}, limits=limits))
    assert (result.status, result.choices) == ("optimal", {"pump": {"a": 3}})


def test_a_subsystem_s_min_and_a_component_s_max_are_kept():
    subsystem = pump(min=3)
    subsystem["components"]["a"]["max"] = 1
    result = optimizer.solve(model(subsystems={"pump": subsystem}, minimize="cost"))
    assert result.choices == {"pump": {"a": 1, "b": 2}}


def test_an_impossible_target_comes_with_the_best_that_can_be_reached():
    result = optimizer.solve(model(limits={"cost": {"max": 2}, "reliability": {"min": 0.999}}))
    assert result.status == "infeasible"
    reach = {entry.metric: entry.with_others for entry in result.conflict}
    assert reach == pytest.approx({"cost": 3, "reliability": 0.99})


@pytest.mark.parametrize(
    ("subsystems", "target", "words"),
    [
        ({"pump": pump(max=1), "fan": pump()}, 0.999, "at most 0.99"),
        ({"pump": pump()}, 1, "flawless"),
    ],
)
def test_no_number_of_spares_may_be_enough(subsystems, target, words):
    limits = {"reliability": {"min": target}}
    result = optimizer.solve(model(subsystems=subsystems, minimize="cost", limits=limits))
    assert result.status == "infeasible"
    assert words in result.notes[0]


@pytest.mark.parametrize("seed", range(8))
def test_simulation_agrees_with_the_evaluator(seed):
    rng = random.Random(seed)
    drawn = random_model(rng)
    design, exact = min(every_design(drawn), key=lambda entry: abs(entry[1]["reliability"] - 0.5))
    estimate = optimizer.simulate(drawn, design, items=20_000, seed=seed)
    assert estimate.metrics["reliability"] == pytest.approx(float(exact["reliability"]), abs=0.015)


def test_arrays_of_inputs_give_what_single_evaluations_give():
    problem = optimizer.load(EXAMPLE)
    path, chances = "subsystems.sensor.components.wired.reliability", np.array([0, 0.7, 1])
    design = optimizer.evaluate(problem).choices
    values = problem.score_inputs(design, {problem.input_places[path]: chances})
    for row, chance in enumerate(chances):
        single = optimizer.evaluate(optimizer.load(problem, values={path: chance})).metrics
        assert {name: values[name][row] for name in single} == pytest.approx(single)


def test_the_explanation_shows_what_a_flawless_subsystem_would_leave():
    rows = optimizer.evaluate(EXAMPLE, explain=True).details["subsystems"]
    assert rows["pump"]["p_failure"] == pytest.approx(0.01)
    rest = rows["sensor"]["reliability"] * (1 - 0.04 * 0.15**2)
    assert rows["pump"]["system_p_failure_if_flawless"] == pytest.approx(1 - rest)


def test_the_programme_is_exported():
    text = optimizer.export(model(limits={"cost": {"max": 5}}), "lp")
    assert "exp(-objective)" in text
    assert "max_cost" in text


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"subsystems": {}}, "is empty"),
        ({"subsystems": {"pump": pump(need=3, max=2)}}, "holds at least 3"),
        ({"subsystems": {"pump": pump()}}, "Nothing caps the number of a in pump"),
        ({"subsystems": {"p": {"components": {"a": {"reliability": 90}}}}}, "write 0.9"),
        (
            {"subsystems": {"p": {"components": {"a": {"reliability": 1, "uses": {"damage": 1}}}}}},
            "Rename",
        ),
        ({"structure": {"series": ["pumps"]}}, 'Did you mean "pump"'),
        ({"structure": {"series": ["pump"], "parallel": ["pump"]}}, "give one of"),
        ({"structure": {"paths": [["pump"], []]}}, "structure.paths.1: is empty"),
        ({"structure": {"parallel": ["pump", "pump"]}}, "twice"),
        ({"structure": {"need": 2, "of": ["pump"]}}, "only 1 parts"),
        (
            {"subsystems": {"a": pump(), "b": pump()}, "structure": {"series": ["a"]}},
            "b: is not in",
        ),
        ({"current": {"pump": {"a": 4}}}, "at most its max, 3"),
        ({"current": {"pump": {"c": 1}}}, 'no part "c"'),
        ({"current": {"pump": {"a": 1.5}}}, "a whole number"),
        (
            {"subsystems": {"pump": pump(mix=False)}, "current": {"pump": {"a": 1, "b": 1}}},
            "mix is",
        ),
    ],
)
def test_bad_models_get_a_clear_error(keys, words):
    with pytest.raises(optimizer.ModelError, match=words):
        optimizer.solve(model(**keys))


def test_the_programme_refuses_what_it_cannot_express():
    with pytest.raises(optimizer.ModelError, match=r"in series\. Use the method search"):
        optimizer.solve(EXAMPLE, method="milp")
    with pytest.raises(optimizer.ModelError, match="not of both"):
        optimizer.solve(model(failure_loss=9, minimize={"damage": 1, "cost": 1}), method="milp")


def test_a_structure_too_tangled_for_its_diagram_is_refused():
    left, right = [f"a{i}" for i in range(10)], [f"b{i}" for i in range(10)]
    paths = [left, *map(list, zip(left, right, strict=True))]
    tangled = model(subsystems=dict.fromkeys(left + right, pump(max=1)))
    with pytest.raises(optimizer.ModelError, match="too tangled"):
        optimizer.load(tangled | {"structure": {"paths": paths}})


def stocked(**stocks):
    parts = pump()["components"]
    return {name: parts[name] | {"max": stock} for name, stock in stocks.items()}


FREE = {"max": 3, "components": {"a": {"reliability": 0.9}}}
TWO = {"pump": pump(max=3), "fan": pump(max=3)}


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"subsystems": {"pump": pump(max=1, mix=False)}}, "mix: has no effect"),
        ({"subsystems": {"pump": pump(max=3, components=stocked(a=5))}}, "a.max: has no effect"),
        ({"subsystems": {"pump": pump(max=3, components=stocked(a=1, b=1))}}, "values allow 2"),
        (
            {"subsystems": TWO, "structure": {"paths": [["pump"], ["pump", "fan"]]}},
            "fan: has no effect on reliability",
        ),
        (
            {"subsystems": TWO | {"fan": FREE}, "limits": {"cost": {"max": 5}}},
            "its spares are free",
        ),
        ({"failure_loss": 0, "minimize": {"damage": 1, "cost": 1}}, "damage is 0 for every"),
        ({"minimize": "cost"}, "any reliability will do"),
    ],
)
def test_what_is_probably_not_meant_gets_one_warning(keys, words):
    (warning,) = optimizer.check(model(**keys))
    assert words in warning


def test_a_count_above_its_component_s_max_is_refused():
    stock = model(subsystems={"pump": pump(components=stocked(a=2, b=1))})
    with pytest.raises(optimizer.ModelError, match=r"pump\.a: got 3; .* from 0 to 2"):
        optimizer.evaluate(stock, {"pump.a": 3})


def test_a_failure_that_no_draw_shows_still_has_an_error():
    estimate = optimizer.simulate(model(), {"pump.b": 3}, items=1000)
    assert estimate.metrics["p_failure"] == 0
    assert estimate.standard_errors["p_failure"] == pytest.approx(1 / 1000)
