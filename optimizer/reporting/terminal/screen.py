"""Lines and tables on a terminal. Users' text is never read as markup or as control codes."""

import os
import sys
from collections.abc import Sequence
from numbers import Real
from typing import TYPE_CHECKING, NoReturn

from rich.console import Console
from rich.text import Text

from optimizer.core.protocol import Table
from optimizer.reporting import tables, wording
from optimizer.reporting.terminal.columns import GAP, Column, blocks
from optimizer.reporting.text import harmless, one_line

if TYPE_CHECKING:
    import pandas as pd

INDENT = "  "
UNFOLDED_WIDTH = 100_000
CLOSED_PIPE = 141
"""The exit status that shells report for a command whose reader has gone."""


def leave_closed_pipe() -> NoReturn:
    """End quietly, as after `| head`. Typer and Rich would exit with 1, which means infeasible."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    sys.exit(CLOSED_PIPE)


class _Console(Console):
    def on_broken_pipe(self) -> None:
        leave_closed_pipe()


def console(stderr: bool = False) -> Console:
    """It reads no markup. In a pipe or a file it folds nothing, unless COLUMNS is set."""
    stream = sys.stderr if stderr else sys.stdout
    sized = (stream is not None and stream.isatty()) or "COLUMNS" in os.environ
    width = None if sized else UNFOLDED_WIDTH
    return _Console(stderr=stderr, width=width, markup=False, highlight=False, emoji=False)


def write(text: str) -> None:
    """Text for programs, exactly as it is."""
    try:
        print(text, end="", flush=True)
    except BrokenPipeError:
        leave_closed_pipe()


def say(text: str, style: str = "", stderr: bool = False) -> None:
    """A line for people, which the terminal itself may fold."""
    console(stderr).print(Text(harmless(text), style=style), soft_wrap=True)


def say_wrapped(text: str, style: str = "", indent: str = "") -> None:
    """Sentences, folded between their words."""
    screen = console()
    for line in Text(harmless(text)).wrap(screen, screen.width - len(indent), overflow="fold"):
        say(indent + line.plain.rstrip(), style)


def show_table(table: Table) -> None:
    """A table that fits the screen. One without rows is left out."""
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
    for index, (heading, body) in enumerate(blocks(columns, console().width - len(INDENT))):
        if index > 0:
            say("")
        say("\n".join(INDENT + line for line in heading), "dim")
        write("".join(f"{INDENT}{line}\n" for line in body))


def fitting_columns(frame: "pd.DataFrame", optional: Sequence[str]) -> "pd.DataFrame":
    """The frame without as many of the last `optional` columns as keep it from fitting."""
    widths = {
        name: len(GAP)
        + Column(name, [wording.cell(value) for value in frame[name]], True).narrowest
        for name in frame.columns
    }
    spare = list(optional)
    while spare and sum(widths.values()) > console().width:
        del widths[spare.pop()]
    return frame[list(widths)]


def show_frame(frame: "pd.DataFrame", title: str = "") -> None:
    show_table(tables.frame_table(title, frame))
