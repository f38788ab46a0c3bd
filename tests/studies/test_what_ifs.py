"""The positions of the what-ifs, and the answer at each."""

import math

import pytest

import optimizer
from optimizer.core.clock import Clock
from optimizer.core.holding import holding
from optimizer.studies.running import metrics_asked
from optimizer.studies.sensitivity.swings import find_swings
from optimizer.studies.what_ifs.round_values import values_towards
from optimizer.studies.what_ifs.study import find_what_ifs


def what_ifs(model, solves=math.inf, held=None):
    problem = holding(optimizer.load(model), held)
    result = optimizer.solve(problem)
    swings = result.best and find_swings(problem, result.choices, metrics_asked(problem), Clock())
    study = find_what_ifs(problem, result, swings, solves, Clock())
    return {what_if.control.name: what_if for what_if in study.found}


@pytest.mark.parametrize(
    ("arguments", "values"),
    [
        ((33, 34.6, 3), [33.5, 34, 34.5]),
        ((600_000, 480_000, 1), [500_000]),
        ((0.05, 0.8 * 0.05, 2), [0.045, 0.04]),
        ((1e-4, 1e-6, 4), [3e-5, 1e-5, 3e-6, 1e-6]),
        ((0.999, 0.99999, 2, True), [0.9999, 0.99999]),
        ((7, 9.5, 4, False, True), [8, 9]),
        ((-10, -14, 2), [-12, -14]),
        ((3, 3, 4), []),
        ((3, math.inf, 4), []),
    ],
)
def test_positions_are_round_and_never_beyond_the_end(arguments, values):
    assert values_towards(*arguments) == values


def test_each_position_is_the_best_in_the_list_of_all_designs():
    any_time = optimizer.load("example:selection", limits={"time": {"max": 1000}})
    designs = optimizer.evaluate(any_time, all=True)
    found = what_ifs("example:selection")
    designs = designs[designs["feasible"]]
    fitting = {
        "limits.time.max": lambda bound: designs["time"] <= bound,
        "weld": lambda pick: (designs["time"] <= 30) & (designs["weld"] == pick),
    }
    for name, fits in fitting.items():
        for position in found[name].positions:
            lowest = designs["damage"][fits(position.value)].min()
            assert position.result.status == ("infeasible" if math.isnan(lowest) else "optimal")
            assert position.result.objective == (
                None if math.isnan(lowest) else pytest.approx(lowest)
            )
    statuses = [position.result.status for position in found["limits.time.max"].positions]
    assert statuses[0] == "infeasible"
    assert statuses.count("infeasible") == 1


def test_an_input_stays_within_its_law_and_a_chance_below_one():
    found = what_ifs("example:abort")
    starts = [position.value for position in found["starts"].positions]
    assert len(starts) == 9
    assert starts == sorted(starts)
    assert 0.97 < starts[0] < starts[-1] < 0.99
    assert all(0 < each.value < 1 for each in found["limits.p_miss.max"].positions)


def test_the_slider_of_a_limit_that_nothing_meets_reaches_a_design():
    found = what_ifs(optimizer.load("example:selection", limits={"time": {"max": 3}}))
    what_if = found["limits.time.max"]
    assert what_if.positions[what_if.own].result.status == "infeasible"
    assert what_if.positions[-1].result.status == "optimal"


def test_with_few_solves_a_switch_keeps_the_other_choices():
    best = optimizer.solve("example:selection").choices
    found = what_ifs("example:selection", solves=0)
    assert len(found["limits.time.max"].positions) == 3
    *_, robot = found["weld"].positions
    assert robot.evaluated == robot.result.choices == best | {"weld": "robot"}
    assert robot.result.metrics == optimizer.evaluate("example:selection", robot.evaluated).metrics


def test_a_held_pick_has_no_switch_and_holds_everywhere():
    found = what_ifs("example:selection", held={"weld": "robot"})
    assert "weld" not in found
    designs = [each.result.choices for what_if in found.values() for each in what_if.positions]
    assert {design["weld"] for design in designs if design} == {"robot"}
