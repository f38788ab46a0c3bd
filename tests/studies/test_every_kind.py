"""Every study on the shipped example of each kind that the other tests' models leave out."""

import json

import pytest

import optimizer
from optimizer.core.rebinding import as_data

CASES = {
    "relay": ("hears", "p_miss"),
    "network": ("cable_up", "cost"),
    "abort": ("starts", "p_false"),
    "decision": ("leak_rate", "time"),
    "drills": ("knows_leak", "readiness"),
    "simulator": ("lag_cost", "fidelity"),
    "availability": ("repair_time", "availability"),
    "learning": ("target_level", None),
}
every_kind = pytest.mark.parametrize("kind", CASES)


def case(kind):
    model = optimizer.load(f"example:{kind}")
    name = CASES[kind][0]
    return model, name, model.inputs[model.input_places[name]].value


def data_of(study):
    return json.loads(json.dumps(study.to_data(), allow_nan=False))


@pytest.mark.parametrize("kind", [kind for kind, (_, across) in CASES.items() if across])
def test_a_frontier_holds_the_optimum_and_only_feasible_designs(kind):
    model, _, _ = case(kind)
    points = data_of(optimizer.frontier(model, CASES[kind][1], points=4))["points"]
    best = optimizer.solve(model).objective
    assert min(point["objective"] for point in points) == pytest.approx(best, rel=1e-5)
    assert all(optimizer.evaluate(model, point["choices"]).feasible for point in points)


@every_kind
def test_a_sweep_repeats_single_solves(kind):
    model, name, value = case(kind)
    rows = data_of(optimizer.sweep(model, {name: [value, 1.001 * value]}, workers=1))["rows"]
    assert len(rows) == 2
    for row in rows:
        alone = optimizer.solve(optimizer.load(model, values=row["values"]))
        assert (row["status"], row["metrics"]) == (alone.status, alone.metrics)


@pytest.mark.parametrize("kind", [kind for kind in CASES if kind != "learning"])
def test_elasticities_agree_with_a_small_step(kind):
    model, name, value = case(kind)
    study = optimizer.sensitivity(model, ranges=False)
    (found,) = (row["elasticities"] for row in data_of(study)["inputs"] if row["input"] == name)
    moved = optimizer.load(model, values={name: value * (1 + 1e-6)})
    after = optimizer.evaluate(moved, study.design.choices).metrics
    for metric in (*model.goal.weights, *model.spec.limits):
        expected = (after[metric] / study.design.metrics[metric] - 1) / 1e-6
        assert found[metric] == pytest.approx(expected, rel=1e-2, abs=1e-4)


@every_kind
def test_a_draw_has_the_figures_of_the_model_at_its_values(kind):
    model, name, value = case(kind)
    data = as_data(model)
    data.setdefault("parameters", {})
    if name not in model.spec.parameters:
        data[name] = name
    data["parameters"][name] = {"value": value, "uniform": [0.99 * value, value]}
    study = optimizer.uncertainty(data, samples=4, solves=2, sobol=False, workers=1)
    assert data_of(study)["invalid"] == 0
    draw = study.draws.iloc[0]
    drawn = optimizer.load(data, values={n: draw[n] for n in data["parameters"] if n in draw})
    metrics = optimizer.evaluate(drawn, study.design.choices).metrics
    assert draw[list(metrics)].to_dict() == pytest.approx(metrics)


@every_kind
def test_a_review_judges_the_current_design(kind):
    model, _, _ = case(kind)
    (file,) = data_of(optimizer.review([model]))["files"]
    current = optimizer.evaluate(model)
    assert (file["passed"], file["metrics"]) == (current.feasible, current.metrics)
