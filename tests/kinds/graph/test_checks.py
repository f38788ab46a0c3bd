import pytest

import optimizer

MODEL = optimizer.example("graph")


def loaded(tmp_path, old, new):
    assert old in MODEL
    (tmp_path / "g.yaml").write_text(MODEL.replace(old, new, 1), encoding="utf-8")
    return optimizer.load(tmp_path / "g.yaml")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("sound: 0.96", "sound: 0.86", "g.yaml:LINE: nodes.entry.variants.typed.to: .*sum to 0.9;"),
        ("flawed: 0.04", "flawd: 0.04", 'g.yaml:LINE: .*to.flawd: .*Did you mean "flawed"'),
        ("time: 2,", "time: long,", 'g.yaml:LINE: nodes.entry.variants.typed.time: "long"'),
        ("start: entry", "start: begin", 'g.yaml:LINE: start: "begin" is no node or end'),
        ("same_as: sound", "same_as: entry", "same_as: entry has the variants typed"),
        ("same_as: sound", "same_as: flawed", "same_as: leads to no node that chooses"),
        ("{to: dropped}", "{time: 1}", "variants.drop: does not say where it leads"),
        ("dropped: 15", "dropped: 15, entry: 0", "nodes.entry: is an end too"),
        ("{to: dropped}", "{to: dropped, uses: {time: 1}}", "uses.time: is a metric of every"),
    ],
)
def test_a_fault_names_its_place(tmp_path, old, new, message):
    line = MODEL[: MODEL.index(old)].count("\n") + 1
    with pytest.raises(optimizer.ModelError, match=message.replace("LINE", str(line))):
        loaded(tmp_path, old, new)


def test_a_sum_within_1e_9_of_1_is_accepted(tmp_path):
    assert optimizer.check(loaded(tmp_path, "sound: 0.96", "sound: 0.9599999995")) == []


@pytest.mark.parametrize(
    ("old", "new", "warning"),
    [
        ("nodes:\n", "nodes:\n  spare: {to: entry}\n", "nodes.spare: cannot be reached"),
        ("dropped: 15", "dropped: 15, lost: 1", "ends.lost: cannot be reached"),
        ("{to: entry, time: 1}", "{to: rejected}", "rejected.variants.again: can never be used"),
    ],
)
def test_what_can_never_be_used_gets_a_warning(tmp_path, old, new, warning):
    (found,) = optimizer.check(loaded(tmp_path, old, new))
    assert warning in found


def test_a_pick_for_a_tied_node_names_the_node_that_chooses():
    variants = {"look": {"to": {"done": 1}}, "skip": {"to": {"done": 1}}}
    model = {
        "kind": "graph",
        "start": {"sound": 0.9, "flawed": 0.1},
        "ends": {"done": 0},
        "nodes": {
            "sound": {"variants": variants},
            "flawed": {"variants": variants, "same_as": "sound"},
        },
    }
    with pytest.raises(optimizer.ModelError, match="Pick for sound instead"):
        optimizer.evaluate(model, {"flawed": "look"})
