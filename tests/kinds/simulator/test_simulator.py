import itertools

import numpy as np
import pytest

import optimizer
from optimizer.training import discrimination
from tests.data import reference

CASES = {case["id"]: (case["inputs"], case["exact"]) for case in reference("training")}


def near(value, rel=1e-8):
    return pytest.approx(value, rel=rel)


def simulator(top=None, **columns):
    rows = zip(*columns.values(), strict=True)
    features = {f"f{i}": dict(zip(columns, row, strict=True)) for i, row in enumerate(rows)}
    return {"kind": "simulator", "features": features, **(top or {})}


def at_least(fidelity):
    return {"limits": {"fidelity": {"min": fidelity}}}


def test_fidelity_table():
    given, exact = CASES["fidelity-table"]
    models = [simulator(variance=[1], difference=[x**0.5]) for x in given["divergence"]]
    assert [optimizer.solve(m).metrics["fidelity"] for m in models] == near(exact["fidelity"])


@pytest.mark.parametrize("name", ["fidelity-correlated", "fidelity-unequal-variances"])
def test_fidelity(name):
    given, exact = CASES[name]
    if "covariance" in given:
        model = simulator({"covariance": given["covariance"]}, difference=given["mean_difference"])
    else:
        model = simulator(
            difference=[given["mean_simulator"] - given["mean_real"]],
            variance=[given["variance_real"]],
            simulator_variance=[given["variance_simulator"]],
        )
        rough = optimizer.evaluate(model).details["normal_approximation"]
        assert [*rough.values()] == near([x for key, x in exact.items() if "approximation" in key])
    expected = {key: exact[key] for key in ("fidelity", "divergence")}
    expected["p_mistaken"] = exact["error_probability"]
    assert optimizer.evaluate(model).metrics == near(expected)


@pytest.mark.parametrize("ratio", [1e-6, 0.3, 1.00001, 1.01, 50])
@pytest.mark.parametrize("difference", [1e-4, 0.2, 6])
def test_unequal_spread_agrees_with_the_closed_form(ratio, difference):
    model = simulator(difference=[difference], variance=[1], simulator_variance=[ratio])
    exact = discrimination((0, difference), (1, ratio**0.5)).p_error
    assert optimizer.evaluate(model).metrics["p_mistaken"] == pytest.approx(exact, abs=1e-7)


def random_covariance(random, size):
    factor = random.normal(size=(size, size + 1)) * 10 ** random.uniform(-1, 1, (size, 1))
    return factor @ factor.T


def test_unequal_covariances_agree_with_simulation():
    random = np.random.default_rng(0)
    real, shift = random_covariance(random, 3), random.normal(size=3) / 10
    laws = [(np.zeros(3), real), (shift, real + np.diag(real.diagonal()))]

    def log_density(points, mean, covariance):
        squares = ((points - mean) @ np.linalg.inv(covariance) * (points - mean)).sum(axis=1)
        return -squares - np.linalg.slogdet(covariance)[1]

    errors = []
    for true, other in itertools.permutations(laws):
        points = random.multivariate_normal(*true, 100_000)
        errors.append(np.mean(log_density(points, *other) > log_density(points, *true)))
    matrices = {"covariance": real.tolist(), "simulator_covariance": laws[1][1].tolist()}
    metrics = optimizer.evaluate(simulator(matrices, difference=shift)).metrics
    assert metrics["p_mistaken"] == pytest.approx(np.mean(errors), abs=0.004)


@pytest.mark.parametrize("name", ["tolerances-equal", "tolerances-weighted"])
def test_tolerances_in_proportion(name):
    given, exact = CASES[name]
    columns = {"variance": given["variances"], "proportion": given["weights"]}
    result = optimizer.solve(simulator(at_least(given["fidelity"]), **columns))
    assert result.status == "optimal"
    assert [result.metrics[f"tolerance.f{i}"] for i in range(3)] == near(exact["tolerances"])
    assert result.metrics["divergence"] == near(exact["allowed_divergence"])


