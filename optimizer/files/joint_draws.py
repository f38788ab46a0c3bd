"""The table that a model's `draws` names: values of several inputs that vary together."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from optimizer.core.arrays import Floats
from optimizer.core.distributions import law_of
from optimizer.core.errors import Fault, Location, ModelError, Place, describe, quoted, suggest
from optimizer.core.expressions import plain_number
from optimizer.core.problem import Problem
from optimizer.files.tables import CellGrid, column_name, find_table, read_grids
from optimizer.files.text import read_bytes

FEWEST_DRAWS = 2


@dataclass(frozen=True)
class JointDraws:
    """The checked draws of a model."""

    columns: Mapping[str, Floats]
    """(draw,) for each parameter by its name, and for each other input by its path."""
    warnings: Sequence[Fault]


@dataclass(frozen=True)
class _Numbers:
    """A table of numbers, with its headings as they are written."""

    grid: CellGrid
    headings: Mapping[int, str]
    """By the position of the column in the grid."""
    lines: Sequence[int]
    values: Floats
    """(row, heading)"""
    warnings: Sequence[Fault] = ()

    def heading_location(self, position: int) -> Location:
        return self.grid.location(self.grid.head[0][0], position)


def read_joint_draws(problem: Problem[Any]) -> JointDraws:
    """The draws that a model names, if any. Raises ModelError with all that is wrong with them."""
    file = problem.spec.draws
    if file is None:
        return JointDraws({}, ())
    origin = problem.origin
    try:
        content = read_bytes(origin.folder / file)
        table = _numbers(content, file, origin.encoding)
    except ModelError as error:
        # A fault with no location of its own, such as a missing file, stands at the key.
        raise origin.error(
            fault if fault.file else Fault(("draws",), describe(fault, error.file))
            for fault in error.faults
        ) from None
    if faults := list(_faults(table, problem)):
        raise origin.error(faults)
    names = {place: name for name, place in problem.spec.parameter_places().items()}
    columns = {
        names.get(problem.input_places[heading], heading): column
        for heading, column in zip(table.headings.values(), table.values.T, strict=True)
    }
    return JointDraws(columns, table.warnings)


# A report loads a model several times, and must not parse the table each time.
@lru_cache(maxsize=2)
def _numbers(content: bytes, file: str, encoding: str | None) -> _Numbers:
    grids = [grid for grid in read_grids(content, file, encoding) if grid.head]
    if not grids:
        raise ModelError("is empty. Give it a heading row, and a row for each draw.", file)
    table = _as_programs_write(grids[0]) or _as_people_save(grids, file)
    if len(table.lines) < FEWEST_DRAWS:
        raise ModelError("has only one draw, and so no spread. Give a row for each draw.", file)
    return table


def _as_programs_write(grid: CellGrid) -> _Numbers | None:
    """Plain numbers between commas. These tables are large, and this reads them much faster."""
    if grid.separator != ",":
        return None
    (_, headings), *rows = grid.rows()
    with suppress(ValueError):
        values = np.array([cells for _, cells in rows], dtype=float)
        if all(headings) and values.shape == (len(rows), len(headings)):
            lines = [line for line, _ in rows]
            return _Numbers(grid, dict(enumerate(headings)), lines, values, grid.warnings)
    return None


def _as_people_save(grids: Sequence[CellGrid], file: str) -> _Numbers:
    table = find_table(grids, file, required=(), asked=grids[0].head[0][1])
    if faults := table.faults(table.header):
        raise ModelError(faults, file)
    values = np.empty((len(table.lines), len(table.header)))
    for index, (name, cells) in enumerate(table.columns.items()):
        numbers = [plain_number(cell) for cell in cells]
        if None in numbers:
            row = numbers.index(None)
            message = f"got {quoted(cells[row])}; expected a number in each row of each column."
            faults.append(table.location(table.lines[row], name).fault(message, (name,)))
        else:
            values[:, index] = numbers
    if faults:
        raise ModelError(faults, file)
    # The reader's names are in lower case, and a model's are not.
    written = {column_name(cell): cell for cell in table.grid.head[0][1]}
    headings = {position: written.get(name, name) for name, position in table.positions.items()}
    return _Numbers(table.grid, headings, table.lines, values, table.warnings(table.header))


def _faults(table: _Numbers, problem: Problem[Any]) -> Iterator[Fault]:
    seen: set[Place] = set()
    for (position, heading), column in zip(table.headings.items(), table.values.T, strict=True):
        if objection := _objection(heading, problem, seen):
            yield table.heading_location(position).fault(objection)
            continue
        place = problem.input_places[heading]
        seen.add(place)
        allowed = problem.inputs[place].range
        if len(outside := np.flatnonzero(~allowed.holds(column))):
            message = allowed.complaint(column[outside[0]], None)
            if len(outside) > 1:
                message += f" So it is in {len(outside):,} rows of this column."
            yield table.grid.location(table.lines[outside[0]], position).fault(message, (heading,))


def _objection(heading: str, problem: Problem[Any], seen: set[Place]) -> str | None:
    """Why a column may not have this heading, if it may not."""
    column = f"the column {quoted(heading)}"
    place = problem.input_places.get(heading)
    dropped = problem.origin.dropped
    if place is None and dropped and heading in dropped.whole.parameters:
        return (
            f"{column} draws an included parameter that the model does not use. "
            "Use the parameter, or remove the column."
        )
    if place is None:
        remedy = suggest(heading, problem.input_places)
        return f"{column} is no parameter or input of this model. {remedy}"
    if place in seen:
        return f"{column} sets the same input as an earlier one. Keep one."
    if place[0] == "parameters" and law_of(problem.spec.parameters[str(place[1])]):
        return (
            f"{column} draws {place[1]}, which has a distribution of its own. "
            "Remove the distribution or the column."
        )
    return None
