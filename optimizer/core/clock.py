"""The time limit, Ctrl-C and progress of a run."""

import math
import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Progress:
    """How a run stands. `best` and `bound` are values of the goal."""

    best: float | None = None
    bound: float | None = None
    done: float | None = None
    """The share of the work that is done, where that is known."""


class OutOfTimeError(Exception):
    """Raised by `Clock.check`, for a solver to catch where it has its best answer at hand."""


class Clock:
    """Solvers ask `expired` often, and return what they have once it is true."""

    def __init__(
        self, limit: float | None = None, watcher: Callable[[Progress], None] | None = None
    ) -> None:
        self.interrupted = False
        self._start = time.perf_counter()
        self._limit = math.inf if limit is None else limit
        self._watcher = watcher

    def elapsed(self) -> float:
        return time.perf_counter() - self._start

    def remaining(self) -> float:
        """Seconds left; infinite without a limit."""
        return 0.0 if self.interrupted else max(self._limit - self.elapsed(), 0.0)

    def expired(self) -> bool:
        return self.remaining() <= 0

    def check(self) -> None:
        if self.expired():
            raise OutOfTimeError

    def stop_reason(self) -> Literal["interrupt", "time_limit"] | None:
        if self.interrupted:
            return "interrupt"
        return "time_limit" if self.expired() else None

    def report(
        self, best: float | None = None, bound: float | None = None, done: float | None = None
    ) -> None:
        if self._watcher is not None:
            self._watcher(Progress(best, bound, done))

    @contextmanager
    def catching_interrupt(self) -> Iterator[None]:
        """Let the first Ctrl-C expire the clock. A second one interrupts as usual."""
        ours = threading.current_thread() is threading.main_thread()
        if not ours or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
            yield
            return

        def interrupt(*_: object) -> None:
            self.interrupted = True
            signal.signal(signal.SIGINT, signal.default_int_handler)

        signal.signal(signal.SIGINT, interrupt)
        try:
            yield
        finally:
            signal.signal(signal.SIGINT, signal.default_int_handler)
