"""With many types, a coarse evaluation turns down most designs in a fraction of the time.

A design goes only if its figures, moved by their proved errors in its favour, still break a limit
or reach the cutoff.
"""

import math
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
from optimizer.solvers.cutoff import rounded_down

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
            fails = any(self._least(own.terms, values) > own.ceiling for own in self._limits)
            if not fails and not self._least(goal.terms, values) >= cutoff:
                kept.append(row)
        return np.array(kept, dtype=np.intp)

    def _coarse_values(self, design: tuple[int, ...]) -> Evaluated:
        picks = dict(zip(self._evaluator.space.choices, design, strict=True))
        return self._evaluator.values(picks, COARSE)

    def _least(self, terms: Mapping[str, float], values: Evaluated) -> float:
        """A lower bound on a weighted sum. Where it is NaN, it turns nothing down."""
        # A load within its error of a whole number is rounded down, so a copy may be missing.
        if self._may_fall_with_a_copy(terms) and values.has_doubtful_copies():
            return -math.inf
        return sum(
            rounded_down(weight * float(values[key])) - abs(weight) * float(values.error(key))
            for key, weight in terms.items()
        )

    def _may_fall_with_a_copy(self, terms: Mapping[str, float]) -> bool:
        paid_by_copy = (*self._evaluator.catalogue.fixed, "total_cost")
        weights = (weight for key, weight in terms.items() if key in paid_by_copy)
        return any(weight < 0 or self._evaluator.has_negative_costs for weight in weights)
