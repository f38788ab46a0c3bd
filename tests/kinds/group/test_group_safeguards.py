"""Warnings, time limits, and the comparison with the current design."""

import pytest

import optimizer
from optimizer.core.protocol import Request
from optimizer.core.solving import run
from tests.ticking import ticking_clock

OPERATOR = {"acts": 0.99, "acts_falsely": 0.01}
LIMITS = {"p_miss": {"max": 1e-4}, "p_false": {"max": 1e-4}}
MODEL = {"kind": "group", "operator": OPERATOR, "limits": LIMITS}
DELAYED = OPERATOR | {"delay": {"mean": 1, "sd": 0.3}}
STAKES = {"p_command": 0.1, "miss_loss": 9, "false_loss": 1}


@pytest.mark.parametrize(
    ("keys", "start"),
    [
        ({"placement": "random"}, "placement: has no effect while faulty is 0"),
        ({"placement": "random", "faulty": 1, "schemes": ["k_of_n"]}, "has no effect in k_of_n"),
        ({"faulty": 1, "faulty_operator": OPERATOR}, "faulty: has no effect"),
        ({"working": "together"}, "working: has no effect"),
        ({"operator": DELAYED, "limits": {}}, "operator.delay: has no effect"),
        (STAKES | {"p_command": 0}, "miss_loss: has no effect"),
        (STAKES | {"p_command": 1}, "false_loss: has no effect"),
        ({"limits": {"p_miss": {"max": 1e-4}}, "minimize": "size"}, "fires when anyone acts"),
        (STAKES | {"miss_loss": 0, "limits": {}, "minimize": "damage"}, "only when all act"),
    ],
)
def test_warnings(keys, start):
    (warning,) = optimizer.check(MODEL | keys)
    assert start in warning


@pytest.mark.parametrize("placement", ["worst", "random"])
@pytest.mark.parametrize("scheme", ["parallel_series", "series_parallel"])
@pytest.mark.parametrize("faulty", [(0.2, 0.6), (0.999, 0.001), (0.999, 0.6)])
def test_a_range_of_faulty_operators_is_as_bad_as_its_worst_number(placement, scheme, faulty):
    model = MODEL | {"placement": placement}
    model["faulty_operator"] = dict(zip(OPERATOR, faulty, strict=True))
    design = {"scheme": scheme, "width": 2, "length": 3}
    each = [optimizer.evaluate(model | {"faulty": n}, design).metrics for n in range(1, 9)]
    worst = optimizer.evaluate(model | {"faulty": {"min": 1, "max": 8}}, design).metrics
    for name in ("p_miss", "p_false"):
        assert worst[name] == pytest.approx(max(metrics[name] for metrics in each), rel=1e-12)


def test_the_clock_stops_a_search_inside_a_batch_and_current_stands_in():
    current = {"scheme": "k_of_n", "n": 41, "k": 21}
    model = MODEL | {"operator": DELAYED, "faulty": 10, "minimize": "time", "current": current}
    result = run(optimizer.load(model), Request(ticking_clock(20)))
    assert (result.status, result.choices) == ("feasible", current)


def test_a_current_group_beyond_the_search_is_refused_or_is_infeasible():
    with pytest.raises(optimizer.ModelError, match="from 1 to 1,000"):
        optimizer.load(MODEL | {"current": {"n": 1001, "k": 500}})
    with pytest.raises(optimizer.ModelError, match="has no variant"):
        optimizer.load(MODEL | {"schemes": ["k_of_n"], "current": {"scheme": "parallel_series"}})
    limits = {"size": {"max": 5}, "p_false": {"max": 1e-4}}
    model = MODEL | {"minimize": "p_miss", "limits": limits, "current": {"n": 9, "k": 4}}
    result = optimizer.solve(model)
    assert (result.status, result.current.feasible) == ("optimal", False)


def test_an_error_that_was_never_drawn_is_not_called_exact():
    drawn = optimizer.simulate(MODEL, {"n": 9, "k": 5}, items=1000)
    assert (drawn.metrics["p_miss"], drawn.standard_errors["p_miss"]) == (0, 0.001)
    assert drawn.standard_errors["size"] == 0
