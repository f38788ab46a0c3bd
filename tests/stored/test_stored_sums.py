"""Stored models with named sums, ppm and dependence in a group. See `test_stored.py`."""

from pathlib import Path

import pytest

import optimizer

FOLDER = Path(__file__).parent


def test_a_stored_group_with_dependence_keeps_its_answer():
    result = optimizer.solve(FOLDER / "group-dependence.yaml")
    assert result.choices == {"scheme": "k_of_n", "n": 2, "k": 1}
    assert result.metrics["p_miss"] == pytest.approx(0.00505, rel=1e-12)
    assert result.metrics["p_false"] == pytest.approx(0.01495, rel=1e-12)


def test_a_stored_model_with_named_sums_keeps_its_answer():
    result = optimizer.solve(FOLDER / "selection-sums.yaml")
    assert result.choices == {"cut": "jig", "weld": "hand"}
    assert (result.metrics["spend"], result.metrics["all_in"]) == (13, 20)
