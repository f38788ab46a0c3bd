import math

import numpy as np
import pytest
from scipy.linalg import expm

import optimizer
from tests.data import reference

CASES = {case["id"]: case for case in reference("budget")}


def system(uptime=100, repair_time=1, **keys):
    return {"kind": "availability", "uptime": uptime, "repair_time": repair_time, **keys}


def case(name):
    return CASES[name]["inputs"], CASES[name]["exact"]


def test_reference_range():
    inputs, exact = case("availability-range")
    worst = optimizer.evaluate(system(1, inputs["gamma"]), {"competence": 0})
    found = {
        "p_min": worst.metrics["factor"],
        "K_min": worst.details["lowest_availability"],
        "K_max": worst.details["highest_availability"],
    }
    assert found == pytest.approx(exact, rel=1e-9)


@pytest.mark.parametrize("name", ["competence-published", "competence-published-0.65"])
def test_reference_gain(name):
    inputs, exact = case(name)
    limits, today = {"gain": {"min": inputs["delta_K"]}}, {"competence": inputs["c_start"]}
    result = optimizer.solve(system(1, inputs["gamma"], current=today, limits=limits))
    start = result.current.metrics
    found = {"K_start": start["availability"], "feasible": result.status == "optimal"}
    if exact["feasible"]:
        end = result.metrics
        found |= {"K_target": end["availability"], "c": end["competence"], "p": end["factor"]}
        found |= {"delta_c": -result.gain, "delta_p": end["factor"] - start["factor"]}
    else:
        most = result.details["largest_change"]
        assert result.status == "infeasible"
        found |= {
            "K_target": start["availability"] + result.conflict[0].limit,
            "max_K": result.details["highest_availability"],
            "max_delta_K": result.conflict[0].alone,
            "max_delta_c": most["competence"],
            "max_delta_p": most["factor"],
        }
    assert found == pytest.approx(exact, rel=1e-8)


def test_reference_no_competence_needed():
    inputs, exact = case("competence-not-needed")
    limits = {"availability": {"min": inputs["K_target"]}}
    result = optimizer.solve(system(1, inputs["gamma"], limits=limits))
    assert result.choices == {"competence": exact["c"]}
    assert result.metrics["factor"] == pytest.approx(exact["p"])


@pytest.mark.parametrize("name", ["availability-transient", "availability-from-failure"])
def test_reference_transient(name):
    inputs, exact = case(name)
    keys = {"competence": inputs["c"], "horizon": inputs["t"], "starts_working": inputs["A0"]}
    metrics = optimizer.solve(system(inputs["T"], inputs["tau"], **keys)).metrics
    names = {"K": "availability", "A": "availability_at_horizon", "mean_A": "mean_availability"}
    assert {key: metrics[name] for key, name in names.items()} == pytest.approx(exact, rel=1e-9)


@pytest.mark.parametrize("horizon", [1e-9, 0.01, 0.12, 0.2, 3, 500])
def test_the_transient_agrees_with_the_markov_chain(horizon):
    fails, mends = 1 / (20 * math.exp(-0.3)), math.exp(-0.3) / 1.5
    # The third state sums the time spent working.
    end = expm(np.array([[-fails, fails, 1], [mends, -mends, 0], [0, 0, 0]]) * horizon)[1]
    model = system(20, 1.5, competence=0.7, horizon=horizon, starts_working=0)
    metrics = optimizer.solve(model).metrics
    assert metrics["availability_at_horizon"] == pytest.approx(end[0], rel=1e-10, abs=0)
    assert metrics["mean_availability"] == pytest.approx(end[2] / horizon, rel=1e-9, abs=0)


def test_no_time_and_no_repair():
    start = optimizer.solve(system(competence=0.5, horizon=0, starts_working=0.3)).metrics
    assert start["mean_availability"] == start["availability_at_horizon"] == 0.3
    assert (
        optimizer.solve(system(100, 0, competence=0, horizon=1)).metrics["mean_availability"] == 1
    )


def test_a_target_of_twelve_nines_keeps_its_digits():
    result = optimizer.solve(system(1, 3e-13, limits={"availability": {"min": 0.999999999999}}))
    assert result.objective == pytest.approx(1 + math.log(0.3) / 2, rel=1e-10)


def test_an_impossible_target_names_the_best(cli):
    run = cli("solve", "example:availability", "--min", "availability=0.999", "--json")
    assert (run.status, run.json["status"]) == (1, "infeasible")
    assert run.json["conflict"][0]["alone"] == pytest.approx(1 / 1.01)


@pytest.mark.parametrize("seed", range(20))
def test_any_goal_and_limits_agree_with_a_grid(seed):
    rng = np.random.default_rng(seed)
    ratio, price, cap = 10 ** rng.uniform(-2, 0.5), rng.uniform(0, 0.5), rng.uniform(0.2, 1)
    grid = np.linspace(0, cap, 100_001)
    available = 1 / (1 + ratio * np.exp(2 - 2 * grid))
    floor = available[rng.integers(50_000)]
    sense = ("maximize", "minimize")[seed % 2]
    limits = {"availability": {"min": floor}, "competence": {"max": cap}}
    goal = {sense: {"availability": 1, "competence": -price}}
    result = optimizer.solve(system(1, ratio, limits=limits, **goal))
    values = (available - price * grid)[available >= floor]
    assert result.status == "optimal"
    assert result.objective == pytest.approx(values.min() if seed % 2 else values.max(), abs=1e-8)


def test_arrays_of_inputs_agree_with_one_at_a_time():
    model, design = optimizer.load("example:availability"), {"competence": 0.8}
    values = model.score_inputs(design, {("repair_time",): np.array([0.0, 40.0])})
    for index, time in enumerate([0, 40]):
        one = optimizer.evaluate(
            optimizer.load(model, values={"repair_time": time}), design
        ).metrics
        assert {name: values[name][index] for name in one} == pytest.approx(one)


@pytest.mark.parametrize(
    ("model", "picks", "words"),
    [
        (system(0), {}, "uptime: got 0"),
        (system(competence=45), {}, "write 0.45"),
        (system(starts_working=0), {}, "horizon"),
        (system(), {}, "Nothing is picked"),
        (system(), {"competence": "high"}, 'got "high"'),
        (system(), {"skill": 1}, "not a choice"),
        (system(competence=0.5), {"competence": 0.6}, "fixes the competence"),
    ],
)
def test_bad_figures_get_a_clear_error(model, picks, words):
    with pytest.raises(optimizer.ModelError, match=words):
        optimizer.evaluate(model, picks)
