"""Ranges where they meet held picks, rules, groups and costs."""

import pytest

import optimizer


def with_checkers(**keys):
    """The size of the panel is a range, so its designs differ from one value to the next."""
    panel = {
        "kind": "group",
        "schemes": ["k_of_n"],
        "limits": {"size": {"min": "heads", "max": "heads"}},
        "operator": {"acts": 0.9, "acts_falsely": 0.03, "cost": 0.3},
    }
    return {
        "kind": "process",
        "defects": {"flaw": 500},
        "ranges": {"heads": {"values": [1, 2, 3]}},
        "steps": {"work": {"errors": 0.05, "cost": 1}, "panel": panel},
        "process": {"do": "work", "check": "panel"},
        "minimize": {"damage": 1, "cost": 1},
        **keys,
    }


def with_effort(given, **steps):
    return {
        "kind": "process",
        "defects": {"flaw": 100},
        "ranges": {"effort": given},
        "steps": {
            "work": {"errors": "0.1 - 0.05 * effort", "cost": 1},
            "look": {"detects": 0.8},
            **steps,
        },
        "process": {"do": "work", "check": "look"},
        "minimize": {"damage": 1, "cost": 1},
    }


def test_a_held_range_that_leaves_a_group_one_design():
    result = optimizer.solve(with_checkers(), {"heads": 1})
    assert (result.status, result.choices) == ("optimal", {"heads": 1, "panel": "1-of-1"})


def test_a_held_range_under_which_a_held_group_is_not_on_offer():
    assert optimizer.solve(with_checkers(), {"heads": 2, "panel": "1-of-3"}).status == "infeasible"


def test_a_held_range_under_which_a_rule_bans_the_only_group():
    model = with_checkers(rules=[{"never": {"panel": "1-of-1"}}])
    assert optimizer.solve(model, {"heads": 1}).status == "infeasible"


@pytest.mark.parametrize("written", ["0.50", "50%", "5e-1", 0.5])
def test_a_rule_takes_a_number_however_it_is_written(written):
    model = with_effort({"values": [0, 0.25, 0.5]}) | {"rules": [{"never": {"effort": written}}]}
    assert optimizer.solve(model).choices == {"effort": 0.25}


def test_a_rule_on_a_continuous_range_is_refused():
    model = with_effort({"from": 0, "to": 1}) | {"rules": [{"never": {"effort": 0.5}}]}
    with pytest.raises(optimizer.ModelError, match="effort is no pick from a list"):
        optimizer.load(model)


def test_a_range_that_only_a_count_uses_has_an_effect():
    model = with_effort({"values": [1, 2]}, work={"errors": 0.1})
    model["process"] = ["work", {"repeat": "effort", "do": {"do": "work", "check": "look"}}]
    assert not list(optimizer.load(model).warnings())


def test_a_cost_that_is_least_inside_a_range_is_not_taken_for_a_revenue():
    work = {"errors": 0.1, "cost": "effort * effort - effort + 0.3"}
    result = optimizer.solve(with_effort({"from": 0, "to": 1}, work=work))
    assert result.within_gap
    assert result.objective == pytest.approx((100 * 0.02 + 0.05) / 0.92, rel=1e-3)


def test_the_cost_of_a_group_that_starts_at_0_is_not_taken_for_a_revenue():
    operator = {"acts": 0.8, "acts_falsely": 0, "cost": "0.3 * effort"}
    look = {"kind": "group", "operator": operator, "limits": {"size": {"max": 1}}}
    result = optimizer.solve(with_effort({"from": 0, "to": 1}, look=look))
    assert result.within_gap
    assert result.objective == pytest.approx((100 * 0.01 + 1.3) / 0.96, rel=1e-3)
