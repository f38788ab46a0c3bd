"""The evaluator and the simulation share no arithmetic, so each checks the other."""

import numpy as np
import pytest

import optimizer
from tests.kinds.process.line_tangles import LineTangle
from tests.kinds.process.tangles import Tangle

ITEMS = 40_000


def assert_agree(model, design, seed):
    exact = optimizer.evaluate(model, design)
    estimate = optimizer.simulate(model, design, items=ITEMS, seed=seed)
    for name, value in exact.metrics.items():
        # A rare event that no item met has no standard error.
        room = 5 * estimate.standard_errors[name] + 6 / ITEMS * max(1, value)
        assert estimate.metrics[name] == pytest.approx(value, abs=room), name
    for ours, theirs in zip(exact.outcomes, estimate.outcomes, strict=True):
        assert ours["defects"] == theirs["defects"]
        room = 5 * (ours["probability"] / ITEMS) ** 0.5 + 3 / ITEMS
        assert theirs["probability"] == pytest.approx(ours["probability"], abs=room)


@pytest.mark.parametrize("seed", range(50))
def test_every_construct(seed):
    tangle = Tangle(seed, whole_language=True, timed=seed % 2 == 0, blocks=3)
    if tangle.timed:
        tangle.model["time_error"] = 1e-4  # The simulation could not tell a smaller error.
    assert_agree(tangle.model, tangle.design(), seed)


@pytest.mark.parametrize("seed", range(16))
def test_the_keys_of_a_line(seed):
    tangle = LineTangle(seed)
    assert_agree(tangle.model, tangle.design(), seed)


def test_many_types_with_products_and_feeder_lines():
    exact = optimizer.evaluate("example:motor-drive").metrics
    estimate = optimizer.simulate("example:motor-drive", items=ITEMS)
    errors = estimate.standard_errors
    misses = [
        (estimate.metrics[name] - value) / errors[name]
        for name, value in exact.items()
        if errors[name] > 1e-12 and value > 30 / ITEMS
    ]
    # The standard errors must be neither too small nor too large.
    assert len(misses) > 100
    assert 0.7 < np.sqrt(np.mean(np.square(misses))) < 1.4
    assert estimate.metrics["capital"] == 282_000


def test_the_error_of_a_ratio_allows_for_what_its_two_sides_share():
    """Only the items that are delivered get packed, so the cost of each is no estimate at all."""
    steps = {"make": {"errors": 0.3, "time": 2}, "test": {"detects": 1}, "pack": {"cost": 7}}
    process = [{"do": "make", "check": "test", "on_reject": "scrap"}, "pack"]
    model = {"kind": "process", "defects": {"flaw": 1}, "steps": steps, "process": process}
    estimate = optimizer.simulate(model, items=ITEMS)
    assert estimate.metrics["per_delivered.cost"] == pytest.approx(7)
    assert estimate.standard_errors["per_delivered.cost"] < 1e-8
    wanted = 2 / 0.7**2 * (0.3 * 0.7 / ITEMS) ** 0.5
    assert estimate.standard_errors["per_delivered.time"] == pytest.approx(wanted, rel=0.03)


def test_a_rare_product_still_gets_figures_of_its_own():
    products = {"usual": {"share": 1, "pace": 1}, "planned": {"share": 0, "pace": 9}}
    model = {"kind": "process", "defects": {"flaw": 1}, "products": products, "process": "work"}
    metrics = optimizer.simulate(model | {"steps": {"work": {"time": "pace"}}}, items=10).metrics
    assert (metrics["time"], metrics["product.planned.time"]) == (1, 9)


def test_the_same_seed_gives_the_same_figures():
    design = {"K1": "v2", "K2": "v1", "K3": "v1"}
    first, second, other = (
        optimizer.simulate("example:two-operations", design, items=1000, seed=seed).metrics
        for seed in (1, 1, 2)
    )
    assert first == second != other
