"""The metrics of a process. Most are linear in the final state and in the totals."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from optimizer.core.arrays import Floats
from optimizer.core.goal import AMOUNT, FAILURE, SUCCESS, Metric, complement
from optimizer.core.problem import Problem
from optimizer.kinds.process.choices import DesignSpace
from optimizer.kinds.process.evaluation.flow import COST, FIRST_RESOURCE, SCRAP, TIME
from optimizer.kinds.process.evaluation.operators import times
from optimizer.kinds.process.evaluation.time_metrics import (
    BY_DEADLINE,
    needs_distribution,
    percentiles_of,
)
from optimizer.kinds.process.evaluation.work import by_rates
from optimizer.kinds.process.setting import Setting, stack
from optimizer.kinds.process.spec import Defect, ProcessSpec

BUILT_IN = {
    "damage": AMOUNT,
    "time": AMOUNT,
    "time_variance": AMOUNT,
    "cost": AMOUNT,
    "fixed_cost": AMOUNT,
    "total_cost": AMOUNT,
    "on_time": SUCCESS,
    "clean_on_time": SUCCESS,
    "p_clean": SUCCESS,
    "p_defective": FAILURE,
    "p_scrap": FAILURE,
}
COSTS = ("cost", "fixed_cost", "total_cost")
"""The only metrics that can be negative. The proofs take every other one to be at least 0."""


def asked_metrics(problem: Problem[ProcessSpec]) -> set[str]:
    """The metrics in the goal and the limits."""
    return {*(problem.goal.weights if problem.goal else ()), *problem.spec.limits}


def asks_deadline(problem: Problem[ProcessSpec]) -> bool:
    """Whether the goal or a limit needs the distribution of time."""
    return any(map(needs_distribution, asked_metrics(problem)))


def metrics_of(space: DesignSpace) -> dict[str, Metric]:
    """The metrics that this process has, in the order in which they are shown."""
    spec = space.spec
    metrics = dict(BUILT_IN)
    if spec.volume is None:
        del metrics["total_cost"]
    if spec.deadline is None:
        for name in BY_DEADLINE:
            del metrics[name]
    metrics |= dict.fromkeys(percentiles_of(spec), AMOUNT)
    by_type = {f"p_defect.{name}": FAILURE for name in spec.defects}
    return metrics | dict.fromkeys(space.resources, AMOUNT) | by_type


@dataclass(frozen=True)
class LinearForm:
    """A metric as non-negative weights on the delivered states, the amounts and the fixed cost."""

    delivered: Floats
    """(..., state)"""
    amounts: Floats
    """(..., amount), in the order of `Flow.amounts`."""
    fixed: float = 0.0

    def value(self, delivered: Floats, amounts: Floats, fixed_cost: Any) -> Any:
        """The metric, from the chances of delivery by state and the expected amounts."""
        return (
            _dot(delivered, self.delivered) + _dot(amounts, self.amounts) + self.fixed * fixed_cost
        )


def _dot(values: Floats, weights: Floats) -> Any:
    if weights.ndim > 1:
        return np.sum(values * weights, axis=-1)
    return times(values, weights[:, None])[..., 0]


def linear_forms(setting: Setting) -> dict[str, LinearForm]:
    """Every linear metric and complement, by its key in `Values`."""
    return _amount_forms(setting) | _probability_forms(setting)


def _amount_forms(setting: Setting) -> dict[str, LinearForm]:
    spec = setting.spec
    resources = setting.space.resources
    unit = np.eye(FIRST_RESOURCE + len(resources))
    no_states = np.zeros(setting.states.count)
    losses = state_losses(setting)
    scrap_loss = np.asarray(setting.number(spec.scrap_loss))[..., None] * unit[SCRAP]
    forms = {
        "damage": LinearForm(losses, scrap_loss),
        "time": LinearForm(no_states, unit[TIME]),
        "cost": LinearForm(no_states, unit[COST]),
        "fixed_cost": LinearForm(no_states, np.zeros(len(unit)), fixed=1.0),
    }
    for row, name in enumerate(resources, FIRST_RESOURCE):
        forms[name] = LinearForm(no_states, unit[row])
    if spec.volume is not None:
        volume = np.asarray(setting.number(spec.volume))[..., None]
        amounts = volume * (scrap_loss + unit[COST])
        forms["total_cost"] = LinearForm(volume * losses, amounts, fixed=1.0)
    return forms


def _probability_forms(setting: Setting) -> dict[str, LinearForm]:
    """Each complement is a sum of the other cases, so that it keeps its digits near 0."""
    states = setting.states
    no_amounts = np.zeros(FIRST_RESOURCE + len(setting.space.resources))
    scrap = np.eye(1, len(no_amounts), SCRAP)[0]
    clean = states.clean_row()[0]
    deliveries = {"p_clean": clean, "p_defective": 1 - clean}
    for kind, name in enumerate(states.types):
        deliveries[f"p_defect.{name}"] = states.present[:, kind].astype(float)
    forms = {}
    for name, in_these_states in deliveries.items():
        forms[name] = LinearForm(in_these_states, no_amounts)
        forms[complement(name)] = LinearForm(1 - in_these_states, scrap)
    forms["p_scrap"] = LinearForm(np.zeros(states.count), scrap)
    forms[complement("p_scrap")] = LinearForm(np.ones(states.count), no_amounts)
    return forms


def state_losses(setting: Setting) -> Floats:
    """(..., state): the loss from delivering an item."""
    spec = setting.spec
    states = setting.states
    losses = [setting.number(d.loss if isinstance(d, Defect) else d) for d in spec.defects.values()]
    if states.combine == "lumped":
        losses.append(setting.number(spec.several_loss, sum(losses)))
    by_state = states.summed(stack(losses))
    for entry in spec.damage:
        loss = np.asarray(setting.number(entry.loss))[..., None]
        by_state = np.where(states.with_exactly(entry.defects), loss, by_state)
    return by_state


def incoming(setting: Setting) -> Floats:
    """The chances of the states at the start, (..., 1, state)."""
    states = setting.states
    if setting.spec.incoming is None:
        return states.clean_row()
    errors = stack(setting.per_type(setting.spec.incoming, states.types))
    no_fixes = np.zeros(len(states.names))
    return by_rates(setting, no_fixes, errors, lazy=False).push(states.clean_row())
