"""A stored model with counts, laws that supply their means, and joint draws."""

from pathlib import Path

import pytest

import optimizer

MODEL = Path(__file__).parent / "process-laws.yaml"


def test_a_stored_model_with_laws_keeps_its_answer():
    result = optimizer.solve(MODEL)
    assert result.choices == {"review": "second"}
    assert result.objective == pytest.approx(5.5 + 1000 * 0.2 * 14.5 / 16001, rel=1e-12)


def test_its_joint_draws_keep_their_meaning():
    draws = optimizer.uncertainty(MODEL, samples=8, sobol=False, compare=False).draws
    assert (draws["cost"] - draws["wage"]).tolist() == pytest.approx(draws["caught"] - 0.3)
