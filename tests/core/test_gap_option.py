"""A solve that may end at a gap: what it claims is held against the true optimum."""

import pytest

import optimizer
from benchmarks import random_models
from optimizer.core.goal import GAP
from optimizer.reporting.wording import gap_words, verdict
from tests.kinds.graph.random_graphs import random_graph
from tests.kinds.selection.random_tables import random_table


def check_gap(model, gap, method="auto", truth="auto"):
    best = optimizer.solve(model, method=truth)
    found = optimizer.solve(model, method=method, gap=gap)
    assert found.stopped is None
    if best.status == "infeasible":
        assert found.status == "infeasible"
        return
    linear = model.goal.linear_near(found.best._values)
    total, least = (linear.total(result.best._values) for result in (found, best))
    assert found.within_gap == (found.status == "feasible")
    assert found.gap <= gap
    assert total - least <= (found.gap + 2 * GAP) * abs(total)
    assert linear.sign * (found.bound - best.objective) <= 2 * GAP * abs(best.objective)


@pytest.mark.parametrize("seed", range(40))
def test_a_selection_is_within_its_gap(seed):
    method = "milp" if seed % 5 == 0 else "search"
    check_gap(random_table(seed), [0.02, 0.3, 0.9][seed % 3], method, "exhaustive")


@pytest.mark.parametrize("seed", range(4))
def test_a_graph_is_within_its_gap(seed):
    check_gap(random_graph(seed), 0.3, "milp", "exhaustive")


@pytest.mark.parametrize(
    ("family", "size", "method"),
    [
        ("line", 5, "search"),
        ("stations", 3, "search"),
        ("budget_catalogues", 8, "search"),
        ("budget_mixed", 4, "auto"),
        ("redundancy", 4, "auto"),
        ("availability", 2, "auto"),
        ("simulator", 3, "auto"),
    ],
)
def test_each_kind_is_within_its_gap(family, size, method):
    for seed, gap in enumerate([0.01, 0.5]):
        check_gap(optimizer.load(getattr(random_models, family)(size, seed)), gap, method)


def test_a_percentile_is_within_its_gap():
    model = optimizer.load(
        "example:two-operations", values={"percentiles": [90]}, minimize="time_p90"
    )
    check_gap(model, 0.05, "search", "exhaustive")


def test_the_answer_says_what_is_proved():
    model = optimizer.load("example:selection")
    result = optimizer.solve(model, method="search", gap=0.001)
    assert (result.status, result.gap, result.stopped) == ("feasible", 0.001, None)
    assert "within 0.1% of the best, proved" in verdict(result, model.goal)
    assert gap_words(0.012301) == "within 1.3% of the best"


@pytest.mark.parametrize(("method", "gap"), [("exhaustive", 0.1), ("search", 0), ("search", 1e-9)])
def test_a_full_proof_is_still_optimal(method, gap):
    result = optimizer.solve("example:selection", method=method, gap=gap)
    assert (result.status, result.gap, result.within_gap) == ("optimal", 0, False)


def test_a_sweep_solves_each_point_to_the_gap():
    vary = {"limits.time.max": [35, 40]}
    table = optimizer.sweep("example:two-operations", vary, method="search", gap=0.05)
    assert [(row["status"], row["gap"]) for row in table.rows] == [("feasible", 0.05)] * 2


@pytest.mark.parametrize("gap", [-0.1, 1, 5, "1%", float("nan")])
def test_a_gap_that_is_no_share_is_refused(gap):
    with pytest.raises(optimizer.ModelError, match=r"0\.01 is 1%"):
        optimizer.solve("example:selection", gap=gap)
