"""The likelihood of a test log, against the evaluator and against simulated logs."""

from itertools import combinations, product

import numpy as np
import pytest
from scipy import stats

import optimizer
from optimizer.fitting.hamiltonian import SamplerParams, sample
from optimizer.fitting.visits.histories import History, group_histories
from optimizer.fitting.visits.likelihood import Likelihood, Terms
from optimizer.fitting.visits.line import Line
from optimizer.fitting.visits.log import Log, Tally, unit_counts
from optimizer.fitting.visits.paths import FALSE_CALL, PASS, ImpossibleError, ways_of
from optimizer.fitting.visits.posterior import Posterior
from optimizer.fitting.visits.simulation import simulate_log
from optimizer.fitting.visits.unknowns import Unknowns
from optimizer.loading import as_problem
from tests.fitting.lines import LINES, STEPS, line

EVERY_LINE = pytest.mark.parametrize("name", LINES)
SUBSETS = [own for size in range(4) for own in combinations(range(3), size)]


def prepared(model):
    own = Line(as_problem(model))
    return own, Unknowns(own)


def likelihood_of(own, unknowns, histories, return_rate, counts=None):
    terms = Terms(own, unknowns.typed_rates, return_rate)
    for history in histories:
        terms.add(ways_of(own, history.rows), history.returned)
    if counts is None:
        counts = np.zeros((len(histories), len(own.shares) + 1))
    return Likelihood(terms, counts)


def chances(own, unknowns, histories, return_rate):
    found = likelihood_of(own, unknowns, histories, return_rate)
    return np.exp(found.chances(unknowns.typed_rates[..., None]))[..., 0] @ own.shares


def simulate(own, unknowns, units, return_rate=1.0):
    rates = unknowns.typed_rates[..., None]
    return simulate_log(own, rates, units, np.random.default_rng(1), return_rate)


@EVERY_LINE
def test_simulated_logs_agree_with_the_evaluator(name):
    units = 40_000
    own, unknowns = prepared(LINES[name])
    log = simulate(own, unknowns, units)
    exact = optimizer.evaluate(LINES[name]).metrics
    assert 1 - log.delivered.mean() == pytest.approx(exact["p_scrap"], abs=0.01)
    returned = np.bincount(log.returns[:, 1], minlength=3) / units
    assert returned == pytest.approx([exact[f"p_defect.{t}"] for t in "abc"], abs=0.01)
    # Only checks take time, 1 for each visit.
    visits = len(np.unique(log.rows[:, :3] @ [10_000, 1000, 1]))
    assert visits / units == pytest.approx(exact["time"], rel=0.015)


@EVERY_LINE
def test_histories_are_as_frequent_as_their_chances(name):
    units = 40_000
    own, unknowns = prepared(LINES[name])
    log = simulate(own, unknowns, units, 0.7)
    histories, positions = group_histories(log.rows, log.returns, units)
    counts = np.bincount(positions)
    frequent = np.flatnonzero(counts >= 10)
    expected = units * chances(own, unknowns, [histories[index] for index in frequent], 0.7)
    observed = counts[frequent][expected > 25]
    expected = expected[expected > 25]
    rest = [units - observed.sum()], [units - expected.sum()]
    assert stats.chisquare([*observed, *rest[0]], [*expected, *rest[1]]).pvalue > 0.001


@pytest.mark.parametrize("name", ["found", "redo all", "hard", "products"])
def test_the_chances_of_all_histories_add_up_to_the_evaluators_figures(name):
    own, unknowns = prepared(LINES[name])
    results = [(PASS,), (FALSE_CALL,), *SUBSETS[1:]]
    histories = {}
    possible = Terms(own, unknowns.typed_rates, 1.0)
    for *fails, last in (v for count in (1, 2) for v in product(results, repeat=count)):
        if (PASS,) in fails:
            continue
        visits = (*fails, last)
        rows = tuple((0, n, outcome) for n, visit in enumerate(visits, 1) for outcome in visit)
        for returned in SUBSETS:
            try:
                (way, *_) = ways = ways_of(own, rows)
                possible.add(ways, returned)
            except ImpossibleError:
                continue
            if way.stop is None or way.stop.is_scrap:
                histories[History(rows, returned)] = way.stop is not None
    found = dict(zip(histories, chances(own, unknowns, list(histories), 1.0), strict=True))
    exact = optimizer.evaluate(LINES[name]).metrics
    assert sum(found.values()) == pytest.approx(1, rel=1e-10)
    assert sum(found[h] for h in found if histories[h]) == pytest.approx(
        exact["p_scrap"], rel=1e-10
    )
    for kind, label in enumerate("abc"):
        with_type = sum(chance for history, chance in found.items() if kind in history.returned)
        assert with_type == pytest.approx(exact[f"p_defect.{label}"], rel=1e-10)


