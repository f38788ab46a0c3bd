"""What the shared solvers return when the clock stops them, wherever that happens."""

import random

import numpy as np
import pytest

import optimizer
from optimizer.core.clock import Clock, OutOfTimeError
from optimizer.core.pacing import Pacer
from optimizer.core.protocol import Request
from optimizer.core.solving import run
from optimizer.solvers.milp import Programme, build_and_solve
from tests.ticking import ticking_clock


def variants(rng):
    return {
        f"v{number}": {
            "acts": rng.uniform(0.8, 1),
            "acts_falsely": rng.uniform(0, 0.2),
            "cost": rng.uniform(0, 5),
        }
        for number in range(3)
    }


def channels_in_a_row(kind, size=8):
    rng = random.Random(0)
    parts = {f"s{number}": {"variants": variants(rng)} for number in range(size)}
    model = {"kind": kind, "minimize": "p_miss", "limits": {"cost": {"max": 2 * size}}}
    if kind == "relay":
        return model | {"stations": parts}
    links = {f"l{n}": {"from": f"s{n}", "to": f"s{n + 1}"} for n in range(size - 1)}
    return model | {"nodes": parts, "links": links, "inputs": ["s0"], "target": f"s{size - 1}"}


@pytest.mark.parametrize("kind", ["relay", "network"])
def test_branch_and_bound_has_a_design_and_a_true_bound_at_every_stop(kind):
    problem = optimizer.load(channels_in_a_row(kind))
    best = optimizer.solve(problem).objective
    for looks in range(1, 120, 13):
        answer = problem.methods["search"](problem, Request(ticking_clock(looks)))
        value = problem.score(answer.designs[0]).values["p_miss"]
        assert value == pytest.approx(best) if answer.proved else answer.bound <= best


@pytest.mark.parametrize(
    ("method", "backend"), [("exhaustive", None), ("milp", "ortools"), ("milp", "pulp")]
)
@pytest.mark.parametrize("example", ["example:graph", "example:medication"])
def test_a_stopped_run_is_no_worse_than_a_feasible_current(example, method, backend):
    best = optimizer.solve(example)
    loaded = optimizer.load(example)
    problem = type(loaded)(loaded.spec.model_copy(update={"current": best.choices}), loaded.origin)
    for looks in (1, 10, 40):
        result = run(problem, Request(ticking_clock(looks), backend=backend), method)
        assert result.objective == pytest.approx(best.objective)


def test_a_programme_that_is_not_built_in_time_leaves_current():
    problem = optimizer.load("example:graph")
    best = optimizer.solve(problem).choices
    problem = type(problem)(problem.spec.model_copy(update={"current": best}), problem.origin)
    clock = Clock(0)

    def build():
        programme = Programme(problem.choices, clock=clock)
        while True:
            programme.add_binary("one more")

    answer = build_and_solve(problem, Request(clock), build)
    assert (answer.designs, answer.proved) == ([best], False)


def test_slow_rows_come_in_slices_that_keep_to_the_limit():
    now = [0.0]

    def work(rows):
        now[0] += 0.01 * len(rows)

    pacer = Pacer(Clock(10, now=lambda: now[0]), most_rows=10_000)
    with pytest.raises(OutOfTimeError):
        pacer.in_slices(work, np.arange(10_000))
    assert 10 <= now[0] <= 10.5


def test_a_diagram_is_not_built_past_the_limit():
    problem = optimizer.load(channels_in_a_row("network", size=23))
    answer = problem.methods["search"](problem, Request(ticking_clock(5)))
    assert (answer.designs, answer.proved) == ([], False)
