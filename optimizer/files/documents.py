"""YAML and JSON as plain data with line numbers.

Every scalar stays text, so that the model's schema decides what `1e-4`, `no` and `010` mean.
No value, `null` and `~` are all empty text.
"""

import json
import re
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import yaml

from optimizer.core.errors import Fault, ModelError, Place, quoted
from optimizer.core.origin import Lines
from optimizer.files.syntax import DEEPEST, TOO_DEEP, json_fault, with_plain_indentation, yaml_fault
from optimizer.files.text import decode

MOST_VALUES = 5_000_000
MOST_ALIASED_VALUES = 1_000_000
CHARACTERS_PER_VALUE = 100

_Loader = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
_PLAIN_TAGS = tuple(
    f"tag:yaml.org,2002:{name}" for name in ("str", "int", "float", "bool", "map", "seq", "merge")
)
_JSON_STRING = re.compile(r'"(?:[^"\\\n]++|\\.)*+"')
_AFTER_BARE_KEY = re.compile(r"\s*([,}#]|$)")
_WHOLE = re.compile(r"[-+]?[0-9.]+")
_DECIMALS = re.compile(r"[0-9][0-9.]*([eE][-+]?[0-9]+)? ?%?")


@dataclass
class Document:
    """A model as plain dicts, lists and text, before it is checked."""

    data: Any
    lines: Lines = field(default_factory=dict)
    faults: list[Fault] = field(default_factory=list)
    """Faults that leave the rest readable, such as duplicate keys."""
    warnings: list[Fault] = field(default_factory=list)
    """What had to be guessed or passed over."""
    size: int = 0
    """The number of values in a text, with its aliases expanded."""


def read_document(content: bytes, file: str, encoding: str | None = None) -> Document:
    """Read a file that is JSON by its name, and otherwise YAML."""
    text = decode(content, file, encoding)
    is_json = file.lower().endswith(".json") and text.strip()
    return read_json(text, file) if is_json else read_yaml(text, file)


def read_yaml(text: str, file: str) -> Document:
    """Read YAML. Raises ModelError for broken syntax, and for a text past the limits."""
    _require_few_values(text, file)
    text, warnings = with_plain_indentation(text)
    try:
        document = _Reader(text, file).document()
    except yaml.YAMLError as error:
        raise ModelError([yaml_fault(error, text)], file) from None
    return replace(document, warnings=warnings)


def read_json(text: str, file: str) -> Document:
    """JSON is read as the YAML that it is, once the few forms that YAML lacks are rewritten."""

    def as_yaml_string(match: re.Match[str]) -> str:
        if match[0].isascii() and match[0].isprintable() and "\\" not in match[0]:
            return match[0]
        return '"' + "".join(map(_escaped, json.loads(match[0]))) + '"'

    _require_few_values(text, file)
    try:
        json.loads(text, parse_int=str, parse_float=str)
    except json.JSONDecodeError as error:
        raise ModelError([json_fault(error)], file) from None
    except RecursionError:
        raise ModelError(TOO_DEEP, file) from None
    text = _JSON_STRING.sub(as_yaml_string, text.replace("\t", " "))
    return read_yaml(re.sub(r'"( *+\n\s*+):', r'":\1', text), file)


def _escaped(char: str) -> str:
    return char if char.isprintable() and char not in '"\\' else f"\\U{ord(char):08x}"


def _require_few_values(text: str, file: str) -> None:
    """Each value comes with one of these marks, and counting them takes no time."""
    if sum(map(text.count, ("\n", ",", "[", "{", "- "))) > MOST_VALUES:
        message = f"has over {MOST_VALUES:,} lines, commas and brackets, the most. Split it."
        raise ModelError(message, file)


def _is_unquoted(event: Any) -> bool:
    return isinstance(event, yaml.ScalarEvent) and not event.style


def _is_split_number(value: Any, key: Any) -> bool:
    """In `{time: 2,5}`, YAML sees the value 2 and then a key 5."""
    on_one_line = value.end_mark.line == key.start_mark.line
    return bool(on_one_line and _WHOLE.fullmatch(value.value) and _DECIMALS.fullmatch(key.value))


class _Anchor(NamedTuple):
    """A part of the data that aliases may repeat."""

    data: Any
    lines: Lines | None
    size: int
    """The number of values in it."""
    depth: int


