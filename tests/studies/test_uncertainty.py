import math

import numpy as np
import pandas as pd
import pytest

import optimizer
from tests.studies.models import KINDS, designs, model, one_step


@pytest.mark.parametrize("kind", KINDS)
def test_each_draw_is_the_model_at_that_value(kind):
    data = model(kind)
    study = optimizer.uncertainty(data, samples=32, solves=8, sobol=False)
    each = [
        optimizer.evaluate(optimizer.load(data, values={"slip": slip}), study.design.choices)
        for slip in study.draws["slip"]
    ]
    for metric in study.design.metrics:
        values = [design.metrics[metric] for design in each]
        assert study.draws[metric].tolist() == pytest.approx(values, rel=1e-10)
        assert study.percentiles["p95"][metric] == pytest.approx(np.percentile(values, 95))
    assert study.p_feasible == np.mean([design.feasible for design in each])
    assert study.limits["p_holds"][0] == np.mean([design.limits[0].holds for design in each])


@pytest.mark.parametrize("kind", ["process", "selection", "graph", "redundancy", "group"])
def test_shares_regret_and_the_robust_design_agree_with_enumeration(kind):
    data = model(kind, 1)
    study = optimizer.uncertainty(data, samples=16, confidence=0.9, sobol=False)
    models = [optimizer.load(data, values={"slip": slip}) for slip in study.draws["slip"]]
    sign = -1 if "maximize" in data else 1

    def losses(design):
        each = [optimizer.evaluate(there, design) for there in models]
        return np.array([sign * e.objective for e in each]), np.array([e.feasible for e in each])

    every = [losses(design) for design in designs(models[0])]
    best = np.min([np.where(fits, loss, np.inf) for loss, fits in every], axis=0)
    for row in study.designs.to_dict("records"):
        loss, fits = losses(row["choices"])
        assert row["p_best"] == np.mean(fits & np.isclose(loss, best, rtol=1e-10, atol=0))
        if fits.any():
            assert row["mean_regret"] == pytest.approx((loss - best)[fits].mean(), abs=1e-12)
    assert study.designs["p_best"].sum() >= np.isfinite(best).mean() - 1e-12
    safest = min(loss.mean() for loss, fits in every if fits.mean() >= 0.9)
    assert sign * study.robust["mean_objective"] == pytest.approx(safest)


def test_a_robust_budget_leaves_room_under_its_limit():
    study = optimizer.uncertainty(model("budget"), samples=256, solves=4, confidence=0.9)
    assert study.p_feasible < 0.6
    assert 0.9 <= study.robust["p_feasible"] < 0.93
    assert not study.robust["proved"]
    assert study.sobol["total"].tolist() == pytest.approx([1, 1], abs=0.05)


@pytest.mark.parametrize(
    ("law", "expected"),
    [
        ({"uniform": [0.1, 0.3]}, {"p5": 0.11, "mean": 0.2}),
        ({"triangular": [0, 0.1, 0.5]}, {"p5": 0.05, "mean": 0.2}),
        ({"beta": [2, 6]}, {"mean": 0.25, "sd": math.sqrt(12 / 64 / 9)}),
        ({"lognormal": {"median": 1e-3, "error_factor": 3}}, {"p50": 1e-3, "p95": 3e-3}),
        ({"lognormal": {"mean": 1e-3, "error_factor": 3}}, {"mean": 1e-3}),
    ],
)
def test_the_distributions(law, expected):
    study = optimizer.uncertainty(one_step("p", p={"value": 0.1, **law}), sobol=False)
    assert study.percentiles.loc["damage", list(expected)].to_dict() == pytest.approx(
        expected, 5e-3
    )


@pytest.mark.parametrize("shape", [[0.5, 400], [2, 6], [90, 1], [0.1, 0.1]])
def test_many_beta_draws_begin_with_the_exact_few(shape):
    data = one_step("p", p={"value": 0.1, "beta": shape})
    few, many = (optimizer.uncertainty(data, samples=n, sobol=False).draws for n in (2000, 5000))
    assert many["p"][:2000].tolist() == pytest.approx(few["p"].tolist(), rel=1e-7, abs=0)


def test_a_parameter_is_drawn_once_for_all_its_uses_and_the_seed_decides():
    data = one_step("p", "p", p={"value": 0.1, "uniform": [0, 1]})
    first, again, other = (optimizer.uncertainty(data, samples=50, seed=s).draws for s in (1, 1, 2))
    assert first["damage"].tolist() == pytest.approx(first["time"].tolist())
    pd.testing.assert_frame_equal(first, again)
    assert not first.equals(other)


def test_sobol_indices_of_a_known_sum():
    unit = {"value": 0.5, "uniform": [0, 1]}
    study = optimizer.uncertainty(one_step("(2 * a + b) / 3", a=unit, b=unit, c=unit))
    shares = study.sobol.set_index("parameter")
    for column in ("first_order", "total"):
        assert shares[column].to_dict() == pytest.approx({"a": 0.8, "b": 0.2, "c": 0}, abs=0.02)


def test_draws_above_one_are_cut_off_and_counted():
    wide = {"value": 0.5, "uniform": [0, 2]}
    nodes = {"x": {"variants": {"a": {"to": {"good": "1 - p", "bad": "p"}}}}}
    graph = {"kind": "graph", "start": "x", "ends": {"good": 0, "bad": 1}, "nodes": nodes}
    for data in (one_step("p", p=wide), graph | {"parameters": {"p": wide}, "minimize": "damage"}):
        study = optimizer.uncertainty(data, samples=64, sobol=False)
        assert (study.cut_off, study.invalid, study.draws["damage"].max()) == (32, 0, 1)


def test_cut_offs_follow_the_level_of_a_factor():
    data = one_step("p * stress", p={"value": 0.1, "uniform": [0, 0.5]})
    data["factors"] = {"shift": {"day": {"stress": 1}, "night": {"stress": 4}}}
    counts = [
        optimizer.uncertainty(data, {"shift": shift}, samples=64, sobol=False).cut_off
        for shift in ("day", "night")
    ]
    assert counts == [0, 32]


def test_draws_that_the_model_does_not_allow_are_left_out():
    data = one_step("p", p={"value": 0.1, "uniform": [0, 1]})
    data |= {"defects": {"slip": 1, "dent": 1}, "combine": "exclusive"}
    data["steps"]["do"]["errors"]["dent"] = 0.5
    study = optimizer.uncertainty(data, samples=64, sobol=False)
    assert study.invalid == 32
    assert study.percentiles["p95"]["damage"] < 1


def test_the_command(cli):
    run = cli("uncertainty", "example:group", "--samples", 64, "--seed", 3, "--current", "--json")
    assert (run.status, run.json["samples"], run.json["choices"]["width"]) == (0, 64, 4)
    assert run.json["metrics"]["p_miss"]["p5"] < run.json["metrics"]["p_miss"]["p95"]
    run = cli("uncertainty", "example:group", "--solves", 4, "--confidence", 0.95)
    assert "The best design that meets the limits in 95% of the draws" in run.out
    run = cli("uncertainty", "example:two-operations")
    assert run.status == 2
    assert "No parameter has a distribution" in run.err
    assert cli("uncertainty", "example:group", "--confidence", 95).status == 2
