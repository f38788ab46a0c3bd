"""Reading, checking and evaluating a budget."""

import json

import numpy as np
import pytest
import xlsxwriter

import optimizer
from optimizer.budget import BudgetSpec, Catalogue, CostCurve, Option, Subsystem, Training
from tests.kinds.budget.models import CONSOLE, budget, within

RESULTS = [(50, 20, 5), (100, 20, 7), (200, 20, 13), (400, 20, 17)]
COLUMNS = ("spend", "tested", "passed")


@pytest.mark.parametrize("recovery", ["spare", "sure"])
def test_the_evaluator_agrees_with_a_simulated_task(recovery):
    model = budget({"a": CONSOLE | {"recovery": recovery}})
    exact = optimizer.evaluate(model, {"a": {"hardware": 625, "training": 150}}).metrics
    rng, tasks, done = np.random.default_rng(0), 1_000_000, 0
    trying = tasks
    while trying:
        failed = rng.binomial(trying, 0.4 * 500 / 625)
        fixed = (rng.exponential(200, rng.binomial(failed, 0.8)) < 150).sum()
        done += trying - failed + (fixed if recovery == "sure" else 0)
        trying = fixed if recovery == "spare" else 0
    assert exact["probability"] == pytest.approx(done / tasks, abs=0.0015)
    assert exact["cost"] == pytest.approx(625 + 64 + 150)


@pytest.mark.parametrize("form", ["inline", "results.csv", "results.xlsx"])
def test_the_training_scale_comes_from_a_table(form, tmp_path):
    lines = [COLUMNS, *RESULTS]
    (tmp_path / "results.csv").write_text("\n".join(";".join(map(str, line)) for line in lines))
    with xlsxwriter.Workbook(tmp_path / "results.xlsx") as book:
        sheet = book.add_worksheet()
        for index, line in enumerate(lines):
            sheet.write_row(index, 0, line)
    rows = [dict(zip(COLUMNS, line, strict=True)) for line in RESULTS]
    part = CONSOLE | {"training": {"results": rows if form == "inline" else form}}
    (tmp_path / "model.json").write_text(json.dumps(within(900, {"a": part})))
    loaded = optimizer.load(tmp_path / "model.json")
    result = optimizer.solve(optimizer.load(loaded, limits={"cost": {"max": 1000}}))
    given = optimizer.solve(within(1000, {"a": CONSOLE | {"training": {"scale": 203.1308915}}}))
    assert result.choices["a"] == pytest.approx(given.choices["a"], rel=1e-8)


def test_a_result_in_the_table_is_an_input():
    def scale(values):
        model = optimizer.load("example:budget-plant", values=values)
        return optimizer.evaluate(model).details["subsystems"]["console"]["training_scale"]

    assert scale({"subsystems.console.training.results.0.passed": 15}) < scale({})


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"baseline": 60}, "a.baseline: got 60"),
        ({"baseline": 1}, "less than 1"),
        ({"hardware": {"cost": 0}}, "a.hardware.cost: got 0"),
        ({"hardware": {"cost": 5, "exponent": 0}}, "a.hardware.exponent: got 0"),
        ({"recovery": "maybe"}, "spare or sure"),
        ({"detection": None}, "a.detection: missing"),
        ({"training": None}, "a.training: missing"),
        ({"training": {"scale": -1}}, "a.training.scale: got -1"),
        ({"training": {"results": "none.csv"}}, "none.csv: no such file"),
        ({"training": {"results": [{"spend": 5, "mastered": False}]}}, "nobody succeeded"),
        ({"training": {"results": [{"spend": 5, "mastered": True}], "scale": 3}}, "scale"),
        ({"training": {"results": [{"spend": -5, "mastered": True}]}}, "results.0.spend: got -5"),
    ],
)
def test_bad_figures_get_a_clear_error(change, words):
    with pytest.raises(optimizer.ModelError, match=words):
        optimizer.load(within(1000, {"a": CONSOLE | change}))


def test_an_option_costs_at_least_its_parts():
    parts = {"a": {"options": {"x": {"cost": 5, "training": 9, "probability": 0.5}}}}
    with pytest.raises(optimizer.ModelError, match="9 or more"):
        optimizer.load(budget(parts))


def test_picks_from_the_command_line(cli):
    run = cli("evaluate", "example:budget", "--pick", "console.training=0", "--json")
    assert run.json["choices"] == {"console": {"hardware": 900, "training": 0}}
    assert run.json["metrics"]["probability"] == pytest.approx(1 - 0.4 * 500 / 900)
    for pick in ("console=3", "console.hardware=lots", "console.tools=1", "desk.hardware=1"):
        assert cli("evaluate", "example:budget", "--pick", pick).status == 2


def test_less_than_the_baseline_is_infeasible():
    evaluation = optimizer.evaluate(budget(), {"console": {"hardware": 100}})
    assert not evaluation.feasible
    assert evaluation.metrics["probability"] == pytest.approx(0)


def test_arrays_of_inputs_agree_with_one_at_a_time():
    model = optimizer.load("example:budget-plant")
    design = optimizer.solve(model).choices
    drawn = {
        "loss": [1e3, 5e4],
        "subsystems.drive.baseline": [0.5, 0.9],
        "subsystems.drive.training.scale": [50, 500],
        "subsystems.link.options.double.probability": [0.9, 1],
    }
    values = model.score_inputs(
        design, {model.input_places[k]: np.array(v) for k, v in drawn.items()}
    )
    for index in range(2):
        one = optimizer.load(model, values={name: row[index] for name, row in drawn.items()})
        metrics = optimizer.evaluate(one, design).metrics
        assert {name: values[name][index] for name in metrics} == pytest.approx(metrics)


def test_typed_objects_make_a_model():
    desk = Subsystem(
        baseline=0.6, hardware=CostCurve(cost=500), training=Training(scale=200), detection=0
    )
    link = Catalogue(options={"only": Option(cost=100, probability=0.5)})
    spec = BudgetSpec(
        subsystems={"desk": desk, "link": link},
        maximize="probability",
        limits={"cost": {"max": 1100}},
    )
    assert optimizer.solve(spec).objective == pytest.approx(0.8 * 0.5)


UNTRAINED = {"baseline": 0.6, "hardware": {"cost": 500}}


@pytest.mark.parametrize(
    ("model", "words"),
    [
        (within(900, {"a": UNTRAINED | {"recovery": "sure"}}), "a.recovery: has no effect"),
        (within(900, {"a": CONSOLE | {"detection": 0}}), "a.training: has no effect"),
        (
            within(900, {"a": CONSOLE | {"operation": {"cost": 0, "exponent": 2}}}),
            "exponent: has no effect",
        ),
        (within(900, {"a": UNTRAINED}, current={"a": {"training": 50}}), "buys nothing"),
        (budget(failure_loss=0, minimize={"damage": 1, "cost": 1}), "damage is 0 for every"),
        (budget(minimize="cost"), "any probability will do"),
    ],
)
def test_what_is_probably_not_meant_gets_one_warning(model, words):
    (warning,) = optimizer.check(model)
    assert words in warning


def test_a_missing_pick_is_named_with_one_that_works():
    with pytest.raises(optimizer.ModelError, match=r"--pick console\.hardware=500 "):
        optimizer.evaluate(budget())
