import pytest

import optimizer
from tests.data import reference
from tests.kinds.budget.models import reaching, within

CASES = {case["id"]: case for case in reference("budget")}
SPLITS = [name for name, case in CASES.items() if {"C01", "subsystems"} & case["inputs"].keys()]


def subsystem(inputs):
    return {
        "baseline": inputs["P0"],
        "hardware": {"cost": inputs["C01"], "exponent": inputs["mu1"]},
        "operation": {"cost": inputs["C02"], "exponent": inputs["mu2"]},
        "training": {"scale": inputs["omega"]},
        "detection": inputs["Pa"],
        "recovery": {1: "spare", 2: "sure"}[inputs["variant"]],
    }


def close_to(exact):
    return {
        key: pytest.approx(value, rel=1e-8) if isinstance(value, float) else value
        for key, value in exact.items()
    }


def in_symbols(row):
    names = {"P": "probability", "z": "equipment_failure", "u": "training_level"}
    same = ("regime", "hardware", "operation", "training", "cost")
    return {symbol: row[name] for symbol, name in names.items()} | {key: row[key] for key in same}


@pytest.mark.parametrize("name", SPLITS)
def test_reference_split(name):
    inputs, exact = CASES[name]["inputs"], dict(CASES[name]["exact"])
    parts = {f"s{i}": subsystem(part) for i, part in enumerate(inputs.get("subsystems", [inputs]))}
    asked = (
        within(inputs["budget"], parts) if "budget" in inputs else reaching(inputs["target"], parts)
    )
    result = optimizer.solve(asked)
    details = result.details
    found = {"feasible": result.status == "optimal", "min_budget": details["least_cost"]}
    if exact["feasible"]:
        rows = list(details["subsystems"].values())
        success, slope = result.metrics["probability"], details["probability_per_cost"]
        for row, wanted in zip(rows, exact.pop("subsystems", []), strict=False):
            assert in_symbols(row) == close_to(wanted)
        spare = inputs.get("variant") == 1
        found |= in_symbols(rows[0]) | {
            "P": success,
            "cost": result.metrics["cost"],
            "dP_dB": slope,
            "dC_dP": details["cost_per_probability"],
            "lambda": slope and slope / success,
            "nu": details["cost_per_probability"] * (1 - success) * (success if spare else 1),
            "critical_omega": rows[0]["training_pays_below_scale"],
        }
    else:
        assert result.status == "infeasible"
    assert {key: found[key] for key in exact} == close_to(exact)


def test_reference_duality_gap():
    inputs, exact = (CASES["series-duality-gap"][key] for key in ("inputs", "exact"))
    parts = {
        f"s{i}": {
            "options": {j: {"cost": o["cost"], "probability": o["P"]} for j, o in enumerate(row)}
        }
        for i, row in enumerate(inputs["options"])
    }
    result = optimizer.solve(within(inputs["budget"], parts))
    assert result.status == "optimal"
    assert [int(pick) for pick in result.choices.values()] == exact["picks"]
    assert result.objective == pytest.approx(exact["P"])
    assert result.metrics["cost"] == exact["cost"]
    assert result.details["multipliers"]["cost.max"] == pytest.approx(exact["lambda"])
    assert result.details["multiplier_bound"] == pytest.approx(exact["dual_bound_P"])
    assert result.details["multiplier_objective"] == pytest.approx(exact["multiplier_only_P"])

    alone = optimizer.solve(within(inputs["budget"], parts), method="lagrange")
    assert alone.status == "feasible"
    assert (alone.objective, alone.bound) == pytest.approx((0.56, exact["dual_bound_P"]))


def test_the_published_example():
    assert round(optimizer.solve(reaching(0.852)).objective, 2) == 998.17
    assert round(optimizer.solve("example:budget").objective, 6) == 0.852565
