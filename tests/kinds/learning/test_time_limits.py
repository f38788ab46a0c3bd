"""The fits hear the clock, and a fit that was cut short proves nothing."""

import optimizer
from benchmarks.random_models import learning
from optimizer.core.protocol import Request
from optimizer.core.solving import run
from tests.ticking import ticking_clock


def test_a_stopped_fit_says_so_and_is_not_kept():
    model = optimizer.load(learning(30, seed=7))
    stopped = run(model, Request(ticking_clock(0)))
    assert (stopped.status, stopped.stopped) == ("feasible", "time_limit")
    assert sum("only a rough one" in note for note in stopped.notes) == 2
    finished = optimizer.solve(model)
    assert finished.status == "optimal"
    assert not any("rough" in note for note in finished.notes)
    assert finished.metrics["curve_error"] < stopped.metrics["curve_error"]


def test_a_stopped_fit_does_not_prove_that_a_limit_is_broken():
    model = optimizer.load(learning(30, seed=8), limits={"curve_error": {"max": 0}})
    assert run(model, Request(ticking_clock(0))).status == "unknown"
    assert optimizer.solve(model).status == "infeasible"
