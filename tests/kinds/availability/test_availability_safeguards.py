"""Warnings, time limits, and the comparison with the current design."""

import pytest

import optimizer
from optimizer.core.protocol import Request
from optimizer.core.solving import run
from tests.ticking import ticking_clock

MODEL = {"kind": "availability", "uptime": 100, "repair_time": 1}


@pytest.mark.parametrize(
    ("keys", "start"),
    [
        ({"repair_time": 0}, "repair_time: is 0"),
        ({"horizon": 0}, "horizon: is 0"),
        ({"minimize": "competence"}, "minimize: nothing asks for competence"),
        ({"maximize": "availability"}, "maximize: competence is free"),
    ],
)
def test_warnings(keys, start):
    (warning,) = optimizer.check(MODEL | keys)
    assert start in warning


def test_a_current_that_fits_by_the_tolerance_alone_is_not_beaten_by_a_worse_optimum():
    # So short a horizon makes the metric nearly flat, and the tolerance spans much competence.
    model = MODEL | {"horizon": 1e-11, "starts_working": 0.25, "current": {"competence": 0.3}}
    reached = optimizer.evaluate(model).metrics["mean_availability"]
    result = optimizer.solve(model | {"limits": {"mean_availability": {"min": reached + 2e-13}}})
    assert result.current.feasible
    assert (result.status, result.objective) == ("optimal", 0.3)


def test_a_stopped_trade_off_has_a_valid_bound():
    model = optimizer.load(MODEL, maximize={"availability": 30, "competence": -1})
    best = optimizer.solve(model)
    stopped = run(model, Request(ticking_clock(12)))
    assert (best.status, stopped.status) == ("optimal", "feasible")
    assert stopped.objective <= best.objective <= stopped.bound
