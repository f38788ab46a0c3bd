"""The result of a solve, and the evaluation of a design, on a terminal."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from optimizer.core.problem import Problem
from optimizer.core.protocol import Table
from optimizer.core.results import Evaluation, Result, Status
from optimizer.reporting import tables, wording
from optimizer.reporting.labelling import labelled_evaluation, labelled_result, labelled_table
from optimizer.reporting.terminal.screen import say, say_wrapped, show_table
from optimizer.reporting.text import one_line

MOST_METRICS = 10
FEWEST_LEFT_OUT = 2
"""So few more are shown too, since saying that they are left out takes a line itself."""
FEW_CHOICES = 12
"""With more, a solve leaves a long list of outcomes to `evaluate`, so that the answer is short."""
MOST_SINGLE_CHOICES = 24
"""A longer design is grouped by its picks, if that halves its rows."""
_STYLES = {Status.OPTIMAL: "bold green", Status.INFEASIBLE: "bold red"}


def show_result(problem: Problem[Any], result: Result) -> None:
    """What `solve` prints."""
    say(one_line(problem.name), "bold")
    result = labelled_result(result, problem.labels)
    verdict = wording.verdict(result, problem.goal, problem.goal_unit)
    say_wrapped(verdict, _STYLES.get(result.status, "bold yellow"))
    if gain := wording.gain_sentence(result, problem.goal, problem.goal_unit):
        say_wrapped(gain)
    if result.conflict:
        say("\nThese limits conflict:" if len(result.conflict) > 1 else "\nOut of reach:", "bold")
        for reach in result.conflict:
            say_wrapped(wording.conflict_sentence(reach), indent="  ")
    if result.best is not None:
        same = result.current is not None and result.current.choices == result.choices
        # With nothing to choose, the metrics are the whole answer.
        most = MOST_METRICS if result.choices else None
        _show_design(problem, result.best, None if same else result.current, most)
    if len(result.top) > 1:
        _show(problem, tables.ranking_table(result.top))
    _show_remarks(problem, result.tables, result.notes)
    say(f"\nMethod: {result.method}, {wording.seconds(result.seconds)}.", "dim")


def show_evaluation(problem: Problem[Any], evaluation: Evaluation) -> None:
    """What `evaluate` and `simulate` print."""
    say(one_line(problem.name), "bold")
    evaluation = labelled_evaluation(evaluation, problem.labels)
    verdict = wording.evaluation_verdict(evaluation, problem.goal, problem.goal_unit)
    say_wrapped(verdict, "" if evaluation.feasible else "bold red")
    _show_design(problem, evaluation, None, None)
    _show_remarks(problem, evaluation.tables, evaluation.notes)


def _show_design(
    problem: Problem[Any], design: Evaluation, current: Evaluation | None, most_metrics: int | None
) -> None:
    _show_choices(design, current)
    _show(problem, tables.limits_table(design))
    metrics = tables.metrics_table(design, current)
    goal = problem.goal.written if problem.goal else {}
    named = {*goal, *problem.sums}
    # Metrics that the model never touches only lengthen the answer.
    used = [row for row in metrics.rows if any(row[1:]) or row[0] in named] or metrics.rows
    shown = used
    if most_metrics is not None and len(used) > most_metrics + FEWEST_LEFT_OUT:
        whole = [row[0] for row in used if "." not in row[0]][:most_metrics]
        shown = [row for row in used if row[0] in whole or row[0] in named]
    _show(problem, replace(metrics, rows=shown))
    if len(shown) < len(used):
        say(f"  and {len(used) - len(shown)} more, which --json lists.", "dim")
    is_long = most_metrics is not None and len(design.choices) > FEW_CHOICES
    if not is_long or len(design.outcomes or ()) <= tables.MOST_OUTCOMES:
        show_table(tables.outcomes_table(design, tables.MOST_OUTCOMES))


def _show_choices(design: Evaluation, current: Evaluation | None) -> None:
    grouped = tables.picks_table(design)
    if len(design.choices) <= MOST_SINGLE_CHOICES or 2 * len(grouped.rows) > len(design.choices):
        show_table(tables.choices_table(design, current))
        return
    show_table(grouped)
    if current is not None:
        show_table(tables.changes_table(design, current))


def _show(problem: Problem[Any], table: Table) -> None:
    show_table(labelled_table(table, problem.labels))


def _show_remarks(problem: Problem[Any], extra: Iterable[Table], notes: Iterable[str]) -> None:
    for table in extra:
        _show(problem, table)
    if text := "\n".join(notes):
        say_wrapped("\n" + text)
