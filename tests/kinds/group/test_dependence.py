"""Operators who follow each other, against exact fractions, simulation and plain lists."""

import random
from fractions import Fraction
from itertools import product

import numpy as np
import pytest

import optimizer
from optimizer import ModelError
from tests.kinds.group.test_exactness import designs_up_to, rule_fires

REPEATS = {"low": Fraction(1, 20), "moderate": Fraction(1, 7), "high": Fraction(1, 2)}
REPEATS["complete"] = Fraction(1)
CHANCES = [0, 1, 1e-9, 0.999999999, 0.5, 0.9, 0.1, 0.97]


def group(level="high", acts=0.99, acts_falsely=0.01, **keys):
    operator = {"acts": acts, "acts_falsely": acts_falsely}
    return {"kind": "group", "operator": operator, "dependence": level, **keys}


def exact_error(model, design, command, faults):
    """Over every outcome. The faulty stand last, where nobody follows them."""
    size = design.get("n") or design["width"] * design["length"]
    key = "acts" if command else "acts_falsely"
    repeats = REPEATS[model["dependence"]]
    total = 0
    for acts in product([0, 1], repeat=size):
        if rule_fires(design, acts) == command:
            continue
        chance = 1
        for place, act in enumerate(acts):
            is_sound = place < size - faults
            rate = Fraction(str(model["operator" if is_sound else "faulty_operator"][key]))
            alone = rate if act else 1 - rate
            follows = repeats if is_sound and place else 0
            chance *= follows * (act == acts[place - 1]) + (1 - follows) * alone
        total += chance
    return total


def random_group(rng, chances=CHANCES):
    model = group(rng.choice(list(REPEATS)), rng.choice(chances), rng.choice(chances))
    if rng.random() < 0.5:
        return model, [0]
    faulty = {"acts": rng.choice(chances), "acts_falsely": rng.choice(chances)}
    low = rng.randint(0, 2)
    counts = {"min": low, "max": low + rng.randint(0, 3)}
    model |= {"schemes": ["k_of_n"], "faulty": counts, "faulty_operator": faulty}
    return model, range(low, counts["max"] + 1)


def offered(model, size):
    return [d for d in designs_up_to(size) if d["scheme"] in model.get("schemes", d["scheme"])]


def test_two_actions_at_a_high_level_both_fail_as_therp_says():
    metrics = optimizer.evaluate(group(), {"scheme": "k_of_n", "n": 2, "k": 1}).metrics
    assert metrics["p_miss"] == pytest.approx(0.00505, rel=1e-14)


@pytest.mark.parametrize("seed", range(40))
def test_the_evaluator_agrees_with_fractions(seed):
    rng = random.Random(seed)
    model, counts = random_group(rng)
    designs = offered(model, 6)
    rectangles = [d for d in designs if min(d.get("width", 1), d.get("length", 1)) > 1]
    for design in (rng.choice(designs), rng.choice(rectangles or designs)):
        metrics = optimizer.evaluate(model, design).metrics
        for name, command in (("p_miss", True), ("p_false", False)):
            exact = max(exact_error(model, design, command, faults) for faults in counts)
            assert metrics[name] == pytest.approx(float(exact), rel=1e-12, abs=0)


@pytest.mark.parametrize("seed", range(10))
def test_the_evaluator_agrees_with_simulation(seed):
    rng = random.Random(seed)
    model, _ = random_group(rng, [0.3, 0.5, 0.7])
    design = rng.choice([d for d in offered(model, 12) if d.get("width", d.get("k")) in (3, 4)])
    exact = optimizer.evaluate(model, design, explain=True).metrics
    estimate = optimizer.simulate(model, design, items=20_000, seed=seed)
    for name in ("p_miss", "p_false"):
        assert abs(estimate.metrics[name] - exact[name]) <= 4 * estimate.standard_errors[name]


@pytest.mark.parametrize("seed", range(8))
def test_the_search_finds_the_best_of_a_plain_list(seed):
    rng = random.Random(seed)
    model, _ = random_group(rng)
    model["operator"] = {"acts": rng.uniform(0.8, 0.99), "acts_falsely": rng.uniform(0.01, 0.2)}
    loaded = optimizer.load(model)
    every = [optimizer.evaluate(loaded, design).metrics for design in offered(model, 7)]
    most = float(np.median([each["p_false"] for each in every])) * 1.0001
    limits = {"size": {"max": 7}, "p_false": {"max": min(most, 1)}}
    result = optimizer.solve(model | {"minimize": "p_miss", "limits": limits})
    assert result.status == "optimal"
    least = min(each["p_miss"] for each in every if each["p_false"] <= most)
    assert result.objective == pytest.approx(least, rel=1e-9)


@pytest.mark.parametrize(
    "design",
    [{"scheme": "k_of_n", "n": 5, "k": 3}, {"scheme": "series_parallel", "width": 3, "length": 2}],
)
def test_by_its_ready_time_a_group_misses_as_often_as_allowed(design):
    model = group("moderate", ready_miss=0.01)
    model["operator"]["delay"] = {"mean": 1, "sd": 0.3}
    ready = optimizer.evaluate(model, design).metrics["time"]
    by_then = optimizer.evaluate(model | {"deadline": ready}, design).metrics
    assert by_then["p_miss"] == pytest.approx(0.01, rel=1e-9)


def test_complete_dependence_is_proved_to_help_nothing():
    result = optimizer.solve(group("complete", limits={"p_miss": {"max": 0.001}}))
    assert result.status == "infeasible"
    assert "as often as one operator" in result.notes[0]


def test_faulty_operators_in_a_rectangle_are_refused():
    with pytest.raises(ModelError, match=r"dependence: .*schemes: \[k_of_n\]"):
        optimizer.load(group(faulty=1))


@pytest.mark.parametrize(
    "on_step, miss", [({}, 0.00505), ({"dependence": "high"}, (1 + 0.00505) / 2)]
)
def test_on_the_step_that_holds_a_group_the_key_is_about_the_work(on_step, miss):
    pair = group(acts_falsely=0, current={"scheme": "k_of_n", "n": 2, "k": 1})
    model = {
        "kind": "process",
        "defects": {"slip": 1},
        "steps": {
            "work": {"errors": {"slip": 0.1}},
            "look": on_step | {"variants": {"pair": pair}} if on_step else pair,
        },
        "process": {"do": "work", "check": "look", "on_reject": "scrap"},
    }
    assert optimizer.solve(model).metrics["p_defective"] == pytest.approx(0.1 * miss)
