"""Errors in what a user gave us, with the place and the remedy."""

import unicodedata
from bisect import bisect
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from difflib import get_close_matches
from itertools import accumulate

Place = tuple[str | int, ...]
"""The keys and list positions that lead to a value in a model."""

MOST_SHOWN = 50
MOST_COMPARED = 60


@dataclass(frozen=True)
class Fault:
    """One thing wrong with a model. The message names the value and the remedy."""

    place: Place
    message: str
    line: int | None = None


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
    """Write a fault as `file:line: path: message`."""
    where = f"{file}:{fault.line}" if file and fault.line else file
    return ": ".join(part for part in (where, dotted(fault.place), fault.message) if part)


def dotted(place: Place) -> str:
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
    text = text if len(text) <= 60 else text[:57] + "..."
    return f'"{text}"' if isinstance(value, str) else text


def listed(names: Iterable[object], most: int = 12) -> str:
    words = [str(name) for name in names]
    more = f" and {len(words) - most} more" if len(words) > most else ""
    return ", ".join(words[:most]) + more


def closest(name: str, known: Iterable[str]) -> str | None:
    by_folded = {word.casefold(): word for word in known}
    folded = unicodedata.normalize("NFKC", name[:200]).casefold()
    words = sorted(by_folded)
    # Comparing is slow, and a large model can have as many faults as names.
    start = max(0, min(bisect(words, folded) - MOST_COMPARED // 2, len(words) - MOST_COMPARED))
    matches = get_close_matches(folded, words[start : start + MOST_COMPARED], n=1, cutoff=0.7)
    return by_folded[matches[0]] if matches else None


def suggest(name: str, known: Iterable[str]) -> str:
    """The remedy for an unknown name: the likely one, or else all that there are."""
    names = list(known)
    if not names:
        return "There are none."
    match = closest(name, names)
    fitting = sum(length < 240 for length in accumulate(len(word) + 2 for word in names[:30]))
    return f'Did you mean "{match}"?' if match else f"Use one of: {listed(names, fitting or 1)}."
