import math
import random
from fractions import Fraction

import pytest

import optimizer
from benchmarks.graph import local_graph
from optimizer.kinds.graph.elimination import EliminationParams
from optimizer.kinds.graph.evaluator import flows_of
from optimizer.kinds.graph.metrics import values_of
from optimizer.kinds.graph.spec import probabilities, taken_variants
from tests.kinds.graph.random_graphs import random_design, random_graph_data


def exact_metrics(problem, design):
    """Eliminate one node after another in fractions."""
    rows = {}
    steps = [(name, v.to, v.time) for name, _, v in taken_variants(problem.spec, design)]
    for name, to, time in [("\0start", problem.spec.start, 0), *steps]:
        shares = {target: Fraction(share) for target, share in probabilities(to).items()}
        rows[name] = {target: share / sum(shares.values()) for target, share in shares.items()}
        rows[name]["\0time"] = Fraction(time)
    for name in problem.spec.nodes:
        row = rows.pop(name)
        stay = row.pop(name, 0)
        row = {"\0never": 1} if stay == 1 else {key: v / (1 - stay) for key, v in row.items()}
        for other in rows.values():
            share = other.pop(name, 0)
            for key, value in row.items():
                other[key] = other.get(key, 0) + share * value
    start = rows["\0start"]
    metrics = {f"p_end.{end}": float(start.get(end, 0)) for end in problem.spec.ends}
    never = float(start.get("\0never", 0))
    return metrics | {"p_never": never, "time": math.inf if never else float(start["\0time"])}


@pytest.mark.parametrize(
    "params", [EliminationParams(), EliminationParams(always_dense=1, largest_dense=0)]
)
def test_the_metrics_are_those_of_exact_fractions(params):
    for seed in range(60):
        problem = optimizer.load(random_graph_data(seed, nodes=10))
        design = random_design(problem, random.Random(seed))
        exact = exact_metrics(problem, design)
        policies = problem.graph.policies(problem.positions(design)[None])
        ours = values_of(problem.graph, policies, flows_of(problem.graph, policies, params))
        assert {name: ours[name][0] for name in exact} == pytest.approx(exact, rel=1e-13, abs=0)


def test_a_large_graph_keeps_its_books():
    metrics = optimizer.evaluate(local_graph(2000, 5)).metrics
    assert metrics["p_end.bad"] == pytest.approx(1e-6 * metrics["time"], rel=1e-12)


def test_simulation_agrees():
    exact = optimizer.evaluate("example:graph").metrics
    estimate = optimizer.simulate("example:graph", items=50_000, seed=1)
    for name, value in exact.items():
        assert abs(estimate.metrics[name] - value) <= 4 * estimate.standard_errors[name]


def test_visits_beyond_floating_point_are_an_error():
    nodes = {f"n{i}": {"to": {f"n{i + 1}": 1e-20, "n0": 1}} for i in range(20)}
    model = {"kind": "graph", "start": "n0", "ends": {"n20": 0}, "nodes": nodes}
    with pytest.raises(optimizer.ModelError, match="beyond floating point"):
        optimizer.evaluate(model)
