"""What a fit found, kept in a file beside its draws, so that a later report can show it.

The file belongs to the draws and takes its name from them. So every model that names those draws
finds it, and no model needs it.
"""

import hashlib
import json
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import ConfigDict, TypeAdapter

from optimizer.core.charts import Intervals, Plot
from optimizer.core.errors import ModelError
from optimizer.core.problem import Problem
from optimizer.core.protocol import Table
from optimizer.files.text import read_bytes


@dataclass(frozen=True)
class Account:
    """The parts of a fit that are meant for people."""

    __pydantic_config__ = ConfigDict(arbitrary_types_allowed=True)

    headline: str
    warnings: Sequence[str]
    notes: Sequence[str]
    tables: Sequence[Table]
    charts: Sequence[Intervals | Plot]
    rates: Mapping[str, float] = field(default_factory=dict)
    """The values that the fitted model was written with, by the columns of its draws."""

    def text(self, draws: bytes) -> str:
        """The content of the file, for these draws."""
        data = json.loads(json.dumps(asdict(self), default=_plain))
        return json.dumps({"sha256": _digest(data, draws), "fit": data}, indent=1) + "\n"

    def changed_rates(self, problem: Problem[Any]) -> list[str]:
        """Those that a model no longer has as they were fitted."""
        now = rates_of(problem, self.rates)
        return [
            name
            for name, rate in self.rates.items()
            if name not in now or not math.isclose(now[name], rate)
        ]


def rates_of(problem: Problem[Any], names: Iterable[str]) -> dict[str, float]:
    """The values of the named parameters and inputs, as far as the model has them."""
    places = problem.input_places
    return {name: problem.inputs[places[name]].value for name in names if name in places}


def account_path(draws: Path) -> Path:
    return draws.with_suffix(".fit.json")


def read_account(draws: Path) -> Account:
    """Raises ModelError unless it is as the fit wrote it, and for these very draws."""
    path = account_path(draws)
    try:
        stored = json.loads(read_bytes(path))
        if stored["sha256"] == _digest(stored["fit"], read_bytes(draws)):
            return TypeAdapter(Account).validate_python(stored["fit"])
    except (ValueError, KeyError, TypeError, RecursionError):
        pass
    raise ModelError(f"{path.name} or {draws.name} has changed since the fit. Fit again.")


def _digest(data: Any, draws: bytes) -> str:
    """Line ends do not count, as version control may change them."""
    content = json.dumps(data).encode() + draws.replace(b"\r\n", b"\n")
    return hashlib.sha256(content).hexdigest()


def _plain(numbers: np.ndarray | np.generic) -> Any:
    return numbers.tolist()
