"""What each kind's pictures show, held against the evaluator; and how diagrams are laid out."""

import random
from dataclasses import replace
from itertools import combinations, pairwise
from xml.etree import ElementTree

import numpy as np
import pytest

import optimizer
from optimizer.core.charts import DiagramBox, Edge, Frame, Graph, Loop, Row, Stack, Subject, largest
from optimizer.core.clock import Clock
from optimizer.core.rebinding import as_data
from optimizer.reporting.drawing import blocks, graphs
from tests.reporting.models import EVERY_BLOCK


def example(name, **changes):
    return as_data(optimizer.load(f"example:{name}")) | changes


def by_title(model):
    return {figure.title: figure for figure in optimizer.plot(model)}


def bars(figure):
    return dict(zip(figure.labels, next(iter(figure.series.values())), strict=True))


def texts(figure):
    return [
        text.text for text in ElementTree.fromstring(figure._repr_svg_()).iterfind(".//{*}text")
    ]


def test_the_parts_of_damage_and_time_add_up(example_report):
    report = example_report("two-operations")
    figures, metrics = report.figures, report.result.metrics
    assert sum(bars(figures["Damage by defect type"]).values()) == pytest.approx(metrics["damage"])
    assert sum(bars(figures["Time by step"]).values()) == pytest.approx(metrics["time"])
    never = {f"steps.P{n}.errors.first": 0 for n in (1, 2, 3)}
    without = optimizer.load("example:two-operations", values=never)
    saved = metrics["time"] - optimizer.evaluate(without, report.result.choices).metrics["time"]
    assert bars(figures["Time by defect type"])["first"] == pytest.approx(saved)


def test_the_time_curve_meets_the_exact_chance_at_the_deadline(example_report):
    report = example_report("coffee-machine")
    plot = report.figures["How long it takes"]
    assert [guide.value for guide in plot.guides if guide.barred] == [33]
    for series, metric in zip(plot.series, ("on_time", "clean_on_time"), strict=True):
        chance = np.interp(33, series.x, series.y)
        assert chance == pytest.approx(report.result.metrics[metric], abs=1e-3)


def test_the_time_curve_of_a_long_chain_is_not_blurred_by_its_lattice():
    steps = {"work": {"time": {"mean": 10.37, "variance": 0.5}}}
    model = {"kind": "process", "defects": {"a": 1}, "steps": steps, "process": ["work"] * 300}
    curve = by_title(model)["How long it takes"].series[0]
    low, high = np.interp([0.158655, 0.841345], curve.y, curve.x)
    assert (high - low) / 2 == pytest.approx(150**0.5, rel=0.03)


def test_a_time_curve_from_moments_says_so():
    model = optimizer.load("example:circuit-board", values={"steps.diagnose.time": 3})
    subject = Subject(optimizer.solve(model).best, clock=Clock(0))
    *_, plot = model.charts(subject)
    assert [series.name for series in plot.series] == ["delivered, approximate"]
    assert "gamma" in plot.caption


def test_the_diagram_shows_every_block_and_only_the_chosen_option():
    model = optimizer.load(EVERY_BLOCK | {"limits": {}, "deadline": None})
    figures = {f.title: f for f in model.charts(Subject(optimizer.evaluate(model)))}
    shown = texts(figures["The process"])
    assert set(EVERY_BLOCK["steps"]) <= set(shown)
    assert shown.count("hand") == 2
    labels = {"redo, scrap after 3 checks", "3 times, 2 must be right", "route: ✓ automatic"}
    assert labels | {"30%", "10% of items", "scrap", "✓ quick"} <= set(shown)
    damage = sum(bars(figures["Damage by defect type"]).values())
    assert damage == pytest.approx(optimizer.evaluate(model).metrics["damage"])


def test_a_line_is_drawn_with_its_parts_copies_and_dependence():
    model = optimizer.load(
        {
            "kind": "process",
            "defects": {"flaw": 1},
            "takt": 2,
            "products": {"a": {"share": 0.5, "hard": 0.1}, "b": {"share": 0.5, "hard": 0.4}},
            "steps": {"cast": {"time": 5, "max_copies": 9}, "sign": {}, "look": {}},
            "process": [
                {"assemble": ["cast", {"check": "look", "sample": "hard"}]},
                {"repeat": 2, "do": "sign", "need": "any", "dependence": "moderate"},
            ],
        }
    )
    shown = texts(next(model.charts(Subject(optimizer.evaluate(model)))))
    labels = {"assembled from all of these", "part 2", "3 copies", "moderate dependence"}
    assert labels | {"10% to 40% of items"} <= set(shown)


def test_a_long_process_is_cut_and_says_so():
    model = {"kind": "process", "defects": {"a": 1}, "steps": {"s": {}}, "process": ["s"] * 170}
    assert "50 more blocks" in texts(by_title(model)["The process"])


def test_the_budget_curve_is_the_best_for_each_budget(example_report):
    plot = example_report("budget").figures["Probability against the budget"]
    (curve,) = plot.series
    for cost, chance in list(zip(curve.x, curve.y, strict=True))[1::8]:
        best = optimizer.solve(optimizer.load("example:budget", limits={"cost": {"max": cost}}))
        assert chance == pytest.approx(best.objective)
    assert [mark.name for mark in plot.marks] == ["recommended", "current"]


