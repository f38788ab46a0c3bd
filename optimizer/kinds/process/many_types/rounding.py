"""A train of lower rank, and how far it is from the one before.

This is the rounding of Oseledets (2011), with pivoted QR in place of the slower SVD, and in another
norm. Let w be any distribution under which the cores are independent, and let |e|² be the sum of
e(s)²/w(s) over all states. By Cauchy–Schwarz, e then has a mass of at most |e|·√w(A) on any set A
of states. With the train's own marginals as w, a rare defect thus keeps its digits.
"""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.linalg import lapack

from optimizer.core.arrays import Floats
from optimizer.kinds.process.many_types.train import Train

EPSILON = float(np.finfo(float).eps)
FLOAT_ERROR = 8 * EPSILON
"""What floating-point arithmetic may do to one core, as a share of the train's norm. Householder's
QR is backward stable, and the products around it have no cancellation. The factor is an allowance:
it is well above what occurs, but below the worst case of the theory."""
MOST_RANK = 80
"""It bounds time and memory. A train that needs more gets a larger error."""
LARGE_NORM = 100
"""A norm of so many times the mass shows that the marginals make poor weights."""
FLATTENINGS = (0.85, 0.7, 0.55, 0.4, 0.25)
"""The powers of the marginals that are tried in their place, where rare defects come in crowds."""
LEAST_BLOCKED_RANK = 40
BLOCK_SIZE = 16
"""From that rank on, LAPACK's QR in blocks of so many columns is the quicker one."""


@dataclass(frozen=True, slots=True)
class Rounded:
    train: Train
    error: float
    """The norm of what has changed."""
    weights: Floats
    """(core, state): the distribution w of that norm."""


def rounded(train: Train, tolerance: float) -> Rounded:
    """A train that is not 0, rounded by a norm of about `tolerance` at most.

    It keeps the `mass` that it had, which is no further from the truth than its own.
    """
    weights = _marginal_weights(train)
    if not weights.any(axis=1).all():
        return Rounded(train.zero(), 0.0, weights)
    flatter = (_Scaled(train, _shares(weights**power)) for power in FLATTENINGS)
    scaled = _Scaled(train, weights)
    while scaled.norm > LARGE_NORM * np.abs(train.mass()).sum():
        other = next(flatter, None)
        if other is None or other.norm > scaled.norm:
            break
        scaled = other
    best = scaled.rounded(tolerance)
    while best.train.rank == MOST_RANK and best.error > 2 * tolerance:
        other = next(flatter, None)
        if other is None or (result := other.rounded(tolerance)).error > best.error:
            break
        best = result
    return best


def _marginal_weights(train: Train) -> Floats:
    """Each core's marginals, as shares that are above 0 wherever the core has an entry."""
    marginals = _shares(np.abs(train.marginals()).sum(axis=0))
    entries = np.sqrt([np.einsum("isj,isj->s", core, core) for core in train.cores])
    return _shares(marginals + EPSILON * _shares(entries))


def _shares(amounts: Floats) -> Floats:
    totals = amounts.sum(axis=1, keepdims=True)
    return amounts / np.where(totals > 0, totals, 1.0)


