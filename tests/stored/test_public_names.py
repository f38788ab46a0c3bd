"""The public names are a promise: a change to them must show in public_names.txt."""

from importlib import import_module
from pathlib import Path

import pytest

LINES = Path(__file__).with_name("public_names.txt").read_text("utf-8").splitlines()
NAMES = dict(line.split(": ") for line in LINES)


@pytest.mark.parametrize("package", NAMES)
def test_a_package_exports_the_listed_names(package):
    module = import_module(package)
    assert sorted(module.__all__) == NAMES[package].split()
    assert all(callable(getattr(module, name)) for name in module.__all__)
