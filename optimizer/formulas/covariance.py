"""The check on a covariance matrix."""

from typing import Any

import numpy as np

from optimizer.core.arrays import Floats

SYMMETRY_TOLERANCE = 1e-9
"""How far a correlation may be from its mirror image."""
LEAST_EIGENVALUE = 1e-10
"""Of the correlations. Nearer to singular than this, their inverse has too few digits."""


def covariance_complaint(rows: Any, size: int) -> str | None:
    """Why a matrix cannot be the covariance of this many quantities."""
    if [len(row) for row in rows] != [size] * size:
        return f"give {size} rows of {size} numbers."
    matrix: Floats = np.array(rows, dtype=float)
    if np.isnan(matrix).any():
        return None  # The check of single numbers reports these.
    if (variances := matrix.diagonal()).min() <= 0:
        return f"has {variances.min():g} on its diagonal. Make every variance more than 0."
    correlations = matrix / np.outer(np.sqrt(variances), np.sqrt(variances))
    row, column = divmod(int(np.abs(correlations - correlations.T).argmax()), size)
    if abs(correlations[row, column] - correlations[column, row]) > SYMMETRY_TOLERANCE:
        return (
            f"is not symmetric: row {row + 1}, column {column + 1} has {matrix[row, column]:g}, "
            f"and its mirror image {matrix[column, row]:g}. Make them equal."
        )
    if np.linalg.eigvalsh(correlations)[0] > LEAST_EIGENVALUE:
        return None
    row, column = divmod(int(np.abs(correlations - np.eye(size)).argmax()), size)
    return (
        "is not positive definite, so no real quantities vary like this. Bring the covariances "
        f"nearer to 0, first row {row + 1}, column {column + 1}: "
        f"{matrix[row, column]:g} is a correlation of {correlations[row, column]:.3g}."
    )
