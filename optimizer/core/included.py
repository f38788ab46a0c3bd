"""Dropping what a model includes and does not use."""

from collections.abc import Collection
from dataclasses import replace
from typing import Any

from optimizer.core.errors import Place
from optimizer.core.inputs import find_inputs, names_in
from optimizer.core.origin import Origin
from optimizer.core.problem import Problem
from optimizer.core.spec import ModelSpec


def only_used(
    problem_type: type[Problem[Any]], spec: ModelSpec, origin: Origin, included: Collection[Place]
) -> tuple[ModelSpec, Origin]:
    """The model without the unused ones among the `included` entries, and with no word of them."""
    spec = problem_type.without_unused(spec, included)
    used = _used_parameters(spec, included)
    parameters = {
        name: entry
        for name, entry in spec.parameters.items()
        if name in used or ("parameters", name) not in included
    }
    spec = spec.model_copy(update={"parameters": parameters})
    dropped = {place for place in included if place[1] not in getattr(spec, str(place[0]))}
    return spec, replace(origin, blanks=tuple(p for p in origin.blanks if p[:2] not in dropped))


def _used_parameters(spec: ModelSpec, included: Collection[Place]) -> set[str]:
    """The names in the expressions of all that stays, and in those of the parameters they name."""
    needs: dict[str | int, set[str]] = {}
    waiting: set[str] = set()
    for place, given in find_inputs(spec):
        if place[0] == "parameters" and place[:2] in included:
            needs.setdefault(place[1], set()).update(names_in(given))
        else:
            waiting.update(names_in(given))
    used: set[str] = set()
    while waiting:
        name = waiting.pop()
        used.add(name)
        waiting |= needs.get(name, set()) - used
    return used
