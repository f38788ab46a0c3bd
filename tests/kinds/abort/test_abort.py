import itertools
import random

import numpy as np
import pytest

import optimizer
from optimizer.commands import attainable_limits, step_probabilities, tight_box, widest_box
from tests.data import reference

CASES = {case["id"]: case for case in reference("commands")}


def cases(*starts):
    chosen = [case for name, case in CASES.items() if name.startswith(starts)]
    return pytest.mark.parametrize(
        ("given", "exact"), [pytest.param(c["inputs"], c["exact"], id=c["id"]) for c in chosen]
    )


def near(value):
    return pytest.approx(np.array(value), rel=1e-9, abs=1e-14)


def model(given, **keys):
    def rate(key):
        value = given[key]
        return {"min": value[0], "max": value[1]} if isinstance(value, list) else value

    command = {"acts": rate("pc"), "acts_falsely": rate("vc")}
    abort = {"acts": rate("pa"), "acts_falsely": rate("va")}
    return {"kind": "abort", "command": command, "abort": abort, **keys}


PLAIN = CASES["abort-outcomes"]["inputs"]


@cases("abort-outcomes")
def test_outcomes(given, exact):
    metrics = optimizer.evaluate(model(given)).metrics
    for scenario in ("execute", "recall", "idle"):
        for outcome, chance in exact[scenario].items():
            assert metrics[f"{scenario}.{outcome}"] == near(chance)
    miss, *unwanted = (metrics[f"no_abort.{key}"] for key in ("p_miss", "p_unrecalled", "p_false"))
    assert [1 - miss, *unwanted] == near([*exact["acts_without_abort"].values()])


@cases("abort-ranges")
def test_ranges(given, exact):
    metrics = optimizer.evaluate(model(given)).metrics
    for scenario, outcomes in exact.items():
        for outcome, ends in outcomes.items():
            assert [metrics[f"{scenario}.{outcome}.{end}"] for end in ("min", "max")] == near(ends)
    assert metrics["p_miss"] == near(1 - exact["execute"]["acts"][0])
    assert metrics["p_false"] == near(exact["idle"]["acts"][1])


def test_agrees_with_simulation():
    rough = model({"pc": 0.8, "vc": 0.3, "pa": 0.6, "va": 0.15})
    exact, drawn = optimizer.evaluate(rough), optimizer.simulate(rough)
    for name, error in drawn.standard_errors.items():
        assert abs(drawn.metrics[name] - exact.metrics[name]) < 4 * error


def test_solve_picks_the_control():
    assert optimizer.solve("example:abort").choices == {"abort": "button"}
    loose = optimizer.load("example:abort", limits={"p_miss": {"max": 0.05}})
    assert optimizer.solve(loose).choices == {"abort": "dead-man"}


@cases("tolerance-complete", "tolerance-tighten")
def test_attainable_limits(given, exact):
    found = attainable_limits(list(zip(given["lower"], given["upper"], strict=True)))
    assert np.transpose(found) == near([exact["lower"], exact["upper"]])


def test_limits_that_cannot_hold():
    assert attainable_limits([(0.6, 1), (0.5, 1)]) is None
    assert attainable_limits([(0, 0.4), (0, 0.5)]) is None
    assert widest_box((0.6, 1), (0.5, 1)) is None


@cases("tolerance-point")
def test_step_probabilities(given, exact):
    names = {"o1": "both", "o2": "first_only", "o3": "second_only", "o4": "neither"}
    steps = step_probabilities(**{names[key]: chance for key, chance in given.items()})
    found = [steps.first, steps.second, steps.second_otherwise]
    assert found == near([exact["x"], exact["y"], exact.get("z", exact["y"])])


def test_a_step_that_never_comes_is_free():
    assert step_probabilities(both=0, first_only=0).second is None
    with pytest.raises(optimizer.ModelError, match="Give three"):
        step_probabilities(both=0.5, neither=0.1)


@cases("tolerance-box")
def test_boxes(given, exact):
    aborted, acts = (given["a1"], given["b1"]), (given["a2"], given["b2"])
    tight = tight_box(aborted, acts)
    assert [tight.first, tight.second] == near([exact["tight"]["x"], exact["tight"]["y"]])
    assert tight.admissible == exact["tight"]["admissible"]
    limits = {k: {"min": v[0], "max": v[1]} for k, v in (("aborted", aborted), ("acts", acts))}
    metrics = optimizer.evaluate(model(PLAIN, tolerances={"execute": limits})).metrics
    found = [value for name, value in metrics.items() if name.startswith("tolerance.execute.")]
    assert found == near([*exact["widest"]["x"], *exact["widest"]["y"], exact["widest"]["area"]])


@pytest.mark.parametrize("seed", range(20))
def test_no_box_on_a_grid_is_wider(seed):
    rng = random.Random(seed)
    lows = [rng.choice([0, rng.uniform(0, 0.5), rng.uniform(0, 0.2)]) for _ in range(2)]
    both, only = ((low, rng.uniform(low, 1)) for low in lows)
    box = widest_box(both, only)
    assert box.admissible
    for x, y in itertools.product(box.first, box.second):
        assert both[0] - 1e-12 <= x * y <= both[1] + 1e-12
        assert only[0] - 1e-12 <= x * (1 - y) <= only[1] + 1e-12
    low, high = np.meshgrid(*[np.linspace(1e-9, 1, 300)] * 2)
    top = np.minimum(both[1] / high, 1 - only[0] / low)
    bottom = np.maximum(both[0] / low, 1 - only[1] / high)
    assert box.area >= (np.maximum(high - low, 0) * np.maximum(top - bottom, 0)).max() - 1e-9


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"abort": {"acts": {"min": 0.9, "max": 0.8}, "acts_falsely": 0}}, "Swap them"),
        ({"abort": {"acts": 0.9}}, "has no acts_falsely"),
        ({"tolerances": {"idle": {"acts": {"min": 0.6}, "aborted": {"min": 0.6}}}}, "Lower a min"),
    ],
)
def test_bad_models(keys, message):
    with pytest.raises(optimizer.ModelError, match=message):
        optimizer.load(model(PLAIN, **keys))
