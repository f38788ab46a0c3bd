"""The best design with some picks, against the list of all designs."""

import itertools
import random

import pytest

import optimizer
from benchmarks import random_models
from optimizer.core.holding import holding
from optimizer.reporting.wording import verdict
from tests.kinds.graph.random_graphs import random_graph
from tests.kinds.selection.random_tables import random_table


def best_by_listing(model, picks):
    """The goal of the best feasible design that has the picks, from a model that holds nothing."""
    columns = [list(model.choices).index(name) for name in picks]
    wanted = [model.choices[name].index(pick) for name, pick in picks.items()]
    best = None
    for rows, values in model.score_all():
        fits = model.feasible(rows, values) & (rows[:, columns] == wanted).all(axis=1)
        for row in fits.nonzero()[0]:
            found = (model.goal.rank(values)[row], model.goal.value(values)[row])
            best = min(best or found, found)
    return best and best[1]


def check_held(model, seed, *methods):
    r = random.Random(seed)
    names = r.sample(list(model.choices), min(len(model.choices), r.randint(1, 2)))
    picks = {name: r.choice(model.choices[name]) for name in names}
    wanted = best_by_listing(model, picks)
    for method in methods:
        result = optimizer.solve(model, picks, method=method)
        if wanted is None:
            assert result.status == "infeasible"
        else:
            assert result.status == "optimal"
            assert result.objective == pytest.approx(wanted, rel=2e-9)
            assert result.choices.items() >= picks.items()


@pytest.mark.parametrize("seed", range(20))
def test_a_selection(seed):
    check_held(random_table(seed), seed, "search", "exhaustive", *["milp"] * (seed < 4))


@pytest.mark.parametrize("seed", range(8))
def test_a_graph(seed):
    check_held(random_graph(seed), seed, "auto", "milp")


@pytest.mark.parametrize(
    ("family", "size", "methods"),
    [
        ("line", 3, ["search", "exhaustive"]),
        ("stations", 2, ["search", "exhaustive"]),
        ("budget_catalogues", 4, ["search", "exhaustive"]),
        ("network", 2, ["auto"]),
        ("abort", 2, ["auto"]),
    ],
)
def test_other_kinds_with_lists(family, size, methods):
    for seed in range(3):
        check_held(optimizer.load(getattr(random_models, family)(size, seed)), seed, *methods)


def best_of(model, designs):
    scored = [optimizer.evaluate(model, design) for design in designs]
    goals = [one.objective for one in scored if one.feasible]
    return (max if optimizer.load(model).goal.maximize else min)(goals)


def test_a_group_of_a_given_size_or_quorum():
    model = optimizer.load("example:group", minimize="p_miss", limits={"size": {"max": 12}})
    groups = [{"scheme": "k_of_n", "n": n, "k": k} for n in range(1, 13) for k in range(1, n + 1)]
    for picks in ({"n": 11}, {"k": 4}):
        result = optimizer.solve(model, picks)
        assert result.status == "optimal"
        having = [group for group in groups if group.items() >= picks.items()]
        assert result.objective == best_of(model, having)
    assert optimizer.solve("example:group", {"n": 1}).status == "infeasible"


def test_the_order_of_a_relay():
    model = optimizer.load("example:relay", values={"order": "free"})
    order = list(model.spec.stations)[::-1]
    lists = {name: variants for name, variants in model.choices.items() if variants}
    designs = [dict(zip(lists, row, strict=True)) for row in itertools.product(*lists.values())]
    result = optimizer.solve(model, {"order": ",".join(order)})
    assert (result.status, result.choices["order"]) == ("optimal", order)
    assert result.objective == best_of(model, [design | {"order": order} for design in designs])


def test_the_counts_of_a_subsystem():
    part = {"reliability": 0.9, "uses": {"cost": 2}}
    cheap = {"reliability": 0.7, "uses": {"cost": 1}}
    model = {
        "kind": "redundancy",
        "subsystems": {name: {"components": {"a": part, "b": cheap}, "max": 4} for name in "xy"},
        "limits": {"cost": {"max": 9}},
    }
    result = optimizer.solve(model, {"x.a": 1, "x.b": 1})
    assert (result.status, result.choices) == (
        "optimal",
        {"x": {"a": 1, "b": 1}, "y": {"a": 2, "b": 2}},
    )
    assert result.metrics["reliability"] == pytest.approx(0.97 * (1 - 0.01 * 0.09))


def test_holding_the_best_money_of_one_subsystem_leaves_the_best_split():
    model = optimizer.load(random_models.budget_curves(3, 1))
    best = optimizer.solve(model)
    name, money = next(iter(best.choices.items()))
    same = optimizer.solve(model, {name: money})
    assert (same.status, same.choices[name]) == ("optimal", money)
    assert same.objective == pytest.approx(best.objective, rel=1e-9)
    other = optimizer.solve(model, {name: money | {"training": money["training"] + 10}})
    assert other.status == "optimal"
    assert other.gain < best.gain
    with pytest.raises(optimizer.ModelError, match="only as a whole"):
        optimizer.solve(model, {f"{name}.training": 0})


