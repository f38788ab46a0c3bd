"""Each method against exact enumeration."""

import random
from fractions import Fraction
from pathlib import Path

import pytest

import optimizer
from benchmarks.redundancy import long_series
from optimizer.core.protocol import Request
from optimizer.core.solving import run
from optimizer.kinds.redundancy import search
from optimizer.kinds.redundancy.params import RedundancyParams
from tests.kinds.redundancy.oracle import every_design, random_model
from tests.ticking import ticking_clock

USUAL = [
    {"maximize": {"reliability": 1}},
    {"minimize": {"p_failure": 1}},
    {"minimize": {"cost": 1}},
    {"minimize": {"cost": 1, "weight": 0.5}},
    {"minimize": {"damage": 1}},
]
OTHERS = [
    {"minimize": {"damage": 1, "cost": 1}},
    {"maximize": {"reliability": 100, "weight": -1}},
    {"minimize": {"reliability": 1}},
    {"maximize": {"cost": 1}},
    {"minimize": {"cost": 1, "components": -2, "damage": -1}},
]


def random_question(rng, designs, perverse):
    """A goal, and limits that some design meets exactly or nearly."""
    limits = {}
    for metric in rng.sample(["cost", "weight", "p_failure", "components"], rng.randint(0, 3)):
        value = rng.choice(designs)[1][metric]
        side = "min" if perverse and rng.random() < 0.25 else "max"
        limits[metric] = {side: float(f"{float(value):.4g}")}
    return rng.choice(USUAL + OTHERS * perverse) | {"limits": limits}


def assert_best(model, question, designs, top, method, **request):
    def allowed(metrics):
        for metric, bounds in question["limits"].items():
            ((side, bound),) = bounds.items()
            bound = Fraction(str(bound))
            scale = min(bound, 1 - bound) if metric == "p_failure" else bound
            if (metrics[metric] - bound) * (1 if side == "max" else -1) > scale / 10**12:
                return False
        return True

    sign, weights = (
        (1, question["minimize"]) if "minimize" in question else (-1, question["maximize"])
    )

    def total(metrics):
        return sum(sign * Fraction(weight) * metrics[name] for name, weight in weights.items())

    exact = {repr(design): metrics for design, metrics in designs if allowed(metrics)}
    best = sorted(exact.values(), key=total)[:top]
    result = run(optimizer.load(model | question), Request(top=top, **request), method)
    assert result.status == ("optimal" if best else "infeasible")
    assert len({repr(found.choices) for found in result.top}) == len(best)
    for found, wanted in zip(result.top, best, strict=True):
        metrics = exact[repr(found.choices)]
        assert found.metrics == pytest.approx(
            {k: float(v) for k, v in metrics.items()}, rel=1e-12, abs=0
        )
        scale = abs(total(wanted))
        if list(weights) in (["reliability"], ["p_failure"]):
            scale = min(wanted["reliability"], wanted["p_failure"])
        assert total(metrics) - total(wanted) <= scale / 10**9


@pytest.mark.parametrize("seed", range(60))
def test_search_and_exhaustive_agree_with_fractions(seed):
    # Small models must also meet the code that cuts passes, thins lists and tries low caps.
    many = 1 if seed % 2 else 1e6
    params = (RedundancyParams(first_width=2, thinning_rows=1, many_configurations=many),)
    rng = random.Random(seed)
    model = random_model(rng)
    designs = list(every_design(model))
    for method in ("search", "search", "search", "search", "exhaustive"):
        question = random_question(rng, designs, perverse=True)
        assert_best(model, question, designs, rng.choice([1, 1, 4]), method, params=params)


@pytest.mark.parametrize("seed", range(16))
def test_the_integer_programme_agrees_with_fractions(seed):
    rng = random.Random(seed)
    model = random_model(rng, series=True)
    designs = list(every_design(model))
    question = random_question(rng, designs, perverse=False)
    backend = ["ortools", "pulp"][seed % 2]
    assert_best(model, question, designs, rng.choice([1, 3]), method="milp", backend=backend)


