"""Links whose matrices are mostly zeros, and chains without the entries that no mass reaches."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from optimizer.core.arrays import Floats
from optimizer.solvers.chain.links import Chain, ChainLink, ImplicitMatrices

MOST_CELLS_PER_NONZERO = 12
"""Up to here, a matrix is quicker to apply when it is written out."""


class SparseMatrices:
    """A `LinearMap`: one of SciPy's sparse arrays for each option."""

    def __init__(self, by_option: Sequence[Any]) -> None:
        self.by_option = [matrix.tocsr() for matrix in by_option]
        self._transposed = [matrix.T.tocsr() for matrix in by_option]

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
        rows = [matrix[before] for matrix in by_option]
        after = np.unique(np.concatenate([[0], *(own.nonzero()[1] for own in rows)]))
        smaller = link_matrices([own[:, after] for own in rows])
        links.append(replace(link, matrices=smaller, amounts=link.amounts[..., before]))
        before = after
    return replace(chain, start=start, links=links, final=chain.final[:, before], subsets=None)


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
