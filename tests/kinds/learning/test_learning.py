import math
from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import curve_fit, minimize_scalar
from scipy.stats import binomtest

import optimizer
from tests.data import reference

CASES = {case["id"]: case for case in reference("budget")}
GRADES = {"top": 5, "history": [[5, 4, 4], [4, 3, 3]], "students": [[5, 4]]}
TASK = {"error_rate": 0.05, "learning_rate": 0.1, "duration": 8, "target": 0.95}


def learn(**sections):
    return optimizer.solve({"kind": "learning", **sections})


def case(name):
    return CASES[name]["inputs"], CASES[name]["exact"]


def rows(**columns):
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def test_reference_level():
    inputs, exact = case("level-yes-no")
    assert learn(test=inputs).metrics == pytest.approx({"level": exact["u"], "bits": exact["bits"]})


@pytest.mark.parametrize(("correct", "level"), [(0, 0), (5, 0), (10, 1)])
def test_the_ends_of_a_test(correct, level):
    assert learn(test={"correct": correct, "asked": 10}).metrics == {"level": level, "bits": level}


@pytest.mark.parametrize("name", ["omega-from-mastery", "omega-from-tests"])
def test_reference_scale(name):
    inputs, exact = case(name)
    metrics = learn(results=rows(**inputs), target_level=0.9).metrics
    wanted = {"scale": exact["omega"], "training_cost": exact["omega"] * math.log(10)}
    assert metrics == pytest.approx(wanted, rel=1e-9)


def test_trainees_and_classes_together_give_the_likeliest_scale():
    single, classes = (rows(**case(name)[0]) for name in ("omega-from-mastery", "omega-from-tests"))

    def surprise(scale):
        return sum(r["spend"] / scale + r["mastered"] * math.log(scale) for r in single) + sum(
            (r["tested"] - r["passed"]) * r["spend"] / scale
            - r["passed"] * math.log(1 - math.exp(-r["spend"] / scale))
            for r in classes
        )

    likeliest = minimize_scalar(surprise, bounds=(50, 900)).x
    assert learn(results=single + classes).metrics["scale"] == pytest.approx(likeliest, rel=1e-6)


def test_the_interval_covers_the_true_scale_nineteen_times_in_twenty():
    rng, spend, covered = np.random.default_rng(0), np.array([50, 150, 400]), 0
    for _ in range(300):
        passed = rng.binomial(30, 1 - np.exp(-spend / 200))
        result = learn(results=rows(spend=spend, tested=[30] * 3, passed=passed))
        low, high = result.details["scale_interval"]
        covered += low < 200 < high
    assert 0.92 < covered / 300 < 0.98


def test_reference_curves():
    inputs, exact = case("curve-fit")
    details = learn(scores=rows(round=inputs["x"], score=inputs["y"])).details
    names = {"b": "ceiling", "p": "start", "c": "lag", "k": "rate", "sse": "squared_error"}
    assert details["best_curve"] == "logistic"
    for curve, fit in exact.items():
        wanted = {names[symbol]: value for symbol, value in fit.items()}
        assert details["curves"][curve] == pytest.approx(wanted, rel=1e-5)


@pytest.mark.parametrize(("unit", "lag", "rate"), [(1e-3, 9, 0.5), (1e4, 2e4, 1.5), (1, 0.3, 0.2)])
def test_a_curve_is_recovered_in_any_unit(unit, lag, rate):
    rounds = np.arange(12)
    scores = rows(round=rounds * unit, score=0.9 / (1 + lag * np.exp(-rate * rounds)))
    wanted = {"ceiling": 0.9, "lag": lag, "rate": rate / unit, "squared_error": 0}
    assert learn(scores=scores).details["curves"]["logistic"] == pytest.approx(wanted, rel=1e-4)


