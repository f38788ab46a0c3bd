"""Deadlines, percentiles and variances with feeder lines, guided repairs and products."""

import math

import numpy as np
import pytest
from scipy import optimize, stats

import optimizer
from optimizer.core.clock import Clock
from optimizer.kinds.process.evaluation.central_moments import central_variance
from optimizer.kinds.process.evaluation.metrics import incoming
from optimizer.kinds.process.timing.refinement import LatticeParams
from tests.kinds.process.line_tangles import LineTangle
from tests.kinds.process.oracle import CLEAN, Oracle, Scrap, ticking
from tests.kinds.process.test_timing import LATTICES_ONLY, evaluated, exponential, tuned

PRODUCTS = {"quick": {"share": 0.75, "mean": 1}, "slow": {"share": 0.25, "mean": 4}}


def assert_within_error(found, name, wanted, most_error=1e-6):
    error = found.details["errors"][name]
    assert found.metrics[name] == pytest.approx(wanted, abs=error + 1e-12), name
    assert error <= most_error * max(1, 2 * wanted)


@pytest.mark.parametrize("seed", range(16))
def test_every_key_with_fixed_times(seed):
    tangle = LineTangle(seed, timed=True, blocks=2, ticks=True)
    model, design = tangle.model | {"deadline": len(tangle.steps)}, tangle.design()
    wanted = {"on_time": 0, "clean_on_time": 0}
    for name, product in model.get("products", {None: {"share": 1}}).items():
        ends = Oracle(model, design, ticking(model["deadline"], 0.5), name).ends()
        in_time = {e: p.masses[:-1].sum() for e, p in ends.items() if not isinstance(e, Scrap)}
        own = {"on_time": sum(in_time.values()), "clean_on_time": in_time.get(CLEAN, 0)}
        for metric, chance in own.items():
            wanted[metric] += product["share"] * chance
            wanted |= {f"product.{name}.{metric}": chance} if name else {}
    for params in (None, LatticeParams(few_points=0)):  # On a lattice, and time by time.
        found = optimizer.evaluate(tuned(model, params), design)
        for name, chance in wanted.items():
            assert_within_error(found, name, chance)


@pytest.mark.parametrize("seed", range(16))
def test_central_moments(seed):
    tangle = LineTangle(seed, blocks=2)
    problem, design = optimizer.load(tangle.model), tangle.design()
    wanted = Oracle(tangle.model, design).metrics()
    for _, own in problem.setting(design).products():
        timer = problem.evaluator.timer.parallel
        found = central_variance(own, own.spec.process, incoming(own), timer, Clock())
        prefix = f"product.{own.space.product}." if own.space.product else ""
        assert found == pytest.approx(wanted[f"{prefix}time_variance"], rel=1e-10)


@pytest.mark.parametrize("params", [None, LATTICES_ONLY])
def test_exponential_attempts_of_a_feeder_take_an_exponential_time(params):
    steps = {"make": {"errors": 0.4, "time": exponential(3)}, "test": {"detects": 1}}
    process = {"assemble": [{"do": "make", "check": "test", "on_reject": "scrap"}]}
    found = evaluated(steps, process, params, deadline=7, percentiles=[90])
    law = stats.expon(scale=3 / 0.6)
    assert_within_error(found, "on_time", law.cdf(7))
    assert_within_error(found, "time_p90", law.ppf(0.9))
    assert found.metrics["time_variance"] == pytest.approx(law.var(), rel=1e-12)


def test_a_feeder_whose_times_fit_no_lattice_is_exact_at_the_deadline():
    steps = {"make": {"errors": 0.5, "time": math.pi}, "test": {"detects": 1, "time": math.e}}
    process = {"assemble": [{"do": "make", "check": "test", "on_reject": "scrap"}]}
    three_attempts = 3 * (math.pi + math.e)
    assert_within_error(evaluated(steps, process, deadline=three_attempts), "on_time", 7 / 8)
    assert_within_error(evaluated(steps, process, deadline=three_attempts - 1e-9), "on_time", 3 / 4)


