"""Deadlines and parallel work against closed forms, within the error that the result states."""

import math
from fractions import Fraction

import numpy as np
import pytest
from scipy import integrate, stats

import optimizer
from optimizer.core.clock import Clock
from optimizer.core.protocol import Request
from optimizer.core.solving import run
from optimizer.kinds.process.timing.laws import Duration, law_of
from optimizer.kinds.process.timing.refinement import LatticeParams
from optimizer.kinds.process.timing.timer import Timer
from tests.data import ROOT
from tests.kinds.process.oracle import CLEAN, SCRAP, Oracle, ticking
from tests.kinds.process.tangles import Tangle
from tests.ticking import ticking_clock

COARSE = LatticeParams(finest=1 << 14)
"""Gives up refining early: the stated error must hold there too, and the test is quick."""
LATTICES_ONLY = LatticeParams(most_terms=0, finest=1 << 16)


def evaluated(steps, process=None, params=None, **more):
    """A step may be given as its time alone."""
    steps = {
        n: s if isinstance(s, dict) and "mean" not in s else {"time": s} for n, s in steps.items()
    }
    model = {"kind": "process", "defects": {"flaw": 1}, "steps": steps}
    return optimizer.evaluate(tuned(model | {"process": process or list(steps)} | more, params))


def tuned(data, params):
    model = optimizer.load(data)
    model.evaluator.timer = Timer(model.space, params)
    return model


def assert_on_time(found, wanted, clean=None, most_error=1e-6):
    error = found.details["errors"]["on_time"]
    assert found.metrics["on_time"] == pytest.approx(wanted, abs=error)
    assert found.metrics["clean_on_time"] == pytest.approx(
        wanted if clean is None else clean, abs=error
    )
    assert error <= most_error


def assert_moments(found, mean, variance):
    errors = found.details.get("errors", {})
    assert found.metrics["time"] == pytest.approx(mean, abs=errors.get("time", 1e-12))
    assert found.metrics["time_variance"] == pytest.approx(
        variance, abs=errors.get("time_variance", 1e-12)
    )
    assert errors.get("time", 0) <= 3e-6 * mean


def gamma(shape, scale=1):
    return {"mean": shape * scale, "variance": shape * scale**2}


def exponential(mean):
    return {"mean": mean, "law": "exponential"}


def written(law, distribution):
    return {"law": law, "mean": float(distribution.mean()), "variance": float(distribution.var())}


LAWS = {
    "gamma": ("gamma", stats.gamma(3, scale=0.7)),
    "spiky gamma": ("gamma", stats.gamma(0.05, scale=20)),
    "narrow gamma": ("gamma", stats.gamma(1e4, scale=1e-3)),
    "exponential": ("exponential", stats.expon(scale=2.5)),
    "uniform": ("uniform", stats.uniform(1, 3)),
    "uniform from 0": ("uniform", stats.uniform(0, math.pi)),
    "normal": ("normal", stats.truncnorm(-20, np.inf, loc=10, scale=0.5)),
    "cut normal": ("normal", stats.truncnorm(-0.5, np.inf, loc=1, scale=2)),
    "tail of a normal": ("normal", stats.truncnorm(3, np.inf, loc=-3, scale=1)),
    "lognormal": ("lognormal", stats.lognorm(0.5, scale=3)),
    "heavy lognormal": ("lognormal", stats.lognorm(2, scale=1)),
}


@pytest.mark.parametrize("name", LAWS)
@pytest.mark.parametrize("share", [1e-5, 0.1, 0.6, 0.9999])
def test_one_random_time(name, share):
    law, distribution = LAWS[name]
    found = evaluated({"work": written(law, distribution)}, deadline=float(distribution.ppf(share)))
    assert_on_time(found, share)
    assert_moments(found, distribution.mean(), distribution.var())


@pytest.mark.parametrize("deadline", [0.01, 3, 9.7, 1000, 1e9])
def test_gamma_times_add_their_shapes(deadline):
    found = evaluated(
        {"a": gamma(0.3, 2), "b": gamma(2, 2), "c": exponential(2)}, deadline=deadline
    )
    assert_on_time(found, stats.gamma.cdf(deadline, 3.3, scale=2))


