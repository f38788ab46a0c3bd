import math

import numpy as np
import pytest
from scipy import stats

import optimizer
from optimizer.core.clock import Clock
from optimizer.reporting.study_tables import uncertainty_notes
from optimizer.studies.parallel.pool import Parallelism
from optimizer.studies.uncertainty.candidates import CandidateParams
from optimizer.studies.uncertainty.draws import Distributions
from optimizer.studies.uncertainty.information import worth_of_information
from optimizer.studies.uncertainty.sampling import Sampler
from tests.studies.models import model


def normal(mean, sd):
    return {"normal": {"mean": mean, "sd": sd}}


def table(operations, goal="minimize", **parameters):
    rows = {
        operation: {
            name: row if isinstance(row, dict) else {"cost": row} for name, row in each.items()
        }
        for operation, each in operations.items()
    }
    return {"kind": "selection", "parameters": parameters, "operations": rows, goal: "cost"}


def information(data, **options):
    return optimizer.uncertainty(data, sobol=False, **options).to_data()["information"]


def normal_loss(lead, sd):
    """The worth of knowing a normal difference between two designs."""
    return sd * stats.norm.pdf(lead / sd) - lead * stats.norm.sf(lead / sd)


@pytest.mark.parametrize(("goal", "seed"), [("minimize", 0), ("minimize", 1), ("maximize", 2)])
def test_normal_laws_give_the_closed_form(goal, seed):
    laws = {"a": normal(10, 3), "b": normal(11, 2), "shared": normal(100, 50)}
    found = information(
        table({"job": {"x": "a + shared", "y": "b + shared"}}, goal, **laws), seed=seed
    )
    assert found["all"] == pytest.approx(normal_loss(1, math.hypot(3, 2)), rel=0.01)
    expected = {"a": normal_loss(1, 3), "b": normal_loss(1, 2), "shared": 0}
    assert found["parameters"] == pytest.approx(expected, rel=0.02)
    assert (found["designs"], found["all_designs"]) == (2, True)


def test_the_standard_error_is_that_of_independent_draws():
    found = information(table({"job": {"x": "a", "y": 0.01}}, a=normal(0, 1)))
    expected = math.sqrt((1 / 2 - 1 / (2 * math.pi)) / 2048)
    assert found["errors"]["all"] == pytest.approx(expected, rel=0.02)
    assert found["errors"]["parameters"]["a"] == pytest.approx(expected, rel=0.02)


def test_a_goal_that_bends_is_followed():
    found = information(table({"job": {"x": "a^2 + b", "y": 1.2}}, a=normal(0, 1), b=normal(0, 1)))
    expected = stats.chi2(1).expect(lambda square: square - 1.2, lb=1.2)
    assert found["parameters"]["a"] == pytest.approx(expected, rel=0.03)


@pytest.mark.parametrize(("events", "trials", "price"), [(2, 60, 3), (0, 9, 8), (14, 16000, 0.1)])
def test_more_trials_give_the_beta_binomial_sum(events, trials, price):
    counts = {"observed": {"events": events, "trials": trials}}
    found = information(table({"job": {"risk": "100 * p", "insure": price}}, p=counts))
    a, b = events + 0.5, trials - events + 0.5
    for more in (100, 1000, 10000):
        seen = np.arange(more + 1)
        after = np.minimum(100 * (a + seen) / (a + b + more), price)
        expected = min(100 * a / (a + b), price) - stats.betabinom.pmf(seen, more, a, b) @ after
        assert found["trials"]["p"][str(more)] == pytest.approx(expected, rel=0.03, abs=2e-6)


def test_only_designs_that_meet_the_limits_as_stated_count():
    variants = {
        "x": {"cost": "a", "time": "t"},
        "y": {"cost": 11, "time": 1},
        "slow": {"cost": 0, "time": "t + 2"},
    }
    data = table({"job": variants}, a=normal(10, 3), t=normal(1, 2))
    found = information(data | {"limits": {"time": {"max": 2}}})
    assert found["parameters"] == pytest.approx({"a": normal_loss(1, 3), "t": 0}, rel=0.01)
    assert found["designs"] == 2


