"""What changes from today, what is shipped, and what else could be done: as the pictures say it."""

from dataclasses import replace
from itertools import combinations, islice

import pytest

import optimizer
from optimizer.core.charts import Change, Frame, Loop, Row, Stack, Subject
from optimizer.core.clock import Clock
from optimizer.reporting.charts.frontier import frontier_charts
from optimizer.reporting.charts.sensitivity import tornadoes
from optimizer.reporting.drawing import blocks, output
from optimizer.reporting.metric_cells import metric_heading
from optimizer.reporting.report.runners_up import runners_up_table
from optimizer.studies.sensitivity.swings import find_swings

BOARDS = "example:circuit-board-line"


@pytest.fixture(scope="module")
def boards():
    model = optimizer.load(BOARDS)
    result = optimizer.solve(model, top=6)
    return model, result, Subject(result.best, current=result.current, labels=model.labels)


def boxes(part):
    match part:
        case Row():
            return [box for inner in part.parts for box in boxes(inner)]
        case Stack():
            return [box for _, inner in part.arms for box in boxes(inner)]
        case Frame():
            return boxes(part.part)
        case Loop():
            return [*boxes(part.body), part.check, *boxes(part.detour)]
    return [part]


def diagram_of(source, picks):
    model = optimizer.load(source)
    subject = Subject(optimizer.evaluate(model, picks), current=optimizer.evaluate(model))
    return next(model.charts(subject))


def test_the_diagram_marks_checks_that_are_new_dropped_or_skipped():
    diagram = diagram_of(BOARDS, {"xray": "run", "visual": "skip"})
    checks = {b.name: (b.change, b.skipped) for b in boxes(diagram.part) if b.shape == "check"}
    assert checks == {
        "paste_inspection": (None, True),
        "visual": (Change("dropped", "run"), True),
        "xray": (Change("new"), False),
        "in_circuit": (None, False),
        "functional": (None, False),
    }
    scene = blocks._scene(diagram.part, 900)
    grey = [shape.box.name for shape in scene.shapes if shape.box.skipped]
    assert grey == ["paste_inspection", "wash", "visual", "touch_up"]
    assert sum(wire.arrow and wire.way == "skipped" for wire in scene.wires) == 4


def test_a_check_is_skipped_by_what_it_does_and_not_by_its_name():
    variants = {"none": {"detects": 0.5}, "full": {"detects": 0}, "blind": {"time": 1}}
    model = {
        "kind": "process",
        "defects": {"a": 1},
        "steps": {"work": {"errors": 0.1}, "look": {"variants": variants}},
        "process": {"do": "work", "check": "look"},
        "current": {"look": "none"},
    }
    loops = {pick: diagram_of(model, {"look": pick}).part.parts[0] for pick in variants}
    assert [loop.check.skipped for loop in loops.values()] == [False, True, False]
    assert (loops["blind"].label, loops["blind"].check.change.was) == ("never rejects", "none")


def test_the_diagram_of_the_procedure_is_whole():
    model = optimizer.load("example:procedure")
    diagram = next(model.charts(Subject(optimizer.evaluate(model))))
    assert [box.name for box in boxes(diagram.part)] == list(model.spec.steps)


def test_other_kinds_mark_their_changes():
    row = diagram_of("example:selection", {"cut": "laser"}).part
    assert [(b.name, b.change.was) for b in boxes(row) if b.change] == [("cut", "saw")]
    graph = diagram_of("example:graph", {"entry": "read back"})
    assert [(b.name, b.change.was) for b in graph.nodes if b.change] == [("entry", "typed")]


def test_defects_are_shown_before_and_after_among_the_delivered_items(boards):
    model, _, subject = boards
    (chart,) = islice(model.charts(subject), 1, 2)
    assert (chart.labels[0], len(chart.labels)) == ("void", 8)
    for name, design in subject.designs.items():
        delivered = 1 - design.metrics["p_scrap"]
        expected = [design.metrics[f"p_defect.{label}"] / delivered for label in chart.labels]
        assert chart.series[name] == pytest.approx(expected)


def test_runners_up_show_the_bargain_that_ships_six_times_the_defects(boards):
    model, result, _ = boards
    table = runners_up_table(model, result.top, result.current)
    names = {metric_heading(model.labels, name): name for name in model.metrics}
    columns = [names.get(heading, heading) for heading in table.columns]
    rows = [dict(zip(columns, row, strict=True)) for row in table.rows]
    best, bargain, today = rows[0], rows[4], rows[-1]
    assert bargain["differs from the best in"].lower().startswith("drop functional")
    assert bargain["total_cost"] < 1.03 * best["total_cost"]
    assert bargain["p_defective"] > 6 * best["p_defective"]
    assert (today["rank"], today["p_scrap"]) == ("today", result.current.metrics["p_scrap"])


@pytest.mark.parametrize(
    ("second", "written"), [(1.345678, ["1.235", "1.346"]), (1.234678, ["1.2346", "1.2347"])]
)
def test_runners_up_have_four_digits_unless_more_tell_them_apart(second, written):
    operations = {"a": {"x": {"damage": 1.234567}, "y": {"damage": second}}}
    model = optimizer.load({"kind": "selection", "operations": operations})
    table = runners_up_table(model, optimizer.solve(model, top=2).top, None)
    assert [row[1].text for row in table.rows] == written


def test_runners_up_have_each_figure_once():
    model = optimizer.load(BOARDS, limits={"per_delivered.p_defective": {"max": 0.1}})
    designs = [optimizer.evaluate(model, {"xray": pick}) for pick in ("run", "skip")]
    columns = runners_up_table(model, designs, None).columns
    assert metric_heading(model.labels, "per_delivered.p_defective") in columns
    assert metric_heading(model.labels, "p_defective") not in columns


def test_the_frontier_is_zoomed_and_its_letters_stay_apart(boards):
    model, _, subject = boards
    (plot,) = frontier_charts(optimizer.frontier(model, "time"), subject)
    (front,) = plot.series
    low, high = plot.y.view
    assert low < subject.design.objective < subject.current.objective < high < max(front.y) / 4
    assert all(low < point.y < high for point in plot.named)
    dropped = optimizer.evaluate(model, subject.design.choices | {"functional": "skip"})
    (words,) = [point.words for point in plot.named if point.y == dropped.objective]
    assert words.lower().startswith("drop functional")
    crowded = replace(plot, named=[replace(plot.named[0], x=12 + n / 8) for n in range(5)])
    with output._canvas([crowded], titled=False) as canvas:
        letters = [text.get_window_extent() for text in canvas.axes[1].texts]
    assert len(letters) > 5
    assert not any(a.overlaps(b) for a, b in combinations(letters, 2))


def test_a_tornado_shows_chances_that_can_occur():
    model = optimizer.load("example:group")
    best = optimizer.solve(model).best
    swings = find_swings(model, best.choices, ["p_miss", "p_false", "size"], Clock())
    misses, _ = tornadoes(model, swings)
    assert (misses.title, misses.base) == ("What moves p_miss", best.metrics["p_miss"])
    assert misses.labels[0].endswith("98.6% to 99.45%*")
    assert misses.series == {
        "input low": [pytest.approx(5.9006e-5, rel=1e-4)],
        "input high": [pytest.approx(3.2865e-6, rel=1e-4)],
    }
