"""A selection's figures as arrays, and the totals of designs.

Sums of typed decimals are exact. Products keep the digits of their complement, through logarithms.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from optimizer.core.arrays import Floats, Ints
from optimizer.core.goal import complement
from optimizer.core.numbers import one_minus
from optimizer.kinds.selection.spec import SelectionSpec
from optimizer.solvers.knapsack.model import ItemGroups
from optimizer.solvers.whole_numbers import decimal_scale

MOST_EXACT_TERMS = 50_000
"""So many whole numbers of `decimal_scale` still add up to less than 2^53."""


@dataclass(frozen=True)
class MetricColumn:
    """One metric of a table."""

    name: str
    figures: Floats
    """By row: each variant of the first operation, then each of the second, and so on."""
    multiplies: bool

    @cached_property
    def probability(self) -> bool:
        """Whether the metric is a product that cannot exceed 1."""
        return self.multiplies and bool((self.figures <= 1).all())

    @cached_property
    def logs(self) -> Floats:
        """Near 1 they come from the complement as typed, so that 0.999999999999999 keeps 1e-15."""
        near_one = np.abs(self.figures - 1) < 0.5
        with np.errstate(divide="ignore"):
            return np.where(near_one, np.log1p(-one_minus(self.figures)), np.log(self.figures))

    @cached_property
    def scale(self) -> float | None:
        """The power of ten that makes every figure whole, and so every sum exact."""
        return None if self.multiplies else decimal_scale(self.figures)

    def totals(self, rows: Ints) -> dict[str, Floats]:
        """The values of designs. `rows` holds, by design and operation, the row of its variant."""
        picked = self.figures[rows]
        if not self.multiplies:
            return {self.name: self._sums(picked)}
        with np.errstate(over="ignore", invalid="ignore"):
            logs = self.logs[rows].sum(axis=1)
            product = picked.prod(axis=1)
            if self.probability:
                # Subtracting from 0.0 avoids a negative zero.
                return {self.name: product, complement(self.name): 0.0 - np.expm1(logs)}
            # Factors above 1 could overflow on the way to an ordinary product.
            ordinary = np.isfinite(product) & (product > 0)
            return {self.name: np.where(ordinary, product, np.exp(logs))}

    def totals_with(self, rows: Ints, varied: Floats) -> dict[str, Floats]:
        """The values of one design at many points, at which some of its figures vary.

        `rows` holds those of the figures that do not. `varied` is by point and figure.
        """
        fixed = self.totals(rows[None])
        if not self.multiplies:
            varied = np.column_stack([varied, np.broadcast_to(fixed[self.name], len(varied))])
        column = MetricColumn(self.name, varied.ravel(), self.multiplies)
        totals = column.totals(np.arange(varied.size).reshape(varied.shape))
        if not self.multiplies:
            return totals
        values = {self.name: fixed[self.name] * totals[self.name]}
        if self.probability:
            failure = complement(self.name)
            values[failure] = fixed[failure] + fixed[self.name] * totals[failure]
        return values

    def _sums(self, picked: Floats) -> Floats:
        if self.scale is not None and picked.shape[1] <= MOST_EXACT_TERMS:
            return np.rint(picked * self.scale).sum(axis=1) / self.scale
        may_cancel = self.figures.min() < 0 < self.figures.max()
        if may_cancel:
            return np.array([math.fsum(terms) for terms in picked.tolist()])
        return picked.sum(axis=1)


@dataclass(frozen=True)
class FigureTable:
    """All figures of a selection. As a knapsack, an operation is a group and a row is an item."""

    groups: ItemGroups
    columns: Mapping[str, MetricColumn]

    @classmethod
    def of(cls, spec: SelectionSpec) -> Self:
        """The table of a model. A missing figure, which validation reports, counts as 0."""
        sizes = np.array([len(variants) for variants in spec.operations.values()])
        rows = spec.rows()
        multiplied = spec.multiplied()
        columns = {}
        for name in spec.metric_names():
            figures = np.array([row.get(name, 0.0) for row in rows], dtype=float)
            columns[name] = MetricColumn(name, figures, name in multiplied)
        return cls(ItemGroups(sizes), columns)

    @property
    def row_count(self) -> int:
        return len(self.groups.owners)

    def values(self, designs: Ints) -> dict[str, Floats]:
        """The values of an array of designs, one row each."""
        rows = self.groups.starts + designs
        return {
            key: totals
            for column in self.columns.values()
            for key, totals in column.totals(rows).items()
        }
