"""Metrics, the goal and the limits, with the tolerances that make "optimal" mean one thing."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from optimizer.core.errors import UnsupportedError
from optimizer.core.numbers import one_minus

GAP = 1e-9
"""A design is optimal if no other is better by more than this share. See `Request.gap`."""
TOLERANCE = 1e-12
"""A limit holds within this share."""

Values = Mapping[str, Any]
"""Each metric of a design, and the `complement` of each probability. Numbers, or arrays of them."""


def complement(metric: str) -> str:
    """The key in `Values` of one minus a probability. Evaluators compute it directly."""
    return f"\0not {metric}"


@dataclass(frozen=True)
class Metric:
    probability: bool = False
    better: Literal["lower", "higher"] = "lower"
    detail: bool = False
    """Whether tables for people leave it out unless it is asked for. It may be costly to read."""


AMOUNT = Metric()
BENEFIT = Metric(better="higher")
FAILURE = Metric(probability=True)
SUCCESS = Metric(probability=True, better="higher")


@dataclass(frozen=True)
class LinearGoal:
    """A sum of `Values` to minimise. The goal's own value is `offset + sign * sum`."""

    terms: Mapping[str, float]
    sign: float = 1.0
    offset: float = 0.0

    def total(self, values: Values) -> Any:
        with np.errstate(invalid="ignore"):  # Infinite metrics may cancel.
            return sum((weight * values[key] for key, weight in self.terms.items()), 0.0)

    def size(self, values: Values) -> Any:
        """The sum of the terms' sizes, on which the rounding of the total depends."""
        return sum((abs(weight * values[key]) for key, weight in self.terms.items()), 0.0)

    def objective(self, total: float) -> float:
        return self.offset + self.sign * total


@dataclass(frozen=True)
class Goal:
    weights: Mapping[str, float]
    """The weight of each of the kind's own metrics; none is 0."""
    maximize: bool = False
    probability: bool = False
    """Whether the goal is a single probability, so that its complement can stand in for it."""
    by_name: Mapping[str, float] | None = None
    """The weights before named sums were expanded, if the goal has any."""

    @property
    def written(self) -> Mapping[str, float]:
        """The weight of each metric, as the user names them."""
        return self.weights if self.by_name is None else self.by_name

    def value(self, values: Values) -> Any:
        return LinearGoal(self.weights).total(values)

    def rank(self, values: Values) -> Any:
        """A number that is lower for a better design, and keeps its digits near 0 and near 1."""
        if not self.probability:
            return self.linear().total(values)
        (bad,), (good,) = self.linear().terms, self.linear(mostly_bad=True).terms
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            return np.divide(values[bad], values[good])

    def linear(self, mostly_bad: bool = False) -> LinearGoal:
        """The goal as a sum to minimise.

        A probability becomes the chance of the unwanted outcome. If even the best design has that
        above one half, only the chance of the wanted outcome has the digits: ask for `mostly_bad`.
        """
        sign = -1.0 if self.maximize else 1.0
        if self.probability:
            ((metric, weight),) = self.weights.items()
            if (sign * weight < 0) != mostly_bad:
                return LinearGoal({complement(metric): -sign * weight}, sign, weight)
        return LinearGoal({name: sign * weight for name, weight in self.weights.items()}, sign)

    def linear_near(self, values: Values) -> LinearGoal:
        """The form of `linear` that has the digits for designs like this one."""
        return self.linear(mostly_bad=self.probability and bool(self.rank(values) > 1))

    def __str__(self) -> str:
        terms = (name if w == 1 else f"{w:g} × {name}" for name, w in self.written.items())
        return " + ".join(terms).replace("+ -", "- ") or "0"


