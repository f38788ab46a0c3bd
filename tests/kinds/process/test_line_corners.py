"""Corners of a line that the seeded models do not reach. Each answer is worked out by hand."""

import math

import numpy as np
import pytest

import optimizer
from optimizer.core.clock import Clock
from optimizer.core.protocol import Request
from optimizer.core.solving import run
from optimizer.kinds.process.search.chains import ProcessChains
from optimizer.solvers.chain.lagrangian import follow
from optimizer.solvers.chain.links import GOAL
from optimizer.solvers.chain.params import SearchParams

WITHOUT_LISTING = SearchParams(listing_after_seconds=math.inf)
MANY_TYPES = {f"d{index}": 10 for index in range(13)}


def process(steps, blocks=None, **keys):
    model = {"kind": "process", "defects": {"a": 10}, "steps": steps}
    return model | {"process": blocks or list(steps), **keys}


def searched(model):
    result = run(optimizer.load(model), Request(params=(WITHOUT_LISTING,)), "search")
    assert result.status == "optimal"
    return result.best


def test_a_product_may_follow_a_factor_while_another_does_not():
    model = process(
        {"work": {"cost": "price"}},
        factors={"grade": {"fine": {"rate": 2}, "plain": {"rate": 1}}},
        products={"new": {"share": 0.5, "price": "rate"}, "old": {"share": 0.5, "price": 3}},
        minimize="cost",
    )
    assert searched(model).objective == pytest.approx(2)


@pytest.mark.parametrize(("shift", "cost"), [("day", 11), ("night", 15)])
def test_a_default_follows_the_other_factors(shift, cost):
    model = process(
        {"work": {"cost": "price"}},
        parameters={"price": "rate + 1", "rate": "2 * wage", "wage": 1},
        factors={
            "supplier": {"bought": {"price": 100}, "own": {}},
            "crew": {"hired": {"rate": 50}, "own": {}},
            "shift": {"day": {"wage": 5}, "night": {"wage": 7}},
        },
    )
    design = {"supplier": "own", "crew": "own", "shift": shift}
    assert optimizer.evaluate(model, design).metrics["cost"] == cost
    assert searched(model | {"minimize": "cost"}).objective == 11


@pytest.mark.parametrize("defects", [{"d0": 10}, MANY_TYPES])
def test_a_product_with_no_share_may_not_loop_for_ever(defects):
    benches = {"usual": {"fixes": "skill"}, "special": {"fixes": 0.5, "cost": 5}}
    model = process(
        {"work": {"errors": {"d0": 0.1}}, "look": {"detects": 1}, "mend": {"variants": benches}},
        ["work", {"check": "look", "on_reject": "repair", "rework": "mend"}],
        defects=defects,
        products={"sold": {"share": 1, "skill": 1}, "planned": {"share": 0, "skill": 0}},
        minimize="cost",
    )
    assert searched(model).objective == pytest.approx(1)
    assert optimizer.solve(model, method="exhaustive").best.objective == pytest.approx(1)
    with pytest.raises(optimizer.ModelError, match="loop for ever at the gate with the check look"):
        optimizer.evaluate(model, {"mend": "usual"})


def test_a_list_of_steps_does_not_get_the_choices_of_one_that_is_gone():
    variants = {"quick": {}, "slow": {"time": 1}}
    space = optimizer.load(process({name: {"variants": variants} for name in "abc"})).space
    assert [space.choices_in([name]) for name in "abc"] == [("a",), ("b",), ("c",)]


def test_chains_with_a_deadline_are_built_one_after_the_other():
    """Each level of the factor gets a chain, whose links are new lists of steps."""
    steps = {}
    for index in range(5):
        quick = {"time": 1, "errors": 0.05 + index / 100}
        steps[f"carry{index}"] = {"time": 1}
        steps[f"fit{index}"] = {"variants": {"quick": quick, "slow": {"time": 2}}}
    model = process(
        steps,
        defects={"a": "loss"},
        factors={"market": {f"m{index}": {"loss": 10 + index / 10} for index in range(6)}},
        deadline=12,
        limits={"on_time": {"min": 0.9}},
    )
    assert searched(model).objective == pytest.approx(10 * (1 - 0.95 * 0.94 * 0.93))


