"""The motor drive gives the same known figures in every form."""

import pandas as pd
import pytest

import optimizer
from tests.data import ROOT

FOLDER = ROOT / "instances" / "motor-drive"

TODAY = {
    "damage": 7.5208026062,
    "cost": 15.9964961837,
    "time": 794.07305205,
    "p_scrap": 0.00019821951817,
    "per_delivered.p_defective": 0.011651505974,
    "capital": 282_000,
    "total_cost": 4_759_859.758,
    "product.D3.time": 1009.4124005,
}


def written(name):
    def source(folder):
        optimizer.example("motor-drive", out=folder / name)
        return folder / name

    return source


def exported(folder):
    (folder / "plan.yaml").write_text(optimizer.export(FOLDER, "yaml"), encoding="utf-8")
    return folder / "plan.yaml"


SOURCES = {
    "workbook": written("plan.xlsx"),
    "folder": written("plan"),
    "frames": lambda _: {path.stem: pd.read_csv(path) for path in FOLDER.iterdir()},
    "exported model file": exported,
    "xlsx saved by LibreOffice": lambda _: ROOT / "tests" / "stored" / "line-workbook.xlsx",
    "ods saved by LibreOffice": lambda _: ROOT / "tests" / "stored" / "line-workbook.ods",
}


@pytest.mark.parametrize("form", SOURCES)
def test_the_known_figures(form, tmp_path):
    model = optimizer.load(SOURCES[form](tmp_path))
    assert optimizer.check(model) == []
    today = optimizer.evaluate(model).metrics
    assert {name: today[name] for name in TODAY} == pytest.approx(TODAY, rel=1e-6)
    assert {step for step in model.spec.steps if today[f"time.{step}"] > 54} == {"insert", "mate"}


@pytest.mark.parametrize("form", ["workbook", "folder", "frames"])
def test_the_full_functional_test_needs_two_copies(form, tmp_path):
    full = optimizer.evaluate(SOURCES[form](tmp_path), {"fct": "FCT_FULL"}).metrics
    assert full["capital"] == 452_000
    assert full["total_cost"] == pytest.approx(4_704_130.243, rel=1e-6)


def test_the_sheets_and_the_model_file_say_the_same():
    sheets, file = optimizer.load(FOLDER), optimizer.load("example:motor-drive")
    assert {place: given.value for place, given in sheets.inputs.items()} == pytest.approx(
        {place: given.value for place, given in file.inputs.items()}, rel=1e-15
    )
    assert (sheets.choices, sheets.labels) == (file.choices, file.labels)
    assert sheets.spec.process[0].feeder_titles == file.spec.process[0].feeder_titles
