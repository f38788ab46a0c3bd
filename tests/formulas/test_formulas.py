import itertools
import math
from dataclasses import astuple

import pytest

from optimizer import ModelError, training
from tests.data import reference

CASES = {case["id"]: (case["inputs"], case["exact"]) for case in reference("training")}


def near(value, rel=1e-8):
    return pytest.approx(value, rel=rel)


def test_ranking_by_slowdown():
    given, exact = CASES["selection-stress-ranking"]
    ranked = training.rank_by_slowdown(*(dict(enumerate(x, start=1)) for x in given.values()))
    assert list(ranked) == exact["ranking"]
    assert [ranked[candidate] for candidate in sorted(ranked)] == near(exact["slowdown"])


def test_selection():
    given, exact = CASES["selection-intersection"]
    found = [training.select_operators(given["rankings"], places) for places in given["places"]]
    assert [selection.depth for selection in found] == exact["depth"]
    assert [set(selection.selected) for selection in found] == [*map(set, exact["selected"])]


def test_selection_with_tied_classes():
    found = training.select_operators([["a", "b", "c"], {"a": 3, "b": 1, "c": 1}], 2)
    assert (found.selected, found.depth) == (["b", "a"], 3)


def test_discrimination():
    given, exact = CASES["discrimination-threshold"]
    arguments = (given["means"], given["standard_deviation"], given["priors"][0])
    found = training.discrimination(*arguments)
    assert [*found.thresholds, found.p_error, found.p_second_seems_larger] == near(
        [*exact.values()]
    )
    assert training.discrimination(*arguments, exact["threshold"]).p_error == near(found.p_error)
    assert training.discrimination(*arguments, threshold=11.5).p_error == near(0.2266273524)


def test_a_rare_stimulus_may_never_be_named():
    found = training.discrimination((0, 1), (5, 1), p_first=0.99)
    assert (found.thresholds, found.p_error) == ((), near(0.01))


def test_reproduction_spread():
    given, exact = CASES["observer-variance"]
    assert astuple(training.reproduction_spread(*given.values())) == near(tuple(exact.values()))


def test_observer_check():
    given, exact = CASES["observer-check"]
    names = ("variance", "reproductions", "gap", "trials", "error_rate", "confidence")
    arguments = dict(zip(names, given.values(), strict=True))
    consistent, *figures = astuple(training.check_observer(**arguments))
    assert [*figures, consistent] == [near(value) for value in exact.values()]
    assert not training.check_observer(**arguments | {"error_rate": 0.1}).consistent


def test_perception_of_a_derived_quantity():
    given, exact = CASES["perception-propagation"]
    found = training.perceived(
        lambda x1, x2: x1**2 * x2,
        given["means"],
        given["standard_deviations"],
        weber_fractions=given["weber_fractions"],
    )
    assert [found.weber_fraction, *astuple(found)[:4]] == near([*exact.values()][:5], 1e-7)
    assert found.second_order_variance == near(exact["variance_true"], 2e-3)


def test_perception_with_correlated_inputs():
    both = [[1, 0.5], [0.5, 1]]
    found = training.perceived(lambda x, y: x * y, [0, 0], [2, 3], correlations=both)
    assert (found.second_order_mean, found.second_order_variance) == near((3, 36 * 1.25))


def test_information():
    given, exact = CASES["information-noise"]
    assert training.information_through_noise(**given) == near(exact["bits"])
    given, exact = CASES["information-vector"]
    assert training.information_conveyed(*given.values()) == near(exact["bits"])
    given, exact = CASES["information-delay"]
    delayed = math.exp(-given["delay"] / 10)
    assert training.information_with_correlation(delayed) == near(exact["bits"])
    for time in (exact["correlation_time"], 1e-7, 1e7):
        assert training.correlation_time(lambda t, time=time: math.exp(-t / time)) == near(time)


def test_best_code_weight():
    given, exact = CASES["answers-code-weight"]
    found = [training.best_code_weight(given["bits"], forms) for forms in given["correct_forms"]]
    assert found == exact["ones"]


@pytest.mark.parametrize("name", ["answers-guessing-one-form", "answers-guessing-three-forms"])
def test_guessing(name):
    given, exact = CASES[name]
    tries = given["lesson_seconds"] // given["seconds_per_try"]
    found = training.guessing(given["bits"], given["ones"], given["correct_forms"], tries)
    assert astuple(found) == near(tuple(value for key, value in exact.items() if key != "tries"))


def test_guessing_agrees_with_enumeration():
    codes = [set(ones) for ones in itertools.combinations(range(5), 3)]
    passes = [
        any(first & second <= guess for guess in guesses)
        for first, second in itertools.product(codes, repeat=2)
        for guesses in itertools.combinations(codes, 3)
    ]
    assert training.guessing(5, 3, 2, tries=3).p_success == near(sum(passes) / len(passes))
    assert training.guessing(5, 3, 2, tries=99).p_success == near(1)


def test_equipment():
    given, exact = CASES["equipment-availability"]
    figures = list(given.values())
    found = [
        *astuple(training.uptime(*figures[:2])),
        training.equipment_reliability(*figures[2:4]),
        training.equipment_effectiveness(*figures[4:]),
    ]
    assert found == near([*exact.values()])
    given, exact = CASES["equipment-seats"]
    assert training.seats(**given) == exact["seats"]
    assert [training.seats(1 / count) for count in range(1, 200)] == [*range(1, 200)]


@pytest.mark.parametrize(
    ("function", "arguments", "message"),
    [
        (training.select_operators, ([[1, 2, 3], [1, 3, 3]], 1), "Ranking 2 leaves out 2"),
        (training.select_operators, ([[1, 2]], 3), "places: got 3"),
        (training.rank_by_slowdown, ({"a": 1}, {"b": 1}), "only one time for a, b"),
        (training.discrimination, ((2, 1), 1), "the smaller first"),
        (training.reproduction_spread, ([1],), "at least 2"),
        (training.perceived, (max, [1, 2], [1]), "have 2, 1 entries"),
        (training.information_conveyed, ([[1]], [[1]], [[2]]), "not positive definite"),
        (training.correlation_time, (lambda lag: 1 / (1 + lag),), "no finite integral"),
        (training.guessing, (20, 21), "ones: got 21"),
        (training.equipment_effectiveness, ([0.5], [1]), "add up to 0.5"),
        (training.uptime, (0, 1), "mean_uptime: got 0"),
    ],
)
def test_bad_arguments(function, arguments, message):
    with pytest.raises(ModelError, match=message):
        function(*arguments)
