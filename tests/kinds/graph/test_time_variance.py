"""Random times in a graph, and the variance of an item's whole time."""

import math
import random

import numpy as np
import pytest

import optimizer
from optimizer.kinds.graph.elimination import EliminationParams
from optimizer.kinds.graph.evaluator import flows_of
from optimizer.kinds.graph.spec import probabilities, taken_variants, time_moments
from tests.kinds.graph.random_graphs import random_design, random_graph_data


def with_random_times(seed):
    r = random.Random(seed)
    data = random_graph_data(seed, rare=False)
    for node in data["nodes"].values():
        for part in (node.get("variants") or {"": node}).values():
            mean = r.uniform(0.1, 3)
            laws = [{"variance": r.uniform(0, 4)}, {"law": "exponential"}, {}]
            part["time"] = {"mean": mean} | r.choice(laws)
    return optimizer.load(data)


def variance_by_raw_moments(spec, design):
    """E[T²] − E[T]², from the two linear systems of a semi-Markov process."""
    names = list(spec.nodes)
    moves, mean, square = np.zeros((len(names), len(names))), *np.zeros((2, len(names)))
    for row, (_, _, variant) in enumerate(taken_variants(spec, design)):
        moves[row] = [probabilities(variant.to).get(name, 0) for name in names]
        mean[row], variance = time_moments(variant.time)
        square[row] = variance + mean[row] ** 2
    # Nodes that no item comes to may trap, which would make the matrix singular.
    staying = np.eye(len(names)) - moves * (1 - 1e-14)
    first = np.linalg.solve(staying, mean)
    second = np.linalg.solve(staying, square + 2 * mean * (moves @ first))
    start = np.array([probabilities(spec.start).get(name, 0) for name in names])
    return start @ second - (start @ first) ** 2


@pytest.mark.parametrize("seed", range(25))
def test_dense_and_sparse_agree_with_the_raw_moments(seed):
    problem = with_random_times(seed)
    design = random_design(problem, random.Random(seed))
    metrics = optimizer.evaluate(problem, design).metrics
    if math.isinf(metrics["time"]):
        assert math.isinf(metrics["time_variance"])
        return
    wanted = variance_by_raw_moments(problem.spec, design)
    assert metrics["time_variance"] == pytest.approx(wanted, rel=1e-6, abs=1e-9)
    policy = problem.graph.policy(problem.positions(design))[None]
    sparse = flows_of(problem.graph, policy, EliminationParams(always_dense=1, largest_dense=0))
    assert sparse.time_variance[0] == pytest.approx(metrics["time_variance"], rel=1e-12)


def retry(time, **keys):
    work = {"to": {"work": 0.2, "done": 0.8}, "time": time}
    return {"kind": "graph", "start": "work", "ends": {"done": 0}, "nodes": {"work": work}} | keys


def test_a_geometric_number_of_exponential_times_is_exponential():
    metrics = optimizer.evaluate(retry({"mean": 2, "law": "exponential"})).metrics
    assert (metrics["time"], metrics["time_variance"]) == pytest.approx((2.5, 6.25))


def test_a_small_variance_keeps_its_digits_beside_a_long_time():
    nodes = {
        "a": {"to": "b", "time": 1e9},
        "b": {"to": "done", "time": {"mean": 1, "variance": 1e-9}},
    }
    assert optimizer.evaluate(retry(0, nodes=nodes, start="a")).metrics["time_variance"] == 1e-9


def test_the_simulation_agrees():
    model = retry({"mean": 2, "variance": 3})
    exact, found = optimizer.evaluate(model), optimizer.simulate(model, items=300_000)
    for name in ("time", "time_variance"):
        assert 0 < found.standard_errors[name] < 0.01 * exact.metrics[name]
        assert abs(found.metrics[name] - exact.metrics[name]) < 4 * found.standard_errors[name]


def test_a_limit_on_the_variance_is_met_by_scoring_every_design():
    ways = {"quick": {"time": {"mean": 1, "variance": 9}}, "steady": {"time": 2}}
    nodes = {"work": {"to": "done", "variants": ways}}
    model = retry(0, nodes=nodes, minimize="time", limits={"time_variance": {"max": 1}})
    result = optimizer.solve(model)
    assert (result.status, result.choices) == ("optimal", {"work": "steady"})
    for refused in (
        lambda: optimizer.solve(model, method="milp"),
        lambda: optimizer.export(model, "lp"),
    ):
        with pytest.raises(optimizer.ModelError, match="time_variance is not linear"):
            refused()


@pytest.mark.parametrize("format", ["prism", "mermaid", "lp"])
def test_an_export_takes_the_mean(format):
    texts = [
        optimizer.export(retry(t, minimize="time"), format) for t in (2, {"mean": 2, "variance": 3})
    ]
    assert texts[0] == texts[1]


def test_a_resource_of_that_name_keeps_its_meaning():
    model = retry(1)
    model["nodes"]["work"]["uses"] = {"time_variance": 4}
    assert optimizer.evaluate(model).metrics["time_variance"] == 5


@pytest.mark.parametrize(
    "time", [{"mean": 0, "variance": 1}, {"mean": 2, "variance": 1, "law": "exponential"}]
)
def test_moments_that_no_time_has_are_refused(time):
    with pytest.raises(optimizer.ModelError, match=r"nodes\.work\.time\.variance"):
        optimizer.load(retry(time))
