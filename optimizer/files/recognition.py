"""What a file holds and which other files it names, found without checking it as a model."""

import os
import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from optimizer.core import registry
from optimizer.core.errors import ModelError
from optimizer.core.labels import DISPLAY_KEYS
from optimizer.files.documents import read_yaml
from optimizer.files.line_files import LINE_SHEETS, ROUTING, is_sheet_of_line, line_sheet
from optimizer.files.text import WORKBOOK_MARKS, decode, guess_code_page, read_bytes

if TYPE_CHECKING:
    from optimizer.files.tables import CellGrid

YAML_SUFFIXES = (".yaml", ".yml")
TABLE_SUFFIXES = (".csv", ".tsv", ".xlsx", ".xlsm", ".xls", ".ods")
SELECTION_COLUMNS = ("operation", "variant")
"""The headings that make a table a selection model."""
FIRST_REPORT_SHEET = "Summary"
LAST_REPORT_SHEET = "What went in"
MOST_INCLUDED_FILES = 100

_ANY_BYTES = "latin-1"
"""The words that mark a model are ASCII, so any encoding that reads every byte finds them."""
_KIND_KEY = re.compile(rf"""\bkind["']?\s*:\s*["']?(?:{"|".join(registry.KINDS)})\b""")
_DELIMITER = re.compile(r"""[\n"'{}\[\],]|:\s|\s#""")


def holds_model(path: Path) -> bool:
    """Whether an existing file is a model. One with faults in it counts too."""
    if path.resolve().suffix.lower() in YAML_SUFFIXES:
        return path.stat().st_size > 0
    if is_sheet_of_line(path):
        return True
    try:
        content = read_bytes(path)
        return _is_model_document(content) or _is_model_table(content)
    except ModelError:
        return False


def files_named_by(path: Path) -> list[Path]:
    """The files that a model file names, such as its tables, and all that it includes."""
    named: list[Path] = []
    seen: set[Path] = set()
    waiting = [path]
    while waiting and len(seen) <= MOST_INCLUDED_FILES:
        if (file := waiting.pop().resolve()) not in seen:
            seen.add(file)
            data = _unchecked_data(file)
            named += files_named_in(data, file.parent)
            waiting += files_named_in({"include": data.get("include")}, file.parent)
    return named


def _unchecked_data(path: Path) -> Mapping[str, Any]:
    try:
        content = read_bytes(path)
        text = decode(content, "", guess_code_page(content))
    except ModelError:
        return {}
    try:
        data = read_yaml(text, "").data
    except ModelError:
        # A review goes on past a model with broken syntax, and must not cost it its files.
        values = [value.strip().removeprefix("- ") for value in _DELIMITER.split(text)]
        return {"include" if "include" in text else "values": values}
    return data if isinstance(data, Mapping) else {}


def files_named_in(data: Any, folder: Path) -> list[Path]:
    """The files that a model's data names. Any text may be a name, so no kind has to tell."""
    if not isinstance(data, Mapping):
        return []
    texts = set(_texts([value for key, value in data.items() if key not in DISPLAY_KEYS]))
    texts |= set(map(os.path.expanduser, _texts(data.get("include"))))
    return sorted(folder / text for text in texts if os.path.isfile(folder / text))


def _texts(node: Any) -> Iterator[str]:
    if isinstance(node, str):
        yield node
    elif isinstance(node, Mapping):
        yield from _texts(list(node.values()))
    elif isinstance(node, list):
        for item in node:
            yield from _texts(item)


def _is_model_document(content: bytes) -> bool:
    if content.startswith(WORKBOOK_MARKS):
        return False
    text = decode(content, "", _ANY_BYTES)
    kind = _KIND_KEY.search(text)
    if kind is None:
        return False
    try:
        data = read_yaml(text, "").data
    except ModelError:
        # In a model with broken syntax, the key still starts a line or the outer braces.
        line_start = text.rfind("\n", 0, kind.start()) + 1
        return not text[line_start : kind.start()].strip(" \t{\"'")
    # The JSON of an answer may name a kind too, but it has metrics or a status.
    return isinstance(data, dict) and "kind" in data and not {"metrics", "status"} & data.keys()


def _is_report(grids: Sequence["CellGrid"]) -> bool:
    if not grids or grids[0].sheet != FIRST_REPORT_SHEET:
        return False
    # The reports of earlier releases start with a table of items, and end in other sheets.
    return grids[-1].sheet == LAST_REPORT_SHEET or grids[0].head[:1] == [(1, ["item", "value"])]


def _is_model_table(content: bytes) -> bool:
    from optimizer.files.tables import column_name, read_grids

    grids = read_grids(content, "", _ANY_BYTES, hidden=LINE_SHEETS)
    if _is_report(grids):
        return False  # It lists the operations and variants of its model.
    if any(line_sheet(grid.sheet or "") == ROUTING for grid in grids):
        return True
    return any(
        set(SELECTION_COLUMNS) <= set(map(column_name, cells))
        for grid in grids
        # The tables of a Markdown review are split by bars.
        if grid.separator != "|" or not content.startswith(b"#")
        for _, cells in grid.head
    )
