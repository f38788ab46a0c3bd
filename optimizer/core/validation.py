"""From plain data to a typed spec, with pydantic's errors put in the user's terms.

Pydantic gives no object if anything is wrong, yet numbers and references are checked on the object.
So after a failure, a copy of the data is mended or cut down until it passes. That copy serves only
to find the remaining faults, so that the user sees them all at once.
"""

import math
import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import reduce
from operator import getitem
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError, create_model
from pydantic_core import ErrorDetails

from optimizer.core.errors import Fault, Place, closest, quoted, suggest

S = TypeVar("S", bound=BaseModel)

SHAPE_MARK = "as-shape:"
"""Starts the steps that unions add to the place of an error, which files do not have."""
MOST_REPAIRS = 6
"""The most rounds of dropping parts. Dropping a key can leave its parent incomplete in turn."""

_EXPECTED = {
    "dict_type": "a mapping such as {name: value}",
    "model_type": "a mapping such as {key: value}",
    "list_type": "a list such as [a, b]",
    "tuple_type": "a list such as [a, b]",
    "string_type": "text",
    "bool_type": "true or false",
    "bool_parsing": "true or false",
}


@dataclass(frozen=True)
class UnknownKey:
    """The value of an unknown key. It carries the known keys to the error message."""

    value: object
    known: tuple[str, ...]

    def __repr__(self) -> str:
        return repr(self.value)


def validate(spec_type: type[S], data: Mapping[str, Any]) -> tuple[S | None, list[Fault]]:
    """The spec and its faults. With faults, the spec is that of a mended copy, or None."""
    try:
        return spec_type.model_validate(data), []
    except ValidationError as error:
        details = error.errors()
    details = _without_misspelt_as_missing(details)
    faults = [Fault(_place(detail), _message(detail)) for detail in details]
    mended = plain_copy(data)
    for detail in details:
        _mend(mended, detail)
    try:
        return spec_type.model_validate(mended), faults
    except ValidationError:
        return None, faults


def _without_misspelt_as_missing(details: list[ErrorDetails]) -> list[ErrorDetails]:
    """A required key that is misspelt is one fault: it is not reported as missing too."""
    misspelt = set()
    for detail in details:
        if (meant := _intended_key(detail)) is not None:
            misspelt.add((*_place(detail)[:-1], meant))
    return [
        detail
        for detail in details
        if detail["type"] != "missing" or _place(detail) not in misspelt
    ]


def sound_parts(spec_type: type[S], data: Mapping[str, Any]) -> S | None:
    """A spec without the parts that cannot be mended, so that its numbers can still be checked."""
    rest = plain_copy(data)
    for _ in range(MOST_REPAIRS):
        lacking: dict[str, Any] = {
            name: (Any, None)
            for name, field in spec_type.model_fields.items()
            if field.is_required() and (field.alias or name) not in rest
        }
        try:
            return create_model("Rest", __base__=spec_type, **lacking).model_validate(rest)
        except ValidationError as error:
            for detail in error.errors():
                place = _place(detail)
                # A part that lacks a required key goes as a whole.
                _drop(rest, place[:-1] if detail["type"] == "missing" else place)
    return None


def _drop(data: Any, place: Place) -> None:
    # A list goes as a whole, or the positions after a gap would be wrong.
    while place and isinstance(place[-1], int):
        place = place[:-1]
    with suppress(LookupError, TypeError):
        if len(place) == 2 and place[0] == "parameters":
            # Expressions that name it must not be blamed.
            data["parameters"][place[1]] = math.nan
        else:
            del reduce(getitem, place[:-1], data)[place[-1]]


def plain_copy(data: Any) -> Any:
    """A copy in which no two places share a mapping or a list, as YAML aliases make them."""
    if isinstance(data, Mapping):
        return {key: plain_copy(value) for key, value in data.items()}
    return [plain_copy(item) for item in data] if isinstance(data, list | tuple) else data


def _place(detail: ErrorDetails) -> Place:
    """Where an error is in the file: its location without the steps that pydantic adds."""
    return tuple(
        key for key in detail["loc"] if key != "[key]" and not str(key).startswith(SHAPE_MARK)
    )


def _intended_key(detail: ErrorDetails) -> str | None:
    """The known key that an unknown one is probably a misspelling of."""
    unknown = detail["input"]
    if detail["type"] != "extra_forbidden" or not isinstance(unknown, UnknownKey):
        return None
    return closest(str(detail["loc"][-1]).partition(":")[0], unknown.known)


def _message(detail: ErrorDetails) -> str:
    value = detail["input"]
    context = detail.get("ctx", {})
    key = str(detail["loc"][-1]) if detail["loc"] else ""
    match detail["type"]:
        case kind if kind in _EXPECTED and isinstance(value, str) and not value:
            return f"has no value. Give {_EXPECTED[kind]}, or remove the key."
        case "extra_forbidden" if isinstance(value, UnknownKey):
            return f"unknown key. {_unknown_key_remedy(key, value)}"
        case "missing" if isinstance(value, list | tuple):
            return f"the list has only {len(value)} entries. Add the missing one."
        case "missing":
            return f'missing. Add the key "{key}".'
        case "value_error":
            return str(context["error"])
        case "literal_error":
            words = context["expected"].replace("'", "")
            return f"got {quoted(value)}; expected {words}."
        case "shape":
            return f"got {quoted(value)}; expected {detail['msg']}."
        case "too_short":
            return f"has {context['actual_length']} entries; give at least {context['min_length']}."
        case "too_long":
            return f"has too many entries; give at most {context['max_length']}."
        case "recursion_loop":
            return "is nested too deeply, or holds itself. Flatten it."
        case kind if kind in _EXPECTED:
            return f"got {quoted(value)}; expected {_EXPECTED[kind]}."
    return f"got {quoted(value)}. {detail['msg']}."


def _unknown_key_remedy(key: str, unknown: UnknownKey) -> str:
    if re.search(r":\S", key):
        return "Put a space after the colon."
    return suggest(key, unknown.known)


def _mend(data: Any, detail: ErrorDetails) -> None:
    """Correct a misspelt key, or drop a key whose value is wrong."""
    place = _place(detail)
    try:
        data = reduce(getitem, place[:-1], data)
        if isinstance(data, dict) and place:
            value = data.pop(place[-1])
            meant = _intended_key(detail)
            if meant is not None:
                # In `{time:10}` the value has stuck to the key.
                data.setdefault(meant, str(place[-1]).partition(":")[2] or value)
    except (LookupError, TypeError):
        pass  # An earlier repair removed it, or it was missing from the start.
