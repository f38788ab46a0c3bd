"""A line of progress on standard error, for long runs on a terminal."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.live import Live
from rich.text import Text

from optimizer.core.clock import Progress
from optimizer.reporting.terminal.screen import console
from optimizer.reporting.wording import number

QUIET_SECONDS = 1.0


@contextmanager
def progress_line(activity: str) -> Iterator[Callable[[Progress], None] | None]:
    """A watcher for a Clock. The line appears after a second, and goes when the run ends."""
    if not sys.stderr.isatty():
        yield None
        return
    start, latest = time.perf_counter(), Progress()

    def watch(progress: Progress) -> None:
        nonlocal latest
        latest = progress

    def line() -> Text:
        elapsed = time.perf_counter() - start
        if elapsed < QUIET_SECONDS:
            return Text()
        parts = [f"{activity} {elapsed:.0f} s"]
        parts += [] if latest.done is None else [f"{latest.done:.0%} done"]
        parts += [] if latest.best is None else [f"best {number(latest.best)}"]
        parts += [] if latest.bound is None else [f"bound {number(latest.bound)}"]
        return Text(", ".join(parts) + ". Ctrl-C keeps the best so far.", style="dim")

    with Live(
        console=console(stderr=True), get_renderable=line, transient=True, redirect_stdout=False
    ):
        yield watch
