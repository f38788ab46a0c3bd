"""Shipped examples with small mistakes in them, and what must hold for each."""

import json
from functools import cache

from hypothesis import strategies as st

import optimizer
from optimizer.core.validation import plain_copy
from optimizer.files.documents import read_yaml

ODD_VALUES = (
    *("", None, "0", "1", "2", "3", "-1", "0.5", "1e-15", "0.999999999999999", "1e-300", "1e9"),
    *("1e100", "1e999", "1/0", "nonsense", "no", "\0", True, [], {}, ["0"], [[]], {"a": "1"}),
)
ACTIONS = ("replace", "replace", "replace", "borrow", "delete", "rename", "double")

# The numbered structures are many small processes that differ only in one block.
EXAMPLES = [name for name in optimizer.example() if not name.startswith("structure-")]


@cache
def example_data(name):
    return read_yaml(optimizer.example(name), name).data


def places(node, place=()):
    if isinstance(node, dict | list):
        for key in node if isinstance(node, dict) else range(len(node)):
            yield (*place, key)
            yield from places(node[key], (*place, key))


def at(node, place):
    for key in place:
        node = node[key]
    return node


@st.composite
def mutants(draw, name):
    data = plain_copy(example_data(name))
    for _ in range(draw(st.integers(1, 3))):
        anywhere = st.sampled_from([p for p in places(data) if p not in (("kind",), ("format",))])
        place, action = draw(anywhere), draw(st.sampled_from(ACTIONS))
        parent, key = at(data, place[:-1]), place[-1]
        if action == "replace":
            parent[key] = plain_copy(draw(st.sampled_from(ODD_VALUES)))
        elif action == "borrow":
            other = draw(anywhere)
            parent[key] = plain_copy(draw(st.sampled_from([at(data, other), str(other[-1])])))
        elif action == "delete":
            del parent[key]
        elif isinstance(parent, list):
            parent.insert(0, plain_copy(parent[key]) if action == "double" else parent.pop(key))
        else:
            value = plain_copy(parent[key]) if action == "double" else parent.pop(key)
            parent[str(draw(anywhere)[-1])] = value
    return data


def solves_or_is_refused(data, seconds=0.2):
    """Any other exception fails the test that calls this."""
    try:
        model = optimizer.load(data)
        optimizer.check(model)
        result = optimizer.solve(model, time_limit=seconds)
    except optimizer.ModelError as error:
        assert error.faults and all(fault.message for fault in error.faults)
        return None
    json.dumps(result.to_dict(), allow_nan=False)
    if result.best is not None:
        assert result.best.feasible
        assert all(value == value for value in result.metrics.values()), "a metric is NaN"
    return model, result
