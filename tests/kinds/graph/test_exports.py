from pathlib import Path

import pytest

import optimizer
from tests.solvers.other_solver import optimum_of_file
from tests.solvers.storm import checked_by_storm, needs_storm

FAULTS = Path(__file__).parents[2] / "faults"
IDLE_LOOP = {
    "kind": "graph",
    "start": "work",
    "ends": {"done": 0},
    "nodes": {
        "work": {"variants": {"a": {"to": "done", "time": 5}, "b": {"to": "left", "time": 1}}},
        "left": {"variants": {"on": {"to": "right", "time": 1}, "out": {"to": "done"}}},
        "right": {"variants": {"back": {"to": "left", "time": 9}, "out": {"to": "done"}}},
    },
    "maximize": "time",
}


@pytest.mark.parametrize("format", ["lp", "mps"])
def test_an_exported_programme_has_the_same_optimum(format, tmp_path):
    best = optimum_of_file(optimizer.export("example:graph", format), format, tmp_path)
    assert best == pytest.approx(optimizer.solve("example:graph").objective, rel=1e-6)


def test_no_flow_circles_where_no_item_comes(tmp_path):
    assert optimum_of_file(optimizer.export(IDLE_LOOP, "lp"), "lp", tmp_path) == pytest.approx(-5)


@needs_storm
def test_storm_confirms_a_design(tmp_path):
    figures = checked_by_storm(optimizer.export("example:graph", "prism", {}), tmp_path)
    ours = optimizer.evaluate("example:graph").metrics
    assert figures.keys() == ours.keys() - {"p_never", "time_variance"}
    assert figures == pytest.approx({name: ours[name] for name in figures}, rel=1e-12)


@needs_storm
def test_storm_confirms_an_optimum(tmp_path):
    figures = checked_by_storm(optimizer.export(IDLE_LOOP, "prism"), tmp_path)
    assert figures["time"] == optimizer.solve(optimizer.load(IDLE_LOOP, minimize="time")).objective


def test_drawings_keep_any_name_as_text():
    name = 'a "b" <c>\\'
    model = {"kind": "graph", "start": name, "ends": {"end": 2}, "nodes": {name: {"to": "end"}}}
    assert 'n0 [label="a \\"b\\" <c>\\\\", shape=box];' in optimizer.export(model, "dot")
    assert 'n0["a #34;b#34; #60;c#62;#92;"]' in optimizer.export(model, "mermaid")


def test_a_design_is_drawn_without_the_other_variants():
    assert "scanned" in optimizer.export("example:graph", "dot")
    assert "scanned" not in optimizer.export("example:graph", "dot", {})


@needs_storm
def test_storm_leaves_out_a_design_that_idles_for_ever(tmp_path):
    figures = checked_by_storm(optimizer.export(FAULTS / "prism-idle.yaml", "prism"), tmp_path)
    assert figures["damage"] == optimizer.solve(FAULTS / "prism-idle.yaml").objective == 3
    assert figures["p_end.done"] == 0.5


@needs_storm
def test_storm_counts_such_a_design_where_the_model_allows_it(tmp_path):
    model = tmp_path / "idle.yaml"
    model.write_text((FAULTS / "prism-idle.yaml").read_text() + "\nallow_never: true\n")
    figures = checked_by_storm(optimizer.export(model, "prism"), tmp_path)
    assert figures["damage"] == optimizer.solve(model).objective == 0


@pytest.mark.parametrize(
    ("name", "label"),
    [
        ("1. Receive", "1#46; Receive"),
        ("- none -", "#45; none #45;"),
        ("_draft_", "#95;draft#95;"),
        ("  code", "#32;#32;code"),
        ("www.example.com", "www#46;example#46;com"),
        ("direction TB", "direction#32;TB"),
        ("re-check_2, 0.5", "re-check_2, 0.5"),
    ],
)
def test_mermaid_reads_no_name_as_markdown(name, label):
    nodes = {name: {"to": "end", "time": 1}}
    model = {"kind": "graph", "start": name, "ends": {"end": 2}, "nodes": nodes}
    assert f'n0["{label}\ntime 1"]' in optimizer.export(model, "mermaid")


def test_a_mermaid_label_has_no_tag():
    text = optimizer.export(FAULTS / "mermaid-numbered.yaml", "mermaid")
    assert '["1#46; Receive"]' in text
    assert "<" not in text
