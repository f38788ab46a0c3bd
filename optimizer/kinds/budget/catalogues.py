"""Subsystems that are bought from catalogues, as arrays and as a multiple-choice knapsack."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from optimizer.core.arrays import Floats, Ints
from optimizer.kinds.budget.spec import Catalogue, Option
from optimizer.kinds.budget.standard_form import Allocation, BudgetForm
from optimizer.kinds.budget.totals import MONEY, NOTHING, RISK, failure_of, risk_of, side_by_side
from optimizer.solvers.knapsack.model import ItemGroups, Knapsack, MonotoneTerm


class ComputedOption(Option):
    """An option that stands for a split of money. Its failure has digits that 1 - p would lose."""

    failure: float


def option_totals(option: Option) -> Floats:
    """The four totals of one option, along the last axis."""
    return _totals(*_figures(option))


def _figures(option: Option) -> tuple[float, ...]:
    failure = (
        option.failure if isinstance(option, ComputedOption) else failure_of(option.probability)
    )
    return option.cost, option.operation, option.training, option.probability, failure


def _totals(cost: Any, operation: Any, training: Any, probability: Any, failure: Any) -> Floats:
    hardware = np.maximum(cost - operation - training, 0)
    return side_by_side([hardware, operation, training, risk_of(probability, failure)])


class CatalogueTable:
    """All options of all catalogues. As a knapsack, a catalogue is a group and an option an item.

    Attributes
    ----------
    totals
        By option and total.
    """

    def __init__(self, catalogues: Sequence[Catalogue]) -> None:
        sizes = [len(catalogue.options) for catalogue in catalogues]
        self.groups = ItemGroups(np.array(sizes, dtype=np.intp))
        rows = [_figures(option) for one in catalogues for option in one.options.values()]
        self.totals = _totals(*np.array(rows).T) if rows else np.empty((0, len(NOTHING)))

    def picked(self, picks: Ints) -> Floats:
        """The totals of each picked option. `picks` has the catalogues along its last axis."""
        return self.totals[self.groups.starts + picks]

    def allocation(self, picks: Ints) -> Allocation:
        """The allocation that buys these options and nothing else."""
        return Allocation(self.picked(picks).sum(axis=0), picks)

    def picks_with_least(self, weights: Floats) -> Ints:
        """The options with the least `weights @ totals`."""
        return self.groups.cheapest(self.totals @ weights) - self.groups.starts

    def least_cost(self) -> float:
        """What the cheapest options cost together."""
        return float(self.groups.least(self.totals @ MONEY["cost"]).sum())

    def knapsack(self, form: BudgetForm) -> Knapsack:
        """The knapsack with the form's objective and constraints."""
        costs = self.totals @ form.weights
        uses = form.constraint_weights @ self.totals.T
        capacities = np.array([constraint.ceiling for constraint in form.constraints])
        terms = [self._failure_term(form.failure_weight)] if form.failure_weight else []
        return Knapsack(self.groups, costs, uses, capacities, terms)

    def _failure_term(self, weight: float) -> MonotoneTerm:
        """Weighted failure. Under a negative weight the risks change sign, so that it rises."""
        sign = math.copysign(1.0, weight)
        return MonotoneTerm(
            sign * self.totals[:, RISK], lambda total: -weight * np.expm1(-sign * total)
        )
