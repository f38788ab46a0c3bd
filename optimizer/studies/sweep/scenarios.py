"""A table of scenarios: a column for each input, and a row for each point of a sweep."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from optimizer.core.arrays import Ints
from optimizer.core.errors import Fault, Location, ModelError, closest, describe, quoted
from optimizer.core.expressions import plain_number
from optimizer.core.problem import Problem
from optimizer.core.rebinding import places_of
from optimizer.files.tables import column_name, find_table, is_word_for_total, read_grids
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
    names = cells.index
    notes = list(cells.notes)
    axes: dict[str, list[Value]] = {}
    faults: list[Fault] = []
    for heading, column in cells.columns:
        if len(column) > MOST_POINTS:
            message = f"There are {len(column):,} scenarios; the most is {MOST_POINTS:,}."
            raise ModelError(message, cells.file)
        path = _spelled(problem, heading)
        if path in axes:
            faults.append(cells.fault(heading, None, f"Two columns set {path}. Keep one."))
        elif _is_name_column(heading) and heading not in problem.input_places:
            names = ["" if name is None else str(name) for name in column]
        elif _holds_remarks(problem, path, column):
            notes.append(
                f"The column {quoted(heading)} names no input, and is passed over. "
                f'To name the rows with it, call it "{SCENARIO}".'
            )
        else:
            axes[path], found = _axis(problem, path, column)
            faults += [cells.fault(heading, row, message) for row, message in found]
    if faults:
        raise ModelError(faults, cells.file)
    if names and is_word_for_total(names[-1]):
        notes.append(f"The last row, {quoted(names[-1])}, is passed over. Rename it to keep it.")
        names = names[:-1]
        axes = {path: axis[:-1] for path, axis in axes.items()}
    if not any(axes.values()):
        message = "There are no scenarios. Give a column for each input, and a row each."
        raise ModelError(" ".join([message, *notes]), cells.file)
    return ScenarioGrid(axes, notes, names)


def _spelled(problem: Problem[Any], heading: str) -> str:
    """The model's own spelling of a heading that differs from it in letter case alone."""
    if heading in problem.input_places:
        return heading
    alike = [path for path in problem.input_places if path.casefold() == heading.casefold()]
    return alike[0] if len(alike) == 1 else heading


def _holds_remarks(problem: Problem[Any], heading: str, column: Sequence[Any]) -> bool:
    """Whether a column has only words, under a heading that is like no name in the model."""
    known = [*problem.input_places, *problem.choices, *type(problem.spec).model_fields]
    if "." in heading or (heading.casefold() != "name" and closest(heading, known)):
        return False
    texts = [cell for cell in column if cell is not None]
    return all(isinstance(text, str) and plain_number(text.strip()) is None for text in texts)


def _axis(
    problem: Problem[Any], path: str, column: Sequence[Any]
) -> tuple[list[Value], list[tuple[int | None, str]]]:
    """A column's values, with the model's own for an empty cell; and its faults, by row."""
    try:
        (place,) = places_of(problem, {path: None})
    except ModelError as error:
        if path in problem.choices:
            return [], [(None, f"{path} is a choice, and no input. To hold a design, use --pick.")]
        return [], [(None, error.faults[0].message)]
    given = problem.inputs.get(place)
    own = given.value if given is not None and given.text is None else None
    values: list[Value] = []
    faults: list[tuple[int | None, str]] = []
    for row, cell in enumerate(column):
        try:
            values.append(own if cell in (None, "") else axis_value(path, cell))
        except ModelError as error:
            faults.append((row, error.faults[0].message))
    return values, faults
