"""Groups, decisions and counts that depend on the choices, against the same written out by hand."""

import itertools

import pytest

import optimizer
from tests.kinds.process.test_search import FORCED, assert_same_answer


def checkers():
    return {
        "kind": "process",
        "volume": 10_000,
        "defects": {"flaw": 500},
        "steps": {
            "work": {
                "cost": 1,
                "variants": {
                    "basic": {"errors": 0.05},
                    "better": {"errors": 0.02, "fixed_cost": 20_000},
                },
            },
            "check": {"variants": {"none": {}, "panel": panel()}},
        },
        "process": {"do": "work", "check": "check"},
        "minimize": "total_cost",
    }


def panel(**keys):
    sorts = {"untrained": {"acts": 0.7}, "trained": {"acts": 0.9, "fixed_cost": 2000}}
    operator = {"acts_falsely": 0.03, "cost": 0.3, "variants": sorts}
    return {"kind": "group", "schemes": ["k_of_n"], "operator": operator, **keys}


def test_two_trained_checkers_beat_four_untrained_ones_and_the_better_machine():
    best = optimizer.solve(checkers())
    assert best.choices == {"work": "basic", "check": "panel/trained/1-of-2"}
    assert best.objective == pytest.approx(24_685, abs=0.5)
    untrained = optimizer.solve(checkers() | {"rules": [{"never": {"check": "panel/trained"}}]})
    assert untrained.choices["check"] == "panel/untrained/1-of-4"
    assert untrained.objective == pytest.approx(28_552, abs=0.5)


def test_a_rule_that_names_a_group_covers_all_its_designs():
    model = checkers() | {"rules": [{"if": {"check": "panel"}, "then": {"work": "better"}}]}
    table = optimizer.evaluate(model, all=True)
    breaks = table["check"].str.startswith("panel/") & (table["work"] == "basic")
    assert list(table["feasible"]) == list(~breaks)
    with pytest.raises(optimizer.ModelError, match='no variant "pane"'):
        optimizer.load(model | {"rules": [{"never": {"check": "pane"}}]})


def test_heads_are_paid_on_top_of_the_group_or_of_its_step():
    picks = {"work": "basic", "check": "panel/trained/2-of-3"}
    model = checkers()
    model["steps"]["check"] |= {"fixed_cost": 50, "capital": 7}
    assert optimizer.evaluate(model, picks).metrics["fixed_cost"] == 6057
    model["steps"]["check"]["variants"]["panel"] = panel(fixed_cost=9, capital=30, uses={"desk": 2})
    metrics = optimizer.evaluate(model, picks).metrics
    assert (metrics["fixed_cost"], metrics["capital"]) == (6039, 30)
    assert metrics["desk"] == pytest.approx(2 * (metrics["cost"] / 1.9))


def test_a_group_on_its_own_refuses_the_keys_of_a_step():
    with pytest.raises(optimizer.ModelError) as raised:
        optimizer.load(panel(capital=3))
    assert [fault.place for fault in raised.value.faults] == [
        ("operator", "variants"),
        ("capital",),
    ]