@pytest.mark.parametrize("deadline", [2, 3, 4, 5, 6])
def test_two_uniform_times_make_a_triangle(deadline):
    time = written("uniform", stats.uniform(1, 2))
    found = evaluated({"a": time, "b": time}, deadline=deadline)
    assert_on_time(found, stats.triang.cdf(deadline, 0.5, 2, 4))


@pytest.mark.parametrize("spread", [0.1, 1e-3, 1e-7])
@pytest.mark.parametrize("score", [0, 1])
def test_a_nearly_fixed_time_at_the_deadline(spread, score):
    """A lattice coarser than the law sees a fixed time, and would settle on one half."""
    time = {"mean": 10, "variance": spread**2, "law": "lognormal"}
    width = math.sqrt(math.log1p(spread**2 / 100))
    found = evaluated(
        {"work": time}, params=None if spread >= 0.1 else COARSE, deadline=10 + score * spread
    )
    wanted = stats.norm.cdf(math.log1p(score * spread / 10) / width + width / 2)
    assert_on_time(found, wanted, most_error=1e-6 if spread >= 0.1 else 1.1)


@pytest.mark.parametrize(
    ("times", "deadline", "wanted"),
    [
        ([0.1, 0.2], 0.3, 1),
        ([0.1, 0.2], 0.2999999, 0),
        (["1/3"] * 3, 1, 1),
        ([5], 1, 0),
        ([0], 1, 1),
        ([1e-9, 1], 1, 0),
        ([1e-9, 1], 1.000000001, 1),
        ([1e6, 0.001], 1000000.001, 1),
        ([math.pi, math.e], math.pi + math.e, 1),
        ([math.pi, math.e], 5.8598744, 0),
        ([math.pi, math.e], 5.86, 1),
        ([1.234567, 2.345678, 3.456789], 7.037034, 1),
        ([1.234567, 2.345678, 3.456789], 7.037033, 0),
    ],
)
def test_fixed_times(times, deadline, wanted):
    steps = {f"s{index}": time for index, time in enumerate(times)}
    assert_on_time(evaluated(steps, deadline=deadline), wanted)


@pytest.mark.parametrize("work", [2, 0.7, math.pi, 1.2345678])
@pytest.mark.parametrize("rounds", [1, 2.5, 3, 3 - 1e-9])
def test_a_loop_of_fixed_times(work, rounds):
    steps = {"work": {"errors": 0.4, "time": work}, "check": {"detects": 0.75, "time": 1}}
    found = evaluated(steps, {"do": "work", "check": "check"}, deadline=rounds * (work + 1))
    done = 1 - 0.3 ** math.floor(rounds)
    assert_on_time(found, done, done * 0.6 / 0.7)


