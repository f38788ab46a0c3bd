"""Rows of a learning model, whether they stand in the model or in a table beside it."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Generic, TypeVar

from optimizer.core.building import under
from optimizer.core.errors import Fault, ModelError, describe, listed, quoted
from optimizer.core.inputs import find_inputs
from optimizer.core.origin import Origin
from optimizer.core.spec import Spec
from optimizer.core.validation import validate
from optimizer.files.tables import read_table, truth_value
from optimizer.files.tables.ppm import with_ppm_as_unit
from optimizer.files.text import read_bytes

R = TypeVar("R", bound=Spec)
RowCheck = Callable[[R], Iterator[Fault]]

YES_OR_NO_COLUMNS = ("mastered",)


@dataclass(frozen=True)
class Records(Generic[R]):
    """The rows under one key of the model."""

    rows: Sequence[R]
    faults: Sequence[Fault] = ()
    warnings: Sequence[Fault] = ()


def read_records(
    key: str,
    source: str | Sequence[R] | None,
    origin: Origin,
    row_type: type[R],
    check: RowCheck[R] | None = None,
) -> Records[R]:
    """The checked rows that the model gives under `key`, or that the table named there holds."""
    if not isinstance(source, str):
        rows = source or []
        faults = [
            fault
            for index, row in enumerate(rows)
            for fault in under((key, index), check(row) if check else ())
        ]
        return Records(rows, faults)
    try:
        content = read_bytes(origin.folder / source)
        return _from_table(content, source, origin.encoding, row_type, check)
    except ModelError as error:
        # A fault with no location of its own, such as a missing file, stands at the key.
        faults = [
            fault if fault.file else Fault((key,), describe(fault, error.file))
            for fault in error.faults
        ]
        return Records([], faults)


# A sweep binds the model once per point, and must not parse a workbook each time.
@lru_cache(maxsize=32)
def _from_table(
    content: bytes, file: str, encoding: str | None, row_type: type[R], check: RowCheck[R] | None
) -> Records[R]:
    fields = row_type.model_fields
    required = [name for name, field in fields.items() if field.is_required()]
    table = read_table(
        content, file, required, YES_OR_NO_COLUMNS, optional=fields, encoding=encoding
    )
    table = with_ppm_as_unit(table)
    names = [name for name in table.header if name in fields]
    if faults := table.faults(names):
        raise ModelError(faults, file)
    rows = []
    blank_lines = []
    # Long tables repeat the same few rows, and checking one takes far longer than looking it up.
    checked: dict[tuple[str, ...], tuple[R | None, list[Fault]]] = {}
    columns = [table.columns[name] for name in names]
    for line, cells in zip(table.lines, zip(*columns, strict=True), strict=True):
        if not any(cells):
            blank_lines.append(line)
            continue
        if cells not in checked:
            filled = {name: cell for name, cell in zip(names, cells, strict=True) if cell}
            checked[cells] = _checked_row(filled, required, row_type, check)
        row, found = checked[cells]
        for fault in found:
            column = str(fault.place[0]) if fault.place else None
            faults.append(table.location(line, column).fault(fault.message, fault.place))
        if row is not None:
            rows.append(row)
    if faults:
        raise ModelError(faults, file)
    warnings = table.warnings(names)
    if blank_lines:
        message = f"rows with nothing under {listed(names)} are passed over: {listed(blank_lines)}."
        warnings.append(table.location(blank_lines[0]).fault(message))
    return Records(rows, warnings=warnings)


def _checked_row(
    cells: Mapping[str, str], required: Sequence[str], row_type: type[R], check: RowCheck[R] | None
) -> tuple[R | None, list[Fault]]:
    if empty := [name for name in required if name not in cells]:
        return None, [Fault((name,), "is empty. Fill it in.") for name in empty]
    row, faults = validate(row_type, {name: truth_value(cell) for name, cell in cells.items()})
    if row is None or faults:
        return None, faults
    return row, list(_number_faults(row)) or list(check(row) if check else ())


def _number_faults(row: Spec) -> Iterator[Fault]:
    """A table holds plain numbers, and no expressions."""
    for place, given in find_inputs(row):
        if given.text is not None:
            yield Fault(place, f"got {quoted(given.text)}; expected {given.range}.")
        elif not given.range.holds(given.value):
            yield Fault(place, given.range.complaint(given.value, None))
