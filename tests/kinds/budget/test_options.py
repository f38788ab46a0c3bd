"""Catalogues, against exhaustive search."""

import numpy as np
import pytest

import optimizer
from tests.kinds.budget.models import budget, random_catalogue, within

METRICS = ["probability", "cost", "hardware", "operation", "training", "damage"]


def random_model(seed):
    rng = np.random.default_rng(seed)
    parts = {f"s{i}": random_catalogue(rng, seed % 3 == 0) for i in range(rng.integers(1, 11))}
    model = budget(parts, failure_loss=float(rng.choice([0, 500, 3000, 20000])))
    picks = {name: rng.choice(list(part["options"])) for name, part in parts.items()}
    near = optimizer.evaluate(model, picks).metrics
    limits = {}
    for name in rng.choice(METRICS, rng.integers(0, 4), replace=False):
        side = "min" if (name == "probability") != (rng.random() < 0.2) else "max"
        limits[str(name)] = {side: near[name] * rng.choice([1, 1, 0.9])}
    goals = [
        {"maximize": "probability"},
        {"minimize": "cost"},
        {"minimize": {"damage": 1, "cost": 1}},
        {"maximize": str(rng.choice(METRICS))},
        {"minimize": {str(name): rng.normal() for name in rng.choice(METRICS, 3)}},
    ]
    return model | goals[seed % 5] | {"limits": limits}


@pytest.mark.parametrize("seed", range(120))
def test_search_agrees_with_exhaustive(seed):
    model, top = optimizer.load(random_model(seed)), 1 + 3 * (seed % 2)
    found, truth = (optimizer.solve(model, method=m, top=top) for m in ("search", "exhaustive"))
    assert found.status == truth.status
    wanted = [design.objective for design in truth.top]
    assert [design.objective for design in found.top] == pytest.approx(wanted, rel=1e-9)
    if (bound := found.details.get("multiplier_bound")) is not None:
        assert (bound - truth.objective) * (1 if model.goal.maximize else -1) >= -1e-9


def test_many_catalogues_agree_with_a_table_over_whole_costs():
    rng = np.random.default_rng(1)
    costs = np.sort(rng.integers(1, 60, (150, 4)))
    chances = 1 - 0.05 * np.exp(-costs / 15) * rng.uniform(0.9, 1.1, costs.shape)
    best = np.ones(4001)
    for row, odds in zip(costs, chances, strict=True):
        shifted = [np.append(np.zeros(c), best[:-c]) * p for c, p in zip(row, odds, strict=True)]
        best = np.max(shifted, axis=0)
    parts = {
        f"s{i}": {
            "options": {j: {"cost": costs[i, j], "probability": chances[i, j]} for j in range(4)}
        }
        for i in range(150)
    }
    result = optimizer.solve(within(4000, parts))
    assert result.status == "optimal"
    assert result.objective == pytest.approx(best[-1], rel=1e-10)
    hurried = optimizer.solve(within(4000, parts), time_limit=0)
    assert hurried.objective <= best[-1] * (1 + 1e-12) <= hurried.bound * (1 + 1e-9)


def test_tiny_failure_rates_are_no_tie():
    options = {
        "good": {"cost": 1, "probability": 0.9999999999},
        "better": {"cost": 2, "probability": 0.999999999999999},
    }
    assert optimizer.solve(within(2, {"a": {"options": options}})).choices == {"a": "better"}


def test_every_design_can_be_listed():
    table = optimizer.evaluate("example:budget-options", all=True)
    assert list(table["probability"]) == pytest.approx([0.56, 0.63, 0.76, 0.855])