def test_only_groups_of_the_best_size_or_more_lie_within_the_limits(example_report):
    plot = example_report("group").figures["Misses against false actions"]
    fits = {s.name: bool(((s.x <= 1e-4) & (s.y <= 1e-4)).any()) for s in plot.series}
    assert fits == {f"{size} operators": size >= 7 for size in (5, 6, 7, 8)}
    assert {(guide.axis, guide.value) for guide in plot.guides} == {("x", 1e-4), ("y", 1e-4)}


def test_the_graph_has_the_chances_of_the_chosen_variants(example_report):
    graph = example_report("graph").figures["The graph"]
    names = [node.name for node in graph.nodes]
    edges = {(names[edge.start], names[edge.end]): edge.label for edge in graph.edges}
    assert edges["entry", "flawed"] == "1%"
    assert edges["a rejected record", "entry"] == ""
    assert "dropped" not in names
    assert graph.nodes[names.index("flawed")].pick == "glance"


def test_the_structure_has_the_chosen_components(example_report):
    report = example_report("redundancy")
    shown = texts(report.figures["The structure"])
    assert all(shown.count(part) == count for part, count in report.result.choices["pump"].items())


SIGNAL = {
    "states": {
        "ok": {"mean": 0, "loss": {"bad": 5}},
        "bad": {"mean": 2, "prior": 0.2, "loss": {"ok": 20}},
    },
    "noise": {"intensity": 1},
    "delay": {"cost": 0.2},
}
TRAP = {"a": {"to": {"a": 0.2, "b": 0.3, "ok": 0.5}, "time": 1}, "b": {"to": "b", "time": 1}}


@pytest.mark.parametrize(
    ("model", "text"),
    [
        ({"kind": "decision", **SIGNAL, "readings": {"interval": 1, "max": 4}}, "says bad above"),
        ({"kind": "decision", "panel": {"gauge": {**SIGNAL, "time": 1}}}, "gauge"),
        ({"kind": "relay", "symbols": ["go", "stop"], "stations": {"a": {"keeps": 0.9}}}, "10%"),
        ({"kind": "simulator", "features": {"lag": {"variance": 4, "difference": -1}}}, "−1"),
        ({"kind": "group", "operator": {"acts": 1, "acts_falsely": 0}}, "1 of 1 act"),
        (
            {"kind": "graph", "allow_never": True, "start": "a", "ends": {"ok": 0}, "nodes": TRAP},
            "↻ again 20%",
        ),
        (example("group", schemes=["parallel_series"]), "4 stages of 4"),
        (
            example(
                "redundancy", structure={"need": 3, "of": ["pump", "sensor", "mains", "battery"]}
            ),
            "3 of 4 needed",
        ),
    ],
)
def test_the_other_forms_of_each_kind_are_drawn(model, text):
    assert text in texts(optimizer.plot(model))


def test_bars_that_find_no_room_are_summed_or_averaged():
    labels, series = largest([(str(n), [2.0**-n]) for n in range(20)], ["x"])
    assert (labels[-1], sum(series["x"])) == ("9 others", pytest.approx(2 - 2.0**-19))
    labels, series = largest([(str(n), [1.0]) for n in range(100)], ["x"])
    assert (labels[-1], series["x"][-1]) == ("mean of 89 others", 1)


def random_part(rng, depth):
    box = DiagramBox("x" * rng.randint(1, 14), ["note"] * rng.randint(0, 2))
    if not depth:
        return rng.choice([box, box, Row([])])
    parts = [random_part(rng, rng.randrange(depth)) for _ in range(rng.randint(2, 6))]
    to = rng.choice(["body", "check", "onwards", "out"])
    return rng.choice(
        [
            Row(parts),
            Stack([("label" * rng.randint(0, 3), part) for part in parts[:3]]),
            Frame("label" * rng.randint(1, 6), parts[0]),
            Loop(parts[0], replace(box, shape="check"), "redo" * rng.randint(1, 6), parts[1], to),
        ]
    )


def assert_clear(scene):
    """Every box lies within the picture and apart from the others, and no wire runs through one."""
    boxes = [shape for shape in scene.shapes if shape.box]
    for box in boxes:
        assert box.width / 2 - 1e-6 <= box.x <= scene.width - box.width / 2 + 1e-6
        assert box.height / 2 - 1e-6 <= box.y <= scene.height - box.height / 2 + 1e-6
    for a, b in combinations(boxes, 2):
        assert (
            abs(a.x - b.x) > (a.width + b.width) / 2 or abs(a.y - b.y) > (a.height + b.height) / 2
        )
    lines = [np.linspace(*ends, 30) for wire in scene.wires for ends in pairwise(wire.points)]
    points = np.concatenate([np.empty((0, 2)), *lines])
    for box in boxes:
        inside = np.abs(points - (box.x, box.y)) < (box.width / 2 - 1, box.height / 2 - 1)
        assert not inside.all(axis=1).any()


def test_nested_blocks_never_overlap():
    for seed in range(300):
        assert_clear(blocks._scene(random_part(random.Random(seed), 4), 600))


def test_the_nodes_of_a_graph_never_overlap():
    for seed in range(60):
        rng = random.Random(seed)
        nodes = [DiagramBox("x" * rng.randint(1, 14)) for _ in range(rng.randint(1, 12))]
        ends = (rng.choices(range(len(nodes)), k=2) for _ in range(rng.randint(0, 20)))
        edges = [Edge(start, end, "0.5" * rng.randint(0, 2)) for start, end in ends]
        assert_clear(graphs.graph_scene(Graph("", "", nodes, edges)))
