"""Columns in parts per million, for the tables that keep their figures in that unit."""

from collections.abc import Collection
from dataclasses import replace

from optimizer.core.expressions import plain_number
from optimizer.files.tables.decimals import PPM
from optimizer.files.tables.table import CellTable


def with_ppm_as_unit(table: CellTable, but: Collection[str] = ()) -> CellTable:
    """The table with 12 for `12 ppm`, in each column whose numbers are all in ppm, or 0."""
    columns = dict(table.columns)
    units = dict(table.units)
    for name, cells in table.columns.items():
        distinct = set(cells)
        if name in but or not any(cell.endswith(PPM) for cell in distinct):
            continue
        numbers = {cell: value for cell in distinct if (value := plain_number(cell)) is not None}
        if numbers and all(cell.endswith(PPM) or not value for cell, value in numbers.items()):
            columns[name] = [cell.removesuffix(PPM) if cell in numbers else cell for cell in cells]
            units[name] = PPM
    return replace(table, columns=columns, units=units)
