"""A stored model with a description and titles. See `test_stored.py`."""

from pathlib import Path

import optimizer

FILE = Path(__file__).parent / "group-words.yaml"


def test_a_stored_model_keeps_its_words_and_its_answer(tmp_path):
    model = optimizer.load(FILE)
    assert optimizer.solve(model).choices == {"scheme": "k_of_n", "n": 3, "k": 2}
    assert optimizer.check(model) == []
    (tmp_path / "again.yaml").write_text(optimizer.export(model, "yaml"), encoding="utf-8")
    again = optimizer.load(tmp_path / "again.yaml").spec
    assert again.description == "How many must agree? <b>All</b> figures are illustrative."
    assert again.titles == model.spec.titles != {}
