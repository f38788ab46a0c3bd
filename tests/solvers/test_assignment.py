"""The rule `distinct`, in every method that takes rules."""

import itertools
import random
from collections import Counter

import numpy as np
import pytest

import optimizer
from benchmarks import assignment_models, random_models
from optimizer.core.rebinding import as_data
from optimizer.solvers.assignment.seats import NO_SEAT, NoAssignmentError, SeatedGroups
from optimizer.solvers.chain import assigning, seat_states
from optimizer.solvers.chain.params import SearchParams
from tests.kinds.graph.random_graphs import random_graph
from tests.kinds.selection.random_tables import random_table
from tests.solvers.agreement import BACK_ENDS_ALONE, check_against_enumeration

SEARCH_ALONE = (SearchParams(listing_after_seconds=float("inf")),)
PROVED = ("optimal", "infeasible")


def with_distinct(problem, seed):
    """The model with one or two more rules, each on some of its choices."""
    r = random.Random(seed)
    names = list(problem.choices)
    data = as_data(problem)
    rules = [
        {"distinct": r.sample(names, r.randint(2, len(names))), "at_most": r.choice([1, 2, 2, 3])}
        for _ in range(r.choice([1, 1, 2]) if len(names) > 1 else 0)
    ]
    return optimizer.load(data | {"rules": [*data.get("rules", []), *rules]})


@pytest.mark.parametrize("seed", range(30))
def test_the_cost_of_forcing_each_option_is_that_of_listing(seed):
    rng = np.random.default_rng(seed)
    sizes = rng.integers(1, 5, size=4)
    seats = rng.integers(NO_SEAT, 3, size=sizes.sum())
    groups = SeatedGroups(sizes, seats, capacities=rng.integers(1, 3, size=3))
    costs = rng.normal(size=sizes.sum())
    wanted = np.full(len(costs), np.inf)
    for taken in map(list, itertools.product(*map(groups.items_of, range(4)))):
        counts = Counter(seats[taken].tolist())
        if all(counts[seat] <= room for seat, room in enumerate(groups.capacities)):
            wanted[taken] = np.minimum(wanted[taken], costs[taken].sum())
    if np.isinf(wanted).all():
        with pytest.raises(NoAssignmentError):
            groups.cheapest(costs)
    else:
        assert groups.least_sum_with_each(costs) == pytest.approx(wanted, abs=1e-11)


@pytest.mark.parametrize("seed", range(60))
def test_a_selection_agrees_with_listing(seed):
    problem = with_distinct(random_table(seed, linear=False, most_operations=7), seed)
    status = check_against_enumeration(problem, "search", top=1 + seed % 3)
    assert status in PROVED or not any(ban.is_count for ban in problem.bans)


@pytest.mark.parametrize("seed", range(5))
def test_an_integer_programme_agrees_with_listing(seed):
    table = optimizer.load(assignment_models.table(5, seed, people=3, at_most=2))
    assert check_against_enumeration(table, "milp", params=BACK_ENDS_ALONE) == "optimal"
    assert check_against_enumeration(with_distinct(random_graph(seed), seed), "milp") in PROVED


def small_process(seed):
    """Five steps with people as variants, in one of several structures, under a limit."""
    r = random.Random(seed)
    people, at_most = r.choice([(5, 1), (6, 1), (3, 2)])
    data = assignment_models.line(5, seed, people, at_most, types=r.choice([1, 2]))
    a, b, c, d, e = data["process"]
    gate = {
        "check": "look",
    } | r.choice([{"on_reject": "scrap"}, {"on_reject": "repair", "rework": "mend"}])
    data["steps"] |= {
        "look": {"variants": {"p0": {"detects": "seen"}, "rig": {"detects": 0.95, "time": 2}}},
        "mend": {"fixes": 0.9, "time": 3},
    }
    data["steps"][e]["variants"]["p1"]["fixed_cost"] = 0.1
    data["factors"] = {"light": {"dim": {"seen": 0.5}, "bright": {"seen": 0.9, "fixed_cost": 0.05}}}
    data["process"] = [
        [a, b, c, d, e],
        [a, b, c, d, e, gate],
        [a, b, gate, c, d, gate, e],
        {"do": [a, b, c, d, e], "check": "look"},
        [a, {"choose": "way", "options": {"one": b, "two": [c, gate]}}, d, e],
        [a, b, {"repeat": 3, "do": c, "need": "majority"}, a, d, e],
    ][seed % 6]
    data["rules"] += r.choice(
        [[], [{"never": {a: "p0", d: ["p1", "p2"]}}], [{"distinct": [a, "look"]}]]
    )
    data["steps"] = {
        n: step for n, step in data["steps"].items() if repr(n) in repr(data["process"])
    }
    data["rules"] = [
        rule for rule in data["rules"] if "look" in data["steps"] or "look" not in repr(rule)
    ]
    data["scrap_loss"] = 5
    data["minimize"] = r.choice(["damage", "p_defective", {"damage": 1, "fixed_cost": 1}])
    return data | {"limits": r.choice([{}, {"time": {"max": r.uniform(10, 22)}}])}


