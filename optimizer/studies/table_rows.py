"""From a row of a table of designs back to its design: the inverse of `tables.joined`."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from optimizer.core.domains import Domain, Listed, Parts
from optimizer.core.errors import ModelError, quoted, suggest
from optimizer.core.problem import Problem
from optimizer.loading import as_problem, load
from optimizer.studies.tables import VERDICT_COLUMNS

_POSITION = "Index"
"""What `itertuples` calls a row's label."""


def design_of_row(problem: Problem[Any], row: Any) -> tuple[Problem[Any], dict[str, Any]]:
    """The model with the inputs that a sweep's row gives, and the row's picks.

    The row is a Series, a DataFrame of one row, or the dict or the named tuple of one.
    """
    cells = _cells(row)
    status = cells.get("status")
    inputs = {}
    for column in [name for name in cells if name.startswith("value.")]:
        if column not in problem.choices and column not in problem.metrics:
            inputs[column.removeprefix("value.")] = cells.pop(column)
    is_whole = "objective" in cells or "feasible" in cells
    if is_whole:
        # Where a choice has the name of a result, the plain column is the result's.
        own = ("objective", "feasible" if "feasible" in cells else "status")
        for name in (*problem.metrics, *own):
            cells.pop(name, None)
    picks = {name: _pick(name, each, cells, is_whole) for name, each in problem.domains.items()}
    for column, cell in cells.items():
        if not _is_result(problem, column):
            _require_input(problem, column)
            inputs[column] = cell
    picks = {name: pick for name, pick in picks.items() if pick is not None}
    if (
        problem.choices
        and status in ("infeasible", "unknown")
        and all(p == {} for p in picks.values())
    ):
        raise ModelError(f"This row has no design: its status is {status}.")
    values = {name: cell for name, cell in inputs.items() if not pd.isna(cell)}
    return as_problem(load(problem, values=values)), picks


def _cells(row: Any) -> dict[str, Any]:
    if isinstance(row, pd.DataFrame):
        if len(row) != 1:
            raise ModelError(f"choices is a table of {len(row):,} rows; give one, as .iloc[0].")
        row = row.astype(object).iloc[0]
    if isinstance(row, tuple):
        fields = row._asdict()  # type: ignore[attr-defined]
        if any(name.startswith("_") for name in fields):
            raise ModelError("itertuples has lost names of this table. Use iterrows or iloc.")
        row = {name: cell for name, cell in fields.items() if name != _POSITION}
    return {str(column): cell for column, cell in row.items()}


def _pick(name: str, domain: Domain, cells: dict[str, Any], is_whole_row: bool) -> Any:
    """Take the cells of one choice out of a row. None if they are empty."""
    column = f"choice.{name}" if f"choice.{name}" in cells else name
    if isinstance(domain, Parts) and not isinstance(cells.get(column), Mapping):
        parts = {
            key: _pick(f"{name}.{key}", part, cells, is_whole_row)
            for key, part in domain.parts.items()
        }
        given = {key: pick for key, pick in parts.items() if pick is not None}
        # A whole row that has no part means none, and not those of `current`.
        return given if given or is_whole_row else None
    cell = cells.pop(column, None)
    if pd.api.types.is_scalar(cell) and pd.isna(cell):
        return None
    if isinstance(domain, Listed) and isinstance(cell, float) and str(cell) not in domain.variants:
        # A table that was saved and read again has 2.0 for the variant 2.
        return int(cell) if cell.is_integer() else cell
    return cell


def _is_result(problem: Problem[Any], column: str) -> bool:
    return (
        column in VERDICT_COLUMNS
        or column.removeprefix("metric.") in problem.metrics
        or column.startswith("outcome.")
    )


def _require_input(problem: Problem[Any], column: str) -> None:
    """A path may name a key that the model leaves out, and is checked when it is set."""
    if "." not in column and column not in (
        *problem.input_places,
        *type(problem.spec).model_fields,
    ):
        remedy = suggest(column, [*problem.choices, *problem.spec.parameters])
        raise ModelError(f"The row's {quoted(column)} is no choice, input or metric. {remedy}")
