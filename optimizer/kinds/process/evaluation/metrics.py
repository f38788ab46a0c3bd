"""The metrics of a process. Most are linear in the final state and in the totals."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from optimizer.core.arrays import Floats
from optimizer.core.goal import AMOUNT, FAILURE, SUCCESS, Metric, complement
from optimizer.core.problem import Problem
from optimizer.kinds.process.choices import DesignSpace
from optimizer.kinds.process.evaluation.flow import COST, SCRAP, TIME
from optimizer.kinds.process.evaluation.operators import times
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
BY_DEADLINE = ("on_time", "clean_on_time")


def asked_metrics(problem: Problem[ProcessSpec]) -> set[str]:
    """The metrics in the goal and the limits."""
    return {*(problem.goal.weights if problem.goal else ()), *problem.spec.limits}


def asks_deadline(problem: Problem[ProcessSpec]) -> bool:
    """Whether the goal or a limit needs the distribution of time."""
    return not asked_metrics(problem).isdisjoint(BY_DEADLINE)


def metrics_of(space: DesignSpace) -> dict[str, Metric]:
    spec = space.spec
    absent = ["total_cost"] * (spec.volume is None) + [*BY_DEADLINE] * (spec.deadline is None)
    known = {name: metric for name, metric in BUILT_IN.items() if name not in absent}
    by_type = {f"p_defect.{name}": FAILURE for name in spec.defects}
    return known | dict.fromkeys(space.resources, AMOUNT) | by_type


@dataclass(frozen=True)
class LinearForm:
    """A metric as non-negative weights on the delivered states, the amounts and the fixed cost."""

    delivered: Floats
    amounts: Floats
    fixed: float = 0.0

    def value(self, delivered: Floats, amounts: Floats, fixed_cost: Any) -> Any:
        return (
            _dot(delivered, self.delivered) + _dot(amounts, self.amounts) + self.fixed * fixed_cost
        )


def _dot(values: Floats, weights: Floats) -> Any:
    if weights.ndim > 1:
        return np.sum(values * weights, axis=-1)
    return times(values, weights[:, None])[..., 0]


def linear_forms(setting: Setting) -> dict[str, LinearForm]:
    """Every linear metric and complement, by its key in `Values`."""
    spec, states, resources = setting.spec, setting.states, setting.space.resources
    unit = np.eye(COST + 1 + len(resources))
    no_states, no_amounts, scrap = np.zeros(states.count), 0 * unit[0], unit[SCRAP]
    losses = state_losses(setting)
    scrap_loss = np.asarray(setting.number(spec.scrap_loss))[..., None] * scrap
    forms = {
        "damage": LinearForm(losses, scrap_loss),
        "time": LinearForm(no_states, unit[TIME]),
        "cost": LinearForm(no_states, unit[COST]),
        "fixed_cost": LinearForm(no_states, no_amounts, 1.0),
    }
    forms |= {
        name: LinearForm(no_states, unit[row]) for row, name in enumerate(resources, COST + 1)
    }
    if spec.volume is not None:
        volume = np.asarray(setting.number(spec.volume))[..., None]
        forms["total_cost"] = LinearForm(volume * losses, volume * (scrap_loss + unit[COST]), 1.0)
    clean = np.eye(1, states.count)[0]
    events = {"p_clean": clean, "p_defective": 1 - clean}
    for kind, name in enumerate(states.types):
        events[f"p_defect.{name}"] = (states.levels[:, kind] > 0) * 1.0
    for name, event in events.items():
        forms[name], forms[complement(name)] = (
            LinearForm(event, no_amounts),
            LinearForm(1 - event, scrap),
        )
    forms["p_scrap"] = LinearForm(no_states, scrap)
    forms[complement("p_scrap")] = LinearForm(1 + no_states, no_amounts)
    return forms


def state_losses(setting: Setting) -> Floats:
    spec, states = setting.spec, setting.states
    losses = [setting.number(d.loss if isinstance(d, Defect) else d) for d in spec.defects.values()]
    if states.combine == "lumped":
        losses.append(setting.number(spec.several_loss, sum(losses)))
    by_state = stack(losses) @ (states.levels > 0).T
    for entry in spec.damage:
        meant = states.outcome_of == states.outcome_at(entry.defects)
        by_state = np.where(meant, np.asarray(setting.number(entry.loss))[..., None], by_state)
    return by_state


def incoming(setting: Setting) -> Floats:
    """The chances of the states at the start, (..., 1, state)."""
    states = setting.states
    clean = np.eye(1, states.count)
    if setting.spec.incoming is None:
        return clean
    chances = stack(setting.per_type(setting.spec.incoming, states.types))
    return by_rates(setting, np.zeros(len(states.names)), chances, lazy=False).push(clean)
