"""The rows of a study as a DataFrame."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, ClassVar, Self

import pandas as pd

from optimizer.studies.sweep.rows import Row


class StudyTable(pd.DataFrame):
    """A DataFrame that also carries the rest of its study. Tables derived from it are plain."""

    _metadata: ClassVar[list[str]] = []

    def __init_subclass__(cls) -> None:
        cls._metadata = list(cls.__annotations__)

    @classmethod
    def _of(cls, frame: pd.DataFrame, **facts: Any) -> Self:
        table = cls(frame)
        for name, value in facts.items():
            object.__setattr__(table, name, value)
        return table


def frame_of(rows: Sequence[Row], metrics: Sequence[str], axes: Sequence[str] = ()) -> pd.DataFrame:
    """Columns for the varied values, the verdict, each choice and each metric."""
    verdict = ["status", "objective", *(["error"] if axes else [])]
    figures = {
        name: [
            math.inf if name in row["infinite"] else (row["metrics"] or {}).get(name)
            for row in rows
        ]
        for name in metrics
    }
    designs = [flat(row["choices"] or {}) for row in rows]
    choices = dict.fromkeys(name for design in designs for name in design)
    columns = joined(
        value={name: [row["values"][name] for row in rows] for name in axes},
        choice={name: [design.get(name) for design in designs] for name in choices},
        metric={name: pd.Series(column, dtype=float) for name, column in figures.items()},
        own={name: [row[name] for row in rows] for name in verdict},
    )
    return pd.DataFrame(columns).astype({"objective": float})


def joined(**groups: Mapping[str, Any]) -> dict[str, Any]:
    """Groups of columns side by side. A name that a later group has gets its group's prefix."""
    columns: dict[str, Any] = {}
    for prefix, group in reversed(groups.items()):
        named = {f"{prefix}.{name}" if name in columns else name: group[name] for name in group}
        columns = named | columns
    return columns


def flat(design: Mapping[str, Any]) -> dict[str, Any]:
    """One value per column: a choice with parts becomes `choice.part`."""
    cells: dict[str, Any] = {}
    for name, value in design.items():
        if isinstance(value, Mapping):
            cells |= {f"{name}.{part}": item for part, item in flat(value).items()}
        else:
            cells[name] = ", ".join(map(str, value)) if isinstance(value, list | tuple) else value
    return cells
