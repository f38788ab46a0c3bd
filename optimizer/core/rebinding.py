"""The same model with other inputs, without reading its file again.

An input is named by its dotted path, such as `steps.P1.time`, and a parameter by its name. Setting
one that the model already gives only computes the expressions again. Setting one that it leaves out
builds the model anew from plain data, so that the new key is checked like any other.
"""

from collections.abc import Collection, Iterator, Mapping
from typing import Any

import numpy as np

from optimizer.core.arrays import Bools, Floats
from optimizer.core.building import bind, build
from optimizer.core.errors import Fault, ModelError, Place, dotted, quoted, suggest
from optimizer.core.included import restored
from optimizer.core.inputs import Binding, find_inputs, with_inputs
from optimizer.core.problem import Problem
from optimizer.core.spec import LAW_MEAN, ModelSpec, Parameter
from optimizer.core.validation import plain_copy

ASKING_KEYS = ("minimize", "maximize", "limits", "metrics")
"""The keys of a model that change none of its kind's own metrics."""


def with_values(problem: Problem[Any], values: Mapping[str, Any]) -> Problem[Any]:
    """A checked copy with parameters or inputs, named by their paths, set to other values.

    A value is a number or an expression. A path may name a key that the model leaves out.
    A parameter that is set is fixed: it loses its distribution.
    """
    if not values:
        return problem
    problem = _without_distributions(problem, values)
    if any(_may_change_structure(problem, name) for name in values):
        return _rebuilt(problem, values)
    places = {problem.input_places[name]: value for name, value in values.items()}
    changes = {place: problem.inputs[place].range.read(value) for place, value in places.items()}
    return bind(type(problem), with_inputs(problem.spec, changes), problem.origin)


def _may_change_structure(problem: Problem[Any], path: str) -> bool:
    """A new key may, and so may a plain 0 for which something included was dropped."""
    if path not in problem.input_places:
        return True
    given = problem.inputs[problem.input_places[path]]
    return problem.origin.dropped is not None and given.text is None and given.value == 0


def _without_distributions(problem: Problem[Any], paths: Collection[str]) -> Problem[Any]:
    """The model with no distribution for the parameters whose values these paths name.

    A distribution stays if another of the paths sets one of its numbers.
    """
    fixed: dict[Place, Parameter] = {}
    for name, entry in problem.spec.parameters.items():
        value_paths = {name, f"parameters.{name}.value"}
        named = {p for p in paths if p == name or str(p).startswith(f"parameters.{name}.")}
        if isinstance(entry, Parameter) and named and named <= value_paths:
            fixed["parameters", name] = Parameter(value=entry.value, source=entry.source)
    if not fixed:
        return problem
    return type(problem)(with_inputs(problem.spec, fixed), problem.origin)


def input_arrays(
    problem: Problem[Any],
    overrides: Mapping[Place, Floats],
    parameters: Mapping[str, Place] | None = None,
) -> tuple[dict[Place, Any], Bools]:
    """Every input that arrays of overrides may change, cut off at the ends of its range.

    Also says which positions of the arrays had something cut off. `with_inputs` puts the result
    into a spec, for an evaluator that broadcasts.
    """
    binding = Binding(problem.inputs, parameters or problem.spec.parameter_places(), overrides)
    cut = np.zeros(np.broadcast_shapes(*map(np.shape, overrides.values())), dtype=bool)
    arrays = {}
    for place, given in problem.inputs.items():
        if place in overrides or given.text is not None:
            value = binding.value(place)
            kept = np.clip(value, given.range.low, given.range.high)
            cut |= kept != value
            arrays[place] = kept if np.ndim(kept) else given.range.given(float(kept))
    return arrays, cut


def varied_inputs(problem: Problem[Any], overrides: Mapping[Place, Floats]) -> dict[Place, Floats]:
    """The arrays of `input_arrays` that a metric can depend on."""
    arrays, _ = input_arrays(problem, overrides)
    return {
        place: value
        for place, value in arrays.items()
        if np.ndim(value) and place[0] not in ASKING_KEYS
    }


def as_data(problem: Problem[Any]) -> dict[str, Any]:
    """The model as plain data, with its expressions as they were written."""
    return spec_data(problem.spec)


def spec_data(spec: ModelSpec) -> dict[str, Any]:
    """The keys that a spec was given, as plain data."""
    data = spec.model_dump(by_alias=True, exclude_unset=True, exclude_none=True, warnings=False)
    for entry in data.get("parameters", {}).values():
        if isinstance(entry, dict) and entry.get("value") == LAW_MEAN:
            del entry["value"]
    return plain_copy({"format": spec.format, "kind": spec.kind} | data)


