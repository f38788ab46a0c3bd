"""Rows of a learning model, whether they stand in the model or in a table beside it."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Generic, TypeVar

from optimizer.core.errors import Fault, ModelError, describe, quoted
from optimizer.core.inputs import find_inputs
from optimizer.core.spec import Spec
from optimizer.core.validation import validate
from optimizer.files.tables import read_table
from optimizer.files.text import read_bytes

R = TypeVar("R", bound=Spec)
RowCheck = Callable[[R], Iterator[Fault]]


@dataclass(frozen=True)
class Records(Generic[R]):
    rows: Sequence[R]
    faults: Sequence[Fault]
    """Their places start below the key that holds the rows."""


def records(
    source: str | Sequence[R], folder: Path, row_type: type[R], check: RowCheck[R] | None = None
) -> Records[R]:
    """Checked rows. A file's name is relative to `folder`."""
    if isinstance(source, str):
        try:
            return _from_table(read_bytes(folder / source), source, row_type, check)
        except ModelError as error:
            return Records([], [Fault((), describe(fault, error.file)) for fault in error.faults])
    faults = [
        Fault((index, *fault.place), fault.message)
        for index, row in enumerate(source)
        for fault in (check(row) if check else ())
    ]
    return Records(source, faults)


# A sweep binds the model once per point, and must not parse a workbook each time.
@lru_cache(maxsize=32)
def _from_table(
    content: bytes, file: str, row_type: type[R], check: RowCheck[R] | None
) -> Records[R]:
    fields = row_type.model_fields
    required = [name for name, field in fields.items() if field.is_required()]
    rows, faults = [], []
    for line in read_table(content, file, required).rows:
        cells = {name: cell for name, cell in line.cells.items() if name in fields and cell}
        empty = [Fault((name,), "is empty. Fill it in.") for name in required if name not in cells]
        row, found = (None, empty) if empty else validate(row_type, cells)
        if row is not None and not found:
            found = list(_number_faults(row)) or list(check(row) if check else ())
            rows.append(row)
        faults += [Fault(fault.place, fault.message, line.line) for fault in found]
    if faults:
        raise ModelError(faults, file)
    return Records(rows, [])


def _number_faults(row: Spec) -> Iterator[Fault]:
    for place, given in find_inputs(row):
        if given.text is not None:
            yield Fault(place, f"got {quoted(given.text)}; expected {given.range}.")
        elif not given.range.holds(given.value):
            yield Fault(place, given.range.complaint(given.value, None))
