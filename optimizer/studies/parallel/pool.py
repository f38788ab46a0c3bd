"""Work on a range of items, here or on Dask workers, with each piece handed over as it finishes."""

import os
import pickle
import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from functools import lru_cache
from importlib.util import find_spec
from typing import Any, Generic, Protocol, TypeVar

from optimizer.core.clock import Clock
from optimizer.core.errors import ModelError
from optimizer.studies.running import require_count

T = TypeVar("T")
T_co = TypeVar("T_co", covariant=True)

PIECE_SECONDS = 1.0
"""Long enough to hide the cost of a task, and short enough that a kill loses little."""
WORTH_A_CLUSTER = 20.0
"""Seconds of work still to do."""
TRIAL_SECONDS = 1.0


class Job(Protocol[T_co]):
    """Must pickle, and give an item the same result in whichever piece it comes."""

    def run(self, items: Sequence[int], clock: Clock) -> T_co: ...

    def lost(self, item: int, why: str) -> T_co:
        """The result for an item that kills the workers that try it."""


@dataclass(frozen=True)
class Where:
    """`workers` None starts local ones if the work is worth it, and 1 stays in this process."""

    workers: int | None = None
    scheduler: str | None = None

    def __post_init__(self) -> None:
        require_count("workers", self.workers, 1)
        if self.workers is not None and self.scheduler is not None:
            raise ModelError("A scheduler has workers of its own. Leave out --workers.")
        if self.on_dask and not has_dask():
            raise ModelError(
                'Workers need Dask. Run pip install ".[dask]" in the folder of this project, '
                'or pip install "dask[distributed]".'
            )

    @property
    def on_dask(self) -> bool:
        return self.scheduler is not None or (self.workers or 1) > 1


def has_dask() -> bool:
    return find_spec("distributed") is not None


def cores() -> int:
    affinity = getattr(os, "sched_getaffinity", None)
    return len(affinity(0)) if affinity else os.cpu_count() or 1


def timed_run(job: Job[T], items: Sequence[int], clock: Clock) -> tuple[T, float]:
    start = time.perf_counter()
    return job.run(items, clock), time.perf_counter() - start


def run_packed(job: bytes, items: Sequence[int]) -> tuple[Any, float]:
    """A task. Its job is packed once and unpacked once per worker, since models can be large."""
    return timed_run(_unpacked(job), items, Clock())


@lru_cache(maxsize=1)
def _unpacked(job: bytes) -> Job[Any]:
    return pickle.loads(job)


class Pool(Generic[T]):
    """Yields the results of pieces in any order. Ends early if the clock expires."""

    def __init__(
        self, job: Job[T], items: Sequence[int], where: Where, clock: Clock, least: int = 1
    ) -> None:
        """`least` is the size of a piece below which the job would only waste time."""
        self.job, self.where, self.clock = job, where, clock
        self.waiting = deque(items)
        self._least = self._size = least
        self._done, self._seconds = 0, 0.0

    def __iter__(self) -> Iterator[T]:
        if not self.where.on_dask:
            yield from self._here(until=self._worth_a_cluster)
        if self.waiting and not self.clock.expired():
            yield from self._on_dask()
        yield from self._here(until=lambda: False)

    def _worth_a_cluster(self) -> bool:
        if self.where.workers == 1 or self._seconds < TRIAL_SECONDS or len(self.waiting) < 2:
            return False
        left = len(self.waiting) * self._seconds / self._done
        return left > WORTH_A_CLUSTER and cores() > 1 and has_dask()

    def _piece(self, share: int = 1) -> list[int]:
        size = min(self._size, -(-len(self.waiting) // share))
        return [self.waiting.popleft() for _ in range(size)]

    def _note(self, items: Sequence[int], seconds: float) -> None:
        self._done, self._seconds = self._done + len(items), self._seconds + seconds
        fitting = int(len(items) * PIECE_SECONDS / max(seconds, 1e-6))
        self._size = max(self._least, min(fitting, 8 * len(items)))

    def _here(self, until: Callable[[], bool]) -> Iterator[T]:
        while self.waiting and not self.clock.expired() and not until():
            items = self._piece()
            result, seconds = timed_run(self.job, items, self.clock)
            self._note(items, seconds)
            yield result

    def _on_dask(self) -> Iterator[T]:
        from optimizer.studies.parallel.cluster import Cluster

        with ExitStack() as stack:
            count = self.where.workers or min(cores(), len(self.waiting))
            cluster = Cluster(stack, self.where.scheduler, count)
            packed = pickle.dumps(self.job)
            running: dict[Any, list[int]] = {}
            suspects: list[int] = []
            while (self.waiting or running or suspects) and not self.clock.expired():
                room = 2 * cluster.threads()
                while len(running) < room and (suspects or self.waiting):
                    items = [suspects.pop()] if suspects else self._piece(room)
                    running[cluster.submit(run_packed, packed, items)] = items
                for future in cluster.finished(running):
                    items, outcome = running.pop(future), cluster.outcome(future)
                    if outcome is not None:
                        self._note(items, outcome[1])
                        yield outcome[0]
                    elif len(items) > 1:
                        suspects += items
                    else:
                        yield self.job.lost(items[0], "Every worker that tried this point died.")
                if cluster.is_gone():
                    self.waiting.extend([*suspects, *(i for own in running.values() for i in own)])
                    return
