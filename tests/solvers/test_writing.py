"""LP and MPS files as other solvers read them."""

import re
from pathlib import Path

import pytest

import optimizer
from tests.solvers.other_solver import optimum_of_file

CYRILLIC = Path(__file__).parents[1] / "faults" / "cyrillic-names.csv"


@pytest.mark.parametrize("format", ["lp", "mps"])
def test_names_that_ascii_loses_have_a_legend(format, tmp_path):
    problem = optimizer.load(CYRILLIC, minimize="damage")
    text = optimizer.export(problem, format)
    legend = dict(re.findall(r"^[\\*]   (pick\w*): (.+)$", text, re.MULTILINE))
    assert legend["pick"] == "сварка = ручная"
    assert legend["pick_1"] == "сварка = робот"
    assert len(legend) == sum(map(len, problem.choices.values()))
    assert optimum_of_file(text, format, tmp_path) == optimizer.solve(problem).objective


def test_plain_names_need_no_legend():
    assert "Legend" not in optimizer.export("example:two-operations", "lp")


def test_scip_with_its_defaults_confirms_a_process_with_rare_flows():
    builder = pytest.importorskip("ortools.linear_solver.python.model_builder")
    model = builder.Model()
    assert model.import_from_mps_string(optimizer.export("example:medication", "mps"))
    solver = builder.Solver("scip")
    solver.solve(model)
    assert solver.objective_value == pytest.approx(0.000310905, rel=1e-6)
