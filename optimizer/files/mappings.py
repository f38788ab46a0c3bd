"""A model that is given as Python data, held to the same limits as a file."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from optimizer.core.errors import Fault, ModelError, Place
from optimizer.files.documents import MOST_VALUES, Document
from optimizer.files.syntax import DEEPEST

_CONTAINERS = (dict, list, tuple, np.ndarray, Mapping)


def read_mapping(data: Mapping[Any, Any]) -> Document:
    """A copy in plain dicts and lists, so that later changes to `data` cannot reach the model."""
    _measure(data, 0, {})
    faults: list[Fault] = []
    return Document(_copy(data, (), faults), faults=faults)


def _measure(node: Any, level: int, known: dict[int, tuple[int, int, Any]]) -> tuple[int, int]:
    """The number of values and the depth. A part that is used many times is walked once."""
    if id(node) not in known and level < DEEPEST:
        size, depth = 1, 1
        if isinstance(node, np.ndarray) and node.dtype != object:
            size, depth = node.size, node.ndim
        elif (size := size + _length(node)) <= MOST_VALUES:
            items = node.flat if isinstance(node, np.ndarray) else node
            for item in node.values() if isinstance(node, Mapping) else items:
                if not isinstance(item, str | float | int) and isinstance(item, _CONTAINERS):
                    inside, below = _measure(item, level + 1, known)
                    size, depth = size + inside - 1, max(depth, below + 1)
        # The node is kept, so that no other can take its id.
        known[id(node)] = size, depth, node
    if id(node) not in known or level + known[id(node)][1] > DEEPEST:
        raise ModelError(
            f"The model is nested over {DEEPEST} levels deep, or holds itself. Flatten it."
        )
    size, depth, _ = known[id(node)]
    if size > MOST_VALUES:
        raise ModelError(f"The model has over {MOST_VALUES:,} values, the most. Split it.")
    return size, depth


def _length(node: Any) -> int:
    return node.size if isinstance(node, np.ndarray) else len(node)


def _copy(node: Any, place: Place, faults: list[Fault]) -> Any:
    if isinstance(node, np.ndarray | np.generic):
        node = node.tolist()
    if isinstance(node, str | float | int):
        return node
    if isinstance(node, list | tuple):
        return [_copy(item, (*place, index), faults) for index, item in enumerate(node)]
    if not isinstance(node, Mapping):
        return node
    copy: dict[Any, Any] = {}
    for key, item in node.items():
        name = str(key) if type(key) in (int, float) or isinstance(key, np.number) else key
        if name in copy:
            faults.append(Fault((*place, name), "is there as a number and as text. Keep one."))
        copy[name] = _copy(item, (*place, name), faults)
    return copy
