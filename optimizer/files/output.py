"""Writing files without losing any: the guard of every output, and writing through a draft.

`require_writable` refuses an output that would replace an input, a model or a read-only file.
Call it before long work. `replacing` calls it again, so no writer can go round it.
"""

import os
import shutil
import stat
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from pathlib import Path

from optimizer.core.errors import ModelError

FileName = str | os.PathLike[str]

_WRITE_BITS = stat.S_IWUSR | stat.S_IWGRP | stat.S_IWOTH


@dataclass(frozen=True)
class RunFiles:
    """The files that one command reads and writes."""

    outputs: Mapping[str, Path]
    """Each output by the flag that names it."""
    inputs: Callable[[], Iterable[Path]]
    """Lists the inputs. That may mean reading models, so it is called only if an output exists."""


_run: ContextVar[RunFiles | None] = ContextVar("run_files", default=None)


@contextmanager
def guarding(run: RunFiles) -> Iterator[None]:
    """Check a run's outputs at once, and protect its inputs from any writing inside the block."""
    token = _run.set(run)
    try:
        for path in run.outputs.values():
            require_writable(path)
        yield
    finally:
        _run.reset(token)


def require_writable(name: FileName, inputs: Iterable[Path] = ()) -> None:
    """Raise ModelError if this file cannot be written, or if writing it would lose something.

    `inputs` are files to keep, besides those of the run that `guarding` protects.
    """
    path = Path(name)
    try:
        refusal = None if _is_stream(path) else _refusal(path, inputs)
    except OSError as error:
        raise unwritable(name, error) from None
    if refusal:
        raise ModelError(refusal, str(name))


@contextmanager
def replacing(name: FileName) -> Iterator[Path]:
    """A draft file to write. It takes the place of the named one only if the block succeeds."""
    require_writable(name)
    try:
        if _is_stream(Path(name)):
            yield Path(name)
            return
        target = Path(name).resolve()
        draft = target.with_name(f".{target.stem[:100]}.{os.getpid()}.draft{target.suffix}")
        try:
            draft.touch()
            yield draft
            if target.is_file():
                shutil.copymode(target, draft)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise unwritable(name, error) from None


def unwritable(name: FileName, error: OSError) -> ModelError:
    """The system's refusal to write a file, as a message."""
    message = f"cannot be written: {error.strerror}. Check the folder, and close the file."
    return ModelError(message, str(name))


def same_file(first: Path, second: Path) -> bool:
    """Whether two names lead to one file, by any path or link. It need not exist yet."""
    try:
        return first.samefile(second)
    except (OSError, ValueError):
        return os.path.normcase(os.path.realpath(first)) == os.path.normcase(
            os.path.realpath(second)
        )


def _is_stream(path: Path) -> bool:
    """A device or a pipe holds nothing to lose, and must be written to, not replaced."""
    return path.exists() and not path.is_file() and not path.is_dir()


def _refusal(path: Path, inputs: Iterable[Path]) -> str | None:
    run = _run.get() or RunFiles({}, list)
    flags = [flag for flag, output in run.outputs.items() if same_file(path, output)]
    if len(flags) > 1:
        return f"is named by {' and by '.join(flags)}. Give each output a file of its own."
    if Path(os.path.realpath(path)).is_symlink():
        return "cannot be written: it is a link that leads back to itself. Name another file."
    if path.is_dir():
        return "cannot be written: it is a folder. Name a file."
    if path.exists() and (loss := _loss(path, [*inputs, *run.inputs()])):
        return f"{loss} Name another file for the output."
    folder = Path(os.path.realpath(path)).parent
    if not folder.is_dir():
        return "cannot be written: its folder does not exist. Create it."
    if _is_read_only(folder):
        return "cannot be written: its folder is read-only. Name a file in another folder."
    return None


def _loss(path: Path, inputs: Iterable[Path]) -> str | None:
    """Why an existing file must be kept, if it must."""
    from optimizer.files.recognition import TABLE_SUFFIXES, holds_model

    for source in inputs:
        if same_file(path, source):
            alias = "" if path.name == source.name else f"the same file as {source.name}, "
            return f"is {alias}an input of this run, and an output never replaces an input."
    if holds_model(path):
        return "holds a model, and an output never replaces a model."
    target = path.resolve()
    suffix = target.suffix.lower()
    if suffix in (*TABLE_SUFFIXES, ".txt") and suffix != path.suffix.lower():
        # A chart does not know which tables its model read, but it is never meant to replace one.
        return f"is a link to the table {target.name}, which would be lost."
    if _is_read_only(path):
        return "is read-only."
    return None


def _is_read_only(path: Path) -> bool:
    # The mode counts too, because the system lets the superuser write anything.
    return not os.access(path, os.W_OK) or not path.stat().st_mode & _WRITE_BITS