@pytest.mark.parametrize("name", ["grade-prediction", "grade-weighted", "grade-weight-fit"])
def test_reference_grades(name):
    inputs, exact = case(name)
    grades = {"top" if key == "M" else key: value for key, value in inputs.items()}
    found = learn(grades=grades).details["forecast"]
    names = {
        "grades": "grades",
        "v": "last_subject_mean",
        "beta": "history_mean",
        "sse": "squared_error",
        "sse_equal_weights": "squared_error_equal_weights",
    }
    assert exact.keys() - names.keys() <= {"weights", "grades_by_printed_formula"}
    for symbol in exact.keys() & names.keys():
        assert found[names[symbol]] == pytest.approx(exact[symbol], rel=1e-7)


def test_reference_error_free_task():
    inputs, exact = case("error-free-task")
    task = {"error_rate": inputs["r"], "learning_rate": inputs["k"]}
    task |= {key: inputs[key] for key in ("duration", "target")}
    assert learn(task=task).metrics["training_time"] == pytest.approx(exact["x"], rel=1e-9)


@pytest.mark.parametrize("change", [{"target": 0.5}, {"target": 0}, {"error_rate": 0, "target": 1}])
def test_an_easy_task_needs_no_training(change):
    assert learn(task=TASK | change).metrics["training_time"] == 0


def test_certainty_and_broken_limits_are_infeasible():
    certain = learn(task=TASK | {"target": 1})
    assert certain.status == "infeasible"
    assert "Every target below 1" in certain.notes[0]
    assert learn(results=[{"spend": 9, "mastered": True}], target_level=1).status == "infeasible"
    hurried = learn(task=TASK, limits={"training_time": {"max": 10}})
    assert hurried.status == "infeasible"
    assert hurried.conflict[0].alone == pytest.approx(20.53904517)


def test_tables_beside_the_model(tmp_path, cli):
    table = tmp_path / "course.csv"
    table.write_text("Spring course\nName;Spend;Mastered\nA;120,5;Yes\nB;79,5;no\n")
    (tmp_path / "scores.csv").write_text("round,score\n0,0%\n1,50%\n2,75%\n3,87.5%\n")
    model = tmp_path / "model.yaml"
    model.write_text("kind: learning\nresults: course.csv\nscores: scores.csv\n")
    metrics = cli("solve", model, "--json").json["metrics"]
    assert metrics == pytest.approx({"scale": 200, "ceiling": 1, "curve_error": 0}, abs=1e-5)

    table.write_text("spend,mastered\n10,yes\nlots,no\n5,perhaps\n,no\n")
    run = cli("solve", model)
    assert run.status == 2
    for words in (
        'course.csv:3: spend: got "lots"',
        "course.csv:4: mastered",
        "5: spend: is empty",
    ):
        assert words in run.err


@pytest.mark.parametrize(
    ("sections", "words"),
    [
        ({}, "nothing to learn from"),
        ({"target_level": 0.9}, "needs a training scale"),
        ({"results": []}, "nobody succeeded"),
        ({"results": {"spend": 1}}, "a list of rows"),
        ({"results": [{"spend": 5}]}, "give either"),
        ({"results": [{"spend": 5, "tested": 4, "passed": 4}]}, "everybody passed"),
        ({"results": [{"spend": 5, "tested": 4, "passed": 5}]}, "at most the 4 tested"),
        ({"results": [{"spend": 0, "tested": 4, "passed": 1}]}, "untrained"),
        ({"scores": [{"round": 1, "score": 0.5}] * 3}, "3 different rounds; got 1"),
        ({"scores": [{"round": 1, "score": 50}]}, "write 0.5"),
        ({"test": {"correct": 5, "asked": 4}}, "at most the 4 asked"),
        ({"grades": GRADES | {"students": [[5]]}}, "has 1 grades; give 2"),
        ({"grades": GRADES | {"top": 4}}, "at most the top grade"),
        ({"grades": GRADES | {"weights": [0, 0, 1]}}, "Raise one"),
        ({"grades": GRADES | {"history": [[0, 0, 0]]}}, "mean of 0"),
    ],
)
def test_bad_figures_get_a_clear_error(sections, words):
    with pytest.raises(optimizer.ModelError, match=words):
        learn(**sections)


