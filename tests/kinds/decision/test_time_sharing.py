"""A panel that shares out a total time."""

import random

import numpy as np
import pytest

import optimizer


def signal(intensity, prior=0.5, **keys):
    states = {
        "ok": {"mean": 0, "loss": {"high": 10}},
        "high": {"mean": 1, "prior": prior, "loss": {"ok": 10}},
    }
    looking = {"delay": {"cost": 0.1}, "time": {"min": 1e-12, "max": 100}}
    return {"states": states, "noise": {"intensity": intensity}} | looking | keys


def panel(total, *signals, **limits):
    named = dict(zip("abcdefghijkl", signals, strict=False))
    return {"kind": "decision", "panel": named, "limits": {"time": {"max": total}} | limits}


def times(result):
    return [picks["time"] for picks in result.choices.values()]


def test_the_worked_split():
    result = optimizer.solve(panel(8, signal(1), signal(3)))
    assert (result.status, result.method) == ("optimal", "share")
    assert times(result) == pytest.approx([4.517, 3.483], abs=1e-3)
    assert result.objective == pytest.approx(5.190, abs=5e-4)


def test_the_better_of_two_local_minima():
    model = panel(8, signal(1, 0.2), signal(3, 0.2))
    ends = [{"a.time": a, "b.time": b} for a, b in ((8, 1e-12), (1e-12, 8))]
    risks = [optimizer.evaluate(model, picks).objective for picks in ends]
    assert risks == pytest.approx([3.383, 4.209], abs=5e-4)
    result = optimizer.solve(model)
    assert result.status == "optimal"
    # Beyond 7.5 the first signal's delay costs more than it gains, so some time is left over.
    alone = optimizer.solve({"kind": "decision"} | signal(1, 0.2, time={"min": 1, "max": 8}))
    assert result.objective == pytest.approx(alone.objective + 2, rel=1e-9)
    assert times(result) == pytest.approx([7.5, 0], abs=0.05)


def random_signal(r):
    states = {
        "low": {
            "mean": -r.uniform(0.5, 2),
            "prior": r.uniform(0.02, 0.2),
            "loss": {"ok": 20, "high": 40},
        },
        "ok": {"mean": 0, "loss": {"low": 5, "high": 8}},
        "high": {
            "mean": r.uniform(0.5, 2),
            "prior": r.uniform(0.02, 0.2),
            "loss": {"ok": 20, "low": 40},
        },
    }
    noise = {"deviation": r.uniform(0.5, 2), "correlation_time": r.uniform(0.1, 3)}
    keys = {"delay": {"cost": r.uniform(0, 0.05), "exponent": r.choice([0.5, 1, 2])}}
    keys |= r.choice([{}, {"states": states}]) | r.choice([{}, {"noise": noise}])
    return signal(r.uniform(0.3, 4), r.uniform(0.05, 0.5), time={"min": 0.01, "max": 20}, **keys)


def risks_at(keys, grid):
    evaluator = optimizer.load({"kind": "decision"} | keys).evaluator
    thresholds = evaluator.bayes_thresholds({"time": grid}).T
    design = {"time": grid} | dict(zip(evaluator.threshold_names, thresholds, strict=True))
    return evaluator.values(design, evaluator.outcome(design))["risk"]


@pytest.mark.parametrize("seed", range(15))
def test_no_split_on_a_fine_grid_is_better(seed):
    r = random.Random(seed)
    signals = [random_signal(r) for _ in range(3)]
    total = r.randint(1, 12)
    grid = np.arange(1, 100 * total) / 100
    first, second, third = (risks_at(keys, grid) for keys in signals)
    steps = np.add.outer(np.arange(len(grid)), np.arange(len(grid)))
    best_within = np.append(np.minimum.accumulate(third)[::-1][1:], np.inf)
    least = (np.add.outer(first, second) + best_within[np.minimum(steps, len(grid) - 1)]).min()
    result = optimizer.solve(panel(total, *signals))
    assert result.status == "optimal"
    assert least * (1 - 1e-3) < result.objective <= least * (1 + 1e-9)


@pytest.mark.parametrize("seed", range(15))
def test_the_risk_never_sags_further_than_is_allowed_for(seed):
    r = random.Random(seed)
    look = optimizer.load(panel(1, random_signal(r)))._look("a")
    fine = np.linspace(start := 10 ** r.uniform(-2, 1), start * r.choice([1.01, 1.3, 5]), 101)
    verdicts, losses = look.losses(fine)
    chord = np.linspace(losses[0], losses[-1], len(fine))
    assert (chord - losses).max() <= look.sags(fine[::100], verdicts[::100])[0] + 1e-14


def test_of_many_like_signals_only_some_are_watched():
    result = optimizer.solve(panel(10, *[signal(1, 0.15)] * 12))
    assert result.status == "optimal"
    watched = [time for time in times(result) if time > 1e-3]
    assert 1 < len(watched) < 12
    assert watched == pytest.approx([10 / len(watched)] * len(watched), rel=1e-3)


def test_fixed_and_held_times_and_own_limits_come_off_the_total():
    model = panel(8, signal(1), signal(3), signal(2, time=1), **{"time.a": {"max": 2}})
    assert optimizer.solve(model).metrics["time.b"] == pytest.approx(5)
    held = optimizer.solve(model, {"b.time": 6})
    assert (held.status, held.metrics["time.a"]) == ("optimal", pytest.approx(1))
    assert optimizer.solve(panel(0.5, signal(1), signal(2, time=1))).status == "infeasible"


def test_what_cannot_be_shared_out_is_refused_by_name():
    with pytest.raises(optimizer.ModelError, match=r"breaks p_miss\.a"):
        optimizer.solve(panel(8, signal(1), signal(3), **{"p_miss.a": {"max": 0.1}}))
    readings = signal(1, time=None, readings={"interval": 1, "max": 1})
    with pytest.raises(optimizer.ModelError, match="b, which takes readings"):
        optimizer.solve(panel(2, signal(1), readings))
