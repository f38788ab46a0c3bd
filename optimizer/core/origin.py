"""Where a model came from, so that a fault can name its file and line."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from pathlib import Path

from optimizer.core.errors import Fault, ModelError, Place

Lines = dict[str | int, tuple[int, "Lines | None"]]
"""For each key or list position: its line, and the lines of what it holds."""


@dataclass(frozen=True)
class Origin:
    file: str | None = None
    folder: Path = Path()
    """The folder that file names in the model are relative to."""
    digest: str | None = None
    """The SHA-256 of the file."""
    lines: Lines = field(default_factory=dict, repr=False)
    blanks: tuple[Place, ...] = ()
    """The keys that were written with no value."""
    changed: frozenset[Place] = frozenset()
    """The places whose values came from options, and so have no line."""
    paths: tuple[Path, ...] = ()
    """Every file that the model was read from."""

    def line(self, place: Place) -> int | None:
        """The line of a place, or of the nearest thing round it that the file holds."""
        if any(place[: len(changed)] == changed for changed in self.changed):
            return None
        line: int | None = None
        inside: Lines | None = self.lines
        for key in place:
            if inside is None or key not in inside:
                break
            line, inside = inside[key]
        return line

    def locate(self, faults: Iterable[Fault]) -> list[Fault]:
        """The faults with their lines, once each, in the order of the file."""
        located = (replace(fault, line=fault.line or self.line(fault.place)) for fault in faults)
        return sorted(dict.fromkeys(located), key=lambda fault: fault.line or 0)

    def error(self, faults: Iterable[Fault]) -> ModelError:
        return ModelError(self.locate(faults), self.file)
