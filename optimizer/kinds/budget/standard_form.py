"""A goal and its limits in terms of the totals, and what a solver answers."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np

from optimizer.core.arrays import Floats, Ints
from optimizer.core.goal import GAP, Goal, Limit
from optimizer.kinds.budget.totals import MONEY, ONLY_RISK, RISK, risk_of

UNRESOLVED = 1e-270
"""A gap so small that floats cannot close it."""


@dataclass(frozen=True)
class Cap:
    """A limit as `weights @ totals <= level`. With its tolerance, it reaches to `ceiling`."""

    weights: Floats
    level: float
    ceiling: float
    limit: Limit

    @classmethod
    def of(cls, limit: Limit, failure_loss: float | None) -> Self:
        sign = 1.0 if limit.side == "max" else -1.0
        if limit.metric in MONEY:
            return cls(sign * MONEY[limit.metric], limit.level, limit.ceiling, limit)
        if limit.metric == "damage" and not failure_loss:
            return cls(np.zeros(4), limit.level, limit.ceiling, limit)
        if limit.metric == "probability":
            sign = -sign

        def risk(level: float) -> float:
            share = limit.sign * level / ((failure_loss or 1) if limit.metric == "damage" else 1)
            if limit.key == "probability":
                return float(risk_of(share, 1 - share))
            return math.inf if share >= 1 else -math.log1p(-share)

        return cls(sign * ONLY_RISK, sign * risk(limit.level), sign * risk(limit.ceiling), limit)

    def less(self, totals: Floats) -> "Cap":
        """What is left of the limit after these totals."""
        used = float(self.weights @ totals)
        return Cap(self.weights, self.level - used, self.ceiling - used, self.limit)


@dataclass(frozen=True)
class Question:
    """Make `weights @ totals + worth × probability of failure` least, within the caps."""

    weights: Floats
    caps: Sequence[Cap]
    worth: float = 0.0
    offset: float = 0.0
    """What the user's goal has on top of that sum, which matters to a relative gap."""

    @classmethod
    def of(cls, goal: Goal, limits: Sequence[Limit], failure_loss: float | None) -> Self:
        sign = -1.0 if goal.maximize else 1.0
        given = {name: sign * weight for name, weight in goal.weights.items()}
        money = sum((given.get(name, 0) * MONEY[name] for name in MONEY), np.zeros(4))
        worth = given.get("damage", 0) * (failure_loss or 0) - given.get("probability", 0)
        caps = [Cap.of(limit, failure_loss) for limit in limits]
        caps = [cap for cap in caps if cap.ceiling < math.inf]
        if money.any():
            return cls(money, caps, worth, given.get("probability", 0))
        # If the goal is the same for every design, the cheapest is as good as any.
        return cls(np.sign(worth) * ONLY_RISK if worth else MONEY["cost"], caps)

    def value(self, totals: Floats) -> Any:
        return totals @ self.weights - self.worth * np.expm1(-totals[..., RISK])

    def allows(self, totals: Floats) -> bool:
        return all(cap.weights @ totals <= cap.ceiling for cap in self.caps)

    def allowance(self, totals: Floats) -> float:
        """By how much another design may be better, if this one is to be called optimal."""
        size = abs(float(self.value(totals)) + self.offset) + 1e-5 * abs(self.offset)
        # A change of the risk is a relative change of a small probability.
        only_risk = not self.weights[:RISK].any()
        return GAP / 2 * (min(size, 1.0) if only_risk else size) + UNRESOLVED


@dataclass(frozen=True)
class Plan:
    """A design: an option for each catalogue, and money for each other subsystem."""

    totals: Floats
    picks: Ints = field(default_factory=lambda: np.empty(0, dtype=np.intp))
    hardware: Floats = field(default_factory=lambda: np.empty(0))
    training: Floats = field(default_factory=lambda: np.empty(0))
    multipliers: Floats = field(default_factory=lambda: np.empty(0))
    """Of each cap, where money has no steps."""


@dataclass(frozen=True)
class Outcome:
    plans: Sequence[Plan]
    bound: float
    """No feasible design has a lower value."""
    proved: bool


INFEASIBLE = Outcome([], math.inf, proved=True)
