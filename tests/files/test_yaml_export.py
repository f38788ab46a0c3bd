"""Any model, written as YAML and read again, is the same model."""

import math

import pytest
import yaml

import optimizer
from optimizer.core.judge import current_design
from optimizer.core.rebinding import as_data
from tests.data import ROOT

EXAMPLES = [f"example:{name}" for name in optimizer.example()]
STORED = sorted(map(str, (ROOT / "tests" / "stored").glob("*.yaml")))
AWKWARD = [
    *("no", "null", "~", "010", "1e3", "1:30", "<<", "=", "*a", "&a", "!tag", "- a", "? a", "%"),
    *("a: b", "a #b", "a, b", "[a]", "{a}", "'a'", '"a"', " a ", "a\\n", "a\nb", "a\tb", "a\x85b"),
    *("\u00a0a", "a\u2028b", "\ufeffa", "a\x1b[0m", "Пайка", "焊接 🔧", "x" * 300, "---"),
]


def again(model, folder, choices=None):
    file = folder / "exported.yaml"
    file.write_text(optimizer.export(model, "yaml", choices), encoding="utf-8")
    return optimizer.load(file)


@pytest.mark.parametrize("source", [*EXAMPLES, *STORED], ids=lambda name: name.split("tests")[-1])
def test_every_shipped_and_stored_model_survives(source, tmp_path):
    model = optimizer.load(source)
    copy = again(model, tmp_path)
    assert optimizer.export(copy, "yaml") == optimizer.export(model, "yaml")
    assert list(copy.choices.items()) == list(model.choices.items())
    if not model.table_rows() and model.spec.draws is None:
        assert copy.spec.model_dump(warnings=False) == model.spec.model_dump(warnings=False)
    if (design := current_design(model)) is None:
        first, second = optimizer.solve(model), optimizer.solve(copy)
        assert (second.choices, second.metrics) == (first.choices, first.metrics)
    else:
        assert optimizer.evaluate(copy).metrics == optimizer.evaluate(model, design).metrics


def test_names_expressions_and_digits_stay(tmp_path):
    rows = {name: {"damage": (number + 1) / 3} for number, name in enumerate(AWKWARD)}
    rows["formula"] = {"damage": "max(slip, 1%) * 2"}
    rows["extremes"] = {"damage": math.nextafter(1e22, 0)}
    rows["least"] = {"damage": 5e-324}
    data = {
        "kind": "selection",
        "name": "Two\nlines: # and more",
        "parameters": {"slip": 0.1 + 0.2},
        "operations": dict.fromkeys(AWKWARD[:9], rows),
    }
    model = optimizer.load(data)
    assert as_data(again(model, tmp_path)) == as_data(model)
    # Another program's reader takes the names for text, too.
    assert yaml.safe_load(optimizer.export(model, "yaml")) == {"format": 1, **data}


def test_the_text_is_laid_out_for_people():
    model = {
        "kind": "process",
        "defects": {"flaw": 10.0},
        "library": {"eye": {"detects": "90%"}},
        "steps": {"work": {"errors": "1/30"}, "look": {"variants": ["none", "eye"]}},
        "process": {"do": "work", "check": "look"},
    }
    assert optimizer.export(model, "yaml", {"look": "eye"}) == (
        "format: 1\nkind: process\ndefects: {flaw: 10}\n\n"
        "library:\n  eye: {detects: 0.9}\n\n"
        "steps:\n  work: {errors: 1/30}\n  look: {variants: [none, eye]}\n\n"
        "process: {do: work, check: look}\ncurrent: {look: eye}\n"
    )


def test_a_table_and_its_options_are_written_out(tmp_path, cli):
    (tmp_path / "t.csv").write_text("Operation;Variant;P ok\nweld;hand;0,9\nweld;robot;99%\n")
    options = ["--maximize", "p_ok", "--multiply", "p_ok", "--best"]
    assert cli("export", tmp_path / "t.csv", *options, "--out", tmp_path / "t.yml").status == 0
    assert optimizer.evaluate(tmp_path / "t.yml").objective == 0.99


def test_named_tables_are_written_in_or_found_from_the_new_place(tmp_path, cli):
    (tmp_path / "out").mkdir()
    (tmp_path / "r.csv").write_text("spend,mastered\n1,no\n2,yes\n3,no\n4,yes\n")
    (tmp_path / "draws.csv").write_text("p\n0.8\n0.9\n")
    (tmp_path / "m.yaml").write_text(
        "kind: learning\nresults: r.csv\ntarget_level: p\nparameters: {p: 0.9}\ndraws: draws.csv\n"
    )
    metrics = optimizer.solve(tmp_path / "m.yaml").metrics
    cli("export", tmp_path / "m.yaml", "--out", tmp_path / "out" / "m.yaml")
    anywhere = again(tmp_path / "m.yaml", tmp_path / "out")
    (tmp_path / "r.csv").unlink()
    beside = optimizer.load(tmp_path / "out" / "m.yaml")
    assert beside.spec.draws == "../draws.csv"
    assert optimizer.solve(beside).metrics == optimizer.solve(anywhere).metrics == metrics