@pytest.mark.parametrize("params", [None, LATTICES_ONLY])
def test_a_percentile_is_that_of_the_mixture(params):
    time = {"mean": "3 * mean", "variance": "3 * mean^2"}
    found = evaluated({"work": time}, None, params, products=PRODUCTS, percentiles=[90], deadline=5)

    def delivered_by(time):
        return 0.75 * stats.gamma.cdf(time, 3) + 0.25 * stats.gamma.cdf(time, 3, scale=4)

    assert_within_error(found, "on_time", delivered_by(5))
    assert_within_error(found, "time_p90", optimize.brentq(lambda t: delivered_by(t) - 0.9, 0, 99))
    assert_within_error(found, "product.slow.time_p90", stats.gamma.ppf(0.9, 3, scale=4))
    assert_within_error(found, "product.quick.on_time", stats.gamma.cdf(5, 3))


def test_a_mixture_of_fixed_times_jumps():
    found = evaluated({"work": "mean / 3"}, products=PRODUCTS, percentiles=[75, 76])
    assert found.metrics["time_p75"] == pytest.approx(1 / 3, rel=1e-15)
    assert found.metrics["time_p76"] == pytest.approx(4 / 3, rel=1e-15)


def test_one_product_with_a_fixed_time_and_one_with_a_random_one():
    time = {"mean": "mean", "variance": "(mean - 1) * 16 / 3"}
    found = evaluated({"work": time}, products=PRODUCTS, percentiles=[50, 90])
    assert_within_error(found, "time_p50", 1)
    assert_within_error(found, "time_p90", stats.expon.ppf(0.6, scale=4))


def test_parallel_work_takes_each_product_its_own_time():
    steps = {"a": exponential("mean"), "b": exponential("mean")}
    found = evaluated(steps, {"parallel": ["a", "b"]}, products=PRODUCTS)
    assert_within_error(found, "product.quick.time", 1.5)
    assert_within_error(found, "product.slow.time", 6)
    assert_within_error(found, "time", 0.75 * 1.5 + 0.25 * 6)


@pytest.mark.parametrize("method", ["exhaustive", "search"])
@pytest.mark.parametrize(
    ("limit", "speed"),
    [
        ({"on_time": {"min": 0.9}}, 2),
        ({"product.slow.on_time": {"min": 0.9}}, 4),
        ({"time_p90": {"max": 3}}, 2),
        ({"product.slow.time_p90": {"max": 3}}, 4),
        ({"product.quick.time_p90": {"max": 3}}, 1),
    ],
)
def test_a_limit_holds_for_the_mixture_or_for_one_product(limit, speed, method):
    variants = {f"x{n}": {"time": exponential(f"mean / {n}"), "cost": n} for n in (1, 2, 4, 8)}
    model = {"kind": "process", "defects": {"flaw": 1}, "products": PRODUCTS, "deadline": 3}
    model |= {"steps": {"work": {"variants": variants}}, "process": "work", "limits": limit}
    result = optimizer.solve(model | {"minimize": "cost"}, method=method)
    assert (result.status, result.best.choices) == ("optimal", {"work": f"x{speed}"})


def test_a_deadline_that_no_design_meets_is_explained_for_the_mixture():
    steps = {"short": {"time": "mean"}, "long": {"time": "2 * mean"}}
    model = {"kind": "process", "defects": {"flaw": 1}, "products": PRODUCTS, "steps": steps}
    model |= {"process": list(steps), "deadline": 5, "limits": {"on_time": {"min": 0.9}}}
    lateness = optimizer.solve(model).details["lateness"]
    assert lateness["deadline"] == pytest.approx(12)
    savings = np.array([step["saving"] for step in lateness["steps"]])
    assert savings == pytest.approx([8, 4])
