"""Warnings, time limits, and the comparison with the current design."""

import pytest

import optimizer
from optimizer.core.protocol import Request
from optimizer.core.solving import run
from tests.ticking import ticking_clock

COSTS = {"kind": "simulator", "features": {"a": {"cost": 1}, "b": {"cost": 3}, "c": {"cost": 9}}}
CORRELATED = [[4, 3, -1], [3, 9, 2], [-1, 2, 5]]
QUESTIONS = [
    {"limits": {"fidelity": {"min": 0.8}}},
    {"maximize": "fidelity", "limits": {"cost": {"max": 30}}},
]


@pytest.mark.parametrize("feature", [{"difference": 1}, {"cost": 1}, {}])
def test_signs_without_effect(feature):
    model = {"kind": "simulator", "features": {"a": feature}, "covariance": [[2]], "signs": "same"}
    (warning,) = optimizer.check(model)
    assert "signs: has no effect" in warning
    assert optimizer.check(COSTS | {"covariance": CORRELATED, "signs": "same"}) == []


@pytest.mark.parametrize("looks", [0, 10, 40, 150])
@pytest.mark.parametrize("question", QUESTIONS)
def test_a_stopped_solve_has_tolerances_and_a_valid_bound(question, looks):
    model = optimizer.load(COSTS | question | {"covariance": CORRELATED})
    best = optimizer.solve(model)
    stopped = run(model, Request(ticking_clock(looks)))
    low, high = sorted((stopped.objective, stopped.bound))
    assert best.status == "optimal"
    assert stopped.status == "feasible" or looks > 0
    assert low * (1 - 1e-9) <= best.objective <= high * (1 + 1e-9)


def test_thousands_of_independent_features_need_no_matrix():
    features = {f"f{index}": {"cost": 1, "variance": 1} for index in range(2500)}
    result = optimizer.solve(COSTS | {"features": features, "limits": {"divergence": {"max": 1}}})
    assert (result.status, result.objective) == ("optimal", pytest.approx(2500 * 50))