@pytest.mark.parametrize(
    ("kind", "picks"),
    [
        ("decision", {"time": 2.0}),
        ("drills", {"cycles": 40}),
        ("availability", {"competence": 1.0}),
    ],
)
def test_a_number(kind, picks):
    result = optimizer.solve(f"example:{kind}", picks)
    assert result.status == "optimal"
    assert result.choices.items() >= picks.items()
    assert result.objective == optimizer.evaluate(f"example:{kind}", result.choices).objective


def test_a_single_number_that_breaks_a_limit_is_infeasible():
    assert optimizer.solve("example:availability", {"competence": 0}).status == "infeasible"


def test_what_cannot_be_held_is_refused_by_name():
    with pytest.raises(optimizer.ModelError, match="cannot hold threshold"):
        optimizer.solve("example:decision", {"threshold": 0.4})
    with pytest.raises(optimizer.ModelError, match='K1 has no variant "v9"'):
        optimizer.solve("example:two-operations", {"K1": "v9"})


SKIPPABLE = {
    "kind": "process",
    "defects": {"flaw": {"loss": 10}},
    "factors": {"share": {"low": {"looked": 0.1}, "high": {"looked": 0.9}}},
    "steps": {
        "work": {"errors": {"flaw": 0.01}, "cost": 1},
        "look": {
            "cost": "50 * looked",
            "variants": {"quick": {"detects": 0.5}, "slow": {"detects": 0.9}},
        },
    },
    "process": [
        "work",
        {
            "choose": "control",
            "options": {"skip": [], "check": {"check": "look", "on_reject": "scrap"}},
        },
    ],
    "minimize": {"cost": 1, "damage": 1},
    "current": {"share": "high", "control": "check", "look": "slow"},
}


@pytest.mark.parametrize("method", ["search", "exhaustive", "milp"])
def test_a_held_choice_is_used(method):
    result = optimizer.solve(SKIPPABLE, {"look": "quick"}, method=method)
    assert result.choices == {"share": "low", "control": "check", "look": "quick"}
    assert result.current.feasible
    assert verdict(result, optimizer.load(SKIPPABLE).goal).endswith("designs with look = quick.")


def test_picks_that_exclude_each_other_are_named_as_the_cause():
    result = optimizer.solve(SKIPPABLE, {"look": "quick", "control": "skip"})
    assert result.status == "infeasible"
    assert result.notes == ["Even with no limits, the held picks exclude every design."]


def test_a_conflict_is_about_the_designs_with_the_picks():
    model = optimizer.load(SKIPPABLE, limits={"cost": {"max": 2}})
    (reach,) = optimizer.solve(model, {"control": "check"}).conflict
    assert reach.alone == pytest.approx(6)


def test_a_stopped_solve_does_not_fall_back_on_a_current_design_without_the_picks():
    model = optimizer.load(random_models.line(20, 0))
    name = next(name for name in model.spec.current if len(model.choices[name]) > 1)
    other = next(pick for pick in model.choices[name] if pick != model.spec.current[name])
    result = optimizer.solve(model, {name: other}, time_limit=0)
    assert all(design.choices[name] == other for design in result.top)


def test_a_frontier_and_a_report_hold_the_picks():
    front = optimizer.frontier("example:two-operations", "time", choices={"K1": "v1"})
    assert front.complete
    assert {point.choices["K1"] for point in front.points} == {"v1"}
    assert front.points[-1].objective == pytest.approx(best_by_listing(front.model, {"K1": "v1"}))
    made = optimizer.report(SKIPPABLE, choices={"control": "check"})
    assert made.summary.status == "Proved best with the held picks"


def test_the_held_picks_go_with_every_copy_of_a_model():
    model = holding(optimizer.load(SKIPPABLE), {"look": "quick"})
    assert model.asking(model.goal_of("cost"), []).held == {"look": "quick"}


@pytest.mark.parametrize("method", ["search", "exhaustive"])
def test_a_choice_without_effect_is_no_change(method):
    result = optimizer.solve(SKIPPABLE, method=method, top=2)
    assert [design.choices["share"] for design in result.top] == ["high", "low"]
    assert result.choices == {"share": "high", "control": "skip"}


def test_a_report_asks_only_for_the_changes_that_matter():
    summary = optimizer.report(SKIPPABLE).summary
    assert summary.headline == "Drop control."
    assert [row[-1] for row in summary.tables[-1].rows] == ["keep", "change", "not used"]


def test_a_rule_may_call_for_a_change_without_effect():
    rules = [{"if": {"control": "skip"}, "then": {"share": "low"}}]
    assert optimizer.solve(SKIPPABLE | {"rules": rules}).choices["share"] == "low"
