"""What passing a course says of an operator, for arrays of cycles and shared probabilities."""

import math
from functools import cached_property
from typing import Any

import numpy as np

from optimizer.core.arrays import Floats
from optimizer.core.goal import complement
from optimizer.core.numbers import one_minus
from optimizer.kinds.drills.spec import DrillsSpec


class Course:
    """Works with each situation's odds of incompetence, which keep their digits near 0."""

    def __init__(self, spec: DrillsSpec) -> None:
        self.spec = spec
        situations = spec.situations.values()
        self.shared = np.array([s.presented is None for s in situations])
        self.own_presented = np.array([s.presented or 0.0 for s in situations])
        self.wrongly_failed = np.array(
            [
                spec.wrongly_failed if s.wrongly_failed is None else s.wrongly_failed
                for s in situations
            ]
        )

    @cached_property
    def prior_odds(self) -> Floats:
        situations, overall = self.spec.situations.values(), self.spec.prior_readiness
        if overall is None:
            return np.array([one_minus(s.prior or 1) / (s.prior or 1) for s in situations])
        log = math.log1p(-one_minus(overall)) if overall > 0.5 else math.log(overall)
        return np.full(len(situations), math.expm1(-log / len(situations)))

    @cached_property
    def starting_odds(self) -> Floats:
        """Given only that no failure was recorded wrongly."""
        return self.prior_odds / (1 - self.wrongly_failed)

    def presented(self, shared: Any) -> Floats:
        return np.where(self.shared, np.asarray(shared)[..., None], self.own_presented)

    def odds(self, cycles: Any, shared: Any) -> Floats:
        presented, cycles = self.presented(shared), np.asarray(cycles)[..., None]
        # Past -746, the exponential is 0 as it should be for a situation that always comes.
        logs = np.log1p(-presented, out=np.full(presented.shape, -800.0), where=presented < 1)
        return self.starting_odds * np.exp(cycles * logs)

    def values(self, cycles: Any, shared: Any) -> dict[str, Any]:
        odds, presented, each = self.odds(cycles, shared), self.presented(shared), self.spec.cycle
        values = _readiness("readiness", odds) | _readiness("prior_readiness", self.prior_odds)
        values |= _readiness("ceiling", np.where(presented > 0, 0, self.starting_odds))
        for index, name in enumerate(self.spec.situations):
            values |= _readiness(f"readiness.{name}", odds[..., index : index + 1])
        drills = cycles * presented.sum(axis=-1)
        hours = cycles * each.hours + drills * each.hours_per_drill
        cost = cycles * each.cost + drills * each.cost_per_drill
        gain = values["readiness"] - values["prior_readiness"]
        before = _entropy(self.prior_odds)
        information = 1 - _entropy(odds) / before if before > 0 else 0 * gain
        values |= {"cycles": cycles, "drills": drills, "hours": hours, "cost": cost}
        values |= {"presented": shared, complement("presented"): 1 - shared}
        values |= {"gain": gain, "information": information}
        for name, spent in (("gain_per_hour", hours), ("gain_per_cost", cost)):
            values[name] = np.divide(gain, spent, out=np.zeros(np.shape(gain)), where=spent > 0)
        if system := self.spec.system:
            running = hours * (system.staff + system.spares) / system.life
            values["weighted_information"] = information * system.cost / (system.cost + running)
        return values

    def shortcut(self, cycles: int, shared: float, target: float | None) -> dict[str, float]:
        """The optimistic first-order figures of Kuzmin et al. (1975), to compare with.

        With a target, and one probability for all that is drilled at random, they include the
        cycles that reach it, and the probability that reaches it in these cycles.
        """
        presented = self.presented(shared)
        random = (presented > 0) & (presented < 1)
        ceiling = float(self.values(cycles, shared)["ceiling"])
        figures = {"readiness": ceiling / (1 + float(self.odds(cycles, shared)[random].sum()))}
        doubt = float(self.starting_odds[random].sum())
        if (
            target
            and cycles
            and len({*presented[random]}) == 1
            and 0 < ceiling / target - 1 < doubt
        ):
            log = math.log((ceiling / target - 1) / doubt)
            figures["cycles"] = log / math.log1p(-presented[random][0])
            figures["presented"] = -math.expm1(log / cycles)
        return figures


def _readiness(name: str, odds: Floats) -> dict[str, Any]:
    log = np.log1p(odds).sum(axis=-1)
    return {name: np.exp(-log), complement(name): -np.expm1(-log)}


def _entropy(odds: Floats) -> Any:
    """The summed binary entropy, in nats."""
    inverse = 1 / np.maximum(odds, 1e-300)
    return ((np.log1p(odds) + odds * np.log1p(inverse)) / (1 + odds)).sum(axis=-1)
