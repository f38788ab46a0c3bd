"""Sheets give the process that they describe, however they were written and saved."""

import csv
import io

import pandas as pd
import pytest

import optimizer
from tests.kinds.process.workbook.lines import (
    FORMS,
    PUMP,
    PUMP_MODEL,
    as_folder,
    as_workbook,
    edited,
    figures,
    rows_of,
)


@pytest.fixture(scope="module")
def expected():
    return pytest.approx(figures(PUMP_MODEL), rel=1e-13)


def rewritten(change, delimiter=","):
    """The sheets, each with `change` applied to its rows."""
    sheets = {}
    for name, text in PUMP.items():
        buffer = io.StringIO()
        csv.writer(buffer, delimiter=delimiter).writerows(change(rows_of(text), name))
        sheets[name] = buffer.getvalue()
    return sheets


@FORMS
def test_sheets_give_the_model_without_a_warning(form, tmp_path, expected):
    source = form(PUMP, tmp_path)
    assert figures(source) == expected
    assert optimizer.check(source) == []
    assert optimizer.solve(source).choices == optimizer.solve(PUMP_MODEL).choices


HABITS = {
    "titles": rewritten(lambda rows, name: [[name], ["Revision", "3"], [], *rows]),
    "empty rows and columns": rewritten(
        lambda rows, _: [line for row in rows for line in (["", *row], [])]
    ),
    "upper case": {name.upper(): text.upper() for name, text in PUMP.items()},
    "case that differs between sheets": edited(
        ("Routing", "EYE; XRAY", "eye;Xray"),
        ("Routing", "weld,BODY", "weld,body"),
        ("Defects", "cast", "Cast"),
        ("Coverage", "PORE", "pore"),
        ("Coverage", "LEAK", "Leak"),
        ("Settings", "total_cost", "Total cost"),
        ("Limits", "per_delivered.p_defect.CRACK", "Per delivered.P defect.crack"),
    ),
    "other headings": edited(
        ("Routing", "Line,Step,Joins,Variant,Time,", "Line,Station,Fed by,Variant,Cycle s,"),
        ("Routing", "Max copies", "Max. copies"),
        ("Defects", "Defect,Loss,Step", "Code,Field cost (EUR),Station"),
        ("Methods", "Capital,False alarm", "Capex €,False call"),
        ("Coverage", "Defect,", "Code,"),
        ("Settings", "takt", "Takt time [s]"),
    ),
    "columns in another order": rewritten(lambda rows, _: [row[::-1] for row in rows]),
    "spare columns": rewritten(
        lambda rows, _: [
            ["No.", *rows[0], "Owner"],
            *([10 * number, *row, "Kim"] for number, row in enumerate(rows[1:], 1)),
        ]
    ),
    "totals": edited(
        ("Routing", "MAIN,weld,BODY", "BODY total,,,,20,4\nMAIN,weld,BODY"),
        ("Routing", "5,0.25,,,,,,,,,,,\n", "5,0.25\n,Total,,,67,8.25\n,Grand total,,,1,1\n"),
        ("Defects", "0.4%\n", "0.4%\nTotal,,,,6.9%\n"),
        ("Coverage", "DENT,90%,,\n", "DENT,90%,,\nAverage,57%,93%,89%\n"),
        ("Products", "1.6,1.5\n", "1.6,1.5\n,20000,,\n"),
    ),
    "cells that continue the row above": edited(
        ("Routing", "BODY,look", ",look"),
        ("Routing", "MAIN,weld,,robot", ",,,robot"),
        ("Routing", "MAIN,test", ",test"),
        ("Defects", "CRACK,,weld,hand", ",,,hand"),
    ),
    "dashes and marks": edited(
        ("Coverage", "90%,,", "90%,-,n/a"), ("Routing", ",hand,,", ",x,,"), ("Routing", "yes", "Ja")
    ),
    "ppm": edited(
        ("Defects", "Rate", "ppm"),
        *(("Defects", f",{rate}%", f",{rate * 10_000:g}") for rate in (2, 0.5, 3, 1, 0.4)),
        ("Limits", "0.2%", "2000 ppm"),
    ),
    "per cents, ppm and shares in one column": edited(
        ("Defects", "0.5%", "5000 ppm"), ("Defects", "3%", "0.03")
    ),
    "per cent in the heading": edited(
        ("Methods", "False alarm", "False alarm (%)"),
        ("Methods", "2%", "2"),
        ("Methods", "0.5%", "0.5"),
    ),
    "a row of units": edited(
        ("Methods", "alarm\n", "alarm\n,s,EUR,EUR/year,EUR,%\n"), ("Methods", "0.5%", "0.5")
    ),
    "times in several units": edited(
        ("Settings", "takt,40", "time unit,seconds\ntakt,40 s"),
        ("Methods", "XRAY,45", "XRAY,0.75 min"),
    ),
    "shares in place of volumes": edited(
        ("Products", "Volume", "Share"),
        ("Products", "15000", "75%"),
        ("Products", "5000", "25%"),
        ("Settings", "years", "volume,20 000\nyears"),
    ),
}


@pytest.mark.parametrize("form", [as_workbook, as_folder])
@pytest.mark.parametrize("habit", HABITS)
def test_habits_change_nothing(habit, form, tmp_path, expected):
    assert figures(form(HABITS[habit], tmp_path)) == expected


