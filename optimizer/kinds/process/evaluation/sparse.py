"""Operators as sparse matrices, for the search with many defect types. This needs SciPy."""

from functools import cached_property, reduce
from typing import Any

import numpy as np
from scipy import sparse

from optimizer.core.arrays import Floats, Ints
from optimizer.kinds.process.evaluation.loops import Series
from optimizer.kinds.process.evaluation.operators import (
    IDENTITY,
    Array,
    Diagonal,
    LinearOperator,
    Product,
    Sum,
)


class Sparse(LinearOperator):
    """One matrix, or one for each option. Those are the diagonal blocks of one sparse array."""

    def __init__(self, size: int, before: Ints, after: Ints, chances: Floats) -> None:
        """`chances` is (entry,) or (option, entry), for the entries `before` and `after`."""
        self._size = size
        self._options = chances.shape[:-1]
        shifts = size * np.arange(len(np.atleast_2d(chances)))[:, None]
        cells = ((before + shifts).ravel(), (after + shifts).ravel())
        self._matrix = sparse.csr_array((chances.ravel(), cells), shape=(size * len(shifts),) * 2)
        self._matrix.eliminate_zeros()

    def push(self, rows: Array) -> Array:
        return self._applied(self._transposed, rows)

    def pull(self, rows: Array) -> Array:
        return self._applied(self._matrix, rows)

    def blocks(self, option_count: int) -> Any:
        if self._options:
            return self._matrix
        return sparse.block_diag([self._matrix] * option_count, format="csr")

    @cached_property
    def _transposed(self) -> Any:
        return self._matrix.T

    def _applied(self, matrix: Any, rows: Array) -> Array:
        if not self._options:
            return (matrix @ rows.reshape(-1, self._size).T).T.reshape(rows.shape)
        rows = np.broadcast_to(rows, (*self._options, *rows.shape[-2:]))
        moved = matrix @ rows.mT.reshape(-1, rows.shape[-2])
        return moved.reshape(*self._options, self._size, -1).mT


def sparse_matrices(operator: LinearOperator, option_count: int, size: int) -> list[Any]:
    """An operator multiplied out, as a sparse array for each option."""

    def blocks(part: LinearOperator) -> Any:
        match part:
            case Sparse():
                return part.blocks(option_count)
            case Diagonal():
                entries = np.broadcast_to(part.entries, (option_count, size))
                cells = np.arange(entries.size + 1)
                return sparse.csr_array((entries.flatten(), cells[:-1], cells))
            case Product():
                return reduce(lambda first, second: first @ second, map(blocks, part.parts))
            case Sum():
                return reduce(lambda first, second: first + second, map(blocks, part.parts))
            case Series():
                # 1 + B + B² + B³ + ... is (1 + B)(1 + B²)..., and later rounds are negligible.
                power = blocks(part.back)
                total = blocks(IDENTITY) + power
                for _ in range(part.rounds.bit_length() - 1):
                    power = power @ power
                    total = total + total @ power
                return total
        dense = np.broadcast_to(part.dense(size), (option_count, size, size))
        return sparse.block_diag([sparse.csr_array(matrix) for matrix in dense], format="csr")

    whole = blocks(operator).tocsr()
    whole.eliminate_zeros()
    by_option = []
    for start in range(0, option_count * size, size):
        # A diagonal block holds all entries of its rows, so it needs no slicing by column.
        rows = whole.indptr[start : start + size + 1]
        cells = slice(rows[0], rows[-1])
        parts = (whole.data[cells], whole.indices[cells] - start, rows - rows[0])
        by_option.append(sparse.csr_array(parts, shape=(size, size)))
    return by_option
