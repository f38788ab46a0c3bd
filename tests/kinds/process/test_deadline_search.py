"""The search with deadlines never cuts off the optimum: it agrees with scoring every design."""

import math
from dataclasses import replace

import numpy as np
import pytest

import optimizer
from optimizer.core.clock import Clock
from optimizer.core.protocol import Request
from optimizer.core.solving import run
from optimizer.kinds.process.search.chains import ProcessChains
from optimizer.solvers.chain.forward import ForwardPass
from optimizer.solvers.chain.links import UndecidedError
from optimizer.solvers.chain.params import SearchParams, TimedEffort
from optimizer.solvers.chain.timed.links import TimedChain
from tests.kinds.process.tangles import Tangle
from tests.ticking import ticking_clock

# Listing would answer for the search on models this small, and hide its faults.
TUNED = SearchParams(listing_after_seconds=math.inf, most_bins=200)
MERGING = replace(
    TUNED,
    first_true_suffixes=1,
    timed_efforts=(
        TimedEffort(1, 1, 9, 9),
        TimedEffort(2, 1, 1, 1, 2),
        TimedEffort(3, 2, 0.5, 0.5),
    ),
)
FORCED = {
    "as tuned": TUNED,
    "merging": MERGING,
    "few bins": replace(MERGING, most_bins=5, steps_per_bin=2),
    "unrolled": replace(MERGING, most_options=3, most_bins=30, most_track_cells=10**5),
    "truncated": replace(MERGING, most_options=3, most_bins=30, most_loop_rounds=1),
    "branched": replace(MERGING, most_options=3, most_entries=0, most_vote_entries=0, most_runs=0),
    "no track": replace(MERGING, most_track_cells=0),
}
"""Tuning that makes the rules for large models run on small ones."""
TIMES = ["quarters", "awkward", "random"]
SEEDS = range(3)


def timed_tangle(seed, times, most_designs=24):
    """A perverse model, whose deadline is near the mean time of one of its designs."""
    tangle = Tangle(seed, whole_language=True, timed=True, most_designs=most_designs, blocks=2)
    for step in tangle.steps.values():
        for keys in step.get("variants", {"": step}).values():
            if times == "quarters":
                keys["time"] = tangle.dice.randint(0, 12) / 4
            elif times == "awkward":
                keys["time"] = tangle.dice.randint(0, 300) / 100
    model = tangle.model | {"time_error": 1e-3, "minimize": "damage"}
    del model["deadline"]
    try:
        mean = optimizer.evaluate(model, tangle.design()).metrics["time"]
    except optimizer.ModelError:
        mean = 5
    tangle.model = model | {"deadline": round(4 * mean * tangle.real(0.9, 1.5) + 1) / 4}
    return tangle


def own_value(tangle, metric):
    model = optimizer.load(tangle.model, minimize=metric)
    try:
        return optimizer.evaluate(model, tangle.design()).metrics[metric]
    except optimizer.ModelError:
        return 0.5


def question(tangle, number):
    """A goal and limits. Each limit lies just above or just below some design's own value."""
    near = tangle.dice.choice([-1, 1]) * 1e-7

    def chance(metric):
        return {metric: {"min": float(np.clip(own_value(tangle, metric) + near, 0, 1))}}

    def amount(metric):
        return {metric: {"max": min(own_value(tangle, metric) * (1 + near), 1e9)}}

    return [
        lambda: {"limits": chance("on_time")},
        lambda: {"maximize": "on_time", "limits": amount("damage")},
        lambda: {"limits": chance("clean_on_time") | amount("total_cost")},
        lambda: {"minimize": "time_p40", "limits": amount("cost")},
        lambda: {"limits": amount("time_p30") | chance("on_time")},
        lambda: {"minimize": {"damage": 1, "clean_on_time": -50, "on_time": -20}},
        lambda: {"limits": {"on_time": {"max": own_value(tangle, "on_time")}}},
    ][number % 7]()


def assert_same_answer(model, params, top=1):
    wanted = run(optimizer.load(model), Request(top=top), "exhaustive")
    found = run(optimizer.load(model), Request(top=top, params=(params,)), "search")
    errors = (wanted.details.get("errors") or {}).items()
    error = sum(abs(model.goal.weights.get(name, 0)) * own for name, own in errors)
    if wanted.status in ("optimal", "infeasible"):
        assert found.status == wanted.status
    assert [design.objective for design in found.top] == pytest.approx(
        [design.objective for design in wanted.top], rel=1e-9, abs=3 * error + 1e-13
    )


