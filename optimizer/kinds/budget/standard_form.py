"""A budget's goal and limits in terms of the four totals, and what a solver answers.

Limits on probability and on damage are limits on the risk, so every limit is linear in the totals.
So is the goal, unless it weighs money against failure.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np

from optimizer.core.arrays import Floats, Ints
from optimizer.core.goal import Goal, Limit
from optimizer.kinds.budget.totals import MONEY, NOTHING, ONLY_RISK, RISK, risk_of
from optimizer.solvers import cutoff
from optimizer.solvers.allocation import LinearConstraint

UNRESOLVED = 1e-270
"""A gap so small that floats cannot close it."""
CANCELLATION = 1e-5
"""Where a goal's terms cancel, the gap is still a share of at least this much of its offset."""


@dataclass(frozen=True)
class BudgetLimit(LinearConstraint):
    """One of the user's limits, as a constraint on the totals."""

    limit: Limit

    @classmethod
    def of(cls, limit: Limit, failure_loss: float | None) -> Self:
        """The constraint that holds exactly when the limit does."""
        if limit.is_sum:
            return cls._of_sum(limit, failure_loss)
        if limit.metric in MONEY:
            return cls(limit.sign * MONEY[limit.metric], limit.level, limit.ceiling, limit)
        if limit.metric == "damage" and not failure_loss:
            return cls(NOTHING, limit.level, limit.ceiling, limit)
        caps_risk = (limit.side == "max") == (limit.metric == "damage")
        sign = 1.0 if caps_risk else -1.0
        level = _risk_at(limit, limit.level, failure_loss)
        ceiling = _risk_at(limit, limit.ceiling, failure_loss)
        return cls(sign * ONLY_RISK, sign * level, sign * ceiling, limit)

    @classmethod
    def _of_sum(cls, limit: Limit, failure_loss: float | None) -> Self:
        if mixes_money_and_failure(limit):
            raise limit.refusal(
                "weighs money against failure",
                "Limit them one by one, or put the sum in the goal. "
                "If all subsystems have options, use the method exhaustive.",
            )
        terms = limit.eased_terms
        if terms.keys() <= MONEY.keys():
            money = sum((w * MONEY[name] for name, w in terms.items()), NOTHING)
            return cls(money, limit.level, limit.ceiling, limit)
        # The sum is `constant + slope × failure`.
        constant = terms.get("probability", 0.0)
        slope = terms.get("damage", 0.0) * (failure_loss or 0.0) - constant
        if not slope:
            return cls(NOTHING, limit.level - constant, limit.ceiling - constant, limit)
        sign = math.copysign(1.0, slope)

        def risk_at(total: float) -> float:
            failure = (total - constant) / slope
            if failure < 0.5 or slope != -constant:
                return _risk(failure)
            probability = total / constant  # This has the digits.
            return -math.log(probability) if probability > 0 else math.inf

        level, ceiling = risk_at(limit.level), risk_at(limit.ceiling)
        return cls(sign * ONLY_RISK, sign * level, sign * ceiling, limit)

    @property
    def is_on_uses(self) -> bool:
        """Whether it limits what the money is used for, and not the whole cost or the risk."""
        return bool(np.ptp(self.weights[:RISK]))

    @property
    def name(self) -> str:
        """Its key among the multipliers in a result's details."""
        return f"{self.limit.metric}.{self.limit.side}"


def mixes_money_and_failure(limit: Limit) -> bool:
    """Whether a limit is on a sum of both, which is not linear in the totals."""
    return len({name in MONEY for name in limit.metrics}) > 1


def _risk_at(limit: Limit, level: float, failure_loss: float | None) -> float:
    """The risk at which a limit on probability or damage reaches this level."""
    value = limit.sign * level
    if limit.key == "probability":
        return float(risk_of(value, 1 - value))
    return _risk(value / failure_loss if limit.metric == "damage" and failure_loss else value)