@pytest.mark.parametrize("name", ["tolerances-cost-book", "tolerances-cost-mixed-exponents"])
def test_least_cost(name):
    given, exact = CASES[name]
    costs = {"cost": given["cost_coefficients"], "exponent": given["cost_exponents"]}
    result = optimizer.solve(simulator(at_least(0.8), variance=given["variances"], **costs))
    assert (result.status, result.objective) == ("optimal", near(exact["cost"]))
    assert [*result.choices.values()] == near(exact["tolerances"])


def test_the_published_tolerances_miss_the_fidelity():
    found = optimizer.evaluate("example:simulator", {"force": 0.85, "travel": 2.26, "lag": "3"})
    exact = CASES["tolerances-cost-book"][1]
    assert found.metrics["fidelity"] == near(exact["fidelity_of_published_tolerances"])


@pytest.mark.parametrize("signs", ["same", "any"])
def test_least_cost_with_correlation(signs):
    given, exact = CASES["tolerances-cost-correlated"]
    exact = exact[f"{signs}_sign"]
    top = at_least(given["fidelity"]) | {"covariance": given["covariance"]}
    model = simulator(top, cost=given["cost_coefficients"])
    result = optimizer.solve(model | {"signs": signs})
    assert (result.status, result.objective) == ("optimal", near(exact["cost"]))
    assert [*result.choices.values()] == near(exact["tolerances"], 1e-5)
    worst = optimizer.evaluate(model, result.choices).metrics["fidelity"]
    assert worst == near(exact["worst_case_fidelity"], 1e-5)


@pytest.mark.parametrize("seed", range(15))
def test_least_cost_and_most_fidelity_are_each_other_s_inverse(seed):
    random = np.random.default_rng(seed)
    size, fidelity = random.integers(2, 7), random.uniform(0.2, 0.99)
    covariance = random_covariance(random, size)
    costs = {"cost": random.uniform(0.1, 9, size), "exponent": random.uniform(0.3, 3, size)}
    model = simulator({"covariance": covariance.tolist()}, **costs)
    cheapest = optimizer.solve(model | at_least(fidelity))
    budget = {"maximize": "fidelity", "limits": {"cost": {"max": cheapest.objective}}}
    truest = optimizer.solve(model | budget)
    assert cheapest.status == truest.status == "optimal"
    assert truest.objective == near(fidelity)
    tolerances = np.array([*cheapest.choices.values()])
    corners = np.array([*itertools.product((1, -1), repeat=size)]) * tolerances
    worst = (corners @ np.linalg.inv(covariance) * corners).sum(axis=1).max()
    assert cheapest.metrics["divergence"] == near(worst)
    model = optimizer.load(model | at_least(fidelity))
    for nearby in tolerances * random.uniform(0.97, 1.03, (30, size)):
        other = optimizer.evaluate(model, dict(zip(cheapest.choices, nearby, strict=True)))
        assert not other.feasible or other.objective > cheapest.objective


def test_too_small_a_budget_is_infeasible():
    result = optimizer.solve(optimizer.load("example:simulator", limits={"cost": {"max": 8}}))
    assert result.status == "infeasible"
    assert {reach.metric for reach in result.conflict} == {"cost", "fidelity"}


@pytest.mark.parametrize(
    ("model", "message"),
    [
        (simulator({"covariance": [[1, 2], [2, 1]]}, cost=[1, 1]), "not positive definite.*row 1"),
        (simulator({"covariance": [[1, 0], [0.5, 1]]}, cost=[1, 1]), "not symmetric"),
        (simulator({"covariance": [[1, 0]]}, cost=[1, 1]), "2 rows of 2"),
        (simulator({"covariance": (np.eye(17) + 1).tolist()}, cost=[1] * 17), "signs: same"),
        (simulator(cost=[1]), "either a variance"),
        (simulator(variance=[1, 1], cost=[1, None]), "to all or to none"),
        (simulator(variance=[1], cost=[1], difference=[1]), "has no effect"),
        (simulator(variance=[1], cost=[1]), "a min on fidelity"),
        (simulator(variance=[1]), "a min on fidelity"),
        (simulator({"maximize": "cost"}, variance=[1], cost=[1]), "minimize cost with"),
    ],
)
def test_bad_models(model, message):
    with pytest.raises(optimizer.ModelError, match=message):
        optimizer.solve(model)
