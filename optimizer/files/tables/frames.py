"""A pandas DataFrame as a sheet: its labels are the first row, and NaN is an empty cell."""

from decimal import Decimal
from typing import TYPE_CHECKING, Any

import numpy as np

from optimizer.files.tables.cells import Stored, cell_text
from optimizer.files.tables.grids import MOST_CELLS, CellGrid, too_many_cells

if TYPE_CHECKING:
    import pandas as pd


def frame_grid(frame: "pd.DataFrame", sheet: str) -> CellGrid:
    """The cells as `to_excel` would lay them out. An index is kept only if it has a name."""
    if frame.size > MOST_CELLS:
        raise too_many_cells(sheet)
    levels = [name for name in frame.index.names if name is not None and name not in frame.columns]
    if levels:
        frame = frame.reset_index(levels)
    labels = [frame.columns.get_level_values(level) for level in range(frame.columns.nlevels)]
    # Column by column, so that each keeps its own type: whole numbers do not turn into floats.
    columns = [_texts(frame.iloc[:, index]) for index in range(frame.shape[1])]
    cells = [*(list(map(_heading, row)) for row in labels), *map(list, zip(*columns, strict=True))]
    rows = [(line, row) for line, row in enumerate(cells, 1) if any(row)]
    return CellGrid(None, rows.__iter__, sheet=sheet)


def _heading(label: object) -> str:
    """Pandas makes up a label for each column that has none in a file."""
    text = str(_text(label))
    return "" if text.startswith("Unnamed: ") else text


def _texts(column: "pd.Series[Any]") -> list[str]:
    pairs = zip(column.array, column.isna(), strict=True)
    return ["" if is_missing else _text(value) for value, is_missing in pairs]


def _text(value: object) -> str:
    if isinstance(value, np.floating | Decimal):
        # The shortest digits that identify it: a float32 of 0.1 is not 0.10000000149.
        return Stored(str(value).removesuffix(".0"))
    if isinstance(value, list | tuple):
        return "; ".join(map(_text, value))
    return cell_text(value.item() if isinstance(value, np.generic) else value)
