"""A table that a model names is kept from outputs, however the model comes."""

from pathlib import Path

import pytest

import optimizer
from optimizer import ModelError

RESULTS = "spend,tested,passed\n50,20,5\n100,20,7\n"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_a_model_with_broken_syntax_keeps_its_table(cli):
    Path("my results.csv").write_text(RESULTS)
    Path("m.yaml").write_text("kind: learning\nresults: my results.csv # Spring\ntest: [\n")
    assert cli("review", "m.yaml", "--markdown", "my results.csv").status == 2
    assert Path("my results.csv").read_text() == RESULTS


def test_a_dict_keeps_its_table_after_a_change_of_folder(monkeypatch):
    Path("r.xlsx").write_text(RESULTS)
    model = optimizer.load({"kind": "learning", "results": "r.xlsx"})
    Path("sub").mkdir()
    monkeypatch.chdir("sub")
    with pytest.raises(ModelError, match="an input of this run"):
        optimizer.report(model, out="../r.xlsx")


def test_a_chart_does_not_write_through_a_link_to_a_table():
    Path("r.txt").write_text(RESULTS)
    Path("chart.svg").symlink_to("r.txt")
    with pytest.raises(ModelError, match="link to the table"):
        optimizer.plot({"kind": "learning", "results": "r.txt"})[0].save("chart.svg")


def test_a_loop_of_links_is_refused(cli):
    Path("out.csv").symlink_to("out.csv")
    run = cli("evaluate", "example:two-operations", "--all", "--out", "out.csv")
    assert run.status == 2
    assert "leads back to itself" in run.err
