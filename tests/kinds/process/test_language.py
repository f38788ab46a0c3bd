"""Each construct on a case that can be worked out by hand."""

import pytest
from pytest import approx
from scipy import stats

import optimizer


def process(steps, block=None, defects=None, **more):
    model = {"kind": "process", "defects": defects or {"a": 1}, "steps": steps}
    return model | {"process": list(steps) if block is None else block} | more


def metrics(model, **picks):
    return optimizer.evaluate(model, picks).metrics


def outcomes(model):
    found = optimizer.evaluate(model).outcomes
    return {"+".join(o["defects"]): o["probability"] for o in found if o["probability"]}


TWO = {"a": 1, "b": 1}
SCRAPPING = {"check": "check", "on_reject": "scrap"}


@pytest.mark.parametrize(
    ("count", "need", "needed"),
    [(4, "majority", 3), (5, 2, 2), (3, "any", 1), (3, "all", 3), (101, "majority", 51)],
)
def test_copies_vote_type_by_type(count, need, needed):
    steps = {"work": {"errors": {"a": 0.1, "b": 1e-3}, "time": 2, "cost": 3}}
    found = metrics(process(steps, {"repeat": count, "do": "work", "need": need}, TWO))
    for name, rate in steps["work"]["errors"].items():
        wanted = stats.binom.sf(count - needed, count, rate)
        assert found[f"p_defect.{name}"] == approx(wanted, rel=1e-12, abs=0)
    assert (found["time"], found["cost"]) == approx((2 * count, 3 * count))


def test_a_vote_cannot_remove_what_came_in():
    vote = {"repeat": 3, "do": "work", "need": "any"}
    model = process({"work": {"fixes": 1, "errors": 0.5}}, vote, incoming=0.2)
    assert metrics(model)["p_clean"] == approx(0.8 * 0.875)


def test_a_copy_that_scraps_scraps_the_item_and_all_copies_still_run():
    vote = {"repeat": 3, "do": SCRAPPING, "need": "any"}
    found = metrics(process({"check": {"false_alarm": 0.5, "cost": 1}}, vote))
    assert (found["p_scrap"], found["cost"]) == approx((0.875, 3))


def test_a_route_may_leave_out_an_exit():
    steps = {"check": {"detects": 0.9, "false_alarm": 0.1}, "mend": {"fixes": 1, "cost": 10}}
    found = metrics(process(steps, {"test": "check", "fail": "mend"}, incoming=0.2))
    assert (found["p_defective"], found["cost"]) == approx((0.02, 2.6))


def test_a_plain_false_alarm_is_shared_among_the_types_looked_for():
    steps = {"check": {"detects": {"a": 0.5, "b": 0.5}, "false_alarm": 0.19}}
    for incoming, scrap in (({}, 0.19), ({"c": 1}, 0.19), ({"a": 1}, 1 - 0.5 * 0.9)):
        model = process(steps, SCRAPPING, TWO | {"c": 1}, incoming=incoming)
        assert metrics(model)["p_scrap"] == approx(scrap)


@pytest.mark.parametrize(
    ("combine", "wanted"),
    [
        ("independent", {"": 0.28, "a": 0.42, "b": 0.12, "a+b": 0.18}),
        ("single", {"": 0.25, "a": 0.45, "b": 0.15, "a+b": 0.15}),
        ("lumped", {"": 0.25, "a": 0.45, "b": 0.15, "several": 0.15}),
        ("exclusive", {"": 0.25, "a": 0.6, "b": 0.15}),
    ],
)
def test_how_defects_combine(combine, wanted):
    steps = {"work": {"errors": {"a": 0.2, "b": 0.3}}}
    model = process(steps, defects=TWO, combine=combine, incoming={"a": 0.5})
    assert outcomes(model) == approx(wanted)


def test_a_matrix_and_passes_stand_for_rates():
    steps = {
        "work": {"matrix": {"clean": {"a": 0.2, "b+a": 0.1}}},
        "check": {"passes": {"a+b": 0.5}},
    }
    assert outcomes(process(steps, ["work", SCRAPPING], TWO)) == approx(
        {"": 0.7, "a": 0.2, "a+b": 0.05}
    )


def test_a_variant_with_rates_replaces_the_steps_matrix():
    steps = {"work": {"matrix": {"clean": {"a": 0.2}}, "variants": {"x": {}, "y": {"errors": 0.1}}}}
    assert [metrics(process(steps), work=v)["p_defective"] for v in "xy"] == approx([0.2, 0.1])


def test_a_hard_defect_stays_hard_at_every_look():
    steps = {"work": {"errors": 0.5}, "check": {"detects": 0.9, "detects_hard": 0.2}}
    model = process(steps, ["work", SCRAPPING, SCRAPPING], {"a": {"loss": 1, "hard": 0.1}})
    assert metrics(model)["p_defective"] == approx(0.5 * (0.9 * 0.1**2 + 0.1 * 0.8**2))


def test_hard_wins_if_both_occur():
    steps = {"work": {"errors": 1}, "check": {"detects": 1}}
    model = process(steps, ["work", "work", SCRAPPING], {"a": {"loss": 1, "hard": 0.1}})
    assert metrics(model)["p_defective"] == approx(0.19)


def test_dependence_leaves_false_alarms_alone():
    steps = {"check": {"detects": 1, "false_alarm": 0.1, "dependence": "complete"}}
    found = metrics(process(steps, SCRAPPING, incoming=0.5))
    assert (found["p_defective"], found["p_scrap"]) == approx((0.5, 0.05))


