"""The promise on stored files: a format 1 model keeps loading, and keeps its answer.

Never edit these files or their answers to make a change pass. Add new ones beside them.
"""

import json
import math
from pathlib import Path

import pytest

import optimizer
from optimizer.core.registry import KINDS

FOLDER = Path(__file__).parent
ANSWERS = json.loads((FOLDER / "answers.json").read_text("utf-8"))


def near(value, share):
    if isinstance(value, dict):
        return {key: near(item, share) for key, item in value.items()}
    return pytest.approx(value, rel=share) if isinstance(value, float) else value


@pytest.mark.parametrize("kind", KINDS)
def test_a_stored_model_keeps_its_answer(kind):
    model, pinned = optimizer.load(FOLDER / f"{kind}.yaml"), ANSWERS[kind]
    result = optimizer.solve(model).to_dict()
    assert model.spec.kind == kind
    assert result["status"] in (pinned["status"], "optimal")
    assert result["objective"] == near(pinned["objective"], 1e-8)
    # Near a smooth optimum the goal is flat, so amounts are pinned to fewer digits than it is.
    assert result["choices"] == near(pinned["choices"], 1e-4)
    for name, value in pinned["metrics"].items():
        assert result["metrics"][name] == near(value, 1e-4), name


def test_a_stored_model_with_percentiles_keeps_its_answer():
    result = optimizer.solve(FOLDER / "process-percentiles.yaml")
    assert result.choices == {"work": "quick"}
    for name, late in {"time_p50": 0.5, "time_p95": 0.05, "time_p99.9": 0.001}.items():
        assert result.metrics[name] == near(-2 * math.log(late), 2e-6)
