"""Errors in what a user gave us, with the place and the remedy."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from difflib import get_close_matches

Place = tuple[str | int, ...]
"""The keys and list positions that lead to a value in a model."""

MOST_SHOWN = 50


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
    text = str(value)
    text = text if len(text) <= 60 else text[:57] + "..."
    return f'"{text}"' if isinstance(value, str) else text


def listed(names: Iterable[object], most: int = 12) -> str:
    words = [str(name) for name in names]
    more = f" and {len(words) - most} more" if len(words) > most else ""
    return ", ".join(words[:most]) + more


def closest(name: str, known: Iterable[str]) -> str | None:
    by_folded = {word.casefold(): word for word in known}
    matches = get_close_matches(name.casefold()[:200], by_folded, n=1, cutoff=0.7)
    return by_folded[matches[0]] if matches else None


def suggest(name: str, known: Iterable[str]) -> str:
    """The remedy for an unknown name: the likely one, or else all that there are."""
    names = list(known)
    if not names:
        return "There are none."
    match = closest(name, names)
    return f'Did you mean "{match}"?' if match else f"Use one of: {listed(names)}."
