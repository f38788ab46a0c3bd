import numpy as np
import pytest

import optimizer
from optimizer.decisions import Observer, efficiency
from tests.data import reference

_data = reference("decisions")
CASES = {case["id"]: case for case in (_data["cases"] if isinstance(_data, dict) else _data)}
GOALS = {
    "two-way-price-of-information": {"minimize": "risk_per_bit"},
    "two-way-benefit-of-information": {"maximize": "benefit_times_bits"},
}


def signal(inputs):
    names = ["normal", "abnormal"] if len(inputs["loss"]) == 2 else ["low", "normal", "high"]
    states = {
        name: {"loss": dict(zip(names, row, strict=True))}
        for name, row in zip(names, inputs["loss"], strict=True)
    }
    for key, figures in (("mean", inputs.get("means", [0])), ("prior", inputs.get("priors", []))):
        for name, figure in zip(names, figures, strict=False):
            states[name][key] = figure
    noise = inputs.get("noise", inputs)
    keys = {"N": "intensity", "s": "deviation", "theta": "correlation_time"}
    model = {"states": states, "noise": {keys[key]: noise[key] for key in keys if key in noise}}
    keys = {"QT": "cost", "muT": "exponent", "Qm": "gap_cost", "mum": "gap_exponent"}
    model["delay"] = {keys[key]: value for key, value in inputs.get("delay", {}).items()}
    for key, name in (("T_bounds", "time"), ("gap_bounds", "gap")):
        if key in inputs:
            model[name] = dict(zip(("min", "max"), inputs[key], strict=True))
    if "T" in inputs:
        model["time"] = inputs["T"]
    if "h" in inputs:
        model["readings"] = {"interval": inputs["h"], "max": inputs["steps"]}
    return model


@pytest.mark.parametrize("name", [name for name in CASES if "loss" in CASES[name]["inputs"]])
def test_one_signal(name):
    inputs, exact = CASES[name]["inputs"], dict(CASES[name]["exact"])
    model = signal(inputs)
    result = optimizer.solve({"kind": "decision", **model, **GOALS.get(name, {})})
    assert result.status == ("optimal" if "T" in inputs else "feasible")
    metrics, choices = result.metrics, result.choices
    found = {"decision_loss": metrics["worst_risk"], **metrics, **result.details} | {
        "T": metrics["time"],
        "mean_time": metrics["time"],
        "gap": choices.get("gap"),
        "sigma": metrics.get("deviation"),
        "thresholds": [value for key, value in choices.items() if key.endswith("threshold")],
        "worst_prior_normal": metrics.get("implied_prior"),
        "best_fixed_time_risk": metrics.get("fixed_time_risk"),
        "observe_at_all": choices.get("readings", 0) > 0,
    }
    if "decision" in exact:
        assert found["blind_verdict"] == list(model["states"])[exact.pop("decision")]
    exact.pop("information_by_printed_formula", None)
    tolerance = 1e-6 if "T" in inputs else 1e-4
    for key, value in exact.items():
        rows = zip(found[key], value, strict=True) if key == "continue_zones" else None
        for ours, theirs in rows or [(found[key], value)]:
            expected = pytest.approx(np.array(theirs, float), rel=tolerance, abs=tolerance)
            assert np.array(ours, float) == expected, key


def test_panel():
    inputs, exact = dict(CASES["total-risk"]["inputs"]), CASES["total-risk"]["exact"]
    panel = {name: signal(CASES[name]["inputs"]) for name in inputs.pop("parameters")}
    model = {"kind": "decision", "panel": panel, **inputs}
    result = optimizer.solve(model)
    assert result.status == "feasible"
    assert result.metrics["risk"] == pytest.approx(exact["risk"], rel=1e-6)
    assert result.details["ranking"] == exact["ranking"]
    assert optimizer.evaluate(model | {"current": result.choices}).metrics == result.metrics


@pytest.mark.parametrize("name", [name for name in CASES if name.startswith("efficiency")])
def test_efficiency(name):
    keys = ("p", "alpha", "beta", "d", "cost", "min_cost")
    found = efficiency(Observer(*map(c.get, keys)) for c in CASES[name]["inputs"]["channels"])
    assert CASES[name]["exact"] == pytest.approx(
        {
            "I": found.all_clear_information,
            "I_ideal": found.ideal_information,
            "E": found.all_clear_efficiency,
            "I_mutual": found.information,
            "E_mutual": found.efficiency,
        },
        rel=1e-6,
    )
