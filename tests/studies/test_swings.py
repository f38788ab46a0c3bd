"""The figures of a tornado are evaluations at values that can occur, with each input once."""

import random

import numpy as np
import pytest

import optimizer
from optimizer.core.clock import Clock
from optimizer.core.rebinding import with_values
from optimizer.studies.running import metrics_asked
from optimizer.studies.sensitivity.swings import SwingParams, find_swings

SCREENED = SwingParams(processor_seconds=0)


def swings_of(source, params=None):
    model = optimizer.load(source)
    design = optimizer.solve(model).choices
    found = find_swings(model, design, metrics_asked(model), Clock(), params)
    return model, design, found


def by_input(found):
    return {swing.input: swing for swing in found.swings}


@pytest.mark.parametrize("name", ["group", "two-operations", "abort", "selection", "relay"])
def test_each_figure_is_what_evaluate_gives_at_that_value(name):
    model, design, found = swings_of(f"example:{name}")
    for metric in metrics_asked(model):
        for swing in found.weightiest(metric)[:2]:
            for value, figures in ((swing.low, swing.at_low), (swing.high, swing.at_high)):
                there = optimizer.evaluate(with_values(model, {swing.input: value}), design)
                assert figures[metric] == pytest.approx(there.metrics[metric], rel=1e-9)
                assert figures[None] == pytest.approx(there.objective, rel=1e-9)
    assert found.swings


def test_a_parameter_goes_over_its_law_and_stands_for_the_key_that_it_feeds():
    *_, found = swings_of("example:group")
    (swing,) = found.weightiest("p_miss")
    assert (swing.input, swing.low, swing.high, swing.by_law) == ("acts", 0.9855, 0.9945, True)
    assert 0 < swing.at_high["p_miss"] < found.stated["p_miss"] < swing.at_low["p_miss"]


def test_an_input_without_a_law_stays_in_its_range():
    steps = {
        "work": {"errors": "slip", "time": "minutes"},
        "more": {"errors": "9 * tenth"},
        "look": {"detects": "1 - miss", "false_alarm": 0, "time": 1},
        "mend": {"fixes": 0.99},
    }
    parameters = {"slip": 0.9, "minutes": 0.9, "miss": 0.05, "tenth": 0.1}
    process = {"do": ["work", "more"], "check": "look", "rework": "mend", "on_reject": "repair"}
    model = {"kind": "process", "defects": {"a": 10}, "parameters": parameters, "steps": steps}
    *_, found = swings_of(model | {"process": process})
    assert {name: (s.low, s.high) for name, s in by_input(found).items()} == {
        "slip": (0.88, 0.92),
        "minutes": (0.72, 1.08),
        "miss": (0.04, 0.06),
        "tenth": (0.08, 0.11),
        "defects.a": (8, 12),
        "steps.look.time": (0.8, 1.2),
        "steps.mend.fixes": (0.988, 0.992),
    }


def test_a_chance_and_its_complement_are_one_input():
    nodes = {"a": {"to": {"ok": 0.9, "bad": 0.1}}}
    model = {"kind": "graph", "start": "a", "ends": {"ok": 0, "bad": 100}, "nodes": nodes}
    *_, found = swings_of(model)
    swings = by_input(found)
    assert set(swings) == {"nodes.a.to.bad", "ends.bad"}
    chance = swings["nodes.a.to.bad"]
    assert (chance.at_low["damage"], chance.at_high["damage"]) == pytest.approx((8, 12))
    assert not chance.alone


def test_a_rate_that_differs_between_products_moves_by_the_same_share_in_each():
    products = {"a": {"share": 0.75, "hard": 1}, "b": {"share": 0.25, "hard": 3}}
    model = {"kind": "process", "defects": {"x": 100}, "products": products, "process": "work"}
    *_, found = swings_of(model | {"steps": {"work": {"errors": "0.01 * hard"}}})
    swing = by_input(found)["steps.work.errors"]
    assert (swing.at_low["damage"], swing.at_high["damage"]) == pytest.approx((1.2, 1.8))
    assert not swing.alone


@pytest.mark.parametrize("seed", range(3))
def test_screening_finds_the_few_inputs_that_weigh_most(seed):
    rng = random.Random(seed)
    damages = [rng.paretovariate(0.7) for _ in range(120)]
    operations = {f"o{n}": {"v": {"damage": damage}} for n, damage in enumerate(damages)}
    *_, found = swings_of({"kind": "selection", "operations": operations}, SCREENED)
    assert found.hidden is not None
    assert len(found.swings) < 50
    weightiest = [f"operations.o{n}.v.damage" for n in np.argsort(damages)[::-1][:3]]
    assert [swing.input for swing in found.weightiest()[:3]] == weightiest


def test_an_expired_clock_leaves_no_figures_and_says_so():
    model = optimizer.load("example:abort")
    found = find_swings(model, optimizer.solve(model).choices, ["p_miss"], Clock(0))
    assert (found.stopped, found.weightiest(), found.weightiest("p_miss")) == (True, [], [])


def test_a_model_that_fails_at_some_value_gives_its_reason(monkeypatch):
    model = optimizer.load("example:abort")
    design = optimizer.solve(model).choices

    def refuse(*_):
        raise optimizer.ModelError("too large")

    monkeypatch.setattr("optimizer.studies.sensitivity.moves.score_in_arrays", refuse)
    assert find_swings(model, design, ["p_miss"], Clock()).failure == "too large"
