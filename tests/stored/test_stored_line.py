"""Stored models with the keys of a production line. See `test_stored.py`."""

from pathlib import Path

import pytest

import optimizer

FOLDER = Path(__file__).parent


def test_a_stored_model_with_dependence_keeps_its_answer():
    wrong = 0.02 * (1 / 20 + 19 / 20 * 0.02)
    scrap = wrong / 2
    left_open = wrong / 2 * 0.505 + (1 - wrong) * 0.01
    damage = 100 * wrong / 2 + 1000 * left_open + 20 * scrap
    metrics = optimizer.solve(FOLDER / "process-dependence.yaml").metrics
    assert metrics["per_delivered.p_defect.left_open"] == pytest.approx(
        left_open / (1 - scrap), rel=1e-12
    )
    assert metrics["total_cost"] == pytest.approx(1000 * (damage + 3) / (1 - scrap), rel=1e-12)
