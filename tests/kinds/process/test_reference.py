"""The reference cases: one design's figures and the optimum, of sound and of perverse models."""

import pytest

import optimizer
from tests.data import reference

CASES = pytest.mark.parametrize("case", reference("process"), ids=lambda case: case["id"])


@CASES
def test_evaluation(case):
    wanted = case["evaluate"]
    found = optimizer.evaluate(case["model"], wanted["choices"])
    for name, value in wanted["metrics"].items():
        assert found.metrics[name] == pytest.approx(value, rel=1e-12, abs=1e-15), name
    assert [o["defects"] for o in found.outcomes] == [o["defects"] for o in wanted["outcomes"]]
    assert [o["probability"] for o in found.outcomes] == pytest.approx(
        [o["probability"] for o in wanted["outcomes"]], rel=1e-12, abs=0
    )


@CASES
@pytest.mark.parametrize("method", ["exhaustive", "search"])
def test_optimum(case, method):
    result = optimizer.solve(case["model"], method=method)
    assert result.status == "optimal"
    assert result.objective == pytest.approx(case["optimum"]["objective"], rel=1e-9)
