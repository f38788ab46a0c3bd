"""The figures of studies, picture files, and notebooks."""

from xml.etree import ElementTree

import matplotlib
import numpy as np
import pytest

import optimizer
from tests.reporting.models import CJK, MARKUP, MATHS, ODD, SCRIPT

TWO = "example:two-operations"
STARTS = {".svg": b"<svg", ".png": b"\x89PNG", ".pdf": b"%PDF"}


@pytest.mark.parametrize(
    ("arguments", "suffix"),
    [
        (["frontier", "example:selection", "--across", "time"], ".svg"),
        (["sweep", TWO, "--vary", "limits.time.max=32:34:5"], ".png"),
        (["sweep", "example:budget", "--vary", "limits.cost.max=600:6000:4:log"], ".svg"),
        (["sensitivity", TWO, "--metric", "time", "--no-ranges"], ".pdf"),
        (["uncertainty", "example:abort", "--samples", "64"], ".svg"),
    ],
)
def test_each_study_is_plotted_beside_its_json(cli, tmp_path, arguments, suffix):
    path = tmp_path / f"plot{suffix}"
    run = cli(*arguments, "--plot", path, "--json")
    assert run.status == 0
    assert run.json
    assert path.read_bytes().startswith(STARTS[suffix])


@pytest.mark.parametrize(
    ("vary", "name", "remedy"),
    [
        (["starts=0.9,1"], "plot.gif", ".svg, .png, .pdf"),
        (["starts=0.9,1", "limits.cost.max=1,2", "limits.p_miss.max=0.1"], "plot.svg", "two axes"),
        (["command.acts=starts,starts/2"], "plot.svg", "plain numbers"),
    ],
)
def test_what_cannot_be_plotted_is_refused_before_the_work(cli, tmp_path, vary, name, remedy):
    axes = [word for axis in vary for word in ("--vary", axis)]
    run = cli("sweep", "example:abort", *axes, "--plot", tmp_path / name)
    assert (run.status, run.out) == (2, "")
    assert remedy in run.err


def test_an_empty_frontier_keeps_the_earlier_picture(cli, tmp_path):
    path = tmp_path / "plot.svg"
    path.write_text("earlier")
    run = cli("frontier", TWO, "--across", "time", "--max", "time=1", "--plot", path)
    assert (run.status, path.read_text()) == (1, "earlier")
    assert "nothing to plot" in run.err


def test_a_sweep_on_two_axes_is_a_map_of_the_winners():
    rate, limit = "steps.K1.variants.v2.detects", "limits.time.max"
    regions, _ = optimizer.plot(optimizer.sweep(TWO, {rate: [0.99, 0.6], limit: [36, 20, 33]}))
    assert (regions.xs, regions.ys) == ([0.6, 0.99], [20, 33, 36])
    assert regions.winners[0] == [None, None]
    for y, row in zip(regions.ys[1:], regions.winners[1:], strict=True):
        for x, winner in zip(regions.xs, row, strict=True):
            best = optimizer.solve(optimizer.load(TWO, values={rate: x, limit: y})).choices
            titled = {optimizer.load(TWO).spec.titles[name]: pick for name, pick in best.items()}
            assert dict(pick.split(" = ") for pick in winner.split(", ")).items() <= titled.items()
    assert "no design" in regions._repr_svg_()


def test_the_map_of_a_held_design_shows_where_its_limits_hold():
    axes = {"starts": [0.9, 0.99], "limits.p_miss.max": [0.025, 0.2]}
    regions, _ = optimizer.plot(optimizer.sweep("example:abort", axes, {}))
    assert regions.winners == [[None, "feasible"], ["feasible", "feasible"]]


def test_the_tornado_of_a_study_is_of_the_metric_that_is_asked_for():
    study = optimizer.sensitivity(TWO, ranges=False)
    (tornado,) = optimizer.plot(study, metric="time")
    assert (tornado.title, tornado.base) == ("What moves time", study.design.metrics["time"])
    with pytest.raises(optimizer.ModelError, match="time"):
        optimizer.plot(study, metric="tme")


def test_the_spread_crosses_the_limit_at_the_chance_that_it_holds():
    model = optimizer.load("example:abort", limits={"p_miss": {"max": 0.025}})
    study = optimizer.uncertainty(model, samples=512, sobol=False)
    (curve,) = next(f for f in optimizer.plot(study) if f.x.label == "p_miss").series
    assert np.interp(0.025, curve.x, curve.y) == pytest.approx(study.p_feasible, abs=0.01)


def test_odd_names_stay_text_whatever_the_users_matplotlib_settings(tmp_path):
    with matplotlib.rc_context({"text.usetex": True, "svg.fonttype": "path"}):
        figures = optimizer.plot(ODD, tmp_path / "odd.svg")
        assert matplotlib.rcParams["text.usetex"]
    root = ElementTree.parse(tmp_path / "odd.svg").getroot()
    assert {SCRIPT, MATHS.replace("_", " "), CJK, f"✓ {MARKUP}"} <= {
        text.text for text in root.iterfind(".//{*}text")
    }
    figures[0].save(tmp_path / "odd.png")
    assert (tmp_path / "odd.png").read_bytes().startswith(STARTS[".png"])


def test_results_show_themselves_in_a_notebook():
    shown = [
        optimizer.solve(ODD, top=2),
        optimizer.evaluate(ODD),
        optimizer.sensitivity(ODD),
        optimizer.uncertainty(ODD, samples=32, sobol=False),
        optimizer.frontier(ODD, "time"),
        optimizer.report(ODD),
    ]
    for html in (each._repr_html_() for each in shown):
        assert CJK in html
        assert "<script" not in html
    assert f"Proved best: Switch {CJK} from" in shown[0]._repr_html_()
    assert "1 of 1 passed" in optimizer.review([ODD])._repr_html_()
    infeasible = optimizer.solve(optimizer.load(ODD, limits={"time": {"max": 1}}))
    assert "Proved infeasible" in infeasible._repr_html_()
