import math
from fractions import Fraction

import pytest

import optimizer
from benchmarks.selection import khan_models, large_table
from optimizer.core.clock import Clock
from optimizer.kinds.selection.search import good_designs
from optimizer.solvers.knapsack.params import KnapsackParams
from tests.data import needs_public
from tests.kinds.selection.random_tables import random_table
from tests.solvers.agreement import BACK_ENDS_ALONE, check_against_enumeration
from tests.solvers.knapsack_params import eager_params
from tests.solvers.other_solver import optimum_of_file

WAYS = [{"method": "exhaustive"}, {"method": "search"}, {"backend": "ortools"}, {"backend": "pulp"}]


def table(rows, **keys):
    operations = {
        f"o{o}": {f"v{v}": figures for v, figures in enumerate(variants)}
        for o, variants in enumerate(rows)
    }
    return {"kind": "selection", "operations": operations, **keys}


def test_the_search_agrees_with_enumeration():
    statuses = {
        check_against_enumeration(
            random_table(seed, linear=False),
            "search",
            top=1 + seed % 3,
            params=(eager_params(seed) if seed % 4 else KnapsackParams(first_width=2),),
        )
        for seed in range(200)
    }
    assert statuses == {"optimal", "infeasible"}


@pytest.mark.parametrize("backend", ["ortools", "pulp"])
def test_the_back_ends_agree_with_enumeration(backend):
    statuses = {
        check_against_enumeration(
            random_table(seed), "milp", backend, top=1 + seed % 2, params=BACK_ENDS_ALONE
        )
        for seed in range(50)
    }
    assert statuses == {"optimal", "infeasible"}


def test_a_search_without_room_keeps_a_true_bound():
    cramped = (KnapsackParams(most_labels=1),)
    statuses = {
        check_against_enumeration(random_table(seed, linear=False), "search", params=cramped)
        for seed in range(80)
    }
    assert "feasible" in statuses


def test_the_metrics_are_those_of_exact_fractions():
    problem = optimizer.load("example:selection")
    design = dict(problem.spec.current)
    rows = [problem.spec.operations[name][variant] for name, variant in design.items()]
    metrics = optimizer.evaluate(problem).metrics
    assert metrics["damage"] == float(sum(Fraction(repr(row["damage"])) for row in rows))
    assert metrics["p_ok"] == pytest.approx(math.prod(row["p_ok"] for row in rows), rel=1e-15)


@pytest.mark.parametrize("way", WAYS, ids=str)
def test_failure_rates_of_1e_15_and_2e_15_are_no_tie(way):
    rows = [[{"p": 0.999999999999998, "time": 1}, {"p": 0.999999999999999, "time": 2}]] * 3
    model = table(rows, multiply=["p"], minimize="time", limits={"p": {"min": 0.999999999999996}})
    assert optimizer.solve(model, **way).objective == 5


@pytest.mark.parametrize("way", WAYS, ids=str)
def test_a_limit_that_is_met_exactly_holds(way):
    rows = [[{"damage": 0, "net": net}, {"damage": 1, "net": -1}] for net in (0.1, 0.2, -0.3)]
    assert optimizer.solve(table(rows, limits={"net": {"max": 0}}), **way).objective == 0


def test_a_large_table_gets_one_optimum_from_the_search_and_the_programme():
    problem = optimizer.load(large_table("two decimals", operations=40))
    results = [optimizer.solve(problem, method=method) for method in ("auto", "milp")]
    assert [(r.method, r.status) for r in results] == [("search", "optimal"), ("milp", "optimal")]
    assert results[0].objective == results[1].objective


@needs_public
@pytest.mark.parametrize("backend", [None, "pulp"])
@pytest.mark.parametrize("name", ["I01", "I02", "I06"])
def test_the_khan_instances(name, backend):
    model, published = khan_models()[name]
    result = optimizer.solve(model, backend=backend)
    assert (result.status, result.objective) == ("optimal", published)


@pytest.mark.parametrize("format", ["lp", "mps"])
def test_an_exported_programme_has_the_same_optimum(format, tmp_path):
    model = "example:selection"
    best = optimum_of_file(optimizer.export(model, format), format, tmp_path)
    assert best == pytest.approx(optimizer.solve(model).objective)
    choices = optimizer.solve(model, top=3).top[2]
    fixed = optimum_of_file(optimizer.export(model, format, choices.choices), format, tmp_path)
    assert fixed == pytest.approx(choices.objective)


def test_the_programme_refuses_a_product_weighed_against_a_sum():
    problem = optimizer.load("example:selection", minimize={"cost": 1, "p_ok": -100})
    with pytest.raises(optimizer.ModelError, match="method search"):
        optimizer.solve(problem, method="milp")


def test_the_beam_finds_the_best_design_of_a_table_with_three_limits():
    problem = optimizer.load(large_table("slower is safer", operations=12, limits=3))
    guesses = [
        optimizer.evaluate(problem, d)
        for d in good_designs(problem, problem.table, 50_000, Clock())
    ]
    assert all(guess.feasible for guess in guesses)
    assert min(guess.objective for guess in guesses) == optimizer.solve(problem).objective


CHANCES = [[{"p": 0.9, "t": 1}, {"p": 0.99, "t": 2}]] * 2
FAILURES = [[{"p": 0.1, "t": 1}, {"p": 0.01, "t": 2}]] * 2
ANY_SECOND = {"if": {"o0": "v0"}, "then": {"o1": ["v0", "v1"]}}


@pytest.mark.parametrize(
    ("model", "words"),
    [
        (table(CHANCES, maximize="p"), "--multiply p"),
        (table(FAILURES, minimize="p", multiply="p"), "every operation fails at once"),
        (table([[{"damage": 1, "t": 1}, {"damage": 1, "t": 2}]]), "the same for every design"),
        (table(CHANCES, minimize="t", rules=[ANY_SECOND]), "every design obeys this rule"),
    ],
)
def test_what_is_probably_not_meant_gets_one_warning(model, words):
    (warning,) = optimizer.check(model)
    assert words in warning


def test_a_search_without_time_still_has_a_design_and_a_bound():
    problem = optimizer.load(large_table("slower is safer", operations=40))
    stopped, best = optimizer.solve(problem, time_limit=0), optimizer.solve(problem)
    assert stopped.bound <= best.objective <= stopped.objective < 1.05 * best.objective
