"""A sweep over a table of scenarios, and a row of a table as the design to evaluate."""

import numpy as np
import pandas as pd
import pytest

import optimizer
from optimizer import ModelError

MODEL = {
    "kind": "process",
    "parameters": {"Rate": 0.1, "loss": 50},
    "defects": {"flaw": "loss"},
    "steps": {
        "work": {"variants": {"quick": {"errors": "Rate", "time": 1}, "slow": {"time": 5}}},
    },
    "process": "work",
    "minimize": {"damage": 1, "time": 1},
}


def best(rate, loss):
    return min(rate * loss + 1, 5)


def test_each_row_is_one_point():
    table = pd.DataFrame({"Rate": [0.01, 0.2, np.nan], "loss": [10, np.nan, 20]}, index=[*"abc"])
    found = optimizer.sweep(MODEL, table)
    assert list(found.columns[:4]) == ["scenario", "Rate", "loss", "work"]
    assert list(found["scenario"]) == ["a", "b", "c"]
    assert list(found["objective"]) == pytest.approx([best(0.01, 10), 5, best(0.1, 20)])
    assert found.rows[1]["values"] == {"Rate": 0.2, "loss": 50}
    assert found.break_evens == []


def test_many_rows_are_solved_in_arrays_with_the_same_answers():
    random = np.random.default_rng(0)
    table = pd.DataFrame({"Rate": random.random(60) / 5, "loss": 80 * random.random(60)})
    found = optimizer.sweep(MODEL, table.assign(Scenario=[f"s{n}" for n in range(60)]))
    assert list(found["objective"]) == pytest.approx(list(map(best, table["Rate"], table["loss"])))
    assert [row["scenario"] for row in found.rows] == [f"s{n}" for n in range(60)]


def test_a_limit_holds_only_in_the_scenarios_that_give_it():
    table = pd.DataFrame({"Rate": [0.5, 0.5, 0.5], "limits.time.max": [2, None, 0.5]})
    found = optimizer.sweep(MODEL, table)
    assert list(found["status"]) == ["optimal", "optimal", "infeasible"]
    assert list(found["work"][:2]) == ["quick", "slow"]


@pytest.mark.parametrize(
    "text",
    [
        "scenario,Rate,loss\nlow,0.01,10\nhigh,0.02,\n",
        "\ufeffScenarios for 2027\r\n\r\nScenario;Rate;loss\r\nlow;1%;10\r\n\r\nhigh;0,02;\r\n",
        "SCENARIO,RATE,LOSS,Remarks\nlow,0.01,10,as now\nhigh,0.02,,\nTotal,0.03,10,\n",
    ],
)
def test_a_file_is_read_as_people_save_it(text, tmp_path):
    (tmp_path / "cases.csv").write_text(text, encoding="utf-8", newline="")
    found = optimizer.sweep(MODEL, tmp_path / "cases.csv")
    assert list(found["scenario"]) == ["low", "high"]
    assert list(found["objective"]) == pytest.approx([1.1, 2])


def test_a_last_row_that_happens_to_be_a_sum_stays(tmp_path):
    (tmp_path / "cases.csv").write_text("loss\n" + "1\n" * 12 + "12\n")
    assert list(optimizer.sweep(MODEL, tmp_path / "cases.csv")["loss"]) == [1] * 12 + [12]


def test_a_misspelt_heading_is_refused_with_its_cell(tmp_path):
    with pd.ExcelWriter(tmp_path / "cases.xlsx") as book:
        pd.DataFrame({"Rate": [0.1], "los": [3]}).to_excel(book, sheet_name="Cases", index=False)
    with pytest.raises(ModelError, match=r'cases.xlsx:Cases!B1: "los" .* Did you mean "loss"'):
        optimizer.sweep(MODEL, tmp_path / "cases.xlsx")


@pytest.mark.parametrize(
    "table, words",
    [
        (pd.DataFrame({"loss": []}), "no scenarios"),
        (pd.DataFrame([[1, 2]], columns=["loss", "loss"]), "Two columns"),
        (pd.DataFrame({"loss": [1, np.inf]}), "Scenario 2: loss got inf"),
        (pd.DataFrame({"work": ["slow"], "loss": [1]}), "work is a choice"),
        (pd.DataFrame({"price": [3], "loss": [1]}), '"price" is no parameter'),
    ],
)
def test_a_faulty_table_is_refused(table, words):
    with pytest.raises(ModelError, match=words):
        optimizer.sweep(MODEL, table)


def test_the_command_keeps_its_table_of_scenarios(cli, tmp_path):
    cases = tmp_path / "cases.csv"
    cases.write_text("scenario,limits.time.max\ntight,1\nloose,1000\n")
    arguments = ["sweep", "example:two-operations", "--scenarios", cases]
    rows = cli(*arguments, "--json").json["rows"]
    assert [(row["scenario"], row["status"]) for row in rows] == [
        ("tight", "infeasible"),
        ("loose", "optimal"),
    ]
    assert "never replaces an input" in cli(*arguments, "--out", cases).err
