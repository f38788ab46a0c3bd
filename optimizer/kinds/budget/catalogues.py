"""Subsystems that are bought from catalogues, and the bound that multipliers give for them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from optimizer.core.arrays import Floats, Ints
from optimizer.kinds.budget.spec import Catalogue, Option
from optimizer.kinds.budget.standard_form import Cap, Plan
from optimizer.kinds.budget.totals import failure_of, risk_of, side_by_side

ROUNDS = 4
"""Of pricing one cap after the other. Any prices give a valid bound."""


def option_totals(option: Option) -> Floats:
    hardware = np.maximum(option.cost - option.operation - option.training, 0)
    risk = risk_of(option.probability, failure_of(option.probability))
    return side_by_side([hardware, option.operation, option.training, risk])


@dataclass(frozen=True)
class Relaxation:
    """What multipliers alone achieve."""

    multipliers: Floats
    bound: float
    plan: Plan
    """The best picks at these prices. With several caps, they may break one."""


class Options:
    """`table` has the totals by catalogue and option. Short catalogues repeat their options."""

    def __init__(self, catalogues: Sequence[Catalogue]) -> None:
        self.counts = [len(catalogue.options) for catalogue in catalogues]
        self.table = np.zeros((len(catalogues), max(self.counts, default=1), 4))
        for row, catalogue in zip(self.table, catalogues, strict=True):
            row[:] = np.resize([option_totals(o) for o in catalogue.options.values()], row.shape)

    def plan(self, picks: Ints) -> Plan:
        return Plan(self.table[np.arange(len(picks)), picks].sum(axis=0), picks)

    def relax(self, weights: Floats, caps: Sequence[Cap]) -> Relaxation:
        """The Lagrangian bound on `weights @ totals`; infinite if one cap cannot hold."""
        multipliers = np.zeros(len(caps))
        uses = np.array([cap.weights for cap in caps]).reshape(-1, 4)
        plan = self._best(weights, weights)
        if any(cap.weights @ self._best(cap.weights, weights).totals > cap.ceiling for cap in caps):
            return Relaxation(multipliers, math.inf, plan)
        for _ in range(ROUNDS if len(caps) > 1 else 1):
            for index, cap in enumerate(caps):
                multipliers[index] = 0
                multipliers[index], plan = self._price(weights + multipliers @ uses, cap)
        least = (self.table @ (weights + multipliers @ uses)).min(axis=1).sum()
        return Relaxation(multipliers, float(least - multipliers @ [c.ceiling for c in caps]), plan)

    def _best(self, prices: Floats, on_ties: Floats) -> Plan:
        return self.plan(np.lexsort((self.table @ on_ties, self.table @ prices))[:, 0])

    def _price(self, prices: Floats, cap: Cap) -> tuple[float, Plan]:
        """The price of one cap that gives the highest bound, and the plan on the side that fits."""
        over, under = self._best(prices, cap.weights), self._best(cap.weights, prices)
        if cap.weights @ over.totals <= cap.ceiling:
            return 0.0, over
        while True:
            change = under.totals - over.totals
            price = max(float(prices @ change / -(cap.weights @ change)), 0.0)
            between = self._best(prices + price * cap.weights, cap.weights)
            use = cap.weights @ between.totals
            if not cap.weights @ under.totals < use < cap.weights @ over.totals:
                return price, under
            over, under = (over, between) if use <= cap.ceiling else (between, under)
