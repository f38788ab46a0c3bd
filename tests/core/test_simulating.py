"""What every simulation and every table of all designs gives: errors, notes and progress."""

import math

import pytest

import optimizer
from optimizer.core.clock import Clock
from optimizer.core.protocol import Score
from optimizer.reporting.tables import outcomes_table


@pytest.mark.parametrize("name", ["graph", "two-operations"])
def test_simulated_outcomes_have_standard_errors(name):
    model = optimizer.load(f"example:{name}")
    exact = optimizer.solve(model).best
    estimate = optimizer.simulate(model, exact.choices, items=20_000)
    errors = estimate.details["outcome_standard_errors"]
    for seen, true, error in zip(estimate.outcomes, exact.outcomes, errors, strict=True):
        assert 0 < error < 0.004
        assert seen["probability"] == pytest.approx(true["probability"], abs=4 * error)
    assert [row[-1] for row in outcomes_table(estimate).rows] == errors


def test_an_infinite_error_has_a_note():
    model = optimizer.load("example:graph")

    class Unsure(type(model)):
        def simulate(self, design, items, seed):
            score, errors = super().simulate(design, items, seed)
            return Score(score.values), errors | {"time": math.inf}

    notes = optimizer.simulate(Unsure(model.spec, model.origin), items=100).notes
    assert notes[1].startswith("There is no finite standard error for time")


@pytest.mark.parametrize(
    "name", ["abort", "decision", "graph", "group", "network", "redundancy", "relay"]
)
def test_a_simulation_reports_its_progress(name):
    seen = []
    with Clock(watcher=seen.append).activated():
        optimizer.simulate(f"example:{name}", items=200)
    assert seen and all(0 <= progress.done <= 1 for progress in seen)


def test_a_table_of_all_designs_reports_its_progress():
    seen = []
    with Clock(watcher=seen.append).activated():
        optimizer.evaluate("example:graph", all=True)
    assert seen[-1].done == 1