@pytest.mark.parametrize("seed", range(20))
def test_counts_that_only_the_goal_caps(seed):
    rng = random.Random(seed)
    subsystems = {
        name: {
            "need": rng.randint(1, 2),
            "components": {
                part: {"reliability": rng.uniform(0.4, 0.9), "uses": {"cost": rng.randint(2, 5)}}
                for part in "ab"
            },
        }
        for name in "xy"
    }
    question = rng.choice(
        [
            {"minimize": "cost", "limits": {"reliability": {"min": 0.99999}}},
            {"minimize": {"cost": 1, "damage": 1}, "failure_loss": 1e5},
        ]
    )
    model = {"kind": "redundancy", "structure": {rng.choice(["series", "parallel"]): ["x", "y"]}}
    capped = {name: subsystem | {"max": 30} for name, subsystem in subsystems.items()}
    free = optimizer.solve(model | question | {"subsystems": subsystems}, top=3)
    listed = optimizer.solve(model | question | {"subsystems": capped}, top=3, method="exhaustive")
    assert free.status == "optimal"
    assert [d.objective for d in free.top] == pytest.approx([d.objective for d in listed.top])


@pytest.mark.parametrize("seed", range(20))
def test_counts_far_beyond_the_first_trial_caps(seed):
    rng = random.Random(seed)
    subsystems = {
        name: {
            "components": {
                part: {
                    "reliability": rng.uniform(0.03, 0.5),
                    "uses": {"cost": rng.uniform(1, 4), "weight": rng.uniform(1, 4)},
                }
                for part in parts
            }
        }
        for name, parts in (("x", "ab"), ("y", "a"), ("z", "a"))
    }
    goal = rng.choice([{"maximize": "reliability"}, {"minimize": {"damage": 1, "cost": 1}}])
    limits = {"cost": {"max": rng.randint(40, 80)}, "weight": {"max": rng.randint(40, 80)}}
    model = {"kind": "redundancy", "subsystems": subsystems, "failure_loss": 300, **goal}
    found, listed = (
        optimizer.solve(model | {"limits": limits}, top=2, method=method)
        for method in ("search", "exhaustive")
    )
    assert found.status == listed.status == "optimal"
    assert [d.objective for d in found.top] == pytest.approx(
        [d.objective for d in listed.top], 1e-9
    )


@pytest.mark.parametrize("seed", range(4))
def test_search_and_programme_agree_on_longer_series(seed):
    model = long_series(seed, 20, 2 + seed % 2)
    if seed > 1:
        model |= {"minimize": "r0", "limits": model["limits"] | {"reliability": {"min": 0.7}}}
    found, checked = (optimizer.solve(model, method=method) for method in ("search", "milp"))
    assert found.status == checked.status == "optimal"
    assert found.objective == pytest.approx(checked.objective, rel=1e-9)


def test_a_search_that_is_stopped_has_a_design_and_a_valid_bound():
    model = long_series(0, 20, 3)
    stopped, best = optimizer.solve(model, time_limit=0), optimizer.solve(model)
    assert (stopped.status, stopped.stopped) == ("feasible", "time_limit")
    assert stopped.objective <= best.objective <= stopped.bound < 1


@pytest.mark.parametrize(("looks", "least"), [(0, 0), (1500, 0.999)])
def test_a_model_too_large_to_list_gets_a_design(looks, least):
    problem = optimizer.load(Path(__file__).parents[2] / "faults" / "no-first-design.json")
    result = run(problem, Request(ticking_clock(looks)))
    assert result.status == "feasible"
    assert result.objective > least


@pytest.mark.parametrize("looks", [0, 40, 100, 200, 300])
def test_a_long_series_that_is_stopped_anywhere_has_a_design_and_a_true_bound(looks):
    problem = optimizer.load(long_series(1, 60, 2))
    stopped, best = run(problem, Request(ticking_clock(looks))), optimizer.solve(problem)
    assert stopped.objective <= best.objective <= stopped.bound * (1 + 1e-9)


@pytest.mark.parametrize("resources", [1, 2, 3])
def test_a_series_has_the_same_best_designs_as_a_knapsack_and_as_a_diagram(resources, monkeypatch):
    model = long_series(resources, 10, resources)
    as_knapsack = optimizer.solve(model, top=3)
    monkeypatch.setattr(search, "as_knapsack", lambda *_: None)
    as_diagram = optimizer.solve(model, top=3)
    assert as_knapsack.status == as_diagram.status == "optimal"
    wanted = [design.objective for design in as_diagram.top]
    assert [design.objective for design in as_knapsack.top] == pytest.approx(wanted, rel=1e-12)


def test_the_bound_on_a_tiny_reliability_is_not_rounded_to_zero():
    model = long_series(0, 30, 2)
    for subsystem in model["subsystems"].values():
        for component in subsystem["components"].values():
            component["reliability"] /= 20
    problem = optimizer.load(model)
    stopped, best = run(problem, Request(ticking_clock(0))), optimizer.solve(problem)
    assert stopped.objective < best.objective <= stopped.bound < 1e-11
