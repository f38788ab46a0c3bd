import pytest
import yaml
from jsonschema import Draft202012Validator

import optimizer
from tests.data import ROOT

FILES = [*ROOT.glob("instances/*.yaml"), *ROOT.glob("tests/stored/*.yaml")]


@pytest.fixture(scope="module")
def validator():
    return Draft202012Validator(optimizer.schema())


def errors(validator, text):
    return [error.message for error in validator.iter_errors(yaml.safe_load(text))]


@pytest.mark.parametrize("path", FILES, ids=lambda path: f"{path.parent.name}/{path.stem}")
def test_a_shipped_or_stored_model_fits_the_schema(validator, path):
    assert errors(validator, path.read_text("utf-8")) == []


@pytest.mark.parametrize(
    "old, new, fits",
    [
        ("0.8689", "4%", True),
        ("0.8689", "1e-4", True),
        ("0.8689", "0.5 * skill", True),
        ("check: K1", "check: 1", True),
        ("format: 1", "$schema: schema.json", True),
        ("0.8689", "4", False),
        ("detects", "detect", False),
        ("kind: process", "kind: proces", False),
        ("{max: 33}", "33", False),
    ],
)
def test_what_an_editor_marks(validator, old, new, fits):
    text = optimizer.example("two-operations").replace(old, new)
    assert (errors(validator, text) == []) == fits


def test_a_model_inside_another_fits(validator):
    text = """
    kind: network
    nodes: {desk: {kind: group, operator: {acts: 0.9, acts_falsely: 0.1}}}
    target: desk
    """
    assert errors(validator, text) == []


def test_the_command_prints_a_valid_schema(cli):
    Draft202012Validator.check_schema(cli("schema", "graph").json)
    assert 'Did you mean "graph"' in cli("schema", "grap").err
