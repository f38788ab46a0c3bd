"""`include`: the entries that a model takes from other files, with the lines where they stand."""

import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from optimizer.core.errors import Fault, Location, ModelError, Place, quoted, suggest
from optimizer.core.expressions import plain_number
from optimizer.core.origin import Lines, Origin, SourceFile
from optimizer.files.documents import Document, read_document
from optimizer.files.recognition import MOST_INCLUDED_FILES, TABLE_SUFFIXES
from optimizer.files.text import LARGEST_FILE, read_bytes

DEEPEST_INCLUDE = 10
"""The longest chain of files in which each includes the next, the model's own not counted."""
MOST_INCLUDED_BYTES = LARGEST_FILE // 8
MOST_INCLUDED_VALUES = 1_000_000
"""Both hold for all included files together, the values with their aliases expanded."""

_KNOWN_KEYS = ("$schema", "format", "name", "description", "include", "defects", "library", "steps")
"""What an included file may hold without a warning, even for a kind that does not take it."""


class _Entry(NamedTuple):
    """One parameter, step or the like, as one file writes it."""

    data: Any
    location: Location
    lines: Lines | None


_Entries = dict[tuple[str, str], list[_Entry]]
"""By section and name. More than one for a name means that files disagree."""


class _Includer(NamedTuple):
    """A file that may include others, or a model that was built in Python."""

    name: str | None
    folder: Path
    document: Document
    chain: tuple[SourceFile, ...]
    """The files that lead to it, itself last."""
    depth: int = 0

    def location(self, *place: str | int) -> Location:
        """Where a place stands in this file."""
        return Origin(lines=self.document.lines).location(place)._replace(file=self.name)


@dataclass
class Included:
    """A model together with all that it includes."""

    document: Document
    places: frozenset[Place] = frozenset()
    """The entries that came from other files."""
    files: Sequence[SourceFile] = ()


def with_includes(document: Document, origin: Origin, sections: Sequence[str]) -> Included:
    """Bring in these sections of the files that `include` names. The model's own entries win.

    Raises ModelError for a file that cannot be read, for a cycle, and past the limits.
    """
    reader = _Reader(sections, origin.encoding)
    model = _Includer(origin.file, origin.folder, document, origin.files)
    offered = reader.included_by(model)
    data = {key: value for key, value in document.data.items() if key != "include"}
    lines = dict(document.lines)
    places: set[Place] = set()
    for section in sections:
        own = data.get(section) or {}
        if not isinstance(own, Mapping):
            continue  # The check of the model's keys reports it.
        taken = {
            name: entries
            for (where, name), entries in offered.items()
            if where == section and name not in own
        }
        if not taken:
            continue
        reader.faults += _disagreements(section, taken)
        places |= {(section, name) for name in taken}
        firsts = {name: entries[0] for name, entries in taken.items()}
        data[section] = {**own, **{name: entry.data for name, entry in firsts.items()}}
        line, own_lines = lines.get(section, (Location(), None))
        more: Lines = {name: (entry.location, entry.lines) for name, entry in firsts.items()}
        lines[section] = (line, (own_lines or {}) | more)
    faults = document.faults + reader.faults
    merged = Document(data, lines, faults, document.warnings + reader.warnings)
    return Included(merged, frozenset(places), reader.files)


