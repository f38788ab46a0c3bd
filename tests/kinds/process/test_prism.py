import pytest

import optimizer
from tests.data import reference
from tests.kinds.process.line_tangles import LineTangle
from tests.solvers.storm import checked_by_storm, needs_storm

STEPS = {
    "W": {"errors": {"a": 0.2, "b c": 0.1}, "time": 2, "cost": 1, "uses": {"night shift": 3}},
    "R": {"fixes": 0.8, "errors": {"a": 0.05}, "time": 1.5},
    "K": {"detects": 0.7, "detects_hard": 0.1, "false_alarm": 0.06, "time": 0.5},
}
SCRAPPING = {"do": ["W", "R"], "check": "K", "max_checks": 2}
BLOCKS = {
    "vote": [{"repeat": 3, "do": SCRAPPING, "need": "majority"}, "R"],
    "parallel": ["W", {"parallel": ["W", SCRAPPING, "R"], "need": 2}],
    "route": ["W", {"test": "K", "fail": {"repeat": 2, "do": "R"}}],
    "sample": ["W", {"check": "K", "on_reject": "repair", "rework": "R", "sample": 0.3}],
    "nested": ["W", {"do": SCRAPPING, "check": "K", "sees": "all", "rework": "R"}],
}


def assert_confirmed(model, choices, folder, metrics):
    figures = checked_by_storm(optimizer.export(model, "prism", choices), folder)
    assert figures.keys() >= set(metrics)
    ours = optimizer.evaluate(model, choices).metrics
    assert figures == pytest.approx({name: ours[name] for name in figures}, rel=1e-9, abs=0)


@needs_storm
@pytest.mark.parametrize("case", reference("process"), ids=lambda case: case["id"])
def test_storm_confirms_the_reference_designs(case, tmp_path):
    metrics = ["damage", "time", "cost", "p_clean", "p_scrap"]
    assert_confirmed(case["model"], case["evaluate"]["choices"], tmp_path, metrics)


@needs_storm
@pytest.mark.parametrize("name", BLOCKS)
def test_storm_confirms_votes_routes_and_hard_defects(name, tmp_path):
    model = {
        "kind": "process",
        "defects": {"a": {"loss": 5, "hard": 0.2}, "b c": 3},
        "incoming": {"a": 0.1},
        "scrap_loss": 2,
        "steps": STEPS,
        "process": BLOCKS[name],
    }
    assert_confirmed(model, None, tmp_path, ["damage", "night shift", "p_defect.b c"])


@needs_storm
@pytest.mark.parametrize("seed", range(16))
def test_storm_confirms_the_keys_of_a_line(seed, tmp_path):
    tangle = LineTangle(seed, blocks=2)
    assert_confirmed(tangle.model, tangle.design(), tmp_path, ["damage", "time", "p_scrap"])


def test_the_file_has_the_steps_and_not_their_totals():
    text = optimizer.export(
        "example:two-operations", "prism", dict.fromkeys(["K1", "K2", "K3"], "v1")
    )
    assert "// P3, item clean" in text
    assert "true : 3.15;" in text


def test_a_design_must_be_named():
    steps = {"W": {"variants": {"a": {"time": 1}, "b": {"time": 2}}}}
    model = {"kind": "process", "defects": {"d": 1}, "steps": steps, "process": "W"}
    with pytest.raises(optimizer.ModelError, match="Nothing is picked for W"):
        optimizer.export(model, "prism")
    assert "Design: W = b" in optimizer.export(model | {"current": {"W": "b"}}, "prism")
