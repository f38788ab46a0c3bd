"""Tables as files: CSV, xlsx or JSON. Numbers stay numbers, and text is never a formula."""

import io
import json
import os
from pathlib import Path
from typing import TYPE_CHECKING, Any

from optimizer.core.errors import ModelError
from optimizer.core.expressions import plain_number
from optimizer.core.results import strict_json
from optimizer.files.output import replacing

if TYPE_CHECKING:
    import pandas as pd

SUFFIXES = (".csv", ".xlsx", ".json")
SHEET = "Table"

# Excel's limits. One row of its 1,048,576 is the header.
MOST_SHEET_ROWS = 1_048_575
MOST_SHEET_COLUMNS = 16_384
LONGEST_CELL = 32_767

CUT_NOTE = " [cut here: a cell of a workbook holds no more]"


def require_table_suffix(path: str | os.PathLike[str]) -> str:
    """The ending of the name. Call this before long work, so that a wrong one does not waste it."""
    suffix = Path(path).suffix.lower()
    if suffix not in SUFFIXES:
        raise ModelError(f"unknown table format. End the name in {', '.join(SUFFIXES)}.", str(path))
    return suffix


def write_table(frame: "pd.DataFrame", path: str | os.PathLike[str]) -> list[str]:
    """Write a table in the format that the name ends in. Returns notes on what did not fit."""
    suffix = require_table_suffix(path)
    if suffix == ".xlsx":
        return _write_sheet(frame, path)
    content = _json(frame) if suffix == ".json" else _csv(frame)
    with replacing(path) as draft:
        draft.write_bytes(content)
    return []


def _write_sheet(frame: "pd.DataFrame", path: str | os.PathLike[str]) -> list[str]:
    import pandas as pd

    if len(frame) > MOST_SHEET_ROWS or frame.shape[1] > MOST_SHEET_COLUMNS:
        raise ModelError("the table is too large for a sheet. Write a .csv file.", str(path))
    notes = []
    if _has_long_text(frame):
        frame = frame.map(shortened).rename(columns=shortened)
        notes.append(f"{cut_note(path, SHEET)} A .csv or .json file keeps all of it.")
    # In memory, so that a full disk shows in one plain write and not inside the library.
    options = {"strings_to_formulas": False, "strings_to_urls": False, "in_memory": True}
    content = io.BytesIO()
    with pd.ExcelWriter(content, engine="xlsxwriter", engine_kwargs={"options": options}) as book:
        sheet = book.book.add_worksheet(SHEET)
        # XlsxWriter takes "{=...}" for an array formula, whatever the options say.
        sheet.add_write_handler(str, lambda page, *cell: page.write_string(*cell))
        frame.to_excel(book, sheet_name=SHEET, index=False, freeze_panes=(1, 0))
        sheet.autofit()
    with replacing(path) as draft:
        draft.write_bytes(content.getvalue())
    return notes


def cut_note(path: str | os.PathLike[str], sheet: str) -> str:
    """What to say of a sheet with text that was `shortened`."""
    return (
        f'{path}: text in the sheet "{sheet}" was cut to the {LONGEST_CELL:,} characters that a '
        "cell holds."
    )


def _json(frame: "pd.DataFrame") -> bytes:
    text = json.dumps({"rows": strict_json(frame.to_dict("records"))}, allow_nan=False)
    return f"{text}\n".encode()


def _csv(frame: "pd.DataFrame") -> bytes:
    safe = frame.rename(columns=_escaped)
    for column in safe.select_dtypes(exclude=["number", "bool"]):
        safe[column] = safe[column].map(_escaped)
    text = safe.to_csv(index=False, lineterminator="\n")
    if "\r" in text:
        # The writer puts quotes only round the line ends that it uses itself.
        text = safe.to_csv(index=False, lineterminator="\r\n")
    # Excel reads a CSV file as UTF-8 only if it starts with a byte-order mark.
    return text.encode("utf-8" if text.isascii() else "utf-8-sig")


def _escaped(value: Any) -> Any:
    """Text that a spreadsheet would run as a formula gets the apostrophe that marks text."""
    risky = isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@"))
    # A spreadsheet reads -4% as a number, but knows no ppm.
    is_text = risky and (plain_number(value) is None or value[-1].isalpha())
    return f"'{value}" if is_text else value


def _has_long_text(frame: "pd.DataFrame") -> bool:
    texts = frame.select_dtypes(exclude=["number", "bool"]).to_numpy().flat
    return any(len(str(value)) > LONGEST_CELL for value in (*frame.columns, *texts))


def shortened(value: Any) -> Any:
    """A value that a cell can hold."""
    if len(str(value)) <= LONGEST_CELL:
        return value
    return str(value)[: LONGEST_CELL - len(CUT_NOTE)] + CUT_NOTE
