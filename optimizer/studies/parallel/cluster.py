"""A Dask client: of the user's scheduler, or of a local one that listens on loopback only."""

import logging
import math
import os
import pickle
import subprocess
import sys
import time
from collections.abc import Iterable, Sequence
from concurrent.futures import CancelledError
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from typing import Any

import dask
import distributed
from distributed.utils import silence_logging_cmgr

from optimizer.core.errors import ModelError, quoted
from optimizer.studies.parallel.tasks import (
    OtherVersionError,
    PoolParams,
    code_version,
    run_on_worker,
)

LOOPBACK = "127.0.0.1"
POLL_SECONDS = 0.1
RECOUNT_SECONDS = 2.0
"""How often a scheduler is asked for its workers, which may come and go."""
_LOG = logging.getLogger("optimizer")
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
# Dask watches itself many times a second, mostly for a dashboard that is off here.
_UNWATCHED = {
    "distributed.worker.profile.enabled": False,
    "distributed.admin.tick.interval": "1s",
    "distributed.admin.system-monitor.interval": "5s",
    "distributed.admin.system-monitor.gil.enabled": False,
    "distributed.worker.memory.monitor-interval": "5s",
    "distributed.scheduler.work-stealing-interval": "1s",
}


class Cluster:
    """The workers of the scheduler at `address`, or else `workers` local ones.

    Whatever it starts ends with `stack`. Every failure of the cluster is raised as a ModelError.
    """

    def __init__(
        self, stack: ExitStack, address: str | None, workers: int, params: PoolParams
    ) -> None:
        # Dask logs a traceback for each broken connection, where one message says it all.
        stack.enter_context(silence_logging_cmgr(logging.CRITICAL))
        self._params = params
        self._local_workers: list[subprocess.Popen[bytes]] = []
        self._address = address or self._start(stack, workers)
        self._threads: int | None = None
        self._counted_at = -math.inf
        try:
            self._client = distributed.Client(
                self._address, timeout=params.connect_seconds, set_as_default=False
            )
        except (OSError, ValueError) as error:
            raise ModelError(
                f"No Dask scheduler answers at {quoted(self._address)}: {error}. "
                "Start one with `dask scheduler`, and give the address that it prints."
            ) from None
        stack.callback(self._disconnect)

    def _start(self, stack: ExitStack, workers: int) -> str:
        stack.enter_context(dask.config.set(_UNWATCHED))
        local = distributed.LocalCluster(
            n_workers=0,
            host=LOOPBACK,
            protocol="tcp://",
            dashboard_address=f"{LOOPBACK}:0",
            scheduler_kwargs={"dashboard": False},
            silence_logs=logging.CRITICAL,
        )
        address = str(stack.enter_context(local).scheduler_address)
        stack.callback(self._stop_workers)
        self._local_workers.extend(start_worker(address) for _ in range(workers))
        return address

    def _stop_workers(self) -> None:
        for worker in self._local_workers:
            worker.kill()
        for worker in self._local_workers:
            worker.wait()

    def _disconnect(self) -> None:
        with suppress(OSError):  # The scheduler may be gone, which is reported already.
            self._client.close(timeout=RECOUNT_SECONDS)

    def threads(self) -> int:
        """How many tasks to keep running: at least one, which tells a cluster to scale up."""
        if self._local_workers:
            return len(self._local_workers)
        if time.monotonic() > self._counted_at + RECOUNT_SECONDS:
            self._count_threads()
        return self._threads or 1

    def _count_threads(self) -> None:
        try:
            by_worker = self._client.nthreads(callback_timeout=self._params.connect_seconds)
        except (OSError, RuntimeError):
            raise self._scheduler_lost() from None
        threads = sum(by_worker.values())
        if threads == 0 and self._threads != 0:
            _LOG.warning(
                "The Dask scheduler at %s has no workers, so the study waits. "
                "Start one with `dask worker %s`, or stop with Ctrl-C.",
                self._address,
                self._address,
            )
        self._threads = threads
        self._counted_at = time.monotonic()

    def submit(self, pickled_job: bytes, items: Sequence[int], seconds: float) -> Any:
        """The future of a piece of work, which may take at most `seconds`."""
        call = _CallOnUnpickling((code_version(), pickled_job, items, seconds))
        try:
            return self._client.submit(pickle.loads, pickle.dumps(call), pure=False)
        except Exception:  # Older versions of Dask have no class for a client that is closed.
            if self._client.status == "running":
                raise
            raise self._scheduler_lost() from None

    def finished(self, futures: Iterable[Any]) -> list[Any]:
        """The futures that are done, after a short wait."""
        time.sleep(POLL_SECONDS)
        if self._client.status != "running":
            raise self._scheduler_lost()
        return [future for future in futures if future.done()]

    def outcome(self, future: Any) -> Any:
        """What a finished task returned, or None if it killed its workers."""
        try:
            failure = future.exception(timeout=self._params.connect_seconds)
            if failure is None:
                return future.result(timeout=self._params.connect_seconds)
        except (OSError, RuntimeError, CancelledError):
            raise self._scheduler_lost() from None
        if isinstance(failure, distributed.KilledWorker):
            return None
        raise self._explained(failure) from failure

    def all_workers_died(self) -> bool:
        """Whether all local workers have ended, so that nothing more will finish."""
        workers = self._local_workers
        return bool(workers) and all(worker.poll() is not None for worker in workers)

    def _explained(self, failure: BaseException) -> ModelError:
        """The error for a task that raised one."""
        if isinstance(failure, ModelError):
            return failure
        if isinstance(failure, CancelledError):
            return self._scheduler_lost()
        remedy = f"Install variant-optimizer {code_version()} on every worker."
        if isinstance(failure, OtherVersionError):
            return ModelError(
                f"A worker of the Dask scheduler at {self._address} has another version of "
                f"variant-optimizer: {failure}. {remedy}"
            )
        # A version without this task, or a machine without the package, cannot even unpickle it.
        return ModelError(
            f"A worker of the Dask scheduler at {self._address} failed: "
            f"{type(failure).__name__}: {failure}. "
            f"It may have another version of variant-optimizer, or none. {remedy}"
        )

    def _scheduler_lost(self) -> ModelError:
        return ModelError(
            f"The Dask scheduler at {self._address} has stopped answering. Start it again, or "
            "leave out --scheduler. A sweep with --out goes on from its saved rows with --resume."
        )


