"""The search never cuts off the optimum: it agrees with scoring every design."""

import math
from dataclasses import replace

import pytest

import optimizer
from optimizer.core.protocol import Request
from optimizer.core.solving import run
from optimizer.solvers.chain.params import Effort, SearchParams
from tests.data import ROOT
from tests.kinds.process.tangles import Tangle
from tests.ticking import ticking_clock

# Listing would answer for the search on models this small, and hide its faults.
TUNED = SearchParams(listing_after_seconds=math.inf)
COARSE = replace(
    TUNED, efforts=(Effort(9, 1, 1), Effort(1, 2, 1, (0, 2)), Effort(0.5, 3, 2, (0.5,)))
)
UNROLLED = replace(COARSE, most_options=3)
FORCED = {
    "as tuned": TUNED,
    "merging": COARSE,
    "unrolled": UNROLLED,
    "truncated": replace(UNROLLED, most_loop_rounds=1),
    "implicit": replace(COARSE, most_dense_states=1),
    "branched": replace(UNROLLED, most_entries=0, most_vote_entries=0, most_runs=0),
}
"""Tuning that makes the rules for large models run on small ones."""


def first_seed(forced):
    """Each tuning gets models of its own."""
    return 1000 * len(forced)


def searched(model, params, **request):
    return run(optimizer.load(model), Request(params=(params,), **request), "search")


def assert_same_answer(model, params=TUNED, top=1):
    wanted = optimizer.solve(model, method="exhaustive", top=top)
    found = searched(model, params, top=top)
    assert found.status == wanted.status
    assert [d.objective for d in found.top] == pytest.approx(
        [d.objective for d in wanted.top], rel=1e-9, abs=1e-13
    )
    assert len({str(design.choices) for design in found.top}) == len(found.top)


@pytest.mark.parametrize("forced", FORCED)
@pytest.mark.parametrize("seed", range(12))
def test_core_language(seed, forced):
    model = Tangle(seed + first_seed(forced)).with_question()
    assert_same_answer(model, FORCED[forced], top=1 + seed % 2 * 3)


@pytest.mark.parametrize("forced", FORCED)
@pytest.mark.parametrize("seed", range(12))
def test_whole_language(seed, forced):
    model = Tangle(seed + first_seed(forced), whole_language=True).with_question()
    assert_same_answer(model, FORCED[forced], top=1 + seed % 2 * 3)


@pytest.mark.parametrize("seed", range(6))
def test_deadlines_and_parallel_work(seed):
    tangle = Tangle(seed, whole_language=True, timed=True, most_designs=9, blocks=2)
    tangle.model["time_error"] = 1e-4
    assert_same_answer(tangle.with_question(["on_time", "clean_on_time", "time", "damage"]))


def stations(seed, count=6, kinds=6):
    """Stations that only add defects, some of them often, with a perverse table of losses."""
    tangle = Tangle(seed, whole_language=seed % 2 == 0)
    tangle.factors, steps, process = {}, {}, []
    for index in range(count):
        variants = {
            name: {"detects": tangle.rates(0.99), "time": tangle.real(0, 3), "fixed_cost": cost}
            for cost, name in enumerate("xyz")
        }
        steps[f"K{index}"] = steps.get(f"K{index - kinds}", {"variants": variants})
        steps[f"W{index}"] = steps.get(
            f"W{index - kinds}", {"errors": tangle.rates(0.2), "time": 1}
        )
        process.append({"do": f"W{index}", "check": f"K{index}"})
    if seed % 3 == 0:
        steps["F"] = {"variants": {name: tangle.figures(checks=True) for name in "xy"}}
        process.append({"check": "F", "on_reject": "scrap"})
    tangle.model |= {"steps": steps, "process": process, "factors": {}, "rules": [], "volume": 2}
    tangle.model["incoming"] = 0.05
    return tangle.with_question(["damage", "damage", "time", "p_clean", "fixed_cost"])


@pytest.mark.parametrize("seed", range(30))
def test_ruling_out_options_of_stations(seed):
    params = replace(COARSE, fewest_additive_links=1, core_options=seed % 4)
    assert_same_answer(stations(seed), params, top=1 + seed % 3)


@pytest.mark.parametrize("seed", range(12))
def test_merging_the_labels_of_alike_stations(seed):
    assert_same_answer(stations(seed, kinds=2), top=1 + seed % 3 * 4)


@pytest.mark.parametrize("forced", FORCED)
@pytest.mark.parametrize("looks", [0, 20, 70, 160, 400])
@pytest.mark.parametrize("seed", range(2))
def test_a_stopped_search_has_a_valid_bound(seed, looks, forced):
    goal = {"maximize": "p_clean"} if seed % 2 else {}
    model = optimizer.load(Tangle(seed, whole_language=True).model | goal)
    best = optimizer.solve(model, method="exhaustive").objective
    result = searched(model, FORCED[forced], clock=ticking_clock(looks))
    sign = -1 if seed % 2 else 1
    assert sign * result.bound <= sign * best + 1e-9 * best
    assert result.status != "optimal" or result.objective == pytest.approx(best, rel=1e-9)


@pytest.mark.parametrize("goal", [{"maximize": "p_clean"}, {"minimize": "p_clean"}])
@pytest.mark.parametrize("errors", [(1e-10, 1e-15, 2e-15), (1 - 1e-10, 1 - 1e-13, 1 - 2e-13)])
def test_probabilities_near_0_and_1_are_no_tie(goal, errors):
    variants = {f"v{index}": {"errors": rate} for index, rate in enumerate(errors)}
    steps = {name: {"variants": variants} for name in "ABC"}
    model = {"kind": "process", "defects": {"d": 1}, "steps": steps, "process": [*steps], **goal}
    wanted = errors.index((min if "maximize" in goal else max)(errors))
    for method in ("search", "exhaustive"):
        assert set(optimizer.solve(model, method=method).choices.values()) == {f"v{wanted}"}


@pytest.mark.parametrize("forced", FORCED)
def test_designs_that_may_loop_for_ever_are_left_out(forced):
    repairs = {"useless": {}, "sound": {"fixes": 0.5, "time": 9}}
    checks = {"sure": {"detects": 1}, "sloppy": {"detects": 0.5}}
    model = {
        "kind": "process",
        "defects": {"d": 1},
        "steps": {"W": {"errors": 0.1}, "R": {"variants": repairs}, "K": {"variants": checks}},
        "process": {"do": "W", "check": "K", "on_reject": "repair", "rework": "R"},
        "limits": {"time": {"max": 1}},
    }
    assert searched(model, FORCED[forced]).choices == {"R": "sound", "K": "sloppy"}


@pytest.mark.parametrize(
    ("name", "damage"),
    [
        ("stations-50", 10.848703650753619),
        ("line-50", 0.5398186638573383),
        ("types-8", 3.602401859634428),
        ("nested-6x3", 8.880255266444042),
    ],
)
def test_large_models_are_proved_at_their_known_optima(name, damage):
    result = optimizer.solve(ROOT / "benchmarks" / "models" / f"{name}.yaml")
    assert (result.status, result.method) == ("optimal", "search")
    assert result.objective == pytest.approx(damage, rel=1e-9)


def test_a_gate_too_large_to_list_matches_one_that_is_listed():
    model = ROOT / "benchmarks" / "models" / "nested-6x3.yaml"
    result = searched(model, replace(TUNED, most_options=4))
    assert result.objective == pytest.approx(8.880255266444042, rel=1e-9)
