import json
from dataclasses import dataclass
from importlib.util import find_spec

import pytest

from optimizer import ModelError
from optimizer.cli.main import main

pytest_plugins = ["tests.skips"]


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


@pytest.fixture
def cli(capfd):
    """Run the command in this process."""

    def run(*arguments):
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        return Run(stop.value.code or 0, *capfd.readouterr())

    return run


@pytest.hookimpl(wrapper=True)
def pytest_runtest_call():
    try:
        return (yield)
    except ModelError as error:
        if "back end ortools does not load" in str(error) and not find_spec("ortools"):
            pytest.skip("OR-Tools is not installed for this Python")
        raise