CLASSES = "name,spend,tested,passed\nA,50,20,5\nB,100,20,7\n"
SCALE_OF_TWO_CLASSES = pytest.approx(207.667, abs=1e-3)
SCALE_OF_THREE_CLASSES = pytest.approx(313.821, abs=1e-3)


def from_table(tmp_path, text, saved_as="utf-8", **options):
    (tmp_path / "r.csv").write_text(text, encoding=saved_as)
    (tmp_path / "m.yaml").write_text("kind: learning\nresults: r.csv\n")
    return optimizer.load(tmp_path / "m.yaml", **options)


def test_a_row_of_totals_is_no_class():
    model = Path(__file__).parents[2] / "faults" / "learning-total.yaml"
    assert optimizer.solve(model).metrics["scale"] == SCALE_OF_TWO_CLASSES
    assert "learning-total.csv:4: row 4 is skipped as a total" in optimizer.check(model)[0]


@pytest.mark.parametrize(
    ("text", "scale"),
    [
        (CLASSES + ",150,40,12\n", SCALE_OF_TWO_CLASSES),
        (CLASSES + "Summe,,40,12\n", SCALE_OF_TWO_CLASSES),
        (CLASSES + "Exported on Monday,,,\n", SCALE_OF_TWO_CLASSES),
        (CLASSES.replace("\nA", "\n,EUR,people,people\nA"), SCALE_OF_TWO_CLASSES),
        ("spend,tested,passed\n$50,20,5\n$100,20,7\nTotal,40,12\n", SCALE_OF_TWO_CLASSES),
        (CLASSES + "C,150,40,12\n", SCALE_OF_THREE_CLASSES),
        (CLASSES + "Total Quality,150,40,12\n", SCALE_OF_THREE_CLASSES),
        ("spend,tested,passed\n50,20,5\n100,20,7\n150,40,12\n", SCALE_OF_THREE_CLASSES),
        ("name;spend;mastered\nA;120;WAHR\nB;80;FALSCH\nTotal;200;1\n", 200),
    ],
)
def test_tables_as_people_save_them(tmp_path, text, scale):
    assert optimizer.solve(from_table(tmp_path, text)).metrics["scale"] == scale


def test_the_encoding_reaches_a_named_table(tmp_path):
    text = CLASSES.replace("A", "Первая группа")
    assert "windows-1251" in optimizer.check(from_table(tmp_path, text, "cp1251"))[0]
    assert optimizer.check(from_table(tmp_path, text, "cp1251", encoding="cp1251")) == []


@pytest.mark.parametrize(
    ("sections", "place"),
    [
        ({"results": rows(spend=[0, 9], mastered=[False, True])}, "results"),
        ({"results": rows(spend=[9], mastered=[True]), "target_level": 0}, "target_level"),
        ({"scores": rows(round=[1, 2, 3], score=[0.2, 0.5, 0.6])}, "scores"),
        ({"grades": GRADES | {"actual": [4]}}, "grades.actual"),
        ({"task": TASK | {"duration": 0}}, "task.duration"),
    ],
)
def test_what_has_no_effect_gets_a_warning(sections, place):
    (warning,) = optimizer.check({"kind": "learning", **sections})
    assert warning.startswith(f"{place}: ")


def test_the_errors_of_a_level_and_a_ceiling_agree_with_scipy():
    interval = binomtest(34, 40).proportion_ci(method="wilson")
    found = learn(test={"correct": 34, "asked": 40}).details["level_interval"]
    assert found == pytest.approx([2 * end - 1 for end in interval])

    rounds = np.repeat(np.arange(10), 3)
    scores = 0.9 / (1 + 9 * np.exp(-0.8 * rounds)) + np.random.default_rng(0).normal(0, 0.01, 30)
    fit, covariance = curve_fit(lambda x, b, c, k: b / (1 + c * np.exp(-k * x)), rounds, scores)
    result = learn(scores=rows(round=rounds, score=scores))
    assert result.metrics["ceiling"] == pytest.approx(fit[0], rel=1e-6)
    assert result.details["ceiling_error"] == pytest.approx(covariance[0, 0] ** 0.5, rel=1e-3)
