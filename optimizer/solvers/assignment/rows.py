"""Plain sums that lie under the goal and the limits, for the designs that may still matter."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Protocol, Self

import numpy as np

from optimizer.core.arrays import Floats, Ints
from optimizer.solvers.cutoff import rounded_down
from optimizer.solvers.knapsack.model import ItemGroups

Least = Callable[[Floats], float]
"""From an amount for each open option: a sum that no design which still matters gets under."""


@dataclass(frozen=True)
class LinearRows:
    """A design's rows are at least the offsets plus the amounts of its options.

    Row 0 is the goal. A design fits only if no other row is above 0.
    """

    amounts: Floats
    """(row, open option)"""
    offsets: Floats
    """(row,)"""


class Rows(Protocol):
    """The rows of a model. Options are numbered through all groups, and `options` are the open."""

    def totals(self, taken: Ints) -> Floats:
        """The rows of the design with these options, or lower bounds on them."""

    def linear(self, options: Ints, near: Ints) -> LinearRows:
        """Sums under the rows of the designs within `options`, tightest for those like `near`."""

    def narrowed(self, options: Ints, least: Least) -> Self:
        """The same rows, with what `least` says of the designs that still matter."""


@dataclass(frozen=True)
class ExposureRows:
    """Rows that are sums, plus terms weight × exp(−exposure), in which each exposure is a sum.

    On an interval of exposures, the tangent lies under a term whose weight is positive, and the
    chord under one whose weight is negative. The chord's error falls with the square of the width.
    """

    amounts: Floats
    """(row, option)"""
    offsets: Floats
    """(row,)"""
    exposures: Floats
    """(term, option)"""
    weights: Floats
    """(row, term)"""
    low: Floats
    high: Floats
    """(term,): the exposures of the designs that still matter lie between these."""

    @classmethod
    def of(
        cls,
        groups: ItemGroups,
        amounts: Floats,
        offsets: Floats,
        exposures: Floats,
        weights: Floats,
    ) -> Self:
        """The rows for all designs."""
        counts = weights.any(axis=0)
        exposures = exposures[counts]
        low = groups.least(exposures).sum(axis=1)
        high = groups.most(exposures).sum(axis=1)
        return cls(amounts, offsets, exposures, weights[:, counts], low, high)

    def totals(self, taken: Ints) -> Floats:
        amounts = self.amounts[:, taken]
        terms = self.weights * np.exp(-self.exposures[:, taken].sum(axis=1))
        parts = np.column_stack([self.offsets, amounts, terms])
        totals: Floats = rounded_down(parts.sum(axis=1), np.abs(parts).sum(axis=1))
        return totals

    def linear(self, options: Ints, near: Ints) -> LinearRows:
        width = np.maximum(self.high - self.low, np.finfo(float).tiny)
        is_convex = self.weights > 0
        nearby = np.clip(self.exposures[:, near].sum(axis=1), self.low, self.high)
        touching = np.where(is_convex, nearby, self.low)
        values = self.weights * np.exp(-touching)
        slopes = values * np.where(is_convex, -1, np.expm1(-width) / width)
        heights = rounded_down(values - slopes * touching, np.abs(values) * (1 + np.abs(touching)))
        amounts = self.amounts[:, options] + slopes @ self.exposures[:, options]
        return LinearRows(amounts, self.offsets + heights.sum(axis=1))

    def narrowed(self, options: Ints, least: Least) -> Self:
        low, high = self.low.copy(), self.high.copy()
        for term in np.flatnonzero((self.weights < 0).any(axis=0)):
            exposures = self.exposures[term, options]
            low[term] = max(low[term], least(exposures))
            high[term] = max(low[term], min(high[term], -least(-exposures)))
        return replace(self, low=low, high=high)
