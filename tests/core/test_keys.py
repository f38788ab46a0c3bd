"""A key's description is written once, and shown with its range and default wherever one looks."""

import inspect
import pydoc
import subprocess
import sys
from importlib.metadata import version

import pytest

import optimizer
from optimizer.core import registry
from optimizer.core.keys import is_spec_class, keys_of, summary_of
from optimizer.core.numbers import Probability, Range
from optimizer.core.spec import Lognormal, ModelSpec, Name, Spec
from scripts.key_reference import parts_of
from tests.data import ROOT


class Valve(Spec):
    """A valve."""

    leaks: Probability = 0.25
    """How often it
    leaks."""
    parts: "dict[Name, list[Valve]] | None" = None


class TightValve(Valve):
    leaks: Probability = 0.0


def test_a_description_gains_the_range_and_the_default():
    leaks, parts = keys_of(Valve)
    assert leaks.full_description == f"How often it leaks. Takes {Range(0, 1)}. Default: 0.25."
    assert parts.full_description == "Takes {name: [Valve, ...]}."


def test_a_redefined_key_keeps_its_description():
    assert keys_of(TightValve)[0].full_description.startswith("How often it leaks.")
    assert keys_of(TightValve)[0].default == 0


def test_help_and_the_schema_say_the_same():
    expected = (
        "The 95th percentile divided by the median. Takes a number that is at least 1. Required."
    )
    page = pydoc.render_doc(Lognormal, renderer=pydoc.plaintext)
    assert f"error_factor {expected}" in " ".join(page.replace("|", "").split())
    described = optimizer.schema("graph")["$defs"]["Lognormal"]
    assert described["properties"]["error_factor"]["description"] == expected
    assert "error_factor" not in described["description"]


def test_a_signature_shows_the_keys_before_any_model_is_loaded():
    program = """
import inspect, sys, optimizer
from optimizer.commands import Link
from optimizer.core.spec import Rule
from optimizer.process import Route
assert "optimizer.core.keys" not in sys.modules
print(*map(inspect.signature, (Route, Rule, Link)))
"""
    printed = subprocess.check_output([sys.executable, "-c", program], cwd=ROOT, text=True)
    assert printed.startswith(
        "(*, test, pass_=None, fail=None) (*, if_=None, then=None, never=None, distinct=None,"
    )
    assert " from_, to," in printed


def test_a_signature_stays_after_a_class_was_used():
    Valve(leaks=0.5)
    assert str(inspect.signature(Valve)) == "(*, leaks=0.25, parts=None)"


def test_the_version_is_that_of_the_installed_package():
    assert optimizer.__version__ == version("variant-optimizer")


@pytest.mark.parametrize("kind", [None, *registry.KINDS])
def test_every_class_and_every_key_has_a_description(kind):
    root = registry.problem_type(kind).spec_type if kind else ModelSpec
    classes = [part for part in parts_of(root) if is_spec_class(part)]
    assert [part.__name__ for part in classes if not summary_of(part)] == []
    keys = {f"{part.__name__}.{key.name}": key for part in classes for key in keys_of(part)}
    assert [name for name, key in keys.items() if not key.description] == []
