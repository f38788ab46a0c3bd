"""The metrics of one watched signal, given how often each verdict follows in each state.

This is the Bayes risk of statistical decision theory (Wald 1950). The timed and the sequential
form each work out the `VerdictOutcome` of a design, and share all that follows from it.
"""

from abc import ABC, abstractmethod
from typing import Any, NamedTuple

import numpy as np

from optimizer.core.arrays import Floats
from optimizer.core.choices import Design
from optimizer.core.goal import AMOUNT, BENEFIT, FAILURE, Metric, complement
from optimizer.formulas.thresholds import information
from optimizer.kinds.decision.spec import Signal

SHORT_LOOK = 1e-3
"""Below this many correlation times, the variance of an average cancels, and a series serves."""

_NEEDING_PRIORS = {
    "risk": AMOUNT,
    "decision_loss": AMOUNT,
    "p_error": FAILURE,
    "information": BENEFIT,
    "risk_per_bit": AMOUNT,
    "benefit_times_bits": BENEFIT,
    "blind_risk": AMOUNT,
}
_WITHOUT_PRIORS = {
    "delay_loss": AMOUNT,
    "time": AMOUNT,
    "p_miss": FAILURE,
    "p_false": FAILURE,
    "worst_risk": AMOUNT,
}


def verdict_metrics(signal: Signal) -> dict[str, Metric]:
    """The metrics that both forms have, with the default goal first."""
    if not signal.has_priors:
        return {"worst_risk": AMOUNT} | _WITHOUT_PRIORS
    return {"risk": AMOUNT, "decision_loss": AMOUNT} | _WITHOUT_PRIORS | _NEEDING_PRIORS


def threshold_names(signal: Signal) -> tuple[str, ...]:
    """The choices that part neighbouring verdicts, in rising order."""
    return ("lower_threshold", "upper_threshold") if len(signal.states) == 3 else ("threshold",)


class VerdictOutcome(NamedTuple):
    """What a design leads to in each state. Leading axes, if any, run over designs."""

    verdicts: Floats
    """[state, verdict]: the probability of the verdict."""
    times: Floats
    """[state]: the mean time watched. A single entry stands for every state."""
    delays: Floats
    """[state]: the mean loss by delay. A single entry stands for every state."""


class SignalEvaluator(ABC):
    """A checked signal as arrays. Its states are in the order of their means."""

    def __init__(self, signal: Signal) -> None:
        self.signal = signal
        self.names = tuple(signal.states)
        self.threshold_names = threshold_names(signal)
        states = signal.states.values()
        self.means: Floats = np.array([state.mean or 0.0 for state in states])
        given = [state.prior for state in states if state.prior is not None]
        rest = (1 - sum(given)) / max(len(states) - len(given), 1)
        self.priors: Floats = np.array([state.prior or rest for state in states])
        """[state]. Equal, and of no effect on the metrics, if the model gives none."""
        self.loss: Floats = np.array(
            [[state.loss.get(verdict, 0.0) for verdict in self.names] for state in states]
        )
        """[state, verdict]"""
        self.weighted_loss: Floats = self.priors[:, None] * self.loss
        """[state, verdict]: the loss times the state's prior."""

    @abstractmethod
    def outcome(self, design: Design) -> VerdictOutcome:
        """What a design leads to."""

    @abstractmethod
    def sample(self, design: Design, items: int, rng: np.random.Generator) -> VerdictOutcome:
        """The same by Monte Carlo, from this many items in each state."""

    @property
    def verdict_without_looking(self) -> int:
        """The verdict of least risk for an operator who knows only the priors."""
        return int(self.weighted_loss.sum(axis=0).argmin())

    def deviation(self, time: Any) -> Floats:
        """The standard deviation of the signal's average over a time."""
        noise = self.signal.noise
        assert noise is not None
        if noise.intensity is not None:
            return np.sqrt(noise.intensity / time)
        assert noise.deviation is not None
        # Averaging over x correlation times leaves 2 (x - 1 + exp(-x)) / x² of the variance.
        x = np.asarray(time) / noise.correlation_time
        series = 1 - x / 3 + x**2 / 12 - x**3 / 60
        share = np.where(x < SHORT_LOOK, series, 2 * (x + np.expm1(-x)) / x**2)
        return noise.deviation * np.sqrt(share)

    def delay_loss(self, time: Any, means: Floats) -> Floats:
        """What is lost by watching for a time."""
        delay = self.signal.delay
        gaps = (np.diff(means) ** delay.gap_exponent).sum(axis=-1)
        return delay.cost * time**delay.exponent + delay.gap_cost * time * gaps

    def values(self, design: Design, outcome: VerdictOutcome) -> dict[str, Any]:
        """Every metric of a design with this outcome."""
        verdicts, times, delays = outcome
        decision_losses = (verdicts * self.loss).sum(axis=-1)
        risks = decision_losses + delays
        risk = risks @ self.priors
        bits = information(self.priors, verdicts)
        with np.errstate(over="ignore"):
            per_bit = np.divide(risk, bits, out=np.full(np.shape(risk), np.inf), where=bits > 0)
        return self._error_rates(verdicts) | {
            "risk": risk,
            "decision_loss": decision_losses @ self.priors,
            "delay_loss": self._over_states(delays),
            "time": self._over_states(times),
            "worst_risk": risks.max(axis=-1),
            "information": bits,
            "risk_per_bit": per_bit,
            "benefit_times_bits": -risk * bits,
            "blind_risk": self.weighted_loss.sum(axis=0).min(),
        }

    def _error_rates(self, verdicts: Floats) -> dict[str, Any]:
        count = len(self.names)
        normal = count - 2  # The first of two states, or the middle one of three.
        abnormal = np.arange(count) != normal
        priors_if_abnormal = self.priors[abnormal] / self.priors[abnormal].sum()
        says_abnormal = verdicts[..., abnormal].sum(axis=-1)
        says_normal = verdicts[..., normal]
        right = np.eye(count)
        return {
            "p_miss": says_normal[..., abnormal] @ priors_if_abnormal,
            complement("p_miss"): says_abnormal[..., abnormal] @ priors_if_abnormal,
            "p_false": says_abnormal[..., normal],
            complement("p_false"): says_normal[..., normal],
            "p_error": (verdicts * (1 - right)).sum(axis=-1) @ self.priors,
            complement("p_error"): (verdicts * right).sum(axis=-1) @ self.priors,
        }

    def _over_states(self, by_state: Floats) -> Floats:
        return by_state[..., 0] if by_state.shape[-1] == 1 else by_state @ self.priors
