"""The time limit, Ctrl-C and progress of a run.

A run has one clock. Its parts take children of it, which expire when it does.
"""

import math
import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Progress:
    """How a run stands. `best` and `bound` are values of the goal."""

    best: float | None = None
    bound: float | None = None
    done: float | None = None
    """The share of the work that is done, where that is known."""
    activity: str | None = None
    """The part that begins now, in a run of several."""


Watcher = Callable[[Progress], None]


class OutOfTimeError(Exception):
    """Raised by `Clock.check`, for a solver to catch where it has its best answer at hand."""


def working_time() -> Callable[[], float]:
    """A `now` for a clock that stands still while other programs have the processor.

    Processor time runs faster than the wall clock where threads work side by side, so it is the
    lesser of the two.
    """
    wall_start = time.perf_counter()
    processor_start = time.process_time()
    return lambda: min(time.perf_counter() - wall_start, time.process_time() - processor_start)


class Clock:
    """Solvers ask `expired` often, and return what they have once it is true.

    `now` gives the time in seconds. A test passes its own, and so decides when time is up.
    """

    def __init__(
        self,
        limit: float | None = None,
        watcher: Watcher | None = None,
        *,
        now: Callable[[], float] = time.perf_counter,
    ) -> None:
        self._now = now
        self._start = now()
        self._end = math.inf if limit is None else self._start + limit
        self._watcher = watcher
        self._interrupt = threading.Event()

    def child(self, limit: float | None = None, *, reporting: bool = False) -> "Clock":
        """The clock of one part of the work. It expires with this one, and hears its Ctrl-C.

        Only a `reporting` child passes progress on: most parts pursue another goal than the run.
        """
        child = Clock(limit, self._watcher if reporting else None, now=self._now)
        child._end = min(child._end, self._end)
        child._interrupt = self._interrupt
        return child

    def overtime(self, seconds: float) -> "Clock":
        """A clock for the work that must follow a stop: what is left here, and a little more."""
        return Clock(self.remaining() + seconds, now=self._now)

    @property
    def interrupted(self) -> bool:
        return self._interrupt.is_set()

    def interrupt(self) -> None:
        """Expire the whole run, as Ctrl-C does."""
        self._interrupt.set()

    def elapsed(self) -> float:
        return self._now() - self._start

    def remaining(self) -> float:
        """Seconds left; infinite without a limit."""
        return 0.0 if self.interrupted else max(self._end - self._now(), 0.0)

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
        self,
        best: float | None = None,
        bound: float | None = None,
        done: float | None = None,
        activity: str | None = None,
    ) -> None:
        if self._watcher is not None:
            self._watcher(Progress(best, bound, done, activity))

    @contextmanager
    def activated(self) -> Iterator[None]:
        """Make this the `active_clock`."""
        token = _ACTIVE.set(self)
        try:
            yield
        finally:
            _ACTIVE.reset(token)

    @contextmanager
    def catching_interrupt(self) -> Iterator[None]:
        """Let the first Ctrl-C expire the clock. A second one interrupts as usual."""
        ours = threading.current_thread() is threading.main_thread()
        if not ours or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
            yield
            return

        def on_signal(*_: object) -> None:
            self.interrupt()
            signal.signal(signal.SIGINT, signal.default_int_handler)

        signal.signal(signal.SIGINT, on_signal)
        try:
            yield
        finally:
            signal.signal(signal.SIGINT, signal.default_int_handler)


_ACTIVE: ContextVar[Clock | None] = ContextVar("clock", default=None)


def active_clock() -> Clock:
    """The clock of the run that is under way, for evaluators, which are not handed one.

    An evaluator must still answer when it has expired: it refines no further, and says so.
    """
    return _ACTIVE.get() or Clock()
