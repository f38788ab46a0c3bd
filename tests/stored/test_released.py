"""A program written against a release runs unchanged. Never edit what a release recorded."""

import json
import subprocess
import sys
from functools import cache
from pathlib import Path

import pytest

from tests.stored import interface
from tests.stored.test_stored import near

RELEASES = sorted(Path(__file__).parent.glob("release-*"))
signatures = cache(interface.signatures)


def recorded(name):
    return [
        pytest.param(key, value, id=f"{release.name}-{key}")
        for release in RELEASES
        for key, value in json.loads((release / f"{name}.json").read_text("utf-8")).items()
    ]


def positional(arguments):
    return [name for name, kind, _ in arguments if kind != "KEYWORD_ONLY"]


@pytest.mark.parametrize("name, released", recorded("signatures"))
def test_a_name_takes_the_same_arguments(name, released):
    today = signatures()[name]
    assert positional(today)[: len(positional(released))] == positional(released)
    defaults = {argument: default for argument, _, default in today}
    for argument, _, default in released:
        assert default in (defaults.pop(argument), "required"), argument
    assert "required" not in defaults.values()


def test_every_flag_takes_the_same_values():
    today = interface.flags()
    for flag, (required, *rest) in (case.values for case in recorded("flags")):
        assert today[flag][1:] == rest, flag
        assert today[flag][0] <= required, flag


@pytest.mark.parametrize("command_line, released", recorded("json_keys"))
def test_a_command_prints_the_same_json_keys(command_line, released, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert set(released) <= interface.key_paths(interface.printed_json(command_line))


@pytest.mark.parametrize("name, released", recorded("examples"))
def test_an_example_keeps_its_answer(name, released):
    today = interface.answer(f"example:{name}")
    assert today["status"] in (released["status"], "optimal")
    assert today["objective"] == near(released["objective"], 1e-8)
    # Near a smooth optimum the goal is flat, so amounts are pinned to fewer digits than it is.
    assert today["choices"] == near(released["choices"], 1e-4)
    for metric, value in released["metrics"].items():
        assert today["metrics"][metric] == near(value, 1e-4), metric
    assert set(released["details"]) <= set(today["details"])


def test_the_kinds_are_reached_from_a_plain_import():
    script = (
        "import optimizer; optimizer.process.Gate; optimizer.groups.Delay; optimizer.Model[int]"
    )
    subprocess.run([sys.executable, "-c", script], check=True)
