"""A negative cost is a revenue. A method either takes it, or says that it cannot."""

import pytest

import optimizer
from tests.kinds.process.tangles import Tangle


def selling(steps=1, **more):
    """Each sale earns 10, and is made again with a chance of 0.8: five times on average."""
    names = [f"sell{index}" for index in range(steps)]
    variants = {"shop": {"cost": -10, "time": 2}, "web": {"cost": -4, "fixed_cost": -1, "time": 1}}
    return {
        "kind": "process",
        "defects": {"flaw": 1},
        "steps": {name: {"variants": variants} for name in names} | {"more": {"false_alarm": 0.8}},
        "process": [{"do": name, "check": "more"} for name in names],
        "minimize": "cost",
    } | more


def test_evaluate_and_simulate_take_a_revenue():
    assert optimizer.evaluate(selling(), {"sell0": "shop"}).metrics["cost"] == pytest.approx(-50)
    estimate = optimizer.simulate(selling(), {"sell0": "web"}, items=5000)
    assert estimate.metrics["cost"] == pytest.approx(-20, abs=4 * estimate.standard_errors["cost"])
    assert estimate.metrics["fixed_cost"] == -1


def test_auto_picks_a_method_that_takes_it():
    result = optimizer.solve(selling(12, limits={"time": {"max": 91}}))
    assert result.status == "optimal"
    assert result.objective == pytest.approx(6 * -50 + 6 * -20)


@pytest.mark.parametrize("seed", range(20))
def test_the_search_agrees_with_enumeration(seed):
    tangle = Tangle(seed, whole_language=True, most_designs=100)
    for step in tangle.model["steps"].values():
        for keys in (step, *step.get("variants", {}).values()):
            keys |= {"cost": tangle.real(-9, 9), "fixed_cost": tangle.real(-9, 9)}
    model = tangle.model | {"minimize": {"total_cost": 1, "cost": 20}}
    listed, searched = (optimizer.solve(model, method=name) for name in ("exhaustive", "search"))
    assert searched.status == listed.status
    assert searched.objective == pytest.approx(listed.objective, rel=1e-9)


def test_a_method_that_cannot_take_it_says_so():
    with pytest.raises(optimizer.ModelError, match=r"milp.*takes no negative cost.*search"):
        optimizer.solve(selling(), method="milp")
    assert optimizer.solve(selling(minimize="time"), method="milp").choices == {"sell0": "web"}


@pytest.mark.parametrize(
    ("level", "cost"), [({"price": 1, "fixed_cost": -1}, "price"), ({"price": 3}, "2 - price")]
)
def test_a_revenue_under_one_level_of_a_factor_is_found(level, cost):
    model = {
        "kind": "process",
        "defects": {"flaw": 1},
        "factors": {"market": {"home": {"price": 1}, "abroad": level}},
        "steps": {"sell": {"cost": cost}},
        "process": "sell",
    }
    assert optimizer.load(model).evaluator.has_negative_costs


def test_prism_refuses_a_revenue():
    with pytest.raises(optimizer.ModelError, match="prism cannot hold a negative cost"):
        optimizer.export(selling(), "prism", {"sell0": "shop"})
