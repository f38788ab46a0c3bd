"""`include`: what is taken, what is dropped, where faults stand, and the limits."""

import hashlib
import pickle
from pathlib import Path

import pytest

import optimizer
from optimizer import ModelError
from optimizer.files import includes
from optimizer.process import ProcessSpec

PLANT = """\
parameters:
  slip: 2 * base
  base: 1%
  spare: nowhere
defects: {bridge: 40, void: 90, scratch: 5}
library:
  aoi: {time: 8, detects: {bridge: 0.95, void: 0.5}, false_alarm: 10%}
  xray: {time: 60, detects: {void: 0.9}}
steps:
  solder: {errors: {bridge: slip, scratch: 0}}
  reflow: {errors: {void: 0.01}}
  idle:
"""
LINE = """\
kind: process
include: [shared/plant.yaml]
steps:
  inspect: {variants: [none, aoi]}
process: [solder, {check: inspect, on_reject: scrap}]
scrap_loss: 3
current: {inspect: aoi}
"""


@pytest.fixture
def write(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def write(name, text):
        Path(name).parent.mkdir(exist_ok=True)
        Path(name).write_text(text, encoding="utf-8")

    write("shared/plant.yaml", PLANT)
    write("line.yaml", LINE)
    return write


def refusal(model="line.yaml", **options):
    with pytest.raises(ModelError) as error:
        optimizer.load(model, **options)
    return str(error.value)


def test_what_is_not_used_is_dropped_before_false_alarms_are_shared_out(write):
    model = optimizer.load("line.yaml")
    spec = model.spec
    assert [*spec.parameters, *spec.defects, *spec.library] == ["slip", "base", "bridge", "aoi"]
    assert list(spec.steps) == ["inspect", "solder"]
    assert optimizer.check(model) == []
    # With void kept, an item with a bridge could also raise a false alarm for void.
    assert optimizer.evaluate(model).metrics["p_scrap"] == pytest.approx(0.02 * 0.95 + 0.98 * 0.1)


def test_a_dict_and_a_typed_object_include_from_the_working_folder(write):
    keys = {"include": [Path("shared/plant.yaml")], "process": ["solder", "reflow"]}
    for model in ({"kind": "process", **keys}, ProcessSpec(**keys)):
        assert optimizer.evaluate(model).objective == pytest.approx(0.02 * 40 + 0.01 * 90)


def test_any_kind_takes_parameters_and_no_more(write):
    rows = {"weld": {"hand": {"damage": "100 * slip"}}}
    model = {"kind": "selection", "include": "shared/plant.yaml", "operations": rows}
    assert optimizer.solve(model | {"minimize": "damage"}).objective == pytest.approx(2)
    assert optimizer.check(model) == []


def test_own_entries_win_at_every_level(write):
    write("shared/site.json", '{"include": ["plant.yaml"], "parameters": {"base": 0.05}}')
    write("line.yaml", LINE.replace("plant.yaml", "site.json") + "defects: {bridge: 10}\n")
    assert optimizer.evaluate("line.yaml", {"inspect": "none"}).objective == pytest.approx(1)


def test_files_that_disagree_are_refused_unless_the_model_decides(write):
    write("other.yaml", "parameters:\n  base: 0.010\n  slip: 3%\n")
    both = LINE.replace("plant.yaml]", "plant.yaml, other.yaml]")
    write("line.yaml", both)
    assert refusal().startswith(
        f"other.yaml:3: parameters.slip: differs from that at {Path('shared/plant.yaml')}:2."
    )
    write("line.yaml", both + "parameters: {slip: 4%}\n")
    assert optimizer.evaluate("line.yaml", {"inspect": "none"}).objective == pytest.approx(1.6)


def test_a_fault_names_the_file_and_line_where_the_value_stands(write):
    broken = PLANT.replace("bridge: 0.95", "brige: 0.95").replace("time: 8", "time: -8")
    write("shared/plant.yaml", broken + "  solder: {}\n")
    write("line.yaml", LINE.replace("scrap_loss: 3", "scrap_loss: -3"))
    plant = Path("shared/plant.yaml")
    assert [line.split(": ")[:2] for line in refusal().split("\n  ")[1:]] == [
        ["line.yaml:6", "scrap_loss"],
        [f"{plant}:7", "library.aoi.time"],
        [f"{plant}:7", "library.aoi.detects.brige"],
        [f"{plant}:13", "steps.solder"],
    ]


@pytest.mark.parametrize(
    "text, words",
    [
        ("include: [../line.yaml]", "the files include each other: line.yaml -> "),
        ("include: plant.yaml", "the files include each other"),
        ("include: [missing.yaml]", r"plant.yaml:1: include: there is no file"),
        ("include: [.]", "there is no file"),
        ("include: [{a: b}]", "expected the name of a file"),
        ("[a, b]", "holds a list"),
        ("steps: [a]", "plant.yaml:1: steps: got a list"),
        ("steps: {a: [}", "plant.yaml:1"),
    ],
)
def test_a_faulty_included_file_is_refused(write, text, words):
    write("shared/plant.yaml", text)
    assert words in refusal()


def test_a_misspelt_section_is_pointed_out(write):
    write("shared/plant.yaml", PLANT + "libary: {}\n")
    (warning,) = optimizer.check("line.yaml")
    assert "plant.yaml:13: libary: is not taken" in warning
    assert 'Did you mean "library"' in warning


def test_the_limits_are_kept(write):
    def model(*names):
        return {"kind": "process", "include": [*names, "shared/plant.yaml"], "process": "solder"}

    for number in range(includes.DEEPEST_INCLUDE + 1):
        write(f"{number}.yaml", f"include: [{number - 1}.yaml]" if number else "name: end")
    optimizer.load(model("9.yaml"))
    assert "over 10 files deep" in refusal(model("10.yaml"))
    assert "over 10 files deep" in refusal(model("5.yaml", "10.yaml"))
    for number in range(100):
        write(f"{number}.yaml", "name: one of many")
    assert "over 100 files" in refusal(model(*(f"{number}.yaml" for number in range(100))))
    write("long.yaml", "#" * (includes.MOST_INCLUDED_BYTES + 1))
    assert "over 4 MiB" in refusal(model("long.yaml"))
    tenfold = "".join(f"  a{n}: &a{n} [{f'*a{n - 1}, ' * 9}]\n" for n in range(1, 6))
    for name in "ab":
        write(f"{name}.yaml", f"steps:\n  a0: &a0 [{'1, ' * 9}]\n{tenfold}")
    assert "over 1,000,000 values" in refusal(model("a.yaml", "b.yaml"))


def test_an_include_that_cannot_be_followed_is_not_ignored(write):
    assert "belongs at the top" in refusal(values={"include": "shared/plant.yaml"})


def test_every_file_is_recorded_and_kept(write, cli):
    write("shared/plant.yaml", "include: [base.json]\n" + PLANT.replace("  base: 1%\n", ""))
    write("shared/base.json", '{"parameters": {"base": 0.01}}')
    names = ["line.yaml", str(Path("shared/plant.yaml")), str(Path("shared/base.json"))]
    digests = {name: hashlib.sha256(Path(name).read_bytes()).hexdigest() for name in names}
    assert cli("review", "line.yaml", "--json").json["files"][0]["sha256"] == digests
    report = optimizer.report("line.yaml")
    assert set(digests.values()) <= set(report.provenance.values())
    assert ["steps.solder.errors", "bridge", 0.02, "slip", f"{names[1]}:10"] in report.inputs.rows
    run = cli("evaluate", "line.yaml", "--all", "--out", "shared/base.json")
    assert "never replaces an input" in run.err
    assert hashlib.sha256(Path(names[2]).read_bytes()).hexdigest() == digests[names[2]]


def test_a_worker_gets_the_whole_model(write):
    sent = pickle.dumps(optimizer.load("line.yaml"))
    Path("shared/plant.yaml").unlink()
    changed = optimizer.load(pickle.loads(sent), values={"steps.solder.time": 2, "base": 0.1})
    assert optimizer.evaluate(changed, {"inspect": "none"}).objective == pytest.approx(8)


@pytest.mark.parametrize(
    ("own", "values", "written"),
    [
        ("", {"incoming.void": "2%"}, "incoming: {void: 2%}"),
        ("", {"incoming": 0.02}, "incoming: 2%"),
        ("incoming: 0", {"incoming": 0.02}, "incoming: 2%"),
        ("incoming: {void: 0}", {"incoming.void": 0.02}, "incoming: {void: 2%}"),
        ("", {"incoming.void": 0}, ""),
    ],
)
def test_a_value_that_causes_a_dropped_type_brings_it_back(write, own, values, written):
    write("own.yaml", LINE + own)
    write("written.yaml", LINE + written)
    # Values that were set before stay.
    slower = {"library.aoi.time": 9, "library.aoi.detects.bridge": 0.5}
    model = optimizer.load(optimizer.load("own.yaml", values=slower), values=values)
    expected = optimizer.evaluate(optimizer.load("written.yaml", values=slower))
    assert optimizer.evaluate(model).metrics == pytest.approx(expected.metrics, rel=1e-12)


def test_a_sweep_brings_a_dropped_type_back(write):
    write("line.yaml", LINE + "incoming: 0")
    table = optimizer.sweep("line.yaml", {"incoming": [0, 0.02]})
    for rate, damage in zip([0, 0.02], table["objective"], strict=True):
        write("written.yaml", LINE + f"incoming: {rate}")
        assert damage == pytest.approx(optimizer.solve("written.yaml").objective, rel=1e-12)


@pytest.mark.parametrize("path", ["defects.void", "library.aoi.detects.void"])
def test_a_value_for_a_type_that_stays_dropped_is_refused(write, path):
    with pytest.raises(ModelError, match="has no effect"):
        optimizer.load("line.yaml", values={path: 0.25})
    model = optimizer.load("line.yaml", values={path: 0.25, "incoming.void": 0.1})
    assert "p_defect.void" in optimizer.evaluate(model).metrics
