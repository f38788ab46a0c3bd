"""The pictures of a process: its diagram, and where its damage, time and cost come from."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from optimizer.core.charts import Axis, Bars, Chart, Subject, largest
from optimizer.core.errors import Place
from optimizer.core.inputs import with_inputs
from optimizer.core.notation import chance
from optimizer.core.phrases import joined
from optimizer.kinds.process.diagram import diagram
from optimizer.kinds.process.evaluation.metrics import DELIVERED, NEVER_ENDS, OUTCOMES, state_losses
from optimizer.kinds.process.evaluator import ProcessEvaluator
from optimizer.kinds.process.explain import StepRow, step_rows
from optimizer.kinds.process.setting import Setting, type_losses
from optimizer.kinds.process.spec import (
    ProcessSpec,
    Variant,
)
from optimizer.kinds.process.time_chart import time_charts
from optimizer.kinds.process.values import Evaluated, ItemValues

LEAST_SHARE = 1e-9
"""A smaller share of a figure is rounding."""
MOST_TYPES_LEFT_OUT = 40
"""The time that goes with each defect type takes an evaluation of its own."""
EVERY_RUN = "Every run counts, also those after a reject."


def charts(evaluator: ProcessEvaluator, subject: Subject) -> Iterator[Chart]:
    """The charts of one design, the most telling first."""
    setting = evaluator.setting(subject.design.choices)
    values = evaluator.values(setting.picks)
    yield diagram(evaluator, subject)
    yield from _defects_shipped(setting.spec, subject)
    rows = step_rows(evaluator, setting)
    runs = sum(row.runs for row in rows)
    has_deadline = setting.spec.deadline is not None
    if has_deadline:
        yield from time_charts(evaluator, subject, runs)
    yield from _by_step(rows, "damage", "The damage that would go if the step added no defects.")
    yield from _damage_by_defect(values)
    yield from _by_step(rows, "time", EVERY_RUN)
    yield from _time_by_defect(setting, subject)
    yield from _by_step(rows, "cost", EVERY_RUN)
    if setting.space.is_dense and not has_deadline:
        yield from time_charts(evaluator, subject, runs)


def _by_step(rows: list[StepRow], metric: str, caption: str) -> Iterator[Chart]:
    amounts = [(row.step, [value]) for row in rows if (value := getattr(row, metric))]
    if len(amounts) > 1:
        axis = Axis(f"{metric} per item")
        yield Bars(f"{metric.capitalize()} by step", caption, axis, *largest(amounts, [metric]))


def _defects_shipped(spec: ProcessSpec, subject: Subject) -> Iterator[Chart]:
    """Among the delivered items, since scrapping more would otherwise look like fewer defects."""
    delivered = {
        name: (design.metrics, float(design._values[DELIVERED]))
        for name, design in subject.designs.items()
        if design._values[DELIVERED]
    }
    rows = [
        (defect, [metrics[f"p_defect.{defect}"] / share for metrics, share in delivered.values()])
        for defect in spec.defects
    ]
    rows = [(defect, chances) for defect, chances in rows if any(chances)]
    if len(rows) * len(delivered) < 2:
        return
    totals = [
        f"{chance(metrics['p_defective'] / share)} in the {name} design"
        for name, (metrics, share) in delivered.items()
    ]
    yield Bars(
        "Defects shipped by defect type",
        f"Of the delivered items, those with any defect are {joined(totals)}.",
        Axis("share of the delivered items", chance=True),
        *largest(rows, [*delivered]),
        words="Defects shipped, by type",
    )


def _damage_by_defect(values: Evaluated) -> Iterator[Chart]:
    is_dense = values.setting.space.is_dense
    amounts: dict[str, float] = {}
    for (share, own), (_, setting) in zip(
        values.products.values(), values.setting.products(), strict=True
    ):
        for name, damage in (_damage_by_set if is_dense else _damage_by_type)(setting, own):
            amounts[name] = amounts.get(name, 0.0) + (share * damage if share else 0.0)
    rest = float(values["damage"]) - sum(amounts.values())
    if abs(rest) > max(LEAST_SHARE * values["damage"], values.error("damage")):
        amounts["(scrap)" if is_dense or not values.setting.spec.damage else "(scrap and sets)"] = (
            rest
        )
    bars = [(name, [damage]) for name, damage in amounts.items() if damage]
    if len(bars) > 1:
        which = "just these defects" if is_dense else "this type"
        caption = f"The chance that an item leaves with {which}, times its loss."
        axis = Axis("damage per item")
        yield Bars("Damage by defect type", caption, axis, *largest(bars, ["damage"]))


def _damage_by_set(setting: Setting, values: ItemValues) -> Iterable[tuple[str, float]]:
    states = setting.states
    losses = np.zeros(states.outcome_count)
    losses[states.outcome_of] = state_losses(setting)
    names = map(" + ".join, states.outcomes)
    return zip(names, (values.value(OUTCOMES) * losses).tolist(), strict=True)


def _damage_by_type(setting: Setting, values: ItemValues) -> Iterable[tuple[str, float]]:
    losses = type_losses(setting).items()
    return ((name, loss * values.value(f"p_defect.{name}")) for name, loss in losses)


def _error_rates(spec: ProcessSpec) -> dict[Place, Any] | None:
    """Every rate at which defects arise; None if a matrix makes some, as that has no rates."""
    rates: dict[Place, Any] = {("incoming",): spec.incoming}
    for place, entry in spec.steps_and_variants().items():
        if isinstance(entry, Variant):
            if entry.matrix is not None:
                return None
            rates[*place, "errors"] = entry.errors
    return {place: rate for place, rate in rates.items() if rate is not None}


def _time_by_defect(setting: Setting, subject: Subject) -> Iterator[Chart]:
    spec = setting.spec
    time = subject.design.metrics["time"]
    error_rates = _error_rates(spec)
    too_many = not setting.space.is_dense and len(spec.defects) > MOST_TYPES_LEFT_OUT
    if error_rates is None or len(spec.defects) == 1 or too_many or not time:
        return
    savings = []
    for left_out in spec.defects:
        subject.clock.check()
        others = [name for name in spec.defects if name != left_out]
        changes = {
            place: {n: rates.get(n, 0.0) if isinstance(rates, dict) else rates for n in others}
            for place, rates in error_rates.items()
        }
        without = ProcessEvaluator(setting.space.with_spec(with_inputs(spec, changes)))
        values = without.values(setting.picks)
        saved = time - float(values["time"])
        if not values[NEVER_ENDS] and abs(saved) > max(
            LEAST_SHARE * time, 2 * values.error("time")
        ):
            savings.append((left_out, [saved]))
    if savings:
        mean = subject.labels.figure("time", time)
        caption = f"Of the mean of {mean}, what would go if the type never arose."
        axis = Axis("time per item")
        yield Bars("Time by defect type", caption, axis, *largest(savings, ["time"]))
