"""An operator's information per unit of cost, against an ideal observer's."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from optimizer.core.errors import Fault, ModelError
from optimizer.core.numbers import Range
from optimizer.formulas.thresholds import ideal_information, information

LEAST_SEPARATION = 1e-6
"""Below this, the ideal observer's information is lost in rounding."""


@dataclass(frozen=True)
class Observer:
    """An operator's measured performance on one signal.

    `separation` is the gap between the two levels, in deviations of the noise. `least_cost` is
    what the ideal observer would cost.
    """

    p_normal: float
    p_false: float
    p_miss: float
    separation: float
    cost: float = 1.0
    least_cost: float = 1.0


@dataclass(frozen=True)
class Efficiency:
    """Bits, summed over the signals, and their ratios to the ideal per unit of cost.

    The `all_clear` figures count only what a verdict of normal tells, as Kuzmin et al. (1975) do.
    They can be negative or exceed the ideal, and are None if that verdict never occurs.
    """

    efficiency: float
    information: float
    ideal_information: float
    all_clear_efficiency: float | None
    all_clear_information: float | None


def efficiency(observers: Iterable[Observer]) -> Efficiency:
    """How much information an operator yields per unit of cost, relative to the ideal."""
    signals = list(observers)
    _check(signals)
    bits = 0.0
    ideal = 0.0
    all_clear_bits = []
    for signal in signals:
        priors = np.array([signal.p_normal, 1 - signal.p_normal])
        verdicts = np.array(
            [[1 - signal.p_false, signal.p_false], [signal.p_miss, 1 - signal.p_miss]]
        )
        bits += float(information(priors, verdicts))
        ideal += float(ideal_information(signal.separation))
        clear = priors * verdicts[:, 0]
        if clear.sum() > 0:
            all_clear_bits.append(_entropy(priors) - _entropy(clear / clear.sum()))
    scale = sum(s.least_cost for s in signals) / sum(s.cost for s in signals) / ideal
    if len(all_clear_bits) < len(signals):
        return Efficiency(bits * scale, bits, ideal, None, None)
    return Efficiency(bits * scale, bits, ideal, sum(all_clear_bits) * scale, sum(all_clear_bits))


def _entropy(probabilities: Iterable[float]) -> float:
    return -float(sum(share * np.log2(share) for share in probabilities if share > 0))


def _check(signals: list[Observer]) -> None:
    if not signals:
        raise ModelError("There are no observers. Give one for each watched signal.")
    ranges = dict.fromkeys(("p_normal", "p_false", "p_miss"), Range(0, 1))
    ranges |= dict.fromkeys(("cost", "least_cost"), Range(0, open_low=True))
    ranges["separation"] = Range(LEAST_SEPARATION)
    faults = [
        Fault(("observers", index, key), complaint)
        for index, signal in enumerate(signals)
        for key, allowed in ranges.items()
        if (complaint := allowed.objection(getattr(signal, key)))
    ]
    if faults:
        raise ModelError(faults)
