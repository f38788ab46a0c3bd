"""Which arguments of a command are outputs and which are inputs, for `files.output.guarding`.

Every option of the type `Path` is an output, unless it is marked as `InputFile`. Whatever file any
other argument names is an input. So a new command or flag is guarded with no code of its own.
"""

import inspect
import os
import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import cache, wraps
from pathlib import Path
from typing import Any, get_args

from optimizer.files.examples import example_files
from optimizer.files.line_files import line_files
from optimizer.files.output import RunFiles, guarding, same_file


@dataclass(frozen=True)
class InputFile:
    """Marks an option of the type `Path` as a file that is read. It goes in `Annotated`."""

    updated_by: str | None = None
    """The one output that may replace this file, by its argument's name."""


def guarded(command: Callable[..., None]) -> Callable[..., None]:
    """Make a command check its outputs before it does any work."""
    parameters = inspect.signature(command).parameters

    @wraps(command)
    def wrapper(**arguments: Any) -> None:
        with guarding(_run_files(parameters, arguments)):
            command(**arguments)

    return wrapper


def _run_files(
    parameters: Mapping[str, inspect.Parameter], arguments: Mapping[str, Any]
) -> RunFiles:
    outputs: dict[str, Path] = {}
    others: list[Any] = []
    for name, given in arguments.items():
        marks = [m for m in get_args(parameters[name].annotation) if isinstance(m, InputFile)]
        for value in given if isinstance(given, list | tuple) else [given]:
            if isinstance(value, Path) and not marks:
                outputs[f"--{name.replace('_', '-')}"] = value
            elif isinstance(value, Path):
                update = arguments.get(marks[0].updated_by or "")
                if update is None or not same_file(value, update):
                    others.append(str(value))
            elif isinstance(value, str):
                others.append(value)
    return RunFiles(outputs, cache(lambda: _inputs(others)))


def _inputs(arguments: list[str]) -> list[Path]:
    """The files that the arguments name, and the files that those name in turn."""
    from optimizer.files.recognition import files_named_by

    files = [path for argument in arguments for path in _paths(argument) if os.path.isfile(path)]
    named = [path for file in files for path in files_named_by(file)]
    # In `--set results=other.csv`, the name is relative to the model.
    values = [value for argument in arguments for value in _values(argument)]
    beside = [file.resolve().parent / value for file in files for value in values]
    return [*files, *named, *filter(os.path.isfile, beside)]


def _paths(argument: str) -> Iterator[Path]:
    path = Path(os.path.expanduser(argument))
    yield path
    if argument and os.path.isdir(path):
        yield from line_files(path)
    if example := example_files().get(argument.removeprefix("example:")):
        yield example


def _values(argument: str) -> list[str]:
    """The values of an argument of the form NAME=VALUE or NAME=VALUE,VALUE."""
    return [value.strip() for value in re.split("[=,]", argument)[1:]]