@pytest.mark.parametrize("seed", range(12))
def test_a_process_agrees_with_listing(seed, monkeypatch):
    # So few people would otherwise be left to the suffix bounds.
    monkeypatch.setattr(assigning, "seat_moves", lambda chain: None)
    problem = optimizer.load(small_process(seed))
    assert (
        check_against_enumeration(problem, "search", top=1 + seed % 2, params=SEARCH_ALONE)
        in PROVED
    )


@pytest.mark.parametrize("seed", range(12))
def test_the_forward_pass_keeps_the_rule_with_and_without_states(seed, monkeypatch):
    monkeypatch.setattr(seat_states, "MOST_STATES", 80 * (seed < 6))
    monkeypatch.setattr(assigning, "LEAST_SEATED_SHARE", 1)
    problem = optimizer.load(small_process(seed))
    assert check_against_enumeration(problem, "search", params=SEARCH_ALONE) in PROVED


def test_a_process_in_the_integer_programme():
    problem = optimizer.load(assignment_models.line(4, 0, types=1))
    assert check_against_enumeration(problem, "milp") == "optimal"


def test_25_people_as_a_table_and_as_a_process_have_the_same_best_assignment():
    table = assignment_models.with_time_limit(assignment_models.table(25, 1))
    line = assignment_models.line(25, 1, types=1) | {"limits": table["limits"]}
    results = [optimizer.solve(table), optimizer.solve(table, method="milp"), optimizer.solve(line)]
    assert [result.status for result in results] == ["optimal"] * 3
    assert results[0].choices == results[1].choices == results[2].choices
    assert len(set(results[0].choices.values())) == 25


@pytest.mark.parametrize("family", [assignment_models.table, assignment_models.line])
def test_too_few_people_are_proved_to_be_too_few(family):
    result = optimizer.solve(family(25, 0, people=24))
    assert result.status == "infeasible"
    assert result.notes == ["Even with no limits, the rules exclude every design."]


@pytest.mark.parametrize(("kind", "size"), [("relay", 3), ("network", 2)])
def test_the_rule_holds_in_the_other_kinds(kind, size):
    problem = optimizer.load(getattr(random_models, kind)(size, 0))
    assert check_against_enumeration(with_distinct(problem, 1), "search") in PROVED


def test_a_broken_rule_is_told_in_words():
    model = assignment_models.table(3, 0, at_most=2)
    evaluation = optimizer.evaluate(model, dict.fromkeys(model["operations"], "p0"))
    assert evaluation.violations == [
        "breaks the rule: no more than 2 of op0, op1, op2 pick the same variant"
    ]


def test_the_export_has_a_row_for_each_person():
    text = optimizer.export(assignment_models.table(4, 0, at_most=2), "lp")
    assert len({line.split(":")[0] for line in text.splitlines() if "rule" in line}) == 4


@pytest.mark.parametrize(
    ("rule", "message"),
    [
        ({"distinct": ["op0"]}, "name at least two choices"),
        ({"distinct": ["op0", "op7"]}, '"op7" is not a choice'),
        ({"distinct": ["op0", "op0"]}, "op0 is named twice"),
        ({"distinct": ["op0", "op1"], "at_most": 0}, "rules.0.at_most"),
        ({"distinct": ["op0", "op1"], "never": {"op0": "p0"}}, '"distinct" alone'),
        ({"never": {"op0": "p0"}, "at_most": 2}, 'belongs to "distinct"'),
    ],
)
def test_a_faulty_rule_is_refused(rule, message):
    with pytest.raises(optimizer.ModelError, match=message):
        optimizer.load(assignment_models.table(3, 0) | {"rules": [rule]})


def test_a_rule_that_always_holds_gets_a_warning():
    (warning,) = optimizer.check(assignment_models.table(3, 0, at_most=3))
    assert "always holds" in warning
