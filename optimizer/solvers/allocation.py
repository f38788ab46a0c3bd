"""Continuous allocation by Lagrange multipliers (Everett 1963).

An allocation has a vector of totals, such as money by purpose and risk. The objective and the
constraints are weighted sums of those totals. The caller supplies a minimiser, which gives the best
allocation at any prices on the totals, with no constraint.

Everett's theorem needs no convexity: an allocation that is best at the objective's weights plus
multiples of the constraints' is the best of all that use no more of each priced constraint. So the
optimum lies below it by at most `duality_gap`. If the problem is convex, there are multipliers at
which that gap is 0. Each is found by a root search, nested inside that of the next constraint.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Generic, Protocol, Self, TypeVar

import numpy as np

from optimizer.core.arrays import Floats
from optimizer.solvers.roots import bracket_root, close_in

LOG_RANGE = (-660.0, 570.0)
"""Of a multiplier. Beyond this, its products with the totals are no longer floats."""
FIRST_STEP = 0.5
STEP_GROWTH = 3.0
"""Of the walk in a multiplier's logarithm that brackets it: 8 steps cross the whole range."""
TIGHT = 4e-15
"""A constraint is met exactly if no more than this share of it is left."""
USUAL_LOG_DISTANCE = 50.0
"""A multiplier further than this from its first guess is too odd to start the next search from."""
TINY = 1e-300
LEAST_EXCESS = 1e-17
"""Keeps the sign of an excess whose logarithm rounds to 0."""


@dataclass(frozen=True)
class LinearConstraint:
    """`weights @ totals <= level`. With its tolerance, it reaches to `ceiling`."""

    weights: Floats
    level: float
    ceiling: float

    def holds(self, totals: Floats) -> bool:
        """Whether these totals meet the constraint, within its tolerance."""
        return bool(self.weights @ totals <= self.ceiling)

    def less(self, totals: Floats) -> Self:
        """What is left of the constraint after these totals."""
        used = float(self.weights @ totals)
        return replace(self, level=self.level - used, ceiling=self.ceiling - used)


class HasTotals(Protocol):
    """An allocation, of which the search reads only the totals."""

    @property
    def totals(self) -> Floats: ...


A = TypeVar("A", bound=HasTotals)


@dataclass(frozen=True)
class PricedAllocation(Generic[A]):
    """An allocation that meets the constraints, and is the best at these multipliers."""

    allocation: A
    multipliers: Floats
    """By constraint, in units of the objective: the shadow prices."""

    def duality_gap(self, constraints: Sequence[LinearConstraint]) -> float:
        """How much lower the optimum can be: the worth of what is unused, beyond the tolerance."""
        gap = 0.0
        for constraint, multiplier in zip(constraints, self.multipliers, strict=True):
            tolerance = constraint.ceiling - constraint.level
            unused = constraint.level - constraint.weights @ self.allocation.totals - tolerance
            if unused > 0:
                gap += multiplier * unused
        return gap


class LagrangeAllocator:
    """Finds multipliers. All weights, totals and levels are 0 or more.

    It remembers each constraint's last multiplier, so a series of similar problems goes faster.

    Parameters
    ----------
    typical_totals
        Those of any ordinary allocation. They give the first guess of a multiplier.
    has_minimum
        Whether any allocation is best at given prices. None is if nothing has a cost.
    """

    def __init__(self, typical_totals: Floats, has_minimum: Callable[[Floats], bool]) -> None:
        self._typical_totals = typical_totals
        self._has_minimum = has_minimum
        self._last_logs: dict[bytes, float] = {}

    def allocate(
        self,
        minimizer: Callable[[Floats], A],
        prices: Floats,
        constraints: Sequence[LinearConstraint],
    ) -> PricedAllocation[A] | None:
        """The least `prices @ totals` within the constraints, or None if no multipliers meet them.

        The last constraint gets its multiplier here, and the others in nested calls. So put first
        the one that gives the problem a minimum. Exceptions of the minimiser pass through.
        """
        if not constraints:
            return PricedAllocation(minimizer(prices), np.empty(0))
        *inner, constraint = constraints
        # Only the ratios of the prices matter, and nested multipliers would overflow unscaled.
        unit = prices.max()

        def at(multiplier: float) -> PricedAllocation[A] | None:
            found = self.allocate(minimizer, prices / unit + multiplier * constraint.weights, inner)
            if found is None:
                return None
            return replace(found, multipliers=np.append(found.multipliers, multiplier) * unit)

        if inner or self._has_minimum(prices):
            unpriced = at(0.0)
            if unpriced is None:
                return None
            if constraint.weights @ unpriced.allocation.totals <= constraint.level:
                return unpriced
        # At the first guess, the constraint is worth as much as a typical objective.
        typical = float(prices @ self._typical_totals / unit) or 1.0
        guess = math.log(typical) - math.log(constraint.level if constraint.level > 0 else 1.0)
        key = constraint.weights.tobytes()
        search = _MultiplierSearch(constraint, at)
        search.run(self._last_logs.get(key, guess))
        if abs(search.log_multiplier - guess) < USUAL_LOG_DISTANCE:
            self._last_logs[key] = search.log_multiplier
        return search.best


class _MultiplierSearch(Generic[A]):
    """Finds the lowest multiplier at which one constraint holds. Its use falls as that rises."""

    def __init__(
        self, constraint: LinearConstraint, at: Callable[[float], PricedAllocation[A] | None]
    ) -> None:
        self._constraint = constraint
        self._at = at
        self._last_use = math.nan
        self.best: PricedAllocation[A] | None = None
        self.log_multiplier = math.inf

    def run(self, start: float) -> None:
        """Search from this logarithm of a multiplier, and leave the answer in `best`."""
        bracket = bracket_root(self._excess, start, LOG_RANGE, FIRST_STEP, STEP_GROWTH)
        if bracket is not None:
            close_in(self._excess, *bracket)

    def _excess(self, log_multiplier: float) -> float:
        """Positive while the constraint is broken, and 0 once it is met exactly."""
        constraint = self._constraint
        found = self._at(math.exp(log_multiplier))
        if found is None:
            return 1.0
        use = float(constraint.weights @ found.allocation.totals)
        # A constraint that leaves no room at all may be met only within its tolerance.
        falls_no_further = use == self._last_use or log_multiplier == LOG_RANGE[1]
        self._last_use = use
        needs_tolerance = falls_no_further and self.best is None
        holds = use <= (constraint.ceiling if needs_tolerance else constraint.level)
        if holds and log_multiplier < self.log_multiplier:
            self.best = found
            self.log_multiplier = log_multiplier
        if holds and use >= constraint.level * (1 - TIGHT):
            return 0.0
        # Totals are nearly powers of the multiplier, so their logarithms are nearly straight.
        ratio = max(use, TINY) / max(constraint.level, TINY)
        size = max(abs(math.log(min(max(ratio, TINY), 1 / TINY))), LEAST_EXCESS)
        return -size if holds else size
