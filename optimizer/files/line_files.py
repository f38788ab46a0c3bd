"""The sheets of a production line by their names, and a folder that has a CSV file for each."""

import re
from pathlib import Path

ROUTING = "Routing"
CSV_SUFFIXES = (".csv", ".tsv")

_SPELLINGS = {
    ROUTING: ("routing", "routings"),
    "Defects": ("defects", "defect", "defectcodes"),
    "Methods": ("methods", "method", "testmethods"),
    "Coverage": ("coverage", "testcoverage"),
    "Products": ("products", "product", "productmix"),
    "Settings": ("settings", "setting"),
    "Limits": ("limits", "limit"),
}
LINE_SHEETS = {word: sheet for sheet, words in _SPELLINGS.items() for word in words}
"""Each sheet by the bare spellings that stand for it."""

_ROUTING_STEM = re.compile(r"(?P<prefix>|.*[-_ ])routings?", re.IGNORECASE)


def line_sheet(name: str) -> str | None:
    """The sheet of a line that a name stands for, if any."""
    return LINE_SHEETS.get(re.sub(r"[\s_-]", "", name).casefold())


def csv_files(folder: Path) -> dict[Path, str]:
    """The CSV files of a folder, each with the name of its sheet. Empty if there is no routing.

    Spreadsheets save the sheets of `plan.xlsx` as `plan-Routing.csv` and so on. Whatever stands
    before Routing is therefore taken off the other names too.
    """
    try:
        paths = [path for path in sorted(folder.iterdir()) if path.suffix.lower() in CSV_SUFFIXES]
    except OSError:
        return {}
    paths = [path for path in paths if not path.name.startswith((".", "~"))]
    prefixes = {found["prefix"] for path in paths if (found := _ROUTING_STEM.fullmatch(path.stem))}
    if "" not in prefixes and len(prefixes) != 1:
        return {}
    return {path: path.stem.removeprefix(min(prefixes)) for path in paths}


def line_files(folder: Path) -> list[Path]:
    """Those of a folder's files that a line is read from."""
    return [path for path, sheet in csv_files(folder).items() if line_sheet(sheet)]


def is_sheet_of_line(path: Path) -> bool:
    """Whether a file is one of several that make a line."""
    files = line_files(path.resolve().parent)
    return len(files) > 1 and path.resolve() in files
