"""A simulation that never sees a possible event must not give its estimate as exact."""

import pytest

import optimizer

RARE = 1e-7
OPERATOR = {"acts": 1 - RARE, "acts_falsely": RARE}
STAKES = {"p_command": 0.5, "miss_loss": 1e6, "false_loss": 1e6}
MODELS = {
    "relay": {"kind": "relay", "stations": {"clerk": OPERATOR}, **STAKES},
    "symbols": {"kind": "relay", "symbols": ["a", "b"], "stations": {"clerk": {"keeps": 1 - RARE}}},
    "network": {"kind": "network", "nodes": {"a": OPERATOR}, "inputs": ["a"], "target": "a"},
    "abort": {"kind": "abort", "command": OPERATOR, "abort": OPERATOR},
    "group": {
        "kind": "group",
        "operator": OPERATOR,
        "current": {"scheme": "k_of_n", "n": 1, "k": 1},
        **STAKES,
    },
    "process": {
        "kind": "process",
        "defects": {"crack": 1e6},
        "steps": {"weld": {"errors": {"crack": RARE}}},
        "process": ["weld"],
    },
    "graph": {
        "kind": "graph",
        "start": "work",
        "nodes": {"work": {"to": {"good": 1 - RARE, "bad": RARE}}},
        "ends": {"good": 0, "bad": 1e6},
    },
}


@pytest.mark.parametrize("model", MODELS.values(), ids=MODELS)
def test_the_errors_cover_an_event_that_was_never_seen(model):
    exact, drawn = optimizer.evaluate(model), optimizer.simulate(model, items=1000)
    assert drawn.metrics != exact.metrics
    for name, value in exact.metrics.items():
        assert abs(drawn.metrics[name] - value) <= drawn.standard_errors.get(name, 0.0), name
