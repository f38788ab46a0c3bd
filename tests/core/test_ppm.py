"""`500 ppm` is a number wherever `4%` is."""

import pytest

import optimizer
from optimizer import ModelError
from optimizer.core.expressions import parse
from optimizer.files.tables import read_table

GROUP = {"kind": "group", "current": {"scheme": "k_of_n", "n": 1, "k": 1}}


@pytest.mark.parametrize("text", ["500 ppm", "500ppm", "5e2 PPM", "2 * (250 ppm)", "1% - 9500ppm"])
def test_an_input_in_ppm(text):
    model = GROUP | {"operator": {"acts": 0.9, "acts_falsely": text}}
    assert optimizer.evaluate(model).metrics["p_false"] == pytest.approx(0.0005, rel=1e-14)


def test_ppm_is_the_very_same_float_as_its_decimal():
    assert all(parse(f"{n} ppm").value({}) == float(f"0.{n:06}") for n in range(200))


def test_a_parameter_may_still_be_called_ppm():
    assert parse("3 * ppm + 2 ppm").value({"ppm": 1}) == 3.000002
    with pytest.raises(ValueError, match="expected a number"):
        parse("3 ppm_a")


def test_a_sweep_takes_ppm():
    table = optimizer.sweep("example:group", {"limits.p_miss.max": "100ppm:300 ppm:3"})
    assert table.vary == {"limits.p_miss.max": [0.0001, 0.0002, 0.0003]}


def test_the_cells_of_a_table_take_ppm():
    content = b"name;rate\na;1 200,5 ppm\nb;2%\nc;0,001\n"
    table = read_table(content, "t.csv", ["name", "rate"], ["name"])
    assert table.columns["rate"] == ["1200.5ppm", "2%", "0.001"]


def selection(tmp_path, first, second, **options):
    path = tmp_path / "t.csv"
    path.write_text(f"operation,variant,escapes,cost\nweld,a,{first},1\nweld,b,{second},2\n")
    return optimizer.load(path, minimize="cost", **options)


@pytest.mark.parametrize(
    "first, limit, escapes",
    [("700 ppm", "600", 500), ("700 ppm", "600 ppm", 0.0005), ("0.07%", "0.0006", 0.0005)],
)
def test_a_selection_in_ppm_follows_the_way_its_limit_is_written(tmp_path, first, limit, escapes):
    model = selection(tmp_path, first, "500 ppm", limits={"escapes": {"max": limit}})
    assert optimizer.solve(model).metrics == {"escapes": escapes, "cost": 2}


def test_a_bare_count_among_ppm_is_refused(tmp_path):
    with pytest.raises(ModelError, match=r't\.csv:3: .*got "15", but other numbers .* are in ppm'):
        selection(tmp_path, "700 ppm", "15", limits={"escapes": {"max": 1}})
