"""Results on a terminal. Users' text is never read as markup or as control codes."""

import os
import sys
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import replace
from numbers import Real
from typing import TYPE_CHECKING, Any, NoReturn

from rich.console import Console
from rich.text import Text

from optimizer.core.problem import Problem
from optimizer.core.protocol import Table
from optimizer.core.results import Evaluation, Result, Status
from optimizer.reporting import tables, wording
from optimizer.reporting.columns import Column, blocks

if TYPE_CHECKING:
    import pandas as pd

MOST_OUTCOMES = 8
MOST_METRICS = 10
MOST_SINGLE_CHOICES = 24
CLOSED_PIPE = 141
"""The exit status that shells report for a command whose reader has gone."""
_STYLES = {Status.OPTIMAL: "bold green", Status.INFEASIBLE: "bold red"}
_DIRECTION_MARKS = frozenset("\u202a\u202b\u202c\u202d\u202e\u2066\u2067\u2068\u2069")


def harmless(text: str) -> str:
    """Text with its control characters spelt out."""
    if text.isprintable():
        return text
    return "".join(
        ascii(char)[1:-1]
        if char != "\n" and (unicodedata.category(char) in ("Cc", "Cs") or char in _DIRECTION_MARKS)
        else char
        for char in text
    )


def leave_closed_pipe() -> NoReturn:
    """End quietly, as after `| head`. Typer and Rich would exit with 1, which means infeasible."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    sys.exit(CLOSED_PIPE)


class _Console(Console):
    def on_broken_pipe(self) -> None:
        leave_closed_pipe()


def console(stderr: bool = False) -> Console:
    # In a pipe or a file nothing is folded, unless COLUMNS asks for it.
    stream = sys.stderr if stderr else sys.stdout
    sized = (stream is not None and stream.isatty()) or "COLUMNS" in os.environ
    width = None if sized else 100_000
    return _Console(stderr=stderr, width=width, markup=False, highlight=False, emoji=False)


def write(text: str) -> None:
    """Text for programs, exactly as it is."""
    try:
        print(text, end="", flush=True)
    except BrokenPipeError:
        leave_closed_pipe()


def say(text: str, style: str = "", stderr: bool = False) -> None:
    console(stderr).print(Text(harmless(text), style=style), soft_wrap=True)


def _say_wrapped(text: str, style: str = "", indent: str = "") -> None:
    screen = console()
    for line in Text(harmless(text)).wrap(screen, screen.width - len(indent), overflow="fold"):
        say(indent + line.plain.rstrip(), style)


def one_line(text: str) -> str:
    """A name, which must not start a line of its own."""
    return harmless(text).replace("\n", "\\n")


def show_table(table: Table) -> None:
    if not table.rows or not table.columns:
        return
    columns = [
        Column(
            one_line(name),
            [one_line(wording.cell(value)) for value in values],
            any(isinstance(value, Real) and not isinstance(value, bool) for value in values),
        )
        for name, *values in zip(table.columns, *table.rows, strict=False)
    ]
    say(f"\n{one_line(table.title)}" if table.title else "", "bold")
    for index, (heading, body) in enumerate(blocks(columns, console().width - 2)):
        say("\n" * (index > 0) + "\n".join(f"  {line}" for line in heading), "dim")
        write("".join(f"  {line}\n" for line in body))


def fitting_columns(frame: "pd.DataFrame", optional: Sequence[str]) -> "pd.DataFrame":
    """The frame without as many of the last `optional` columns as keep it from fitting."""
    widths = {
        name: 2 + Column(name, [wording.cell(value) for value in frame[name]], True).narrowest
        for name in frame.columns
    }
    spare = list(optional)
    while spare and sum(widths.values()) > console().width:
        del widths[spare.pop()]
    return frame[list(widths)]


def show_frame(frame: "pd.DataFrame", title: str = "") -> None:
    rows = frame.astype(object).where(frame.notna(), None).to_numpy().tolist()
    show_table(Table(title, [str(name) for name in frame.columns], rows))


def show_result(problem: Problem[Any], result: Result) -> None:
    say(one_line(problem.name), "bold")
    _say_wrapped(wording.verdict(result, problem.goal), _STYLES.get(result.status, "bold yellow"))
    if gain := wording.gain_sentence(result, problem.goal):
        _say_wrapped(gain)
    if result.conflict:
        say("\nThese limits conflict:" if len(result.conflict) > 1 else "\nOut of reach:", "bold")
        for reach in result.conflict:
            _say_wrapped(wording.conflict_sentence(reach), indent="  ")
    if result.best is not None:
        same = result.current is not None and result.current.choices == result.choices
        # With nothing to choose, the metrics are the whole answer.
        most = MOST_METRICS if result.choices else None
        _show_design(problem, result.best, None if same else result.current, most)
    if len(result.top) > 1:
        show_table(tables.ranking_table(result.top))
    _show_remarks(result.tables, result.notes)
    say(f"\nMethod: {result.method}, {wording.seconds(result.seconds)}.", "dim")


def show_evaluation(problem: Problem[Any], evaluation: Evaluation) -> None:
    say(one_line(problem.name), "bold")
    verdict = wording.evaluation_verdict(evaluation, problem.goal)
    _say_wrapped(verdict, "" if evaluation.feasible else "bold red")
    _show_design(problem, evaluation, None, None)
    _show_remarks(evaluation.tables, evaluation.notes)


def _show_design(
    problem: Problem[Any], design: Evaluation, current: Evaluation | None, most_metrics: int | None
) -> None:
    _show_choices(design, current)
    show_table(tables.limits_table(design))
    metrics = tables.metrics_table(design, current)
    goal = problem.goal.weights if problem.goal else {}
    # Metrics that the model never touches only lengthen the answer.
    used = [row for row in metrics.rows if any(row[1:]) or row[0] in goal] or metrics.rows
    shown = used
    if most_metrics is not None and len(used) > most_metrics + 2:
        whole = [row[0] for row in used if "." not in row[0]][:most_metrics]
        shown = [row for row in used if row[0] in whole or row[0] in goal]
    show_table(replace(metrics, rows=shown))
    if len(shown) < len(used):
        say(f"  and {len(used) - len(shown)} more, which --json lists.", "dim")
    show_table(tables.outcomes_table(design, MOST_OUTCOMES))


def _show_choices(design: Evaluation, current: Evaluation | None) -> None:
    grouped = tables.picks_table(design)
    if len(design.choices) <= MOST_SINGLE_CHOICES or 2 * len(grouped.rows) > len(design.choices):
        show_table(tables.choices_table(design, current))
        return
    show_table(grouped)
    if current is not None:
        show_table(tables.changes_table(design, current))


def _show_remarks(extra: Iterable[Table], notes: Iterable[str]) -> None:
    for table in extra:
        show_table(table)
    if text := "\n".join(notes):
        _say_wrapped("\n" + text)
