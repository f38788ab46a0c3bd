"""The Lagrangian bound of a series, under which the subsystems choose independently.

Risk, which is minus the logarithm of reliability, adds up along a series. With the configurations
as items, a series is therefore a multiple-choice knapsack, and `solvers.knapsack.lagrangian` gives
its multipliers. Any that are not negative give a valid bound; good ones give a tight one.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from optimizer.core.arrays import Floats
from optimizer.core.clock import Clock
from optimizer.kinds.redundancy.caps import SubsystemLimits, most_units_within
from optimizer.kinds.redundancy.configurations import Configurations
from optimizer.kinds.redundancy.standard_form import GOAL_SUM, LIMITED_SUMS, RedundancyForm
from optimizer.kinds.redundancy.structure import FAILED, WORKING, DecisionDiagram
from optimizer.solvers.cutoff import rounded_down, rounded_up
from optimizer.solvers.knapsack.lagrangian import solve_dual
from optimizer.solvers.knapsack.model import ItemGroups

TINY = 1e-300
NEARLY_CERTAIN_FAILURE = 0.999
"""A ceiling on failure above this has too few digits to become a ceiling on risk."""
LONGEST_CHORD = 0.5
"""In failure. A longer chord of the loss would understate the first risk too much."""
CHORD_OVERSHOOT = 1.01
"""The chord ends a little past the cutoff, so that designs beyond its end are clearly ruled out."""


def risk_of(works: Any, fails: Any) -> Any:
    """Minus the logarithm of a reliability, with its digits near 0 and near 1. It stays finite."""
    return np.log1p(fails / np.maximum(works, TINY))


def has_series_bound(diagram: DecisionDiagram, form: RedundancyForm) -> bool:
    """Whether `SeriesBound` applies."""
    return diagram.is_series and form.failure_weight >= 0


def item_groups(layers: Sequence[Configurations]) -> ItemGroups:
    """The subsystems as the groups of a knapsack, with their configurations as items."""
    return ItemGroups(np.array([len(layer) for layer in layers], dtype=np.intp))


def item_amounts(layers: Sequence[Configurations]) -> tuple[Floats, Floats]:
    """The sums of those items, by sum and item, and the risk of each."""
    sums = np.concatenate([layer.sums for layer in layers]).T
    works = np.concatenate([layer.works for layer in layers])
    fails = np.concatenate([layer.fails for layer in layers])
    return sums, risk_of(works, fails)


class SeriesBound:
    """A lower bound on the total of a series, from one Lagrangian cost per subsystem.

    The cost is the goal's sum, or the risk if the goal is failure alone. A goal of both is concave
    in the risk, so a chord lies below it. The chord is drawn as far as a design below the cutoff
    can fail, and designs beyond its end have a bound of their own.

    Attributes
    ----------
    sum_weights
        By sum: its weight in the Lagrangian cost. That is its multiplier, or 1 for the goal's.
    """

    def __init__(
        self, layers: Sequence[Configurations], form: RedundancyForm, cutoff: float, clock: Clock
    ) -> None:
        self._form = form
        self._layers = layers
        self._groups = item_groups(layers)
        sums, risks = item_amounts(layers)
        least_goal_sum = float(self._groups.least(sums[GOAL_SUM]).sum())
        slope, self._beyond_chord = _chord(form, least_goal_sum, cutoff)
        capacities = np.append(form.ceilings[LIMITED_SUMS], _most_risk(form))
        costs = sums[GOAL_SUM] + slope * risks
        uses = np.vstack([sums[LIMITED_SUMS], risks])
        multipliers = solve_dual(self._groups, costs, uses, capacities, clock).multipliers
        self.sum_weights = np.append(multipliers[:-1], 1.0)
        self._risk_weight = slope + multipliers[-1]
        self._costs = costs + multipliers @ uses
        self._least_costs = self._groups.least(self._costs)
        priced = multipliers > 0
        worth = multipliers[priced] * capacities[priced]
        from_each_layer = np.append(np.cumsum(self._least_costs[::-1])[::-1], 0.0)
        size = abs(worth).sum() + abs(self._least_costs).sum()
        # By layer: the least cost from there on, less the worth of the capacities.
        self._least_from = rounded_down(from_each_layer - worth.sum(), size)

    def at_root(self) -> float:
        """The bound on all designs."""
        return float(self._total(self._least_from[0]))

    def of_labels(self, layer: int, chances: Floats, sums: Floats) -> Floats:
        """The bounds on the designs that start with these labels."""
        risks = risk_of(chances[:, WORKING:].sum(axis=1), chances[:, FAILED])
        costs = sums @ self.sum_weights + self._risk_weight * risks
        bounds: Floats = self._total(costs + self._least_from[layer + 1])
        return bounds

    def core(self, size: int, cutoff: float) -> tuple[list[Configurations], float]:
        """Each subsystem's `size` cheapest configurations, and a bound on all other designs."""
        bounds = self._total(self._least_from[0] + self._groups.above_least(self._costs))
        kept = []
        left_out = math.inf
        for layer, start in zip(self._layers, self._groups.starts.tolist(), strict=True):
            items = slice(start, start + len(layer))
            order = np.argsort(self._costs[items], kind="stable")
            own = bounds[items][order]
            count = max(1, min(size, int(np.count_nonzero(own < cutoff))))
            kept.append(layer.at(order[:count]))
            left_out = min(left_out, own[count:].min(initial=math.inf))
        return kept, left_out

    def caps(self, limits: Sequence[SubsystemLimits], cutoff: float) -> list[Floats]:
        """Counts beyond which a design's priced resources alone take its bound to the cutoff.

        They hold for configurations that were never listed too, provided that all within them were:
        the unlisted then cost more than their subsystem's least, so the least costs are right.
        """
        most_reduced_cost = math.inf
        if cutoff <= self._beyond_chord:
            most_reduced_cost = max(self._cost_at(cutoff) - self._least_from[0], 0.0)
        caps = []
        for one, least in zip(limits, self._least_costs, strict=True):
            unit_costs = one.unit_sums @ self.sum_weights
            if unit_costs.min() < 0:
                caps.append(one.caps)  # One type could pay for another.
            else:
                fitting = most_units_within(rounded_up(least + most_reduced_cost), unit_costs)
                caps.append(np.minimum(one.caps, fitting))
        return caps

    def _total(self, cost: Any) -> Any:
        """A bound on the cost, as one on the total."""
        form = self._form
        if form.goal_has_resources or not form.failure_weight:
            return np.minimum(form.offset + cost, self._beyond_chord)
        return form.total_at_risk(cost)

    def _cost_at(self, total: float) -> float:
        """The inverse of `_total`."""
        form = self._form
        if form.goal_has_resources or not form.failure_weight:
            return total - form.offset
        failure = (total - form.offset) / form.failure_weight
        return -math.log1p(-failure) if failure < 1 else math.inf


def _most_risk(form: RedundancyForm) -> float:
    if form.most_failure >= NEARLY_CERTAIN_FAILURE:
        return math.inf
    return float(rounded_up(-math.log1p(-form.most_failure)))


def _chord(form: RedundancyForm, least_goal_sum: float, cutoff: float) -> tuple[float, float]:
    """The weight of risk in the cost, and the least total of designs for which it is too high."""
    weight = form.failure_weight
    if not weight:
        return 0.0, math.inf
    if not form.goal_has_resources:
        return 1.0, math.inf
    least_total = form.offset + least_goal_sum
    end = CHORD_OVERSHOOT * (cutoff - least_total) / weight
    end = max(min(end, form.most_failure, LONGEST_CHORD), TINY)
    beyond = math.inf if end >= form.most_failure else least_total + weight * end
    return weight * (end / -math.log1p(-end)), beyond
