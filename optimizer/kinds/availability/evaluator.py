"""Availability with exponential uptimes and repairs, for numbers or for arrays of them.

After Chepiha 2023: the factor exp(competence - 1) shortens uptime and lengthens repair.
"""

from typing import Any

import numpy as np

from optimizer.core.goal import Values, complement
from optimizer.kinds.availability.spec import AvailabilitySpec


def evaluate(spec: AvailabilitySpec, competence: Any) -> Values:
    """Every metric. None falls as the competence rises, which the solver relies on."""
    factor = np.exp(competence - 1.0)
    uptime, repair = spec.uptime * factor, spec.repair_time / factor
    up, down = uptime / (uptime + repair), repair / (uptime + repair)
    values = {
        "availability": up,
        complement("availability"): down,
        "competence": competence,
        "factor": factor,
    }
    if (today := spec.current.get("competence")) is not None:
        down_today = spec.repair_time / (spec.repair_time + spec.uptime * np.exp(2 * (today - 1.0)))
        values["gain"] = up * down_today * -np.expm1(2 * (today - competence)) + 0.0
    if spec.horizon is not None:
        start = 1.0 if spec.starts_working is None else spec.starts_working
        for name, (kept, lost) in _memory(spec.horizon, uptime, repair).items():
            values[name] = start * kept + up * lost
            values[complement(name)] = (1 - start) * kept + down * lost
    return values


def _memory(horizon: Any, uptime: Any, repair: Any) -> dict[str, tuple[Any, Any]]:
    """For each transient metric, the weights of the starting state and of the steady state."""
    with np.errstate(all="ignore"):
        decay = np.where(horizon > 0, np.divide(horizon, uptime) + np.divide(horizon, repair), 0.0)
        lost = -np.expm1(-decay)
        # 1 - lost / decay cancels for a short horizon, where its series does not.
        series = np.zeros_like(decay)
        for term in range(13, 1, -1):
            series = decay / term * (1 - series)
        short = decay < 0.1
        kept_on_average = np.where(short, 1 - series, lost / decay)
        lost_on_average = np.where(short, series, 1 - kept_on_average)
    return {
        "availability_at_horizon": (np.exp(-decay), lost),
        "mean_availability": (kept_on_average, lost_on_average),
    }
