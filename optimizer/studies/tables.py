"""The results of a study as rows of plain data, and as a DataFrame."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, ClassVar, Self

import pandas as pd

from optimizer.core.results import Result, strict_json

ResultRow = dict[str, Any]
"""A result as strict JSON data."""
SCENARIO = "scenario"
"""The column, and the key of a row, that names a scenario."""
VERDICT_COLUMNS = (SCENARIO, "status", "objective", "feasible", "error")
"""The columns of a table of designs that are no input, choice, metric or outcome."""


class StudyTable(pd.DataFrame):
    """A DataFrame that also carries the rest of its study. Tables derived from it are plain."""

    _metadata: ClassVar[list[str]] = []

    def __init_subclass__(cls) -> None:
        cls._metadata = list(cls.__annotations__)

    @classmethod
    def _of(cls, frame: pd.DataFrame, **attributes: Any) -> Self:
        table = cls(frame)
        for name, value in attributes.items():
            # pandas would take a list for a new column.
            object.__setattr__(table, name, value)
        return table


def row_of(result: Result) -> ResultRow:
    """The keys of `solve --json` that belong to one point of a study."""
    metrics = result.metrics or {}
    return strict_json(
        {
            "status": result.status.value,
            "objective": result.objective,
            "bound": result.bound,
            "gap": result.gap,
            "method": result.method,
            "seconds": result.seconds,
            "stopped": result.stopped,
            "choices": result.choices,
            "metrics": result.metrics,
            "infinite": [name for name, value in metrics.items() if math.isinf(value)],
            "outcomes": result.outcomes,
            "notes": result.notes,
        }
    )


def metric_of(row: Mapping[str, Any], name: str) -> float | None:
    """A metric of a row, in which JSON has null for an infinite one."""
    return math.inf if name in row["infinite"] else (row["metrics"] or {}).get(name)


def frame_of(
    rows: Sequence[ResultRow], metrics: Sequence[str], axes: Sequence[str] = ()
) -> pd.DataFrame:
    """Columns for the varied values, each choice, each metric and the verdict."""
    verdict = ["status", "objective", "error"] if axes else ["status", "objective"]
    named = [SCENARIO] if rows and SCENARIO in rows[0] else []
    designs = [flat(row["choices"] or {}) for row in rows]
    choices = dict.fromkeys(name for design in designs for name in design)
    columns = joined(
        value={name: [row["values"][name] for row in rows] for name in axes},
        choice={name: [design.get(name) for design in designs] for name in choices},
        metric={
            name: pd.Series([metric_of(row, name) for row in rows], dtype=float) for name in metrics
        },
        own={name: [row[name] for row in rows] for name in (*named, *verdict)},
    )
    return pd.DataFrame(dict.fromkeys(named) | columns).astype({"objective": float})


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