@dataclass(frozen=True)
class Limit:
    """One side of a limit. It holds if the sum of its `terms` is at most its `ceiling`."""

    metric: str
    side: Literal["max", "min"]
    bound: float
    probability: bool = False
    weights: tuple[tuple[str, float], ...] | None = None
    """If `metric` is a named sum: each of the kind's own metrics in it, with its weight."""

    @property
    def is_sum(self) -> bool:
        return self.weights is not None

    @property
    def metrics(self) -> tuple[str, ...]:
        """The kind's own metrics that the limit reads."""
        return tuple(self.terms) if self.is_sum else (self.metric,)

    @property
    def sides(self) -> Mapping[str, str]:
        """For each of those, the side from which the limit presses on it."""
        if not self.is_sum:
            return {self.metric: self.side}
        return {name: "max" if weight > 0 else "min" for name, weight in self.terms.items()}

    @property
    def terms(self) -> Mapping[str, float]:
        """The signed weight of each key of `Values` in the sum that the limit caps."""
        if self.weights is None:
            return {self.key: self.sign}
        return {name: self.sign * weight for name, weight in self.weights}

    @property
    def eased_terms(self) -> Mapping[str, float]:
        """The terms for a search over metrics that are never negative, safe against its rounding.

        Where terms cancel, the ceiling's share of the level may be less than their rounding. Half
        of the tolerance that `holds` gives them is then taken off each weight.
        """
        terms = self.terms
        if len(set(self.sides.values())) < 2:
            return terms
        return {key: weight - TOLERANCE / 2 * abs(weight) for key, weight in terms.items()}

    @property
    def key(self) -> str:
        """The one key of `terms`. So that no method misreads a sum, it is refused here."""
        if self.is_sum:
            raise self.refusal("is on a sum of metrics", "Limit its terms one by one.")
        return complement(self.metric) if self._by_complement else self.metric

    @property
    def sign(self) -> float:
        return 1.0 if (self.side == "max") != self._by_complement else -1.0

    @property
    def level(self) -> float:
        """The bound on the sum of the terms, without the tolerance."""
        return self.sign * (one_minus(self.bound) if self._by_complement else self.bound)

    @property
    def ceiling(self) -> float:
        return self.level + TOLERANCE * abs(self.level)

    @property
    def _by_complement(self) -> bool:
        return self.probability and self.bound > 0.5

    def total(self, values: Values) -> Any:
        """The sum of the terms."""
        return LinearGoal(self.terms).total(values)

    def holds(self, values: Values) -> Any:
        total = self.total(values)
        if not self.is_sum:
            return total <= self.ceiling
        with np.errstate(invalid="ignore"):
            return (total <= self.ceiling) | (total - self._rounding(values) <= self.level)

    def _rounding(self, values: Values) -> Any:
        """Terms may cancel, so the tolerance of a sum is also a share of their sizes."""
        return TOLERANCE * LinearGoal(self.terms).size(values) if self.is_sum else 0.0

    def slack(self, values: Values) -> float:
        """The room that is left: negative if the limit is broken."""
        room = float(self.level - self.total(values))
        tolerance = max(TOLERANCE * abs(self.level), self._rounding(values))
        return 0.0 if abs(room) <= tolerance < math.inf and self.holds(values) else room

    def refusal(self, reason: str, remedy: str) -> UnsupportedError:
        """The error of a method that cannot take this limit."""
        return UnsupportedError(
            f"The limit {self} {reason}, which this method cannot take. {remedy}"
        )

    def __str__(self) -> str:
        return f"{self.metric} {'≤' if self.side == 'max' else '≥'} {self.bound:.15g}"


def relative_gap(goal: Goal, values: Values, bound: float) -> float | None:
    """How much better than this design the best one may be, as a share; None if unbounded."""
    scale = abs(goal.linear_near(values).total(values))
    distance = abs(float(goal.value(values)) - bound)
    if distance == 0:
        return 0.0
    return distance / scale if scale > 0 and math.isfinite(distance) else None


def unproved_gap(goal: Goal, values: Values, bound: float) -> float | None:
    """`relative_gap` as a result without a proof shows it.

    None if that is unbounded, or if the bound cannot be told from the design: 0 is for a proof.
    """
    linear = goal.linear_near(values)
    total = float(linear.total(values))
    least = linear.sign * (bound - linear.offset)
    if linear.offset:
        # A bound near 1 has lost the last digits of its complement, so assume the worst of them.
        lost = math.ulp(bound)
        least = max(least - lost, 0.0) if total > 0 else least - lost
    distance = total - least
    return distance / abs(total) if total and 0 < distance < math.inf else None
