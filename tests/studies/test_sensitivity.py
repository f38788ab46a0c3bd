import pytest

import optimizer
from tests.studies.models import KINDS, LISTED, model, optimum


def at(data, design, **values):
    return optimizer.evaluate(optimizer.load(data, values=values), design)


@pytest.mark.parametrize("kind", KINDS)
def test_elasticities_are_those_of_the_evaluator(kind):
    data = model(kind)
    study = optimizer.sensitivity(data, ranges=False)
    table, design = study.elasticities.set_index("input"), study.design
    weights = table["objective"].abs().round(7)
    assert weights.is_monotonic_decreasing
    assert weights.iloc[0] > 0
    tried = [name for name in table.index if ".to." not in name and table["value"][name]]
    assert "slip" in tried
    for name in tried:
        value = table["value"][name]
        up, down = (at(data, design.choices, **{name: value * f}) for f in (1 + 1e-6, 1 - 1e-6))
        for metric, base in design.metrics.items():
            if base:
                expected = (up.metrics[metric] - down.metrics[metric]) / base / 2e-6
                assert table[metric][name] == pytest.approx(expected, rel=1e-4, abs=1e-6), name


def test_chances_that_sum_to_one_move_together():
    table = optimizer.sensitivity(model("graph"), {}, ranges=False).elasticities.set_index("input")
    assert table["damage"]["nodes.work.variants.slow.to.flawed"] == pytest.approx(1)
    assert table["damage"]["nodes.work.variants.slow.to.sound"] == pytest.approx(-0.88 / 0.12)


def test_a_probability_near_one_keeps_its_digits():
    parts = {"a": {"reliability": 0.9999, "uses": {"cost": 1}}}
    data = {"kind": "redundancy", "subsystems": {"pump": {"max": 4, "components": parts}}}
    row = optimizer.sensitivity(data | {"maximize": "reliability"}).elasticities.iloc[0]
    assert row["reliability"] == pytest.approx(4e-12 * 0.9999, rel=1e-6, abs=0)
    assert row["p_failure"] == pytest.approx(-4 * 9999, rel=1e-6)


def test_the_variants_that_are_not_picked_have_no_effect():
    variants = {f"v{n}": {"damage": 1 + n} for n in range(70)}
    data = {"kind": "selection", "operations": {"x": variants}, "minimize": "damage"}
    table = optimizer.sensitivity(data, ranges=False).elasticities
    assert table["damage"].tolist() == pytest.approx([1] + [0] * 69)


@pytest.mark.parametrize("kind", LISTED)
def test_the_design_is_best_within_its_range_and_not_beyond(kind):
    data = model(kind, 1)
    study = optimizer.sensitivity(data)
    (row,) = study.ranges.to_dict("records")

    def is_best(slip):
        design = at(data, study.design.choices, slip=slip)
        return design.feasible and design.objective == pytest.approx(
            optimum(data, slip=slip), 1e-10
        )

    assert row["low"] < 0.1 < row["high"]
    assert all(
        map(is_best, (row["low"] + 1e-6, (row["low"] + row["high"]) / 2, row["high"] - 1e-6))
    )
    for end, step in (("low", -1e-4), ("high", 1e-4)):
        if row[f"{end}_reason"] in ("design", "infeasible"):
            assert not is_best(row[end] + step)


def test_a_range_ends_where_the_model_does():
    parts = {"a": {"reliability": "good"}, "b": {"reliability": 0.5}}
    data = {"kind": "redundancy", "subsystems": {"x": {"max": 1, "components": parts}}}
    study = optimizer.sensitivity(data | {"parameters": {"good": 0.9}, "maximize": "reliability"})
    (row,) = study.ranges.to_dict("records")
    assert (row["low"], row["low_reason"]) == (pytest.approx(0.5), "design")
    assert row["below"] == {"x": {"from": {"a": 1}, "to": {"b": 1}}}
    assert (row["high"], row["high_reason"]) == (1, "range")


def test_there_are_no_ranges_for_a_continuous_design_or_one_that_is_not_best():
    for study in (
        optimizer.sensitivity(model("budget")),
        optimizer.sensitivity(model("graph"), {}),
    ):
        assert study.ranges.empty
        assert study.notes[0].startswith("No ranges")


def test_the_command(cli):
    run = cli("sensitivity", "example:two-operations", "--no-ranges", "--json")
    assert run.json["inputs"][0]["input"] == "steps.K3.variants.v1.detects"
    run = cli("sensitivity", "example:group", "--range", "acts", "--metric", "p_false")
    assert "Where the design stays best" in run.out
    assert cli("sensitivity", "example:group", "--range", "act").status == 2


def test_metrics_can_be_left_out():
    whole = optimizer.sensitivity("example:redundancy", ranges=False).elasticities
    study = optimizer.sensitivity("example:redundancy", metrics=["p_failure"], ranges=False)
    assert "p_failure" in study.elasticities and "components" not in study.elasticities
    assert study.elasticities.equals(whole.drop(columns="components"))
    assert "p_failure" in study.to_data()["inputs"][0]["elasticities"]
    with pytest.raises(optimizer.ModelError, match="p_failure"):
        optimizer.sensitivity("example:redundancy", metrics=["p_falure"])
