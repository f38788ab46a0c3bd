"""Tables as people really save them give the clean answer, a warning, or an error with the cell."""

import re
import zipfile
from pathlib import Path

import pytest
import xlsxwriter

import optimizer
from optimizer import ModelError
from optimizer.core.errors import Fault, Location
from optimizer.core.origin import Origin
from optimizer.files.tables import read_table

FAULTS = Path(__file__).parent.parent / "faults"
HEADER = "operation,variant,damage,time\n"
WELD = "weld,manual,4,2\nweld,robot,1,3\n"
PAINT = "paint,brush,2,4\npaint,spray,3,1\n"
CHOICES = {"weld": ["manual", "robot"], "paint": ["brush", "spray"]}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def loaded(text, saved_as="utf-8", **options):
    Path("t.csv").write_text(text, encoding=saved_as)
    return optimizer.load("t.csv", **options)


def choices(model):
    return {name: list(variants) for name, variants in model.choices.items()}


def warnings(model):
    return "\n".join(optimizer.check(model))


def workbook(rows, finish=None):
    with xlsxwriter.Workbook("t.xlsx") as book:
        sheet = book.add_worksheet("Plan")
        for index, row in enumerate(rows):
            sheet.write_row(index, 0, row)
        if finish:
            finish(sheet)
    return "t.xlsx"


@pytest.mark.parametrize(
    "command, objective, warning",
    [
        ("total-in-variant-column.xlsx --maximize damage", 7, "row 6 is skipped as a total"),
        ("ditto.csv", 4, ""),
        ("windows-1252.csv", 1, "read as windows-1252"),
        ("windows-1252.csv --encoding cp1252 --maximize damage", 1200, ""),
        ("currency.csv --max cost=500", 2, "cost in $"),
        ("extra-columns.csv --minimize rpn", 32, "failure_mode, owner, due"),
        ("two-row-header.xlsx", 3, ""),
        ("merged-and-hidden.ods", 3, "row 3 is hidden"),
        ("merged-and-hidden.xls", 3, "row 3 is hidden"),
        ("no-break-indent.yaml", 2, "U+00A0"),
    ],
)
def test_ordinary_files_are_solved(cli, command, objective, warning):
    file, *options = command.split()
    run = cli("solve", FAULTS / file, *options, "--json")
    assert run.json["objective"] == pytest.approx(objective)
    assert warning in run.err if warning else not run.err


@pytest.mark.parametrize(
    "command, message",
    [
        ("error-in-operation.xlsx", "Sheet!A4: operation: the cell holds the error #N/A"),
        ("error-row.xlsx", "Sheet!B3: variant: .*#N/A"),
        ("error-row.ods", "Sheet!B3: variant: .*#N/A"),
        ("error-row.xls", "Sheet!B3: variant: .*#N/A"),
        ("error-cell.xlsx", "Sheet!C3: .*#DIV/0!"),
        ("unrecalculated-formulas.xlsx --minimize rpn --max cost=1000", "F2: .*never computed"),
        ("open-quote.csv", "csv:2: a quote opens"),
        ("extra-columns.csv --minimize due", 'csv:2: .*got "2026-03-01"'),
        ("ditto.csv --encoding latin-99", 'no encoding "latin-99"'),
    ],
)
def test_what_is_not_known_is_refused_with_its_place(cli, command, message):
    file, *options = command.split()
    run = cli("solve", FAULTS / file, *options)
    assert run.status == 2
    assert re.search(message, run.err)


@pytest.mark.parametrize(
    "error", ["#DIV/0!", "#N/A", "#NV", "#WERT!", "#Н/Д", "#ДЕЛ/0!", "#¡VALOR!", "#N/D", "Err:502"]
)
def test_an_error_value_in_text_is_no_name_comment_or_remark(error):
    for rows in (f"{error},a,1,1\n", f"{error},,,\n", f"cut,a,{error},1\n"):
        with pytest.raises(ModelError, match=f"t.csv:4: .*holds the error {re.escape(error)}"):
            loaded(HEADER + WELD + rows)
    whole_column = f"{HEADER}weld,a,1,{error}\nweld,b,2,{error}\n"
    with pytest.raises(ModelError, match=re.escape(error)):
        loaded(whole_column)
    assert error in warnings(loaded(whole_column, minimize="damage"))


def test_a_name_may_start_with_a_hash():
    assert choices(loaded(HEADER + "#####\n#1,#A,1,1\n")) == {"#1": ["#A"]}


