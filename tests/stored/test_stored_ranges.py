"""A stored model with ranges and spending. See `test_stored.py`."""

from pathlib import Path

import pytest

import optimizer


def test_a_stored_model_with_ranges_keeps_its_answer():
    result = optimizer.solve(Path(__file__).parent / "process-ranges.yaml")
    assert result.choices == {"machines": 60, "share": pytest.approx(0.5), "looks": 1}
    assert result.objective == pytest.approx(1000 * 0.1 / 4 * (1 - 0.5 * 0.8))
    assert (result.metrics["hardware"], result.metrics["inspectors"]) == (60, 30)
    assert result.details["next_step"]["cost"] == 10
    assert result.details["next_step"]["objective"] == pytest.approx(1000 * 0.1 / 5 * 0.6)
