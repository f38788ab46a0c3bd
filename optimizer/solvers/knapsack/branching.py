"""Splitting a knapsack in two, where a few large groups make its Lagrangian bound weak.

The relaxation may mix two items of a group. If those lie far apart, no solution comes near the
bound, and the small groups have vastly many combinations in between. So that group's items are
divided between two branches, and each gets multipliers of its own (Land and Doig 1960). Every
solution lies in exactly one branch, however the group and its division were chosen.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from optimizer.core.arrays import Bools, Floats, Ints
from optimizer.core.clock import Clock
from optimizer.solvers.knapsack.bounds import LagrangianBounds, nearby_multipliers
from optimizer.solvers.knapsack.lagrangian import solve_dual
from optimizer.solvers.knapsack.model import ItemGroups, Knapsack

COMPARED_GROUPS = 20
"""So many groups, those that are cheapest to change, show what is usual."""


@dataclass(frozen=True)
class KnapsackBranch:
    """The solutions that have only some of the items."""

    is_allowed: Bools
    """By item. Each group has at least one."""
    multipliers: Floats
    """By constraint: the best ones for these items."""
    picks: Ints | None
    """A solution that the dual came across."""

    @classmethod
    def of(cls, knapsack: Knapsack, is_allowed: Bools, clock: Clock) -> Self:
        """Solve the dual of the allowed items."""
        items = np.flatnonzero(is_allowed)
        groups = ItemGroups(np.bincount(knapsack.groups.owners[items]))
        uses = knapsack.uses[:, items]
        dual = solve_dual(groups, knapsack.costs[items], uses, knapsack.capacities, clock)
        if dual.picks is None:
            return cls(is_allowed, dual.multipliers, None)
        picks = items[groups.starts + dual.picks] - knapsack.groups.starts
        return cls(is_allowed, dual.multipliers, picks)

    def bounds(self, knapsack: Knapsack) -> LagrangianBounds:
        """They take far more memory than the branch, and so are not kept with it."""
        return LagrangianBounds(knapsack, nearby_multipliers(self.multipliers), self.is_allowed)


def halves(bounds: LagrangianBounds, is_allowed: Bools, far: float) -> list[Bools]:
    """The allowed items of two branches, or none if the relaxation mixes no items far apart.

    They must be `far` times as far apart as is usual for the two cheapest items of a group.
    """
    knapsack = bounds.knapsack
    groups = knapsack.groups
    multipliers = bounds.multipliers[0]
    reduced_costs = bounds.reduced_costs[0].copy()
    firsts = groups.cheapest(reduced_costs)
    reduced_costs[firsts] = np.inf
    seconds = groups.cheapest(reduced_costs)
    # A basic solution mixes in no more groups than there are constraints that bind.
    most_mixed = np.count_nonzero(multipliers)
    ranked = np.argsort(reduced_costs[seconds], kind="stable")[: most_mixed + COMPARED_GROUPS]
    ranked = ranked[np.isfinite(reduced_costs[seconds[ranked]])]
    if not most_mixed or not len(ranked):
        return []
    priced_uses = knapsack.uses.T * multipliers
    distances = np.abs(priced_uses[firsts[ranked]] - priced_uses[seconds[ranked]]).sum(axis=1)
    furthest = distances[:most_mixed].argmax()
    if not distances[furthest] > far * np.median(distances):
        return []
    group = ranked[furthest]
    items = groups.items_of(group)
    to_first = np.abs(priced_uses[items] - priced_uses[firsts[group]]).sum(axis=1)
    to_second = np.abs(priced_uses[items] - priced_uses[seconds[group]]).sum(axis=1)
    is_near_first = to_first < to_second
    near_first = is_allowed.copy()
    near_first[items[~is_near_first]] = False
    near_second = is_allowed.copy()
    near_second[items[is_near_first]] = False
    return [near_first, near_second]
