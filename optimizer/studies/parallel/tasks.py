"""A piece of a study's work, and what runs it in this process or on a worker."""

import hashlib
import pickle
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, lru_cache
from importlib.metadata import version
from pathlib import Path
from typing import Any, Protocol, TypeVar

from optimizer.core.clock import Clock

T = TypeVar("T")
T_co = TypeVar("T_co", covariant=True)


@dataclass(frozen=True)
class PoolParams:
    """Tuning of how work is spread. It never changes a result."""

    piece_seconds: float = 1.0
    """Long enough to hide the cost of a task, and short enough that a kill loses little."""
    trial_seconds: float = 1.0
    """The pace is judged after this much work, when imports no longer distort it."""
    cluster_seconds: float = 20.0
    """With less work left than this, starting local workers costs more than it saves."""
    connect_seconds: float = 10.0
    """A scheduler that does not answer within this time counts as gone."""


class Job(Protocol[T_co]):
    """Work on numbered items. It must pickle, and give an item the same result in any piece."""

    def run(self, items: Sequence[int], clock: Clock) -> T_co:
        """The result for the items that were finished before the clock expired."""

    def lost(self, item: int, why: str) -> T_co:
        """The result for an item that kills the workers that try it."""


class OtherVersionError(Exception):
    """A worker's code is not that of the study. The message is the worker's `code_version`."""


def timed_run(job: Job[T], items: Sequence[int], clock: Clock) -> tuple[T, float]:
    """The result of a piece, and its seconds. The clock is the piece's own."""
    with clock.activated():
        return job.run(items, clock), clock.elapsed()


def run_on_worker(
    study_version: str, pickled_job: bytes, items: Sequence[int], seconds: float
) -> tuple[Any, float]:
    """A Dask task. Each checks the version, since workers may join at any time."""
    if code_version() != study_version:
        raise OtherVersionError(code_version())
    return timed_run(_unpickled(pickled_job), items, Clock(seconds))


@lru_cache(maxsize=1)
def _unpickled(job: bytes) -> Job[Any]:
    """Once per worker, since models can be large."""
    return pickle.loads(job)


@cache
def code_version() -> str:
    """The version, with a digest of the source: two checkouts may carry the same number."""
    package = Path(__file__).parents[2]
    digest = hashlib.sha256()
    for file in sorted(package.rglob("*.py"), key=Path.as_posix):
        digest.update(file.read_text(encoding="utf-8").encode())
    return f"{version('variant-optimizer')} (source {digest.hexdigest()[:8]})"
