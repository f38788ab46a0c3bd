"""The models that ship with the package."""

from pathlib import Path

from optimizer.core.errors import ModelError, quoted, suggest

_PACKAGE = Path(__file__).resolve().parent.parent


def example_files() -> dict[str, Path]:
    """The file of each shipped model, by its name."""
    # A wheel has the folder inside the package; a checkout has it beside it.
    folder = next(p for p in (_PACKAGE / "instances", _PACKAGE.parent / "instances") if p.is_dir())
    return dict(sorted((path.stem, path) for path in folder.glob("*.yaml")))


def example_file(name: str) -> Path:
    """The file of one shipped model. Raises ModelError for an unknown name."""
    files = example_files()
    if name not in files:
        raise ModelError(f"There is no example {quoted(name)}. {suggest(name, files)}")
    return files[name]
