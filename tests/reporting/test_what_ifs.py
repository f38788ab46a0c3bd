"""What the page says at each position of a control is what its command gives."""

import re
import shlex

import pytest

import optimizer
from tests.reporting.models import OF_EACH_KIND


def board_of(report):
    return next((section.board for section in report.sections if section.board), None)


def moved_cases(board):
    """For each control, the position that is farthest from its own."""
    controls = [control for group in board.groups for control in group.controls]
    return [control.cases[0 if control.own else -1] for control in controls]


def assert_repeats(case, answer):
    assert bool(case.figures) == bool(answer["metrics"]), case.command
    for figure in case.figures:
        value = answer["metrics"].get(figure.metric, answer["objective"])
        assert figure.value == pytest.approx(value, rel=1e-9), case.command
    if "status" in answer:
        assert case.tone == answer["status"], case.command
    else:
        assert case.tone == ("evaluated" if answer["feasible"] else "infeasible"), case.command


@pytest.mark.parametrize("name", sorted(set(OF_EACH_KIND) - {"learning"}))
def test_the_command_of_a_position_gives_its_figures(cli, example_report, name):
    cases = moved_cases(board_of(example_report(name)))
    for case in (cases[0], cases[-1]):
        assert_repeats(case, cli(*shlex.split(case.command)[1:], "--json").json)


def test_a_command_keeps_the_options_of_the_report_but_for_what_it_sets(cli, tmp_path):
    options = ["--set", "starts=0.985", "--max", "p_miss=0.03", "--gap", "0.01"]
    cli("report", "example:abort", "--out", tmp_path / "page.html", *options)
    page = (tmp_path / "page.html").read_text(encoding="utf-8")
    assert "solve example:abort --max p_miss=0.03 --gap 0.01 --set starts=0.982<" in page
    assert f"solve example:abort {' '.join(options)} --pick abort=none<" in page


def test_from_python_a_position_names_the_call():
    model = optimizer.load("example:abort")
    for case in moved_cases(board_of(optimizer.report(model))):
        answer = eval(case.command, {"optimizer": optimizer, "model": model})
        assert_repeats(case, answer.to_dict())


def test_a_position_without_proof_says_so(example_report):
    (inputs, _) = board_of(example_report("decision")).groups
    statuses = {case.status for control in inputs.controls for case in control.cases}
    assert all(status.startswith("Not proved best") for status in statuses)


def test_a_figure_that_just_meets_its_limit_is_written_as_that_limit(example_report):
    assert not re.search(r"\d\.\d*(9{7}|0{7})\d*%", example_report("simulator").html())