LEVELS = {
    "course": {"none": {"skill": 0.6}, "short": {"skill": 0.8}, "long": {"skill": 0.95}},
    "crew": {"small": {"heads": 2}, "large": {"heads": 3, "fixed_cost": 4}},
}
OPERATOR = {"acts": "skill", "acts_falsely": 0.05, "time": "2 - skill", "fixed_cost": "9 * skill"}
GROUP = {"kind": "group", "schemes": ["k_of_n"], "operator": OPERATOR}
STATES = {"ok": {"mean": 0, "loss": {"bad": 5}}, "bad": {"mean": "2 * skill", "prior": 0.1}}
STATES["bad"]["loss"] = {"ok": 50}
DECISION = {"kind": "decision", "states": STATES, "noise": {"intensity": 2}, "time": "3 * skill"}
PLAIN = {"variants": {"eye": {"detects": "skill / 2"}, "gauge": {"detects": 0.9, "cost": 1}}}
GATE = {"do": "work", "check": "check"}
CASES = {
    "rates of a group": (GROUP | {"limits": {"size": {"max": 3}}}, GATE),
    "heads": (GROUP | {"current": {"scheme": "k_of_n", "n": "heads", "k": "heads - 1"}}, GATE),
    "most heads": (GROUP | {"limits": {"size": {"max": "heads"}}}, GATE),
    "limit of a group": (GROUP | {"limits": {"size": {"max": 3}, "p_miss": {"max": 0.01}}}, GATE),
    "decision": (DECISION, GATE),
    "checks": (PLAIN, GATE | {"max_checks": "heads"}),
    "vote": (PLAIN, {"repeat": "heads + 1", "need": "heads", "do": GATE}),
    "nested": (PLAIN, [{"repeat": "heads", "do": [GATE | {"max_checks": "heads - 1"}]}, "work"]),
}


def line(case, **keys):
    check, process = CASES[case]
    work = {"variants": {"quick": {"errors": 0.2, "time": 1}, "slow": {"errors": 0.05, "time": 3}}}
    steps = {"work": work, "check": check}
    model = {"kind": "process", "defects": {"a": 90, "b": 20}, "scrap_loss": 15, "volume": 10}
    return model | {"steps": steps, "process": process, "minimize": "total_cost"} | keys


@pytest.mark.parametrize("case", CASES)
def test_each_level_gives_what_its_numbers_give_as_parameters(case):
    table = optimizer.evaluate(line(case, factors=LEVELS), all=True)
    for course, crew in itertools.product(*LEVELS.values()):
        values = LEVELS["course"][course] | LEVELS["crew"][crew]
        fixed_cost = values.pop("fixed_cost", 0)
        rows = table[(table["course"] == course) & (table["crew"] == crew) & table["feasible"]]
        try:
            wanted = optimizer.evaluate(line(case, parameters=values), all=True)
        except optimizer.ModelError:
            assert rows.empty
            continue
        for metric in ("damage", "time", "time_variance", "p_scrap"):
            assert sorted(rows[metric]) == pytest.approx(sorted(wanted[metric]), rel=1e-9)
        assert sorted(rows["fixed_cost"]) == pytest.approx(
            sorted(wanted["fixed_cost"] + fixed_cost)
        )


@pytest.mark.parametrize("forced", ["as tuned", "unrolled", "branched"])
@pytest.mark.parametrize("case", CASES)
def test_the_search_agrees_with_listing(case, forced):
    model = line(case, factors=LEVELS, limits={"fixed_cost": {"max": 24}})
    assert_same_answer(model, FORCED[forced], top=3)


@pytest.mark.parametrize("case", ["rates of a group", "nested"])
def test_simulation_takes_the_numbers_of_the_level(case):
    model = optimizer.load(line(case, factors=LEVELS))
    best = optimizer.solve(model)
    sample = optimizer.simulate(model, best.choices, items=40_000, seed=1)
    for metric in ("damage", "time"):
        assert (
            abs(sample.metrics[metric] - best.metrics[metric]) < 4 * sample.standard_errors[metric]
        )


def test_a_design_that_is_not_on_offer_at_a_level_has_no_figures():
    picks = {"course": "long", "crew": "small", "work": "slow", "check": "2-of-3"}
    with pytest.raises(optimizer.ModelError, match="does not offer 2-of-3"):
        optimizer.evaluate(line("most heads", factors=LEVELS), picks)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"repeat": 2, "need": "heads"}, "process.need: with crew = large: got 3, of only 2"),
        ({"repeat": "heads / 2"}, "process.repeat: with crew = large: .* expected a whole number"),
    ],
)
def test_a_count_must_be_valid_at_every_level(keys, words):
    with pytest.raises(optimizer.ModelError, match=words):
        optimizer.load(line("vote", factors=LEVELS, process={"do": GATE, **keys}))
