"""A saved review: reading it, and finding each model's entry in it.

A review that the first release saved has no `goal`, `rules`, `allowances` or `path`. It is held to
what it does record: its limits, and its objectives, which only the same goal reproduces.
"""

import json
import math
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path, PurePosixPath, PureWindowsPath
from typing import Any

from optimizer.core.errors import ModelError
from optimizer.core.goal import Goal, Limit, complement
from optimizer.core.sums import Sums
from optimizer.files.text import decode, read_bytes


@dataclass(frozen=True, eq=False)
class SavedFile:
    """What a saved review records of one model."""

    name: str
    """The file as it was spelled in that run, or the name of a model without a file."""
    location: Path | None
    """Where the file lies, found from the saved review's own place."""
    values: Mapping[str, float]
    """The metrics of the current design, and their complements."""
    limits: Sequence[Limit]
    sums: Sums
    """The named sums, in terms of the kind's own metrics."""
    rules: Sequence[str]
    allowances: Mapping[str, float]
    """See `Problem.allowances`."""
    goal: Goal | None
    """None if the model had none, or if it is not recorded."""
    objectives: Sequence[tuple[Mapping[str, float], float]]
    """The metrics and the objective of the current and of the best design."""
    maximize: bool | None
    """The direction of the goal, if the review records it or its figures show it."""


def read_baseline(source: Mapping[str, Any] | str | os.PathLike[str]) -> list[SavedFile]:
    """The entries that have figures, from a review's JSON data or the file of that."""
    name = "The baseline"
    folder = None
    data: Any = source
    try:
        if isinstance(source, str | os.PathLike):
            name = os.fspath(source)
            folder = Path(name).resolve().parent
            data = json.loads(decode(read_bytes(Path(name)), name))
        return [_saved_file(entry, folder) for entry in data["files"] if entry["metrics"]]
    except ModelError:
        raise
    except (ValueError, KeyError, TypeError, AttributeError):
        message = "is not a saved review. Make one with: optimizer review FILE... --save OUT.json"
        raise ModelError(message, name) from None


def path_from(folder: Path, file: str) -> str | None:
    """The way from a saved review's folder to a model's file, which holds in any checkout."""
    path = _as_path(file)
    if not os.path.isfile(path):
        return None
    try:
        return Path(os.path.relpath(path.resolve(), folder.resolve())).as_posix()
    except ValueError:
        return None  # On Windows, no relative path leads to another drive.


def find_saved(name: str, baseline: Sequence[SavedFile]) -> SavedFile | None:
    """The entry of a model, however its path is spelled and wherever the review runs."""
    path = _as_path(name)
    for saved in baseline:
        if saved.location is not None and _same_file(saved.location, path):
            return saved
    for saved in baseline:
        if saved.name == name or _same_file(_as_path(saved.name), path):
            return saved
    return _by_ending(path, baseline) if os.path.isfile(path) else None


def _by_ending(path: Path, baseline: Sequence[SavedFile]) -> SavedFile | None:
    """The one entry that leads to no file from here, and ends most like this path.

    It was saved in another working folder, or in another checkout.
    """
    by_length: dict[int, list[SavedFile]] = {}
    for saved in baseline:
        places = [_as_path(saved.name), saved.location]
        if not any(place is not None and os.path.isfile(place) for place in places):
            by_length.setdefault(_shared_ending(saved.name, path), []).append(saved)
    longest = max(by_length, default=0)
    return by_length[longest][0] if longest and len(by_length[longest]) == 1 else None


def _shared_ending(name: str, path: Path) -> int:
    """How many last parts a saved name shares with a path. A relative one must share them all."""
    spelled = PurePosixPath(os.path.normpath(name.replace("\\", "/")).replace(os.sep, "/"))
    parts = [part for part in spelled.parts if part != ".."]
    shared = 0
    for saved_part, own_part in zip(reversed(parts), reversed(path.resolve().parts), strict=False):
        if saved_part != own_part:
            break
        shared += 1
    absolute = spelled.is_absolute() or PureWindowsPath(name).is_absolute()
    return shared if absolute or shared == len(parts) else 0


def _as_path(name: str) -> Path:
    return Path(os.path.expanduser(name))


def _same_file(path: Path, other: Path) -> bool:
    try:
        return os.path.isfile(path) and os.path.samefile(path, other)
    except (OSError, ValueError):
        return False


def _saved_file(entry: Mapping[str, Any], folder: Path | None) -> SavedFile:
    metrics = _numbers(entry["metrics"])
    complements = {name: 1 - value for name, value in metrics.items()}
    complements |= entry.get("complements", {})
    goal = _goal(entry.get("goal") or {})
    return SavedFile(
        name=os.fspath(entry["file"]),
        location=folder / entry["path"] if folder and entry.get("path") else None,
        values=metrics | {complement(name): float(value) for name, value in complements.items()},
        limits=[
            Limit(limit["metric"], limit["side"], float(limit["limit"]))
            for limit in entry.get("limits") or ()
        ],
        sums={name: _numbers(terms) for name, terms in (entry.get("sums") or {}).items()},
        rules=list(entry.get("rules") or ()),
        allowances=_numbers(entry.get("allowances") or {}),
        goal=goal,
        objectives=[
            (_numbers(design["metrics"]), float(design["objective"]))
            for design in (entry, entry.get("best") or {})
            if design.get("objective") is not None
        ],
        maximize=_direction_shown(entry) if goal is None else goal.maximize,
    )


def _numbers(saved: Mapping[str, Any]) -> dict[str, float]:
    """JSON has null for an infinite number."""
    return {name: math.inf if value is None else float(value) for name, value in saved.items()}


def _goal(data: Mapping[str, Mapping[str, float]]) -> Goal | None:
    if not data:
        return None
    ((direction, weights),) = data.items()
    return Goal({name: float(w) for name, w in weights.items()}, direction == "maximize")


def _direction_shown(entry: Mapping[str, Any]) -> bool | None:
    """Whether the goal was maximised: so it was, if the best design gained by being higher."""
    best = (entry.get("best") or {}).get("objective")
    current = entry.get("objective")
    gain = entry.get("gain")
    if best is None or current is None or best == current or not gain:
        return None
    return bool((best > current) == (gain > 0))
