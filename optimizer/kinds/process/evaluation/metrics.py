"""The metrics of a process. Most are linear in the final state and in the totals.

`derived` has those that are formed from others: ratios, and the figures of single products.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from optimizer.core.arrays import Floats
from optimizer.core.goal import AMOUNT, FAILURE, SUCCESS, Metric, complement
from optimizer.core.problem import Problem
from optimizer.kinds.process.choices import SCRAPPED_ITEMS, SCRAPPED_PARTS, DesignSpace
from optimizer.kinds.process.evaluation.flow import COST, FIRST_RESOURCE, SCRAP, TIME
from optimizer.kinds.process.evaluation.operators import times
from optimizer.kinds.process.evaluation.time_metrics import (
    BY_DEADLINE,
    distribution_metrics,
    percentiles_of,
)
from optimizer.kinds.process.evaluation.work import by_rates
from optimizer.kinds.process.setting import Setting, stack, type_losses
from optimizer.kinds.process.spec import Assemble, Gate, ProcessSpec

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
COSTS = ("cost", "total_cost")
"""With the `fixed_metrics`, the amounts of money: see `Catalogue.is_money`."""
DELIVERED = complement("p_scrap")
OUTCOMES = "\0outcomes"
"""In `Values`: the chance of each of `States.outcomes`, along a last axis."""
NEVER_ENDS = "\0never ends"
"""In `Values`: whether an item may loop for ever, or for too long to compute."""
FEW_STEPS = 20
"""Up to here, the time in each step is so quick to find that every model has those metrics."""


def asks_deadline(problem: Problem[ProcessSpec]) -> bool:
    """Whether the goal or a limit needs the distribution of time."""
    return problem.is_asked(*distribution_metrics(problem.spec))


def step_time(step: str) -> str:
    """The name of the metric for the time in one step."""
    return f"time.{step}"


def own_time(step: str) -> str:
    """In `linear_forms`: the time in one step, even if a resource has taken that metric's name."""
    return f"\0time in {step}"


def fixed_metrics(space: DesignSpace) -> list[str]:
    """The metrics that a design fixes, whatever happens to the items."""
    has_capital = space.has_capital and "capital" not in space.resources
    return ["fixed_cost", *["capital"] * has_capital, *space.spec.spending]


def timed_steps(space: DesignSpace) -> dict[str, str]:
    """The step of each metric `time.STEP` that this process has."""
    spec = space.spec
    is_named = any("time." in name for name in spec.named_metrics())
    if len(space.steps) > FEW_STEPS and not is_named and not is_a_line(space):
        return {}
    steps = {step_time(step): step for step in space.steps}
    return {name: step for name, step in steps.items() if name not in space.resources}


def is_a_line(space: DesignSpace) -> bool:
    """Whether a model has many defect types, or any of the main keys of a production line."""
    spec = space.spec
    if spec.takt is not None or spec.products or space.has_capital or not space.is_dense:
        return True
    return any(
        isinstance(block, Assemble) or (isinstance(block, Gate) and block.repairs == "found")
        for block in space.blocks
    )


def plain_metrics(space: DesignSpace) -> dict[str, Metric]:
    """The metrics that are no ratio and of no single product, in the order of showing them."""
    spec = space.spec
    metrics: dict[str, Metric] = {}
    for name, metric in BUILT_IN.items():
        metrics |= dict.fromkeys(fixed_metrics(space) if name == "fixed_cost" else [name], metric)
    if spec.volume is None and spec.volume_delivered is None:
        del metrics["total_cost"]
    if spec.deadline is None:
        for name in BY_DEADLINE:
            del metrics[name]
    metrics |= dict.fromkeys(percentiles_of(spec), AMOUNT)
    metrics |= dict.fromkeys(space.resources, AMOUNT)
    metrics |= {f"p_defect.{name}": FAILURE for name in spec.defects}
    return metrics | dict.fromkeys(timed_steps(space), Metric(detail=True))


@dataclass(frozen=True)
class LinearForm:
    """A metric as non-negative weights on the delivered states, the amounts and fixed metrics."""

    delivered: Floats
    """(..., state)"""
    amounts: Floats
    """(..., amount), in the order of `Flow.amounts`."""
    fixed: Mapping[str, float] = field(default_factory=dict)
    """By the name of one of `fixed_metrics`."""

    def per_item(self, delivered: Floats, amounts: Floats) -> Any:
        """All but the fixed part, from the chances of delivery and the expected amounts."""
        return _dot(delivered, self.delivered) + _dot(amounts, self.amounts)


def _dot(values: Floats, weights: Floats) -> Any:
    if weights.ndim > 1:
        return np.sum(values * weights, axis=-1)
    return times(values, weights[:, None])[..., 0]


def linear_forms(setting: Setting, steps: Sequence[str] = ()) -> dict[str, LinearForm]:
    """Every linear metric and complement of one product, by its key in `Values`.

    `steps` are the `timed_steps` of the algebra whose amounts these are to weigh.
    """
    further = [*setting.space.further_amounts, *map(own_time, steps)]
    forms = _amount_forms(setting, further) | _probability_forms(setting, len(further))
    return {step_time(step): forms[own_time(step)] for step in steps} | forms


def _amount_forms(setting: Setting, further: list[str]) -> dict[str, LinearForm]:
    spec = setting.spec
    unit = np.eye(FIRST_RESOURCE + len(further))
    no_states = np.zeros(setting.states.count)
    losses = state_losses(setting)
    rows = enumerate(further, FIRST_RESOURCE)
    forms = {name: LinearForm(no_states, unit[row]) for row, name in rows}
    if SCRAPPED_ITEMS in forms:
        scrap_loss = forms.pop(SCRAPPED_ITEMS).amounts + forms.pop(SCRAPPED_PARTS).amounts
    else:
        scrap_loss = np.asarray(setting.number(spec.scrap_loss))[..., None] * unit[SCRAP]
    forms["damage"] = LinearForm(losses, scrap_loss)
    forms["time"] = LinearForm(no_states, unit[TIME])
    forms["cost"] = LinearForm(no_states, unit[COST])
    for name in fixed_metrics(setting.space):
        forms[name] = LinearForm(no_states, np.zeros(len(unit)), {name: 1.0})
    if spec.volume is not None:
        volume = np.asarray(setting.number(spec.volume))[..., None]
        amounts = volume * (scrap_loss + unit[COST])
        forms["total_cost"] = LinearForm(volume * losses, amounts, {"fixed_cost": 1.0})
    return forms


def _probability_forms(setting: Setting, further_count: int) -> dict[str, LinearForm]:
    """Each complement is a sum of the other cases, so that it keeps its digits near 0."""
    states = setting.states
    no_amounts = np.zeros(FIRST_RESOURCE + further_count)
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
    forms[DELIVERED] = LinearForm(np.ones(states.count), no_amounts)
    return forms


def state_losses(setting: Setting) -> Floats:
    """(..., state): the loss from delivering an item."""
    spec = setting.spec
    states = setting.states
    losses = list(type_losses(setting).values())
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