def test_steps_of_an_option_not_taken_cost_nothing_and_are_no_choice():
    steps = {
        "work": {"errors": 0.1},
        "mend": {"fixed_cost": 5, "variants": {"x": {"fixes": 0.5}, "y": {"fixes": 1}}},
    }
    fork = {"choose": "after", "options": {"nothing": [], "twice": ["mend", "mend"]}}
    model = process(steps, ["work", fork], rules=[{"never": {"mend": "y"}}])
    cheapest = optimizer.solve(model | {"minimize": "fixed_cost"})
    assert (cheapest.choices, cheapest.objective) == ({"after": "nothing"}, 0)
    safest = optimizer.solve(model)
    assert safest.choices == {"after": "twice", "mend": "x"}
    assert (safest.objective, safest.metrics["fixed_cost"]) == approx((0.025, 5))
    assert len(optimizer.evaluate(model, all=True)) == 3


def test_a_step_that_only_leads_another_is_still_a_choice():
    steps = {
        "leader": {"fixed_cost": 5, "variants": {"x": {}, "y": {}}},
        "work": {"same_as": "leader", "variants": {"y": {"errors": 0.1}, "x": {"errors": 0.2}}},
    }
    best = optimizer.solve(process(steps, "work"))
    assert (best.choices, best.metrics["fixed_cost"]) == ({"leader": "y"}, 0)


def test_a_factor_reaches_every_step_also_through_a_parameter():
    model = process(
        {"one": {"errors": "0.01 * skill"}, "two": {"errors": "rate", "time": "2 * skill"}},
        defects={"a": 100},
        parameters={"rate": "heart(0.01, 11, skill / 10)"},
        factors={"training": {"none": {"skill": 3}, "course": {"skill": 1, "fixed_cost": 9000}}},
        minimize="total_cost",
        volume=1000,
    )
    found = metrics(model, training="none")
    assert (found["p_clean"], found["time"]) == approx((0.97 * 0.96, 6))
    for volume, level in ((2300, "none"), (2310, "course")):  # 9000 / (6.88 - 2.98) = 2308
        assert optimizer.solve(model | {"volume": volume}).choices == {"training": level}


def test_a_design_that_profits_from_the_flaw_of_spar_h_gets_a_warning():
    model = process(
        {"work": {"errors": "spar_h(0.01, 50, 2, noise)"}},
        factors={"room": {"quiet": {"noise": 1}, "loud": {"noise": 2}}},
    )
    best = optimizer.solve(model)
    assert (best.choices, best.objective) == ({"room": "loud"}, approx(2 / 2.99))
    assert any("SPAR-H" in note and "steps.work.errors" in note for note in best.notes)
    assert not optimizer.evaluate(model, {"room": "quiet"}).notes


def test_resources_count_every_run_and_can_be_limited():
    check = {"variants": {"none": {}, "nurse": {"detects": 1, "cost": 1, "uses": {"minutes": 6}}}}
    model = process(
        {"work": {"errors": 0.25, "fixed_cost": 7}, "check": check},
        {"do": "work", "check": "check"},
        volume=30,
    )
    found = metrics(model, check="nurse")
    assert (found["minutes"], found["total_cost"]) == approx((8, 7 + 40))
    for most, pick in ((8, "nurse"), (7.99, "none")):
        assert optimizer.solve(model | {"limits": {"minutes": {"max": most}}}).choices == {
            "check": pick
        }


def test_an_incomplete_current_gives_no_price_of_damage_avoided():
    steps = {name: {"variants": {"x": {"errors": 0.5}, "y": {"cost": 1}}} for name in "pq"}
    model = process(steps, volume=10, current={"p": "x"})
    assert optimizer.evaluate(model, {"p": "y", "q": "y"}).details == {}


def test_explain_goes_from_the_innermost_block_outwards():
    steps = {
        "work": {"errors": {"a": 0.2}, "time": 3, "cost": 1},
        "check": {"detects": 0.5, "time": 1.5},
        "pack": {"errors": {"b": 0.1}, "time": 5},
    }
    model = process(
        steps, [{"do": "work", "check": "check"}, "pack"], {"a": 9, "b": 10}, incoming={"b": 0.5}
    )
    details = optimizer.evaluate(model, explain=True).details
    blocks = [(row["p_clean"], row["time"], row["time_variance"]) for row in details["blocks"]]
    assert blocks == [
        approx(row) for row in [(0.8, 3, 0), (8 / 9, 5, 2.5), (0.9, 5, 0), (0.8, 10, 2.5)]
    ]
    rows = {
        r["step"]: (r["runs"], r["damage"], r["time_share"], r["cost"]) for r in details["steps"]
    }
    assert rows == {
        "(incoming)": approx((1, 4.5, 0, 0)),
        "work": approx((10 / 9, 1, 1 / 3, 10 / 9)),
        "check": approx((10 / 9, 0, 1 / 6, 0)),
        "pack": approx((1, 0.5, 0.5, 0)),
    }


def test_explain_shows_only_the_option_taken_and_the_time_of_parallel_work():
    steps = {"short": {"time": 1}, "long": {"time": 3}, "spare": {}}
    fork = {"choose": "way", "options": {"both": {"parallel": ["short", "long"]}, "other": "spare"}}
    details = optimizer.evaluate(process(steps, fork), {"way": "both"}, explain=True).details
    assert [row["time"] for row in details["blocks"]] == [1, 3, 3, 3]
    assert [row["step"] for row in details["steps"]] == ["short", "long"]


def test_explain_a_process_that_does_nothing():
    details = optimizer.evaluate(process({}), explain=True).details
    assert ([row["p_clean"] for row in details["blocks"]], details["steps"]) == ([1], [])


def test_the_command_explains(cli):
    run = cli("evaluate", "example:coffee-machine", "--explain")
    assert run.status == 0
    assert "Reduction protocol" in run.out and "check_sum" in run.out
