"""A stored model with people who depend on the choices. See `test_stored.py`."""

from pathlib import Path

import pytest
import yaml

import optimizer

FOLDER = Path(__file__).parent


def test_a_stored_model_with_people_keeps_its_answer():
    result = optimizer.solve(FOLDER / "process-people.yaml")
    assert result.choices == {"care": "low", "work": "basic", "check": "panel/trained/1-of-2"}
    # One try is rejected, or passes with its flaw. With two tries at most, the rest is scrapped.
    rejected = 0.05 * (1 - 0.1**2) + 0.95 * (1 - 0.97**2)
    each = (1 + rejected) * (1 + 2 * 0.3 + 500 * 0.05 * 0.1**2)
    assert result.objective == pytest.approx(100 + 2 * 2000 + 10_000 * each, rel=1e-12)


def test_a_dependence_means_the_same_after_a_reader_has_made_its_key_true():
    file = FOLDER / "process-dependence.yaml"
    assert (
        optimizer.solve(yaml.safe_load(file.read_text().replace('"on"', "on"))).metrics
        == optimizer.solve(file).metrics
    )