def _risk(failure: float) -> float:
    return math.inf if failure >= 1 else -math.log1p(-failure)


@dataclass(frozen=True)
class BudgetForm:
    """Minimise `weights @ totals + failure_weight × the probability of failure`."""

    weights: Floats
    constraints: Sequence[BudgetLimit]
    gap: float
    """The relative gap that a proof may leave."""
    failure_weight: float = 0.0
    offset: float = 0.0
    """What the user's goal has on top of that sum, which matters to a relative gap."""

    @classmethod
    def of(
        cls, goal: Goal, limits: Sequence[Limit], failure_loss: float | None, gap: float
    ) -> Self:
        """A form with the same best designs as this goal under these limits."""
        sign = -1.0 if goal.maximize else 1.0
        given = {name: sign * weight for name, weight in goal.weights.items()}
        money = sum((given.get(name, 0) * MONEY[name] for name in MONEY), NOTHING)
        of_probability = given.get("probability", 0)
        failure_weight = given.get("damage", 0) * (failure_loss or 0) - of_probability
        constraints = [BudgetLimit.of(limit, failure_loss) for limit in limits]
        constraints = [one for one in constraints if one.ceiling < math.inf]
        if money.any():
            return cls(money, constraints, gap, failure_weight, offset=of_probability)
        if failure_weight:
            # The risk orders designs as their failure does, and is a sum.
            return cls(np.sign(failure_weight) * ONLY_RISK, constraints, gap)
        # The goal is the same for every design, so the cheapest is as good as any.
        return cls(MONEY["cost"], constraints, gap)

    @property
    def constraint_weights(self) -> Floats:
        """By constraint and total."""
        rows = [constraint.weights for constraint in self.constraints]
        return np.array(rows).reshape(len(rows), len(self.weights))

    def value(self, totals: Floats) -> Any:
        """The objective of totals that lie along the last axis."""
        return totals @ self.weights - self.failure_weight * np.expm1(-totals[..., RISK])

    def allows(self, totals: Floats) -> bool:
        """Whether these totals meet every constraint."""
        return all(constraint.holds(totals) for constraint in self.constraints)

    def allowance(self, totals: Floats) -> float:
        """By how much another design may be better, if this one is to be called optimal."""
        scale = abs(float(self.value(totals)) + self.offset) + CANCELLATION * abs(self.offset)
        if not self.weights[:RISK].any():
            # A step in a large risk changes the small probability by that share of itself.
            scale = min(scale, 1.0)
        return cutoff.allowance(scale, self.gap) + UNRESOLVED

    def cutoff(self, incumbent: "Allocation | None") -> float:
        """The objective that a design must get under to matter."""
        if incumbent is None:
            return math.inf
        return float(self.value(incumbent.totals)) - self.allowance(incumbent.totals)


@dataclass(frozen=True)
class Allocation:
    """A design as arrays: an option for each catalogue, and money for each other subsystem."""

    totals: Floats
    picks: Ints = field(default_factory=lambda: np.empty(0, dtype=np.intp))
    """By catalogue: the position of its option."""
    hardware: Floats = field(default_factory=lambda: np.empty(0))
    """By continuous subsystem, as is `training`."""
    training: Floats = field(default_factory=lambda: np.empty(0))
    multipliers: Floats = field(default_factory=lambda: np.empty(0))
    """By constraint, if any subsystem is continuous."""


@dataclass(frozen=True)
class BudgetSolution:
    """What a solver found for a `BudgetForm`."""

    allocations: Sequence[Allocation]
    """Feasible ones, the best first."""
    bound: float
    """No feasible design has a lower objective."""
    proved: bool


INFEASIBLE = BudgetSolution([], math.inf, proved=True)

Reporter = Callable[[Allocation | None, float], None]
"""Hears of a solver's progress: its best allocation, and its bound on the objective."""


def report_nothing(best: Allocation | None, bound: float) -> None:
    """The reporter of a subproblem, whose objective is not the user's goal."""
