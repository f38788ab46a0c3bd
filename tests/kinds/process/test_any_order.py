"""Blocks in any order, against the same process written out in each order."""

import itertools
import pickle
import random

import pytest

import optimizer
from benchmarks.assignment_models import ordered_tests
from optimizer.core.rebinding import as_data
from optimizer.solvers.chain.params import SearchParams
from tests.solvers.agreement import check_against_enumeration

SEARCH_ALONE = (SearchParams(listing_after_seconds=float("inf")),)


def written_out(node, order):
    """Plain data with each any_order as a sequence."""
    if isinstance(node, dict) and "any_order" in node:
        return [node["any_order"][name] for name in order]
    if isinstance(node, dict):
        return {key: written_out(part, order) for key, part in node.items()}
    return [written_out(part, order) for part in node] if isinstance(node, list) else node


def tangled(seed):
    """Four blocks of several sorts, somewhere in a process, with fixed costs, rules and a limit."""
    r = random.Random(seed)
    data = ordered_tests(3, seed, variants=2, types=2)
    ordered = data["process"]
    blocks = ordered["any_order"]
    ways = {"hand": {"errors": 0.05, "time": 1}, "jig": {"errors": 0.01, "fixed_cost": r.random()}}
    data["steps"] |= {"work": {"variants": ways}, "mend": {"fixes": 0.8, "cost": 2}}
    data["steps"]["test1"]["variants"]["v1"]["fixed_cost"] = r.uniform(-0.5, 2)
    blocks["t0"] = {"check": "test0", "on_reject": "repair", "rework": "mend", "max_checks": 2}
    blocks["t2"] = r.choice(
        [blocks["t2"], {"choose": "last", "options": {"no": [], "yes": blocks["t2"]}}]
    )
    blocks["w"] = r.choice(["work", ["work", "mend"]])
    data["process"] = [
        ordered,
        ["work", ordered],
        {"choose": "line", "options": {"long": ordered, "short": "work"}},
        {"repeat": 2, "do": ordered},
        {"branch": [{"probability": 0.7, "do": ordered}, {"probability": 0.3, "do": "work"}]},
    ][seed % 5]
    data["minimize"] |= {"fixed_cost": 1}
    return data | {"limits": r.choice([{}, {"time": {"max": r.uniform(3, 7)}}])}


def orders_of(data):
    return optimizer.load(data).choices["order"]


@pytest.mark.parametrize("seed", range(5))
def test_each_design_is_that_of_the_process_written_out(seed):
    data = tangled(seed)
    model = optimizer.load(data)
    r = random.Random(seed)
    picks = {name: r.choice(variants) for name, variants in model.choices.items()}
    picks |= {"line": "long"} if "line" in picks else {}
    ours = optimizer.evaluate(model, picks)
    plain = written_out(data, picks.pop("order").split(" > "))
    assert ours.metrics == pytest.approx(optimizer.evaluate(plain, picks).metrics, rel=1e-12)


def test_the_best_design_is_the_best_of_every_order_written_out():
    data = ordered_tests(3, 0) | {"limits": {"time": {"max": 4}}}
    orders = itertools.permutations(data["process"]["any_order"])
    best = {
        " > ".join(order): optimizer.solve(written_out(data, order)).objective for order in orders
    }
    for method in ("search", "exhaustive", "milp"):
        result = optimizer.solve(data, method=method)
        assert (result.status, result.choices["order"]) == ("optimal", min(best, key=best.get))
        assert result.objective == pytest.approx(min(best.values()), rel=1e-12)
    held = optimizer.solve(data, {"order": "t2>t1>t0"}, method="search")
    assert held.objective == pytest.approx(best["t2 > t1 > t0"], rel=1e-12)


@pytest.mark.parametrize("seed", range(15))
def test_the_search_agrees_with_listing(seed):
    data = tangled(seed)
    r = random.Random(seed)
    some = r.sample(orders_of(data), 9)
    data["rules"] = [
        [],
        [{"never": {"order": some, "work": "jig"}}],
        [
            {"if": {"test0": "v1"}, "then": {"order": some[:3]}},
            {"if": {"order": some}, "then": {"work": "hand"}},
        ],
    ][seed % 3]
    params = SEARCH_ALONE
    if seed >= 10:  # Too few options for a slot to be one link, or for it to be in a larger one.
        params = (SearchParams(listing_after_seconds=float("inf"), most_options=r.choice([4, 16])),)
    status = check_against_enumeration(
        optimizer.load(data), "search", top=1 + seed % 2, params=params
    )
    assert status in ("optimal", "infeasible")


