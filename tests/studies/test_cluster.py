"""Real processes: a scheduler and workers on loopback, and a sweep that is killed."""

import json
import logging
import socket
import subprocess
import sys
import time
from contextlib import contextmanager

import pandas as pd
import pytest

import optimizer
from optimizer.core.clock import Clock
from optimizer.studies.parallel import pool
from optimizer.studies.parallel.tasks import PoolParams
from optimizer.studies.sweep.axes import Grid
from optimizer.studies.sweep.rows import RowJob
from tests.studies.models import model

needs_dask = pytest.mark.skipif(not pool.has_dask(), reason="Dask is not installed")
VARY = {"slip": "0.01:0.5:120"}


def objectives(**where):
    job = RowJob(optimizer.load(model("selection")), Grid.of(VARY), None, "auto", None)
    pieces = pool.Pool(job, range(len(job.grid)), pool.Parallelism(**where), Clock())
    return {index: row["objective"] for piece in pieces for index, row in piece.items()}


@contextmanager
def scheduler_without_workers():
    from distributed import LocalCluster

    quiet = {"dashboard_address": "127.0.0.1:0", "scheduler_kwargs": {"dashboard": False}}
    with LocalCluster(n_workers=0, host="127.0.0.1", protocol="tcp://", **quiet) as cluster:
        yield cluster


@needs_dask
def test_a_worker_may_die_in_mid_sweep():
    from distributed import Client

    from optimizer.studies.parallel.cluster import start_worker

    with scheduler_without_workers() as cluster:
        address = cluster.scheduler_address
        workers, killed_at = [start_worker(address) for _ in range(2)], []

        def kill_one(progress):
            if not killed_at and progress.done > 0.1:
                workers[0].kill()
                killed_at.append(progress.done)

        try:
            with Client(address, set_as_default=False) as client:
                client.wait_for_workers(2, timeout=120)
            spread = optimizer.sweep(model("graph"), VARY, scheduler=address, progress=kill_one)
        finally:
            for worker in workers:
                worker.kill()
                worker.wait()
    assert killed_at[0] < 1
    serial = optimizer.sweep(model("graph"), VARY, workers=1)
    pd.testing.assert_frame_equal(spread, serial, check_exact=True)


@needs_dask
def test_a_local_cluster_starts_only_when_the_work_is_worth_it(monkeypatch):
    from optimizer.studies.parallel import cluster

    started, start_worker = [], cluster.start_worker

    def recording(address):
        assert address.startswith("tcp://127.0.0.1:")
        started.append(start_worker(address))
        return started[-1]

    monkeypatch.setattr(cluster, "start_worker", recording)
    monkeypatch.setattr(pool, "cores", lambda: 2)
    here = objectives()
    assert not started
    assert objectives(params=PoolParams(trial_seconds=0, cluster_seconds=0)) == here
    assert len(started) == 2
    assert all(worker.poll() is not None for worker in started)


@needs_dask
def test_a_scheduler_that_does_not_answer_is_bad_input():
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{silent.getsockname()[1]}"
        with pytest.raises(optimizer.ModelError, match="No Dask scheduler answers"):
            objectives(scheduler=address, params=PoolParams(connect_seconds=0.2))


@needs_dask
def test_a_scheduler_without_workers_is_named_and_the_limit_holds(caplog):
    with scheduler_without_workers() as cluster:
        address = cluster.scheduler_address
        table = optimizer.sweep(model("graph"), VARY, scheduler=address, total_time_limit=2)
    assert (len(table), table.stopped) == (0, "time_limit")
    assert f"The Dask scheduler at {address} has no workers" in caplog.text


@needs_dask
def test_a_scheduler_that_dies_is_an_error():
    def close(record):
        cluster.close()

    logger = logging.getLogger("optimizer")
    with scheduler_without_workers() as cluster:
        logger.addFilter(close)  # The message about its workers shows that the study has begun.
        try:
            with pytest.raises(optimizer.ModelError, match="has stopped answering"):
                objectives(scheduler=cluster.scheduler_address)
        finally:
            logger.removeFilter(close)


@needs_dask
def test_a_worker_of_another_version_is_refused(tmp_path, monkeypatch):
    from optimizer.studies.parallel.cluster import start_worker

    record = tmp_path / "variant_optimizer-0.0.1.dist-info"
    record.mkdir()
    (record / "METADATA").write_text("Name: variant-optimizer\nVersion: 0.0.1\n")
    with scheduler_without_workers() as cluster:
        with monkeypatch.context() as only_the_worker:
            only_the_worker.syspath_prepend(tmp_path)
            worker = start_worker(cluster.scheduler_address)
        try:
            with pytest.raises(optimizer.ModelError, match=r"another version .*: 0\.0\.1"):
                objectives(scheduler=cluster.scheduler_address)
        finally:
            worker.kill()
            worker.wait()


def test_without_dask_the_error_says_how_to_get_it(monkeypatch):
    monkeypatch.setattr(pool, "has_dask", lambda: False)
    with pytest.raises(optimizer.ModelError, match=r'pip install ".\[dask\]"'):
        optimizer.sweep(model("graph"), VARY, workers=2)


def test_a_killed_sweep_resumes(cli, tmp_path):
    file, out, journal = tmp_path / "m.json", tmp_path / "t.csv", tmp_path / "t.csv.journal"
    file.write_text(json.dumps(model("graph")))
    arguments = ["sweep", file, "--vary", "slip=0:0.5:200", "--out", out, "--workers", "1"]
    with subprocess.Popen([sys.executable, "-m", "optimizer", *arguments]) as process:
        while process.poll() is None and not (journal.exists() and journal.stat().st_size > 2000):
            time.sleep(0.005)
        process.kill()
    assert not out.exists()
    assert cli(*arguments, "--resume", "--set", "ends.bad=11").status == 2
    run = cli(*arguments, "--resume", "--json")
    assert 0 < run.json["resumed"] < 200
    assert pd.read_csv(out)["slip"].tolist() == pytest.approx([n / 398 for n in range(200)])


def test_the_command_starts_without_the_studies():
    code = "import optimizer.cli.main, sys; print({'pandas', 'distributed'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
