"""Warnings, time limits, and the comparison with the current design."""

import math

import pytest

import optimizer
from optimizer.core.protocol import Request
from optimizer.core.solving import run
from tests.ticking import ticking_clock

MODEL = {
    "kind": "drills",
    "situations": {"leak": {"prior": 0.8}},
    "presented": 0.3,
    "cycles": {"max": 60},
    "limits": {"readiness": {"min": 0.97}},
}
SYSTEM = {"cost": 100, "life": 1000}


@pytest.mark.parametrize(
    ("keys", "start"),
    [
        (
            {"wrongly_failed": 0.1, "situations": {"leak": {"prior": 0.8, "wrongly_failed": 0}}},
            "wrongly_failed: has no effect",
        ),
        ({"system": SYSTEM | {"staff": 5}}, "Give cycle.hours"),
        ({"system": SYSTEM, "cycle": {"hours": 1}}, "Give system.staff"),
        ({"minimize": "cost"}, "minimize: cost is 0 for every course"),
        ({"limits": {"hours": {"max": 9}}, "maximize": "gain"}, "limits.hours: hours is 0"),
        ({"limits": {}}, "cycles: nothing asks for readiness"),
    ],
)
def test_warnings(keys, start):
    (warning,) = optimizer.check(MODEL | keys)
    assert start in warning


def test_a_stopped_search_tries_the_longest_course():
    model = optimizer.load(MODEL | {"presented": 1e-4, "cycles": {"max": 100_000}})
    stopped = run(model, Request(ticking_clock(0)))
    assert (stopped.status, stopped.choices) == ("feasible", {"cycles": 100_000})
    needed = math.ceil(math.log((0.03 / 0.97) / (0.2 / 0.8), 1 - 1e-4))
    progress = []
    best = run(model, Request(ticking_clock(None, progress.append)))
    assert (best.status, best.choices) == ("optimal", {"cycles": needed})
    assert (progress[-1].best, progress[-1].done) == (needed, 1)