def test_attempts_that_restart_with_each_part_have_the_chance_of_all_their_numberings():
    own, unknowns = prepared(line({"assemble": [["A", {"check": "K", "on_reject": "scrap"}]]}))
    restarting = History(((0, 1, PASS), (0, 1, 0), (0, 1, 1)), ())
    numbered = [
        History(((0, 1, 0), (0, 1, 1), (0, 2, PASS)), ()),
        History(((0, 1, 0), (0, 2, 1), (0, 3, PASS)), ()),
        History(((0, 1, 1), (0, 2, 0), (0, 3, PASS)), ()),
    ]
    whole, *parts = chances(own, unknowns, [restarting, *numbered], None)
    assert whole == pytest.approx(sum(parts), rel=1e-12)


def test_many_false_calls_keep_their_digits():
    steps = STEPS | {"A": {"errors": {"a": 0.3}}, "R": {"fixes": 0.5}}
    own, unknowns = prepared(
        line(["A", {"check": "K", "on_reject": "repair", "rework": "R"}], steps=steps)
    )

    def chance(calls):
        rows = (*((0, n + 1, FALSE_CALL) for n in range(calls)), (0, calls + 1, PASS))
        return chances(own, unknowns, [History(rows, ())], None)[0]

    # Absent, then present: a false call, and the repair after it.
    call = np.diag([0.2, 0.3 * (1 - 0.8**0.5)]) @ [[1, 0], [0.5, 0.5]]
    for calls in (1, 3, 40):
        exact = [0.7, 0.3] @ np.linalg.matrix_power(call, calls) @ [0.8, 0.3 * 0.8**0.5]
        assert chance(calls) == pytest.approx(exact, rel=1e-10)


def posterior_of(model, units, return_rate):
    own, unknowns = prepared(model)
    log = simulate(own, unknowns, units, return_rate or 0)
    histories, positions = group_histories(log.rows, log.returns, units)
    labels = np.where(np.arange(units) % 2, log.products, -1)
    counts = unit_counts(positions, labels, len(histories), own)
    found = likelihood_of(own, unknowns, histories, return_rate, counts)
    return Posterior(unknowns, Log(Tally(histories, [], counts), found, []), return_rate)


FORMULAS = LINES["repair"] | {
    "parameters": {
        "slip": {"beta": [2, 8]},
        "stress": {"lognormal": {"median": 1, "error_factor": 1.5}},
        "skill": {"normal": {"mean": 0, "sd": 1}},
        "rate": "slip * stress",
    },
    "steps": LINES["repair"]["steps"]
    | {
        "A": {"errors": {"a": "rate", "b": "slip / 2"}},
        "K": {"detects": "1 / (1 + exp(-skill))", "false_alarm": "0.5 * slip"},
    },
}


@pytest.mark.parametrize("model", [LINES["assemble"], LINES["hard"], LINES["products"], FORMULAS])
def test_the_gradient_is_that_of_the_density(model):
    posterior = posterior_of(model, 200, 0.7)
    size = len(posterior.unknowns)
    point = 0.3 * np.random.default_rng(0).standard_normal((size, 1))
    step = 1e-6 * np.eye(size)
    differences = (posterior(point + step)[0] - posterior(point - step)[0]) / 2e-6
    assert posterior(point)[1][:, 0] == pytest.approx(differences, rel=1e-4, abs=1e-4)


def test_the_change_of_variables_keeps_volumes():
    posterior = posterior_of(LINES["repair"], 200, None)
    size = len(posterior.unknowns)
    point = np.random.default_rng(0).standard_normal((size, 1))
    above, below = (
        posterior.coordinates.scores(point + s * np.eye(size))[0] for s in (1e-6, -1e-6)
    )
    jacobian = (above - below) / 2e-6
    assert not np.allclose(jacobian, np.eye(size), atol=0.01)
    assert np.linalg.det(jacobian) == pytest.approx(1, rel=1e-6)


def test_the_sampler_draws_from_skewed_and_correlated_laws():
    shapes = np.array([[0.8], [2.0], [50.0], [5000.0]])
    mixing = np.triu(np.ones((4, 4)))

    def density(points):
        logs = mixing @ points
        return np.sum(shapes * (logs - np.exp(logs)), 0), mixing.T @ (shapes * (1 - np.exp(logs)))

    found = sample(density, 4, np.random.default_rng(0), SamplerParams())
    shares = stats.gamma.cdf(np.exp(mixing @ found.points.reshape(4, -1)) * shapes, shapes)
    for tail in (0.05, 0.5, 0.95):
        assert np.mean(shares < tail, axis=1) == pytest.approx(tail, abs=0.03)