class _Reader:
    """Builds data from parser events, which lets it refuse a huge file before expanding it."""

    def __init__(self, text: str, file: str) -> None:
        self._next = _Loader(text).get_event
        self._text = text
        self._file = file
        self._anchors: dict[str, _Anchor] = {}
        self._faults: list[Fault] = []
        self._values = 0
        self._aliased = 0
        self._deepest = 0
        """The deepest level that was reached inside the node being read."""

    def document(self) -> Document:
        found = []
        while not isinstance(event := self._next(), yaml.StreamEndEvent):
            if isinstance(event, yaml.NodeEvent):
                data, lines = self._node(event, ())
                if data != "":
                    found.append(Document(data, lines or {}, self._faults, size=self._values))
                if len(found) > 1:
                    raise self._refusal(event, "a second model starts here. Keep one per file.")
        if not found:
            raise ModelError('is empty. For a start, see "optimizer example".', self._file)
        return found[0]

    def _node(self, event: Any, place: Place) -> tuple[Any, Lines | None]:
        if isinstance(event, yaml.AliasEvent):
            return self._alias(event, place)
        values_before = self._values
        outer_deepest = self._deepest
        self._deepest = len(place)
        self._count(event, 1)
        if event.tag is not None and not event.tag.startswith(_PLAIN_TAGS):
            raise self._refusal(event, f"has the tag {quoted(event.tag)}. Write plain values only.")
        data: Any
        lines: Lines | None = None
        if isinstance(event, yaml.ScalarEvent):
            data = "" if not event.style and event.value in ("null", "~") else event.value
            # Long text counts as many values, or aliases of it could take without end to check.
            self._values += len(data) // CHARACTERS_PER_VALUE
        elif isinstance(event, yaml.MappingStartEvent):
            data, lines = self._mapping(place)
        else:
            data, lines = self._sequence(place)
        if event.anchor is not None:
            size = self._values - values_before
            self._anchors[event.anchor] = _Anchor(data, lines, size, self._deepest - len(place))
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

    def _sequence(self, place: Place) -> tuple[list[Any], Lines]:
        data: list[Any] = []
        lines: Lines = {}
        while not isinstance(event := self._next(), yaml.SequenceEndEvent):
            value, inside = self._node(event, (*place, len(data)))
            lines[len(data)] = (event.start_mark.line + 1, inside)
            data.append(value)
        return data, lines

    def _mapping(self, place: Place) -> tuple[dict[str, Any], Lines]:
        data: dict[str, Any] = {}
        lines: Lines = {}
        written: set[str] = set()
        previous: tuple[str, Any] | None = None
        while not isinstance(event := self._next(), yaml.MappingEndEvent):
            plain = isinstance(event, yaml.ScalarEvent) and event.anchor is None
            key = event.value if plain else self._node(event, (*place, "?"))[0]
            if not isinstance(key, str):
                raise self._refusal(event, f"a key is {quoted(key)}; expected a name.")
            line = event.start_mark.line + 1
            value_event = self._next()
            value, inside = self._node(value_event, (*place, key))
            is_loose = value == "" and self._stands_alone(event, value_event)
            if previous and is_loose and self._rejoined(place, data, *previous, event):
                continue
            previous = key, value_event
            if key == "<<" and plain and not event.style:
                self._merge(event, value, inside or {}, data, lines)
            elif key in written:
                message = f"duplicate key; it is on line {lines[key][0]} too. Keep one of them."
                self._faults.append(Fault((*place, key), message, line))
            else:
                written.add(key)
                data[key] = value
                lines[key] = (line, inside)
        return data, lines

    @cached_property
    def _text_lines(self) -> list[str]:
        return self._text.splitlines()

    def _stands_alone(self, key: Any, value: Any) -> bool:
        """Whether a key is bare text, with no quotes, colon or value: perhaps no key at all."""
        if not (_is_unquoted(key) and _is_unquoted(value)) or value.value:
            return False
        line = self._text_lines[key.end_mark.line]
        return _AFTER_BARE_KEY.match(line, key.end_mark.column) is not None

    def _rejoined(
        self, place: Place, data: dict[str, Any], key: str, value: Any, rest: Any
    ) -> bool:
        """Whether a key with no value is the `rest` of the value before it, cut off by a comma."""
        if not isinstance(data.get(key), str) or not _is_unquoted(value):
            return False
        if data[key].count("(") > data[key].count(")"):
            data[key] += f", {rest.value}"
            message = "a comma ends the value here. Put quotes round the whole expression."
        elif _is_split_number(value, rest):
            message = (
                f'got "{value.value},{rest.value}"; expected a number. '
                "Use a decimal point, not a decimal comma, and no thousands separators."
            )
        else:
            return False
        self._faults.append(Fault((*place, key), message, value.start_mark.line + 1))
        return True

    def _merge(
        self, event: Any, value: Any, inside: Lines, data: dict[str, Any], lines: Lines
    ) -> None:
        """Take in the keys that `<<` brings. The mapping's own keys win, then the first source."""
        several = isinstance(value, list)
        for index, source in enumerate(value if several else [value]):
            if not isinstance(source, dict):
                raise self._refusal(event, f"<< got {quoted(source)}; it merges mappings only.")
            source_lines = (inside[index][1] if several else inside) or {}
            for key in source:
                if key not in data:
                    data[key] = source[key]
                    lines[key] = source_lines[key]

    def _count(self, event: Any, values: int) -> None:
        self._values += values
        if self._deepest > DEEPEST:
            raise self._refusal(event, TOO_DEEP)
        if self._values > MOST_VALUES:
            raise self._refusal(event, f"has over {MOST_VALUES:,} values, the most. Split it.")

    def _refusal(self, event: Any, message: str) -> ModelError:
        return ModelError([Fault((), message, event.start_mark.line + 1)], self._file)
