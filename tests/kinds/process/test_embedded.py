"""A group or a decision as a check gives the same figures as its rates typed by hand."""

import pytest
import yaml
from scipy import stats

import optimizer


def model(check):
    return {
        "kind": "process",
        "defects": {"crack": 100, "pore": 10},
        "steps": {"weld": {"errors": {"crack": 0.05, "pore": 0.2}, "time": 30}, "check": check},
        "process": {"do": "weld", "check": "check"},
    }


def assert_same(found, wanted):
    assert found.metrics == pytest.approx(wanted.metrics, rel=1e-11)


def typed_panel(k, n):
    detects, false_alarm = (float(stats.binom.sf(k - 1, n, acts)) for acts in (0.85, 0.08))
    return {"detects": detects, "false_alarm": false_alarm, "time": 4, "cost": 3 * n}


def test_a_panel_is_chosen_together_with_its_size():
    shipped = yaml.safe_load(optimizer.example("inspection-panel"))
    variants = shipped["steps"]["inspection"]["variants"]
    del variants["panel"]
    sizes = [(k, n) for n in range(1, 8) for k in range(1, n + 1)]
    variants |= {f"panel/{k}-of-{n}": typed_panel(k, n) for k, n in sizes}
    assert set(optimizer.load("example:inspection-panel").choices["inspection"]) == set(variants)
    for name in variants:
        pick = {"inspection": name}
        assert_same(
            optimizer.evaluate("example:inspection-panel", pick), optimizer.evaluate(shipped, pick)
        )
    best = optimizer.solve("example:inspection-panel")
    assert best.choices == optimizer.solve(shipped).choices == {"inspection": "panel/2-of-4"}


PANEL = {
    "kind": "group",
    "operator": {"acts": 0.85, "acts_falsely": 0.08, "time": 4, "cost": 3},
    "current": {"scheme": "k_of_n", "n": 3, "k": 2},
}


def test_a_group_as_a_whole_step():
    assert_same(optimizer.evaluate(model(PANEL)), optimizer.evaluate(model(typed_panel(2, 3))))


def test_a_group_takes_the_steps_other_keys():
    shared = {"dependence": "low", "fixed_cost": 7, "uses": {"hours": 2}}
    found = optimizer.evaluate(model(shared | {"variants": {"panel": PANEL}}))
    assert_same(found, optimizer.evaluate(model(shared | typed_panel(2, 3))))


def test_a_groups_tiny_miss_keeps_its_digits():
    keen = PANEL | {"operator": {"acts": 0.999999999, "acts_falsely": 0}}
    found = optimizer.evaluate(model(keen)).metrics["p_defect.crack"]
    assert found == pytest.approx(0.05 / 0.95 * 3e-18, rel=1e-8, abs=0)


def test_a_decision():
    gauge = {
        "kind": "decision",
        "states": {
            "sound": {"mean": 0, "loss": {"leak": 10}},
            "leak": {"mean": 2, "prior": 0.2, "loss": {"sound": 50}},
        },
        "noise": {"deviation": 2, "correlation_time": 0.5},
        "time": {"min": 0.05, "max": 30},
        "current": {"time": 3, "threshold": 1.2},
    }
    alone = optimizer.evaluate(gauge).metrics
    typed = {"detects": 1 - alone["p_miss"], "false_alarm": alone["p_false"], "time": 3}
    assert_same(optimizer.evaluate(model(gauge)), optimizer.evaluate(model(typed)))
