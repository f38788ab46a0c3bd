"""A negative cost is a revenue."""

import random
from pathlib import Path

import pytest

import optimizer
from optimizer.core.errors import UnsupportedError
from tests.kinds.graph.random_graphs import random_design, random_graph_data
from tests.solvers.agreement import BACK_ENDS_ALONE, check_against_enumeration

NEGATIVE_COST = Path(__file__).parents[2] / "faults" / "negative-cost.yaml"


def test_a_revenue_is_evaluated_simulated_and_drawn(tmp_path):
    assert optimizer.evaluate(NEGATIVE_COST).metrics["cost"] == pytest.approx(-50, rel=1e-12)
    simulated = optimizer.simulate(NEGATIVE_COST, items=20_000)
    assert abs(simulated.metrics["cost"] + 50) < 4 * simulated.standard_errors["cost"]
    optimizer.report(NEGATIVE_COST).save(tmp_path / "report.html")
    assert "Cost by node" in (tmp_path / "report.html").read_text("utf-8")


def test_prism_refuses_a_revenue():
    with pytest.raises(UnsupportedError, match="prism cannot hold a negative cost"):
        optimizer.export(NEGATIVE_COST, "prism")


def earning_loop(**keys):
    variants = {"again": {"to": "sell"}, "stop": {"to": "done", "cost": 1}}
    nodes = {"sell": {"to": "ask", "cost": -5}, "ask": {"variants": variants}}
    graph = {"kind": "graph", "start": "sell", "ends": {"done": 0}, "nodes": nodes}
    return optimizer.load(graph | {"minimize": "cost"} | keys)


def test_a_loop_that_earns_without_end_is_never_the_best_design():
    for method in ("auto", "milp", "exhaustive"):
        result = optimizer.solve(earning_loop(), method=method)
        assert (result.status, result.objective) == ("optimal", -4)
    with pytest.raises(UnsupportedError, match=r"Policy iteration .* negative cost .* milp"):
        optimizer.solve(earning_loop(), method="policy")
    with pytest.raises(optimizer.ModelError, match=r"nodes.sell.* earn without end"):
        earning_loop(allow_never=True)


def graph_with_revenues(seed, limited):
    rng = random.Random(seed)
    data = random_graph_data(seed, tied=limited, rare="none")
    for node in data["nodes"].values():
        for variant in node["variants"].values():
            variant["cost"] = rng.choice([0, rng.randint(-3, 3), rng.uniform(-5, 2)])
    goal = rng.choice(["cost", {"cost": 1, "damage": 0.1}, {"cost": 1, "time": 1}, "damage"])
    data[rng.choice(["minimize", "minimize", "maximize"])] = goal
    try:
        problem = optimizer.load(data)
    except optimizer.ModelError:
        problem = optimizer.load(data | {"allow_never": False})
    cost = optimizer.evaluate(problem, random_design(problem, rng)).metrics["cost"]
    if not limited or cost == float("inf"):
        return problem
    return optimizer.load(problem, limits={"cost": {rng.choice(["max", "max", "min"]): cost}})


@pytest.mark.parametrize(
    ("method", "limited", "seeds"), [("policy", False, 80), ("milp", False, 40), ("milp", True, 40)]
)
def test_the_methods_agree_with_enumeration(method, limited, seeds):
    proved = 0
    for seed in range(seeds):
        problem = graph_with_revenues(seed, limited)
        try:
            status = check_against_enumeration(problem, method, params=BACK_ENDS_ALONE)
        except UnsupportedError:
            status = check_against_enumeration(problem, "auto")
            assert status in ("optimal", "infeasible")
            continue
        proved += status in ("optimal", "infeasible")
        bound = problem.quick_bound()
        best = optimizer.solve(problem, method="exhaustive").objective
        if bound is not None and best is not None:
            assert bound >= best - 1e-9 if problem.goal.maximize else bound <= best + 1e-9
    assert proved > 0.75 * seeds
