"""YAML and JSON models, as people type and save them."""

import json

import pytest
import yaml
from hypothesis import given
from hypothesis import strategies as st

import optimizer
from optimizer.files.documents import read_json, read_yaml
from tests.fuzzing import CHARACTERS, fuzzing

MODEL = """\
kind: process
name: Zoë's 検査
defects: {flaw: 10}
steps:
  work: {errors: {flaw: 0.04}, time: 10}
  check:
    variants:
      quick: {detects: 0.5, time: 1}
      slow: {detects: 0.9, time: 3}
process: {do: work, check: check}
minimize: damage
limits: {time: {max: 12}}
"""
DATA = yaml.safe_load(MODEL)
JSON = json.dumps(DATA, indent=2, ensure_ascii=False)


@pytest.fixture
def load(tmp_path):
    def saved(content, name="m.yaml"):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return optimizer.load(tmp_path / name)

    return saved


def answer(model):
    result = optimizer.solve(model)
    return model.name, result.choices, result.metrics


def test_the_clean_model():
    _, choices, metrics = answer(optimizer.load(DATA))
    assert choices == {"check": "quick"}
    assert metrics["damage"] == pytest.approx(10 * 0.02 / 0.98, rel=1e-12)


@pytest.mark.parametrize("name, text", [("m.yaml", MODEL), ("m.json", JSON), ("m.txt", MODEL)])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
def test_encodings_and_line_ends(load, name, text, line_end, encoding):
    content = text.replace("\n", line_end).encode(encoding)
    assert answer(load(content, name)) == answer(optimizer.load(DATA))


@pytest.mark.parametrize(
    "old, new",
    [
        ("0.04", "4%"),
        ("0.04", "4 %"),
        ("0.04", "4e-2"),
        ("0.04", ".04"),
        ("0.04", "'0.04'"),
        ("0.04", "1/25"),
        ("0.04", "'spar_h(0.01, 2, 2)'"),
        ("0.04", "'heart(0.02, 3, 0.5)'"),
        ("time: 10", "time: 010"),
        ("time: 10", "time: 1_0"),
        ("time: 10", "time: !!float 10"),
        ("time: 10", "time: 2 × 5"),
        ("kind:", "---\nformat: 1\nkind:"),
        ("quick: {", "quick: {<<: {detects: 0.1, time: 7}, "),
        ("time: 1}\n      slow: {", "time: &one 1}\n      slow: {<<: [{time: *one}], "),
    ],
)
def test_other_spellings_of_the_same_model(load, old, new):
    assert answer(load(MODEL.replace(old, new))) == answer(optimizer.load(DATA))


@pytest.mark.parametrize(
    "text",
    [
        json.dumps(DATA),
        json.dumps(DATA, separators=(",", ":")),
        json.dumps(DATA, indent="\t"),
        json.dumps({"$schema": "schema.json"} | DATA),
        JSON.replace('": ', '"\n:\n'),
    ],
)
def test_other_layouts_of_json(load, text):
    assert answer(load(text, "m.json")) == answer(optimizer.load(DATA))


@pytest.mark.parametrize("name", ["no", "on", "1", "010", "1.50", "1e3", "true", "проверка"])
def test_a_variant_keeps_its_name(load, name):
    model = load(MODEL.replace("quick", name) + f"current: {{check: {name}}}")
    assert optimizer.solve(model).choices == optimizer.evaluate(model).choices == {"check": name}


@pytest.mark.parametrize(
    "old, new, line, message",
    [
        ("time: 10", "time: 1:30", 5, "in one unit"),
        ("time: 10", "time: 2,5", 5, 'got "2,5".*decimal comma'),
        ("0.04", "0,04", 5, 'got "0,04".*decimal comma'),
        ("0.04", "spar_h(0.01, 2, 2)", 5, "quotes round the whole expression"),
        ("time: 10", "time: 10 min", 5, "without a unit"),
        ("time: 10", "time: 2024-01-02", 5, "a date"),
        ("time: 10", "time: .nan", 5, "finite"),
        ("time: 10", "time: 1e999", 5, "finite"),
        ("time: 10", "time: ", 5, "got nothing"),
        ("time: 10", "time: null", 5, "got nothing"),
        ("time: 10", "time: ~", 5, "got nothing"),
        ("time: 10", "time:10", 5, "space after the colon"),
        ("time: 10", "time: 10, time: 11", 5, "duplicate key"),
        ("time: 10", "time: *slow", 5, "no finished anchor"),
        ("time: 10", "time: !include other.yaml", 5, "has the tag"),
        ("time: 10", "time: !!python/name:os.getcwd ''", 5, "has the tag"),
        ("0.04", "4", 5, "write 0.04 or 4%"),
        ("{max: 12}", "12", 12, "say which side"),
        ("{max: 12}", "{max: null, min: 1}", 12, "got nothing"),
        ("minimize: damage", "minimize:", 11, "got nothing"),
        ("minimize: damage", "minimize:damage", 11, "space after the colon"),
        ("minimize: damage", "minimize:\u00a0damage", 11, "U\\+00A0"),
        ("minimize: damage", "minimize: {damage: 0}", 11, "every weight is 0"),
        ("  check:", "\tcheck:", 6, "tab"),
        ("kind:", "```yaml\nkind:", 1, "code fence"),
        ("kind:", "format: 2\nkind:", 1, "upgrade"),
        ("kind: process", "kind: Process", 1, 'Did you mean "process"'),
        ("minimize", "---\nminimize", 12, "second model"),
        ("flaw: 10", "flaw: \a", 3, "control character"),
    ],
)
def test_a_mistake_in_yaml_is_named_with_its_line(load, old, new, line, message):
    with pytest.raises(optimizer.ModelError, match=f"m.yaml:{line}: .*{message}") as caught:
        load(MODEL.replace(old, new))
    assert len(caught.value.faults) == 1


