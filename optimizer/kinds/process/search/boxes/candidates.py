"""Whole designs with their planes over a box, and the best that each can do within the limits."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace

import numpy as np

from optimizer.core.arrays import Bools, Floats, Ints
from optimizer.solvers.chain.links import GOAL, LIMITS

PRICE_OF_EXCESS = 1e5
"""In the linear programme, with each row scaled to a size of 1. It keeps that feasible."""
MOST_AT_ONCE = 500


@dataclass(frozen=True)
class Candidates:
    """At the place u of [0, 1]ⁿ, a design's rows are at least `at_low_ends + u @ slopes`."""

    paths: Ints
    """(design, link)"""
    at_low_ends: Floats
    """(design, row)"""
    slopes: Floats
    """(design, side, row)"""
    variation: Floats
    """(design, side, row): the rises towards both ends together, in which nothing cancels."""
    multipliers: Floats
    """(design, row): any that are not negative, with 1 for the goal."""
    places: Floats
    """(design, side): where the design seems to be best."""

    @classmethod
    def of(cls, paths: Ints, bases: Floats, rises: Floats, multipliers: Floats) -> "Candidates":
        """`rises` is (design, side, end, row)."""
        low, high = rises[:, :, 0], rises[:, :, 1]
        multipliers = np.broadcast_to(multipliers, bases.shape)
        places = 1.0 * (np.einsum("dsr,dr->ds", high - low, multipliers) < 0)
        variation = np.abs(rises).sum(axis=2)
        return cls(paths, bases + low.sum(axis=1), high - low, variation, multipliers, places)

    @classmethod
    def none(cls) -> "Candidates":
        return cls.of(
            np.empty((0, 0), np.intp), np.empty((0, 1)), np.empty((0, 0, 2, 1)), np.ones(1)
        )

    @classmethod
    def joined(cls, parts: list["Candidates"]) -> "Candidates":
        return cls(*(np.concatenate([getattr(p, f.name) for p in parts]) for f in fields(cls)))

    def __len__(self) -> int:
        return len(self.paths)

    def at(self, kept: Ints | Bools | slice) -> "Candidates":
        return Candidates(*(getattr(self, field.name)[kept] for field in fields(self)))

    def under(self, cutoff: float, or_else_all: bool = False) -> "Candidates":
        """Those whose bounds are under the cutoff, the lowest first."""
        bounds = self.bounds()
        order = np.argsort(bounds, kind="stable")
        kept = order[bounds[order] < cutoff]
        return self.at(order if or_else_all and not len(kept) else kept)

    def bounds(self) -> Floats:
        """(design,): a bound on the goal wherever the design fits; infinite if it fits nowhere.

        That is the least Lagrangian over the box, which is a bound for any multipliers.
        """
        least_rows = self.at_low_ends + np.minimum(self.slopes, 0).sum(axis=1)
        without_goal = self.multipliers.copy()
        without_goal[:, GOAL] = 0
        is_hopeless = np.any(least_rows[:, LIMITS] > 0, axis=1) | (self._least(without_goal) > 0)
        bounds = np.maximum(self._least(self.multipliers), least_rows[:, GOAL])
        return np.where(is_hopeless, np.inf, np.where(np.isnan(bounds), -np.inf, bounds))

    def _least(self, multipliers: Floats) -> Floats:
        slopes = np.einsum("dsr,dr->ds", self.slopes, multipliers)
        return np.sum(self.at_low_ends * multipliers, axis=1) + np.minimum(slopes, 0).sum(axis=1)

    def solved(self) -> "Candidates":
        """All designs in one programme, with a block for each. Only its speed rests on HiGHS."""
        from scipy.optimize import linprog
        from scipy.sparse import coo_array

        count, sides, _ = self.slopes.shape
        multipliers = np.zeros_like(self.at_low_ends)
        multipliers[:, GOAL] = 1
        may_break = self.at_low_ends + np.maximum(self.slopes, 0).sum(axis=1) > 0
        may_break[:, GOAL] = False
        design, row = np.nonzero(may_break)
        if not len(design):
            return replace(
                self, multipliers=multipliers, places=(self.slopes[..., GOAL] < 0).astype(float)
            )
        sizes = np.abs(self.slopes).sum(axis=1)
        sizes = np.where(sizes > 0, sizes, np.maximum(np.abs(self.at_low_ends), 1e-300))
        scaled = self.slopes / sizes[:, None]
        excess = count * sides + np.arange(len(design))
        columns = np.column_stack([design[:, None] * sides + np.arange(sides), excess])
        entries = np.column_stack([scaled[design, :, row], -np.ones(len(design))])
        rows = np.repeat(np.arange(len(design)), sides + 1)
        found = linprog(
            np.concatenate([scaled[..., GOAL].ravel(), np.full(len(design), PRICE_OF_EXCESS)]),
            A_ub=coo_array((entries.ravel(), (rows, columns.ravel()))),
            b_ub=np.maximum(-self.at_low_ends[design, row] / sizes[design, row], -2.0),
            bounds=[(0, 1)] * (count * sides) + [(0, None)] * len(design),
        )
        if not found.success:
            return self
        prices = np.maximum(-found.ineqlin.marginals, 0)
        multipliers[design, row] = prices * sizes[design, GOAL] / sizes[design, row]
        places = found.x[: count * sides].reshape(count, sides)
        return replace(self, multipliers=multipliers, places=places)


def with_best_multipliers(lists: Sequence[Candidates]) -> list[Candidates]:
    """The same lists, where each design has the multipliers and the place of its own programme."""
    if not any(lists):
        return list(lists)
    every = Candidates.joined([own for own in lists if own])
    starts = range(0, len(every), MOST_AT_ONCE)
    solved = Candidates.joined([every.at(slice(s, s + MOST_AT_ONCE)).solved() for s in starts])
    ends = np.cumsum([len(own) for own in lists]).tolist()
    return [solved.at(slice(end - len(own), end)) for own, end in zip(lists, ends, strict=True)]
