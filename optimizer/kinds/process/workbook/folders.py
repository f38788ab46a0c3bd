"""A folder of CSV files as the sheets of a workbook."""

import os
from dataclasses import replace
from pathlib import Path

from optimizer.core.errors import Fault, Location, ModelError
from optimizer.core.origin import SourceFile
from optimizer.files.line_files import csv_files, line_sheet
from optimizer.files.tables import CellGrid, read_grids
from optimizer.files.text import WORKBOOK_MARKS, read_bytes


def folder_grids(
    folder: Path, name: str, encoding: str | None
) -> tuple[list[CellGrid], list[SourceFile]]:
    """The grids, and the files that they come from. Other CSV files are empty, spare sheets."""
    sheets = csv_files(folder)
    if not sheets:
        message = "is a folder with no Routing.csv. Name a model file, or the folder of one line."
        raise ModelError(message, name)
    grids = []
    files = []
    faults: list[Fault] = []
    taken: dict[str, str] = {}
    for path, sheet in sheets.items():
        file = os.path.join(name, path.name)
        if (known := line_sheet(sheet)) is None:
            grids.append(CellGrid(name, ().__iter__, sheet=sheet))
        elif taken.setdefault(known, path.name) != path.name:
            message = f"this and {taken[known]} could each be the sheet {known}. Rename one."
            faults.append(Location(file=file).fault(message))
        else:
            try:
                content = read_bytes(path)
                if content.startswith(WORKBOOK_MARKS):
                    raise ModelError("is a workbook under another name. Save it as CSV.")
                own = read_grids(content, file, encoding)
            except ModelError as error:
                faults += [replace(fault, file=file) for fault in error.faults]
                continue
            grids += [replace(grid, file=name, sheet=sheet) for grid in own]
            files.append(SourceFile.of(file, path, content))
    if faults:
        raise ModelError(faults, name)
    return grids, files
