import math
import random
from fractions import Fraction

import numpy as np
import pytest

import optimizer
from tests.data import reference

CASES = {case["id"]: (case["inputs"], case["exact"]) for case in reference("training")}


def near(value):
    return pytest.approx(value, rel=1e-9)


def course(given, **keys):
    situations = {}
    for index, presented in enumerate(given["injection"]):
        situations[f"s{index}"] = {} if presented is None else {"presented": presented}
        if "priors" in given:
            situations[f"s{index}"]["prior"] = given["priors"][index]
    model = {
        "kind": "drills",
        "situations": situations,
        "cycles": given.get("cycles", {"max": 500}),
    }
    model["wrongly_failed"] = given.get("false_alarm", 0)
    if "prior_readiness" in given:
        model["prior_readiness"] = given["prior_readiness"]
    if "target" in given:
        model["limits"] = {"readiness": {"min": given["target"]}}
    return model | keys


def test_readiness_and_efficiency():
    given, exact = CASES["drills-readiness"]
    cycle = {"hours": given["hours"] / 5, "cost": given["training_cost"] / 5}
    keys = {"cost": "system_cost", "staff": "staff_cost", "spares": "spares_cost"}
    system = {key: given[name] for key, name in keys.items()} | {
        "life": given["service_life_hours"]
    }
    result = optimizer.solve(course(given, cycle=cycle, system=system))
    metrics = result.metrics
    assert result.details["shortcut"] == {"readiness": near(exact["readiness_first_order"])}
    for key in ("prior_readiness", "readiness", "gain", "gain_per_hour", "gain_per_cost"):
        assert metrics[key] == near(exact[key])
    assert [metrics[f"readiness.s{index}"] for index in range(5)] == near(exact["posteriors"])
    assert metrics["information"] == near(exact["information_efficiency"])
    assert metrics["weighted_information"] == near(exact["cost_weighted_efficiency"])


@pytest.mark.parametrize("name", ["drills-false-alarms", "drills-equal-priors"])
def test_readiness(name):
    given, exact = CASES[name]
    assert optimizer.evaluate(course(given)).metrics["readiness"] == near(exact["readiness"])


def test_cycles_needed():
    given, exact = CASES["drills-cycles-needed"]
    result = optimizer.solve(course(given))
    assert (result.status, result.choices) == ("optimal", {"cycles": exact["cycles"]})
    assert result.metrics["readiness"] == near(exact["readiness"])
    assert result.details["shortcut"]["cycles"] == near(exact["cycles_first_order_unrounded"])
    fewer = optimizer.evaluate(course(given), {"cycles": "9"})
    assert fewer.metrics["readiness"] == near(exact["readiness_one_fewer"])


def test_presentation_needed():
    given, exact = CASES["drills-injection-needed"]
    result = optimizer.solve(course(given, presented={"max": 1}))
    assert (result.status, result.choices) == ("optimal", {"presented": near(exact["injection"])})
    assert result.details["shortcut"]["presented"] == near(exact["injection_first_order"])


def test_unreachable():
    given, exact = CASES["drills-unreachable"]
    result = optimizer.solve(course(given))
    assert result.status == "infeasible"
    assert result.conflict[0].alone == near(exact["ceiling"])
    assert optimizer.evaluate(course(given), {"cycles": 1}).metrics["ceiling"] == exact["ceiling"]


def test_tiny_doubts_keep_their_digits():
    model = course({"priors": [0.9, 0.8], "injection": [0.5, 0.75], "target": 0.999999999999999})

    def doubt(cycles):
        odds = (Fraction(1, 9) / 2**cycles, Fraction(1, 4) / 4**cycles)
        return 1 - math.prod(1 / (1 + x) for x in odds)

    needed = next(cycles for cycles in range(99) if doubt(cycles) <= Fraction(1, 10**15))
    assert optimizer.solve(model).choices == {"cycles": needed}


@pytest.mark.parametrize("seed", range(12))
def test_no_course_on_a_grid_is_better(seed):
    rng = random.Random(seed)
    given = {"priors": [rng.uniform(0.2, 1) for _ in range(4)], "injection": [None, None, 0.5, 1]}
    cycle = {"cost": rng.random(), "cost_per_drill": rng.random(), "hours": 1}
    model = course(given, cycles={"max": 6}, presented={"min": 0}, cycle=cycle)
    typical = optimizer.evaluate(model, {"cycles": 4, "presented": 0.5}).metrics
    names = rng.sample(["readiness", "cost", "drills", "presented", "hours", "gain_per_hour"], 3)
    limits = {name: {rng.choice(["min", "max"]): typical[name]} for name in names[1:]}
    model = optimizer.load(model, limits=limits, minimize={names[0]: rng.choice([1, -1])})
    grid = [{"cycles": n, "presented": s} for n in range(1, 7) for s in np.linspace(0, 1, 21)]
    judged = [optimizer.evaluate(model, design) for design in grid]
    result = optimizer.solve(model)
    assert result.status == "optimal"
    assert result.objective <= min(d.objective for d in judged if d.feasible) + 1e-12


def test_a_goal_that_pulls_both_ways_is_refused():
    model = course(CASES["drills-injection-needed"][0], presented={"max": 1})
    with pytest.raises(optimizer.ModelError, match="pull it both ways"):
        optimizer.solve(model | {"minimize": {"presented": 1, "readiness": -1}})


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"prior_readiness": 0.5}, "either a prior to every situation"),
        ({"cycles": {"min": 5, "max": 2}}, "Swap them"),
        ({"presented": 0.5}, "every situation has its own"),
        ({"current": {"cycles": 2.5}}, "current.cycles: got 2.5; expected a whole number"),
        ({"situations": {"a": {"prior": 0}}}, "more than 0"),
    ],
)
def test_bad_models(keys, message):
    with pytest.raises(optimizer.ModelError, match=message):
        optimizer.load(course({"priors": [0.9], "injection": [0.5]}) | keys)
