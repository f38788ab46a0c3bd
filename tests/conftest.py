import gc
import json
import os
import re
import signal
from dataclasses import dataclass
from importlib.util import find_spec

import pytest

from optimizer import ModelError
from optimizer.cli.main import main
from optimizer.core import next_step

pytest_plugins = ["tests.skips"]

PROGRESS_LINE = re.compile(r"^[A-Z][a-z]+ing [a-z ]*\d+ s(, .*)?\.\n", re.MULTILINE)


def pytest_configure():
    # The workers start after this, one to a core. More threads would only make them wait.
    for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
        os.environ.setdefault(name, "1")
    # By default Python looks for cycles after every 700 new objects, and finds few.
    gc.set_threshold(20_000)


@dataclass
class Run:
    status: int
    out: str
    err: str

    @property
    def json(self):
        def refuse(constant):
            raise AssertionError(f"{constant} is not strict JSON")

        return json.loads(self.out, parse_constant=refuse)


@pytest.fixture(autouse=True)
def no_screen_width(monkeypatch):
    """pytest-xdist sets COLUMNS, which would fold the output."""
    monkeypatch.delenv("COLUMNS", raising=False)


@pytest.fixture(autouse=True, scope="session")
def ctrl_c_is_heard():
    """A shell starts its background jobs with Ctrl-C ignored, and their children inherit that."""
    signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(autouse=True)
def time_for_the_next_step(monkeypatch):
    """A busy machine would cut short the solve that tells what more money buys."""
    monkeypatch.setattr(next_step, "LEAST_SECONDS", 60.0)


@pytest.fixture
def cli(capfd):
    """Run the command in this process. Progress is left out: it depends on the machine's speed."""

    def run(*arguments):
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        out, err = capfd.readouterr()
        return Run(stop.value.code or 0, out, PROGRESS_LINE.sub("", err))

    return run


@pytest.hookimpl(wrapper=True)
def pytest_runtest_call():
    try:
        return (yield)
    except ModelError as error:
        if "back end ortools does not load" in str(error) and not find_spec("ortools"):
            pytest.skip("OR-Tools is not installed for this Python")
        raise
