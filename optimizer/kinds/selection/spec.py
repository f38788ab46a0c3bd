"""The keys of a selection model."""

from collections.abc import Mapping
from typing import Any, Literal

from pydantic import Field, model_validator

from optimizer.core.numbers import Number
from optimizer.core.spec import ModelSpec, Name, Variants
from optimizer.files.tables import column_name


class SelectionSpec(ModelSpec):
    """A list of operations, with a few variants of each and figures for every variant."""

    kind: Literal["selection"] = "selection"
    """The kind of model: one variant per operation, from a table."""
    operations: dict[Name, dict[Name, dict[Name, Number]]]
    """The figures, as {operation: {variant: {metric: number}}}. Every variant gives every metric,
    each in a unit of your choice."""
    multiply: Variants = Field(default_factory=list)
    """The metrics that multiply over the operations, such as chances of success. All others add."""

    def rows(self) -> list[dict[str, float]]:
        """The figures of each variant, operation after operation."""
        return [row for variants in self.operations.values() for row in variants.values()]

    def metric_names(self) -> tuple[str, ...]:
        """The metrics, in the order in which they first appear."""
        return tuple({name: None for row in self.rows() for name in row})

    def multiplied(self) -> tuple[str, ...]:
        """The names under `multiply`."""
        return (self.multiply,) if isinstance(self.multiply, str) else tuple(self.multiply)

    @model_validator(mode="before")
    @classmethod
    def _match_headings(cls, raw: Any) -> Any:
        """A table's headings are read in one spelling, so names that refer to them must be too."""
        try:
            first_operation = next(iter(raw["operations"].values()))
            metrics = set(next(iter(first_operation.values())))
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
        data = {key: matched(value) if key in keys else value for key, value in raw.items()}
        if isinstance(sums := raw.get("metrics"), Mapping):
            data["metrics"] = {name: matched(weights) for name, weights in sums.items()}
        return data
