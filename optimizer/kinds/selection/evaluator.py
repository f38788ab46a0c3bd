"""A selection's figures as arrays, and the totals of designs."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from optimizer.core.arrays import Floats, Ints
from optimizer.core.goal import complement
from optimizer.core.numbers import one_minus
from optimizer.solvers.whole_numbers import decimal_scale

MOST_EXACT_TERMS = 50_000


@dataclass(frozen=True)
class Column:
    """One metric: a figure for each variant, operation after operation."""

    name: str
    figures: Floats
    multiplies: bool

    @cached_property
    def probability(self) -> bool:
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
        """The metric of each design, given as the row of its variant for each operation."""
        picked = self.figures[rows]
        if not self.multiplies:
            return {self.name: self._sums(picked)}
        with np.errstate(over="ignore", invalid="ignore"):
            logs = self.logs[rows].sum(axis=1)
            if not self.probability:
                # Factors above 1 could overflow on the way to an ordinary product.
                product = picked.prod(axis=1)
                ordinary = np.isfinite(product) & (product > 0)
                return {self.name: np.where(ordinary, product, np.exp(logs))}
        return {self.name: picked.prod(axis=1), complement(self.name): 0.0 - np.expm1(logs)}

    def _sums(self, picked: Floats) -> Floats:
        if self.scale is not None and picked.shape[1] <= MOST_EXACT_TERMS:
            return np.rint(picked * self.scale).sum(axis=1) / self.scale
        if self.figures.min() < 0 < self.figures.max():
            return np.array([math.fsum(terms) for terms in picked.tolist()])
        return picked.sum(axis=1)


@dataclass(frozen=True)
class Matrix:
    sizes: Ints
    """The number of variants of each operation."""
    columns: Mapping[str, Column]

    @cached_property
    def starts(self) -> Ints:
        """The row of each operation's first variant."""
        return np.cumsum(self.sizes) - self.sizes

    @cached_property
    def owners(self) -> Ints:
        """The operation of each row."""
        return np.repeat(np.arange(len(self.sizes)), self.sizes)

    def least(self, amounts: Floats) -> Floats:
        """The least of each operation's amounts, along the last axis."""
        return np.minimum.reduceat(amounts, self.starts, axis=-1)

    def values(self, designs: Ints) -> dict[str, Any]:
        rows = self.starts + designs
        return {
            key: totals
            for column in self.columns.values()
            for key, totals in column.totals(rows).items()
        }
