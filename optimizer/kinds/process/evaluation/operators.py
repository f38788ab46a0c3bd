"""Non-negative matrices over states, kept in whatever form is cheapest to apply.

Vectors are rows: an array has the shape (..., rows, states), and its leading axes broadcast over
designs, inputs or frequencies. Nothing here subtracts, so tiny probabilities keep their digits.
Small matrices multiply out at once. Large ones stay products of per-type factors.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import reduce
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]

FACTOR_SIZE = 32
"""Per-type factors are merged up to this size: fewer passes pay for the extra products."""


class LinearOperator(ABC):
    """A matrix from the state on entry to the state on leaving. `a @ b` is first a, then b."""

    cost = 1
    """Roughly how many passes over a vector it takes to apply."""

    @abstractmethod
    def push(self, rows: Array) -> Array:
        """Carry distributions forwards: `rows @ matrix`."""

    @abstractmethod
    def pull(self, rows: Array) -> Array:
        """Carry values backwards: `rows @ matrix.T`."""

    def dense(self, size: int) -> Array:
        """The matrix written out, (..., state, state)."""
        return self.push(np.eye(size))

    def __matmul__(self, after: "LinearOperator") -> "LinearOperator":
        """Multiplied out where that takes no more room than the parts; otherwise left for later."""
        if self is IDENTITY or after is ZERO:
            return after
        if after is IDENTITY or self is ZERO:
            return self
        if isinstance(self, Diagonal):
            if isinstance(after, Diagonal):
                return Diagonal(self.entries * after.entries)
            if isinstance(after, Dense):
                return Dense(self.entries[..., None] * after.matrix)
        elif isinstance(self, Dense) and (isinstance(after, Dense | Diagonal) or self.is_row):
            return Dense(after.push(self.matrix))
        return Product(self, after)

    def __add__(self, other: "LinearOperator") -> "LinearOperator":
        if self is ZERO:
            return other
        if other is ZERO:
            return self
        if isinstance(self, Diagonal) and isinstance(other, Diagonal):
            return Diagonal(self.entries + other.entries)
        for first, second in ((self, other), (other, self)):
            if isinstance(first, Dense) and isinstance(second, Dense | Diagonal):
                return Dense(first.matrix + second.dense(first.matrix.shape[-1]))
        return Sum(self, other)


class Diagonal(LinearOperator):
    """`entries` has the shape (..., states), or (..., 1) for a multiple of the identity."""

    def __init__(self, entries: Array) -> None:
        self.entries = entries

    def push(self, rows: Array) -> Array:
        return rows if self is IDENTITY else rows * self.entries[..., None, :]

    pull = push


IDENTITY = Diagonal(np.ones(1))
ZERO = Diagonal(np.zeros(1))


def scalar(factor: Any) -> Diagonal:
    """A multiple of the identity: one number, or one for each design."""
    return Diagonal(np.asarray(factor)[..., None])


def times(rows: Array, matrix: Array) -> Array:
    """`rows @ matrix`, as one large product where there is a single matrix."""
    if matrix.ndim == 2 and rows.ndim > 2:
        product = rows.reshape(-1, rows.shape[-1]) @ matrix
        return product.reshape(*rows.shape[:-1], matrix.shape[-1])
    return rows @ matrix


class Dense(LinearOperator):
    """`matrix` has the shape (..., states, states), or (..., 1, states) for the clean row alone."""

    def __init__(self, matrix: Array) -> None:
        self.matrix = matrix

    @property
    def is_row(self) -> bool:
        """Whether there is only one state on entry."""
        return self.matrix.shape[-2] == 1

    def push(self, rows: Array) -> Array:
        return times(rows, self.matrix)

    def pull(self, rows: Array) -> Array:
        return times(rows, self.matrix.mT)

    def dense(self, size: int) -> Array:
        return self.matrix


class Kronecker(LinearOperator):
    """One small matrix per defect type, each acting on its own type. The first varies fastest."""

    def __init__(self, factors: Sequence[Array]) -> None:
        self.factors = [factors[0]]
        for factor in factors[1:]:
            last = self.factors[-1]
            if max(last.shape[-2:]) * max(factor.shape[-2:]) > FACTOR_SIZE:
                self.factors.append(factor)
            else:
                self.factors[-1] = kronecker_product(factor, last)
        self.cost = 2 * len(self.factors)  # A product and a transposition for each.

    def push(self, rows: Array) -> Array:
        return _apply(self.factors, rows)

    def pull(self, rows: Array) -> Array:
        return _apply([factor.mT for factor in self.factors], rows)

    def dense(self, size: int) -> Array:
        return reduce(lambda fast, slow: kronecker_product(slow, fast), self.factors)


def kronecker_product(slow: Array, fast: Array) -> Array:
    """`np.kron` of the last two axes, with the leading ones broadcast."""
    product = slow[..., :, None, :, None] * fast[..., None, :, None, :]
    rows = slow.shape[-2] * fast.shape[-2]
    columns = slow.shape[-1] * fast.shape[-1]
    return product.reshape(*product.shape[:-4], rows, columns)


def _apply(factors: Sequence[Array], rows: Array) -> Array:
    """`rows` times a Kronecker product, by the shuffle algorithm (Davio 1981)."""
    count = rows.shape[-2]
    for factor in factors:
        # Act on the fastest axis, then make it the slowest: after all factors the order is back.
        moved = times(rows.reshape(*rows.shape[:-2], -1, factor.shape[-2]), factor)
        moved = moved.reshape(*moved.shape[:-2], count, -1, factor.shape[-1])
        rows = moved.mT.reshape(*moved.shape[:-2], -1)
    return rows


class Product(LinearOperator):
    """Operators that are applied one after the other."""

    def __init__(self, *parts: LinearOperator) -> None:
        self.parts: list[LinearOperator] = []
        for part in parts:
            self.parts += part.parts if isinstance(part, Product) else [part]
        self.cost = sum(part.cost for part in parts)

    def push(self, rows: Array) -> Array:
        for part in self.parts:
            rows = part.push(rows)
        return rows

    def pull(self, rows: Array) -> Array:
        for part in reversed(self.parts):
            rows = part.pull(rows)
        return rows


class Sum(LinearOperator):
    """Operators that are applied side by side, and added up."""

    def __init__(self, *parts: LinearOperator) -> None:
        self.parts: list[LinearOperator] = []
        for part in parts:
            self.parts += part.parts if isinstance(part, Sum) else [part]
        self.cost = sum(part.cost for part in parts)

    def push(self, rows: Array) -> Array:
        return sum((part.push(rows) for part in self.parts[1:]), self.parts[0].push(rows))

    def pull(self, rows: Array) -> Array:
        return sum((part.pull(rows) for part in self.parts[1:]), self.parts[0].pull(rows))


def scatter(weights: Array, index: Array, size: int) -> Array:
    """Add up the last axis of `weights` into `size` bins, as `index` says."""
    if np.iscomplexobj(weights):
        return scatter(weights.real, index, size) + 1j * scatter(weights.imag, index, size)
    batch = weights.shape[:-1]
    # Each row of the batch gets its own run of bins, so that one count serves all.
    bins = index + size * np.arange(math.prod(batch))[:, None]
    totals = np.bincount(bins.ravel(), weights.ravel(), size * math.prod(batch))
    return totals.reshape(*batch, size)
