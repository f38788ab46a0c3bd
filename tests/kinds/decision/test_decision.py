import random
from statistics import NormalDist

import numpy as np
import pytest

import optimizer
from optimizer.decisions import DecisionSpec, Noise, Observer, State, efficiency

TWO = {
    "calm": {"mean": 0, "prior": 0.8, "loss": {"fire": 10}},
    "fire": {"mean": 2, "loss": {"calm": 50}},
}
THREE = {
    "low": {"mean": -2, "prior": 0.15, "loss": {"fine": 40, "high": 60}},
    "fine": {"mean": 0, "loss": {"low": 10, "high": 10}},
    "high": {"mean": 2.5, "prior": 0.15, "loss": {"low": 80, "fine": 50}},
}
READINGS = {"readings": {"interval": 0.5, "max": 6}}


def signal(**keys):
    return {"states": TWO, "noise": {"intensity": 2}, "delay": {"cost": 0.3}, **keys}


def decision(**keys):
    return {"kind": "decision", **signal(**keys)}


def random_decision(seed, **keys):
    rng = random.Random(seed)
    size = 2 + seed % 2
    means = np.cumsum([rng.uniform(0.2, 3) for _ in range(size)]) + rng.uniform(-50, 50)
    weights = [rng.uniform(0.05, 1) for _ in range(size)]
    states = {}
    for index in range(size):
        scale, base = rng.uniform(1, 50), rng.uniform(-5, 5)
        loss = {f"s{other}": base + scale * abs(other - index) for other in range(size)}
        prior = weights[index] / sum(weights)
        states[f"s{index}"] = {"mean": means[index], "prior": prior, "loss": loss}
    delay = {"cost": rng.uniform(0, 0.6), "exponent": rng.uniform(0.5, 2)}
    noise = {"intensity": 10 ** rng.uniform(-1, 1)}
    return optimizer.load(decision(states=states, delay=delay, noise=noise, **keys))


def assert_simulation_agrees(model, design):
    exact, drawn = (
        optimizer.evaluate(model, design),
        optimizer.simulate(model, design, items=30_000),
    )
    for name in ("risk", "time", "p_miss", "p_false", "p_error", "information"):
        allowed = 4.5 * drawn.standard_errors[name] + 1e-3
        assert abs(drawn.metrics[name] - exact.metrics[name]) < allowed, name


@pytest.mark.parametrize("seed", range(10))
def test_no_thresholds_beat_the_formula(seed):
    model = random_decision(seed, time=1)
    formula, scanned = optimizer.solve(model), optimizer.solve(model, method="scan")
    assert (formula.status, scanned.status) == ("optimal", "feasible")
    rng, names = np.random.default_rng(seed), list(formula.choices)
    for scale in np.geomspace(1e-3, 10, 40):
        edges = np.sort(rng.normal([*formula.choices.values()], scale))
        other = optimizer.evaluate(model, dict(zip(names, edges, strict=True)))
        assert other.objective >= formula.objective - 1e-12
    assert_simulation_agrees(model, formula.choices)


@pytest.mark.parametrize("seed", range(12))
def test_stopping_rules(seed):
    model = random_decision(seed, **READINGS)
    best = optimizer.solve(model)
    assert best.objective <= min(best.metrics["fixed_time_risk"], best.metrics["blind_risk"]) + 1e-9
    assert_simulation_agrees(model, best.choices)
    rng = np.random.default_rng(seed)
    for name in [name for name in best.choices if name.startswith("after_")]:
        for scale in (0.01, 0.3):
            edges = np.sort(rng.normal(best.choices[name], scale)).tolist()
            other = optimizer.evaluate(model, best.choices | {name: edges})
            assert other.objective >= best.objective - 1e-9


def test_a_rule_without_zones_is_a_fixed_time():
    waiting = optimizer.evaluate(decision(states=THREE, **READINGS), {"readings": "4"})
    timed = optimizer.evaluate(decision(states=THREE, time=2))
    for name in ("risk", "time", "p_miss", "p_false"):
        assert waiting.metrics[name] == pytest.approx(timed.metrics[name], rel=1e-9)


def test_least_misses_within_a_limit_on_false_alarms():
    result = optimizer.solve(decision(time=2, minimize="p_miss", limits={"p_false": {"max": 1e-9}}))
    assert result.choices["threshold"] == pytest.approx(-NormalDist().inv_cdf(1e-9), rel=1e-8)


def test_least_time_for_two_error_rates_and_less_with_readings():
    asked = {"minimize": "time", "limits": {"p_miss": {"max": 0.02}, "p_false": {"max": 0.05}}}
    needed = 2 * ((NormalDist().inv_cdf(0.02) + NormalDist().inv_cdf(0.05)) / 2) ** 2
    timed = optimizer.solve(decision(time={"min": 0.1, "max": 30}, **asked))
    assert timed.objective == pytest.approx(needed, rel=1e-7)
    sequential = optimizer.solve(decision(readings={"interval": 2, "max": 6}, **asked))
    assert sequential.status == "feasible"
    assert sequential.objective < 0.75 * needed