@pytest.mark.parametrize("times", TIMES)
@pytest.mark.parametrize("forced", FORCED)
@pytest.mark.parametrize("seed", SEEDS)
def test_agrees_with_scoring_every_design(seed, forced, times):
    number = list(FORCED).index(forced) + 2 * TIMES.index(times) + 3 * seed
    tangle = timed_tangle(100 * seed + number, times, most_designs=8 if times == "random" else 24)
    model = optimizer.load(tangle.model, **question(tangle, number))
    assert_same_answer(model, FORCED[forced], top=1 + number % 3 // 2 * 2)


class Collecting:
    """A pruner that drops nothing, and keeps each design's least totals."""

    cutoff = math.inf

    def __init__(self, chain):
        self.chain = chain
        self.totals = {}

    def pruned(self, labels):
        return labels

    def take(self, labels):
        totals = labels.totals + labels.mass @ self.chain.final.T
        designs = self.chain.designs(labels.trail.traced(np.arange(len(labels))))
        for design, own in zip(map(tuple, designs), totals, strict=True):
            self.totals[design] = np.minimum(self.totals.get(design, own), own)


def lateness_by_design(model, params, fixed=None):
    """The goal's total for each design, as its chain has it."""
    chains = ProcessChains(model, model.evaluator, params)
    try:
        chain = chains.chain(model.goal.linear(), fixed or {}, Clock())
    except UndecidedError as undecided:
        positions = range(len(list(model.choices.values())[undecided.column]))
        parts = ((fixed or {}) | {undecided.column: position} for position in positions)
        return [pair for part in parts for pair in lateness_by_design(model, params, part)]
    collecting = Collecting(chain)
    ForwardPass(chain, collecting, Clock(), 10**6, 10**6).run(10**6, complete=True)
    is_exact = isinstance(chain, TimedChain) and chain.branch_on is None
    return [
        (model.complete(model.design_at(np.maximum(design, 0))), totals[0], is_exact)
        for design, totals in collecting.totals.items()
    ]


@pytest.mark.parametrize("times", TIMES)
@pytest.mark.parametrize("forced", ["as tuned", "few bins", "unrolled"])
@pytest.mark.parametrize("seed", SEEDS)
def test_no_track_overstates_lateness(seed, forced, times):
    metric = ["on_time", "clean_on_time"][seed % 2]
    tangle = timed_tangle(7 * seed + len(forced), times, most_designs=6)
    model = optimizer.load(tangle.model, maximize=metric)
    for design, lateness, is_exact in lateness_by_design(model, FORCED[forced]):
        try:
            found = optimizer.evaluate(model, design)
        except optimizer.ModelError:
            continue
        truth, error = 1 - found.metrics[metric], found.details["errors"][metric]
        assert lateness <= truth + error + 2e-9
        if is_exact and (forced, times) == ("as tuned", "quarters") and model.spec.deadline < 50:
            assert lateness == pytest.approx(truth, abs=1e-6)


def stations(count, time):
    steps = {}
    for index in range(count):
        steps[f"W{index}"] = {"errors": 0.02 + index / 200, "time": time(2 + index % 3)}
        checks = {
            f"v{n}": {"detects": 1 - 0.4**n, "time": time(n * (1 + index % 2))} for n in (1, 2)
        }
        steps[f"K{index}"] = {"variants": {"none": {}} | checks}
    process = [{"do": f"W{index}", "check": f"K{index}"} for index in range(count)]
    return {"kind": "process", "defects": {"flaw": 100}, "steps": steps, "process": process}


def gamma(mean):
    return {"mean": mean, "variance": mean / 4}


def test_the_bound_for_random_times_is_of_second_order():
    model = optimizer.load(stations(3, gamma) | {"deadline": 20}, maximize="on_time")
    losses = [
        max(
            1 - optimizer.evaluate(model, design).metrics["on_time"] - lateness
            for design, lateness, _ in lateness_by_design(model, replace(TUNED, most_bins=bins))
        )
        for bins in (40, 160)
    ]
    assert 0 < losses[1] < losses[0] / 6
    assert losses[1] < 2e-3


@pytest.mark.parametrize("time", [float, gamma])
def test_a_deadline_prunes(time):
    """Of 3^14 designs, the evaluator sees a handful."""
    model = optimizer.load(stations(14, time) | {"deadline": 70}, limits={"on_time": {"min": 0.99}})
    scored = []
    model.score = lambda design, score=model.score: scored.append(design) or score(design)
    result = run(model, Request(params=(TUNED,)), "search")
    assert result.status == "optimal" and result.metrics["on_time"] >= 0.99
    assert len(scored) < 100


def test_a_vote_that_is_too_costly_gets_no_track():
    model = stations(3, gamma) | {"defects": dict.fromkeys("abc", 1), "deadline": 200}
    model["process"] = [{"repeat": 15, "do": model["process"], "need": "majority"}]
    model = optimizer.load(model, maximize="on_time")
    chain = ProcessChains(model, model.evaluator, TUNED).chain(model.goal.linear(), {}, Clock())
    assert not isinstance(chain, TimedChain)


@pytest.mark.parametrize("looks", [3, 30, 100, 300])
@pytest.mark.parametrize("goal", [{}, {"maximize": "clean_on_time"}, {"minimize": "time_p95"}])
def test_a_stopped_search_gives_a_valid_bound(goal, looks):
    limits = {"on_time": {"min": 0.9}, "damage": {"max": 12}}
    model = stations(6, float) | {"deadline": 32, "limits": limits}
    best = optimizer.solve(optimizer.load(model, **goal))
    stopped = run(optimizer.load(model, **goal), Request(ticking_clock(looks), params=(MERGING,)))
    sign = -1 if "maximize" in goal else 1
    assert stopped.status != "infeasible"
    assert stopped.bound is None or sign * stopped.bound <= sign * best.objective + 1e-8
    if stopped.status == "optimal":
        assert stopped.objective == pytest.approx(best.objective)
