"""Put a PRISM file's own properties to the model checker Storm, in exact arithmetic."""

import importlib.util
import re
from decimal import Decimal

import pytest

needs_storm = pytest.mark.skipif(
    importlib.util.find_spec("stormpy") is None, reason="stormpy is not installed"
)


def checked_by_storm(text, folder):
    """The value of each metric whose property stands in the head of the file."""
    import stormpy

    path = folder / "model.prism"
    path.write_text(text)
    formulas = dict(re.findall(r"^//   (.+): ([PR][^,\n]*)$", text, re.MULTILINE))
    program = stormpy.parse_prism_program(str(path))
    properties = stormpy.parse_properties(";".join(formulas.values()), program)
    # stormpy 2 renamed its builders.
    build = (
        getattr(stormpy, "build_sparse_exact_model", None) or stormpy.build_model[stormpy.Rational]
    )
    model = build(program, properties)
    results = (stormpy.model_checking(model, query) for query in properties)
    values = (_as_float(result[model.initial_states[0]]) for result in results)
    return dict(zip(formulas, values, strict=True))


def _as_float(rational):
    top, _, bottom = str(rational).split()[0].partition("/")
    return float(Decimal(top) / Decimal(bottom or 1))
