"""Rows that sum up a table, and units outside the cells, never pass silently for data."""

from pathlib import Path

import pytest
import xlsxwriter

import optimizer
from optimizer import ModelError

FAULTS = Path(__file__).parent.parent / "faults"
PLAN = "operation,variant,damage,cost\nweld,a,4,100\nweld,b,1,300\npaint,c,2,50\npaint,d,3,20\n"
CHOICES = {"weld": ["a", "b"], "paint": ["c", "d"]}
CLASSES = ["50,20,5", "100,20,7", "200,20,13", "400,20,17"]
SCALE = 203.131


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def selection(text, **options):
    Path("t.csv").write_text(text, encoding="utf-8")
    return optimizer.load("t.csv", **options)


def learning(*lines):
    Path("t.csv").write_text("\n".join(lines), encoding="utf-8")
    return optimizer.load({"kind": "learning", "results": "t.csv"})


def scale(model):
    return round(optimizer.solve(model).metrics["scale"], 3)


def choices(model):
    return {name: list(variants) for name, variants in model.choices.items()}


def warnings(model):
    return "\n".join(optimizer.check(model))


def workbook(finish):
    with xlsxwriter.Workbook("t.xlsx", {"strings_to_numbers": True}) as book:
        sheet = book.add_worksheet("Plan")
        for index, row in enumerate(PLAN.split()):
            sheet.write_row(index, 0, row.split(","))
        finish(book, sheet)
    return "t.xlsx"


def formatted(*codes):
    def finish(book, sheet):
        for row, code in enumerate(codes, 1):
            sheet.write(row, 3, 900 * row, book.add_format({"num_format": code}))

    return workbook(finish)


@pytest.mark.parametrize(
    "layout, total",
    [
        ("{}", "750,80,42"),
        ("{},A", "750,80,42,Total"),
        ("{},A", "750,80,42,"),
        ("A,{}", "All classes,750,80,42"),
        ("A,{}", "Total,187.5,80,42"),
        ("north,A,{}", "north,,750,80,42"),
    ],
)
def test_a_total_of_results_is_skipped_wherever_its_name_stands(layout, total):
    model = learning(*map(layout.format, ["spend,tested,passed", *CLASSES]), total)
    assert scale(model) == SCALE
    assert "row 6 is skipped as a total" in warnings(model)


def test_sums_that_may_be_chance_stay_with_a_warning():
    named = learning(*map("A,{}".format, ["spend,tested,passed", *CLASSES, "750,80,42"]))
    assert scale(named) == 600.225
    assert "row 6 is used as data" in warnings(named)
    short = learning("spend,tested,passed", "50,10,2", "100,10,5", "150,20,7")
    assert scale(short) == 257.613
    assert "row 4 is used as data" in warnings(short)
    assert not warnings(learning("spend,mastered", "1,ja", "2,nein", "3,да", "6,yes"))


@pytest.mark.parametrize(
    "row", [",Total cost,10,470", ",Total (EUR),10,470", "Total,4,10,470", "paint,,5,70"]
)
def test_a_total_may_have_a_heading_a_unit_or_a_count(row):
    assert choices(selection(PLAN + row)) == CHOICES


def test_statistics_at_the_foot_get_a_warning():
    model = selection(PLAN + ",Min,1,20\n,Average,2.5,117.5\n,Total,13.5,607.5")
    assert "rows 6, 7 is used as data" in warnings(model)
    assert not warnings(selection(PLAN + "staff,min,1,1\nstaff,average,2,2\nstaff,max,3,3"))


def test_uncomputed_formulas_below_the_data_do_no_harm():
    def finish(book, sheet):
        sheet.write_formula("D6", '=IF(A6="","",1)')
        sheet.write_row("B7", ["Total", "=SUM(C2:C5)", "=SUM(D2:D5)"])

    assert choices(optimizer.load(workbook(finish))) == CHOICES


@pytest.mark.parametrize(
    "usual, other", [("[$€-407]#,##0.00", "$#,##0.00"), ('0 "min"', "0\\ \\h"), ('0 "€"', '"£"0')]
)
def test_formats_that_show_several_units_are_refused(usual, other):
    with pytest.raises(ModelError, match=r"Plan!D3: .*in one unit"):
        optimizer.load(formatted(usual, other, usual))


@pytest.mark.parametrize("file", ["mixed-formats.ods", "mixed-formats.xls"])
def test_so_they_are_in_other_workbooks(file):
    with pytest.raises(ModelError, match=r'Plan!D3: .*"300 \$".* in eur'):
        optimizer.load(FAULTS / file)


def test_formats_of_one_unit_change_nothing():
    file = formatted("[$€-407]0.00", '0 "EUR"', '[>999]0.0,"kg";0"g"')
    assert optimizer.evaluate(file, {"weld": "b", "paint": "c"}).metrics["cost"] == 4500
    assert not warnings(file)


def test_a_heading_may_end_in_a_unit():
    assert scale(learning("Spend (EUR),Tested [people],Passed", *CLASSES)) == SCALE
    table = PLAN.replace("cost", "Cost (EUR)")
    assert optimizer.solve(selection(table, minimize="cost")).objective == 120
    assert "cost_(eur)" in selection(table).metrics
    with pytest.raises(ModelError, match="twice"):
        selection(table.replace("damage", "cost (USD)"), minimize="cost")


@pytest.mark.parametrize(
    "cell, value",
    [("1.300,- €", 1300), ("20.–", 20), ("₹ 1,00,000.50", 100000.5), ("9,50р.", 9.5), ("4 m2", 4)],
)
def test_numbers_of_other_countries(cell, value):
    assert optimizer.solve(selection(f"operation;variant;damage\nweld;a;{cell}")).objective == value


def test_a_doubtful_point_or_percentage_is_not_passed_silently():
    with pytest.raises(ModelError, match=r"could be 1\.300 or 1300"):
        selection("operation,variant,damage\nweld,a,1.300 €")
    tabs = PLAN.replace(",", "\t").replace("300", "1.300")
    assert 't.csv:3: "1.300" is read with a decimal point' in warnings(selection(tabs))
    assert "t.csv:4: damage: 2 stands among" in warnings(selection(PLAN.replace(",4,", ",4%,")))


@pytest.mark.parametrize("mark", ["—«—", "– „ –", "^", "↑", "wie oben"])
def test_ditto_marks(mark):
    assert choices(selection(PLAN.replace("weld,b", f"{mark},b"))) == CHOICES


def test_a_dash_as_an_operation_gets_a_warning():
    assert "an operation of its own" in warnings(selection(PLAN.replace("weld,b", "-,b")))


def test_spare_columns_may_share_a_name_or_have_none():
    header, rows = PLAN.split("\n", 1)
    table = f"{header},owner,owner,\n" + rows.replace("\n", ",Jo,Al,ask again\n")
    assert choices(selection(table)) == CHOICES
