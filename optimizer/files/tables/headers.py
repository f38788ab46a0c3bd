"""Finding a table among sheets and title rows, and naming its columns."""

import re
from collections import Counter, deque
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import starmap, zip_longest
from typing import NamedTuple

from optimizer.core.errors import ModelError, listed, quoted
from optimizer.files.tables.cells import column_name
from optimizer.files.tables.grids import CellGrid
from optimizer.files.tables.units import is_unit, stands_for_no_unit
from optimizer.files.tables.vocabulary import Vocabulary

_DIGIT = re.compile("[0-9]")
_WITH_UNIT = re.compile(r"(?P<name>[^(\[]+?)_?[(\[](?P<unit>[^()\[\]]+)[)\]]")


@dataclass(frozen=True)
class Header:
    """The one or two rows that name a table's columns."""

    grid: CellGrid
    start: int
    """The position of its first row among the grid's rows."""
    names: list[str]
    """For each column of the grid, its name, or an empty text."""
    height: int = 1
    units: Mapping[int, str] = field(default_factory=dict)
    """The units that were taken off the headings, by column."""

    @property
    def line(self) -> int:
        """The line of its first row."""
        return self.grid.head[self.start][0]

    @property
    def rows(self) -> list[list[str]]:
        """Its cells, as they are written."""
        return [cells for _, cells in self.grid.head[self.start : self.start + self.height]]


def find_header(
    grids: Sequence[CellGrid],
    required: Sequence[str],
    expected: Collection[str],
    file: str | None,
    vocabulary: Vocabulary | None = None,
) -> Header:
    """The header that has the required columns. Raises ModelError for none, or for several.

    The heading of a required or an `expected` column may end in a unit, as `Spend (EUR)` does.
    """
    wanted = set(required)
    headers = [
        _header_in_vocabulary(grid, wanted, vocabulary)
        if vocabulary
        else _without_units(_likeliest_header(grid, wanted), {*wanted, *expected})
        for grid in grids
        if grid.head
    ]
    complete = [header for header in headers if wanted <= set(header.names)]
    if not complete:
        raise _not_found(grids, headers, required, file)
    sheets = list(dict.fromkeys(header.grid.sheet for header in complete if header.grid.sheet))
    if len(sheets) > 1:
        message = f"the sheets {listed(map(quoted, sheets))} each hold a table. Keep or show one."
        raise ModelError(message, file)
    return max(complete, key=_named_columns)


def _without_units(header: Header, expected: Collection[str]) -> Header:
    names = list(header.names)
    units = {}
    for index, name in enumerate(header.names):
        found = _WITH_UNIT.fullmatch(name)
        if found and found["name"] in expected and found["name"] not in header.names:
            names[index] = found["name"]
            units[index] = found["unit"].replace("_", " ")
    return replace(header, names=names, units=units)


def _stem(heading: str) -> str:
    name = column_name(heading)
    found = _WITH_UNIT.fullmatch(name)
    return found["name"] if found else name


def _named_columns(header: Header) -> int:
    return len(list(filter(None, header.names)))


def _not_found(
    grids: Sequence[CellGrid], headers: Sequence[Header], required: Sequence[str], file: str | None
) -> ModelError:
    for grid in grids[:1]:
        deque(grid.rows(), maxlen=0)  # An open quote may have hidden the header; this raises it.
    if not headers:
        return ModelError(f"is empty. Start it with the columns {listed(required)}.", file)
    nearest = max(headers, key=lambda h: (len(set(required) & set(h.names)), _named_columns(h)))
    missing = [name for name in required if name not in nearest.names]
    message = (
        f"has no column {listed(map(quoted, missing))}; this row has "
        f"{listed(quoted(cell) for cell in nearest.rows[0] if cell)}. "
        f"Give the table a header row with the columns {listed(required)}."
    )
    return nearest.grid.error(message, nearest.line)


def _likeliest_header(grid: CellGrid, wanted: set[str]) -> Header:
    """The first of the rows that have the most of the wanted names."""
    rows = [cells for _, cells in grid.head]
    start = max(range(len(rows)), key=lambda i: len(wanted & set(map(_stem, rows[i]))))
    return _header_at(grid, start, wanted)


def _header_in_vocabulary(grid: CellGrid, wanted: set[str], vocabulary: Vocabulary) -> Header:
    """The first of the rows with the most known headings, under the columns' own names."""
    meanings = [vocabulary.meanings(cells) for _, cells in grid.head]
    known = [{meaning.name for meaning in row.values()} for row in meanings]
    # A title may be a known word too, as Defects is.
    start = max(range(len(known)), key=lambda row: (len(known[row]), len(wanted & known[row])))
    cells = grid.head[start][1]
    required = [cells[index] for index, (name, _) in meanings[start].items() if name in wanted]
    header = _header_at(grid, start, set(map(column_name, required)))
    found = vocabulary.meanings(header.names)
    return replace(
        header,
        names=[found[i].name if i in found else name for i, name in enumerate(header.names)],
        units={index: unit for index, (_, unit) in found.items() if unit},
    )


def _header_at(grid: CellGrid, start: int, wanted: set[str]) -> Header:
    """The header that starts in a row. It may go on in the next."""
    rows = [cells for _, cells in grid.head]
    names = list(map(column_name, rows[start]))
    if start + 1 < len(rows):
        pairs = list(starmap(_Headings, zip_longest(rows[start], rows[start + 1], fillvalue="")))
        if not _is_data(pairs, wanted) and (groups := _groups(pairs, rows[start + 2 :])):
            return Header(grid, start, _joined_names(pairs, groups), height=2)
    return Header(grid, start, names)


class _Headings(NamedTuple):
    """A column's cells in the header row and in the row below it."""

    upper: str
    lower: str


def _is_data(pairs: Sequence[_Headings], wanted: set[str]) -> bool:
    """Whether the lower row has a number, or a value of its own in a required column."""
    return any(
        lower[:1].isdigit()
        or (column_name(upper) in wanted and lower not in ("", upper) and not is_unit(lower))
        for upper, lower in pairs
    )


def _groups(pairs: Sequence[_Headings], below: Sequence[list[str]]) -> dict[int, str]:
    """The upper heading of each column that shares it with others, and has its own under it."""
    groups: dict[int, str] = {}
    for first, (upper, lower) in enumerate(pairs):
        if not upper or lower in ("", upper):
            continue
        end = first + 1
        while end < len(pairs) and pairs[end].lower and not pairs[end].upper:
            end += 1
        # Units, or a remark beside the table, make no second header row.
        has_numbers = any(_DIGIT.search("".join(cells[first + 1 : end])) for cells in below)
        if has_numbers and not all(is_unit(pair.lower) for pair in pairs[first:end]):
            groups |= dict.fromkeys(range(first, end), upper)
    return groups


def _joined_names(pairs: Sequence[_Headings], groups: Mapping[int, str]) -> list[str]:
    """The lower heading names a column. Where two have the same, the upper one goes before it."""
    names = []
    for index, (upper, lower) in enumerate(pairs):
        gives_unit = index not in groups and (is_unit(lower) or stands_for_no_unit(lower))
        names.append(column_name(upper if gives_unit else lower))
    counts = Counter(filter(None, names))
    return [
        column_name(f"{groups.get(index, pairs[index].upper)} {name}") if counts[name] > 1 else name
        for index, name in enumerate(names)
    ]
