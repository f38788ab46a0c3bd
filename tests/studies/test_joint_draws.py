import hashlib

import numpy as np
import pytest
import yaml

import optimizer
from tests.studies.models import one_step

ROWS = "Slip,steps.do.time\n0.1,1\n0.2,2\n0.3,3\n0.4,4\n"


@pytest.fixture
def model(tmp_path):
    data = one_step("Slip * load", Slip=0.25, load={"uniform": [0.9, 1.1]}) | {"draws": "d.csv"}
    (tmp_path / "model.yaml").write_text(yaml.safe_dump(data), encoding="utf-8")
    (tmp_path / "d.csv").write_text(ROWS, encoding="utf-8")
    return tmp_path / "model.yaml"


def save(model, text):
    model.with_name("d.csv").write_text(text, encoding="utf-8")


def test_rows_are_drawn_whole_and_equally_often(model):
    study = optimizer.uncertainty(model, samples=64, sobol=False)
    assert study.draws["time"].tolist() == pytest.approx(10 * study.draws["Slip"])
    assert study.draws["Slip"].value_counts().tolist() == [16] * 4
    assert study.design.metrics["damage"] == 0.25
    assert "d.csv has only 4 rows" in study.notes[-1]


def test_the_file_is_one_group_among_the_sobol_indices(model):
    table = optimizer.uncertainty(model).sobol
    shares = table[table["metric"] == "damage"].set_index("parameter")["first_order"]
    of_slip, of_load = np.var([0.1, 0.2, 0.3, 0.4]), 0.2**2 / 12
    variance = of_slip + of_load * (0.25**2 + of_slip)
    expected = {"d.csv": of_slip / variance, "load": of_load * 0.25**2 / variance}
    assert shares.to_dict() == pytest.approx(expected, abs=0.02)


def test_a_column_for_an_included_parameter_that_is_not_used_is_named(model):
    model.with_name("fit.yaml").write_text("parameters: {spare: 0.1}", encoding="utf-8")
    model.write_text(f"{model.read_text('utf-8')}include: [fit.yaml]", encoding="utf-8")
    save(model, "spare\n0.1\n0.2\n")
    with pytest.raises(optimizer.ModelError, match="included parameter that the model does not"):
        optimizer.load(model)


def test_a_column_that_is_set_is_fixed(model):
    study = optimizer.uncertainty(optimizer.load(model, values={"Slip": 0.5}), sobol=False)
    assert set(study.draws["Slip"]) == {0.5}
    assert set(study.draws["time"]) == {1, 2, 3, 4}


def test_a_file_as_a_spreadsheet_saves_it_gives_the_same_draws(model):
    clean = optimizer.uncertainty(model, samples=16, sobol=False).draws
    save(model, "\ufeffSlip;steps.do.time\r\n0,1;1\r\n20%;2\r\n0,3;3\r\n0,4;4\r\n;\r\n")
    assert optimizer.uncertainty(model, samples=16, sobol=False).draws.equals(clean)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Slap\n0.1\n0.2\n", 'd.csv:1: the column "Slap" is no parameter.*Did you mean "Slip"'),
        ("load\n1\n2\n", "has a distribution of its own"),
        ("Slip,parameters.Slip\n0.1,0.1\n0.2,0.2\n", "the same input as an earlier one"),
        ("Slip,steps.do.time\n0.1,1\n0.2,-1\n", "d.csv:3: steps.do.time: got -1"),
        ("Slip,steps.do.time\n0.1,1\n0.2,nan\n", "d.csv:3: steps.do.time: got nan"),
        ("Slip,steps.do.time\n0.1,1\n0.2,\n", "d.csv:3: .*got nothing; expected a number"),
        ("Slip\n0.1\n", "only one draw"),
        ("Slip\n", "no rows"),
        ("", "is empty"),
    ],
)
def test_bad_draws_are_refused_when_the_model_is_loaded(model, text, message):
    save(model, text)
    with pytest.raises(optimizer.ModelError, match=message):
        optimizer.load(model)


def test_a_missing_file_is_named_at_its_key(model):
    model.with_name("d.csv").unlink()
    with pytest.raises(optimizer.ModelError, match=r"model.yaml:\d+: draws: .*d.csv: no such file"):
        optimizer.load(model)


def test_no_output_replaces_the_draws(model, cli):
    run = cli("uncertainty", model, "--samples", 8, "--out", model.with_name("d.csv"))
    assert run.status == 2
    assert model.with_name("d.csv").read_text("utf-8") == ROWS


def test_a_report_gives_the_hash_of_the_draws(model):
    digest = hashlib.sha256(model.with_name("d.csv").read_bytes()).hexdigest()
    assert digest in " ".join(optimizer.report(model).provenance.values())
