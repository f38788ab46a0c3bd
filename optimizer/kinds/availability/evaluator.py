"""Availability with exponential uptimes and repairs, for numbers or for arrays of them.

The system is a Markov chain of two states. After Chepiha 2023, the factor exp(competence - 1)
shortens uptime and lengthens repair. So a higher competence means rarer failures and quicker
repairs, and no metric falls as it rises. The search relies on that.
"""

from typing import Any

import numpy as np

from optimizer.core.goal import complement
from optimizer.kinds.availability.spec import AvailabilitySpec

TRANSIENT_METRICS = ("availability_at_horizon", "mean_availability")

SHORT_DECAY = 0.1
SERIES_TERMS = 12
"""Below this decay a closed form cancels, and this many terms of its series give every digit."""


def evaluate(spec: AvailabilitySpec, competence: Any) -> dict[str, Any]:
    """Every metric."""
    values = long_run(spec, competence)
    if spec.horizon is None:
        return values
    start = 1.0 if spec.starts_working is None else spec.starts_working
    weights = _transient_weights(spec.horizon, *mean_times(spec, values["factor"]))
    up = values["availability"]
    down = values[complement("availability")]
    for name, (of_start, of_long_run) in zip(TRANSIENT_METRICS, weights, strict=True):
        values[name] = start * of_start + up * of_long_run
        values[complement(name)] = (1 - start) * of_start + down * of_long_run
    return values


def long_run(spec: AvailabilitySpec, competence: Any) -> dict[str, Any]:
    """The metrics that need no horizon."""
    factor = np.exp(competence - 1.0)
    uptime, repair = mean_times(spec, factor)
    up = uptime / (uptime + repair)
    values = {
        "availability": up,
        complement("availability"): repair / (uptime + repair),
        "competence": competence,
        "factor": factor,
    }
    if (today := spec.current.get("competence")) is not None:
        # The difference of the two availabilities as a product, which keeps its digits.
        # Adding 0.0 avoids a negative zero.
        down_today = spec.repair_time / (spec.repair_time + spec.uptime * np.exp(2 * (today - 1.0)))
        values["gain"] = up * down_today * -np.expm1(2 * (today - competence)) + 0.0
    return values


def mean_times(spec: AvailabilitySpec, factor: Any) -> tuple[Any, Any]:
    """The mean uptime and the mean repair time, at the factor of a competence."""
    return spec.uptime * factor, spec.repair_time / factor


def _transient_weights(horizon: Any, uptime: Any, repair: Any) -> list[tuple[Any, Any]]:
    """For each transient metric, the weights of the starting state and of the long run.

    The starting state's weight decays at the sum of the rates of failure and of repair.
    """
    with np.errstate(all="ignore"):
        decay = np.where(horizon > 0, np.divide(horizon, uptime) + np.divide(horizon, repair), 0.0)
        long_run_at_end = -np.expm1(-decay)
        # The series of 1 - (1 - exp(-decay)) / decay, by Horner's rule.
        series = np.zeros_like(decay)
        for term in range(SERIES_TERMS + 1, 1, -1):
            series = decay / term * (1 - series)
        short = decay < SHORT_DECAY
        start_on_average = np.where(short, 1 - series, long_run_at_end / decay)
        long_run_on_average = np.where(short, series, 1 - start_on_average)
    return [(np.exp(-decay), long_run_at_end), (start_on_average, long_run_on_average)]
