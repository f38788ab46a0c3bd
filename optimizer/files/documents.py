"""YAML and JSON as plain data with line numbers.

Every scalar stays text, so that the model's schema decides what `1e-4`, `no` and `010` mean.
"""

import json
import re
from dataclasses import dataclass, field
from typing import Any

import yaml

from optimizer.core.errors import Fault, ModelError, Place, quoted
from optimizer.core.origin import Lines

DEEPEST = 100
MOST_VALUES = 5_000_000
MOST_ALIASED_VALUES = 1_000_000

_Loader = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
_JSON_STRING = re.compile(r'"(?:[^"\\\n]|\\.)*"')


@dataclass
class Document:
    data: Any
    lines: Lines = field(default_factory=dict)
    faults: list[Fault] = field(default_factory=list)
    """Faults that leave the rest readable, such as duplicate keys."""


def read_yaml(text: str, file: str) -> Document:
    try:
        return _Reader(text, file).document()
    except yaml.MarkedYAMLError as error:
        mark = error.problem_mark or error.context_mark
        line = mark.line + 1 if mark else 1
        raise ModelError([Fault((), _syntax_message(error, text, line), line)], file) from None
    except yaml.YAMLError:
        odd = yaml.reader.Reader.NON_PRINTABLE.search(text)
        line = text.count("\n", 0, odd.start() if odd else 0) + 1
        message = "holds a control character. Remove it, or check that this is a text file."
        raise ModelError([Fault((), message, line)], file) from None


def read_json(text: str, file: str) -> Document:
    """JSON is read as the YAML that it is, once the few forms that YAML lacks are rewritten."""

    def as_yaml_string(match: re.Match[str]) -> str:
        escaped = (c if c.isprintable() and c not in '"\\' else f"\\U{ord(c):08x}" for c in
                   json.loads(match.group()))  # fmt: skip
        return '"' + "".join(escaped) + '"'

    try:
        json.loads(text, parse_int=str, parse_float=str)
    except json.JSONDecodeError as error:
        message = f"not valid JSON: {error.msg}, at column {error.colno}. Check commas and quotes."
        raise ModelError([Fault((), message, error.lineno)], file) from None
    except RecursionError:
        raise ModelError(f"is nested over {DEEPEST} levels deep. Flatten it.", file) from None
    text = _JSON_STRING.sub(as_yaml_string, text.replace("\t", " "))
    return read_yaml(re.sub(r'"(\s*\n\s*):', r'":\1', text), file)


def _syntax_message(error: yaml.MarkedYAMLError, text: str, line: int) -> str:
    written = "".join(text.split("\n")[line - 1 : line])
    if "\t" in written[: len(written) - len(written.lstrip())]:
        return "is indented with a tab. YAML needs spaces."
    start = error.context_mark.line + 1 if error.context_mark else line
    since = f" (in what starts on line {start})" if start != line else ""
    near = f" at {quoted(written.strip())}" if written.strip() else ""
    return (
        f"not valid YAML{near}: {error.problem}{since}. Check the indentation and the brackets, "
        "and put quotes round text with special characters."
    )


class _Reader:
    """Builds data from parser events, which lets it refuse a huge file before expanding it."""

    def __init__(self, text: str, file: str) -> None:
        self._next = _Loader(text).get_event
        self._file = file
        self._anchors: dict[str, tuple[Any, Lines | None, int, int]] = {}
        self._faults: list[Fault] = []
        self._values = 0
        self._aliased = 0
        self._deepest = 0

    def document(self) -> Document:
        found = []
        while not isinstance(event := self._next(), yaml.StreamEndEvent):
            if isinstance(event, yaml.NodeEvent):
                data, lines = self._node(event, ())
                if data not in ("", None):
                    found.append(Document(data, lines or {}, self._faults))
                if len(found) > 1:
                    raise self._refusal(event, "a second model starts here. Keep one per file.")
        if not found:
            raise ModelError('is empty. For a start, see "optimizer example".', self._file)
        return found[0]

    def _node(self, event: Any, place: Place) -> tuple[Any, Lines | None]:
        if isinstance(event, yaml.AliasEvent):
            return self._alias(event, place)
        first, outer_deepest = self._values, self._deepest
        self._deepest = len(place)
        self._count(event, 1)
        data: Any
        lines: Lines | None = None
        if isinstance(event, yaml.ScalarEvent):
            data = None if not event.style and event.value in ("null", "~") else event.value
        elif isinstance(event, yaml.MappingStartEvent):
            data, lines = self._mapping(place)
        else:
            data, lines = [], {}
            while not isinstance(item := self._next(), yaml.SequenceEndEvent):
                value, inside = self._node(item, (*place, len(data)))
                lines[len(data)] = (item.start_mark.line + 1, inside)
                data.append(value)
        if event.anchor is not None:
            size, depth = self._values - first, self._deepest - len(place)
            self._anchors[event.anchor] = (data, lines, size, depth)
        self._deepest = max(self._deepest, outer_deepest)
        return data, lines

    def _alias(self, event: Any, place: Place) -> tuple[Any, Lines | None]:
        if event.anchor not in self._anchors:
            message = f"*{event.anchor} has no finished anchor. Define &{event.anchor} above it."
            raise self._refusal(event, message)
        data, lines, size, depth = self._anchors[event.anchor]
        self._aliased += size
        if self._aliased > MOST_ALIASED_VALUES:
            message = f"aliases expand to over {MOST_ALIASED_VALUES:,} values. Use fewer."
            raise self._refusal(event, message)
        self._deepest = max(self._deepest, len(place) + depth)
        self._count(event, size)
        return data, lines

    def _mapping(self, place: Place) -> tuple[dict[str, Any], Lines]:
        data: dict[str, Any] = {}
        lines: Lines = {}
        written: set[str] = set()
        while not isinstance(event := self._next(), yaml.MappingEndEvent):
            plain = isinstance(event, yaml.ScalarEvent) and event.anchor is None
            key = event.value if plain else self._node(event, (*place, "?"))[0]
            if not isinstance(key, str):
                raise self._refusal(event, f"a key is {quoted(key)}; expected a name.")
            line = event.start_mark.line + 1
            value, inside = self._node(self._next(), (*place, key))
            if key == "<<" and plain and not event.style:
                self._merge(event, value, inside or {}, data, lines)
            elif key in written:
                message = f"duplicate key; it is on line {lines[key][0]} too. Keep one of them."
                self._faults.append(Fault((*place, key), message, line))
            else:
                written.add(key)
                data[key], lines[key] = value, (line, inside)
        return data, lines

    def _merge(
        self, event: Any, value: Any, inside: Lines, data: dict[str, Any], lines: Lines
    ) -> None:
        several = isinstance(value, list)
        for index, source in enumerate(value if several else [value]):
            if not isinstance(source, dict):
                raise self._refusal(event, f"<< got {quoted(source)}; it merges mappings only.")
            source_lines = (inside[index][1] if several else inside) or {}
            for key in source:
                if key not in data:
                    data[key], lines[key] = source[key], source_lines[key]

    def _count(self, event: Any, values: int) -> None:
        self._values += values
        if self._deepest > DEEPEST:
            raise self._refusal(event, f"is nested over {DEEPEST} levels deep. Flatten it.")
        if self._values > MOST_VALUES:
            raise self._refusal(event, f"has over {MOST_VALUES:,} values, the most. Split it.")

    def _refusal(self, event: Any, message: str) -> ModelError:
        return ModelError([Fault((), message, event.start_mark.line + 1)], self._file)
