"""A model's data, with the cell that each part of it comes from."""

from dataclasses import dataclass
from typing import Any

from optimizer.core.errors import Location
from optimizer.core.origin import Lines


@dataclass(frozen=True)
class Located:
    """A value and its cell. The entries of a dict or a list may have cells of their own."""

    value: Any
    location: Location


Keys = dict[str, Located]


def given(**keys: Located | None) -> Keys:
    """The keys whose cells are filled."""
    return {key: value for key, value in keys.items() if value is not None}


def unpacked(node: Located) -> tuple[Any, Lines]:
    """The plain data of a dict or a list, and where its parts stand."""
    is_dict = isinstance(node.value, dict)
    data = {}
    lines: Lines = {}
    for key, entry in node.value.items() if is_dict else enumerate(node.value):
        part = entry if isinstance(entry, Located) else Located(entry, node.location)
        data[key], inside = (
            unpacked(part) if isinstance(part.value, dict | list) else (part.value, {})
        )
        lines[key] = part.location, inside or None
    return data if is_dict else list(data.values()), lines