@dataclass(frozen=True)
class _CallOnUnpickling:
    """Unpickling this calls `run_on_worker`, so a task need name only `pickle.loads`.

    A worker with another version of this package, or none, then fails within the task, which is
    reported. If it failed to read the task itself, it would shut down without a word.
    """

    arguments: tuple[Any, ...]

    def __reduce__(self) -> tuple[Any, ...]:
        return run_on_worker, self.arguments


def start_worker(address: str) -> subprocess.Popen[bytes]:
    """A worker as a program of its own.

    One from `multiprocessing` would run the user's script again, unless that guards against it.
    """
    command = [sys.executable, "-m", "distributed.cli.dask_worker", address, "--host", LOOPBACK]
    command += ["--nthreads", "1", "--no-nanny", "--memory-limit", "0", "--death-timeout", "60"]
    command += ["--no-dashboard", "--dashboard-address", f"{LOOPBACK}:0"]
    settings = {
        "DASK_" + key.upper().replace(".", "__").replace("-", "_"): str(value)
        for key, value in _UNWATCHED.items()
    }
    return subprocess.Popen(
        command,
        env=os.environ | _ONE_THREAD | settings | {"PYTHONPATH": os.pathsep.join(sys.path)},
        stdin=subprocess.DEVNULL,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        start_new_session=True,  # Ctrl-C is for the study, which then ends its workers.
    )