def test_formulas_count_as_their_saved_values():
    def computed(sheet):
        sheet.write_formula("C2", "=2*2", None, 4)
        sheet.write_formula("C3", "=1-1", None, 0)

    rows = [["operation", "variant", "damage"], ["weld", "a"], ["weld", "b"]]
    model = optimizer.load(workbook(rows, computed))
    assert optimizer.evaluate(model, {"weld": "a"}).objective == 4
    assert "Plan!C3: this formula is saved as 0" in warnings(model)

    with zipfile.ZipFile("t.xlsx") as old, zipfile.ZipFile("unsaved.xlsx", "w") as new:
        for name in old.namelist():
            new.writestr(name, old.read(name).replace(b"</f><v>4</v>", b"</f><v/>"))
    with pytest.raises(ModelError, match="no saved value") as caught:
        optimizer.load("unsaved.xlsx")
    assert caught.value.faults[0].location == Location(2, "unsaved.xlsx", "Plan", "C2")


def test_a_goal_that_is_all_zeros_gets_a_warning():
    assert "recalculate" in warnings(loaded(HEADER + "weld,a,0,1\nweld,b,0,2\n"))


@pytest.mark.parametrize(
    "rows",
    [
        WELD + PAINT + ",,10,10\n",
        WELD + PAINT + "Total,all,10,10\n",
        WELD + PAINT + "Итого:,,10,10\n",
        WELD + PAINT + ",Gesamt,10,\n",
        "Total,Total,10,10\n" + WELD + PAINT,
        WELD + "weld Total,,5,5\n" + PAINT + "paint Total,,5,5\nGrand Total,,10,10\n",
        WELD + "weld,Subtotal,5,5\n" + PAINT + ",Subtotal,5,5\n,Sum,20,20\n",
        WELD + PAINT + "Total for weld,,5,5\n",
        "-,-,[EUR],min\n" + WELD + PAINT,
        "-,-,-,-\n" + WELD + PAINT + "```\n",
        "weld,manual,4,2\n〃,robot,1,3\npaint,brush,2,4\nditto,spray,3,1\n",
    ],
)
def test_totals_units_and_ditto_marks_leave_the_clean_table(rows):
    assert choices(loaded(HEADER + rows)) == CHOICES


def test_a_total_may_be_rounded_and_hold_a_product():
    rows = "cut,a,10.33,0.9\ncut,b,20.33,0.8\n,Total,30.67,0.72\n"
    assert choices(loaded(HEADER + rows)) == {"cut": ["a", "b"]}


@pytest.mark.parametrize(
    "row, operation, variant",
    [
        ("weld,Total,5,6", "weld", "Total"),
        (",total,9,9", "weld", "total"),
        ("weld,Total recall,5,5", "weld", "Total recall"),
        ("weld,both,5,5", "weld", "both"),
        ("check,total,5,5", "check", "total"),
        ("Total quality,audit,5,5", "Total quality", "audit"),
    ],
)
def test_a_row_with_its_own_name_or_numbers_stays(row, operation, variant):
    assert variant in loaded(f"{HEADER}{WELD}{row}\n").choices[operation]


@pytest.mark.parametrize(
    "first, second, values",
    [
        ("EUR 300", "€ 1200.50", (300, 1200.5)),
        ("5 min", "2.5 minutes", (5, 2.5)),
        ("12 ppm", "0", (12, 0)),
        ("1.200,50 €", "300,00 €", (1200.5, 300)),
        ("$1,200", "$300", (1200, 300)),
        ("($300.00)", "$ -", (-300, 0)),
        ("(300)", "4.5-", (-300, -4.5)),
        ("１２．５", "４", (12.5, 4)),
        ("-£4", "£5", (-4, 5)),
        ("30 руб./ч", "40 руб./ч", (30, 40)),
    ],
)
def test_one_unit_is_taken_off_a_column(first, second, values):
    model = loaded(f'{HEADER}weld,a,"{first}",1\nweld,b,"{second}",1\n')
    assert tuple(optimizer.evaluate(model, all=True)["damage"]) == values


@pytest.mark.parametrize(
    "first, second", [("5 min", "30 s"), ("$3", "€4"), ("5", "4 h"), ("5k", "6k"), ("$5M", "$6M")]
)
def test_mixed_units_and_multipliers_are_refused(first, second):
    with pytest.raises(ModelError, match=f't.csv:3: .*got "{re.escape(second)}"'):
        loaded(f"{HEADER}weld,a,{first},1\nweld,b,{second},1\n")


