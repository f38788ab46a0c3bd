"""Links whose matrices are mostly zeros, and chains without the entries that no mass reaches."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from optimizer.core.arrays import Floats, Ints
from optimizer.solvers.chain.links import Chain, ChainLink, ImplicitMatrices

MOST_CELLS_PER_NONZERO = 12
"""Up to here, a matrix is quicker to apply when it is written out."""


class SparseMatrices:
    """A `LinearMap`: one of SciPy's sparse arrays for each option."""

    def __init__(self, by_option: Sequence[Any]) -> None:
        self.by_option = [matrix.tocsr() for matrix in by_option]

    @cached_property
    def _transposed(self) -> list[Any]:
        return [matrix.T.tocsr() for matrix in self.by_option]

    def push(self, rows: Floats) -> Floats:
        return _applied(self._transposed, rows)

    def pull(self, rows: Floats) -> Floats:
        return _applied(self.by_option, rows)


def _applied(matrices: Sequence[Any], rows: Floats) -> Floats:
    columns = np.ascontiguousarray(rows.T)
    moved = np.empty((len(matrices), len(rows), matrices[0].shape[0]))
    for option, matrix in enumerate(matrices):
        moved[option] = (matrix @ columns).T
    return moved


def link_matrices(by_option: Sequence[Any]) -> Floats | ImplicitMatrices:
    """Sparse arrays in whichever form is quicker to apply."""
    rows, columns = by_option[0].shape
    nonzero = sum(matrix.nnz for matrix in by_option)
    if len(by_option) * rows * columns <= MOST_CELLS_PER_NONZERO * nonzero:
        return np.array([matrix.toarray() for matrix in by_option])
    return ImplicitMatrices(SparseMatrices(by_option), len(by_option), np.arange(len(by_option)))


def without_unreached_entries(chain: Chain) -> Chain:
    """The same totals from shorter vectors. A chain with slots or a bypass stays as it is."""
    matrices = [_explicit(link) for link in chain.links]
    if any(own is None for own in matrices):
        return chain
    before = np.flatnonzero(chain.start)
    start = chain.start[before]
    links = []
    for link, by_option in zip(chain.links, matrices, strict=True):
        assert by_option is not None
        smaller, after = _from_entries(by_option, before)
        links.append(
            replace(link, matrices=link_matrices(smaller), amounts=link.amounts[..., before])
        )
        before = after
    return replace(chain, start=start, links=links, final=chain.final[:, before], subsets=None)


def _from_entries(by_option: Sequence[Any], before: Ints) -> tuple[list[Any], Ints]:
    """Only these rows of each matrix, and only the columns that they reach; and those columns."""
    from scipy.sparse import csr_array

    rows = [matrix if len(before) == matrix.shape[0] else matrix[before] for matrix in by_option]
    is_reached = np.arange(rows[0].shape[1]) == 0
    for own in rows:
        is_reached[own.indices[own.data != 0]] = True
    if is_reached.all():
        return rows, np.arange(len(is_reached))
    # A stored zero may thus land in a neighbouring column, where it adds nothing.
    places = np.cumsum(is_reached) - 1
    shape = (len(before), places[-1] + 1)
    smaller = [csr_array((own.data, places[own.indices], own.indptr), shape) for own in rows]
    return smaller, np.flatnonzero(is_reached)


def _explicit(link: ChainLink) -> list[Any] | None:
    from scipy.sparse import csr_array

    matrices = link.matrices
    if not link.is_plain:
        return None
    if not isinstance(matrices, ImplicitMatrices):
        return [csr_array(matrix) for matrix in matrices]
    if isinstance(matrices.operator, SparseMatrices):
        return [matrices.operator.by_option[option] for option in matrices.kept]
    return None
