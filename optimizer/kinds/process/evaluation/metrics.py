"""The metrics of a process. Most are linear in the final state and in the totals."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from optimizer.core.arrays import Floats
from optimizer.core.goal import AMOUNT, FAILURE, SUCCESS, Metric, complement
from optimizer.kinds.process.choices import Layout
from optimizer.kinds.process.evaluation.flow import COST, SCRAP, TIME
from optimizer.kinds.process.evaluation.operators import times
from optimizer.kinds.process.evaluation.work import by_rates
from optimizer.kinds.process.setting import Setting, stack
from optimizer.kinds.process.spec import Defect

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


def metrics_of(layout: Layout) -> dict[str, Metric]:
    spec = layout.spec
    absent = ["total_cost"] * (spec.volume is None) + [*BY_DEADLINE] * (spec.deadline is None)
    known = {name: metric for name, metric in BUILT_IN.items() if name not in absent}
    by_type = {f"p_defect.{name}": FAILURE for name in spec.defects}
    return known | dict.fromkeys(layout.resources, AMOUNT) | by_type


@dataclass(frozen=True)
class Form:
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


def linear_forms(setting: Setting) -> dict[str, Form]:
    """Every linear metric and complement, by its key in `Values`."""
    spec, states, resources = setting.spec, setting.states, setting.layout.resources
    unit = np.eye(COST + 1 + len(resources))
    no_states, no_amounts, scrap = np.zeros(states.count), 0 * unit[0], unit[SCRAP]
    losses = state_losses(setting)
    scrap_loss = np.asarray(setting.number(spec.scrap_loss))[..., None] * scrap
    forms = {
        "damage": Form(losses, scrap_loss),
        "time": Form(no_states, unit[TIME]),
        "cost": Form(no_states, unit[COST]),
        "fixed_cost": Form(no_states, no_amounts, 1.0),
    }
    forms |= {name: Form(no_states, unit[row]) for row, name in enumerate(resources, COST + 1)}
    if spec.volume is not None:
        volume = np.asarray(setting.number(spec.volume))[..., None]
        forms["total_cost"] = Form(volume * losses, volume * (scrap_loss + unit[COST]), 1.0)
    clean = np.eye(1, states.count)[0]
    events = {"p_clean": clean, "p_defective": 1 - clean}
    for kind, name in enumerate(states.types):
        events[f"p_defect.{name}"] = (states.levels[:, kind] > 0) * 1.0
    for name, event in events.items():
        forms[name], forms[complement(name)] = Form(event, no_amounts), Form(1 - event, scrap)
    forms["p_scrap"] = Form(no_states, scrap)
    forms[complement("p_scrap")] = Form(1 + no_states, no_amounts)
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
