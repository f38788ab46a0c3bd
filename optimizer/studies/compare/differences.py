"""Where two specs differ: in their numbers, and in all else."""

import json
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from difflib import SequenceMatcher
from typing import Any, TypeVar

from pydantic import BaseModel

from optimizer.core.errors import Place, dotted, listed
from optimizer.core.inputs import entries_of, find_inputs, with_inputs
from optimizer.core.labels import DISPLAY_KEYS
from optimizer.core.numbers import Given
from optimizer.core.spec import ModelSpec, Parameter
from optimizer.core.validation import plain_copy
from optimizer.files.yaml_writing import LARGEST_WHOLE

T = TypeVar("T")

_WORDS_ONLY = ("title", "source")
"""Keys whose text no figure depends on."""
_TITLES_OF_LINES = frozenset({"feeder_titles", "line_title"})
_GOAL_KEYS = ("minimize", "maximize")
_TOLD_APART = (*_GOAL_KEYS, "limits", "current")
"""A comparison has a part of its own for each of these."""


@dataclass(frozen=True)
class Change:
    """The largest part of a spec that is not the same sort of thing in both. None is absent."""

    place: Place
    old: Any
    new: Any
    is_numeric: bool
    """Whether only numbers change, come or go."""

    @property
    def is_wording(self) -> bool:
        """Whether only the model's name or description, a unit or a title changes."""
        if self.place[0] == "process" and not _TITLES_OF_LINES.isdisjoint(self.place[-2:]):
            return True
        is_text = isinstance(self.old or self.new, str)
        return self.place[0] in DISPLAY_KEYS or (is_text and self.place[-1] in _WORDS_ONLY)


@dataclass(frozen=True)
class Difference:
    """One value that differs. It is None on the side that lacks it."""

    path: str
    old: Any
    new: Any
    old_expression: str | None = None
    """How the old number is written, if not as a plain number."""
    new_expression: str | None = None


def changes_between(old: ModelSpec, new: ModelSpec) -> list[Change]:
    """Every change outside `current`. An expression that stays is none, whatever its value."""
    if old.kind != new.kind:
        return [Change(("kind",), old.kind, new.kind, is_numeric=False)]
    return [change for change in _changes(old, new, ()) if change.place[0] != "current"]


def _changes(old: Any, new: Any, place: Place, is_entry: bool = False) -> Iterator[Change]:
    """`is_entry` says that the place is a name of the user's, and no key of the language."""
    if len(place) == 2 and place[0] == "parameters":
        # Its value may follow from its distribution, so a parameter changes as a whole.
        if _written(_as_parameter(old)) != _written(_as_parameter(new)):
            yield Change(place, old, new, is_numeric=True)
    elif _have_one_shape(old, new):
        olds = dict(entries_of(old))
        news = dict(entries_of(new))
        # Order can count, as that of a relay's stations does.
        orders = [[key for key in one if key in olds and key in news] for one in (olds, news)]
        if orders[0] != orders[1] and len(place) == 1:
            yield Change(
                (*place, "(order)"), listed(orders[0]), listed(orders[1]), is_numeric=False
            )
        for key in olds | news:
            yield from _changes(olds.get(key), news.get(key), (*place, key), isinstance(old, dict))
    elif _written(old) != _written(new):
        comes_or_goes = is_entry and None in (old, new) and isinstance(old or new, BaseModel)
        is_numeric = not comes_or_goes and _holds_only_numbers(old) and _holds_only_numbers(new)
        yield Change(place, old, new, is_numeric and any(find_inputs([old, new])))


def _as_parameter(entry: Any) -> Any:
    is_plain = isinstance(entry, float)
    return Parameter.model_construct(value=entry) if is_plain else entry


def _have_one_shape(old: Any, new: Any) -> bool:
    if type(old) is not type(new):
        return False
    if isinstance(old, list | tuple):
        return len(old) == len(new)
    return isinstance(old, BaseModel | dict)


def _holds_only_numbers(node: Any) -> bool:
    if isinstance(node, BaseModel | dict | list | tuple):
        entries = entries_of(node)
        return all(key in _WORDS_ONLY or _holds_only_numbers(item) for key, item in entries)
    return node is None or isinstance(node, Given)


