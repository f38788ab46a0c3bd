"""Each fault is told once, with its sheet, its cell and the remedy."""

import pytest

import optimizer
from tests.kinds.process.workbook.lines import FORMS, PUMP, as_folder, as_workbook, edited


def faults(source):
    with pytest.raises(optimizer.ModelError) as caught:
        optimizer.load(source)
    return [(str(f.location._replace(file=None)), f.message) for f in caught.value.faults]


@FORMS
def test_all_faults_come_at_once(form, tmp_path):
    sheets = edited(
        ("Routing", "EYE; XRAY", "EYE; XRAI"),
        ("Routing", "weld,BODY", "weld,MAIN"),
        ("Defects", "DENT,20,pack", "DENT,20,pak"),
        ("Defects", "PORE,300,test", "PORE,350,test"),
        ("Settings", "takt,40", "takt,-1"),
        ("Limits", "capital", "capitol"),
    )
    assert faults(form(sheets, tmp_path)) == [
        (
            "Defects!B5",
            "got 350, but Defects!B2 gives PORE the loss 300. "
            "A defect has one loss: correct one, or rename a defect.",
        ),
        ("Defects!C6", 'Routing has no step "pak". Did you mean "pack"?'),
        ("Limits!A2", '"capitol" is not a metric of this model. Did you mean "capital"?'),
        ("Routing!H3", 'Methods has no method "XRAI". Did you mean "XRAY"?'),
        ("Routing!C4", "the line MAIN joins itself. Name the lines that feed it, from: BODY."),
        ("Settings!B4", "got -1; expected a number that is more than 0."),
    ]


@pytest.mark.parametrize(
    ("sheet", "old", "new", "address", "words"),
    [
        ("Routing", "weld,BODY", "weld,BODI", "Routing!C4", 'Did you mean "BODY"?'),
        ("Routing", "weld,BODY", "weld,", "Routing!A2", 'no row joins the line "BODY"'),
        ("Routing", "MAIN,pack", "MIAN,pack", "Routing!A7", 'Did you mean "MAIN"?'),
        ("Routing", "cast,,", "cast,MAIN,", "Routing!C4", "Remove one of the joins"),
        ("Routing", "MAIN,pack,", "MAIN,cast,,,1\nMAIN,pack,", "Routing!B7", "comes from B2 too"),
        ("Routing", "MAIN,pack,", "MAIN,,,,1\nMAIN,pack,", "Routing!B7", "Name the step"),
        ("Routing", ",robot", ",hand", "Routing!D5", "is in Routing!D4 too"),
        ("Routing", "yes,EYE", "yes,none", "Routing!J6", "Use one of: EYE, LEAK"),
        ("Routing", "yes,EYE", "yes,LEEK", "Routing!J6", 'Did you mean "LEAK"?'),
        ("Routing", "yes,EYE", "maybe,EYE", "Routing!I6", "write yes or no"),
        ("Routing", "EYE; XRAY", "", "Routing!H3", "Current has EYE"),
        ("Routing", ",90%,4", ",90,4", "Routing!N6", "For 90%, write 0.9 or 90%"),
        ("Routing", ",90%,4", ",90%,2.5", "Routing!O6", "a whole number"),
        ("Routing", "cast,,,20", "cast,,,20-25", "Routing!E2", "expected a number"),
        ("Routing", "cast,,,20", "cast,,,#REF!", "Routing!E2", "the error #REF!"),
        ("Routing", "cast,,,20", "cast,,,20%", "Routing!E2", "is a percentage"),
        ("Routing", "Time,Cost,Capital", "Time,Cost,Capex (k€)", "Routing!G1", "in full"),
        ("Routing", "Time,Cost", "Time,Cost (EUR/h)", "Routing!F1", 'cannot use "eur/h"'),
        ("Defects", "Loss", "Los", "Defects!B1", 'no column "Loss". Is "Los" meant?'),
        ("Defects", "pack,,0.4%", "pack,,", "Defects!E6", "Say how often"),
        ("Defects", "DENT,20", "DENT,", "Defects!B6", "Give the loss"),
        ("Defects", "test repair", "test", "Defects!C5", 'For its repair, write "test repair"'),
        ("Defects", "weld,hand", "weld,hnad", "Defects!D4", 'Did you mean "hand"?'),
        ("Defects", "weld,hand", "weld,", "Defects!C4", "Defects!C3 has CRACK at weld too"),
        ("Defects", "cast,,2%", "cast,,70%", "Defects!E2", "1.12"),
        ("Methods", "EYE,10,0.2,,,1%", "EYE,10,0.2,,,4", "Methods!F2", "For 4%"),
        ("Coverage", "LEAK", "LAEK", "Coverage!D1", 'Did you mean "LEAK"?'),
        ("Coverage", "LEAK", "Severity", "Methods!A4", "LEAK has no column in Coverage"),
        ("Coverage", "CRACK", "CRAK", "Coverage!A3", 'Did you mean "CRACK"?'),
        ("Products", "large,5000", "large,", "Products!B3", "Give every product its volume"),
        ("Products", PUMP["Products"], "", "Settings!B3", "total_cost needs a volume"),
        ("Settings", "years", "yaers", "Settings!A5", 'Did you mean "years"?'),
        ("Settings", "years,4", "steps,4", "Settings!A5", 'no setting "steps"'),
        ("Settings", "years,4", "volume,9", "Settings!B5", "add up to 20000"),
        ("Settings", "total_cost", "total_costs", "Settings!B3", 'Did you mean "total_cost"?'),
        ("Limits", "0.2%", "2", "Limits!C3", "For 2%"),
    ],
)
def test_a_fault_names_its_cell(sheet, old, new, address, words, tmp_path):
    [(where, message)] = faults(as_workbook(edited((sheet, old, new)), tmp_path))
    assert where == address
    assert words in message


