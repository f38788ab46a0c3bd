"""Progress of a long run, on standard error.

On a terminal, one line keeps itself up to date and goes when the run ends. Anywhere else, as in a
pipe or a CI log, a line is written now and then. A quick run shows nothing. A thread does the
writing, so a run that is deep in one long step still shows that it is alive.
"""

import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass

from rich.live import Live
from rich.text import Text

from optimizer.core.clock import Clock, Progress, Watcher
from optimizer.core.notation import number, percent
from optimizer.reporting.terminal.screen import console
from optimizer.reporting.wording import duration


@dataclass(frozen=True)
class ProgressParams:
    """When progress is shown, in seconds, and how."""

    quiet_on_terminal: float = 1.0
    quiet_in_log: float = 3.0
    """Longer, since these lines stay. The pause after each is twice the one before."""
    longest_pause: float = 60.0
    hint: str = "Ctrl-C keeps what is done."
    """What ends the line on a terminal."""


class Meter:
    """Follows a run's reports, and words how it stands.

    A study goes through parts that each count from 0, so the estimate is for the present part.
    """

    def __init__(self, activity: str, now: Callable[[], float] = time.perf_counter) -> None:
        self._activity = activity
        self._now = now
        self._start = now()
        self._part: str | None = None
        self._latest = Progress()
        self._part_began: tuple[float, float] | None = None
        """The time and the share of this part's first report."""
        self._seconds_left: float | None = None

    def watch(self, progress: Progress) -> None:
        """The watcher for the run's clock."""
        done = progress.done
        before = self._latest.done
        self._latest = progress
        self._part = progress.activity or self._part
        if done is None or before is None or done < before or self._part_began is None:
            self._part_began = None if done is None else (self._now(), done)
            self._seconds_left = None
            return
        began, done_at_first = self._part_began
        if done > done_at_first:
            self._seconds_left = (self._now() - began) * (1 - done) / (done - done_at_first)

    def elapsed(self) -> float:
        return self._now() - self._start

    def words(self) -> str:
        latest = self._latest
        seconds_left = self._seconds_left
        parts = [f"{self._activity} {self.elapsed():.0f} s"]
        if self._part:
            parts.append(f"at {self._part}")
        if latest.done is not None:
            parts.append(f"{percent(latest.done, 0)} of this part done")
        if seconds_left:
            parts.append(f"about {duration(seconds_left)} more at this pace")
        if latest.best is not None:
            parts.append(f"best {number(latest.best)}")
        if latest.bound is not None:
            parts.append(f"bound {number(latest.bound)}")
        return ", ".join(parts) + "."


@contextmanager
def progress_line(activity: str, params: ProgressParams | None = None) -> Iterator[Watcher]:
    """Show progress while the block runs. Yields the watcher for its clock."""
    meter = Meter(activity)
    # A dumb terminal cannot redraw a line.
    on_terminal = sys.stderr is not None and sys.stderr.isatty() and console(True).is_interactive
    display = _live_line if on_terminal else _logged_lines
    with display(meter, params or ProgressParams()):
        yield meter.watch


@contextmanager
def showing_progress(activity: str) -> Iterator[None]:
    """`progress_line` for work that has no time limit, and no partial answer to keep."""
    with (
        progress_line(activity, ProgressParams(hint="Ctrl-C stops it.")) as watcher,
        Clock(watcher=watcher).activated(),
    ):
        yield


@contextmanager
def _live_line(meter: Meter, params: ProgressParams) -> Iterator[None]:
    def line() -> Text:
        if meter.elapsed() < params.quiet_on_terminal:
            return Text()
        return Text(f"{meter.words()} {params.hint}", style="dim")

    with Live(
        console=console(stderr=True), get_renderable=line, transient=True, redirect_stdout=False
    ):
        yield


@contextmanager
def _logged_lines(meter: Meter, params: ProgressParams) -> Iterator[None]:
    finished = threading.Event()

    def log() -> None:
        pause = params.quiet_in_log
        # If nobody reads standard error any more, the run goes on without its progress.
        with suppress(OSError):
            while sys.stderr is not None and not finished.wait(pause):
                print(meter.words(), file=sys.stderr, flush=True)
                pause = min(2 * pause, params.longest_pause)

    thread = threading.Thread(target=log, daemon=True)
    thread.start()
    try:
        yield
    finally:
        finished.set()
        thread.join()
