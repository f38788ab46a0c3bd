"""Dropping partial designs that others beat in every respect."""

import numpy as np

from optimizer.core.arrays import Floats, Ints
from optimizer.kinds.redundancy.standard_form import Question
from optimizer.solvers.pareto import non_dominated

_NEIGHBOURS = 4096


def undominated(figures: Floats, depth: int) -> Ints:
    """The rows to keep, where lower is better: a row may go if `depth` others are no worse.

    With many rows and columns, each row meets only its neighbours, to keep the work linear.
    A beaten row may so survive, which costs time but no answer.
    """
    varying = (figures != figures[:1]).any(axis=0)
    if len(figures) <= depth or not varying.any():
        return np.arange(min(depth, len(figures)))
    figures = figures[:, varying]
    if len(figures) <= _NEIGHBOURS or figures.shape[1] <= 3:
        return non_dominated(figures, depth)
    parts = np.array_split(np.lexsort(figures.T[::-1]), 1 + len(figures) // _NEIGHBOURS)
    return np.concatenate([rows[non_dominated(figures[rows], depth)] for rows in parts])


def risk_figures(question: Question, shares: Floats) -> list[Floats]:
    """Figures by which to compare probabilities of states that run from worst to best.

    They are the odds of being in the worst states, which have digits both near 0 and near 1.
    """
    worse = np.cumsum(shares, axis=1)[:, :-1]
    better = np.cumsum(shares[:, ::-1], axis=1)[:, -2::-1]
    with np.errstate(divide="ignore", over="ignore"):
        odds = worse / better
    return [odds] * question.less_failure_helps + [-odds] * question.more_failure_helps
