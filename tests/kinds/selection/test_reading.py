import pytest

import optimizer

TABLE = """Operation;Variant;Damage;Time;P ok;Note
;;EUR;min;;
weld;manual;4;2;0,95;as today
;robot;1;3;99,9%;
paint;brush;2;4;0,98;
Paint ;spray;3;1;0,97;2 coats
Total;;10;10;;
"""


@pytest.fixture
def saved(tmp_path):
    def save(text):
        (tmp_path / "t.csv").write_text(text, encoding="utf-8")
        return tmp_path / "t.csv"

    return save


def test_a_table_is_solved_with_names_in_any_case(cli, saved):
    options = ["--minimize", "DAMAGE", "--max", "Time=4", "--multiply", "p OK", "--json"]
    answer = cli("solve", saved(TABLE), *options).json
    assert answer["choices"] == {"weld": "robot", "paint": "spray"}
    assert answer["metrics"] == {"damage": 4, "time": 4, "p_ok": 0.999 * 0.97}


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (";1;3;", ";1;fast;", r't.csv:4: operations.weld.robot.time: got "fast"'),
        (";1;3;", ";1;3-5;", r't.csv:4: operations.weld.robot.time: got "3-5"'),
        (";1;3;", ";1;;", "t.csv:4: operations.weld.robot.time: the cell is empty"),
        (";1;3;", ";1;1e999;", "t.csv:4: operations.weld.robot.time: .*finite"),
        ("spray", "brush", "t.csv:6: operations.paint.brush: is on line 5 too"),
        ("spray", "", "t.csv:6: variant: the cell is empty"),
    ],
)
def test_a_fault_names_its_row_and_column(saved, old, new, message):
    with pytest.raises(optimizer.ModelError, match=message):
        optimizer.load(saved(TABLE.replace(old, new)))


def model(**variants):
    usual = {"a": {"damage": 1, "time": 1}, "b": {"damage": 2, "time": 9}}
    return {"kind": "selection", "operations": {"cut": usual, "weld": usual | variants}}


def test_missing_and_misspelt_metrics():
    with pytest.raises(optimizer.ModelError) as caught:
        optimizer.load(model(c={"damage": 1}, d={"damage": 1, "tme": 1}) | {"multiply": ["p"]})
    text = str(caught.value)
    assert "operations.weld.c: has no time" in text
    assert 'operations.weld.d.tme: most variants have no "tme". Did you mean "time"?' in text
    assert 'multiply: "p" is not a metric' in text


def test_variants_that_can_never_be_chosen_get_a_warning():
    keys = {"limits": {"time": {"max": 10}}, "rules": [{"never": {"cut": "b"}}]}
    warnings = optimizer.check(model(c={"damage": 0, "time": 9.5}) | keys)
    assert [warning.split(":")[0] for warning in warnings] == [
        "operations.cut.b",
        "operations.weld.c",
    ]


def test_a_probability_that_is_added_up_gets_a_warning(saved):
    problem = optimizer.load(saved(TABLE), limits={"p_ok": {"min": 0.9}})
    assert "--multiply p_ok" in optimizer.check(problem)[0]
