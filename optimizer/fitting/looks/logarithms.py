"""Chances as logarithms, since those of many looks are too small for a float."""

import numpy as np

from optimizer.core.arrays import Floats

TINY = 1e-300
"""Stands for a chance of 0, whose logarithm would make sums NaN."""
NEGLIGIBLE = -50
"""A term's logarithm beside the largest. Lower ones change no sum, and are slow to compute."""


def log_chance(chances: Floats) -> Floats:
    return np.log(np.maximum(chances, TINY))


def log_sum(logs: Floats) -> Floats:
    """The logarithm of the sum along the first axis. SciPy's is several times slower."""
    largest = logs.max(axis=0)
    return largest + np.log(np.exp(np.maximum(logs - largest, NEGLIGIBLE)).sum(axis=0))
