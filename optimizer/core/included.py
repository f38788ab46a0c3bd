"""Dropping what a model includes and does not use."""

from collections.abc import Collection
from dataclasses import replace
from typing import Any

from optimizer.core.errors import Place
from optimizer.core.inputs import find_inputs, used_parameters
from optimizer.core.origin import Dropped, Origin
from optimizer.core.problem import Problem
from optimizer.core.spec import ModelSpec


def only_used(
    problem_type: type[Problem[Any]], spec: ModelSpec, origin: Origin, included: Collection[Place]
) -> tuple[ModelSpec, Origin]:
    """The model without the unused ones among the `included` entries, and with no word of them."""
    whole = spec
    spec = problem_type.without_unused(spec, included)
    used = used_parameters(find_inputs(spec), among=included)
    parameters = {
        name: entry
        for name, entry in spec.parameters.items()
        if name in used or ("parameters", name) not in included
    }
    spec = spec.model_copy(update={"parameters": parameters})
    dropped = {place for place in included if place[1] not in getattr(spec, str(place[0]))}
    return spec, replace(
        origin,
        blanks=tuple(place for place in origin.blanks if place[:2] not in dropped),
        dropped=Dropped(frozenset(dropped), whole, spec) if dropped else None,
    )


def restored(data: Any, whole: Any, kept: Any) -> Any:
    """Plain data with all put back that `kept` lacks of `whole`. Its changes since then stay."""
    if not all(isinstance(part, dict) for part in (data, whole, kept)):
        return whole if data == kept else data
    merged = {}
    for key, entry in whole.items():
        if key not in kept:
            merged[key] = entry
        elif key in data:
            merged[key] = restored(data[key], entry, kept[key])
    return merged | {key: entry for key, entry in data.items() if key not in merged}
