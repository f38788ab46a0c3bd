import itertools
import math

import pytest
import yaml

import optimizer
from benchmarks.graph import qvbs_model
from optimizer.core.errors import UnsupportedError
from optimizer.kinds.graph.policy import PolicyParams
from tests.data import PUBLIC, needs_public
from tests.kinds.graph.random_graphs import random_graph
from tests.solvers.agreement import BACK_ENDS_ALONE, check_against_enumeration

WAYS = [{"method": "exhaustive"}, {"backend": "ortools"}, {"backend": "pulp"}]


def statuses(problems, *way, top=1, params=()):
    found = []
    for problem in problems:
        try:
            found.append(check_against_enumeration(problem, *way, top=top, params=params))
        except UnsupportedError:
            found.append("refused")
    return found


def test_policy_iteration_agrees_with_enumeration():
    problems = (random_graph(seed, limited=False) for seed in range(100))
    found = statuses(problems, "policy", params=(PolicyParams(few_designs=0),))
    assert found.count("optimal") > 85


@pytest.mark.parametrize("backend", ["ortools", "pulp"])
@pytest.mark.parametrize(("rare", "top"), [("none", 3), ("failures", 1), ("anything", 1)])
def test_the_back_ends_agree_with_enumeration(backend, rare, top):
    problems = (random_graph(seed, rare=rare) for seed in range(15))
    found = statuses(problems, "milp", backend, top=top, params=BACK_ENDS_ALONE)
    assert found.count("optimal") + found.count("infeasible") >= 14


@needs_public
@pytest.mark.parametrize("path", sorted(PUBLIC.glob("qvbs/*.json")), ids=lambda path: path.stem)
def test_the_published_queries(path):
    model, exact = qvbs_model(path)
    result = optimizer.solve(model)
    assert result.status == "optimal"
    assert result.objective == pytest.approx(exact, rel=1e-9, abs=0)


def two_operations_as_a_graph():
    """A node for each step and each set of defects that the item can have there."""
    steps = yaml.safe_load(optimizer.example("two-operations"))["steps"]
    kinds = ("first", "second")
    sets = list(itertools.product((0, 1), repeat=2))

    def work(step, came, target):
        to = {}
        for added in sets:
            rates = [steps[step]["errors"][kind] for kind in kinds]
            share = math.prod(p if a else 1 - p for p, a in zip(rates, added, strict=True))
            name = target(tuple(map(max, came, added)))
            to[name] = to.get(name, 0) + share
        return {"to": to, "time": steps[step]["time"]}

    def check(step, name, seen, passed, rejected):
        variants = {}
        for label, v in steps[step]["variants"].items():
            false = [steps[step]["false_alarm"][kind] for kind in kinds]
            p = math.prod(1 - (v["detects"] if s else f) for s, f in zip(seen, false, strict=True))
            variants[label] = {"to": {passed: p, rejected: 1 - p}, "time": v["time"]}
        tie = {} if leaders.setdefault(step, name) == name else {"same_as": leaders[step]}
        nodes[name] = {"variants": variants, **tie}

    nodes, leaders, clean = {}, {}, sets[0]
    nodes["P3"] = work("P3", clean, lambda came: f"P1 {came}")
    for came in sets:
        nodes[f"P1 {came}"] = work("P1", clean, lambda own, came=came: f"K1 {came} {own}")
        nodes[f"P2 {came}"] = work("P2", clean, lambda own, came=came: f"K2 {came} {own}")
        check("K3", f"K3 {came}", came, f"end {came}", "P3")
        for own in sets:
            both = tuple(map(max, came, own))
            check("K1", f"K1 {came} {own}", own, f"P2 {both}", f"P1 {came}")
            check("K2", f"K2 {came} {own}", own, f"K3 {both}", f"P2 {came}")
    ends = {f"end {came}": loss for came, loss in zip(sets, (0, 5, 3, 10), strict=True)}
    limits = {"time": {"max": 33}}
    return {"kind": "graph", "start": f"P1 {clean}", "ends": ends, "nodes": nodes, "limits": limits}


@pytest.mark.parametrize("way", WAYS, ids=str)
def test_two_operations_has_the_optimum_of_its_process_file(way):
    result = optimizer.solve(two_operations_as_a_graph(), **way)
    assert result.status == "optimal"
    assert {name[:2]: v for name, v in result.choices.items()} == {
        "K1": "v2",
        "K2": "v1",
        "K3": "v1",
    }
    assert result.objective == pytest.approx(0.059116875418505, rel=1e-12)
    assert result.metrics["time"] == pytest.approx(32.87607074032532, rel=1e-12)


def test_a_gain_that_rounding_hides_is_not_missed():
    """One step sees a difference of 1e-20, but the loop runs 1e20 times."""
    variants = {
        v: {"to": {"back": 1, "bad": p, "good": 1e-20}} for v, p in (("a", 2e-20), ("b", 1e-20))
    }
    nodes = {"work": {"variants": variants}, "back": {"to": "work"}}
    model = {"kind": "graph", "start": "work", "ends": {"good": 0, "bad": 1}, "nodes": nodes}
    result = optimizer.solve(model, method="policy")
    assert (result.status, result.objective) == ("optimal", pytest.approx(0.5))


def test_a_design_that_may_never_end(cli, tmp_path):
    nodes = {"work": {"to": {"done": 0.9, "stuck": 0.1}, "time": 1}, "stuck": {"to": "stuck"}}
    model = {"kind": "graph", "start": "work", "ends": {"done": 0}, "nodes": nodes}
    assert optimizer.solve(model).status == "infeasible"
    (tmp_path / "g.yaml").write_text(yaml.safe_dump(model | {"allow_never": True}))
    answer = cli("solve", tmp_path / "g.yaml", "--json").json
    assert (answer["metrics"]["time"], answer["infinite"]) == (
        None,
        ["time", "cost", "time_variance"],
    )
    assert answer["metrics"]["p_never"] == pytest.approx(0.1)


def test_policy_iteration_refuses_limits():
    with pytest.raises(optimizer.ModelError, match=r"limits.*milp"):
        optimizer.solve("example:graph", method="policy")


@pytest.mark.parametrize("backend", ["ortools", "pulp"])
def test_designs_that_differ_by_1e_8_are_told_apart(backend):
    problems = (random_graph(seed, nodes=3, near_ties=True) for seed in range(6))
    assert set(statuses(problems, "milp", backend, params=BACK_ENDS_ALONE)) <= {
        "optimal",
        "infeasible",
    }
