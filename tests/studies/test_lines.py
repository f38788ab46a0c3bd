"""The studies of a process with products, a takt, ratios and feeder lines."""

import numpy as np
import pytest

import optimizer
from optimizer.studies.points import Points
from optimizer.studies.scoring import score_in_arrays
from tests.kinds.process.line_tangles import LineTangle

LINE = {
    "kind": "process",
    "defects": {"flaw": 100},
    "parameters": {"pace": {"value": 60, "uniform": [40, 80]}},
    "takt": "pace",
    "volume": 10,
    "products": {"small": {"share": 0.75, "size": 1}, "large": {"share": 0.25, "size": 5}},
    "steps": {
        "make": {"errors": "0.01 * size", "time": 50},
        "test": {"detects": 1, "time": 60, "capital": 1000, "max_copies": 2},
    },
    "process": {"do": "make", "check": "test", "on_reject": "scrap", "scrap_loss": 8},
    "minimize": "total_cost",
}


@pytest.fixture(scope="module")
def sensitivity():
    return optimizer.sensitivity(LINE, ranges=False)


def test_the_other_products_give_way_to_one_share(sensitivity):
    table = sensitivity.elasticities.set_index("input")
    # p_scrap is 0.01 + 0.04 × the share.
    assert table["p_scrap"]["products.large.share"] == pytest.approx(0.04 * 0.25 / 0.02)
    assert table["p_scrap"]["products.small.share"] == pytest.approx(-0.04 * 0.75 / 0.02)


def test_an_input_that_differs_between_products_grows_in_each(sensitivity):
    table = sensitivity.elasticities.set_index("input")
    assert table["value"]["steps.make.errors"] == pytest.approx(0.02)
    assert table["p_scrap"]["steps.make.errors"] == pytest.approx(1)
    assert table["p_scrap"]["products.small.size"] == pytest.approx(0.75 * 0.01 / 0.02)
    assert table["p_scrap"]["products.large.size"] == pytest.approx(0.25 * 0.05 / 0.02)


def test_each_product_keeps_its_own_numbers_in_a_draw():
    steps = LINE["steps"] | {"make": {"errors": "slip * size", "time": 50}}
    parameters = {"pace": 60, "slip": {"value": 0.1, "uniform": [0, 0.4]}}
    study = optimizer.uncertainty(
        LINE | {"steps": steps, "parameters": parameters}, samples=64, sobol=False, compare=False
    )
    slip = study.draws["slip"].to_numpy()
    wanted = 0.75 * slip + 0.25 * np.minimum(5 * slip, 1)
    assert study.draws["p_scrap"].to_numpy() == pytest.approx(wanted)
    assert study.cut_off == np.count_nonzero(slip > 0.2) > 0


def test_a_sweep_refuses_a_point_at_which_one_product_leaves_its_range():
    rows = optimizer.sweep(LINE, {"products.large.size": list(range(85, 125, 5))}).rows
    solved = [row["status"] == "optimal" for row in rows]
    assert solved == [size <= 100 for size in range(85, 125, 5)]


def test_one_more_copy_is_a_jump_and_no_slope(sensitivity):
    table = sensitivity.elasticities.set_index("input")
    assert table["capital"]["steps.test.time"] == table["objective"]["pace"] == 0
    assert table["capital"]["steps.test.capital"] == pytest.approx(1)
    assert any("steps.test.time" in note and "jump" in note for note in sensitivity.notes)
    assert sensitivity.stopped is None


def test_draws_that_overload_a_step_are_infeasible_and_explained():
    study = optimizer.uncertainty(LINE, samples=64, sobol=False, compare=False)
    assert study.p_feasible == pytest.approx(0.75, abs=0.02)
    assert set(study.draws["capital"]) == {1000, 2000}
    assert any("breaks no limit" in note and "overloads make" in note for note in study.notes)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"takt": 45}, "overloads make"),
        ({"takt": 55, "limits": {"capital": {"max": 1500}}}, "breaks capital ≤ 1500"),
    ],
)
def test_a_takt_that_leaves_no_design_is_named(changes, words):
    result = optimizer.solve(LINE | changes)
    assert result.status == "infeasible"
    assert any("The takt is in the way" in note and words in note for note in result.notes)


def test_the_takt_is_not_blamed_for_a_limit_that_it_has_no_part_in():
    result = optimizer.solve(LINE | {"limits": {"p_scrap": {"max": 0.001}}})
    assert (result.status, result.notes) == ("infeasible", [])


@pytest.mark.parametrize("seed", range(10))
def test_arrays_of_inputs_give_the_figures_of_each_model_alone(seed):
    tangle = LineTangle(seed, blocks=2)
    problem = optimizer.load(tangle.model)
    design = problem.complete(tangle.design())
    free = [
        place
        for place, given in problem.inputs.items()
        if not given.range.whole and not {"share", "probability", "hard"} & set(place)
    ]
    moved = [place for place in free if len(place) < 4 or tangle.chance(0.2)]
    points = Points(problem, {p: problem.inputs[p].value * np.array([0.9, 0.6]) for p in moved})
    scored = score_in_arrays(points, design)
    for index in range(points.count):
        alone = optimizer.evaluate(points.model_at(index), design)
        found = {name: scored.values[name][index] for name in alone.metrics}
        assert found == pytest.approx(alone.metrics, rel=1e-9, abs=1e-12)
        assert scored.feasible[index] == alone.feasible


def test_a_front_with_many_types_is_searched_and_not_listed():
    types = [f"d{number}" for number in range(13)]
    variants = {"rough": {"errors": {"d0": 0.1}}, "fine": {"capital": 1}}
    steps = {f"W{number}": {"variants": variants} for number in range(7)}
    model = {"kind": "process", "defects": dict.fromkeys(types, 1), "steps": steps}
    front = optimizer.frontier(model | {"process": list(steps)}, "capital", points=3)
    assert {point.method for point in front.points} == {"search"}
    for point in front.points:
        assert point.objective == pytest.approx(1 - 0.9 ** (7 - point.metrics["capital"]))
