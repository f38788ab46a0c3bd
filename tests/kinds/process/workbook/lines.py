"""A small line as sheets, the same line as a model, and the forms that sheets come in."""
# ruff: noqa: E501

import csv
import io

import pandas as pd
import pytest
import xlsxwriter

import optimizer
from optimizer.core.expressions import plain_number

PUMP = {
    "Routing": """\
Line,Step,Joins,Variant,Time,Cost,Capital,Methods,Required,Current,Sample,Repair time,Repair cost,Fixes,Max checks,Scrap loss,Max copies
BODY,cast,,,20,4,,,,,,,,,,,
BODY,look,,,,,,EYE; XRAY,,EYE,50%,,,,,6,2
MAIN,weld,BODY,hand,30,2.5,,,,hand,,,,,,,
MAIN,weld,,robot,12,1.5,40000,,,,,,,,,,
MAIN,test,,,,,,"EYE, LEAK",yes,EYE,,100,8,90%,4,30,2
MAIN,pack,,,5,0.25,,,,,,,,,,,
""",
    "Defects": """\
Defect,Loss,Step,Variant,Rate
PORE,300,cast,,2%
CRACK,800,weld,,0.5%
CRACK,,weld,hand,3%
PORE,300,test repair,,1%
DENT,20,pack,,0.4%
""",
    "Methods": """\
Method,Time,Cost,Fixed cost,Capital,False alarm
EYE,10,0.2,,,1%
XRAY,45,1.1,3000,90000,2%
LEAK,25,0.6,,15000,0.5%
""",
    "Coverage": """\
Defect,EYE,XRAY,LEAK
PORE,30%,95%,80%
CRACK,50%,90%,97%
DENT,90%,,
""",
    "Products": """\
Product,Volume,Error multiplier,Time multiplier
small,15000,0.8,
large,5000,1.6,1.5
""",
    "Settings": "Setting,Value\nname,Pump line\nminimize,total_cost\ntakt,40\nyears,4\n",
    "Limits": "Metric,Min,Max\ncapital,,200000\nper_delivered.p_defect.CRACK,,0.2%\np_scrap,,0.05\n",
}

PUMP_MODEL = {
    "kind": "process",
    "minimize": "total_cost",
    "takt": 40,
    "years": 4,
    "volume": 20000,
    "products": {
        "small": {"share": 0.75, "e": 0.8, "t": 1},
        "large": {"share": 0.25, "e": 1.6, "t": 1.5},
    },
    "defects": {"PORE": 300, "CRACK": 800, "DENT": 20},
    "library": {
        "EYE": {
            "time": 10,
            "cost": 0.2,
            "false_alarm": 0.01,
            "detects": {"PORE": 0.3, "CRACK": 0.5, "DENT": 0.9},
        },
        "XRAY": {
            "time": 45,
            "cost": 1.1,
            "fixed_cost": 3000,
            "capital": 90000,
            "false_alarm": 0.02,
            "detects": {"PORE": 0.95, "CRACK": 0.9},
        },
        "LEAK": {
            "time": 25,
            "cost": 0.6,
            "capital": 15000,
            "false_alarm": 0.005,
            "detects": {"PORE": 0.8, "CRACK": 0.97},
        },
    },
    "steps": {
        "cast": {"time": "20 * t", "cost": 4, "errors": {"PORE": "0.02 * e"}},
        "look": {"max_copies": 2, "variants": ["none", "EYE", "XRAY"]},
        "weld": {
            "variants": {
                "hand": {"time": "30 * t", "cost": 2.5, "errors": {"CRACK": "0.03 * e"}},
                "robot": {
                    "time": "12 * t",
                    "cost": 1.5,
                    "capital": 40000,
                    "errors": {"CRACK": "0.005 * e"},
                },
            }
        },
        "test": {"max_copies": 2, "variants": ["EYE", "LEAK"]},
        "test repair": {
            "time": 100,
            "cost": 8,
            "fixes": 0.9,
            "max_copies": 2,
            "errors": {"PORE": "0.01 * e"},
        },
        "pack": {"time": "5 * t", "cost": 0.25, "errors": {"DENT": "0.004 * e"}},
    },
    "process": [
        {
            "assemble": [
                ["cast", {"check": "look", "on_reject": "scrap", "sample": 0.5, "scrap_loss": 6}]
            ],
            "feeder_titles": ["BODY"],
            "line_title": "MAIN",
        },
        "weld",
        {
            "check": "test",
            "on_reject": "repair",
            "rework": "test repair",
            "repairs": "found",
            "max_checks": 4,
            "scrap_loss": 30,
        },
        "pack",
    ],
    "limits": {
        "capital": {"max": 200000},
        "per_delivered.p_defect.CRACK": {"max": 0.002},
        "p_scrap": {"max": 0.05},
    },
    "current": {"look": "EYE", "weld": "hand", "test": "EYE"},
}


def edited(*changes, sheets=PUMP):
    """The sheets, with each `(sheet, old, new)` replaced wherever it stands."""
    sheets = dict(sheets)
    for sheet, old, new in changes:
        assert old in sheets[sheet], old
        sheets[sheet] = sheets[sheet].replace(old, new)
    return sheets


def rows_of(text):
    return list(csv.reader(io.StringIO(text)))


def as_folder(sheets, folder):
    folder = folder / "plan"
    folder.mkdir()
    for name, text in sheets.items():
        (folder / f"{name}.csv").write_text(text, encoding="utf-8")
    return folder


def as_workbook(sheets, folder, hidden=()):
    """Numbers and percentages are stored as a spreadsheet stores them."""
    path = folder / "plan.xlsx"
    with xlsxwriter.Workbook(path) as book:
        percent = book.add_format({"num_format": "0.0%"})
        for name, text in sheets.items():
            sheet = book.add_worksheet(name)
            if name in hidden:
                sheet.hide()
            for row, cells in enumerate(rows_of(text)):
                for column, cell in enumerate(cells):
                    number = None if "ppm" in cell else plain_number(cell)
                    if number is not None:
                        sheet.write_number(row, column, number, percent if "%" in cell else None)
                    elif cell:
                        sheet.write_string(row, column, cell)
    return path


def as_frames(sheets, folder):
    return pd.read_excel(as_workbook(sheets, folder), sheet_name=None, engine="calamine")


FORMS = pytest.mark.parametrize("form", [as_workbook, as_folder, as_frames])


def figures(source):
    """The figures of every design, and which one is today's."""
    model = optimizer.load(source)
    table = optimizer.evaluate(model, all=True)
    columns = ["damage", "time", "cost", "p_scrap", "capital", "total_cost", "feasible"]
    today = [model.choices[name].index(pick) for name, pick in model.spec.current.items()]
    return [*table[columns].to_numpy(dtype=float).flat, *today]
