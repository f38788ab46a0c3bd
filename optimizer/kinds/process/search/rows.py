"""The goal and the limits as rows: linear figures of a design that must not be too high."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from optimizer.core.arrays import Bools, Floats
from optimizer.core.goal import Limit, LinearGoal, complement
from optimizer.kinds.process.evaluation.flow import ENDLESS, SCRAP
from optimizer.kinds.process.evaluation.metrics import linear_forms
from optimizer.kinds.process.setting import Setting

GOAL = 0
MARGIN = 2e-12
"""Every term is lowered by this share of its size, which outweighs rounding along a long chain."""

# What bounds a chance of punctual delivery from above, or its complement from below.
_IGNORING_THE_DEADLINE = {
    ("on_time", False): complement("p_scrap"),
    ("clean_on_time", False): "p_clean",
    (complement("on_time"), True): "p_scrap",
    (complement("clean_on_time"), True): complement("p_clean"),
}


@dataclass(frozen=True)
class Rows:
    """Row 0 is the goal. The last row keeps out endless loops. No row overstates its figure."""

    delivered: Floats
    """(row, state)"""
    amounts: Floats
    """(row, amount)"""
    variance: Floats
    """(row,): weights of a floor under the variance of time."""
    fixed: Floats
    offsets: Floats
    ceilings: Floats
    blind: Bools
    """Rows of which nothing is known until the evaluator has seen a whole design."""
    exact: bool
    """Whether each row is its figure, and not only a bound on it."""

    @property
    def floors(self) -> Floats:
        """The least that the rest of the process can add per item, if `unbounded` is false."""
        return np.minimum(self.delivered.min(axis=1), self.amounts[:, SCRAP])

    @property
    def unbounded(self) -> Bools:
        """Rows that fall as an item spends more."""
        return np.any(self.amounts[:, ENDLESS + 1 :] < 0, axis=1)


def rows_of(setting: Setting, goal: LinearGoal, limits: Sequence[Limit]) -> Rows:
    forms = linear_forms(setting)
    sums: list[Mapping[str, float]] = [goal.terms, *({limit.key: limit.sign} for limit in limits)]
    count = len(sums) + 1
    delivered = np.zeros((count, setting.states.count))
    amounts = np.zeros((count, len(forms["time"].amounts)))
    variance, fixed, offsets = np.zeros((3, count))
    blind = np.zeros(count, dtype=bool)
    for row, terms in enumerate(sums):
        for key, exact_weight in terms.items():
            weight = exact_weight - MARGIN * abs(exact_weight)
            form = forms.get(_IGNORING_THE_DEADLINE.get((key, weight > 0), key))
            if form is not None:
                delivered[row] += weight * form.delivered
                amounts[row] += weight * form.amounts
                fixed[row] += weight * form.fixed
            elif key == "time_variance":
                variance[row], blind[row] = max(weight, 0), weight < 0
            else:
                offsets[row] += min(weight, 0)
    amounts[-1, ENDLESS] = 1
    ceilings = np.array([0.0, *(limit.ceiling for limit in limits), 0.0])
    exact = all(key in forms for terms in sums for key in terms)
    return Rows(delivered, amounts, variance, fixed, offsets, ceilings, blind, exact)