@pytest.mark.parametrize(
    "text, message",
    [
        ("// mine\n" + JSON, ":1: .*no comments"),
        (JSON.replace('"time": 10', '"time": 10,'), ":12: .*comma follows"),
        (JSON.replace("0.04", "0,04"), ":10: .*decimal comma"),
        (JSON.replace("0.04", "NaN"), ':10: .*"NaN"'),
        (JSON.replace('"time": 10', '"time": null'), ":12: .*got nothing"),
        (JSON.replace('"time": 10', '"time": 10, "time": 1'), ":12: .*duplicate key"),
        ("[]", "expected keys"),
        (" \n", "is empty"),
    ],
    ids=range(8),
)
def test_a_mistake_in_json(load, text, message):
    with pytest.raises(optimizer.ModelError, match=message):
        load(text, "m.json")


@pytest.mark.parametrize(
    "content, message",
    [
        ("", "is empty"),
        ("# to do\n---\n", "is empty"),
        (MODEL.replace(" 検査", "").encode("cp1252"), ":2: .*Save the file as UTF-8"),
        (b"PK\x03\x04", "is a workbook"),
    ],
)
def test_a_file_that_holds_no_model(load, content, message):
    with pytest.raises(optimizer.ModelError, match=message):
        load(content)


def test_an_empty_heading_gets_a_warning(load):
    model = load(MODEL.replace("{time: {max: 12}}", "\n#  time: {max: 12}"))
    (warning,) = optimizer.check(model)
    assert ":12: limits: has no value" in warning


def test_a_table_saved_as_unicode_text(load):
    text = "Operation\tVariant\tTime\r\nweld\tby hand\t2,5\r\nWeld.\trobot\t1,25\r\n"
    model = optimizer.load(load(text.encode("utf-16"), "m.txt"), minimize="time")
    assert answer(model)[1:] == ({"weld": "robot"}, {"time": 1.25})


PIECES = st.sampled_from(
    [*":-,[]{}#&*!|>'\"%?~\t\n\0\\", ": ", "- ", "  ", "<<: ", "&a ", "*a", "---\n", "\u2028", "1"]
)


@fuzzing(150)
@given(st.sampled_from(["m.yaml", "m.json"]), st.data())
def test_any_edit_gives_a_model_or_a_clear_error(tmp_path_factory, name, data):
    text = MODEL if name == "m.yaml" else JSON
    for _ in range(data.draw(st.integers(1, 4))):
        start, length = data.draw(st.integers(0, len(text))), data.draw(st.integers(0, 8))
        text = (
            text[:start]
            + data.draw(PIECES | st.text(CHARACTERS, max_size=3))
            + text[start + length :]
        )
    path = tmp_path_factory.getbasetemp() / name
    path.write_bytes(text.encode())
    try:
        assert optimizer.load(path).spec.kind == "process"
    except optimizer.ModelError as error:
        assert str(path) in str(error)


TEXTS = st.text(CHARACTERS)


@fuzzing(100)
@given(st.dictionaries(TEXTS, TEXTS | st.lists(TEXTS), min_size=1), st.booleans())
def test_any_text_in_json_comes_back_unchanged(data, escaped):
    assert read_json(json.dumps(data, ensure_ascii=escaped), "m.json").data == data


@pytest.mark.parametrize(
    ("text", "data"),
    [
        ('{"": "0", "0": ""}', {"": "0", "0": ""}),
        ('{"a": 2, "5": null}', {"a": "2", "5": ""}),
        ('{"a": "one (of", "b": ""}', {"a": "one (of", "b": ""}),
        ("{a: 2, 5: }", {"a": "2", "5": ""}),
        ("{a: 2, 5: ~}", {"a": "2", "5": ""}),
        ("{a: '2', 5}", {"a": "2", "5": ""}),
        ("{a: 2, '5'}", {"a": "2", "5": ""}),
        ("a: one (of\nb:\n", {"a": "one (of", "b": ""}),
    ],
)
def test_a_key_that_is_written_as_one_is_never_joined_to_the_value_before(text, data):
    document = (read_json if text.startswith('{"') else read_yaml)(text, "file")
    assert (document.data, document.faults) == (data, [])
