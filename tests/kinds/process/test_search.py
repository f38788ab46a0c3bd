"""The search never cuts off the optimum: it agrees with scoring every design."""

import itertools

import pytest

import optimizer
from optimizer.core.clock import Clock
from optimizer.kinds.process.search import builder as chaining
from optimizer.kinds.process.search import unrolling
from optimizer.solvers.chain import additive
from optimizer.solvers.chain import bounds as bounding
from optimizer.solvers.chain import node as parts
from tests.data import ROOT
from tests.kinds.process.tangles import Tangle

COARSE = [bounding.Effort(*e) for e in [(9, 1, 1, ()), (1, 2, 1, (0, 2)), (0.5, 3, 2, (0.5,))]]


@pytest.fixture(params=["as tuned", "merging", "unrolled", "truncated", "lazy"])
def forced(request, monkeypatch):
    """Make the rules that only large models reach run on small ones."""
    if request.param != "as tuned":
        monkeypatch.setattr(bounding, "EFFORTS", COARSE)
    if request.param in ("unrolled", "truncated"):
        monkeypatch.setattr(unrolling, "MOST_OPTIONS", 3)
    if request.param == "truncated":
        monkeypatch.setattr(unrolling, "MOST_ROUNDS", 1)
    if request.param == "lazy":
        monkeypatch.setattr("optimizer.kinds.process.evaluation.work.MOST_DENSE_STATES", 1)
        monkeypatch.setattr(chaining, "MOST_DENSE_STATES", 1)
    return len(request.param) * 1000


def assert_same_answer(model, top=1):
    wanted = optimizer.solve(model, method="exhaustive", top=top)
    found = optimizer.solve(model, method="search", top=top)
    assert found.status == wanted.status
    assert [d.objective for d in found.top] == pytest.approx(
        [d.objective for d in wanted.top], rel=1e-9, abs=1e-13
    )
    assert len({str(design.choices) for design in found.top}) == len(found.top)


@pytest.mark.parametrize("seed", range(14))
def test_core_language(seed, forced):
    assert_same_answer(Tangle(seed + forced).with_question(), top=1 + seed % 2 * 3)


@pytest.mark.parametrize("seed", range(14))
def test_whole_language(seed, forced):
    model = Tangle(seed + forced, whole_language=True).with_question()
    assert_same_answer(model, top=1 + seed % 2 * 3)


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
def test_ruling_out_options_of_stations(seed, monkeypatch):
    monkeypatch.setattr(additive, "FEWEST_LINKS", 1)
    monkeypatch.setattr(bounding, "EFFORTS", COARSE)
    monkeypatch.setattr(parts, "CORE_OPTIONS", seed % 4)
    assert_same_answer(stations(seed), top=1 + seed % 3)


@pytest.mark.parametrize("seed", range(12))
def test_merging_the_labels_of_alike_stations(seed):
    assert_same_answer(stations(seed, kinds=2), top=1 + seed % 3 * 4)


@pytest.mark.parametrize("stop_after", [0, 12, 40, 90, 250])
@pytest.mark.parametrize("seed", range(2))
def test_a_stopped_search_has_a_valid_bound(seed, stop_after, forced, monkeypatch):
    goal = {"maximize": "p_clean"} if seed % 2 else {}
    model = optimizer.load(Tangle(seed, whole_language=True).model | goal)
    best = optimizer.solve(model, method="exhaustive").objective
    looks = itertools.count()
    monkeypatch.setattr(Clock, "remaining", lambda _: float(next(looks) < stop_after))
    result = optimizer.solve(model, method="search")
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
    assert optimizer.solve(model, method="search").choices == {"R": "sound", "K": "sloppy"}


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


def test_a_gate_too_large_to_list_matches_one_that_is_listed(monkeypatch):
    model = optimizer.load(ROOT / "benchmarks" / "models" / "nested-6x3.yaml")
    monkeypatch.setattr(unrolling, "MOST_OPTIONS", 4)
    assert optimizer.solve(model).objective == pytest.approx(8.880255266444042, rel=1e-9)