@pytest.mark.parametrize("most", [10**7, 10**9])
@pytest.mark.parametrize("takt", [0.3, 0.7, 1.1])
def test_a_whole_load_with_no_real_limit_on_the_copies(takt, most):
    variants = {
        "twice": {"time": takt, "errors": 0.5, "capital": 10},
        "once": {"time": takt / 4, "errors": 0.1, "capital": 25},
    }
    looks = {"sure": {"detects": 1}, "wary": {"detects": 1, "false_alarm": 0.3}}
    model = process(
        {"work": {"max_copies": most, "variants": variants}, "look": {"variants": looks}},
        [{"do": "work", "check": "look", "on_reject": "redo"}],
        takt=takt,
        minimize="capital",
    )
    assert searched(model).objective == 20


def test_a_resource_with_the_name_of_a_step_time_is_no_load():
    variants = {
        "good": {"time": 0.5, "errors": 0.01, "uses": {"time.work": 9}},
        "poor": {"time": 0.5, "errors": 0.1},
        "slow": {"time": 2},
    }
    model = process({"work": {"variants": variants}}, takt=1)
    assert searched(model).choices == {"work": "good"}
    assert searched(model | {"limits": {"time.work": {"max": 1}}}).choices == {"work": "poor"}


def test_many_types_and_a_sum_whose_terms_cancel():
    variants = {"good": {"errors": 0.001, "capital": 3}, "poor": {"errors": 0.002, "capital": 10}}
    model = process(
        {"work": {"variants": variants}},
        defects=MANY_TYPES,
        years=10,
        metrics={"nothing": {"capital": 0.1, "fixed_cost": -1}},
        limits={"nothing": {"max": 0}},
    )
    assert searched(model).choices == {"work": "good"}


def test_many_types_and_a_load_that_only_fine_figures_show_to_need_a_copy():
    benches = {"slow": {"time": 1, "capital": 10}, "quick": {"capital": 15}}
    steps = {
        "work": {"errors": 0.02},
        "look": {"detects": 0.8, "false_alarm": 0.02},
        "touch_up": {"fixes": 0.9, "errors": 0.01},
        "mend": {"fixes": 0.9, "max_copies": 5, "variants": benches},
    }
    gate = {"check": "look", "on_reject": "repair", "max_checks": 3}
    blocks = ["work", gate | {"rework": "touch_up"}, gate | {"rework": "mend"}]
    model = process(steps, blocks, defects=MANY_TYPES, maximize="capital")
    time = optimizer.evaluate(model, {"mend": "slow"}).metrics["time.mend"]
    model |= {"takt": time * (1 - 1e-6), "limits": {"capital": {"min": 18}}}
    assert searched(model).objective == 20


def test_no_payback_from_rounding():
    variants = {"old": {"capital": 24757}, "new": {"capital": 2 * 24757}}
    model = process(
        {"work": {"errors": 0.01371, "variants": variants}},
        volume=1000,
        years=3,
        current={"work": "old"},
    )
    assert optimizer.evaluate(model, {"work": "new"}).details["payback"] is None


def test_no_payback_against_a_line_that_delivers_nothing():
    variants = {"old": {"errors": 1}, "new": {"capital": 5}}
    model = process(
        {"work": {"variants": variants}, "look": {"detects": 1}},
        ["work", {"check": "look", "on_reject": "scrap"}],
        volume_delivered=100,
        current={"work": "old"},
    )
    assert optimizer.evaluate(model, {"work": "new"}).details["payback"] is None


@pytest.mark.parametrize("varying", ["sample", "scrap_loss", "detects"])
def test_products_share_only_the_blocks_that_are_alike_for_all(varying):
    numbers = {"sample": 0.5, "scrap_loss": 0.5, "detects": 0.5, varying: "own"}
    looks = {"none": {}, "look": {"detects": numbers["detects"]}}
    gate = {"check": "check", "on_reject": "scrap", "sample": numbers["sample"]}
    model = process(
        {"work": {"errors": 0.1}, "check": {"variants": looks}},
        ["work", gate | {"scrap_loss": numbers["scrap_loss"]}],
        products={"new": {"share": 0.5, "own": 0.9}, "old": {"share": 0.5, "own": 0.1}},
    )
    problem = optimizer.load(model)
    chain = ProcessChains(problem, problem.evaluator, WITHOUT_LISTING).chain(
        problem.goal.linear(), {0: 1}, Clock()
    )
    totals = follow(chain, np.zeros(len(chain.links), dtype=np.intp), Clock()).totals
    # On average each number is one half, so a quarter of the defects is found.
    assert totals[GOAL] == pytest.approx(0.1 * (3 / 4 * 10 + 1 / 4 * 0.5))
