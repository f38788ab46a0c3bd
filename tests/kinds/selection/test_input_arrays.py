"""Arrays of inputs give what one evaluation after another gives."""

import numpy as np
import pytest

import optimizer
from optimizer.core.rebinding import with_values

TABLE = {
    "kind": "selection",
    "parameters": {"p": 0.1},
    "operations": {
        "cut": {"saw": {"damage": "3 * p", "time": 0.1, "works": "1 - p / 1e12", "gain": 2}},
        "weld": {
            "hand": {"damage": "-p", "time": 0.2, "works": 0.999999999999999, "gain": "1 + p"},
            "robot": {"damage": 2, "time": "p", "works": 0.9, "gain": 0.5},
        },
    },
    "multiply": ["works", "gain"],
}


@pytest.mark.parametrize("weld", ["hand", "robot"])
def test_arrays_agree_with_single_evaluations(weld):
    model = optimizer.load(TABLE)
    design = {"cut": "saw", "weld": weld}
    points = np.array([0.0, 0.2, 0.37])
    arrays = model.score_inputs(design, {model.input_places["p"]: points})
    for index, p in enumerate(points.tolist()):
        for key, value in with_values(model, {"p": p}).score(design).values.items():
            assert arrays[key][index] == pytest.approx(value, rel=1e-12, abs=0)
