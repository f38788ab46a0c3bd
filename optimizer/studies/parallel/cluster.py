"""A Dask client: of the user's scheduler, or of a local one that listens on loopback only."""

import logging
import os
import subprocess
import sys
import time
from collections.abc import Callable, Iterable
from contextlib import ExitStack, suppress
from functools import partial
from typing import Any

import dask
import distributed

from optimizer.core.errors import ModelError, quoted

LOOPBACK = "127.0.0.1"
CONNECT_SECONDS = 10
POLL_SECONDS = 0.1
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
    """Whatever it starts ends with `stack`."""

    def __init__(self, stack: ExitStack, address: str | None, workers: int) -> None:
        self._own: list[subprocess.Popen[bytes]] = []
        self._address = address or self._start(stack, workers)
        self._threads, self._counted = len(self._own), -float("inf")
        try:
            client = distributed.Client(
                self._address, timeout=CONNECT_SECONDS, set_as_default=False
            )
        except (OSError, ValueError) as error:
            raise ModelError(
                f"No Dask scheduler answers at {quoted(self._address)}: {error}. "
                "Start one with `dask scheduler`, and give the address that it prints."
            ) from None
        self._client = stack.enter_context(client)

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
        self._own.extend(start_worker(address) for _ in range(workers))
        return address

    def _stop_workers(self) -> None:
        for worker in self._own:
            worker.kill()
        for worker in self._own:
            worker.wait()

    def threads(self) -> int:
        """How many tasks can run at once. Workers may come and go."""
        if not self._own and time.monotonic() > self._counted + 2:
            with suppress(OSError):
                self._threads = sum(self._client.nthreads().values())
            self._counted = time.monotonic()
        return max(self._threads, 1)

    def submit(self, function: Callable[..., Any], *arguments: Any) -> Any:
        # As one opaque object: Dask would search every list in the arguments for tasks.
        return self._client.submit(partial(function, *arguments), pure=False)

    def finished(self, futures: Iterable[Any]) -> list[Any]:
        """The futures that are done, after a short wait."""
        time.sleep(POLL_SECONDS)
        return [future for future in futures if future.done()]

    def outcome(self, future: Any) -> Any:
        """The result, or None if the task killed its workers."""
        try:
            return future.result()
        except distributed.KilledWorker:
            return None
        except Exception as error:
            raise ModelError(
                f"The cluster at {self._address} failed: {type(error).__name__}: {error}. "
                "Check that it is up, and that its workers have this version of variant-optimizer."
            ) from error

    def is_gone(self) -> bool:
        """Whether all local workers have died, so that nothing more will finish."""
        return bool(self._own) and all(worker.poll() is not None for worker in self._own)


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
