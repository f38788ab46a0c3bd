"""A stopped solve is never worse than today's design, or than the best for one limit alone."""

import pytest

import optimizer
from benchmarks.random_models import FAMILIES
from optimizer.core.protocol import Answer, Request
from optimizer.core.registry import KINDS
from optimizer.core.solving import run
from tests.data import ROOT
from tests.ticking import ticking_clock

WITH_CHOICES = [
    family for family in FAMILIES if family.kind != "learning" and family.shape != "feeders"
]
"""Feeders are left to the benchmark: the time of parallel work takes too long to evaluate."""
WITH_CURRENT = [name for name in optimizer.example() if "\ncurrent:" in optimizer.example(name)]


@pytest.mark.parametrize("looks", [0, 5, 40])
@pytest.mark.parametrize("name", WITH_CURRENT)
def test_no_method_is_worse_than_a_feasible_current(name, looks):
    model = optimizer.load(f"example:{name}")
    current = optimizer.evaluate(model)
    bounds = {
        check.metric: {check.side: check.limit if check.holds else check.value}
        for check in current.limits
    }
    assert_no_method_is_worse(optimizer.load(model, limits=bounds), current, looks)


@pytest.mark.parametrize("family", WITH_CHOICES, ids=lambda family: f"{family.kind} {family.shape}")
def test_nor_on_random_models(family):
    for seed, looks in enumerate([0, 4, 15, 60]):
        model = optimizer.load(family.make(family.small, seed))
        current = optimizer.evaluate(model)
        assert current.feasible
        assert_no_method_is_worse(model, current, looks)


def test_there_are_random_models_of_every_kind():
    assert {family.kind for family in FAMILIES} == set(KINDS)


def test_a_stopped_listing_of_many_designs_is_no_worse_than_current():
    model = optimizer.load(ROOT / "tests/faults/worse-than-current.yaml")
    result = run(model, Request(ticking_clock(0)), "exhaustive")
    assert optimizer.evaluate(model).objective == pytest.approx(161, abs=0.5)
    assert result.status == "feasible"
    assert result.objective <= optimizer.evaluate(model).objective


def assert_no_method_is_worse(model, current, looks):
    sign = -1 if model.goal.maximize else 1
    for method in ["auto", *model.methods]:
        try:
            result = run(model, Request(ticking_clock(looks)), method)
        except optimizer.ModelError:
            assert method != "auto"
            continue
        assert sign * result.objective <= sign * current.objective + 1e-9 * abs(current.objective)


def giving_up(limit):
    """A table whose method finds nothing while there is a limit."""
    variants = {"quick": {"damage": 5, "time": 1}, "slow": {"damage": 1, "time": 4}}
    data = {"kind": "selection", "operations": dict.fromkeys("abc", variants)}
    model = optimizer.load(data, minimize="damage", limits={"time": {"max": limit}})

    class GivingUp(type(model)):
        @property
        def methods(self):
            methods = super().methods
            return dict.fromkeys(methods, lambda *_: Answer([], False)) if self.limits else methods

    return GivingUp(model.spec, model.origin)


def test_the_best_design_for_a_limit_alone_stands_in():
    result = run(giving_up(7), Request())
    assert (result.status, result.choices) == ("feasible", dict.fromkeys("abc", "quick"))


def test_a_limit_that_is_out_of_reach_alone_proves_infeasibility():
    assert run(giving_up(2.9), Request()).status == "infeasible"


def test_a_fallback_is_scored_once(monkeypatch):
    model = giving_up(7)
    scored = []
    monkeypatch.setattr(model, "score", lambda d: scored.append(d) or type(model).score(model, d))
    assert [run(model, Request()).choices] == scored
