"""Plain data as YAML that people can read, and that reads back as the very same data."""

import math
from collections.abc import Mapping
from itertools import pairwise
from typing import Any

import yaml

WIDTH = 100
"""A mapping or a list stays on one line if that line is about this long at most."""
INDENT = 2
MOST_LEVELS_ON_A_LINE = 2
LARGEST_WHOLE = 1e15
"""Up to here, a whole float is written without its `.0`."""

_TAG = "tag:yaml.org,2002:"


def yaml_text(data: Mapping[str, Any]) -> str:
    """The top-level keys in their order, with an empty line round each that takes several."""
    sections = [_section(key, value) for key, value in data.items()]
    text = sections[0] if sections else "{}\n"
    for before, section in pairwise(sections):
        text += "\n" * (before.count("\n") > 1 or section.count("\n") > 1) + section
    return text


class _Dumper(yaml.SafeDumper):
    def increase_indent(self, flow: bool = False, indentless: bool = False) -> None:
        """Indent a list below its key, as people do."""
        super().increase_indent(flow, False)


def _section(key: str, value: Any) -> str:
    node = _node({key: value}, column=0)
    node.flow_style = False  # type: ignore[attr-defined]
    return yaml.serialize(node, Dumper=_Dumper, allow_unicode=True, width=math.inf)


def _node(data: Any, column: int, key: str = "") -> yaml.Node:
    """The node of a value whose key, if any, starts at this column."""
    if not isinstance(data, Mapping | list | tuple):
        return _scalar(data)
    room = WIDTH - column - len(key)
    one_line = _length(data, room, MOST_LEVELS_ON_A_LINE) <= room
    if isinstance(data, Mapping):
        pairs = [(_scalar(k), _node(v, column + INDENT, str(k))) for k, v in data.items()]
        # The entries of a section each get a line, so that they are easy to find and to compare.
        is_section = column == INDENT and any(isinstance(v, Mapping) for v in data.values())
        return yaml.MappingNode(f"{_TAG}map", pairs, flow_style=one_line and not is_section)
    items = [_node(item, column + INDENT) for item in data]
    return yaml.SequenceNode(f"{_TAG}seq", items, flow_style=one_line)


def _length(data: Any, room: float, levels: int) -> float:
    """About how long a value is on one line. Infinite once it is known to be too long or deep."""
    if not isinstance(data, Mapping | list | tuple):
        return len(_scalar(data).value)
    if levels == 0:
        return math.inf
    length = 0.0
    for key, item in data.items() if isinstance(data, Mapping) else ((None, i) for i in data):
        length += (0 if key is None else len(f"{key}: ")) + _length(item, room, levels - 1) + 2
        if length > room:
            return math.inf
    return length


def _scalar(value: Any) -> yaml.ScalarNode:
    if isinstance(value, str):
        # Only double quotes can spell out line breaks and control characters.
        return yaml.ScalarNode(f"{_TAG}str", value, style=None if value.isprintable() else '"')
    if isinstance(value, float):
        is_whole = value.is_integer() and abs(value) < LARGEST_WHOLE
        value = int(value) if is_whole else float(value)
    elif isinstance(value, int) and not isinstance(value, bool):
        value = int(value)
    # PyYAML writes a float by its repr: the fewest digits that give the same float again.
    node = yaml.representer.SafeRepresenter().represent_data(value)
    assert isinstance(node, yaml.ScalarNode)
    return node