def test_times_in_two_units_need_the_unit_of_the_model(tmp_path):
    sheets = edited(
        ("Methods", "Time", "Time (s)"), ("Routing", "Repair time", "Repair time (min)")
    )
    [(where, message)] = faults(as_workbook(sheets, tmp_path))
    assert where == "Routing!L1"
    assert message.startswith("is in min, but Methods!B1 has s. To have times converted")


@pytest.mark.parametrize("sheet", ["Routing", "Defects", "Methods", "Coverage"])
def test_a_misspelt_sheet(sheet, tmp_path):
    sheets = {name + "z" * (name == sheet): text for name, text in PUMP.items()}
    message = f'there is no sheet {sheet}. Is "{sheet}z" meant? Rename it.'
    assert faults(as_workbook(sheets, tmp_path)) == [("", message)]


def test_one_file_of_a_folder(tmp_path):
    [(_, message)] = faults(as_folder(PUMP, tmp_path) / "Routing.csv")
    assert message == "is one sheet of a line. Name its folder."


def test_a_folder_that_holds_no_line(tmp_path):
    [(_, message)] = faults(as_folder({"Defects": PUMP["Defects"]}, tmp_path))
    assert message.startswith("is a folder with no Routing.csv")


@pytest.mark.parametrize(
    ("count", "parts", "words"), [(30, 1, "over 20 lines"), (19, 9, "over 100,000 steps")]
)
def test_joins_past_the_limits_are_refused(count, parts, words, tmp_path):
    rows = [f"L{n},s{n},{'; '.join([f'L{n - 1}'] * parts) if n else ''},1" for n in range(count)]
    sheets = {
        "Routing": "\n".join(["Line,Step,Joins,Time", *rows]),
        "Defects": "Defect,Loss,Step,Rate\nd,1,s0,1%",
    }
    [(_, message)] = faults(as_folder(sheets, tmp_path))
    assert words in message