def places_of(problem: Problem[Any], values: Mapping[str, Any]) -> dict[Place, Any]:
    """The values by their places. Raises ModelError for paths that name nothing, or clash."""
    data = {} if values.keys() <= problem.input_places.keys() else as_data(problem)
    places: dict[str, Place] = {}
    faults: list[Fault] = []
    for path in values:
        try:
            places[path] = problem.input_places.get(path) or _new_place(problem, data, str(path))
        except ModelError as error:
            faults += error.faults
    faults += _clashes(places)
    if faults:
        raise ModelError(faults, problem.origin.file)
    return {place: values[path] for path, place in places.items()}


def _clashes(places: Mapping[str, Place]) -> Iterator[Fault]:
    """Two paths clash if they lead to one place, or if one leads into what the other replaces."""
    paths = {place: path for path, place in places.items()}
    for path, place in places.items():
        for length in range(1, len(place) + 1):
            other = paths.get(place[:length], path)
            if other != path:
                yield Fault((), f"{other} and {path} set the same input. Keep one.")


def _rebuilt(problem: Problem[Any], values: Mapping[str, Any]) -> Problem[Any]:
    data = as_data(problem)
    if dropped := problem.origin.dropped:
        data = restored(data, spec_data(dropped.whole), spec_data(dropped.kept))
    places = places_of(problem, values)
    for place, value in places.items():
        parent: Any = data
        for depth, key in enumerate(place[:-1], start=1):
            if isinstance(parent, dict) and key not in parent:
                # One rate of a mapping that comes from elsewhere must not replace the whole.
                inherited = problem.inherited(place[:depth])
                parent[key] = {} if inherited is None else inherited
            parent = parent[key]
            if not isinstance(parent, dict | list):
                raise ModelError([Fault(place, f"{key} is a single value. Set it as a whole.")])
        parent[place[-1]] = value
    if not dropped:
        return build(data, problem.origin)
    rebuilt = build(data, problem.origin, included=dropped.entries)
    if faults := list(_dropped_again(rebuilt, places)):
        raise ModelError(faults, problem.origin.file)
    return rebuilt


def _dropped_again(problem: Problem[Any], places: Collection[Place]) -> Iterator[Fault]:
    """A value that went with an unused entry has no effect. A 0 may be why the entry went."""
    if problem.origin.dropped is None:
        return
    for place, given in find_inputs(problem.origin.dropped.whole):
        is_set = any(place[: len(own)] == own for own in places)
        if is_set and place not in problem.inputs and (given.text or given.value):
            message = "has no effect: it is for something included that the model does not use."
            yield Fault(place, f"{message} Give that a use too, or leave this out.")


def _new_place(problem: Problem[Any], data: dict[str, Any], path: str) -> Place:
    """The place that a path would have. Names may hold dots themselves, as `p_defect.a` does."""
    if path.startswith("limits.") and path.count(".") > 1:
        return ("limits", *path.removeprefix("limits.").rsplit(".", 1))
    for name in sorted(problem.spec.metrics, key=len, reverse=True):
        if path.startswith(f"metrics.{name}."):
            return ("metrics", name, path.removeprefix(f"metrics.{name}."))
    if path.startswith("current."):
        name = path.removeprefix("current.")
        return ("current", name) if name in problem.choices else ("current", *name.rsplit(".", 1))
    place, node, rest = _follow(data, path)
    if isinstance(node, list) and rest in map(str, range(len(node))):
        return (*place, int(rest))
    new_keys = rest.split(".")
    if not place and new_keys[0] in type(problem.spec).model_fields:
        if len(new_keys) == 1:
            return (rest,)
        # A top-level key that is left out takes an entry as an empty one would.
        place, node, new_keys = (new_keys[0],), {}, new_keys[1:]
    # A path may add a key, or a mapping of one, but no parameter and no whole step.
    if place and place[0] != "parameters" and isinstance(node, dict):
        most_new_keys = 1 if len(place) == 1 else 2
        if len(new_keys) <= most_new_keys:
            return (*place, *new_keys)
    if path in problem.choices:
        remedy = f"It is a choice: write --pick {problem.domains[path].example(path)}."
    elif dotted(place) in problem.input_places:
        remedy = f"Set {dotted(place)}, which is a single number."
    else:
        remedy = suggest(path, problem.input_places)
    raise ModelError(f"{quoted(path)} is no parameter or input of this model. {remedy}")


def _follow(data: dict[str, Any], path: str) -> tuple[Place, Any, str]:
    """Follow a path as far as the data goes: the place, what is there, and the rest of the path."""
    place: Place = ()
    node: Any = data
    rest = path
    while isinstance(node, dict | list):
        keys = node if isinstance(node, dict) else range(len(node))
        starts = [key for key in keys if rest.startswith(f"{key}.")]
        if not starts:
            break
        longest = max(starts, key=lambda key: len(str(key)))
        place = (*place, longest)
        node = node[longest]
        rest = rest.removeprefix(f"{longest}.")
    return place, node, rest
