"""The warnings of the kinds graph, relay, network and abort."""

import pytest

import optimizer

RATES = {"acts": 0.9, "acts_falsely": 0.1}
STAKES = {"p_command": 0.5, "miss_loss": 1, "false_loss": 1}
GO = {"to": {"good": 0.9, "bad": 0.1}, "time": 1}
GRAPH = {"kind": "graph", "start": "a", "ends": {"good": 0, "bad": 1}, "nodes": {"a": GO}}
MAY_IDLE = {"allow_never": True, "nodes": {"a": {"variants": {"go": GO, "idle": {"to": "a"}}}}}
RELAY = {"kind": "relay", "stations": {"a": RATES, "b": RATES}}
LINK = {"from": "a", "to": "b"}
NETWORK = {
    "kind": "network",
    "nodes": {"a": RATES, "b": RATES},
    "links": {"ab": LINK},
    "inputs": ["a"],
    "target": "b",
}
ABORT = {"kind": "abort", "command": RATES, "abort": {"variants": {"x": RATES, "y": RATES}}}
TOLERANCE = {"tolerances": {"idle": {"acts": {"max": 0.1}}}}


@pytest.mark.parametrize(
    ("model", "warning"),
    [
        (GRAPH | {"allow_never": True}, "allow_never: has no effect"),
        (GRAPH | MAY_IDLE, "may keep items for ever"),
        (GRAPH | {"nodes": {"a": {"time": 2, "variants": {"x": GO}}}}, "a.time: has no effect"),
        (RELAY | STAKES | {"p_command": 0}, "miss_loss: has no effect"),
        (RELAY | {"stations": {"a": RATES, "b": RATES | {"count": 0}}}, "b.count: is 0"),
        (RELAY | {"stations": {"a": RATES}, "order": "free"}, "order: has no effect"),
        (RELAY | {"read_back": {"checks": 0, "cost": 1}}, "leaves cost without effect"),
        (RELAY | {"read_back": {"compare_with": "supervisor"}}, "compare_with: has no effect"),
        (RELAY | {"read_back": {"rank": 3}}, "acts as rank: 2"),
        (RELAY | STAKES | {"read_back": {"checks": {"max": 3}}}, "costs nothing"),
        (RELAY | STAKES | {"stations": {"a": RATES | {"count": {"max": 3}}}}, "no stations"),
        (NETWORK | STAKES | {"p_command": 1}, "false_loss: has no effect"),
        (NETWORK | {"inputs": ["b"]}, "nodes.a: never gets a command"),
        (NETWORK | {"links": {"ab": LINK, "aa": LINK | {"to": "a"}}}, "to itself"),
        (NETWORK | {"links": {"ab": LINK, "ba": {"from": "b", "to": "a"}}}, "away from"),
        (NETWORK | {"inputs": {"a": {}, "b": {"commanded": 0}}}, "inputs.b: has no effect"),
        (NETWORK | {"nodes": {"a": RATES, "b": RATES | {"acts": 1, "backup": 0.5}}}, "backup"),
        (ABORT | {"minimize": "p_false"}, "never acts"),
        (ABORT | {"tolerances": {"idle": {"acts": {"min": 0}}}}, "allows every outcome"),
        (ABORT | TOLERANCE | {"maximize": "tolerance.idle.area"}, "no choice changes"),
    ],
)
def test_a_key_without_effect_or_a_silly_optimum_gets_a_warning(model, warning):
    (found,) = optimizer.check(model)
    assert warning in found


@pytest.mark.parametrize(
    "model",
    [
        GRAPH | MAY_IDLE | {"limits": {"p_never": {"max": 0.01}}},
        GRAPH | MAY_IDLE | {"maximize": "p_end.good"},
        GRAPH | {"nodes": {"a": GO | {"variants": {"x": {"time": 2}, "y": {"cost": 1}}}}},
        RELAY | {"read_back": {"checks": {"max": 3}}},
        RELAY | {"stations": {"a": RATES | {"count": {"max": 3}}}, "maximize": "stations"},
        NETWORK | {"links": {"ba": {"from": "b", "to": "a", "two_way": True}}},
        ABORT | TOLERANCE | {"minimize": {"p_false": 5, "p_miss": 1}},
    ],
)
def test_a_sound_model_gets_none(model):
    assert not optimizer.check(model)
