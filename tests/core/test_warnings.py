"""Shared keys that have no effect, and values that their distribution all but excludes."""

import math

import pytest
from scipy import stats

import optimizer
from optimizer.core.distributions import law_of
from optimizer.core.spec import Parameter
from tests.data import ROOT

VARIANTS = {"variants": {"x": {"errors": 0.1, "time": 1}, "y": {"errors": 0.2}}}
CREW = {"kind": "group", "operator": {"acts": 0.9, "acts_falsely": 0.1}}


def process(**keys):
    steps = {"a": VARIANTS, "b": VARIANTS}
    return {"kind": "process", "defects": {"flaw": 1}, "steps": steps, "process": ["a", "b"]} | keys


def uncertain(**keys):
    return process(parameters={"loss": keys}, defects={"flaw": "loss"})


def places(model):
    return [warning.partition(":")[0] for warning in optimizer.check(model)]


def test_swapped_beta_parameters_get_a_warning(cli):
    run = cli("check", ROOT / "tests" / "faults" / "value-outside-its-law.yaml")
    assert run.status == 0
    assert "yaml:3: parameters.slip: the value 0.001 lies outside its distribution" in run.err


@pytest.mark.parametrize(
    "law, inside, outside",
    [
        ({"uniform": [1, 2]}, [1, 2], [0.99, 2.01]),
        ({"triangular": [1, 2, 4]}, [1, 4], [0.99, 4.01]),
        ({"beta": [14, 15986]}, [0.0005, 0.001], [0, 0.0001, 0.01, 2]),
        ({"beta": [0.5, 1000]}, [0.5 / 1000.5], [0.5]),
        ({"lognormal": {"median": 0.01, "error_factor": 3}}, [0.003, 0.03], [0, 0.001, 0.1]),
        ({"lognormal": {"mean": 0.01, "error_factor": 100}}, [0.01], [10]),
    ],
)
def test_a_value_outside_its_distribution(law, inside, outside):
    for value in inside:
        assert optimizer.check(uncertain(value=value, **law)) == []
    for value in outside:
        (warning,) = optimizer.check(uncertain(value=value, **law))
        assert "lies outside its distribution" in warning


def test_the_range_of_a_lognormal_is_that_of_scipy():
    parameter = Parameter(value=1, lognormal={"median": 2, "error_factor": 3})
    assert law_of(parameter).central_range(0.05) == pytest.approx((2 / 3, 6))
    by_mean = Parameter(value=1, lognormal={"mean": 2, "error_factor": 3})
    low, high = law_of(by_mean).central_range(0.05)
    sigma = math.log(3) / stats.norm.ppf(0.95)
    assert stats.lognorm(sigma, scale=(low * high) ** 0.5).mean() == pytest.approx(2)


def test_a_value_that_is_set_for_a_run_may_lie_anywhere():
    assert places(optimizer.load(uncertain(value=1, uniform=[1, 2]), values={"loss": 9})) == []


def test_a_distribution_without_spread():
    assert places(uncertain(value=2, uniform=[2, 2])) == ["parameters.loss"]
    assert places(uncertain(value=2, lognormal={"median": 2, "error_factor": 1})) == [
        "parameters.loss"
    ]


def test_a_parameter_counts_only_if_it_reaches_a_key():
    parameters = {"base": 1, "loss": "2 * base", "idle": 1, "more_idle": "idle + base"}
    model = process(parameters=parameters, defects={"flaw": "loss"})
    assert places(model) == ["parameters.idle", "parameters.more_idle"]


def test_a_weight_of_zero_unless_a_study_may_change_it():
    assert places(process(minimize={"damage": 1, "time": 0})) == ["minimize.time"]
    assert places(process(minimize={"damage": 1, "time": "w"}, parameters={"w": 0})) == []


def test_a_limit_that_every_probability_meets():
    assert places(process(limits={"p_clean": {"min": 0, "max": 1}})) == [
        "limits.p_clean.max",
        "limits.p_clean.min",
    ]
    assert places(process(limits={"time": {"max": 1}})) == []
    assert places(optimizer.load(process(), limits={"p_clean": {"min": 0}})) == []


def test_a_rule_that_always_holds_or_repeats_another():
    rules = [
        {"never": {"a": "x", "b": "y"}},
        {"if": {"a": "x"}, "then": {"a": ["x", "y"]}},
        {"never": {"b": "y", "a": ["x"]}},
        {"if": {"a": "y"}, "then": {"b": "y"}},
    ]
    assert places(process(rules=rules)) == ["rules.1", "rules.2"]


@pytest.mark.parametrize(
    "keys, expected",
    [
        ({}, []),
        ({"minimize": "size"}, ["nodes.desk.minimize"]),
        ({"limits": {"p_miss": {"max": 1}}}, ["nodes.desk.limits.p_miss.max"]),
    ],
)
def test_the_shared_keys_of_an_embedded_model(keys, expected):
    model = {
        "kind": "network",
        "nodes": {"desk": CREW | keys},
        "inputs": ["desk"],
        "target": "desk",
    }
    assert places(model) == expected
