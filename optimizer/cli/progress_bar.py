"""A progress bar on standard error, for studies on a terminal."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from optimizer.cli.progress import QUIET_SECONDS
from optimizer.core.clock import Progress
from optimizer.reporting.terminal.screen import console


@contextmanager
def progress_bar(activity: str) -> Iterator[Callable[[Progress], None] | None]:
    """A watcher for a study. The bar appears after a second, and goes when the study ends."""
    if not sys.stderr.isatty():
        yield None
        return
    from rich.progress import Progress as Bars

    start = time.perf_counter()
    with Bars(console=console(stderr=True), transient=True, redirect_stdout=False) as bars:
        task = bars.add_task(activity, total=1.0, visible=False)

        def watch(progress: Progress) -> None:
            shown = time.perf_counter() - start > QUIET_SECONDS
            if progress.done is not None and progress.done < bars.tasks[0].completed:
                bars.reset(task)  # The study has gone on to its next part.
            bars.update(task, completed=progress.done, visible=shown)

        yield watch