def test_a_spare_column_is_a_fault_only_if_it_is_asked_about():
    table = HEADER + WELD + PAINT.replace("3,1", "3,tbd")
    model = loaded(table, minimize="damage")
    assert list(model.metrics) == ["damage"]
    assert 't.csv:5: time: this column is passed over: got "tbd"' in warnings(model)
    with pytest.raises(ModelError, match=r't.csv:5: .*"tbd"'):
        loaded(table, minimize="damage", limits={"Time": {"max": 5}})


@pytest.mark.parametrize(
    "name, encoding", [("сварка", "cp1251"), ("Schweißen", "cp1252"), ("溶接ロボット", "cp932")]
)
def test_a_code_page_is_guessed_or_given(name, encoding):
    table = f"{HEADER}{name},a,1,1\n"
    guessed = loaded(table, encoding)
    assert list(guessed.choices) == [name]
    assert "--encoding" in warnings(guessed)
    assert optimizer.check(loaded(table, encoding, encoding=encoding)) == []


def test_utf8_with_a_damaged_byte_is_refused():
    Path("t.csv").write_bytes(f"{HEADER}сварка,a,1,1\n".encode() + b"\xff,b,1,1\n")
    with pytest.raises(ModelError, match=r"t.csv:3: the byte 0xff"):
        optimizer.load("t.csv")


@pytest.mark.parametrize("rows", ['weld,"a,4,2\nweld,b",1,3\n', '",a,1,1\ncut,b,1,1\n",c,1,1\n'])
def test_two_stray_quotes_do_not_join_rows(rows):
    with pytest.raises(ModelError, match=r"t.csv:2: a quote opens"):
        loaded(HEADER + rows)


def test_a_note_may_have_commas_and_line_breaks():
    table = 'operation,variant,note,damage\nweld,a,"slow, hot\nloud, but, cheap",1\n'
    assert choices(loaded(table)) == {"weld": ["a"]}


@pytest.mark.parametrize(
    "header, metrics",
    [
        ("operation,variant,Risk,,\n,,S,O,D", ["s", "o", "d"]),
        ("operation,variant,Old,,New\n,,damage,time,damage", ["old_damage", "time", "new_damage"]),
        ("operation,variant,damage,Effort,\n,,EUR,time,cost", ["damage", "time", "cost"]),
        ("operation,variant,damage,time,cost\n,,loss,duration,price", ["damage", "time", "cost"]),
    ],
)
def test_a_header_of_two_rows(header, metrics):
    assert list(loaded(f"{header}\nweld,a,1,2,3\n").metrics) == metrics


def test_hidden_rows_are_used_with_a_warning():
    rows = [["operation", "variant", "damage"], ["weld", "a", 2], ["weld", "b", 1]]
    file = workbook(rows, lambda sheet: sheet.set_row(2, options={"hidden": True}))
    assert optimizer.solve(file).objective == 1
    assert "t.xlsx:Plan!3: row 3 is hidden" in warnings(file)


def test_a_later_check_names_the_cell():
    file = workbook([["operation", "variant", "p"], ["weld", "a", -1]])
    with pytest.raises(ModelError, match=r"t.xlsx:Plan!C2: operations.weld.a.p"):
        optimizer.load(file, multiply=["p"])


def test_a_sheet_is_chosen_by_its_name():
    with xlsxwriter.Workbook("t.xlsx") as book:
        for name in ("Steps", "Methods"):
            book.add_worksheet(name).write_column("B2", ["Time", len(name)])
    content = Path("t.xlsx").read_bytes()
    table = read_table(content, "t.xlsx", ["time"], sheet="methods")
    assert table.columns == {"time": ["7"]}
    assert str(table.location(table.lines[0], "time")) == "t.xlsx:Methods!B3"
    with pytest.raises(ModelError, match='Did you mean "Steps"'):
        read_table(content, "t.xlsx", ["time"], sheet="step")


def test_a_model_may_come_from_several_files():
    origin = Origin("a.yaml", lines={"x": (7, None), "y": (Location(2, "b.yaml"), None)})
    error = origin.error([Fault(("y",), "bad"), Fault(("x", 0), "bad")])
    assert str(error).splitlines()[1:] == ["  a.yaml:7: x.0: bad", "  b.yaml:2: y: bad"]


def test_a_special_space_in_a_name_is_shown():
    Path("m.yaml").write_text("kind: learning\ntest: {correct: 3,\u00a0asked: 4}\n", "utf-8")
    with pytest.raises(ModelError, match=r"<U\+00A0>asked"):
        optimizer.load("m.yaml")
