"""Studies keep a probability that multiplies a probability."""

import pytest

import optimizer


def table(other):
    return {
        "kind": "selection",
        "parameters": {"p": {"value": 0.95, "uniform": [0.9, 1.1]}},
        "operations": {
            "weld": {"robot": {"ok": "p"}, "manual": {"ok": 0.5}},
            "paint": {"spray": {"ok": other}},
        },
        "multiply": ["ok"],
        "maximize": "ok",
    }


def test_draws_above_one_are_cut_off_and_counted():
    study = optimizer.uncertainty(table(0.8), samples=16, sobol=False, workers=1)
    assert (study.cut_off, study.invalid) == (8, 0)
    assert list(study.draws["ok"]) == pytest.approx(list(0.8 * study.draws["p"].clip(upper=1)))


def test_a_factor_that_is_no_probability_is_not_cut_off():
    study = optimizer.uncertainty(table(2), samples=16, sobol=False, workers=1)
    assert study.cut_off == 0
    assert list(study.draws["ok"]) == pytest.approx(list(2 * study.draws["p"]))


def test_a_range_ends_at_one():
    (found,) = optimizer.sensitivity(table(0.8)).ranges.to_dict("records")
    assert (found["low"], found["high"], found["high_reason"]) == (pytest.approx(0.5), 1, "range")


def test_a_figure_can_still_be_set_above_one():
    model = optimizer.load(table(0.8), values={"operations.paint.spray.ok": 2})
    assert optimizer.solve(model).objective == pytest.approx(1.9)
