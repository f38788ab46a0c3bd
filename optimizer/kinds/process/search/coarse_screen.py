"""With many types, a coarse evaluation turns down most designs in a fraction of the time.

A design goes only if its figures, moved by their proved errors in its favour, still break a limit
or reach the cutoff.
"""

from collections.abc import Mapping
from functools import lru_cache
from typing import Any

import numpy as np

from optimizer.core.arrays import Ints
from optimizer.core.clock import Clock
from optimizer.core.goal import LinearGoal
from optimizer.core.problem import Problem
from optimizer.kinds.process.evaluator import ProcessEvaluator
from optimizer.kinds.process.values import Evaluated

COARSE = 1e-5
"""The evaluator's tolerance. It leaves errors of about 1e-4, and takes a sixth of the time."""


class CoarseScreen:
    """The `Scorer.screen` of a process with many defect types."""

    def __init__(self, problem: Problem[Any], evaluator: ProcessEvaluator) -> None:
        self._limits = problem.limits
        self._evaluator = evaluator
        # The search asks about a design twice in a row.
        self._values = lru_cache(maxsize=1)(self._coarse_values)

    def __call__(self, designs: Ints, goal: LinearGoal, cutoff: float, clock: Clock) -> Ints:
        """The rows of the designs that may meet the limits and get under the cutoff."""
        kept = []
        for row, design in enumerate(np.maximum(designs, 0).tolist()):
            clock.check()
            values = self._values(tuple(design))
            fails = any(_least(limit.terms, values) > limit.ceiling for limit in self._limits)
            if not fails and not _least(goal.terms, values) >= cutoff:
                kept.append(row)
        return np.array(kept, dtype=np.intp)

    def _coarse_values(self, design: tuple[int, ...]) -> Evaluated:
        picks = dict(zip(self._evaluator.space.choices, design, strict=True))
        return self._evaluator.values(picks, COARSE)


def _least(terms: Mapping[str, float], values: Evaluated) -> float:
    """A lower bound on a weighted sum. Where it is NaN, it turns nothing down."""
    return sum(
        weight * float(values[key]) - abs(weight) * float(values.error(key))
        for key, weight in terms.items()
    )
