"""A table of scenarios: a column for each input, and a row for each point of a sweep."""

import os
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from optimizer.core.arrays import Ints
from optimizer.core.errors import Fault, Location, ModelError, describe, listed, quoted
from optimizer.core.problem import Problem
from optimizer.core.rebinding import places_of
from optimizer.files.text import read_bytes
from optimizer.studies.sweep.axes import MOST_POINTS, Grid, Value, axis_value
from optimizer.studies.tables import SCENARIO

Scenarios = pd.DataFrame | str | os.PathLike[str]


@dataclass(frozen=True)
class ScenarioGrid(Grid):
    """Points that are listed one by one. Each axis has a value for every point.

    None keeps what the model has there: an expression, or no such key.
    """

    names: Sequence[str] | None = None

    @property
    def shape(self) -> tuple[int, ...]:
        return (len(next(iter(self.axes.values()))),)

    def at(self, index: int) -> dict[str, Value]:
        return {name: axis[index] for name, axis in self.axes.items()}

    def positions(self, indices: Ints) -> Sequence[Ints]:
        return [indices] * len(self.axes)

    def label(self, index: int) -> dict[str, str]:
        return {} if self.names is None else {SCENARIO: self.names[index]}


def scenario_grid(problem: Problem[Any], table: Scenarios) -> ScenarioGrid:
    """The points of a DataFrame or a table file. Raises ModelError with every faulty cell."""
    if isinstance(table, pd.DataFrame):
        return _grid(problem, _from_frame(table))
    return _grid(problem, _from_file(problem, os.fspath(table)))


@dataclass(frozen=True)
class _Cells:
    """A table as it was given. An empty cell is None."""

    columns: Sequence[tuple[str, Sequence[Any]]]
    index: Sequence[str] | None = None
    """The names of the rows, where they stand outside the columns."""
    file: str | None = None
    locations: Mapping[str, Sequence[Location]] | None = None
    """For each heading: its own cell, and then that of each row."""
    notes: Sequence[str] = ()

    def fault(self, heading: str, row: int | None, message: str) -> Fault:
        """A fault of one row's cell, or of the heading."""
        if self.locations is None:
            return Fault((), message if row is None else f"Scenario {row + 1}: {message}")
        return self.locations[heading][0 if row is None else row + 1].fault(message)


def _from_frame(frame: pd.DataFrame) -> _Cells:
    cells = frame.astype(object).where(frame.notna(), None)
    columns = [(str(heading).strip(), column.tolist()) for heading, column in cells.items()]
    is_named = frame.index.name is not None or not pd.api.types.is_integer_dtype(frame.index)
    return _Cells(columns, [str(name) for name in frame.index] if is_named else None)


def _from_file(problem: Problem[Any], file: str) -> _Cells:
    from optimizer.files.tables import column_name, find_table, read_grids

    def known(cells: Sequence[str]) -> list[str]:
        return [
            cell
            for cell in map(str.strip, cells)
            if cell in problem.input_places or _is_name_column(cell) or cell.startswith("limits.")
        ]

    content = read_bytes(Path(os.path.expanduser(file)))
    grids = read_grids(content, file, problem.origin.encoding)
    rows = [(grid, start, cells) for grid in grids for start, (_, cells) in enumerate(grid.head)]
    if not rows:
        raise ModelError("is empty. Give it a heading for each input, and a row each.", file)
    grid, start, headings = max(rows, key=lambda row: len(known(row[2])))
    table = find_table(
        [grid],
        file,
        # A required column finds the header below a title. Without one, no row is a total.
        sorted(known(headings), key=_is_name_column)[-1:] if start else [],
        [SCENARIO],
        optional=(),
        asked=list(filter(None, headings)),
    )
    if faults := table.faults(table.header):
        raise ModelError(faults, file)
    written = {column_name(heading): heading.strip() for heading in headings}
    names = {name: written.get(name, name) for name in table.header}
    return _Cells(
        [(names[name], [cell or None for cell in table.columns[name]]) for name in names],
        file=file,
        locations={
            names[name]: [table.location(line, name) for line in (table.line, *table.lines)]
            for name in names
        },
        notes=[describe(warning, file) for warning in table.warnings(table.header)],
    )


def _is_name_column(heading: str) -> bool:
    return heading.casefold() == SCENARIO


def _grid(problem: Problem[Any], cells: _Cells) -> ScenarioGrid:
    counts = Counter(heading for heading, _ in cells.columns)
    if repeated := [quoted(heading) for heading, count in counts.items() if count > 1]:
        raise ModelError(f"Two columns are called {listed(repeated)}. Keep one.", cells.file)
    names = cells.index
    axes: dict[str, list[Value]] = {}
    faults: list[Fault] = []
    for heading, column in cells.columns:
        if len(column) > MOST_POINTS:
            message = f"There are {len(column):,} scenarios; the most is {MOST_POINTS:,}."
            raise ModelError(message, cells.file)
        if _is_name_column(heading) and heading not in problem.input_places:
            names = ["" if name is None else str(name) for name in column]
        else:
            axes[heading] = _axis(problem, cells, heading, column, faults)
    if faults:
        raise ModelError(faults, cells.file)
    if not any(axes.values()):
        message = "There are no scenarios. Give a column for each input, and a row each."
        raise ModelError(message, cells.file)
    return ScenarioGrid(axes, cells.notes, names)


def _axis(
    problem: Problem[Any], cells: _Cells, heading: str, column: Sequence[Any], faults: list[Fault]
) -> list[Value]:
    """A column's values, with the model's own for an empty cell. Its faults are added."""
    try:
        (place,) = places_of(problem, {heading: None})
    except ModelError as error:
        remedy = f' To name the rows, call their column "{SCENARIO}".'
        is_text = any(isinstance(cell, str) and cell[:1].isalpha() for cell in column)
        faults.append(cells.fault(heading, None, error.faults[0].message + remedy * is_text))
        return []
    given = problem.inputs.get(place)
    own = given.value if given is not None and given.text is None else None
    values: list[Value] = []
    for row, cell in enumerate(column):
        try:
            values.append(own if cell in (None, "") else axis_value(heading, cell))
        except ModelError as error:
            faults.append(cells.fault(heading, row, error.faults[0].message))
    return values
