"""The models that ship with the package."""

import os
from pathlib import Path

from optimizer.core import registry
from optimizer.core.errors import ModelError, listed, quoted, suggest
from optimizer.files.line_files import line_files
from optimizer.files.output import FileName, replacing, require_writable, unwritable

_PACKAGE = Path(__file__).resolve().parent.parent


def _folder() -> Path:
    # A wheel has the folder inside the package; a checkout has it beside it.
    return next(p for p in (_PACKAGE / "instances", _PACKAGE.parent / "instances") if p.is_dir())


def example_files() -> dict[str, Path]:
    """The file of each shipped model, by its name."""
    return dict(sorted((path.stem, path) for path in _folder().glob("*.yaml")))


def example_file(name: str) -> Path:
    """The file of one shipped model. Raises ModelError for an unknown name."""
    files = example_files()
    if name not in files:
        raise ModelError(f"There is no example {quoted(name)}. {suggest(name, files)}")
    return files[name]


def line_examples() -> dict[str, Path]:
    """The examples that also ship as the sheets of a line, each with its folder of CSV files."""
    folders = {name: file.with_suffix("") for name, file in example_files().items()}
    return {name: folder for name, folder in folders.items() if folder.is_dir()}


def write_example(name: str, out: FileName) -> None:
    """Write an example as a model file, a workbook or a new folder, as the name's ending says."""
    file = example_file(name)
    suffix = Path(out).suffix.lower()
    if suffix not in (".yaml", ".yml", ".xlsx", ""):
        message = "End the name in .yaml or .xlsx, or in nothing for a folder of CSV files."
        raise ModelError(f"unknown format. {message}", os.fspath(out))
    if suffix in (".yaml", ".yml"):
        _write(out, file.read_bytes())
        return
    lines = line_examples()
    if name not in lines:
        raise ModelError(
            f"The example {name} cannot be laid out as the sheets of a line. Write it with "
            f"--out {name}.yaml, or start a workbook from {listed(lines)}."
        )
    if suffix:
        _write(out, registry.starter("line_workbook")(lines[name], Path(out).name))
    else:
        _write_folder(Path(out), lines[name])


def _write_folder(folder: Path, source: Path) -> None:
    if folder.exists():
        raise ModelError("is there already. Name a new folder for the CSV files.", str(folder))
    require_writable(folder)
    try:
        folder.mkdir()
    except OSError as error:
        raise unwritable(folder, error) from None
    _write(folder / "Notes.txt", registry.starter("line_notes")(folder.name).encode())
    for file in line_files(source):
        _write(folder / file.name, file.read_bytes())


def _write(out: FileName, content: bytes) -> None:
    with replacing(out) as draft:
        draft.write_bytes(content)


def record_files() -> dict[str, Path]:
    """The file of each shipped table of records, by its name."""
    return dict(sorted((path.stem, path) for path in _folder().glob("records/*.csv")))


def example_records(name: str) -> Path:
    """The file of one shipped table of records. Raises ModelError for an unknown name."""
    files = record_files()
    if name not in files:
        raise ModelError(f"There are no example records {quoted(name)}. {suggest(name, files)}")
    return files[name]
