"""Rows saved as they finish, so that a killed sweep can go on."""

import hashlib
import json
import os
from collections.abc import Iterator, Mapping
from importlib.metadata import version
from pathlib import Path
from typing import Any

from optimizer.core.errors import ModelError
from optimizer.core.problem import Problem
from optimizer.core.rebinding import as_data
from optimizer.files.output import require_writable
from optimizer.loading import input_files
from optimizer.studies.tables import ResultRow

MARK = "variant-optimizer sweep"


class Journal:
    """A file of JSON lines: what the sweep is, and then each row with its number.

    `settings` are all that decides the rows besides the model, as plain data.
    """

    def __init__(self, path: str | os.PathLike[str], problem: Problem[Any], settings: Any) -> None:
        require_writable(path, input_files(problem))
        self.path = Path(path)
        data = as_data(problem)
        self._head = {
            "journal": MARK,
            "model": _digest([data, *_named_files(data, problem.origin.folder)]),
            "sweep": _digest(settings),
            "version": version("variant-optimizer"),
        }

    def begin(self, resume: bool) -> dict[int, ResultRow]:
        """The rows that are already done."""
        try:
            content = self.path.read_bytes() if self.path.exists() else b""
            head = _parsed(content.partition(b"\n")[0])
            if content and (not isinstance(head, dict) or head.get("journal") != MARK):
                raise ModelError("is not the journal of a sweep. Move it away.", str(self.path))
            if resume and content:
                return self._resumed(head, content)
            self.path.write_text(json.dumps(self._head) + "\n", encoding="utf-8")
        except OSError as error:
            raise self._unwritable(error) from None
        return {}

    def add(self, rows: Mapping[int, ResultRow]) -> None:
        """Append finished rows."""
        try:
            with self.path.open("a", encoding="utf-8") as file:
                file.writelines(json.dumps(entry) + "\n" for entry in rows.items())
        except OSError as error:
            raise self._unwritable(error) from None

    def _resumed(self, head: dict[str, Any], content: bytes) -> dict[int, ResultRow]:
        words = {"model": "the model", "sweep": "what is varied or held", "version": "the version"}
        for key, what in words.items():
            if head.get(key) != self._head[key]:
                raise ModelError(
                    f"cannot resume: {what} has changed since these rows were saved. "
                    "Leave out --resume to start again.",
                    str(self.path),
                )
        # A kill may have cut the last line short. All from the first bad line is done again.
        first, *lines = content.split(b"\n")
        rows = {}
        sound_bytes = len(first) + 1
        for line in lines[:-1]:
            match _parsed(line):
                case [int(index), dict(row)]:
                    rows[index] = row
                    sound_bytes += len(line) + 1
                case _:
                    break
        if lines:
            os.truncate(self.path, sound_bytes)
        else:
            self.path.write_bytes(first + b"\n")
        return rows

    def _unwritable(self, error: OSError) -> ModelError:
        return ModelError(f"cannot be written: {error.strerror}. Check the folder.", str(self.path))


def _parsed(line: bytes) -> Any:
    try:
        return json.loads(line)
    except ValueError:
        return None


def _digest(data: Any) -> str:
    return hashlib.sha256(json.dumps(data, default=str).encode()).hexdigest()


def _named_files(node: Any, folder: Path) -> Iterator[str]:
    """The digests of the data files that a model names, which are part of it."""
    if isinstance(node, dict | list):
        for item in node.values() if isinstance(node, dict) else node:
            yield from _named_files(item, folder)
    elif isinstance(node, str) and "." in node and os.path.isfile(folder / node):
        yield hashlib.sha256((folder / node).read_bytes()).hexdigest()