def _written(node: Any) -> Any:
    """A part of a spec as plain data, with expressions in place of their values."""
    if isinstance(node, Given):
        return _plain(node) if node.text is None else node.text
    if isinstance(node, BaseModel):
        keys = type(node).model_fields
        given = [key for key, item in node.__dict__.items() if item != keys[key].default]
        return {keys[key].alias or key: _written(getattr(node, key)) for key in given}
    if isinstance(node, dict):
        return {key: _written(item) for key, item in node.items()}
    return [_written(item) for item in node] if isinstance(node, list | tuple) else plain_copy(node)


def _plain(given: Given) -> float:
    is_whole = given.value.is_integer() and abs(given.value) < LARGEST_WHOLE
    return int(given.value) if is_whole else given.value


def changed(spec: T, values: Mapping[Place, Any]) -> T:
    """A copy of a spec with other parts at some places. None removes an entry of a mapping."""
    mappings: dict[Place, Any] = {}
    others: dict[Place, Any] = {}
    for place, value in values.items():
        holder = _at(spec, place[:-1])
        if isinstance(holder, dict) and (value is None or place[-1] not in holder):
            entries = mappings.setdefault(place[:-1], {})
            entries[place[-1]] = value
        else:
            others[place] = value
    spec = with_inputs(spec, others)
    # The deepest first, so that an outer mapping is copied with the changes inside it.
    for place in sorted(mappings, key=len, reverse=True):
        entries = _at(spec, place) | mappings[place]
        spec = with_inputs(spec, {place: {k: v for k, v in entries.items() if v is not None}})
    return spec


def _at(node: Any, place: Place) -> Any:
    for key in place:
        node = dict(entries_of(node))[key] if isinstance(node, BaseModel) else node[key]
    return node


def input_differences(changes: Iterable[Change]) -> list[Difference]:
    """Each number that differs, outside the goal and the limits."""
    found = []
    for change in changes:
        if not change.is_numeric or change.place[0] in _TOLD_APART:
            continue
        olds = _numbers(change.place, change.old)
        news = _numbers(change.place, change.new)
        for path in olds | news:
            old = olds.get(path)
            new = news.get(path)
            if _written(old) != _written(new):
                values = [None if given is None else _plain(given) for given in (old, new)]
                texts = [None if given is None else given.text for given in (old, new)]
                found.append(Difference(path, values[0], values[1], texts[0], texts[1]))
    return found


def _numbers(place: Place, node: Any) -> dict[str, Given]:
    """The numbers in a part by their paths. A parameter's value has the parameter's own."""
    numbers = {inner[1:]: given for inner, given in find_inputs([node])}
    if isinstance(node, Parameter):
        numbers = {(): numbers.pop(("value",)), **numbers}
    return {dotted((*place, *inner)): given for inner, given in numbers.items()}


def other_differences(changes: Iterable[Change]) -> list[Difference]:
    """Each difference in more than numbers or wording, outside the goal and the limits."""
    found: list[Difference] = []
    for change in changes:
        if change.is_numeric or change.is_wording or change.place[0] in _TOLD_APART:
            continue
        old = _written(change.old)
        new = _written(change.new)
        if isinstance(old, list) and isinstance(new, list):
            found += _list_differences(change.place, old, new)
        else:
            found.append(Difference(dotted(change.place), old, new))
    return found


def _list_differences(place: Place, old: list[Any], new: list[Any]) -> Iterator[Difference]:
    """The items that went and those that came, each at its position on its own side."""
    texts = [[json.dumps(item, default=str) for item in side] for side in (old, new)]
    matcher = SequenceMatcher(a=texts[0], b=texts[1], autojunk=False)
    for tag, old_start, old_end, new_start, new_end in matcher.get_opcodes():
        if tag != "equal":
            for index in range(old_start, old_end):
                yield Difference(dotted((*place, index)), old[index], None)
            for index in range(new_start, new_end):
                yield Difference(dotted((*place, index)), None, new[index])
