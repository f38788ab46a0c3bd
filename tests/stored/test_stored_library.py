"""The promise on stored files, for `include`, `library`, `like` and `units`."""

from pathlib import Path

import pytest

import optimizer


def test_a_stored_model_with_a_library_keeps_its_answer():
    result = optimizer.solve(Path(__file__).with_name("process-library.yaml"))
    passes_first = 0.1 * 0.2 + 0.9 * 0.95
    scrap = 1 - (0.1 * 0.2**2 + 0.9 * 0.95**2)
    assert result.choices == {"first": "aoi"}
    assert result.objective == pytest.approx(0.1 * 0.2**2 * 50 + scrap)
    assert result.metrics["time"] == pytest.approx(30 + 8 + 4 * passes_first)
    assert result.metrics["cost"] == pytest.approx(2 * passes_first)
