"""Every case of the reference file, through the public API."""

import pytest

import optimizer
from optimizer.groups import feasible_designs
from tests.data import reference


def close(value):
    return pytest.approx(value, rel=1e-9, abs=0)


def model_of(given):
    model = {
        "kind": "group",
        "operator": {"acts": given.get("p", 0.9), "acts_falsely": given.get("v", 0.1)},
        "schemes": [given["scheme"]],
        "faulty": {"weights": given["m_weights"]} if "m_weights" in given else given["m"],
        **{key: given[key] for key in ("placement", "deadline", "window") if key in given},
    }
    if "delay" in given:
        model["operator"]["delay"] = given["delay"]
    if "p_faulty" in given:
        model["faulty_operator"] = {"acts": given["p_faulty"], "acts_falsely": given["v_faulty"]}
    limits = {"p_miss": "alpha", "p_false": "beta", "size": "n_max"}
    model["limits"] = {name: {"max": given[key]} for name, key in limits.items() if key in given}
    return model


def design_of(given):
    return {key: given[key] for key in ("n", "k", "width", "length") if key in given}


def figures_of(evaluation):
    names = {
        "ready_time": "t_ready",
        "safe_time": "t_safe",
        "acts_when_ready": "p_at_t_ready",
        "acts_in_time": "p_at_limit",
        "false_reduction": "false_reduction_factor",
        "least_acts": "p_min",
        "most_acts_falsely": "v_max",
    }
    details = {names.get(key, key): value for key, value in evaluation.details.items()}
    return {"n": evaluation.metrics["size"], **evaluation.choices, **evaluation.metrics, **details}


def size(case):
    model, exact = model_of(case["inputs"]), dict(case["exact"])
    result = optimizer.solve(model)
    assert result.status == ("optimal" if exact.pop("feasible") else "infeasible")
    if published := exact.pop("published_design", None):
        metrics = optimizer.evaluate(model, design_of(case["published"])).metrics
        assert {key: metrics[key] for key in published} == close(published)
    assert {key: figures_of(result.best)[key] for key in exact} == close(exact)


def explained(case):
    given = case["inputs"]
    return optimizer.evaluate(model_of(given), design_of(given), explain=True)


def evaluate(case):
    figures = figures_of(explained(case))
    assert {key: figures[key] for key in case["exact"]} == close(case["exact"])


def tolerance(case):
    evaluation = explained(case)
    figures = evaluation.metrics | evaluation.details["stuck"][case["inputs"]["m"]]
    assert {key: figures[key] for key in case["exact"]} == close(case["exact"])


def break_down(case):
    classes = explained(case).details["placements"]
    assert sum(row["placements"] for row in classes) == case["exact"]["total_placements"]
    for row, exact in zip(classes, case["exact"]["classes"], strict=True):
        assert row == {key: close(value) for key, value in exact.items()}


def listing(case):
    model, exact = model_of(case["inputs"]), case["exact"]
    model["limits"].setdefault("size", {"max": 500})
    table = feasible_designs(optimizer.load(model))
    if "length_by_width" in exact:
        for width, (least, most) in exact["length_by_width"].items():
            assert list(table.length[table.width == int(width)]) == list(range(least, most + 1))
    else:
        for spare, sizes in exact["n_by_n_minus_k"].items():
            assert list(table.n[table.n - table.k == int(spare)]) == sizes


CHECKS = {
    "Size": size,
    "Evaluate": evaluate,
    "Operator": evaluate,
    "Window": evaluate,
    "Tolerance": tolerance,
    "Break": break_down,
    "List": listing,
}


@pytest.mark.parametrize("case", reference("groups"), ids=lambda case: case["id"])
def test_reference_case(case):
    CHECKS[case["question"].split()[0].rstrip(":")](case)
