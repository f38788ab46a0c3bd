"""What passing a course says of an operator, by Bayes' rule.

An operator who cannot handle a situation passes only if no cycle presents it. So each cycle
multiplies the odds of incompetence by the chance that it leaves the situation out. The work is
done in those odds, which keep their digits near 0.

`cycles` and `shared`, the model's own `presented`, may be arrays with one entry for each course.
"""

import math
from functools import cached_property
from typing import Any

import numpy as np

from optimizer.core.arrays import Bools, Floats
from optimizer.core.goal import complement
from optimizer.core.numbers import one_minus
from optimizer.kinds.drills.spec import DrillsSpec

_LOG_ZERO = -800.0
"""Stands for log 0: its exponential is 0, and 0 cycles times it is still a number."""
_LEAST_ODDS = 1e-300
"""Keeps the entropy of a certainty from dividing by 0."""


class DrillsEvaluator:
    """Scores courses of drills."""

    def __init__(self, spec: DrillsSpec) -> None:
        self.spec = spec
        situations = spec.situations.values()
        self.shared: Bools = np.array([s.presented is None for s in situations])
        """[situation]: whether it takes the model's `presented`."""
        self.own_presented: Floats = np.array([s.presented or 0.0 for s in situations])
        """[situation]: its own `presented`, where it has one."""
        self.wrongly_failed: Floats = np.array(
            [
                spec.wrongly_failed if s.wrongly_failed is None else s.wrongly_failed
                for s in situations
            ]
        )
        """[situation]"""

    @cached_property
    def prior_odds(self) -> Floats:
        """[situation]: the odds of incompetence before any drill."""
        situations = self.spec.situations.values()
        overall = self.spec.prior_readiness
        if overall is None:
            priors = [situation.prior or 1.0 for situation in situations]
            return np.array([one_minus(prior) / prior for prior in priors])
        log = math.log1p(-one_minus(overall)) if overall > 0.5 else math.log(overall)
        return np.full(len(situations), math.expm1(-log / len(situations)))

    @cached_property
    def starting_odds(self) -> Floats:
        """[situation]: the same, given only that no failure was recorded wrongly."""
        return self.prior_odds / (1 - self.wrongly_failed)

    def presented(self, shared: Any) -> Floats:
        """[course, situation]: how often a cycle presents it."""
        return np.where(self.shared, np.asarray(shared)[..., None], self.own_presented)

    def odds(self, cycles: Any, shared: Any) -> Floats:
        """[course, situation]: the odds of incompetence after a clean record."""
        presented = self.presented(shared)
        log_left_out = np.full(presented.shape, _LOG_ZERO)
        np.log1p(-presented, out=log_left_out, where=presented < 1)
        return self.starting_odds * np.exp(np.asarray(cycles)[..., None] * log_left_out)

    def values(self, cycles: Any, shared: Any) -> dict[str, Any]:
        """Every metric."""
        odds = self.odds(cycles, shared)
        presented = self.presented(shared)
        values = self._readiness_values(odds, presented) | self._effort_values(cycles, presented)
        values |= {"presented": shared, complement("presented"): 1 - shared}
        gain = values["readiness"] - values["prior_readiness"]
        values["gain"] = gain
        for name, spent in (("gain_per_hour", values["hours"]), ("gain_per_cost", values["cost"])):
            values[name] = np.divide(gain, spent, out=np.zeros(np.shape(gain)), where=spent > 0)
        before = _entropy(self.prior_odds)
        information = 1 - _entropy(odds) / before if before > 0 else np.zeros(np.shape(gain))
        values["information"] = information
        if system := self.spec.system:
            running = values["hours"] * (system.staff + system.spares) / system.life
            values["weighted_information"] = information * system.cost / (system.cost + running)
        return values

    def _readiness_values(self, odds: Floats, presented: Floats) -> dict[str, Any]:
        # Minus the log of each situation's readiness. They are independent, so these add up.
        logs = np.log1p(odds)
        odds_in_the_end = np.where(presented > 0, 0, self.starting_odds)
        totals = {
            "readiness": logs.sum(axis=-1),
            "prior_readiness": np.log1p(self.prior_odds).sum(),
            "ceiling": np.log1p(odds_in_the_end).sum(axis=-1),
        }
        values = {}
        for name, total in totals.items():
            values[name] = np.exp(-total)
            values[complement(name)] = -np.expm1(-total)
        by_situation = np.moveaxis(logs, -1, 0)
        names = [f"readiness.{name}" for name in self.spec.situations]
        values.update(zip(names, np.exp(-by_situation), strict=True))
        values.update(zip(map(complement, names), -np.expm1(-by_situation), strict=True))
        return values

    def _effort_values(self, cycles: Any, presented: Floats) -> dict[str, Any]:
        each = self.spec.cycle
        drills = cycles * presented.sum(axis=-1)
        return {
            "cycles": cycles,
            "drills": drills,
            "hours": cycles * each.hours + drills * each.hours_per_drill,
            "cost": cycles * each.cost + drills * each.cost_per_drill,
        }

    def shortcut(self, cycles: int, shared: float, target: float | None) -> dict[str, float]:
        """The optimistic first-order figures of Kuzmin et al. (1975), to compare with.

        With a target, and one probability for all that is drilled at random, they include the
        cycles that reach it, and the probability that reaches it in these cycles.
        """
        presented = self.presented(shared)
        at_random = (presented > 0) & (presented < 1)
        ceiling = float(self.values(cycles, shared)["ceiling"])
        figures = {"readiness": ceiling / (1 + float(self.odds(cycles, shared)[at_random].sum()))}
        if not target or not cycles or len(set(presented[at_random])) != 1:
            return figures
        odds_at_start = float(self.starting_odds[at_random].sum())
        odds_allowed = ceiling / target - 1
        if 0 < odds_allowed < odds_at_start:
            log = math.log(odds_allowed / odds_at_start)
            figures["cycles"] = log / math.log1p(-presented[at_random][0])
            figures["presented"] = -math.expm1(log / cycles)
        return figures


def _entropy(odds: Floats) -> Any:
    """The summed binary entropy, in nats."""
    inverse = 1 / np.maximum(odds, _LEAST_ODDS)
    return ((np.log1p(odds) + odds * np.log1p(inverse)) / (1 + odds)).sum(axis=-1)
