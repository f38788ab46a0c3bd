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
QR is backward stable (Higham 2002, chapter 19), and the products around it have no cancellation."""


@dataclass(frozen=True, slots=True)
class Rounded:
    train: Train
    error: float
    """The norm of what has changed."""
    weights: Floats
    """(core, state): the distribution w of that norm."""


def rounded(train: Train, tolerance: float) -> Rounded:
    """A train that is not 0, rounded by a norm of about `tolerance` at most."""
    weights = _weights(train)
    if not weights.any(axis=1).all():
        return Rounded(train.zero(), 0.0, weights)
    roots = np.sqrt(weights)[:, :, None]
    scales = np.divide(1.0, roots, out=np.zeros_like(roots), where=roots > 0)
    cores = [core * scale for core, scale in zip(train.cores, scales, strict=True)]
    factors = _right_factors(cores)
    norm = float(np.linalg.norm(_unfolded(cores[0]) @ factors[0]))
    float_error = FLOAT_ERROR * len(cores) * norm
    if norm <= tolerance:
        return Rounded(train.zero(), norm + float_error, weights)
    # What is dropped at one bond is orthogonal to what is dropped at another, so the squares add.
    allowed = max(tolerance, float_error) ** 2
    dropped = 0.0
    kept = []
    core = cores[0]
    for position, following in enumerate(cores[1:]):
        unfolded = _unfolded(core)
        share = (allowed - dropped) / (len(cores) - 1 - position)
        basis, square = _basis(unfolded @ factors[position], share)
        dropped += square
        kept.append(basis.reshape(len(core), core.shape[1], -1) * roots[position])
        carried = (basis.T @ unfolded) @ following.reshape(len(following), -1)
        core = carried.reshape(len(carried), *following.shape[1:])
    kept.append(core * roots[-1])
    return Rounded(Train(kept, train.size), math.sqrt(dropped) + float_error, weights)


def _weights(train: Train) -> Floats:
    """Each core's marginals, as shares that are above 0 wherever the core has an entry."""
    marginals = _shares(np.abs(train.marginals()).sum(axis=0))
    entries = _shares(np.array([np.abs(core).sum(axis=0).sum(axis=1) for core in train.cores]))
    return _shares(marginals + EPSILON * entries)


def _shares(amounts: Floats) -> Floats:
    totals = amounts.sum(axis=1, keepdims=True)
    return amounts / np.where(totals > 0, totals, 1.0)


def _unfolded(core: Floats) -> Floats:
    return core.reshape(-1, core.shape[2])


def _right_factors(cores: list[Floats]) -> list[Floats]:
    """For each core, a matrix L such that all later cores are L times orthonormal rows."""
    factors = [np.ones((1, 1))]
    for core in cores[:0:-1]:
        rank = len(core)
        factor = (_unfolded(core) @ factors[-1]).reshape(rank, -1)
        if factor.shape[1] > rank:
            packed = lapack.dgeqrf(factor.T, overwrite_a=True)[0]
            factor = (packed[:rank] * _upper_triangle(rank, rank)).T
        factors.append(factor)
    return factors[::-1]


def _basis(matrix: Floats, allowed: float) -> tuple[Floats, float]:
    """Few orthonormal columns that span the matrix but for `allowed`, and the squares left out."""
    packed, _, reflectors, _, _ = lapack.dgeqp3(matrix)
    triangle = packed[: len(reflectors)] * _upper_triangle(len(reflectors), matrix.shape[1])
    # The squares in the last row, in the last two, and so on. The first row always stays.
    left_out = np.vecdot(triangle, triangle)[:0:-1].cumsum()
    count = int(left_out.searchsorted(allowed, side="right"))
    rank = len(reflectors) - count
    basis = lapack.dorgqr(packed[:, :rank], reflectors[:rank], overwrite_a=True)[0]
    return basis, float(left_out[count - 1]) if count else 0.0


@lru_cache(maxsize=1024)
def _upper_triangle(rows: int, columns: int) -> Floats:
    return np.asfortranarray(np.triu(np.ones((rows, columns))))