def separate_choices(count):
    operations = {f"job{i}": {"x": f"a{i}", "y": 10 + i / 4} for i in range(count)}
    laws = {f"a{i}": normal(10, 3) for i in range(count)}
    return table(operations, **laws), {f"a{i}": normal_loss(i / 4, 3) for i in range(count)}


def test_listed_designs_are_screened_and_the_output_says_so():
    data, expected = separate_choices(3)
    data["operations"] |= {f"pad{i}": {"x": {"cost": 0}, "y": {"cost": 1}} for i in range(7)}
    study = optimizer.uncertainty(data, sobol=False, solves=2)
    found = study.to_data()["information"]
    assert found["parameters"] == pytest.approx(expected, rel=0.02)
    assert found["all"] == pytest.approx(sum(expected.values()), rel=0.02)
    assert (found["designs"], found["feasible_designs"], found["all_designs"]) == (8, 1024, False)
    assert "8 designs of the 1,024" in uncertainty_notes(study)[0]


def test_designs_that_cannot_be_listed_come_from_solves():
    data, expected = separate_choices(8)
    data["operations"] |= {f"pad{i}": {"x": {"cost": 0}, "y": {"cost": 1}} for i in range(10)}
    found = information(data, solves=64, samples=1024)
    assert found["parameters"] == pytest.approx(expected, rel=0.08)
    assert found["all"] == pytest.approx(sum(expected.values()), abs=2 * found["errors"]["all"])
    assert (found["feasible_designs"], found["all_designs"]) == (None, False)


def test_a_column_of_joint_draws_tells_of_the_others(tmp_path):
    values = stats.norm.ppf((np.arange(512) + 0.5) / 512)
    rows = "".join(f"{value},{-value}\n" for value in values)
    (tmp_path / "joint.csv").write_text(f"a,b\n{rows}", encoding="utf-8")
    data = table({"job": {"x": "a", "y": 0.5}}, a=0, b=0) | {"draws": str(tmp_path / "joint.csv")}
    found = information(data)
    assert found["parameters"] == pytest.approx(dict.fromkeys("ab", normal_loss(0.5, 1)), rel=0.01)


@pytest.mark.parametrize("kind", ["process", "graph"])
def test_the_worth_of_everything_agrees_with_enumeration(kind):
    problem = optimizer.load(model(kind, 1) | {"limits": {}})
    distributions = Distributions(problem)
    sampler = Sampler(distributions.draw(16, 0), Parallelism(1))
    best = optimizer.solve(problem).choices
    found = worth_of_information(
        sampler, distributions, best, None, None, Clock(), CandidateParams()
    )
    (slips,) = sampler.points.values.values()
    models = [optimizer.load(problem, values={"slip": slip}) for slip in slips]
    without = np.mean([optimizer.evaluate(m, found.best_on_average).objective for m in models])
    with_it = np.mean([optimizer.solve(each).objective for each in models])
    assert found.all.value == pytest.approx(abs(without - with_it), abs=1e-9)


def test_what_cannot_be_told_is_null_with_a_reason():
    data = table({"job": {"x": "a", "y": 11}}, a=normal(10, 3))
    assert information(data, choices={"job": "y"}) is None
    few = optimizer.uncertainty(data, samples=8, sobol=False)
    assert few.information is None
    assert "No worth of measuring: that takes at least 16 draws." in few.notes
    impossible = data | {"limits": {"cost": {"max": 1}}, "current": {"job": "y"}}
    assert "meets the limits as stated" in optimizer.uncertainty(impossible, sobol=False).notes[-1]


def test_the_plot_and_the_report_show_it():
    data = table({"job": {"risk": "100 * p", "insure": 3}}, p={"beta": [2, 60]})
    titles = ["What is worth measuring", "What more trials are worth"]
    assert [chart.title for chart in optimizer.plot(optimizer.uncertainty(data))][-2:] == titles
    (section,) = (part for part in optimizer.report(data).sections if part.title == titles[0])
    assert [chart.title for chart in section.figures] == titles
    assert section.tables[0].rows[1][0] == "p"