@dataclass
class _Reader:
    """Reads each file once, however many others include it."""

    sections: Sequence[str]
    encoding: str | None
    files: list[SourceFile] = field(default_factory=list)
    faults: list[Fault] = field(default_factory=list)
    warnings: list[Fault] = field(default_factory=list)
    _bytes: int = 0
    _values: int = 0
    _offered: dict[Path, _Entries] = field(default_factory=dict)
    _heights: dict[Path, int] = field(default_factory=dict)
    """The number of files in the longest chain that starts with a file."""

    def included_by(self, includer: _Includer) -> _Entries:
        """The entries of all the files that one file includes."""
        found: _Entries = {}
        for written, location in _names(includer):
            for key, entries in self._offered_by(written, includer, location).items():
                known = found.setdefault(key, [])
                known += [new for new in entries if not any(_agree(new, old) for old in known)]
        return found

    def _offered_by(self, written: str, includer: _Includer, location: Location) -> _Entries:
        """A file's own entries, and those that it includes and does not replace."""
        expanded = os.path.expanduser(written)
        name = os.path.normpath(os.path.join(os.path.dirname(includer.name or ""), expanded))
        if not os.path.isfile(includer.folder / expanded):
            remedy = "Name a YAML or JSON file, relative to the one that includes it."
            raise _refusal(location, f"there is no file {quoted(name)}. {remedy}")
        path = (includer.folder / expanded).resolve()
        _require_no_cycle(path, includer, location)
        if includer.depth + self._heights.get(path, 1) > DEEPEST_INCLUDE:
            excess = f"includes go over {DEEPEST_INCLUDE} files deep, the most. Flatten them."
            raise _refusal(location, f"with {name}, {excess}")
        if path not in self._offered:
            file, document = self._read(name, path, location)
            chain = (*includer.chain, file)
            included = _Includer(name, path.parent, document, chain, includer.depth + 1)
            self._offered[path] = self.included_by(included) | dict(self._own_entries(included))
        for outer in includer.chain[-1:]:
            height = self._heights.get(path, 1) + 1
            self._heights[outer.path] = max(height, self._heights.get(outer.path, 1))
        return self._offered[path]

    def _read(self, name: str, path: Path, location: Location) -> tuple[SourceFile, Document]:
        self._bytes += path.stat().st_size
        if excess := self._excess():
            raise _refusal(location, f"with {name}, {excess}")
        if path.suffix.lower() in TABLE_SUFFIXES:
            raise _refusal(location, f"{name} is a table. Export it to YAML, and include that.")
        content = read_bytes(path)
        self.files.append(SourceFile.of(name, path, content))
        document = read_document(content, name, self.encoding)
        self._values += document.size
        if self._values > MOST_INCLUDED_VALUES:
            excess = f"over {MOST_INCLUDED_VALUES:,} values are included, the most. Include less."
            raise _refusal(location, f"with {name}, {excess}")
        if not isinstance(document.data, Mapping):
            keys = " or ".join(self.sections)
            raise ModelError(f"holds {quoted(document.data)}; expected keys such as {keys}.", name)
        self.faults += _in_file(name, document.faults)
        self.warnings += _in_file(name, document.warnings)
        return self.files[-1], document

    def _excess(self) -> str | None:
        if len(self.files) >= MOST_INCLUDED_FILES:
            return f"over {MOST_INCLUDED_FILES} files are included, the most. Merge some."
        if self._bytes > MOST_INCLUDED_BYTES:
            most = MOST_INCLUDED_BYTES >> 20
            return f"the included files hold over {most} MiB together, the most. Include less."
        return None

    def _own_entries(self, file: _Includer) -> Iterator[tuple[tuple[str, str], list[_Entry]]]:
        data = file.document.data
        lines = _located(file.document.lines, file.name, {}) or {}
        for section, entries in data.items():
            if section not in self.sections:
                # A whole model is meant to have more than is taken from it.
                if "kind" not in data and section not in _KNOWN_KEYS:
                    remedy = suggest(section, self.sections)
                    message = f"is not taken from an included file, so it has no effect. {remedy}"
                    self.warnings.append(file.location(section).fault(message, (section,)))
            elif isinstance(entries, Mapping):
                inside = lines[section][1] or {}
                for name, entry in entries.items():
                    location = file.location(section, name)
                    yield (section, name), [_Entry(entry, location, inside[name][1])]
            elif entries != "":
                message = f"got {quoted(entries)}; expected a mapping such as {{name: value}}."
                self.faults.append(file.location(section).fault(message, (section,)))


def _names(includer: _Includer) -> Iterator[tuple[str, Location]]:
    """The names under a file's `include`, each with where it stands."""
    written = includer.document.data.get("include") or []
    for index, name in enumerate(written if isinstance(written, list) else [written]):
        location = includer.location("include", index)
        if not isinstance(name, str | os.PathLike) or not name:
            raise _refusal(location, f"got {quoted(name)}; expected the name of a file.")
        yield os.fspath(name), location


def _require_no_cycle(path: Path, includer: _Includer, location: Location) -> None:
    paths = [file.path for file in includer.chain]
    if path in paths:
        circle = [file.name for file in includer.chain[paths.index(path) :]]
        way = " -> ".join([*circle, circle[0]])
        raise _refusal(location, f"the files include each other: {way}. Remove one include.")


def _refusal(location: Location, message: str) -> ModelError:
    return ModelError([location.fault(message, ("include",))], location.file)


def _in_file(name: str, faults: Sequence[Fault]) -> list[Fault]:
    return [Location(fault.line, name).fault(fault.message, fault.place) for fault in faults]


def _located(lines: Lines | None, file: str | None, known: dict[int, Lines]) -> Lines | None:
    """The lines with the name of their file. What aliases share is converted once."""
    if lines is None:
        return None
    if id(lines) not in known:
        known[id(lines)] = {
            key: (Location(at, file) if isinstance(at, int) else at, _located(inside, file, known))
            for key, (at, inside) in lines.items()
        }
    return known[id(lines)]


def _disagreements(section: str, taken: Mapping[str, list[_Entry]]) -> Iterator[Fault]:
    for name, (first, *others) in taken.items():
        for other in others:
            yield other.location.fault(
                f"differs from that at {first.location}. Make them agree, or give the model an "
                "entry of its own.",
                (section, name),
            )


def _agree(first: _Entry, second: _Entry) -> bool:
    return first is second or _as_numbers(first.data) == _as_numbers(second.data)


def _as_numbers(data: Any) -> Any:
    """Data in which `0.1`, `0.10` and `10%` are equal."""
    if isinstance(data, dict):
        return {key: _as_numbers(item) for key, item in data.items()}
    if isinstance(data, list):
        return [_as_numbers(item) for item in data]
    number = plain_number(data.strip())
    return data if number is None else number
