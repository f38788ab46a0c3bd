"""Tables as files: CSV, xlsx or JSON. Numbers stay numbers, and text is never a formula."""

import json
import os
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from optimizer.core.errors import ModelError
from optimizer.core.expressions import plain_number
from optimizer.core.results import strict_json
from optimizer.files.output import replacing

if TYPE_CHECKING:
    import pandas as pd

SUFFIXES = (".csv", ".xlsx", ".json")
MOST_SHEET_ROWS = 1_048_575
MOST_SHEET_COLUMNS = 16_384


def require_table_suffix(path: str | os.PathLike[str]) -> str:
    """Call this before long work, so that a wrong file name does not waste it."""
    suffix = Path(path).suffix.lower()
    if suffix not in SUFFIXES:
        raise ModelError(f"unknown table format. End the name in {', '.join(SUFFIXES)}.", str(path))
    return suffix


def write_table(frame: "pd.DataFrame", path: str | os.PathLike[str]) -> None:
    suffix = require_table_suffix(path)
    if suffix == ".xlsx":
        write_workbook({"Table": frame}, path)
        return
    with replacing(path) as draft:
        if suffix == ".json":
            text = json.dumps({"rows": strict_json(frame.to_dict("records"))}, allow_nan=False)
            draft.write_text(text + "\n", encoding="utf-8")
            return
        safe = frame.rename(columns=_defused)
        for column in safe.select_dtypes(exclude=["number", "bool"]):
            safe[column] = safe[column].map(_defused)
        text = safe.to_csv(index=False, lineterminator="\n")
        if "\r" in text:
            # The writer puts quotes only round the line ends that it uses itself.
            text = safe.to_csv(index=False, lineterminator="\r\n")
        # Excel reads a CSV file as UTF-8 only if it starts with a byte-order mark.
        draft.write_bytes(text.encode("utf-8" if text.isascii() else "utf-8-sig"))


def write_workbook(sheets: Mapping[str, "pd.DataFrame"], path: str | os.PathLike[str]) -> None:
    import pandas as pd

    if any(len(f) > MOST_SHEET_ROWS or f.shape[1] > MOST_SHEET_COLUMNS for f in sheets.values()):
        raise ModelError("the table is too large for a sheet. Write a .csv file.", str(path))
    options = {"strings_to_formulas": False, "strings_to_urls": False}
    with (
        replacing(path) as draft,
        pd.ExcelWriter(draft, engine="xlsxwriter", engine_kwargs={"options": options}) as book,
    ):
        for name, frame in sheets.items():
            sheet = book.book.add_worksheet(name)
            # XlsxWriter takes "{=...}" for an array formula, whatever the options say.
            sheet.add_write_handler(str, lambda page, *cell: page.write_string(*cell))
            frame.to_excel(book, sheet_name=name, index=False, freeze_panes=(1, 0))
            sheet.autofit()


def _defused(value: Any) -> Any:
    """Text that a spreadsheet would run as a formula gets the apostrophe that marks text."""
    risky = isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{value}" if risky and plain_number(value) is None else value
