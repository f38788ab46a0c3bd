"""Stored models with `distinct`, random times in a graph, and `any_order`."""

from pathlib import Path

import pytest

import optimizer

FOLDER = Path(__file__).parent


def test_a_stored_assignment_keeps_its_answer():
    result = optimizer.solve(FOLDER / "selection-distinct.yaml")
    assert (result.choices, result.objective) == ({"cut": "bo", "weld": "ann", "paint": "ann"}, 5)


def test_a_stored_graph_with_random_times_keeps_its_answer():
    metrics = optimizer.evaluate(FOLDER / "graph-random-time.yaml").metrics
    assert (metrics["time"], metrics["time_variance"]) == pytest.approx((3.5, 6.75))


def test_a_stored_order_keeps_its_answer():
    result = optimizer.solve(FOLDER / "process-any-order.yaml")
    assert result.choices == {"order": "quick > full"}
    assert (result.objective, result.current.objective) == pytest.approx((3.8, 4.16))