def with_decimal_commas(rows, _):
    return [[c.replace(".", ",") if c[:1].isdigit() else c for c in row] for row in rows]


def test_decimal_commas(tmp_path, expected):
    assert figures(as_folder(rewritten(with_decimal_commas, ";"), tmp_path)) == expected
    assert figures(as_workbook(rewritten(with_decimal_commas), tmp_path)) == expected


def test_files_that_a_spreadsheet_named_after_its_workbook(tmp_path, expected):
    sheets = {f"plan - {name}": text for name, text in PUMP.items()}
    assert figures(as_folder(sheets, tmp_path)) == expected


def test_frames_with_an_index_and_other_types(tmp_path, expected):
    frames = pd.read_excel(as_workbook(PUMP, tmp_path), sheet_name=None, engine="calamine")
    frames["Coverage"] = frames["Coverage"].set_index("Defect").astype("float32")
    frames["Methods"] = frames["Methods"].convert_dtypes()
    frames["Routing"]["Required"] = frames["Routing"]["Required"] == "yes"
    assert figures(frames) == expected


def test_a_variant_that_equals_the_sum_of_the_rows_above_is_no_total():
    routing = pd.DataFrame(
        {"Step": ["cut", "weld", None], "Variant": [None, "hand", "robot"], "Time": [2, 3, 5]}
    )
    defects = pd.DataFrame({"Defect": ["crack"], "Loss": [9], "Step": ["weld"], "Rate": [0.1]})
    model = optimizer.load({"Routing": routing, "Defects": defects})
    assert optimizer.evaluate(model, {"weld": "robot"}).metrics["time"] == 7


def test_a_line_that_is_joined_twice_gives_two_parts(tmp_path):
    once = optimizer.evaluate(as_folder(PUMP, tmp_path)).metrics
    twice = as_workbook(edited(("Routing", "weld,BODY", "weld,BODY; BODY")), tmp_path)
    assert optimizer.evaluate(twice).metrics["time.cast"] == pytest.approx(2 * once["time.cast"])


def test_any_scalar_key_is_a_setting(tmp_path):
    rows = "years,4\nDeadline,2 min\ntime unit,s\ncurrency,EUR\nincoming,100 ppm\nvolume,\n"
    sheets = edited(("Settings", "years,4\n", rows), ("Settings", "Pump line", "5 pumps"))
    spec = optimizer.load(as_workbook(sheets, tmp_path)).spec
    assert (spec.name, spec.deadline, spec.incoming, spec.volume) == ("5 pumps", 120, 1e-4, 20000)
    assert spec.units == {"time": "s", "money": "EUR"}


def test_what_is_passed_over_or_hidden_gets_a_note(tmp_path, monkeypatch):
    sheets = edited(
        ("Routing", "Sample", "Sampel"),
        ("Routing", "pack,,,5,0.25,,,,,,", "pack,,,5,0.25,,,,,,60"),
        ("Methods", "0.5%\n", "0.5%\nSONAR,1,1,,,\n"),
        ("Coverage", "DENT,90%,,\n", ""),
    )
    as_workbook(sheets | {"Charts": "a\n", "Notes": "b\n"}, tmp_path, hidden=["Limits"])
    monkeypatch.chdir(tmp_path)
    assert optimizer.check("plan.xlsx") == [
        'plan.xlsx: passed over "Charts": a line has no such sheet.',
        "plan.xlsx:Defects!A6: DENT has no row in Coverage, so no method finds it. "
        "If that is so, add an empty one.",
        "plan.xlsx:Limits: this sheet is hidden, but used. To leave it out, delete or rename it.",
        'plan.xlsx:Methods!A5: Method: passed over "SONAR", '
        "as no row of Routing has it under Methods.",
        'plan.xlsx:Routing!K1: Sampel: this column is passed over. Did you mean "Sample"?',
        "plan.xlsx:Routing!L7: Repair time: has no effect: "
        "the row names no Methods, and so is work.",
    ]
    assert optimizer.load("plan.xlsx").spec.limits["capital"].max == 200000


def test_a_share_that_may_have_lost_its_sign_gets_a_warning(tmp_path):
    [warning] = optimizer.check(as_workbook(edited(("Methods", "0.5%", "0.5")), tmp_path))
    assert warning.endswith('F4: False alarm: "0.5" is read as 50%. If you mean 0.5%, write that.')


SELECTION = "Operation,Variant,damage,time\nweld,hand,5,1\nweld,robot,2,3\n"


def test_a_selection_stays_one_on_a_sheet_called_routing(tmp_path):
    book = as_workbook({"Routing": SELECTION, "Defects": "Defect,Count\ncrack,3\n"}, tmp_path)
    assert optimizer.solve(book).choices == {"weld": "robot"}


def test_a_frame_is_a_selection():
    frame = pd.read_csv(io.StringIO(SELECTION))
    frame.loc[1, "Operation"] = None
    assert optimizer.solve(frame).choices == {"weld": "robot"}
    assert optimizer.solve(optimizer.load(frame, limits={"time": {"max": 2}})).objective == 5
    frame.loc[1, "damage"] = None
    with pytest.raises(optimizer.ModelError, match=r"DataFrame!C3: .* the cell is empty"):
        optimizer.load(frame)
