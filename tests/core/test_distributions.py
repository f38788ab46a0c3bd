import numpy as np
import pytest
from scipy import integrate

import optimizer
from optimizer.core.distributions import law_of
from optimizer.core.rebinding import as_data
from tests.studies.models import KINDS, model, one_step

LAWS = [
    ({"uniform": [0.1, 0.3]}, 0.2),
    ({"triangular": [0, 0.1, 0.5]}, 0.2),
    ({"beta": [2, 6]}, 0.25),
    ({"lognormal": {"mean": 1e-3, "error_factor": 3}}, 1e-3),
    ({"lognormal": {"median": 1e-3, "error_factor": 3}}, 1.249884e-3),
    ({"normal": {"mean": 0.3, "sd": 0.02}}, 0.3),
    ({"gamma": {"mean": 0.03, "sd": 0.02}}, 0.03),
    ({"observed": {"events": 14, "trials": 16000}}, 14.5 / 16001),
    ({"observed": {"events": 0, "trials": 9}}, 0.05),
]


def damage(source, **options):
    return optimizer.evaluate(optimizer.load(source, **options)).metrics["damage"]


@pytest.mark.parametrize(("law", "mean"), LAWS)
def test_a_law_supplies_its_mean_and_its_draws_have_it(law, mean):
    data = one_step("p", p=law)
    assert damage(data) == pytest.approx(mean, rel=1e-6)
    study = optimizer.uncertainty(data, sobol=False)
    assert study.percentiles["mean"]["damage"] == pytest.approx(mean, rel=5e-3)


@pytest.mark.parametrize("written", [law for law, _ in LAWS])
def test_the_density_belongs_to_the_quantiles(written):
    law = law_of(optimizer.load(one_step("p", p=written)).spec.parameters["p"])
    low, high = law.quantiles(np.array([0.2, 0.9]))
    share, _ = integrate.quad(lambda value: np.exp(law.log_density(value)), low, high)
    assert share == pytest.approx(0.7, rel=1e-6)


@pytest.mark.parametrize("key", ["normal", "gamma"])
def test_the_draws_have_the_stated_deviation(key):
    study = optimizer.uncertainty(one_step("p", p={key: {"mean": 0.3, "sd": 0.05}}), sobol=False)
    assert study.percentiles["sd"]["damage"] == pytest.approx(0.05, rel=5e-3)


@pytest.mark.parametrize("kind", KINDS)
def test_every_kind_takes_counts(kind):
    counted, typed = model(kind), model(kind)
    counted["parameters"]["slip"] = {"observed": {"events": 1, "trials": 49}}
    typed["parameters"]["slip"] = 0.03
    assert optimizer.solve(counted).metrics == pytest.approx(optimizer.solve(typed).metrics)


def test_the_mean_follows_the_numbers_of_its_law():
    data = one_step("p", p={"observed": {"events": "seen", "trials": 99}}, seen=2)
    assert damage(data, values={"seen": 9}) == pytest.approx(0.095)
    assert damage(data, values={"parameters.p.observed.trials": 49}) == pytest.approx(0.05)
    assert damage(data, values={"p": 0.5}) == 0.5
    swept = optimizer.sweep(data, {"parameters.p.observed.trials": [49, 99]})
    assert swept["damage"].tolist() == pytest.approx([0.05, 0.025])
    assert as_data(optimizer.load(data))["parameters"] == data["parameters"]


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        ({"source": "a guess"}, "parameters.p.value: missing. Give a value, or a distribution."),
        ({"observed": {"events": 20, "trials": 3}}, "has 20 events in 3 trials"),
        ({"observed": {"events": 0.5, "trials": 3}}, "events: got 0.5; expected a whole number"),
        ({"gamma": {"mean": 0.1, "sd": 0}}, "sd: got 0; expected a number that is more than 0"),
        ({"beta": [1, 2], "normal": {"mean": 0.1, "sd": 1}}, "has beta and normal"),
        ({"normal": {"mean": "p", "sd": 1}}, "is defined in a circle"),
    ],
)
def test_a_bad_law_is_refused(entry, message):
    with pytest.raises(optimizer.ModelError) as error:
        optimizer.load(one_step("min(p, 1)", p=entry))
    assert len(error.value.faults) == 1
    assert message in str(error.value)


def test_a_normal_law_that_leaves_the_range_is_warned_of_and_cut_off():
    data = one_step("p", p={"normal": {"mean": 0.1, "sd": 0.1}})
    (warning,) = optimizer.check(data)
    assert "steps.do.errors.slip is no longer a number from 0 to 1" in warning
    study = optimizer.uncertainty(data, samples=1024, sobol=False)
    assert study.cut_off == pytest.approx(0.1587 * 1024, abs=1)
    assert study.draws["damage"].min() == 0
    assert not optimizer.check(one_step("p", p={"normal": {"mean": 0.1, "sd": 0.01}}))
