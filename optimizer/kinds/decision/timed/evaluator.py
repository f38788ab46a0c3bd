"""The outcome of holding the signal's average over a set time against thresholds.

The average is normal, so each verdict's probability is a normal integral. The entries of a design
may be arrays that broadcast, which scores many designs at once.
"""

from typing import Any, NamedTuple

import numpy as np

from optimizer.core.arrays import Floats
from optimizer.core.choices import Design
from optimizer.core.goal import complement
from optimizer.formulas.thresholds import (
    confusion,
    ideal_information,
    least_loss_thresholds,
    safest_threshold,
)
from optimizer.kinds.decision.evaluator import SignalEvaluator, VerdictOutcome
from optimizer.kinds.decision.spec import Span

_LEAST_BITS = 1e-300
"""Keeps the efficiency at 0 where even the ideal observer learns nothing."""


class Observation(NamedTuple):
    """What the operator sees under a design."""

    time: Floats
    means: Floats
    """[state]"""
    deviation: Floats
    """Of the average."""


class TimedEvaluator(SignalEvaluator):
    """Scores a time, a gap and thresholds."""

    @property
    def spans(self) -> dict[str, Span]:
        """The range of the time and of the gap, where they are choices."""
        entries = {"time": self.signal.time, "gap": self.signal.gap}
        return {name: span for name, span in entries.items() if isinstance(span, Span)}

    def observation(self, design: Design) -> Observation:
        """What the operator sees. The design needs no thresholds."""
        time = np.asarray(design.get("time", self.signal.time), float)
        means = self.means
        if "gap" in design:
            means = means[0] + np.asarray(design["gap"])[..., None] * np.arange(2)
        return Observation(time, means, self.deviation(time))

    def bayes_thresholds(self, design: Design) -> Floats:
        """The thresholds of least risk for the design's time and gap."""
        _, means, deviation = self.observation(design)
        return least_loss_thresholds(means, deviation, self.weighted_loss)

    def minimax_thresholds(self, design: Design) -> Floats:
        """The threshold of least risk in the worse of two states."""
        _, means, deviation = self.observation(design)
        return safest_threshold(means, deviation, self.loss)

    def outcome(self, design: Design) -> VerdictOutcome:
        time, means, deviation = self.observation(design)
        verdicts = confusion(self._thresholds_of(design), means, deviation)
        return VerdictOutcome(verdicts, time[..., None], self.delay_loss(time, means)[..., None])

    def sample(self, design: Design, items: int, rng: np.random.Generator) -> VerdictOutcome:
        _, means, deviation = self.observation(design)
        averages = rng.normal(means[:, None], deviation, (len(means), items))
        verdicts = np.searchsorted(self._thresholds_of(design), averages)
        counts = np.array([np.bincount(row, minlength=len(means)) for row in verdicts])
        return self.outcome(design)._replace(verdicts=counts / items)

    def values(self, design: Design, outcome: VerdictOutcome) -> dict[str, Any]:
        _, means, deviation = self.observation(design)
        values = super().values(design, outcome) | {"deviation": deviation}
        if len(self.names) != 2:
            return values
        gap = means[..., 1] - means[..., 0]
        # At a Bayes threshold, the prior odds are the ratio of the losses times that of the
        # likelihoods.
        miss_loss = self.loss[1, 0] - self.loss[1, 1]
        false_loss = self.loss[0, 1] - self.loss[0, 0]
        log_likelihood_ratio = gap * (design["threshold"] - means.mean(axis=-1)) / deviation**2
        log_odds = np.log(miss_loss) - np.log(false_loss) + log_likelihood_ratio
        values["implied_prior"] = np.exp(-np.logaddexp(0, -log_odds))
        values[complement("implied_prior")] = np.exp(-np.logaddexp(0, log_odds))
        ideal = ideal_information(gap / deviation) * self.signal.effort
        values["efficiency"] = values["information"] / np.maximum(ideal, _LEAST_BITS)
        return values

    def _thresholds_of(self, design: Design) -> Floats:
        thresholds = np.broadcast_arrays(*(design[name] for name in self.threshold_names))
        return np.stack(thresholds, axis=-1)
