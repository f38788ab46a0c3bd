"""The group kind as users and other kinds meet it."""

import math

import numpy as np
import pytest
from scipy import stats

import optimizer
from optimizer.formulas.channels import FIELDS
from optimizer.groups import GroupSpec, Operator, feasible_designs

OPERATOR = {"acts": 0.9, "acts_falsely": 0.1}
DELAYED = OPERATOR | {"delay": {"mean": 1, "sd": 0.2}}


def model(**keys):
    return {"kind": "group", "operator": OPERATOR, **keys}


def errors_of(most, **others):
    return {"p_miss": {"max": most}, "p_false": {"max": most}, **others}


def test_the_example_ranks_the_schemes(cli):
    result = cli("solve", "example:group", "--json").json
    assert result["choices"] == {"scheme": "k_of_n", "n": 7, "k": 4}
    assert [entry["metrics"]["size"] for entry in result["details"]["schemes"]] == [7, 16, 16]


def test_a_rectangle_can_win():
    limits = {"p_miss": {"max": 0.02}, "p_false": {"max": 0.037}}
    typed = GroupSpec(operator=Operator(**OPERATOR), limits=limits)
    assert optimizer.solve(typed).choices == {"scheme": "parallel_series", "width": 2, "length": 2}


def test_limits_of_1e_12_are_met_by_the_least_majority():
    result = optimizer.solve(model(limits=errors_of(1e-12)))
    size = next(n for n in range(1, 200, 2) if stats.binom.cdf(n // 2, n, 0.9) <= 1e-12)
    assert (result.status, result.objective) == ("optimal", size)


def test_an_impossible_target_comes_with_the_best_that_can_be_reached():
    result = optimizer.solve(model(limits=errors_of(0.001, size={"max": 3})))
    assert result.status == "infeasible"
    reach = {entry.metric: entry.with_others for entry in result.conflict}
    assert reach == pytest.approx({"p_miss": 0.271, "p_false": 0.271, "size": 9})


def test_operators_no_better_than_chance_are_infeasible_at_any_size():
    result = optimizer.solve(
        model(operator={"acts": 0.5, "acts_falsely": 0.5}, limits=errors_of(0.1))
    )
    assert result.status == "infeasible"
    assert "any size" in result.notes[0]


def test_nothing_is_claimed_of_groups_too_large_to_try():
    poor = model(operator={"acts": 0.51, "acts_falsely": 0.5})
    assert optimizer.solve(poor | {"limits": errors_of(0.01)}).status == "unknown"
    result = optimizer.solve(
        poor | {"p_command": 0.5, "miss_loss": 1, "false_loss": 1, "minimize": "damage"}
    )
    assert result.status == "feasible"
    assert "Add a limit on size" in result.notes[-1]


def test_a_search_that_is_stopped_has_a_valid_bound():
    result = optimizer.solve(model(limits=errors_of(1e-12)), time_limit=0)
    assert (result.status, result.stopped, result.bound) == ("unknown", "time_limit", 33)


@pytest.mark.parametrize(
    ("delay", "law"),
    [
        ({"mean": 2, "sd": 0.5}, stats.norm(2, 0.5)),
        ({"distribution": "exponential", "mean": 2}, stats.expon(scale=2)),
        (
            {"distribution": "lognormal", "mean": 2, "sd": 1},
            stats.lognorm(math.sqrt(math.log(1.25)), scale=2 / math.sqrt(1.25)),
        ),
    ],
)
def test_each_delay_gives_its_deadline_and_ready_time(delay, law):
    timed = model(operator=OPERATOR | {"delay": delay}, deadline=2.5, ready_miss=0.04)
    metrics = optimizer.evaluate(timed, {"n": 2, "k": 1}).metrics
    assert metrics["p_miss"] == pytest.approx((1 - 0.9 * law.cdf(2.5)) ** 2)
    assert metrics["time"] == pytest.approx(law.ppf(0.8 / 0.9))


def test_a_limit_on_the_ready_time_is_a_deadline():
    by_limit = model(operator=DELAYED, limits=errors_of(0.001, time={"max": 1.1}))
    by_deadline = model(operator=DELAYED, limits=errors_of(0.001), deadline=1.1)
    assert optimizer.solve(by_limit).choices == optimizer.solve(by_deadline).choices


def test_the_ready_time_keeps_its_meaning_in_other_questions():
    problem = optimizer.load(model(operator=DELAYED, limits=errors_of(0.01)))
    design = {"n": 5, "k": 2}
    time = optimizer.evaluate(problem, design).metrics["time"]
    assert optimizer.evaluate(problem.asking(problem.goal, []), design).metrics["time"] == time


def test_a_group_that_is_never_ready_has_an_infinite_time():
    evaluation = optimizer.evaluate(model(operator=DELAYED, ready_miss=0.01), {"n": 1, "k": 1})
    assert evaluation.to_dict()["infinite"] == ["time"]


def test_channels_are_the_distinct_small_groups_that_meet_the_limits():
    operator = OPERATOR | {"cost": 4, "time": 2}
    channels = optimizer.load(model(operator=operator, limits=errors_of(0.04))).channels()
    rectangles = ["parallel-series-2x2", "series-parallel-2x2"]
    assert list(channels) == ["2-of-3", *rectangles, "3-of-5"]
    figures = {key: getattr(channels["2-of-3"], key) for key in FIELDS}
    assert figures == pytest.approx(
        {
            "acts": 0.972,
            "misses": 0.028,
            "acts_falsely": 0.028,
            "stays_quiet": 0.972,
            "time": 2,
            "cost": 12,
        }
    )


def test_a_size_limit_or_current_sets_the_channels():
    assert "4-of-7" in optimizer.load(model(limits={"size": {"max": 7}})).channels()
    assert list(optimizer.load(model(current={"n": 9, "k": 2})).channels()) == ["2-of-9"]
    with pytest.raises(optimizer.ModelError, match="max on size"):
        optimizer.load(model(limits=errors_of(1e-6))).channels()


@pytest.mark.parametrize("placement", ["worst", "random"])
@pytest.mark.parametrize("path", ["operator.acts", "faulty_operator.acts_falsely", "p_command"])
@pytest.mark.parametrize(
    "picks", [{"n": 5, "k": 3}, {"scheme": "series_parallel", "width": 2, "length": 3}]
)
def test_arrays_of_inputs_give_what_single_evaluations_give(placement, path, picks):
    keys = {"faulty_operator": {"acts_falsely": 0.5}, "p_command": 0.5, "miss_loss": 9}
    problem = optimizer.load(model(faulty={"weights": [0.5, 0.5]}, placement=placement, **keys))
    design, chances = optimizer.evaluate(problem, picks).choices, np.array([0, 0.7, 1])
    values = problem.score_inputs(design, {problem.input_places[path]: chances})
    for row, chance in enumerate(chances):
        single = optimizer.evaluate(optimizer.load(problem, values={path: chance}), picks).metrics
        assert {name: values[name][row] for name in single} == pytest.approx(single)


def test_picks_may_replace_the_scheme_of_current_but_are_never_ignored(cli):
    picks = ["--pick", "n=5", "--pick", "k=3"]
    run = cli("evaluate", "example:group", "--pick", "scheme=k_of_n", *picks, "--json")
    assert run.json["choices"] == {"scheme": "k_of_n", "n": 5, "k": 3}
    run = cli("evaluate", "example:group", *picks)
    assert run.status == 2
    assert "parallel_series takes width and length" in run.err


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"operator": {"acts": 90, "acts_falsely": 0}}, "write 0.9"),
        ({"schemes": []}, "is empty"),
        ({"schemes": ["k_of_m"]}, "k_of_n"),
        ({"faulty": 1.5}, "whole number"),
        ({"faulty": {"weights": [0.5, 0.4]}}, "sum to 0.9"),
        ({"faulty": {"min": 3, "max": 2}}, "at most max"),
        ({"deadline": 2}, "needs operator.delay"),
        ({"operator": DELAYED, "deadline": 2, "window": 2}, "Keep one"),
        ({"operator": OPERATOR | {"delay": {"mean": 1}}}, "standard deviation"),
        ({"miss_loss": 5}, "p_command: missing"),
        ({"limits": {"cost": {"max": 5}}}, "not a metric"),
        ({"current": {"n": 2, "k": 3}}, "at most n"),
        ({"current": {"n": 0, "k": 1}}, "from 1 to 1,000"),
        ({"current": {"size": 3}}, "not a choice"),
        ({"current": {"scheme": "k_of_n", "width": 3}}, "takes n and k"),
    ],
)
def test_bad_models_get_a_clear_error(keys, words):
    with pytest.raises(optimizer.ModelError, match=words):
        optimizer.load(model(**keys))


def test_a_limit_of_zero_is_not_met_by_underflow():
    result = optimizer.solve(model(limits={"p_miss": {"max": 0}}))
    assert result.status == "infeasible"


def test_the_fastest_groups_are_those_of_the_full_list():
    limits = errors_of(0.001, size={"max": 40})
    problem = optimizer.load(model(operator=DELAYED, minimize="time", limits=limits))
    times = [entry.objective for entry in optimizer.solve(problem, top=3).top]
    assert times == pytest.approx(sorted(feasible_designs(problem).time)[:3])
