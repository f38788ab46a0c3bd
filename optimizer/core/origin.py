"""Where a model came from, so that a fault can name its file, and its line or its cell."""

import hashlib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

from optimizer.core.errors import Fault, Location, ModelError, Place
from optimizer.core.spec import ModelSpec

Lines = dict[str | int, tuple[int | Location, "Lines | None"]]
"""For each key or list position: where it stands, and the same for what it holds.

A plain number is a line of the model's main file. A cell, or a line of another file, is a Location.
"""


class SourceFile(NamedTuple):
    """One of the files that a model was read from."""

    name: str
    """As the user would write it, from the working folder."""
    path: Path
    """With every link resolved."""
    digest: str
    """The SHA-256 of its content."""

    @classmethod
    def of(cls, name: str, path: Path, content: bytes) -> "SourceFile":
        """The record of a file that has just been read."""
        return cls(name, path.resolve(), hashlib.sha256(content).hexdigest())


class Dropped(NamedTuple):
    """What a model includes and does not use. Another value of an input may give it a use."""

    entries: frozenset[Place]
    whole: ModelSpec
    """The model before they were dropped."""
    kept: ModelSpec
    """The model just after."""


@dataclass(frozen=True)
class Origin:
    """What is known of a model's files, and the options that go with every copy of the model.

    A model that was built in Python has the defaults.
    """

    file: str | None = None
    """The main file, as the user named it."""
    folder: Path = Path()
    """The folder that file names in the model are relative to."""
    lines: Lines = field(default_factory=dict, repr=False)
    blanks: tuple[Place, ...] = ()
    """The keys that were written with no value."""
    changed: frozenset[Place] = frozenset()
    """The places whose values came from options, and so have no line."""
    files: tuple[SourceFile, ...] = ()
    """Every file that the model was read from: the main one first, then those that it includes."""
    encoding: str | None = None
    """The encoding that the user gave for files that are not Unicode, also for named tables."""
    warnings: tuple[Fault, ...] = ()
    """What reading the files had to guess or pass over."""
    gap: float | None = None
    """The relative gap at which the user lets every solve end."""
    held: Mapping[str, Any] = field(default_factory=dict)
    """The picks that the user lets no solve change."""
    dropped: Dropped | None = field(default=None, repr=False)

    @property
    def digest(self) -> str | None:
        """The SHA-256 of the main file, if the model has one."""
        return next((file.digest for file in self.files if file.name == self.file), None)

    @property
    def paths(self) -> tuple[Path, ...]:
        """Those of `files`."""
        return tuple(file.path for file in self.files)

    def for_part(self) -> "Origin":
        """For a model inside this one, to which the options of a solve do not apply."""
        return replace(self, gap=None, held={}, dropped=None)

    def is_changed(self, place: Place) -> bool:
        """Whether an option gave the value at a place, or something round it."""
        return any(place[: len(changed)] == changed for changed in self.changed)

    def location(self, place: Place) -> Location:
        """Where a place stands, or else the nearest thing round it that the files hold."""
        if self.is_changed(place):
            return Location()
        found: int | Location = Location()
        inside: Lines | None = self.lines
        for key in place:
            if inside is None or key not in inside:
                break
            found, inside = inside[key]
        return Location(found) if isinstance(found, int) else found

    def line(self, place: Place) -> int | None:
        """The line of a text file, or the row of a sheet, at which a place stands."""
        return self.location(place).line

    def locate(self, faults: Iterable[Fault]) -> list[Fault]:
        """The faults with their locations, once each, in the order of the files."""
        located = (
            fault
            if any(fault.location)
            else self.location(fault.place).fault(fault.message, fault.place)
            for fault in faults
        )
        return sorted(dict.fromkeys(located), key=self._order)

    def error(self, faults: Iterable[Fault]) -> ModelError:
        """The error to raise for these faults."""
        return ModelError(self.locate(faults), self.file)

    def _order(self, fault: Fault) -> tuple[str, str, int]:
        other_file = "" if fault.file in (None, self.file) else str(fault.file)
        return other_file, fault.sheet or "", fault.line or 0
