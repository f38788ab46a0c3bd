"""Work on a range of items, here or on Dask workers, with each piece handed over as it finishes.

Items go in pieces that grow until one takes about a second. By default the work starts in this
process, and moves to a local cluster once its pace shows that starting one will pay.
"""

import math
import os
import pickle
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field
from importlib.util import find_spec
from typing import Any, Generic, TypeVar

from optimizer.core.arguments import require_count
from optimizer.core.clock import Clock
from optimizer.core.errors import ModelError
from optimizer.studies.parallel.tasks import Job, PoolParams, timed_run

T = TypeVar("T")

PIECE_GROWTH = 8
"""A piece is at most this many times the last one, since a few items say little of the pace."""
PIECES_PER_THREAD = 2
"""One at work and one waiting, so that no worker idles while its result travels."""


@dataclass(frozen=True)
class Parallelism:
    """Where work runs. `workers` None starts local ones if that pays; 1 stays in this process."""

    workers: int | None = None
    scheduler: str | None = None
    params: PoolParams = field(default_factory=PoolParams)

    def __post_init__(self) -> None:
        if self.workers is not None:
            require_count("workers", self.workers, 1)
            if self.scheduler is not None:
                raise ModelError("A scheduler has workers of its own. Leave out --workers.")
        if self.asks_for_dask and not has_dask():
            raise ModelError(
                'Workers need Dask. Run pip install ".[dask]" in the folder of this project, '
                'or pip install "dask[distributed]".'
            )

    @property
    def asks_for_dask(self) -> bool:
        return self.scheduler is not None or (self.workers or 1) > 1


def has_dask() -> bool:
    return find_spec("distributed") is not None


def cores() -> int:
    """How many cores this process may use."""
    affinity = getattr(os, "sched_getaffinity", None)
    return len(affinity(0)) if affinity else os.cpu_count() or 1


class Pool(Generic[T]):
    """Yields the results of pieces in any order. Ends early if the clock expires.

    `smallest_piece` is the number of items below which the job would only waste time.
    """

    def __init__(
        self,
        job: Job[T],
        items: Sequence[int],
        parallelism: Parallelism,
        clock: Clock,
        smallest_piece: int = 1,
    ) -> None:
        self._job = job
        self._waiting = deque(items)
        self._parallelism = parallelism
        self._params = parallelism.params
        self._clock = clock
        self._smallest_piece = smallest_piece
        self._piece_size = smallest_piece
        self._items_done = 0
        self._seconds_worked = 0.0

    def __iter__(self) -> Iterator[T]:
        if not self._parallelism.asks_for_dask:
            yield from self._run_here(until=self._worth_a_cluster)
        if self._waiting and not self._clock.expired():
            yield from self._run_on_dask()
        # Items are left only if every local worker has died.
        yield from self._run_here(until=lambda: False)

    def _worth_a_cluster(self) -> bool:
        if self._parallelism.workers == 1 or len(self._waiting) < 2:
            return False
        if self._seconds_worked <= self._params.trial_seconds:
            return False
        work_left = len(self._waiting) * self._seconds_worked / self._items_done
        seconds_left = min(work_left, self._clock.remaining())
        return seconds_left > self._params.cluster_seconds and cores() > 1 and has_dask()

    def _next_piece(self, pieces: int = 1) -> list[int]:
        """Some waiting items, but few enough to leave work for this many pieces."""
        size = min(self._piece_size, math.ceil(len(self._waiting) / pieces))
        return [self._waiting.popleft() for _ in range(size)]

    def _record_pace(self, count: int, seconds: float) -> None:
        self._items_done += count
        self._seconds_worked += seconds
        size = PIECE_GROWTH * count
        if PIECE_GROWTH * seconds > self._params.piece_seconds:
            size = int(count * self._params.piece_seconds / seconds)
        self._piece_size = max(size, self._smallest_piece)

    def _run_here(self, until: Callable[[], bool]) -> Iterator[T]:
        while self._waiting and not self._clock.expired() and not until():
            items = self._next_piece()
            result, seconds = timed_run(self._job, items, self._clock.child())
            self._record_pace(len(items), seconds)
            yield result

    def _run_on_dask(self) -> Iterator[T]:
        from optimizer.studies.parallel.cluster import Cluster

        with ExitStack() as stack:
            workers = self._parallelism.workers or min(cores(), len(self._waiting))
            cluster = Cluster(stack, self._parallelism.scheduler, workers, self._params)
            pickled_job = pickle.dumps(self._job)
            running: dict[Any, list[int]] = {}
            # The items of a piece that killed its workers go one at a time, to find the cause.
            retries: list[int] = []
            while (self._waiting or running or retries) and not self._clock.expired():
                most_running = PIECES_PER_THREAD * cluster.threads()
                while len(running) < most_running and (retries or self._waiting):
                    items = [retries.pop()] if retries else self._next_piece(most_running)
                    running[cluster.submit(pickled_job, items, self._clock.remaining())] = items
                for future in cluster.finished(running):
                    yield from self._collect(cluster.outcome(future), running.pop(future), retries)
                if cluster.all_workers_died():
                    self._waiting.extend(retries)
                    self._waiting.extend(item for items in running.values() for item in items)
                    return

    def _collect(
        self, outcome: tuple[T, float] | None, items: list[int], retries: list[int]
    ) -> Iterator[T]:
        if outcome is not None:
            result, seconds = outcome
            self._record_pace(len(items), seconds)
            yield result
        elif len(items) > 1:
            retries.extend(items)
        else:
            yield self._job.lost(items[0], "Every worker that tried this point died.")
