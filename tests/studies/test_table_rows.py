"""`evaluate` takes a row of the tables that this package returns."""

import io

import pandas as pd
import pytest

import optimizer
from optimizer import ModelError
from optimizer.core.registry import KINDS
from optimizer.studies.tables import frame_of, row_of
from tests.data import ROOT

CLASHING = {
    "kind": "process",
    "parameters": {"cost": 2},
    "defects": {"flaw": 10},
    "steps": {
        "time": {"variants": {1: {"errors": 0.1, "cost": "cost"}, 2: {"time": 3}}},
        "spare": {"variants": {"a": {"time": 1}, "b": {"time": 2}}},
    },
    "process": ["time", {"choose": "status", "options": {"with": "spare", "without": []}}],
}


def test_every_form_of_a_row_gives_its_design():
    table = optimizer.evaluate(CLASHING, all=True)
    saved = pd.read_csv(io.StringIO(table.to_csv(index=False)))
    for index, row in table.iterrows():
        for form in (row, row.to_dict(), table.loc[[index]], saved.iloc[index]):
            metrics = optimizer.evaluate(CLASHING, form).metrics
            assert (metrics["time"], metrics["damage"]) == pytest.approx(
                (row["time"], row["damage"])
            )


def test_a_row_of_a_sweep_brings_its_inputs():
    table = optimizer.sweep(CLASHING, {"cost": [5], "limits.time.max": [0, 9], "scrap_loss": [1]})
    found = optimizer.evaluate(CLASHING, table.iloc[0])
    assert (found.metrics["cost"], found.limits[0].limit) == (5, 0)


@pytest.mark.parametrize("kind", KINDS)
def test_the_row_of_a_best_design_gives_its_figures(kind):
    model = optimizer.load(ROOT / "tests" / "stored" / f"{kind}.yaml")
    result = optimizer.solve(model)
    found = optimizer.evaluate(model, frame_of([row_of(result)], list(model.metrics)).iloc[0])
    assert (found.choices, found.metrics) == (result.choices, result.metrics)


def test_a_row_that_is_no_design_is_refused():
    table = optimizer.sweep(CLASHING, {"limits.time.min": [99]})
    with pytest.raises(ModelError, match="no design: its status is infeasible"):
        optimizer.evaluate(CLASHING, table.iloc[0])
    with pytest.raises(ModelError, match='Did you mean "spare"'):
        optimizer.evaluate(CLASHING, pd.Series({"time": 1, "spar": "a"}))
    with pytest.raises(ModelError, match="a table of 6 rows"):
        optimizer.evaluate(CLASHING, optimizer.evaluate(CLASHING, all=True))
