"""Results on a terminal. Users' text is never read as markup or as control codes."""

import sys
import unicodedata
from collections.abc import Iterable
from dataclasses import replace
from numbers import Real
from typing import TYPE_CHECKING, Any

from rich.console import Console
from rich.table import Table as RichTable
from rich.text import Text

from optimizer.core.problem import Problem
from optimizer.core.protocol import Table
from optimizer.core.results import Evaluation, Result, Status
from optimizer.reporting import tables, wording

if TYPE_CHECKING:
    import pandas as pd

MOST_OUTCOMES = 8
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


def console(stderr: bool = False) -> Console:
    # In a pipe or a file nothing may be cut off or folded.
    width = None if (sys.stderr if stderr else sys.stdout).isatty() else 100_000
    return Console(stderr=stderr, width=width, markup=False, highlight=False, emoji=False)


def say(text: str, style: str = "", stderr: bool = False) -> None:
    console(stderr).print(Text(harmless(text), style=style), soft_wrap=True)


def show_table(table: Table) -> None:
    if not table.rows:
        return
    grid = RichTable(box=None, pad_edge=False, header_style="dim")
    for index, name in enumerate(table.columns):
        numeric = any(
            isinstance(row[index], Real) and not isinstance(row[index], bool) for row in table.rows
        )
        grid.add_column(
            Text(harmless(name)), justify="right" if numeric else "left", overflow="fold"
        )
    for row in table.rows:
        grid.add_row(*(Text(harmless(wording.cell(value))) for value in row))
    screen = console()
    screen.print()
    if table.title:
        say(table.title, "bold")
    for segments in screen.render_lines(
        grid, screen.options.update_width(screen.width - 2), pad=False
    ):
        line = Text.assemble("  ", *((segment.text, segment.style or "") for segment in segments))
        line.rstrip()
        screen.print(line, soft_wrap=True)


def show_frame(frame: "pd.DataFrame", title: str = "") -> None:
    rows = frame.astype(object).where(frame.notna(), None).to_numpy().tolist()
    show_table(Table(title, [str(name) for name in frame.columns], rows))


def show_result(problem: Problem[Any], result: Result) -> None:
    say(problem.name, "bold")
    say(wording.verdict(result, problem.goal), _STYLES.get(result.status, "bold yellow"))
    if gain := wording.gain_sentence(result, problem.goal):
        say(gain)
    if result.conflict:
        say("\nThese limits conflict:" if len(result.conflict) > 1 else "\nOut of reach:", "bold")
        for reach in result.conflict:
            say(f"  {wording.conflict_sentence(reach)}")
    if result.best is not None:
        _show_design(result.best, result.current)
    if len(result.top) > 1:
        show_table(tables.ranking_table(result.top))
    _show_remarks(result.tables, result.notes)
    say(f"\nMethod: {result.method}, {result.seconds:.2g} s.", "dim")


def show_evaluation(problem: Problem[Any], evaluation: Evaluation) -> None:
    say(problem.name, "bold")
    value = (
        ""
        if evaluation.objective is None
        else f"{problem.goal} {wording.number(evaluation.objective)}. "
    )
    if evaluation.feasible:
        say(value + ("Every limit holds." if evaluation.limits else "There are no limits."))
    else:
        say(f"{value}Infeasible: {'; '.join(evaluation.violations)}.", "bold red")
    _show_design(evaluation, None)
    _show_remarks(evaluation.tables, evaluation.notes)


def _show_design(design: Evaluation, current: Evaluation | None) -> None:
    metrics = tables.metrics_table(design, current)
    # Metrics that the model never touches only lengthen the answer.
    used = [row for row in metrics.rows if any(row[1:])]
    show_table(tables.choices_table(design, current))
    show_table(tables.limits_table(design))
    show_table(replace(metrics, rows=used or metrics.rows))
    show_table(tables.outcomes_table(design, MOST_OUTCOMES))


def _show_remarks(extra: Iterable[Table], notes: Iterable[str]) -> None:
    for table in extra:
        show_table(table)
    if text := "\n".join(notes):
        say("\n" + text)
