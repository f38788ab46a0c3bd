"""Every sampled statistic has an error that covers its true value, or a note in its place."""

import json
import math

import numpy as np
import pytest
from scipy import stats

import optimizer
from optimizer.core.clock import Clock
from optimizer.studies.parallel.pool import Parallelism
from optimizer.studies.uncertainty import estimates
from optimizer.studies.uncertainty.draws import Distributions
from optimizer.studies.uncertainty.sampling import Sampler
from optimizer.studies.uncertainty.sobol import SobolParams, sobol_indices
from tests.data import ROOT
from tests.studies.models import model, one_step

FAULTS = ROOT / "tests/faults"
UNIT = {"value": 0.5, "uniform": [0, 1]}


def test_a_parameter_that_is_set_is_fixed(cli):
    run = cli("uncertainty", FAULTS / "set-ignored.yaml", "--set", "p=0.2", "--json")
    spread = run.json["metrics"]["p_defective"]
    assert run.status == 0
    assert [spread[key] for key in ("p5", "mean", "p95")] == pytest.approx([0.2] * 3)
    assert (spread["sd"], spread["mean_error"], run.json["p_feasible"]) == (0, 0, 0)
    assert "p is fixed at 0.2." in run.json["notes"]


@pytest.mark.parametrize("path", ["a", "parameters.a.value"])
def test_the_other_parameters_are_still_drawn(path):
    loaded = optimizer.load(one_step("a", "b", a=UNIT, b=UNIT), values={path: 0.2})
    draws = optimizer.uncertainty(loaded, samples=16, sobol=False).draws
    assert draws["damage"].tolist() == pytest.approx([0.2] * 16)
    assert set(draws["a"]) == {0.2}
    assert draws["time"].nunique() == 16


def test_a_parameter_that_is_set_to_another_follows_its_draws():
    loaded = optimizer.load(one_step("a", a=UNIT, b=UNIT), values={"a": "b / 2"})
    draws = optimizer.uncertainty(loaded, samples=16, sobol=False).draws
    assert draws["damage"].tolist() == pytest.approx((draws["b"] / 2).tolist())


def test_a_distribution_that_is_set_too_stays():
    values = {"a": 0.1, "parameters.a.uniform.1": 0.2}
    loaded = optimizer.load(one_step("a", a=UNIT), values=values)
    study = optimizer.uncertainty(loaded, samples=64, sobol=False)
    assert study.draws["damage"].max() == pytest.approx(0.2, abs=0.01)


def test_a_value_that_is_set_or_swept_may_leave_its_distribution():
    assert optimizer.check(optimizer.load(model("graph"), values={"slip": 0.5})) == []
    assert optimizer.sweep(model("graph"), {"slip": [0.5]}, {})["error"].isna().all()


def test_the_errors_cover_the_truth_in_independent_draws():
    truth = stats.lognorm(0.4)
    exact = {"mean": truth.mean(), "sd": truth.std(), "p5": truth.ppf(0.05), "p95": truth.ppf(0.95)}
    covered = []
    for draws in truth.rvs((300, 400), random_state=0):
        found = estimates.summary(draws)
        chance = estimates.share(draws < truth.ppf(0.99))
        hits = [abs(found[key] - value) <= found[f"{key}_error"] for key, value in exact.items()]
        covered.append([*hits, abs(chance.value - 0.99) <= chance.error])
    assert np.mean(covered, axis=0).min() >= 0.9
    assert np.mean(covered) < 0.99


def test_a_share_of_all_draws_has_an_error():
    chance = estimates.share(np.ones(100, dtype=bool))
    exact = stats.binomtest(100, 100).proportion_ci(method="wilson")
    assert (chance.value, chance.error) == (1, pytest.approx(1 - exact.low))


def test_errors_stand_beside_the_statistics_in_every_medium(cli, tmp_path):
    file = tmp_path / "model.json"
    file.write_text(json.dumps(model("process")))
    arguments = ("uncertainty", file, "--samples", 128, "--confidence", 0.5)
    data = cli(*arguments, "--json").json
    sampled = {
        ("mean", "sd", "p5", "p50", "p95"): data["metrics"].values(),
        ("p_holds",): data["limits"],
        ("first_order", "total"): data["sobol"],
        ("p_best", "p_feasible", "mean_objective"): [*data["designs"], data["robust"]],
        ("p_feasible",): [data],
    }
    for names, rows in sampled.items():
        assert rows
        assert all(row[f"{name}_error"] >= 0 for row in rows for name in names)
    lines = [line for line in cli(*arguments).out.splitlines() if "%" in line]
    assert len(lines) > 5
    assert all("±" in line for line in lines)
    study = optimizer.uncertainty(file, samples=128)
    assert "% ± " in study._repr_html_()
    assert all(" ± " in chart._repr_svg_() for chart in optimizer.plot(study))


@pytest.mark.parametrize("kind", ["process", "selection"])
def test_sobol_indices_of_a_long_tailed_product_are_right(kind):
    rate = {"value": 1e-3, "lognormal": {"median": 1e-3, "error_factor": 3}}
    process = one_step("a * b * c", a=rate, b=rate, c=rate)
    model = process if kind == "process" else FAULTS / "sobol-ef3.yaml"
    table = optimizer.uncertainty(model, seed=1).sobol
    growth = math.exp((math.log(3) / stats.norm.ppf(0.95)) ** 2)
    alone = (growth - 1) / (growth**3 - 1)
    assert (alone, alone * growth**2) == pytest.approx((0.20, 0.49), abs=0.005)
    damage = table[table["metric"] == "damage"]
    assert len(damage) == 3
    for column, exact in (("first_order", alone), ("total", alone * growth**2)):
        assert (damage[f"{column}_error"] < 0.1).all()
        assert damage[column].tolist() == pytest.approx([exact] * 3, abs=0.1)


def test_sobol_indices_with_large_errors_are_withheld():
    problem = optimizer.load(FAULTS / "sobol-ef3.yaml")
    distributions = Distributions(problem)
    sampler = Sampler(distributions.draw(2, seed=1), Parallelism(workers=1))
    few = SobolParams(most_draws_in_arrays=0, most_draws_one_by_one=0)
    found = sobol_indices(sampler, distributions, {"o": "u"}, 1, Clock(), few)
    assert found.table.empty
    assert found.notes[0].startswith("No Sobol indices for damage: after 2,560 draws the errors")


def test_a_missing_sobol_table_has_a_note(cli, monkeypatch):
    few = SobolParams(first_base=32)
    monkeypatch.setattr("optimizer.studies.uncertainty.study.SobolParams", lambda: few)
    run = cli("uncertainty", FAULTS / "sobol-missing.yaml", "--samples", 256, "--json")
    assert (run.status, run.json["sobol"]) == (0, [])
    assert any("No Sobol indices for damage" in note for note in run.json["notes"])
    idle = optimizer.uncertainty(one_step(0.1, "p", p=UNIT) | {"minimize": "damage"}, samples=128)
    assert idle.notes == ["No Sobol indices for damage: no uncertain parameter has an effect."]
