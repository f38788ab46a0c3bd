"""A fitted model with its joint draws, and the files that hold them."""

import csv
import io
import math
import textwrap
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import count
from pathlib import Path
from typing import Any

import numpy as np

from optimizer.core.arrays import Floats
from optimizer.core.errors import ModelError
from optimizer.core.model import Model
from optimizer.files.output import replacing, require_writable
from optimizer.files.recognition import YAML_SUFFIXES
from optimizer.files.yaml_writing import yaml_text
from optimizer.fitting.account import Account, account_path, rates_of
from optimizer.loading import as_problem, load

DIGITS = 8
"""Of each draw in its file."""
WIDTH = 98
"""Of a comment."""


@dataclass(frozen=True)
class FittedModel:
    """A model with the estimates as its rates."""

    data: Mapping[str, Any]
    """The model as plain data, without the key `draws`."""
    draws: Mapping[str, Floats]
    """The joint draws, in random order, by a parameter's name or an input's path."""
    comments: Sequence[str] = ()
    """The lines that stand at the top of its file."""

    def loaded(self) -> Model:
        return load(self.data)

    def save(self, path: Path, account: Account, inputs: Iterable[Path] = ()) -> list[Path]:
        """Write the model, its draws and the account of the fit, and return their paths.

        No file that exists is lost.
        """
        require_model_path(path, inputs)
        if not self.draws:
            _write(path, self._yaml(self.data))
            return [path]
        table = self._draws_text()
        rates = rates_of(as_problem(self.data), self.draws)
        found = replace(account, rates=rates).text(table.encode())
        draws = _draws_path(path, table, found)
        text = self._yaml({**self.data, "draws": draws.name})
        beside = {draws: table, account_path(draws): found}
        for file, content in beside.items():
            if not file.exists():
                _write(file, content)
        _write(path, text)
        return [path, *beside]

    def _yaml(self, data: Mapping[str, Any]) -> str:
        lines = (
            line
            for comment in self.comments
            for line in textwrap.wrap(
                _printable(comment), WIDTH, break_on_hyphens=False, break_long_words=False
            )
        )
        return "".join(f"# {line}\n" for line in lines) + yaml_text(data)

    def _draws_text(self) -> str:
        text = io.StringIO()
        csv.writer(text, lineterminator="\n").writerow(self.draws)
        np.savetxt(text, np.column_stack([*self.draws.values()]), f"%.{DIGITS}g", ",")
        return text.getvalue()


def require_model_path(path: Path, inputs: Iterable[Path] = ()) -> None:
    """Call this before long work, so that a wrong file name does not waste it."""
    require_writable(path, inputs)
    if path.suffix.lower() not in YAML_SUFFIXES:
        raise ModelError("a fitted model is written as YAML. End the name in .yaml.", str(path))


def with_warnings(data: Mapping[str, Any], warnings: Sequence[str]) -> dict[str, Any]:
    """A model whose description ends in the fit's warnings, so that every answer repeats them.

    Those of an earlier fit stay, as its rates may.
    """
    lines = str(data.get("description", "")).splitlines()
    lines += [line for text in warnings if (line := f"Warning of the fit: {text}") not in lines]
    if not lines:
        return dict(data)
    first = {key: data[key] for key in ("format", "kind", "name") if key in data}
    return {**first, "description": None, **data} | {"description": "\n".join(lines)}


def rounded(rate: float, digits: int) -> float:
    """With so many digits of a rate, or of its distance from 1 if it is near 1."""
    if 0.9 < rate < 1:
        return round(rate, digits - 2 - math.floor(math.log10(1 - rate)))
    return float(f"{rate:.{digits}g}")


def _printable(text: str) -> str:
    """Users' names may hold what ends a comment, or what YAML refuses."""
    return "".join(char if char.isprintable() else " " for char in text)


def _draws_path(model: Path, table: str, account: str) -> Path:
    """A name that is free, or that holds these very draws: another model may name any other."""
    folder = model.resolve().parent
    suffixes = (f"-{number}" if number > 1 else "" for number in count(1))
    names = (f"{model.stem}-draws{suffix}.csv" for suffix in suffixes)
    name = next(
        name
        for name in names
        if _is_free_or_holds(folder / name, table.encode())
        and _is_free_or_holds(account_path(folder / name), account.encode())
    )
    return (folder if model.is_symlink() else model.parent) / name


def _is_free_or_holds(path: Path, content: bytes) -> bool:
    if not path.is_file():
        return not path.exists() and not path.is_symlink()
    return path.stat().st_size == len(content) and path.read_bytes() == content


def _write(path: Path, text: str) -> None:
    with replacing(path) as draft:
        draft.write_bytes(text.encode())
