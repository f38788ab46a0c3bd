"""The models that ship with the package."""

from pathlib import Path

from optimizer.core.errors import ModelError, quoted, suggest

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


def record_files() -> dict[str, Path]:
    """The file of each shipped table of records, by its name."""
    return dict(sorted((path.stem, path) for path in _folder().glob("records/*.csv")))


def example_records(name: str) -> Path:
    """The file of one shipped table of records. Raises ModelError for an unknown name."""
    files = record_files()
    if name not in files:
        raise ModelError(f"There are no example records {quoted(name)}. {suggest(name, files)}")
    return files[name]
