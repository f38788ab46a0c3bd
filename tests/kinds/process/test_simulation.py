"""The evaluator and the simulation share no arithmetic, so each checks the other."""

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
    assert_agree(tangle.model, tangle.design(), seed)


@pytest.mark.parametrize("seed", range(24))
def test_the_keys_of_a_line(seed):
    tangle = LineTangle(seed)
    assert_agree(tangle.model, tangle.design(), seed)


def test_the_same_seed_gives_the_same_figures():
    design = {"K1": "v2", "K2": "v1", "K3": "v1"}
    first, second, other = (
        optimizer.simulate("example:two-operations", design, items=1000, seed=seed).metrics
        for seed in (1, 1, 2)
    )
    assert first == second != other
