"""A checked signal as arrays, and the metrics that follow from a table of verdicts."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from optimizer.core.arrays import Floats
from optimizer.core.goal import AMOUNT, BENEFIT, FAILURE, Metric, complement
from optimizer.formulas.thresholds import information
from optimizer.kinds.decision.spec import Delay, Noise, Signal

WITH_PRIORS = {
    "risk": AMOUNT,
    "decision_loss": AMOUNT,
    "p_error": FAILURE,
    "information": BENEFIT,
    "risk_per_bit": AMOUNT,
    "benefit_times_bits": BENEFIT,
    "blind_risk": AMOUNT,
}
ALWAYS = {
    "delay_loss": AMOUNT,
    "time": AMOUNT,
    "p_miss": FAILURE,
    "p_false": FAILURE,
    "worst_risk": AMOUNT,
}


def verdict_metrics(signal: Signal) -> dict[str, Metric]:
    if all(state.prior is None for state in signal.states.values()):
        return {"worst_risk": AMOUNT} | ALWAYS
    return {"risk": AMOUNT, "decision_loss": AMOUNT} | ALWAYS | WITH_PRIORS


def threshold_names(signal: Signal) -> tuple[str, ...]:
    return ("lower_threshold", "upper_threshold") if len(signal.states) == 3 else ("threshold",)


@dataclass(frozen=True)
class Situation:
    names: tuple[str, ...]
    means: Floats
    priors: Floats
    """Equal, and of no effect on the metrics, if the model gives none."""
    loss: Floats
    noise: Noise
    delay: Delay

    @classmethod
    def of(cls, signal: Signal) -> Self:
        assert signal.noise is not None
        states = signal.states.values()
        given = [state.prior for state in states if state.prior is not None]
        rest = (1 - sum(given)) / max(len(states) - len(given), 1)
        return cls(
            tuple(signal.states),
            np.array([state.mean or 0.0 for state in states]),
            np.array([state.prior or rest for state in states]),
            np.array([[state.loss.get(name, 0.0) for name in signal.states] for state in states]),
            signal.noise,
            signal.delay,
        )

    @property
    def normal(self) -> int:
        """The index of the state in which nothing should be done."""
        return len(self.names) - 2

    @property
    def weighted_loss(self) -> Floats:
        return self.priors[:, None] * self.loss

    def deviation(self, time: Any) -> Floats:
        """The standard deviation of the signal's average over a time."""
        noise = self.noise
        if noise.intensity is not None:
            return np.sqrt(noise.intensity / time)
        assert noise.deviation is not None
        spans = np.asarray(time) / noise.correlation_time
        series = 1 - spans / 3 + spans**2 / 12 - spans**3 / 60
        share = np.where(spans < 1e-3, series, 2 * (spans + np.expm1(-spans)) / spans**2)
        return noise.deviation * np.sqrt(share)

    def delay_loss(self, time: Any, means: Floats) -> Floats:
        delay = self.delay
        coarseness = (np.diff(means) ** delay.gap_exponent).sum(axis=-1)
        return delay.cost * time**delay.exponent + delay.gap_cost * time * coarseness

    def values(self, verdicts: Floats, times: Floats, delays: Floats) -> dict[str, Any]:
        """The metrics, from each state's verdicts, mean time and mean loss by delay."""
        priors, normal = self.priors, self.normal
        alarming = np.arange(len(priors)) != normal
        faults = priors[alarming] / priors[alarming].sum()
        alarms, calm = verdicts[..., alarming].sum(axis=-1), verdicts[..., normal]
        right = np.eye(len(priors))
        by_state = (verdicts * self.loss).sum(axis=-1)
        risk = (by_state + delays) @ priors
        bits = information(priors, verdicts)
        with np.errstate(over="ignore"):
            per_bit = np.divide(risk, bits, out=np.full(np.shape(risk), np.inf), where=bits > 0)
        return {
            "risk": risk,
            "decision_loss": by_state @ priors,
            "delay_loss": self._mean(delays),
            "time": self._mean(times),
            "p_miss": calm[..., alarming] @ faults,
            complement("p_miss"): alarms[..., alarming] @ faults,
            "p_false": alarms[..., normal],
            complement("p_false"): calm[..., normal],
            "p_error": (verdicts * (1 - right)).sum(axis=-1) @ priors,
            complement("p_error"): (verdicts * right).sum(axis=-1) @ priors,
            "worst_risk": (by_state + delays).max(axis=-1),
            "information": bits,
            "risk_per_bit": per_bit,
            "benefit_times_bits": -risk * bits,
            "blind_risk": self.weighted_loss.sum(axis=0).min(),
        }

    def _mean(self, by_state: Floats) -> Floats:
        """A last axis of length 1 holds what is the same in every state."""
        return by_state[..., 0] if by_state.shape[-1] == 1 else by_state @ self.priors
