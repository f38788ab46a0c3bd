"""Warnings, time limits, and the comparison with the current design."""

import pytest

import optimizer
from optimizer.core.protocol import Request
from optimizer.core.solving import run
from tests.ticking import ticking_clock

CALM = {"mean": 0, "prior": 0.8, "loss": {"fire": 10}}
SIGNAL = {
    "states": {"calm": CALM, "fire": {"mean": 2, "loss": {"calm": 50}}},
    "noise": {"intensity": 2},
    "delay": {"cost": 0.3},
}
MODEL = {"kind": "decision", **SIGNAL}
SPAN = {"min": 0.1, "max": 30}
READINGS = {"readings": {"interval": 0.5, "max": 6}}
OPEN_GAP = {"states": {"calm": CALM, "fire": {"loss": {"calm": 50}}}, "gap": SPAN, "time": 1}


@pytest.mark.parametrize(
    ("keys", "start"),
    [
        (READINGS | {"effort": 2}, "effort: has no effect"),
        ({"time": 1, "delay": {"exponent": 2}}, "delay.exponent: has no effect"),
        ({"time": 1, "delay": {"gap_exponent": 2}}, "delay.gap_exponent: has no effect"),
        ({"time": SPAN, "delay": {}}, "time: watching costs nothing"),
        (READINGS | {"delay": {}}, "readings: watching costs nothing"),
        (OPEN_GAP, "gap: a wider gap costs nothing"),
        ({"time": 1, "minimize": "p_miss"}, "always raising the alarm"),
        ({"time": 1, "minimize": "p_false"}, "never raising the alarm"),
        ({"time": SPAN, "minimize": "time"}, "wrong verdicts count for nothing"),
        (READINGS | {"current": {"readings": 2, "after_2": [0, 1]}}, "current.after_2: has no"),
        (READINGS | {"current": {"readings": 0, "threshold": 1}}, "current.threshold: has no"),
    ],
)
def test_warnings(keys, start):
    (warning,) = optimizer.check(MODEL | keys)
    assert start in warning


def test_a_limit_on_time_answers_the_warning_of_a_panel():
    model = {"kind": "decision", "panel": {"a": SIGNAL | {"time": SPAN, "delay": {}}}}
    (warning,) = optimizer.check(model)
    assert "panel.a.time: watching costs nothing" in warning
    assert optimizer.check(model | {"limits": {"time.a": {"max": 2}}}) == []


@pytest.mark.parametrize("looks", [0, 8, 30])
@pytest.mark.parametrize("form", ["timed", "sequential", "panel"])
def test_a_stopped_solve_is_never_worse_than_current(form, looks):
    timed = SIGNAL | {"time": SPAN}
    model = {
        "timed": MODEL | timed,
        "sequential": MODEL | READINGS | {"limits": {"time": {"max": 1}}},
        "panel": {"kind": "decision", "panel": {"a": timed, "b": SIGNAL | READINGS}},
    }[form]
    best = optimizer.solve(model)
    stopped = run(optimizer.load(model | {"current": best.choices}), Request(ticking_clock(looks)))
    assert stopped.objective <= best.objective


def test_a_stopped_panel_still_sets_every_signal():
    panel = {f"s{index}": SIGNAL | {"time": SPAN} for index in range(30)}
    result = run(optimizer.load({"kind": "decision", "panel": panel}), Request(ticking_clock(20)))
    assert (result.status, list(result.choices)) == ("feasible", list(panel))


def test_a_current_rule_serves_where_induction_cannot_aim_at_a_limit():
    limits = {"time": {"min": 1.9, "max": 2.1}, "p_miss": {"min": 0.4}}
    current = {"readings": 4, "threshold": 2}
    result = optimizer.solve(MODEL | READINGS | {"limits": limits, "current": current})
    assert result.choices == current


@pytest.mark.parametrize("zone", [None, [-50, 50]])
def test_a_long_rule_that_never_stops_early_is_a_fixed_time(zone):
    zones = {f"after_{count}": zone for count in range(1, 60) if zone}
    model = MODEL | {"readings": {"interval": 0.5, "max": 60}}
    waiting = optimizer.evaluate(model, {"readings": 60, **zones}).metrics
    timed = optimizer.evaluate(MODEL | {"time": 30}).metrics
    for name in ("risk", "time", "p_miss", "p_false"):
        assert waiting[name] == pytest.approx(timed[name], rel=1e-9)


def test_a_verdict_that_was_never_drawn_is_not_called_impossible():
    drawn = optimizer.simulate(MODEL | {"time": 60}, items=1000)
    assert drawn.metrics["p_miss"] == 0
    assert drawn.standard_errors["p_miss"] == pytest.approx(1 / 1001)
