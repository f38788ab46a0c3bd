"""Stored models with the keys of a production line. See `test_stored.py`."""

from pathlib import Path

import pytest
import yaml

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


def test_a_stored_line_keeps_its_answer():
    result = optimizer.solve(FOLDER / "process-line.yaml")
    assert (result.status, result.choices) == ("optimal", {"test": "helium"})
    pinned = {
        "damage": 0.6827295941240156,
        "cost": 6.272859248999266,
        "time_variance": 908.6488593996381,
        "capital": 300000.0,
        "total_cost": 755558.8843123282,
        "per_delivered.p_defect.leak": 6.34327342691923e-05,
        "time.cast": 41.24551917668111,
        "product.large.p_scrap": 9.539337257589994e-05,
    }
    assert {name: result.metrics[name] for name in pinned} == pytest.approx(pinned, rel=1e-11)


def test_stored_titles_of_lines_are_for_display_only():
    file = FOLDER / "process-line-titles.yaml"
    assert optimizer.solve(file).metrics["damage"] == pytest.approx(2.8, rel=1e-12)
    assert "Housing" in optimizer.export(file, "mermaid")
    untitled = yaml.safe_load(file.read_text(encoding="utf-8"))
    untitled["process"] = {"assemble": ["wind", "cast"]}
    assert not optimizer.compare(file, untitled).structure
    untitled["process"]["feeder_titles"] = ["Motor"]
    with pytest.raises(optimizer.ModelError, match="one for each feeder"):
        optimizer.load(untitled)
