"""The training scale by maximum likelihood: a spend t brings mastery with 1 - exp(-t / scale)."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from optimizer.core.errors import Fault
from optimizer.kinds.learning.spec import TrainingResult

NORMAL_95 = 1.959963984540054


@dataclass(frozen=True)
class ScaleFit:
    scale: float
    low: float
    high: float
    """`low` and `high` span about 95%, by the likelihood's curvature in the scale's logarithm."""


def row_faults(row: TrainingResult) -> Iterator[Fault]:
    given = (row.mastered is not None, row.tested is not None, row.passed is not None)
    if given not in ((True, False, False), (False, True, True)):
        yield Fault((), 'give either "mastered" (yes or no), or both "tested" and "passed".')
    elif row.passed is not None and row.tested is not None and row.passed > row.tested:
        yield Fault(("passed",), f"got {row.passed}; expected at most the {row.tested} tested.")
    elif row.spend == 0 and row.passed:
        yield Fault(
            ("spend",),
            f"got 0 with {row.passed} passed, but the model lets nobody pass untrained. "
            "Leave this row out.",
        )


def table_faults(rows: Sequence[TrainingResult]) -> Iterator[Fault]:
    if not any(row.mastered or row.passed for row in rows):
        yield Fault((), "nobody succeeded, so no scale fits. Add results of longer training.")
    elif _spend_in_vain(rows) == 0:
        yield Fault(
            (),
            "everybody passed or nothing was spent, so no scale fits. "
            "Add results of training that fell short.",
        )


def fit_scale(rows: Sequence[TrainingResult]) -> ScaleFit:
    """The likeliest scale. Rows of single trainees and of classes may be mixed."""
    mastered = sum(bool(row.mastered) for row in rows)
    spend = np.array([row.spend for row in rows if row.passed], dtype=float)
    passed = np.array([row.passed for row in rows if row.passed], dtype=float)
    in_vain = _spend_in_vain(rows)

    def excess(scale: float) -> float:
        """Rises with the scale, and is zero where the likelihood is highest."""
        with np.errstate(over="ignore"):
            return mastered * scale + float(passed @ (spend / np.expm1(spend / scale))) - in_vain

    scale = in_vain / (mastered + float(passed.sum()))
    if len(spend):
        # t / (exp(t / s) - 1) lies between s - t / 2 and s, which brackets the root.
        low, high = scale, scale + float(passed @ spend / (mastered + passed.sum())) / 2
        while low < (scale := math.sqrt(low) * math.sqrt(high)) < high:
            low, high = (scale, high) if excess(scale) < 0 else (low, scale)
    with np.errstate(over="ignore"):
        half = spend / scale / 2
        information = mastered + passed @ (half / np.sinh(half)) ** 2
        factor = float(np.exp(NORMAL_95 / np.sqrt(information)))
    return ScaleFit(scale, scale / factor, scale * factor)


def _spend_in_vain(rows: Sequence[TrainingResult]) -> float:
    """The spend during which it is known that mastery had not yet come."""
    return math.fsum(
        row.spend * (1 if row.tested is None else row.tested - (row.passed or 0)) for row in rows
    )