def test_a_limit_on_the_mean_time_is_used_up():
    result = optimizer.solve(decision(**READINGS, limits={"time": {"max": 1}}))
    assert result.metrics["time"] == pytest.approx(1, rel=1e-5)


def test_three_states_with_a_limit_search_both_thresholds():
    model = decision(states=THREE, time=2, minimize="p_false", limits={"p_miss": {"max": 0.1}})
    model, grid = optimizer.load(model), np.linspace(0.6, 1.4, 15)
    designs = [{"lower_threshold": -low, "upper_threshold": high} for low in grid for high in grid]
    judged = [optimizer.evaluate(model, design) for design in designs]
    assert optimizer.solve(model).objective <= min(d.objective for d in judged if d.feasible)


def test_only_the_formula_proves_infeasibility():
    limits = {"risk": {"max": 1}}
    assert optimizer.solve(decision(time=1, limits=limits)).status == "infeasible"
    assert optimizer.solve(decision(time={"min": 1, "max": 2}, limits=limits)).status == "unknown"


@pytest.mark.parametrize("keys", [READINGS, {"time": {"min": 1, "max": 9}}])
def test_an_answer_when_the_time_is_up(keys):
    result = optimizer.solve(decision(**keys), time_limit=0)
    assert (result.status, result.stopped) == ("feasible", "time_limit")


def test_efficiency_is_a_metric_too():
    metrics = optimizer.evaluate(decision(time=2, effort=1.5)).metrics
    measured = Observer(0.8, metrics["p_false"], metrics["p_miss"], separation=2, cost=1.5)
    assert metrics["efficiency"] == pytest.approx(efficiency([measured]).efficiency)
    assert efficiency([Observer(0.5, 1, 0, 2)]).all_clear_efficiency is None
    with pytest.raises(optimizer.ModelError, match=r"observers\.0\.separation"):
        efficiency([Observer(0.5, 0.1, 0.1, 0)])


def test_a_panel_passes_each_signal_its_limits():
    one = signal(time={"min": 0.1, "max": 30})
    model = {"kind": "decision", "panel": {"a": one, "b": one}, "limits": {"time.a": {"max": 1}}}
    choices = optimizer.solve(model).choices
    assert choices["a"]["time"] == pytest.approx(1)
    assert choices["b"] == optimizer.solve({"kind": "decision", **one}).choices
    assert optimizer.evaluate(model, {"a.time": "1", "b.time": "2"}).metrics["time"] == 3
    with pytest.raises(optimizer.ModelError, match=r"Limit each signal, as in time\.a"):
        optimizer.solve(model | {"limits": {"time": {"max": 1}}}, method="each")


def test_channels():
    states = {"calm": State(mean=0, loss={"fire": 1}), "fire": State(mean=20, loss={"calm": 1})}
    spec = DecisionSpec(states=states, noise=Noise(intensity=3), time=3)
    assert optimizer.load(spec).channels()["best"].misses == pytest.approx(7.619853e-24, 1e-6, 0)
    today = optimizer.load(decision(**READINGS, current={"readings": 2})).channels()
    assert today["current"].time == pytest.approx(1)
    with pytest.raises(optimizer.ModelError, match="two states"):
        optimizer.load(decision(states=THREE, time=1)).channels()


def changed(states, name, **keys):
    return {"states": states | {name: states[name] | keys}, "time": 1}


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        (changed(TWO, "fire", loss={"calm": -1}), "no threshold suits.*saying fire in place of"),
        (changed(THREE, "high", loss={"low": 10, "fine": 50}), "no threshold suits.*40 in high"),
        (changed(TWO, "fire", loss={"clam": 1}), 'Did you mean "calm"'),
        (changed(TWO, "fire", mean=-1), "states.fire.mean: got -1.*rising mean"),
        (changed(TWO, "fire", prior=0.3), "add up to 1.1"),
        (changed(THREE, "low", prior=None), "give each state a prior"),
        ({"states": {}, "time": 1}, "got 0 states"),
        ({}, "either a time"),
        ({"time": {"min": 2, "max": 1}}, "Swap them"),
        ({"time": 1, "gap": {"min": 1, "max": 2}}, "follows from the gap"),
        ({"time": 1, "noise": {"deviation": 1}}, "got deviation; give an intensity"),
        ({**READINGS, "noise": {"deviation": 1, "correlation_time": 1}}, "need white noise"),
        ({**READINGS, "current": {"readings": 3, "after_1": [2, 1]}}, "2 rising numbers"),
        ({**READINGS, "maximize": "information"}, "give a time in place of readings"),
        ({"time": {"min": 1, "max": 2}, "current": {"time": 3}}, "current.time: got 3"),
        ({"panel": {"a": signal(time=1)}}, "belongs to one signal"),
    ],
)
def test_bad_models(keys, message):
    with pytest.raises(optimizer.ModelError, match=message):
        optimizer.solve(decision(**keys))
