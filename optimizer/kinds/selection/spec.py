"""The keys of a selection model."""

from collections.abc import Mapping
from typing import Any, Literal

from pydantic import Field, model_validator

from optimizer.core.numbers import Number
from optimizer.core.spec import ModelSpec, Name, Variants
from optimizer.files.tables import column_name


class SelectionSpec(ModelSpec):
    """`operations` holds the figures of each variant of each operation.

    The metrics in `multiply` multiply over the operations. All others add.
    """

    kind: Literal["selection"] = "selection"
    operations: dict[Name, dict[Name, dict[Name, Number]]]
    multiply: Variants = Field(default_factory=list)

    @model_validator(mode="before")
    @classmethod
    def _match_headings(cls, raw: Any) -> Any:
        """A table's headings are read in one spelling, so names that refer to them must be too."""
        try:
            metrics = set(next(iter(next(iter(raw["operations"].values())).values())))
        except (AttributeError, KeyError, StopIteration, TypeError):
            return raw

        def matched(given: Any) -> Any:
            if isinstance(given, str):
                spelt = column_name(given)
                return spelt if given not in metrics and spelt in metrics else given
            if isinstance(given, list):
                return [matched(name) for name in given]
            if isinstance(given, Mapping) and len(set(map(matched, given))) == len(given):
                return {matched(name): value for name, value in given.items()}
            return given

        keys = ("minimize", "maximize", "limits", "multiply")
        return {key: matched(value) if key in keys else value for key, value in raw.items()}
