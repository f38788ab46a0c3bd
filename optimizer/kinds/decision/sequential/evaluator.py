"""The designs of a sequential decision as stopping rules, and their outcomes."""

from functools import cached_property
from typing import Any

import numpy as np

from optimizer.core.arrays import Floats
from optimizer.core.choices import Design
from optimizer.core.clock import Clock
from optimizer.formulas.thresholds import confusion, least_loss_thresholds
from optimizer.kinds.decision.evaluator import SignalEvaluator, VerdictOutcome
from optimizer.kinds.decision.sequential.stopping import (
    RunningMean,
    StoppingRule,
    never_stopping,
    sample_stops,
    stopping_chances,
)
from optimizer.kinds.decision.spec import Signal

REMEMBERED_RULES = 64
"""A search, the final evaluation and the remarks all ask for the outcome of the same rule."""


def zone_names(readings: int) -> list[str]:
    """The choices that hold the zones of a rule which takes at most this many readings."""
    return [f"after_{count}" for count in range(1, readings)]


class SequentialEvaluator(SignalEvaluator):
    """Scores a number of readings, the zones after each, and the thresholds after the last."""

    def __init__(self, signal: Signal) -> None:
        super().__init__(signal)
        assert signal.readings is not None
        self.interval = signal.readings.interval
        self.running = RunningMean(self.means, float(self.deviation(self.interval)))
        self.times: Floats = self.interval * np.arange(1.0, signal.readings.max + 1)
        """[reading]: when it ends."""
        self.delays = self.delay_loss(self.times, self.means)
        """[reading]: the loss by delay of stopping after it."""
        self._outcomes: dict[bytes, VerdictOutcome] = {}

    def rule_of(self, design: Design) -> StoppingRule:
        """The rule of a design. Where that gives no zones, the operator goes on."""
        if not design["readings"]:
            return []
        go_on = never_stopping(len(self.names))
        rule = [np.array(design.get(name, go_on)) for name in zone_names(design["readings"])]
        return [*rule, np.repeat([design[name] for name in self.threshold_names], 2)]

    def design_of(self, rule: StoppingRule) -> Design:
        """The design of a rule that takes at least one reading."""
        design: Design = {"readings": len(rule)}
        for name, edges in zip(zone_names(len(rule)), rule[:-1], strict=True):
            design[name] = edges.tolist()
        return design | dict(zip(self.threshold_names, rule[-1][::2].tolist(), strict=True))

    def bayes_thresholds(self, readings: int) -> Floats:
        """The thresholds of least risk after this many readings."""
        return least_loss_thresholds(self.means, self.running.spread(readings), self.weighted_loss)

    @cached_property
    def fixed_time_risks(self) -> Floats:
        """[reading]: the least risk of always stopping after it."""
        deviations = self.deviation(self.times)
        thresholds = least_loss_thresholds(self.means, deviations, self.weighted_loss)
        losses = confusion(thresholds, self.means, deviations) * self.weighted_loss
        return losses.sum(axis=(1, 2)) + self.delays

    @property
    def best_fixed_count(self) -> int:
        """The number of readings of least risk, for an operator who never stops early."""
        return int(self.fixed_time_risks.argmin()) + 1

    def outcome(self, design: Design, clock: Clock | None = None) -> VerdictOutcome:
        """What a design leads to. With a clock, raises OutOfTimeError once that expires."""
        rule = self.rule_of(design)
        key = np.array(rule, dtype=float).tobytes()
        outcome = self._outcomes.pop(key, None)
        if outcome is None:
            outcome = self._summed(stopping_chances(self.running, rule, clock or Clock()))
        self._outcomes[key] = outcome
        if len(self._outcomes) > REMEMBERED_RULES:
            del self._outcomes[next(iter(self._outcomes))]
        return outcome

    def sample(self, design: Design, items: int, rng: np.random.Generator) -> VerdictOutcome:
        return self._summed(sample_stops(self.running, self.rule_of(design), items, rng))

    def values(self, design: Design, outcome: VerdictOutcome) -> dict[str, Any]:
        fixed_time_risk = float(self.fixed_time_risks.min())
        return super().values(design, outcome) | {"fixed_time_risk": fixed_time_risk}

    def _summed(self, stops: Floats) -> VerdictOutcome:
        """The outcome of these chances of stopping, by state, reading and verdict."""
        readings = stops.shape[1]
        verdicts = np.minimum(stops.sum(axis=1), 1)
        if not readings:
            verdicts[:, self.verdict_without_looking] = 1
        by_reading = stops.sum(axis=2)
        times = by_reading @ self.times[:readings]
        return VerdictOutcome(verdicts, times, by_reading @ self.delays[:readings])
