"""Warnings that hold for every kind: what is allowed, but probably not meant."""

from collections.abc import Iterator
from typing import Any

from optimizer.core.errors import Fault, Place
from optimizer.core.inputs import names_in
from optimizer.core.problem import Problem
from optimizer.core.spec import Parameter


def all_warnings(problem: Problem[Any]) -> list[Fault]:
    """The shared warnings and the kind's own, with their lines."""
    blanks = [
        Fault(place, "has no value, so it counts as empty. Give it one, write {}, or remove it.")
        for place in problem.origin.blanks
    ]
    return problem.origin.locate([*blanks, *_parameter_doubts(problem), *problem.warnings()])


def blank_places(node: object, place: Place = ()) -> Iterator[Place]:
    """The keys and list entries of plain data that have nothing after them."""
    if isinstance(node, dict | list):
        for key, item in node.items() if isinstance(node, dict) else enumerate(node):
            if item is None or (isinstance(item, str) and not item):
                yield (*place, key)
            elif isinstance(item, dict | list):
                yield from blank_places(item, (*place, key))


def _parameter_doubts(problem: Problem[Any]) -> Iterator[Fault]:
    if not problem.spec.parameters:
        return
    used = {name for given in problem.inputs.values() for name in names_in(given)}
    for name, entry in problem.spec.parameters.items():
        place = ("parameters", name)
        if name not in used:
            yield Fault(place, "no expression uses this parameter, so it changes nothing.")
        if isinstance(entry, Parameter):
            ends = entry.uniform or entry.triangular or ((0, 1) if entry.beta else None)
            if ends and not ends[0] <= entry.value <= ends[-1]:
                message = f"the value {entry.value:g} lies outside its distribution"
                yield Fault(place, f"{message}, which runs from {ends[0]:g} to {ends[-1]:g}.")
