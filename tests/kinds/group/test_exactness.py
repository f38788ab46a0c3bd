"""The evaluator against exact fractions, and the search against a plain list of designs."""

import math
import random
from fractions import Fraction
from itertools import combinations, product

import pytest

import optimizer

SCHEMES = ["k_of_n", "parallel_series", "series_parallel"]


def designs_up_to(size):
    for first, second in product(range(1, size + 1), repeat=2):
        if second <= first:
            yield {"scheme": "k_of_n", "n": first, "k": second}
        if first * second <= size:
            yield from ({"scheme": s, "width": first, "length": second} for s in SCHEMES[1:])


def rule_fires(design, acts):
    if design["scheme"] == "k_of_n":
        return sum(acts) >= design["k"]
    stages = design["scheme"] == "parallel_series"
    step = design["width" if stages else "length"]
    blocks = [acts[start : start + step] for start in range(0, len(acts), step)]
    return all(map(any, blocks)) if stages else any(map(all, blocks))


def exact_error(model, design, command):
    """The chance of a miss or of a false firing, over every placement and every outcome."""
    size = design.get("n") or design["width"] * design["length"]
    key = "acts" if command else "acts_falsely"
    sound, broken = (Fraction(str(model[who][key])) for who in ("operator", "faulty_operator"))
    wrong = [acts for acts in product([0, 1], repeat=size) if rule_fires(design, acts) != command]

    def with_faulty(count):
        errors = []
        for faulty in combinations(range(size), min(count, size)):
            chances = [broken if place in faulty else sound for place in range(size)]
            errors.append(
                sum(
                    math.prod(p if act else 1 - p for p, act in zip(chances, acts, strict=True))
                    for acts in wrong
                )
            )
        return max(errors) if model["placement"] == "worst" else sum(errors) / len(errors)

    faulty = model["faulty"]
    if isinstance(faulty, int):
        return with_faulty(faulty)
    if "max" in faulty:
        return max(map(with_faulty, range(faulty["min"], faulty["max"] + 1)))
    return sum(Fraction(w) * with_faulty(count) for count, w in enumerate(faulty["weights"]))


def random_model(rng):
    chances = [0, 1, 1e-9, 0.999999999, 0.5, 0.9, 0.1, 0.97, 0.3]
    operator = {"acts": rng.choice(chances[3:]), "acts_falsely": rng.choice(chances)}
    return {
        "kind": "group",
        "operator": operator | {"cost": 2, "time": 1.5},
        "faulty_operator": {"acts": rng.choice(chances), "acts_falsely": rng.choice(chances)},
        "faulty": rng.choice([0, 1, 2, 4, {"min": 1, "max": 3}, {"weights": [0.5, 0.25, 0.25]}]),
        "placement": rng.choice(["worst", "random"]),
        "working": rng.choice(["together", "in_turn"]),
        "p_command": 0.25,
        "miss_loss": 1000,
        "false_loss": 100,
    }


@pytest.mark.parametrize("seed", range(60))
def test_the_evaluator_agrees_with_fractions(seed):
    rng = random.Random(seed)
    model = random_model(rng)
    rectangles = [d for d in designs_up_to(6) if min(d.get("width", 1), d.get("length", 1)) > 1]
    for design in (rng.choice(list(designs_up_to(5))), rng.choice(rectangles)):
        miss, false = (exact_error(model, design, command) for command in (True, False))
        exact = {"p_miss": miss, "p_required": 1 - miss, "p_false": false}
        exact["damage"] = 250 * miss + 75 * false
        metrics = optimizer.evaluate(model, design).metrics
        for name, value in exact.items():
            assert metrics[name] == pytest.approx(float(value), rel=1e-12, abs=0)


@pytest.mark.parametrize("seed", range(16))
def test_the_evaluator_agrees_with_simulation(seed):
    rng = random.Random(seed)
    model = random_model(rng)
    model["operator"] |= {"acts": 0.7, "acts_falsely": 0.4}
    design = rng.choice([d for d in designs_up_to(16) if d.get("width", d.get("k")) in (3, 4)])
    exact = optimizer.evaluate(model, design).metrics
    estimate = optimizer.simulate(model, design, items=20_000, seed=seed).metrics
    for name in ("p_miss", "p_false"):
        assert estimate[name] == pytest.approx(exact[name], abs=0.015)


@pytest.mark.parametrize("seed", range(25))
def test_the_search_agrees_with_a_list_of_all_designs(seed):
    rng = random.Random(seed)
    model = random_model(rng)
    problem = optimizer.load(model)
    distinct = [d for d in designs_up_to(9) if min(d.get("width", 2), d.get("length", 2)) > 1]
    sample = optimizer.evaluate(problem, rng.choice(distinct)).metrics
    limits = {
        name: {rng.choice(["max", "max", "min"]): float(f"{sample[name]:.3g}")}
        for name in rng.sample(["p_miss", "p_false", "time", "damage", "faults_to_block"], 2)
    }
    goal = rng.choice(["size", "p_miss", "p_required", {"damage": 1, "cost": 1}, {"cost": -1}])
    problem = optimizer.load(model, minimize=goal, limits=limits | {"size": {"max": 9}})
    listed = [optimizer.evaluate(problem, design) for design in distinct]
    best = sorted(entry.objective for entry in listed if entry.feasible)[:3]
    result = optimizer.solve(problem, top=3)
    assert result.status == ("optimal" if best else "infeasible")
    assert [entry.objective for entry in result.top] == pytest.approx(best, rel=1e-9, abs=0)


@pytest.mark.parametrize("seed", range(6))
def test_stopping_early_loses_nothing(seed):
    rng = random.Random(seed)
    model = random_model(rng) | {
        "faulty": rng.randint(0, 2),
        "minimize": {"damage": 1e3, "cost": 1},
    }
    model["operator"] |= {"acts": rng.uniform(0.6, 0.8), "acts_falsely": rng.uniform(0.2, 0.4)}
    found = optimizer.solve(model, top=3)
    listed = optimizer.solve(model | {"limits": {"size": {"max": 400}}}, top=3, method="exhaustive")
    assert found.status == "optimal"
    assert [entry.choices for entry in found.top] == [entry.choices for entry in listed.top]


def test_a_group_of_a_thousand_keeps_its_digits():
    model = {"kind": "group", "operator": {"acts": 0.75, "acts_falsely": 0.125}}
    metrics = optimizer.evaluate(model, {"n": 1000, "k": 400}).metrics
    miss = Fraction(sum(math.comb(1000, j) * 3**j for j in range(400)), 4**1000)
    assert metrics["p_miss"] == pytest.approx(float(miss), rel=1e-11, abs=0)
