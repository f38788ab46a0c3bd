import pytest

import optimizer
from tests.solvers.other_solver import optimum_of_file
from tests.solvers.storm import checked_by_storm, needs_storm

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
    assert figures.keys() == ours.keys() - {"p_never"}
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