def test_eight_tests_go_by_their_cost_for_each_reject():
    """The classic rule for independent tests that stop at the first reject."""
    r = random.Random(0)
    figures = {f"t{n}": (r.uniform(1, 5), r.uniform(0.02, 0.3)) for n in range(8)}
    steps = {n: {"cost": cost, "false_alarm": p, "detects": 1} for n, (cost, p) in figures.items()}
    gates = {name: {"check": name, "on_reject": "scrap"} for name in steps}
    process = {"any_order": gates, "as": "order"}
    data = {"kind": "process", "defects": {"flaw": 1}, "steps": steps, "process": process}
    result = optimizer.solve(data | {"minimize": "cost"})
    wanted = sorted(figures, key=lambda name: figures[name][0] / figures[name][1])
    assert (result.status, result.choices) == ("optimal", {"order": " > ".join(wanted)})


def test_a_table_of_all_designs_has_each_once():
    table = optimizer.evaluate(ordered_tests(3, 0, variants=2), all=True)
    assert list(table.columns[:4]) == ["order", "test0", "test1", "test2"]
    assert len(table) == len(table.drop_duplicates(list(table.columns[:4]))) == 6 * 8
    optional = optimizer.evaluate(tangled(2), {"line": "short"}, all=True)
    assert len(optional) == 2


@pytest.fixture
def model():
    data = ordered_tests(3, 1, variants=2)
    data["process"]["any_order"]["t1"]["sample"] = "share"
    current = {"order": ["t0", "t1", "t2"], "test0": "v0", "test1": "v0", "test2": "v0"}
    parameters = {"share": {"value": 0.9, "uniform": [0.8, 1]}}
    return optimizer.load(data | {"current": current, "parameters": parameters})


def test_the_simulation_follows_the_order(model):
    picks = {"order": "t2 > t0 > t1"}
    found = optimizer.simulate(model, picks, items=40_000)
    for order, is_near in (("t2 > t0 > t1", True), ("t0 > t1 > t2", False)):
        error = found.metrics["cost"] - optimizer.evaluate(model, {"order": order}).metrics["cost"]
        assert (abs(error) < 4 * found.standard_errors["cost"]) == is_near


def test_the_studies_take_an_order(model):
    best = optimizer.solve(model)
    assert optimizer.frontier(model, "time").points[-1].objective == best.objective
    (row,) = optimizer.sweep(model, {"share": [0.9]}).rows
    assert row["choices"] == best.choices
    assert optimizer.sensitivity(model, ranges=False).design.choices == best.choices
    assert optimizer.uncertainty(model, samples=32, sobol=False).design.choices == best.choices
    assert optimizer.review(model).files[0].best.choices == best.choices


def test_a_model_survives_copying(model):
    for copy in (pickle.loads(pickle.dumps(model)), optimizer.load(as_data(model))):
        assert optimizer.evaluate(copy).metrics == optimizer.evaluate(model).metrics


def test_a_drawing_has_the_picked_order(model):
    text = optimizer.export(model, "mermaid", {"order": "t2 > t0 > t1"})
    assert text.index("test2") < text.index("test0") < text.index("test1")
    with pytest.raises(optimizer.ModelError, match="any_order in one order"):
        optimizer.export(model, "mermaid")


FILE = """kind: process
defects: {flaw: 10}
steps:
  work: {errors: 0.1}
  look: {detects: 0.9}
process:
  as: order
  any_order:
    a: work
    b: {check: look, on_reject: scrap}
"""


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("a: work", "a: [work, wrok]", r"yaml:9: process\.any_order\.a\.1: .*wrok"),
        ("a: work", "a>c: work", "Leave out >"),
        ("  as: order\n", "", '"as"'),
        (
            "work: {errors: 0.1}",
            "work: {errors: 0.1}\n  order: {variants: {x: {}}}",
            "names another",
        ),
        ("    a: work\n", "".join(f"    a{n}: work\n" for n in range(8)), "8"),
        ("kind: process", "kind: process\ncurrent: {order: a > a}", "name each of a, b once"),
        ("kind: process", "kind: process\nrules: [{never: {order: a}}]", "has no variant"),
    ],
)
def test_a_fault_is_told_once_at_its_place(tmp_path, old, new, message):
    (tmp_path / "m.yaml").write_text(FILE.replace(old, new))
    with pytest.raises(optimizer.ModelError, match=message) as caught:
        optimizer.load(tmp_path / "m.yaml")
    assert len(caught.value.faults) == 1
