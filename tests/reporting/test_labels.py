"""Titles and units are shown to people, and change nothing else."""

import json

import pytest

import optimizer
from optimizer.core.labels import Labels

MODEL = {
    "kind": "process",
    "units": {"time": "s", "money": "EUR", "energy": "kWh"},
    "defects": {"br": {"loss": 40, "title": "Solder <b>bridge"}, "vo": 90},
    "library": {"aoi": {"title": "Camera", "detects": 0.9, "time": 8, "uses": {"energy": 2}}},
    "steps": {
        "sol": {"title": "Wave\x1b[31m soldering", "errors": 0.1, "time": 30},
        "c1": {"title": "First look", "variants": ["none", "aoi"]},
    },
    "process": {"do": "sol", "check": "c1"},
    "limits": {"time": {"max": 60}},
    "current": {"c1": "none"},
}


@pytest.fixture
def file(tmp_path):
    (tmp_path / "m.json").write_text(json.dumps(MODEL))
    return tmp_path / "m.json"


@pytest.mark.parametrize(
    "metric, unit",
    [
        ("time_p99.9", "s"),
        ("time.weld", "s"),
        ("time_variance", "s²"),
        ("per_delivered.cost", "EUR"),
        ("product.D3.per_delivered.energy", "kWh"),
        ("product.D3.damage", "harm"),
        ("on_time", None),
        ("p_defect.time", None),
    ],
)
def test_a_metric_has_the_unit_of_its_quantity(metric, unit):
    assert Labels(MODEL["units"] | {"damage": "harm"}).unit(metric) == unit


def test_the_terminal_shows_titles_beside_names(cli, file):
    solved = " ".join(cli("solve", file).out.split())
    for words in (
        "Add First look (Camera). The design: c1=aoi",
        "time per item ≤ 60 s",
        " kWh",
        " EUR, proved",
    ):
        assert words in solved
    explained = cli("evaluate", file, "--explain").out
    assert r"Wave\x1b[31m soldering (sol)" in explained
    assert "Solder <b>bridge + vo" in explained


def test_json_keeps_the_names(cli, file):
    run = cli("solve", file, "--json")
    assert run.json["choices"] == {"c1": "aoi"}
    assert not any(words in run.out for words in ("Camera", "Solder", "EUR"))


def test_the_report_shows_them_as_text(file, tmp_path):
    report = optimizer.report(file, tmp_path / "r.html")
    assert report.summary.headline == "Add First look (Camera)."
    assert report.result.choices == {"c1": "aoi"}
    charts = {chart.title: chart for section in report.sections for chart in section.figures}
    (loop,) = charts["The process"].part.parts
    assert (loop.check.name, loop.check.pick) == ("First look", "Camera")
    assert charts["Time by step"].axis.heading == "time per item (s)"
    assert "First look" in charts["Time by step"].labels
    page = (tmp_path / "r.html").read_text("utf-8")
    assert "Solder &lt;b&gt;bridge" in page
    assert "<b>bridge" not in page


def test_a_unit_of_nothing_gets_a_warning():
    (warning,) = optimizer.check(MODEL | {"units": {"mony": "EUR"}})
    assert 'Did you mean "money"' in warning
