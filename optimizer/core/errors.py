"""Errors in what a user gave us, with the place and the remedy."""

import re
import unicodedata
from bisect import bisect, bisect_left
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from difflib import get_close_matches
from itertools import accumulate
from typing import NamedTuple

Place = tuple[str | int, ...]
"""The keys and list positions that lead to a value in a model."""

MOST_SHOWN = 50
"""How many faults an error's text lists."""
MOST_COMPARED = 60
"""How many known names a misspelt one is compared with."""
LEAST_SIMILARITY = 0.7
"""How alike two names must be, by difflib's ratio, for one to be suggested for the other."""
LONGEST_QUOTE = 60
MOST_NAMES_LISTED = 30
LONGEST_LIST_OF_NAMES = 240

SPECIAL_SPACES = "\u00a0\u2000-\u200b\u202f\u3000"
"""Spaces of pasted text that look like plain ones, as a regular expression's set."""
_STRAY_SPACE = re.compile(rf"(?<!\w)[{SPECIAL_SPACES}]|[{SPECIAL_SPACES}](?!\w)")


class Location(NamedTuple):
    """Where something stands: a line of a text file, or a cell of a workbook's sheet."""

    line: int | None = None
    """The line, or the row of the sheet, from 1."""
    file: str | None = None
    """None stands for the model's main file."""
    sheet: str | None = None
    cell: str | None = None
    """Such as `C3`."""

    def fault(self, message: str, place: Place = ()) -> "Fault":
        """A fault that stands here."""
        return Fault(place, message, self.line, self.file, self.sheet, self.cell)

    def __str__(self) -> str:
        if self.sheet is None:
            inside = str(self.line or "")
        else:
            address = self.cell or self.line
            inside = f"{self.sheet}!{address}" if address else self.sheet
        return ":".join(part for part in (self.file, inside) if part)


@dataclass(frozen=True)
class Fault:
    """One thing wrong with a model. The message names the value and the remedy."""

    place: Place
    message: str
    line: int | None = None
    """The line of a text file, or the row of a sheet, from 1."""
    file: str | None = None
    """Given where the fault may be in another file than the model's main one."""
    sheet: str | None = None
    cell: str | None = None

    @property
    def location(self) -> Location:
        """The line, the file, the sheet and the cell together."""
        return Location(self.line, self.file, self.sheet, self.cell)


class ModelError(ValueError):
    """A model, a design or an option that cannot be used, with every fault that was found."""

    def __init__(self, faults: str | Iterable[Fault], file: str | None = None) -> None:
        self.faults = (Fault((), faults),) if isinstance(faults, str) else tuple(faults)
        self.file = file
        super().__init__(self.faults, file)

    def __str__(self) -> str:
        lines = [describe(fault, self.file) for fault in self.faults[:MOST_SHOWN]]
        if len(lines) == 1:
            return lines[0]
        if len(self.faults) > MOST_SHOWN:
            lines.append(f"and {len(self.faults) - MOST_SHOWN} more.")
        return "\n  ".join([f"{self.file or 'The model'} has {len(self.faults)} problems:", *lines])


class UnsupportedError(ModelError):
    """A method cannot handle this model, goal or limit. The message names what can."""


class NoMetricsError(ModelError):
    """A design has no metrics, as when an item may loop for ever. Solvers take it as infeasible."""


def describe(fault: Fault, file: str | None) -> str:
    """Write a fault as `file:line: path: message`, or with `sheet!cell` for the line."""
    file = fault.file or file
    where = (file or fault.sheet) and str(fault.location._replace(file=file))
    text = ": ".join(part for part in (where, dotted(fault.place), fault.message) if part)
    # A name that is unknown only for a special space at its edge would look right.
    return _STRAY_SPACE.sub(lambda space: f"<U+{ord(space[0]):04X}>", text)


def dotted(place: Place) -> str:
    """A place as a path, such as `steps.P1.time`."""
    return ".".join(map(str, place))


def quoted(value: object) -> str:
    """Show a user's value, briefly."""
    if isinstance(value, Mapping):
        return "a mapping"
    if isinstance(value, list | tuple):
        return "a list"
    if value is None or (isinstance(value, str) and not value):
        return "nothing"
    if isinstance(value, int) and value.bit_length() > 1000:
        return "a huge number"
    text = str(value).replace("\n", "\\n")
    text = text if len(text) <= LONGEST_QUOTE else text[: LONGEST_QUOTE - 3] + "..."
    return f'"{text}"' if isinstance(value, str) else text


def listed(names: Iterable[object], most: int = 12) -> str:
    """Names with commas between them. Those past the first `most` are only counted."""
    words = [str(name) for name in names]
    more = f" and {len(words) - most} more" if len(words) > most else ""
    return ", ".join(words[:most]) + more


def closest(name: str, known: Iterable[str]) -> str | None:
    """The known name that a misspelt one most likely stands for, if any is near."""
    by_folded = {word.casefold(): word for word in known}
    folded = unicodedata.normalize("NFKC", name[:200]).casefold()
    words = sorted(by_folded)
    # Comparing is slow, and a large model can have as many faults as names.
    start = max(0, min(bisect(words, folded) - MOST_COMPARED // 2, len(words) - MOST_COMPARED))
    neighbours = words[start : start + MOST_COMPARED]
    matches = get_close_matches(folded, neighbours, n=1, cutoff=LEAST_SIMILARITY)
    return by_folded[matches[0]] if matches else None


def suggest(name: str, known: Iterable[str]) -> str:
    """The remedy for an unknown name: the likely one, or else all that there are."""
    names = list(known)
    if not names:
        return "There are none."
    if match := closest(name, names):
        return f'Did you mean "{match}"?'
    lengths = list(accumulate(len(f"{word}, ") for word in names[:MOST_NAMES_LISTED]))
    fitting = bisect_left(lengths, LONGEST_LIST_OF_NAMES)
    return f"Use one of: {listed(names, fitting or 1)}."
