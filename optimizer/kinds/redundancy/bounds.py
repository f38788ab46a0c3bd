"""The least total that a partial design can end with: the highest of several valid bounds.

They are the least sums of the later subsystems, the staircases of surrogate constraints, and in a
series the Lagrangian bound.
"""

from collections.abc import Sequence

import numpy as np

from optimizer.core.arrays import Floats
from optimizer.core.clock import Clock
from optimizer.kinds.redundancy.configurations import Configurations
from optimizer.kinds.redundancy.lagrangian import SeriesBound, item_amounts, item_groups
from optimizer.kinds.redundancy.staircases import SurrogateBound
from optimizer.kinds.redundancy.standard_form import GOAL_SUM, LIMITED_SUMS
from optimizer.kinds.redundancy.structure import FAILED, UNDECIDED
from optimizer.kinds.redundancy.task import RedundancyTask
from optimizer.solvers.cutoff import rounded_up
from optimizer.solvers.knapsack.lagrangian import solve_dual


class DiagramBounds:
    """The bounds of one pass. They are finer the more passes came before.

    Attributes
    ----------
    most_sums
        By layer and sum: the most that a label may have, if the later layers are to fit.
    """

    def __init__(
        self,
        task: RedundancyTask,
        layers: Sequence[Configurations],
        series: SeriesBound | None,
        earlier_passes: int,
        clock: Clock,
    ) -> None:
        self._form = form = task.form
        self._series = series
        ceilings = form.ceilings_under(task.cutoff())
        least = np.array([layer.sums.min(axis=0) for layer in layers])
        self._least_after = np.zeros_like(least)
        self._least_after[:-1] = np.cumsum(least[:0:-1], axis=0)[::-1]
        self.most_sums = rounded_up(ceilings - self._least_after, self._least_after)
        steps = task.params.first_steps * task.params.refining**earlier_passes

        def surrogate(weights: Floats) -> SurrogateBound:
            return SurrogateBound(task.diagram, layers, weights, ceilings, steps, clock)

        self._on_failure = []
        self._on_goal_sum = None
        if form.less_failure_helps:
            each_too = earlier_passes > 0
            weights = _surrogate_weights(layers, ceilings, series, each_too, clock)
            self._on_failure = [surrogate(row) for row in weights]
            if form.goal_has_resources:
                self._on_goal_sum = surrogate(np.eye(len(ceilings))[GOAL_SUM])

    def of_labels(self, layer: int, chances: Floats, sums: Floats) -> Floats:
        """The bound of each label; infinite if it cannot meet the limits."""
        failure = chances[:, FAILED]
        for surrogate in self._on_failure:
            failure = np.maximum(failure, surrogate.least_failure(layer, chances, sums))
        feasible = (failure <= self._form.most_failure) & (failure < np.inf)
        chances = chances[feasible]
        sums = sums[feasible]
        to_come = self._least_to_come(layer, chances, failure[feasible])
        least = self._form.offset + sums[:, GOAL_SUM] + to_come
        if self._series is not None:
            least = np.maximum(least, self._series.of_labels(layer, chances, sums))
        bounds = np.full(len(feasible), np.inf)
        bounds[feasible] = least
        return bounds

    def _least_to_come(self, layer: int, chances: Floats, least_failure: Floats) -> Floats:
        """The least that the later layers add to the goal's sum, plus the weighted failure."""
        weight = self._form.failure_weight
        most_failure = self._form.most_failure
        if weight >= 0:
            loss = weight * least_failure
        else:
            # Failure is wanted, and all that has not yet succeeded may still fail.
            loss = weight * (chances[:, FAILED] + chances[:, UNDECIDED:].sum(axis=1))
        apart: Floats = self._least_after[layer, GOAL_SUM] + loss
        if self._on_goal_sum is None:
            return apart
        if weight > 0:
            joint = self._on_goal_sum.least_spending_and_loss(layer, chances, most_failure, weight)
        else:
            joint = self._on_goal_sum.least_spending(layer, chances, most_failure) + loss
        return np.maximum(apart, joint)


def _surrogate_weights(
    layers: Sequence[Configurations],
    ceilings: Floats,
    series: SeriesBound | None,
    each_too: bool,
    clock: Clock,
) -> list[Floats]:
    """The weights of the surrogate constraints: all ceilings together, and perhaps each alone."""
    limited = np.isfinite(ceilings)
    each_alone = list(np.eye(len(ceilings))[LIMITED_SUMS])
    if not limited.any():
        # With no ceiling at all, a staircase still knows the least failure.
        return [np.zeros(len(ceilings))]
    if limited.sum() == 1:
        return each_alone
    if series is not None:
        together = np.where(limited, series.sum_weights, 0.0)
    else:
        # Any weights are valid, and those of the same subsystems in series are a fair guess.
        sums, risks = item_amounts(layers)
        together = solve_dual(item_groups(layers), risks, sums, ceilings, clock).multipliers
    return [together, *each_alone] if each_too else [together]
