"""The goal and the limits as rows: linear figures of a design that must not be too high.

Most metrics are linear in the delivered states, the expected amounts and the fixed cost. For one
that is not, a row takes something linear that is never higher. Every term is also lowered by more
than its rounding error. So no row overstates the evaluator's figure.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace

import numpy as np

from optimizer.core.arrays import Bools, Floats, Ints
from optimizer.core.goal import Limit, LinearGoal, complement
from optimizer.kinds.process.evaluation.flow import COST, ENDLESS, SCRAP, TIME
from optimizer.kinds.process.evaluation.metrics import linear_forms
from optimizer.kinds.process.setting import Setting
from optimizer.solvers.cutoff import ROUNDING, rounded_down

ENDLESS_ROW = -1
"""The last row limits the chance of an endless loop to 0."""

_IGNORING_THE_DEADLINE = {
    ("on_time", -1): complement("p_scrap"),
    ("clean_on_time", -1): "p_clean",
    (complement("on_time"), 1): "p_scrap",
    (complement("clean_on_time"), 1): complement("p_clean"),
}
"""By a key and the sign of its weight: a linear stand-in that never makes the row higher. An item
is delivered in time only if it is delivered."""
_DEADLINE_CHANCES = {key for key, _ in _IGNORING_THE_DEADLINE}


@dataclass(frozen=True)
class Rows:
    """The weights of each row. The goals come first, then the limits, and last ENDLESS_ROW."""

    delivered: Floats
    """(row, state)"""
    amounts: Floats
    """(row, amount), in the order of `Flow.amounts`."""
    fixed_cost: Floats
    """(row,), like all that follow."""
    variance: Floats
    """The weight of a lower bound on the variance of time."""
    offsets: Floats
    ceilings: Floats
    cost_margins: Floats
    fixed_cost_margins: Floats
    """Rounding a weight down lowers a cost, but raises a revenue. So each revenue is also counted
    with this weight, which is twice that rounding, and ends up lowered too."""
    is_limit: Bools
    is_exact: Bools
    """Whether the row is its figure, and not only a bound on it."""
    is_unknown: Bools
    """Whether the row bounds nothing, so that only the evaluator can judge it."""

    def __len__(self) -> int:
        return len(self.offsets)

    def at(self, rows: Ints) -> "Rows":
        """These rows, in this order. One may come more than once."""
        return replace(self, **{f.name: getattr(self, f.name)[rows] for f in fields(self)})

    def of_amounts(self, amounts: Floats, shares: Floats | None = None) -> Floats:
        """What some amounts add: (option, amount, state) to (option, row, state).

        With `shares` (slot, row, amount), the last axis spans the states of every slot.
        """
        revenues = np.minimum(amounts[:, None, COST], 0)
        margins = self.cost_margins[:, None] * revenues
        if shares is None:
            return self.amounts @ amounts + margins
        return np.concatenate(
            [weights @ amounts + margins for weights in shares * self.amounts], -1
        )

    def of_fixed_costs(self, costs: Floats) -> Floats:
        """What some fixed costs add: (option,) to (option, row)."""
        margins = np.outer(np.minimum(costs, 0), self.fixed_cost_margins)
        return np.outer(costs, self.fixed_cost) + margins

    @property
    def least_ending(self) -> Floats:
        """The least that an item adds by how it ends: delivered in any state, or scrapped."""
        return np.minimum(self.delivered.min(axis=1), self.amounts[:, SCRAP])

    @property
    def rewards_spending(self) -> Bools:
        """Which rows fall as an item takes more time, money or resources."""
        return np.any(self.amounts[:, TIME:] < 0, axis=1)


def rows_of(
    setting: Setting,
    goal: LinearGoal,
    limits: Sequence[Limit],
    second_goal: LinearGoal | None = None,
) -> Rows:
    """The rows of a goal and its limits. A Pareto front has a second goal, which becomes row 1."""
    goals = [goal] if second_goal is None else [goal, second_goal]
    sums: list[Mapping[str, float]] = [each.terms for each in goals]
    sums += [{limit.key: limit.sign} for limit in limits]
    count = len(sums) + 1
    forms = linear_forms(setting)
    rows = Rows(
        delivered=np.zeros((count, setting.states.count)),
        amounts=np.zeros((count, len(forms["time"].amounts))),
        fixed_cost=np.zeros(count),
        variance=np.zeros(count),
        offsets=np.zeros(count),
        ceilings=np.array([0.0] * len(goals) + [limit.ceiling for limit in limits] + [0.0]),
        cost_margins=np.zeros(count),
        fixed_cost_margins=np.zeros(count),
        is_limit=np.arange(count) >= len(goals),
        is_exact=np.ones(count, dtype=bool),
        is_unknown=np.zeros(count, dtype=bool),
    )
    rows.amounts[ENDLESS_ROW, ENDLESS] = 1
    for row, terms in enumerate(sums):
        for key, exact_weight in terms.items():
            weight = rounded_down(exact_weight)
            rows.is_exact[row] &= key in forms
            linear_key = _IGNORING_THE_DEADLINE.get((key, np.sign(weight)), key)
            form = forms.get(linear_key)
            if form is not None:
                fixed = form.fixed.get("fixed_cost", 0.0)
                rows.delivered[row] += weight * form.delivered
                rows.amounts[row] += weight * form.amounts
                rows.fixed_cost[row] += weight * fixed
                rows.cost_margins[row] += 2 * ROUNDING * abs(weight) * form.amounts[COST]
                rows.fixed_cost_margins[row] += 2 * ROUNDING * abs(weight) * fixed
            elif key == "time_variance" and weight > 0:
                rows.variance[row] = weight
            elif key in _DEADLINE_CHANCES:
                rows.offsets[row] += min(weight, 0)  # A chance lies between 0 and 1.
            elif weight < 0:
                rows.is_unknown[row] = True  # The figure is at least 0, but has no upper bound.
            # Any other term is left out, which is safe because it is at least 0.
    return rows
