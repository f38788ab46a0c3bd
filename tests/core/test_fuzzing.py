import math
import os

import pytest
from hypothesis import given
from hypothesis import strategies as st

import optimizer
from optimizer.core.expressions import parse
from tests.core.mutations import EXAMPLES, mutants, solves_or_is_refused
from tests.fuzzing import CHARACTERS, fuzzing


@pytest.mark.parametrize("name", optimizer.example() if "FUZZ" in os.environ else EXAMPLES)
@fuzzing(10)
@given(data=st.data())
def test_a_spoilt_example_is_solved_or_refused(name, data):
    solves_or_is_refused(data.draw(mutants(name)))


TOKENS = [*"+-*/^(),.%_e ", "**", "0", "1", "007", "1e308", "x", "min(", "log(", "heart(", "if"]


@fuzzing(300)
@given(
    st.lists(st.sampled_from(TOKENS) | st.text(CHARACTERS, max_size=2), max_size=10).map("".join)
)
def test_any_expression_gives_a_finite_number_or_a_clear_error(text):
    model = {"kind": "process", "parameters": {"x": 2, "y": text}, "defects": {"a": 1}}
    model |= {"steps": {"s": {"time": 1}}, "process": "s"}
    try:
        assert math.isfinite(optimizer.load(model).spec.parameters["y"])
    except optimizer.ModelError as error:
        assert [fault.place for fault in error.faults] == [("parameters", "y")]


ARITHMETIC = st.recursive(
    st.sampled_from(["x", "2.0", "0.1", "7.5"]),
    lambda inner: (
        st.tuples(inner, st.sampled_from(["+", " - ", "*", "/", "*-"]), inner).map("".join)
        | inner.map("({})".format)
        | st.tuples(inner, inner).map(lambda pair: "max({}, {})".format(*pair))
    ),
    max_leaves=8,
)


@fuzzing(100)
@given(ARITHMETIC)
def test_arithmetic_agrees_with_python(text):
    try:
        expected = eval(text, {"x": 3.0})
    except ZeroDivisionError:
        return
    assert parse(text).value({"x": 3.0}) == expected
