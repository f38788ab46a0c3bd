"""Good solutions for the exact methods to start from, by a beam search. It proves nothing.

A solution's distance from the Lagrangian bound is the sum of its reduced costs, plus its unused
capacity times the multipliers. So a good one uses up every capacity almost exactly, and the bound
says little about which partial solutions can still do that. The beam estimates it instead.

Let each later group pick at random, with weights exp(-reduced cost / temperature). Their summed
uses are then nearly normal. A label is ranked by its reduced cost, plus the temperature times minus
the log-density of that normal law at the capacity which the label has left.

Unlike `solvers.local_search`, which improves a whole design through the evaluator, this builds
solutions group by group from the arrays.
"""

from dataclasses import dataclass

import numpy as np

from optimizer.core.arrays import Floats, Ints
from optimizer.core.clock import Clock
from optimizer.solvers.knapsack.bounds import LagrangianBounds
from optimizer.solvers.labels import Trail

MOST_STAGES = 60
"""The groups with the cheapest second items are searched. The others take their first."""
TEMPERATURES = (0.5, 1.0, 1.5, 2.0)
"""As multiples of the median reduced cost of those second items. Each gets a beam."""
MOST_REDUCED_COST = 10.0
"""In temperatures. A dearer item would be picked under once in 20,000 times, and is left out."""
MOST_SLACK = 1e3
"""Stands for the unused part of a capacity whose multiplier is 0, in ranges of its uses."""
NOISE = 1e-12
"""In ranges of a constraint's uses: allows for rounding, and keeps covariances invertible."""


def good_solutions(bounds: LagrangianBounds, labels: int, clock: Clock) -> list[Ints]:
    """The picks of solutions that fit the capacities, but may fall under a ban.

    Each beam makes about so many `labels`.
    """
    knapsack = bounds.knapsack
    groups = knapsack.groups
    if knapsack.terms or not bounds.multipliers[0].any():
        return []
    reduced_costs = bounds.denoised_reduced_costs()
    second_best = groups.second_least(reduced_costs)
    # The cheapest changes come last, where they serve to fill the capacities exactly.
    searched = np.argsort(second_best, kind="stable")[:MOST_STAGES][::-1]
    steps = second_best[searched]
    steps = steps[np.isfinite(steps) & (steps > 0)]
    if not len(steps):
        return []
    cheapest = groups.cheapest(reduced_costs)
    left = knapsack.capacities - knapsack.uses[:, np.delete(cheapest, searched)].sum(axis=1)
    solutions = []
    for temperature in np.multiply(TEMPERATURES, np.median(steps)).tolist():
        with np.errstate(all="ignore"):
            found = _Beam(bounds, searched, temperature).best_items(left, labels, clock)
        if found is not None:
            items = cheapest.copy()
            items[searched] = found
            solutions.append(items - groups.starts)
    return solutions


@dataclass(frozen=True)
class _LaterUse:
    """What the stages after one are expected to use, the capacity that stays unused included."""

    mean: Floats
    """By constraint."""
    covariance: Floats
    least: Floats
    """By constraint. A label with less left cannot be completed."""


class _Beam:
    """A beam search at one temperature. Each constraint is measured in the range of its uses."""

    def __init__(self, bounds: LagrangianBounds, searched: Ints, temperature: float) -> None:
        knapsack = bounds.knapsack
        ranges = np.ptp(knapsack.uses, axis=1)
        self._units = np.where(ranges > 0, ranges, 1.0)
        self._uses = knapsack.uses.T / self._units
        self._multipliers = bounds.multipliers[0] * self._units
        self._reduced_costs = bounds.reduced_costs[0]
        self._temperature = temperature
        self._stages = [self._likely(knapsack.groups.items_of(group)) for group in searched]

    def best_items(self, capacities: Floats, labels: int, clock: Clock) -> Ints | None:
        """The item that the best label takes in each stage, or None if no label gets through."""
        width = labels // sum(map(len, self._stages)) + 1
        left = (capacities / self._units)[None]
        costs = np.zeros(1)
        trail = Trail.start()
        for items, later in zip(self._stages, self._later_uses(), strict=True):
            left = (left[:, None] - self._uses[items]).reshape(-1, len(capacities))
            costs = (costs[:, None] + self._reduced_costs[items]).ravel()
            kept = np.flatnonzero((left >= later.least - NOISE).all(axis=1))
            if clock.expired() or not len(kept) or not np.isfinite(later.covariance).all():
                return None
            if len(kept) > width:
                ranks = costs[kept] + self._expected_cost(left[kept], later)
                kept = kept[np.argpartition(ranks, width)[:width]]
            left = left[kept]
            costs = costs[kept]
            parents, positions = np.divmod(kept, len(items))
            trail = trail.extended(parents, items[positions])
        best = np.argmin(costs + left @ self._multipliers)
        taken: Ints = trail.traced(np.array([best]))[0]
        return taken

    def _likely(self, items: Ints) -> Ints:
        """Those of a group's items that are worth trying, the cheapest first."""
        items = items[np.argsort(self._reduced_costs[items], kind="stable")]
        return items[self._reduced_costs[items] <= MOST_REDUCED_COST * self._temperature]

    def _later_uses(self) -> list[_LaterUse]:
        """By stage. The groups pick independently, so their means and covariances add up."""
        # Unused capacity costs its multiplier, so under the same weights it is exponential.
        slack = np.minimum(self._temperature / self._multipliers, MOST_SLACK)
        later = _LaterUse(slack, np.diag(slack**2 + NOISE), np.zeros(len(slack)))
        backwards = [later]
        for items in self._stages[:0:-1]:
            uses = self._uses[items]
            chances = np.exp(-self._reduced_costs[items] / self._temperature)
            chances /= chances.sum()
            mean = chances @ uses
            covariance = ((uses - mean).T * chances) @ (uses - mean)
            later = _LaterUse(
                later.mean + mean, later.covariance + covariance, later.least + uses.min(axis=0)
            )
            backwards.append(later)
        return backwards[::-1]

    def _expected_cost(self, left: Floats, later: _LaterUse) -> Floats:
        """For each row of capacities left: the reduced cost that using them up is likely to add."""
        deviations = np.where(self._multipliers > 0, left - later.mean, 0.0)
        precision = np.linalg.pinv(later.covariance)
        squared_distances: Floats = ((deviations @ precision) * deviations).sum(axis=1)
        return self._temperature * squared_distances / 2