@pytest.mark.parametrize("count", [10, 400, 40_000])
@pytest.mark.parametrize("late", [0, 1e-7])
def test_many_runs_of_awkward_times(count, late):
    steps = {"a": math.sqrt(2), "b": math.sqrt(3)}
    process = {"repeat": count, "do": {"branch": [{"probability": 0.5, "do": s} for s in steps]}}
    deadline = count / 2 * (steps["a"] + steps["b"]) - late
    wanted = stats.binom.cdf(count // 2 - (late > 1e-12 * deadline), count, 0.5)
    found = evaluated(steps, process, COARSE, deadline=deadline)
    assert_on_time(found, wanted, most_error=1e-6 if count < 1000 else 1.1)


@pytest.mark.parametrize(("reject", "deadline"), [(0.3, 4), (0.999, 1500), (1 - 1e-9, 3e9)])
def test_a_loop_of_exponential_times_is_exponential(reject, deadline):
    steps = {"work": exponential(2), "check": {"false_alarm": reject}}
    found = evaluated(steps, {"do": "work", "check": "check"}, COARSE, deadline=deadline)
    wanted = -math.expm1(-deadline * (1 - reject) / 2)
    assert_on_time(found, wanted, most_error={0.3: 1e-6, 0.999: 1e-2}.get(reject, 1.1))


@pytest.mark.parametrize("check", [0.5, math.pi / 6])
@pytest.mark.parametrize("shape", [0.4, 1, 2.5])
def test_a_loop_that_scraps_with_fixed_and_random_times(check, shape):
    steps = {
        "work": {"errors": 0.4, "time": gamma(shape)},
        "check": {"detects": 0.75, "time": check},
    }
    found = evaluated(steps, {"do": "work", "check": "check", "max_checks": 3}, deadline=4)
    ends = sum(0.3 ** (n - 1) * stats.gamma.cdf(4 - n * check, n * shape) for n in (1, 2, 3))
    assert_on_time(found, 0.7 * ends, 0.6 * ends)


@pytest.mark.parametrize("fixed", [2, math.e])
@pytest.mark.parametrize("slack", [-0.01, 0, 0.01, 1])
@pytest.mark.parametrize("shape", [0.5, 1])
def test_a_fixed_time_that_sometimes_has_a_random_one_after_it(fixed, slack, shape):
    steps = {"work": fixed, "delay": gamma(shape)}
    sometimes = {"branch": [{"probability": 0.25, "do": "delay"}, {"probability": 0.75, "do": []}]}
    # A density that is infinite right at the deadline leaves an error of the root of the spacing.
    is_singular = slack == 0 and shape < 1
    params = COARSE if is_singular else None
    found = evaluated(steps, ["work", sometimes], params, deadline=fixed + slack)
    wanted = 0.75 * (slack >= 0) + 0.25 * stats.gamma.cdf(slack, shape)
    assert_on_time(found, wanted, most_error=1e-2 if is_singular else 1e-6)


@pytest.mark.parametrize("slack", [0, 1e-5, 0.3])
def test_a_spiky_time_that_starts_at_the_deadline(slack):
    found = evaluated(
        {"a": math.pi, "b": math.e, "c": gamma(0.3)}, deadline=math.pi + math.e + slack
    )
    assert_on_time(found, stats.gamma.cdf(slack, 0.3), most_error=1e-5 if slack > 0.1 else 1)


def test_a_smaller_error_can_be_asked_for():
    found = evaluated({"work": gamma(2.5)}, deadline=3, time_error=1e-8)
    assert_on_time(found, stats.gamma.cdf(3, 2.5), most_error=1e-8)


@pytest.mark.parametrize("seed", range(30))
def test_every_construct_with_fixed_times(seed):
    tangle = Tangle(seed, whole_language=True, timed=True, blocks=2)
    for step in tangle.steps.values():
        for keys in step.get("variants", {"": step}).values():
            keys["time"] = tangle.dice.randint(0, 8) / 2
    model, design = tangle.model | {"deadline": 1.5 * len(tangle.steps)}, tangle.design()
    ends = Oracle(model, design, ticking(model["deadline"], 0.5)).ends()
    in_time = {end: paths.masses[:-1].sum() for end, paths in ends.items() if end != SCRAP}
    for params in (None, LatticeParams(few_points=0)):  # On a lattice, and time by time.
        found = optimizer.evaluate(tuned(model, params), design)
        assert_on_time(found, sum(in_time.values()), in_time.get(CLEAN, 0))


@pytest.mark.parametrize(("wait", "time"), [("all", 5), ("first", 2)])
def test_parallel_fixed_times(wait, time):
    steps = {"a": {"time": 2, "cost": 1}, "b": {"time": 5, "cost": 3}}
    found = evaluated(steps, {"parallel": ["a", "b"], "wait": wait}, deadline=2)
    assert_moments(found, time, 0)
    assert_on_time(found, float(time <= 2))
    assert found.metrics["cost"] == 4


@pytest.mark.parametrize("count", [2, 5])
def test_the_longest_of_equal_exponential_times(count):
    found = evaluated({"a": exponential(2)}, {"parallel": ["a"] * count}, deadline=3)
    gaps = 2 / np.arange(1, count + 1)
    assert_moments(found, gaps.sum(), gaps @ gaps)
    assert_on_time(found, (1 - math.exp(-1.5)) ** count)


@pytest.mark.parametrize("wait", ["all", "first"])
@pytest.mark.parametrize(("a", "b"), [(2, 3), (1, 1000)])
def test_two_exponential_times(wait, a, b):
    steps = {"a": exponential(a), "b": exponential(b)}
    found = evaluated(steps, {"parallel": ["a", "b"], "wait": wait})
    first = 1 / (1 / a + 1 / b)
    mean, square = first, 2 * first**2
    if wait == "all":
        mean, square = a + b - mean, 2 * (a * a + b * b) - square
    assert_moments(found, mean, square - mean**2)


@pytest.mark.parametrize("wait", ["all", "first"])
@pytest.mark.parametrize("name", ["spiky gamma", "narrow gamma", "uniform", "heavy lognormal"])
def test_a_random_time_beside_a_fixed_one(wait, name):
    law, distribution = LAWS[name]
    fixed = float(distribution.mean())
    steps = {"a": written(law, distribution), "b": fixed}
    found = evaluated(steps, {"parallel": ["a", "b"], "wait": wait})
    edges = [float(distribution.ppf(1e-12))]
    mean = integrate.quad(distribution.sf, 0, fixed, points=edges)[0]
    square = integrate.quad(lambda t: 2 * t * distribution.sf(t), 0, fixed, points=edges)[0]
    if wait == "all":
        mean, square = 2 * fixed - mean, distribution.moment(2) + fixed**2 - square
    assert_moments(found, mean, square - mean**2)


@pytest.mark.parametrize("time", [3, math.pi])
@pytest.mark.parametrize("wait", ["all", "first"])
def test_parallel_loops(wait, time):
    """The fewer of two geometric numbers of rounds is geometric too."""
    steps = {"work": {"errors": 0.4, "time": time}, "check": {"detects": 1}}
    loop = {"do": "work", "check": "check"}
    found = evaluated(steps, {"parallel": [loop, loop], "wait": wait}, deadline=2 * time)
    one, fewer = (np.array([1 / (1 - r), (1 + r) / (1 - r) ** 2]) for r in (0.4, 0.16))
    mean, square = fewer if wait == "first" else 2 * one - fewer
    assert_moments(found, time * mean, time**2 * (square - mean**2))
    assert_on_time(found, 1 - 0.16**2 if wait == "first" else (1 - 0.16) ** 2)


def test_the_time_of_parallel_work_is_correlated_with_its_outcome():
    """A slow copy is also a flawed one, which then takes a repair."""
    steps = {"quick": 1, "slow": {"time": 4, "errors": 1}, "check": {"detects": 1}, "mend": 10}
    copy = {"branch": [{"probability": 0.8, "do": "quick"}, {"probability": 0.2, "do": "slow"}]}
    found = evaluated(steps, [{"parallel": [copy, copy]}, {"test": "check", "fail": "mend"}])
    bad = 1 - Fraction(4, 5) ** 2
    assert_moments(found, float(1 + 13 * bad), float(13**2 * bad * (1 - bad)))


def test_parallel_work_inside_parallel_work_and_a_loop():
    steps = {"a": exponential(2), "check": {"false_alarm": 0.5}}
    race = {"parallel": [{"parallel": ["a", "a"], "wait": "first"}, "a"], "wait": "first"}
    found = evaluated(steps, {"do": race, "check": "check"}, deadline=1)
    assert_moments(found, 4 / 3, 16 / 9)
    assert_on_time(found, 1 - math.exp(-3 / 4))


@pytest.mark.parametrize("name", LAWS)
def test_a_laws_transform_and_the_bound_on_its_modulus(name):
    kind, distribution = LAWS[name]
    law = law_of(Duration(float(distribution.mean()), float(distribution.var()), kind))
    rate = (0.3 + 2j) / distribution.mean()
    # Over the quantiles, the integrand is bounded whatever the density.
    wanted = integrate.quad(lambda u: np.exp(-rate * distribution.ppf(u)), 0, 1, complex_func=True)
    assert law.transform(np.array([rate]))[0] == pytest.approx(wanted[0], abs=1e-7)
    frequencies = 1.5 ** np.arange(-3, 30) / distribution.mean()
    moduli = np.abs(law.transform(1e-9 + 1j * frequencies))
    from_each_on = np.maximum.accumulate(moduli[::-1])[::-1]
    assert np.all(from_each_on <= law.modulus_bound(frequencies) * (1 + 1e-9) + 1e-14)


@pytest.mark.parametrize("name", LAWS)
@pytest.mark.parametrize("points", [2, 7, 30])
def test_the_bounds_hold_on_any_lattice(name, points):
    """Three runs, beside a fixed time that is on no lattice, against a fine convolution."""
    law, distribution = LAWS[name]
    deadline = 3 * float(distribution.ppf(0.7)) + 0.1
    edges = np.linspace(0, deadline - 0.1, 2**14 + 1)
    cells = np.diff(distribution.cdf(edges))
    sums = np.cumsum(np.fft.irfft(np.fft.rfft(cells, 2**16) ** 3))
    least, most = sums[2**14 - 3], sums[2**14 - 1]
    steps = {"a": written(law, distribution), "b": 0.1}
    params = LatticeParams(coarsest=points, finest=points, most_terms=0)
    found = evaluated(steps, ["a", "b", "a", "a"], params, deadline=deadline)
    value, error = found.metrics["on_time"], found.details["errors"]["on_time"]
    assert value - error <= most and least <= value + error


def random_tangle(seed):
    tangle = Tangle(seed, whole_language=True, timed=True, blocks=2)
    design = tangle.design()
    mean = optimizer.evaluate(tangle.model | {"time_error": 0.1}, design).metrics["time"]
    return tangle.model | {"deadline": 1.1 * mean, "percentiles": [20], "time_error": 1e-4}, design


@pytest.mark.parametrize("seed", range(12))
def test_every_construct_with_random_times(seed):
    """Against simulation, and coarse bounds against fine ones."""
    model, design = random_tangle(seed)
    fine = optimizer.evaluate(model, design)
    coarse = optimizer.evaluate(tuned(model, LatticeParams(16, 16, most_terms=0)), design)
    simulated = optimizer.simulate(model, design, items=20_000, seed=seed)
    for metric in ("on_time", "clean_on_time", "time_p20"):
        value, error = fine.metrics[metric], fine.details["errors"][metric]
        spread = 5 * simulated.standard_errors[metric] + 1e-4
        assert simulated.metrics[metric] == pytest.approx(value, abs=error + spread)
        wide = coarse.details["errors"][metric]
        assert coarse.metrics[metric] == pytest.approx(value, abs=error + wide)


@pytest.mark.parametrize("name", LAWS)
def test_the_series_and_the_lattices_agree(name):
    steps = {"a": written(*LAWS[name]), "b": gamma(9), "c": math.pi, "k": {"false_alarm": 0.2}}
    process = ["c", {"do": ["a", "b"], "check": "k"}]
    deadline = 20 + float(LAWS[name][1].median())
    by_series = evaluated(steps, process, deadline=deadline)
    by_lattice = evaluated(steps, process, LATTICES_ONLY, deadline=deadline)
    assert by_series.details["errors"]["on_time"] < 2e-9
    assert_on_time(by_lattice, by_series.metrics["on_time"], most_error=1e-4)


@pytest.mark.parametrize("params", [None, LATTICES_ONLY])
@pytest.mark.parametrize("per_cent", [1, 50, 95, 99.9])
def test_a_percentile_of_gamma_times(per_cent, params):
    found = evaluated(
        {"a": gamma(4), "b": gamma(6), "c": 2.5}, None, params, percentiles=[per_cent]
    )
    name, wanted = f"time_p{per_cent}", 2.5 + stats.gamma.ppf(per_cent / 100, 10)
    error = found.details["errors"][name]
    assert found.metrics[name] == pytest.approx(wanted, abs=error)
    assert error <= 1e-6 * wanted * 1.01


@pytest.mark.parametrize("work", [2, math.pi])
def test_a_percentile_of_fixed_times_is_one_that_occurs(work):
    """Of all items, 70% pass at once, 91% within two rounds, and 2.7% are scrapped."""
    steps = {"work": {"errors": 0.3, "time": work}, "check": {"detects": 1}}
    gate = {"do": "work", "check": "check", "max_checks": 3}
    found = evaluated(steps, gate, scrap_loss=9, percentiles=[70, 70.1, "91%", 97.3, 98])
    times = [found.metrics[f"time_p{per_cent}"] for per_cent in (70, 70.1, 91, 97.3, 98)]
    assert times == pytest.approx([work, 2 * work, 2 * work, 3 * work, math.inf])


def either(share, quick, slow):
    return {"branch": [{"probability": share, "do": quick}, {"probability": 1 - share, "do": slow}]}


def uniform(low, high):
    return {"mean": (low + high) / 2, "variance": (high - low) ** 2 / 12, "law": "uniform"}


@pytest.mark.parametrize("law", ["gamma", "lognormal", "normal", "uniform"])
def test_a_spread_that_is_lost_in_rounding_is_a_fixed_time(law):
    time = {"mean": 5, "variance": 1e-36, "law": law}
    found = evaluated({"work": time}, deadline=5.1, percentiles=[50])
    assert_on_time(found, 1)
    assert found.metrics["time_p50"] == 5


def test_a_percentile_far_below_the_mean():
    process = [either(0.75, "quick", "slow"), either(0.5, "quick", [])]
    found = evaluated({"quick": 1e-6, "slow": 1e9}, process, percentiles=[30, 60])
    assert [found.metrics["time_p30"], found.metrics["time_p60"]] == pytest.approx([1e-6, 2e-6])


def test_a_percentile_of_a_very_skewed_time():
    time = {"mean": 1, "variance": 1e4}
    found = evaluated({"work": time}, params=COARSE, percentiles=[99], time_error=0.01)
    wanted = stats.gamma(1e-4, scale=1e4).ppf(0.99)
    assert found.metrics["time_p99"] == pytest.approx(wanted, rel=0.01, abs=0)


def test_a_percentile_in_the_far_tail_can_be_proved():
    variants = {name: {"time": gamma(shape)} for name, shape in [("slow", 9), ("quick", 8)]}
    model = {"kind": "process", "defects": {"flaw": 1}, "steps": {"work": {"variants": variants}}}
    found = optimizer.solve(model | {"process": ["work"], "minimize": "time_p99.9999"})
    error = found.details["errors"]["time_p99.9999"]
    assert found.status == "optimal" and error < 0.01
    assert found.objective == pytest.approx(stats.gamma(8).isf(1e-6), abs=error)


def test_a_limit_on_a_plateau_holds_for_a_percentile_as_for_the_chance():
    steps = {"quick": {"time": uniform(1, 2)}, "slow": {"time": uniform(9, 10)}}
    model = {"kind": "process", "defects": {"flaw": 1}, "steps": steps, "time_error": 1e-3}
    model |= {"process": [either(0.9, "quick", "slow")], "deadline": 3}
    found = optimizer.solve(model | {"limits": {"time_p90": {"max": 3}, "on_time": {"min": 0.9}}})
    assert found.status == "optimal"
    assert found.metrics["time_p90"] == pytest.approx(2, rel=1e-3)
    assert any("next to no items" in note for note in found.notes)


def test_a_limit_at_the_end_of_a_range_is_not_settled():
    """The time ends just before the deadline, so every item is on time. No lattice can tell."""
    steps = {"work": {"variants": {"good": {"time": uniform(1, 2)}, "poor": {"errors": 0.5}}}}
    model = {"kind": "process", "defects": {"flaw": 1}, "steps": steps, "process": ["work"]}
    model |= {"deadline": 2 + 1e-9, "limits": {"on_time": {"min": 1}}}
    found = run(tuned(model, COARSE), Request())
    assert found.choices == {"work": "good"} or found.status == "feasible"


def test_sensitivity_with_an_error_to_aim_for():
    model = {"kind": "process", "defects": {"flaw": 1}, "steps": {"work": {"time": gamma(9)}}}
    model |= {"process": ["work"], "time_error": 1e-4, "minimize": "time_p50"}
    assert "steps.work.time.mean" in str(optimizer.sensitivity(model))


def test_a_percentile_is_a_metric_where_a_limit_names_it():
    steps = {"work": gamma(3)}
    assert "time_p90" not in evaluated(steps).metrics
    assert not evaluated(steps, limits={"time_p90": {"max": 5.3}}).feasible
    assert evaluated(steps, limits={"time_p90": {"max": 5.33}}).feasible


@pytest.mark.parametrize("per_cent", [0.95, 100, "most"])
def test_a_percentile_is_in_per_cent(per_cent):
    with pytest.raises(optimizer.ModelError, match="For time_p95, write 95"):
        evaluated({"work": 1}, percentiles=[per_cent])


TWO_WAYS = {
    "kind": "process",
    "defects": {"flaw": 1},
    "steps": {
        "work": {
            "variants": {
                "careful": {"errors": 0.1, "time": exponential(1)},
                "quick": {"errors": 0.2, "time": exponential(0.5)},
            }
        }
    },
    "process": ["work", "work"],
    "deadline": 4,
    "time_error": 1e-3,
}
CAREFUL_ON_TIME = stats.gamma.cdf(4, 2)


@pytest.mark.parametrize("method", ["search", "exhaustive"])
@pytest.mark.parametrize(("margin", "chosen"), [(-1e-7, "careful"), (1e-7, "quick")])
def test_a_limit_within_the_error_is_settled_by_refining(margin, chosen, method):
    model = TWO_WAYS | {"limits": {"on_time": {"min": CAREFUL_ON_TIME + margin}}}
    result = optimizer.solve(model, method=method)
    assert (result.status, result.choices) == ("optimal", {"work": chosen})
    assert "not settled" not in " ".join(result.notes)


@pytest.mark.parametrize("method", ["search", "exhaustive"])
def test_a_limit_that_cannot_be_settled_leaves_no_proof(method):
    model = TWO_WAYS | {"limits": {"on_time": {"min": CAREFUL_ON_TIME - 1e-7}}, "time_error": 1e-7}
    result = optimizer.solve(tuned(model, LatticeParams(finest=256, most_terms=0)), method=method)
    assert (result.status, result.choices) == ("feasible", {"work": "quick"})
    assert result.bound == pytest.approx(0.19)
    assert "not settled whether 1 design would do better" in " ".join(result.notes)


def test_an_error_that_the_clock_left_is_refined_by_the_next_run():
    model = tuned(TWO_WAYS | {"time_error": 1e-7}, LATTICES_ONLY)
    with Clock(0).activated():
        hasty = optimizer.evaluate(model, {"work": "careful"})
    assert_on_time(hasty, CAREFUL_ON_TIME, 0.81 * CAREFUL_ON_TIME, most_error=1e-2)
    assert "Time ran out" in " ".join(hasty.notes)
    later = optimizer.evaluate(model, {"work": "careful"})
    assert_on_time(later, CAREFUL_ON_TIME, 0.81 * CAREFUL_ON_TIME, most_error=1e-7)


def test_a_deadline_that_nobody_asked_about_does_not_outlast_the_clock():
    result = run(
        optimizer.load(ROOT / "tests/faults/unused-deadline.json"), Request(ticking_clock(0))
    )
    assert result.choices == {"k": "b"}
    assert "on_time and clean_on_time are left out" in " ".join(result.notes)


def test_parallel_work_is_timed_only_for_the_best_and_the_current_design():
    model = optimizer.load(ROOT / "tests/faults/slow-parallel.yaml")
    assert optimizer.solve(model).status == "optimal"
    assert len(model.evaluator.timer._moments) == 2


@pytest.mark.parametrize(("scrapped", "error"), [(0.05, math.inf), (0.2, 0)])
def test_a_simulated_percentile_is_surely_infinite_only_far_from_the_share(scrapped, error):
    model = {
        "kind": "process",
        "defects": {"flaw": 1},
        "steps": {"make": {"time": 1, "errors": scrapped}, "look": {"detects": 1}},
        "process": {"do": "make", "check": "look", "on_reject": "scrap"},
        "percentiles": [95],
    }
    runs = [optimizer.simulate(model, items=2000, seed=seed) for seed in range(20)]
    endless = [run for run in runs if math.isinf(run.metrics["time_p95"])]
    assert {run.standard_errors["time_p95"] for run in endless} == {error}
