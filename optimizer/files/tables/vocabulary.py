"""The many headings that people give to one column."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from optimizer.files.tables.cells import column_name, narrowed
from optimizer.files.tables.units import is_unit

_BRACKETED_UNIT = re.compile(r"(?P<name>.+?)_*(?:\((?P<round>[^()]+)\)|\[(?P<square>[^\[\]]+)\])")
_TRAILING_UNIT = re.compile(r"(?P<name>.+?)(?:_in_|[_,/]+|(?=[%$€£]))(?P<unit>[^_,/]+)")


class Meaning(NamedTuple):
    """The column that a heading stands for."""

    name: str
    unit: str = ""
    """What the heading adds to the name, as in `Time (s)` or `Cycle s`."""


@dataclass(frozen=True)
class Vocabulary:
    """The columns of a table, each with the other headings that stand for it."""

    synonyms: Mapping[str, Sequence[str]]
    """By the column's own name, the likeliest first. An earlier column takes a heading first."""

    def meanings(self, headings: Sequence[str]) -> dict[int, Meaning]:
        """What the known ones among a row's headings stand for, by their positions."""
        names = list(map(column_name, headings))
        found = {index: Meaning(name) for index, name in enumerate(names) if name in self.synonyms}
        readings: dict[str, dict[int, str]] = {}
        for index, name in enumerate(names):
            for spelling, unit in _readings(name).items():
                readings.setdefault(spelling, {})[index] = unit
        taken = {meaning.name for meaning in found.values()}
        for name in (name for name in self.synonyms if name not in taken):
            for spelling in map(bare_spelling, (name, *self.synonyms[name])):
                free = {i: unit for i, unit in readings.get(spelling, {}).items() if i not in found}
                if free:
                    found |= {index: Meaning(name, unit) for index, unit in free.items()}
                    break
        return found


def bare_spelling(heading: str) -> str:
    """A heading without its case, spaces and punctuation: `Max. copies` is `maxcopies`."""
    return re.sub(r"[\s_.:*?/\\'’-]", "", narrowed(heading).casefold())


def _readings(name: str) -> dict[str, str]:
    """Each spelling that a heading may stand for, with the unit that is then left over."""
    readings = {}
    if found := _BRACKETED_UNIT.fullmatch(name):
        readings[bare_spelling(found["name"])] = (found["round"] or found["square"]).replace(
            "_", " "
        )
    elif (found := _TRAILING_UNIT.fullmatch(name)) and is_unit(found["unit"]):
        readings[bare_spelling(found["name"])] = found["unit"]
    return {
        spelling: unit
        for spelling, unit in (readings | {bare_spelling(name): ""}).items()
        if spelling
    }