class _Scaled:
    """A train divided by the roots of the weights, so that its norm is the Euclidean one."""

    def __init__(self, train: Train, weights: Floats) -> None:
        self._train = train
        self._weights = weights
        self._roots = np.sqrt(weights)[:, :, None]
        scales = 1 / np.where(self._roots > 0, self._roots, np.inf)
        self._cores = [core * scale for core, scale in zip(train.cores, scales, strict=True)]
        self._factors = [np.ones((1, 1))]
        """For each core, a matrix L such that all later cores are L times orthonormal rows."""
        with np.errstate(over="ignore", invalid="ignore"):
            for core in self._cores[:0:-1]:
                rows = core.reshape(-1, core.shape[2]) @ self._factors[-1]
                self._factors.append(_lower_factor(rows.reshape(len(core), -1)))
            self._factors.reverse()
            norm = float(np.linalg.norm(self._cores[0] @ self._factors[0]))
        self.norm = math.inf if math.isnan(norm) else norm

    def rounded(self, tolerance: float) -> Rounded:
        train = self._train
        float_error = FLOAT_ERROR * len(train.cores) * self.norm
        if self.norm <= tolerance:
            return Rounded(train.zero(), self.norm + float_error, self._weights)
        cores, dropped = self._truncated(max(tolerance, float_error))
        return Rounded(Train(cores, train.size, train.mass()), dropped + float_error, self._weights)

    def _truncated(self, tolerance: float) -> tuple[list[Floats], float]:
        """Cores of lower rank, no longer scaled, and the norm of what they leave out."""
        # What is dropped at one bond is orthogonal to what is dropped at another: the squares add.
        dropped = 0.0
        kept = []
        states = self._weights.shape[1]
        unfolded = self._cores[0].reshape(-1, self._cores[0].shape[2])
        for position, following in enumerate(self._cores[1:]):
            allowed = (tolerance**2 - dropped) / (len(self._cores) - 1 - position)
            # Once a bond has had to drop more, the others need not try to make up for it.
            if dropped > tolerance**2:
                allowed = dropped / len(self._cores) ** 2
            basis, squares = _basis(unfolded @ self._factors[position], allowed)
            dropped += squares
            kept.append(
                np.multiply(
                    basis.reshape(-1, states, basis.shape[1]), self._roots[position], order="C"
                )
            )
            carried = (basis.T @ unfolded) @ following.reshape(len(following), -1)
            unfolded = carried.reshape(-1, following.shape[2])
        kept.append(unfolded.reshape(-1, states, 1) * self._roots[-1])
        return kept, math.sqrt(dropped)


def _lower_factor(matrix: Floats) -> Floats:
    """L, with no more columns than rows, such that the matrix is L times orthonormal rows."""
    rank, columns = matrix.shape
    if columns <= rank:
        return matrix
    if rank < LEAST_BLOCKED_RANK:
        packed = lapack.dgeqrf(matrix.T, overwrite_a=True)[0]
    else:
        packed = lapack.dgeqrt(BLOCK_SIZE, matrix.T, overwrite_a=True)[0]
    return (packed[:rank] * _upper_triangle(rank, rank)).T


def _basis(matrix: Floats, allowed: float) -> tuple[Floats, float]:
    """Few orthonormal columns that span the matrix but for `allowed`, and the squares left out."""
    rows, columns = matrix.shape
    if columns >= LEAST_BLOCKED_RANK and rows >= 2 * columns:
        # Pivoting is slow, so a tall matrix is first reduced to a square one.
        packed, blocks, _ = lapack.dgeqrt(BLOCK_SIZE, matrix)
        short, squares = _basis(packed[:columns] * _upper_triangle(columns, columns), allowed)
        basis = np.zeros((rows, short.shape[1]), order="F")
        basis[:columns] = short
        return lapack.dgemqrt(packed, blocks, basis, overwrite_c=True)[0], squares
    packed, _, reflectors, _, _ = lapack.dgeqp3(matrix)
    triangle = packed[: len(reflectors)] * _upper_triangle(len(reflectors), columns)
    # The squares in the last row, in the last two, and so on. The first row always stays.
    left_out = np.vecdot(triangle, triangle)[:0:-1].cumsum()
    count = max(int(left_out.searchsorted(allowed, side="right")), len(reflectors) - MOST_RANK)
    rank = len(reflectors) - count
    basis = lapack.dorgqr(packed[:, :rank], reflectors[:rank], overwrite_a=True)[0]
    return basis, float(left_out[count - 1]) if count else 0.0


@lru_cache(maxsize=512)
def _upper_triangle(rows: int, columns: int) -> Floats:
    return (np.arange(columns)[:, None] >= np.arange(rows)).T.astype(float)
