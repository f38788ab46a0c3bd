"""The variance of time keeps its digits beside a long mean, and a fixed time has none."""

import random
from fractions import Fraction

import numpy as np
import pytest

import optimizer
from optimizer.core.clock import Clock
from optimizer.kinds.process.evaluation.central_moments import central_variance
from optimizer.kinds.process.evaluation.metrics import incoming
from optimizer.kinds.process.values import VARIANCE_ERROR
from tests.data import ROOT
from tests.kinds.process.oracle import Endless, Oracle
from tests.kinds.process.tangles import Tangle
from tests.kinds.process.test_exactness import pushed_to_extremes

ZERO_VARIANCE = ROOT / "tests" / "faults" / "zero-variance.yaml"


def test_a_small_variance_beside_a_long_time():
    rare = Fraction(1, 10**9)
    found = optimizer.evaluate(ZERO_VARIANCE, explain=True)
    wanted = pytest.approx(float(2260**2 * rare * (1 - rare)), rel=1e-12)
    assert found.metrics["time_variance"] == wanted
    assert found.details["blocks"][-1]["time_variance"] == wanted


@pytest.mark.parametrize("method", ["exhaustive", "search"])
def test_both_methods_find_that_it_breaks_a_limit_of_0(method):
    assert optimizer.solve(ZERO_VARIANCE, method=method).status == "infeasible"


@pytest.mark.parametrize("seed", range(60))
def test_central_moments_agree_with_the_quick_way_on_arrays_of_designs(seed):
    problem = optimizer.load(Tangle(seed, whole_language=True, most_designs=12, blocks=2).model)
    for _, values in problem.score_all():
        evaluated = values._values
        setting = evaluated.setting
        timer = problem.evaluator.timer.parallel
        central = central_variance(setting, setting.spec.process, incoming(setting), timer, Clock())
        quick = evaluated["time_variance"]
        assert np.all(np.abs(central - quick) <= 1e-9 * (1 + quick))


@pytest.mark.parametrize("seed", range(200, 260))
def test_times_of_every_size_with_rates_next_to_0_and_1(seed):
    tangle = Tangle(seed, whole_language=seed % 2 > 0, blocks=3)
    model = pushed_to_extremes(tangle.model, tangle.dice, tangle.combine != "independent")
    rng = random.Random(seed)
    for step in model["steps"].values():
        step["time"] = rng.choice([0, 0.25, 2260, 10_800_000, {"mean": 1e6, "variance": 1e-6}])
    model["steps"]["wait"] = {"time": 1e8}
    model["process"] = ["wait", *model["process"]]
    design = tangle.design()
    try:
        wanted = Oracle(model, design).metrics()
    except Endless:
        return
    found = optimizer.evaluate(model, design).metrics["time_variance"]
    # A float holds a sum of times only to its last digit, and so their differences too.
    room = 1e-14 * wanted["time"]
    assert found**0.5 == pytest.approx(wanted["time_variance"] ** 0.5, rel=1e-9, abs=room)


FIXED_STEPS = {
    "work": {"errors": 0.3, "time": 0.1},
    "more": {"time": 0.2},
    "both": {"time": 0.3},
    "look": {"detects": 1, "time": 1e7 / 3},
}
FIXED_TIMES = {
    "branch": {
        "branch": [{"probability": 0.3, "do": ["work", "more"]}, {"probability": 0.7, "do": "both"}]
    },
    "routes that cancel": [{"test": "look", "fail": "both"}, {"test": "look", "pass": "both"}],
    "repeat": {"repeat": 999_999, "do": "work"},
    "vote": {"repeat": 5, "do": "work", "need": "majority"},
    "parallel": {"parallel": ["work", "both"], "need": "any"},
    "scrap at the end": {"check": "look", "on_reject": "scrap"},
}


@pytest.mark.parametrize(
    ("shape", "types"), [*((shape, 1) for shape in FIXED_TIMES), ("routes that cancel", 8)]
)
def test_a_fixed_time_has_a_variance_of_exactly_0(shape, types):
    model = {
        "kind": "process",
        "defects": {f"t{index}": 1 for index in range(types)},
        "steps": FIXED_STEPS,
        "process": [*FIXED_STEPS, FIXED_TIMES[shape]],
    }
    assert optimizer.evaluate(model).metrics["time_variance"] == 0


def test_digits_that_many_states_lose_are_owned_up_to():
    model = {
        "kind": "process",
        "defects": {f"t{index}": 1 for index in range(8)},
        "steps": {"cure": {"time": {"mean": 1e7, "variance": 0.005}}},
        "process": "cure",
        "limits": {"time_variance": {"max": 0}},
    }
    found = optimizer.evaluate(model)
    assert abs(found.metrics["time_variance"] - 0.005) <= found.details["errors"]["time_variance"]


def test_once_time_is_up_only_a_variance_that_decides_something_is_mended():
    limited = optimizer.load(ZERO_VARIANCE)
    free = limited.asking(limited.goal, [])
    exact = optimizer.evaluate(limited).metrics["time_variance"]
    with Clock(0).activated():
        assert limited.score({}).values["time_variance"] == exact
        rough = free.score({}).values
        assert 0 < abs(rough["time_variance"] - exact) <= rough[VARIANCE_ERROR]
