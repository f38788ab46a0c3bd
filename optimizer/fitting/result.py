"""What a fit gives back."""

import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any, Literal

import numpy as np
import pandas as pd

from optimizer.core.arrays import Floats
from optimizer.core.charts import Intervals, Plot
from optimizer.core.errors import ModelError
from optimizer.core.model import Model
from optimizer.core.protocol import Table
from optimizer.core.registry import renderer
from optimizer.core.results import strict_json
from optimizer.fitting.account import Account
from optimizer.fitting.fitted import FittedModel
from optimizer.loading import load

TAIL = 0.05
"""The share of the posterior on each side of an interval."""


@dataclass(frozen=True)
class Estimate:
    """The middle of a posterior, with the ends of its 90% interval."""

    value: float
    low: float
    high: float

    @classmethod
    def of(cls, draws: Floats) -> "Estimate":
        """The mean and the interval of equally likely draws."""
        low, high = np.quantile(draws, [TAIL, 1 - TAIL])
        return cls(float(np.mean(draws)), float(low), float(high))


@dataclass(frozen=True, repr=False)
class Fit:
    """The answer of `optimizer.fit`. It shows itself in a notebook."""

    kind: Literal["looks", "visits"]
    """What the records are: verdicts on items, or a line's test log."""
    headline: str
    """What was fitted to what, in one sentence."""
    estimates: Mapping[str, Estimate]
    """Each rate by its name."""
    log_likelihood: Mapping[str, float]
    """That of each model of the records."""
    majority_error: Mapping[str, Estimate] = field(default_factory=dict)
    """For looks: how often a majority errs, by the number of its votes as text."""
    warnings: Sequence[str] = ()
    """What the records cannot tell, and where the model does not fit them."""
    notes: Sequence[str] = ()
    """How the records were read, and what else there is to say, in sentences."""
    details: Mapping[str, Any] = field(default_factory=dict)
    """Further figures, as plain data."""
    tables: Sequence[Table] = ()
    """The figures, laid out for people."""
    charts: Sequence[Intervals | Plot] = ()
    """The figures as pictures, which `optimizer.plot` draws."""
    files: Sequence[Path] = ()
    """What `out` wrote: the fitted model, its draws, and what its report shows of the fit."""
    _fitted: FittedModel | Callable[[], FittedModel] | None = None
    """A function puts off work that only a written model needs."""
    _input_files: Sequence[Path] = ()

    def __repr__(self) -> str:
        return f"<fit: {self.headline}>"

    def _repr_html_(self) -> str:
        return renderer("fit")(self)

    @property
    def model(self) -> Model:
        """The model with the fitted values. It has its joint draws only if `out` wrote them."""
        return load(self.files[0]) if self.files else self._fitted_model().loaded()

    @property
    def draws(self) -> pd.DataFrame:
        """Joint draws of the fitted model's rates, one in each row."""
        return pd.DataFrame(dict(self._fitted_model().draws))

    def save(self, path: str | os.PathLike[str]) -> list[Path]:
        """Write the fitted model as YAML, and its joint draws beside it. Returns the files."""
        account = Account(self.headline, self.warnings, self.notes, self.tables, self.charts)
        return self._fitted_model().save(Path(path), account, self._input_files)

    def to_dict(self) -> dict[str, Any]:
        """The fit as strict JSON data."""
        data: dict[str, Any] = {"records": self.kind, "estimates": _plain(self.estimates)}
        if self.kind == "looks":
            data["majority_error"] = _plain(self.majority_error)
        data |= {
            "log_likelihood": self.log_likelihood,
            "warnings": self.warnings,
            "notes": self.notes,
            "details": self.details,
        }
        return strict_json(data)

    def _fitted_model(self) -> FittedModel:
        if self._fitted is None:
            raise ModelError("These records give no model. The warnings of the fit say why.")
        return self._fitted() if callable(self._fitted) else self._fitted


def _plain(estimates: Mapping[str, Estimate]) -> dict[str, dict[str, float]]:
    return {name: asdict(estimate) for name, estimate in estimates.items()}
