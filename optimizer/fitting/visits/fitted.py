"""The model with the fitted rates."""

import re
from collections.abc import Container, Mapping
from typing import Any

import numpy as np

from optimizer.core.arrays import Floats
from optimizer.core.errors import Place
from optimizer.core.rebinding import as_data
from optimizer.fitting.fitted import FittedModel, rounded, with_warnings
from optimizer.fitting.visits.unknowns import Unknown, Unknowns

DIGITS = 6


def fitted_model(
    unknowns: Unknowns,
    values: Floats,
    earlier: Mapping[str, Floats],
    source: str,
    warnings: list[str],
) -> FittedModel:
    """`values` is (unknown, draw). Draws that the model had `earlier` stay unless they are fitted.

    `warnings` are sentences for its description.
    """
    problem = unknowns.line.problem
    data = as_data(problem)
    data.pop("draws", None)
    parameters = data.pop("parameters", {})
    taken = set(problem.spec.parameter_places())
    draws = {name: np.resize(column, values.shape[1]) for name, column in earlier.items()}
    for unknown, own in zip(unknowns.all, values, strict=True):
        value = rounded(unknown.estimate(own).value, DIGITS)
        name = unknown.name
        if unknown.is_parameter:
            before = parameters[name].get("source") if isinstance(parameters[name], dict) else None
            prior = f" The prior was from: {before}" if before and unknown.law else ""
            parameters[name] = {"value": value, "source": f"{source}.{prior}"}
        elif unknown.multipliers:
            # A draw stands for a whole input, so the number needs a name of its own.
            name = _parameter_name(unknown, taken)
            taken.add(name)
            parameters[name] = {"value": value, "source": f"{source}."}
            _put(data, unknown.place, " * ".join([name, *unknown.multipliers]))
        else:
            _put(data, unknown.place, value)
        draws[name] = own
    comments = [f"The source of the current design's rates: {source}."]
    return FittedModel(with_warnings(_with_parameters(data, parameters), warnings), draws, comments)


def _parameter_name(unknown: Unknown, taken: Container[str]) -> str:
    words = "_".join(str(key) for key in unknown.place if key not in ("steps", "variants"))
    name = re.sub(r"^(?=\d)|\W+", "_", words)
    while name in taken:
        name += "_"
    return name


def _put(data: Any, place: Place, value: float | str) -> None:
    for key in place[:-1]:
        data = data[key]
    data[place[-1]] = value


def _with_parameters(data: dict[str, Any], parameters: dict[str, Any]) -> dict[str, Any]:
    """The parameters go before what uses them."""
    keys = list(data)
    keys[keys.index("defects") : keys.index("defects")] = ["parameters"] if parameters else []
    return {key: data.get(key, parameters) for key in keys}
