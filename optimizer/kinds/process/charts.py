"""The pictures of a process: its diagram, and where its damage, time and cost come from."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from optimizer.core import charts as drawn
from optimizer.core.charts import Axis, Bars, Chart, DiagramBox, Subject, largest
from optimizer.core.errors import Place
from optimizer.core.inputs import with_inputs
from optimizer.kinds.process.blocks import in_sequence, needed, walk
from optimizer.kinds.process.evaluation.metrics import NEVER_ENDS, OUTCOMES, state_losses
from optimizer.kinds.process.evaluator import ProcessEvaluator
from optimizer.kinds.process.explain import StepRow, step_rows
from optimizer.kinds.process.setting import Setting, type_losses
from optimizer.kinds.process.spec import (
    AnyOrder,
    Assemble,
    Block,
    Branch,
    Gate,
    Parallel,
    ProcessSpec,
    Repeat,
    Route,
    Variant,
)
from optimizer.kinds.process.time_chart import time_charts
from optimizer.kinds.process.values import Evaluated, ItemValues

MOST_BLOCKS = 50
"""A diagram with more could not be read."""
LEAST_SHARE = 1e-9
"""A smaller share of a figure is rounding."""
MOST_TYPES_LEFT_OUT = 40
"""The time that goes with each defect type takes an evaluation of its own."""
EVERY_RUN = "Every run counts, also those after a reject."


def charts(evaluator: ProcessEvaluator, subject: Subject) -> Iterator[Chart]:
    """The charts of one design, the most telling first."""
    setting = evaluator.setting(subject.design.choices)
    values = evaluator.values(setting.picks)
    yield _diagram(values, subject)
    rows = step_rows(evaluator, setting)
    yield from _by_step(rows, "damage", "The damage that would go if the step added no defects.")
    yield from _damage_by_defect(values)
    yield from _by_step(rows, "time", EVERY_RUN)
    yield from _time_by_defect(setting, subject)
    yield from _by_step(rows, "cost", EVERY_RUN)
    if setting.space.is_dense:
        yield from time_charts(evaluator, subject, sum(row.runs for row in rows))


def _by_step(rows: list[StepRow], metric: str, caption: str) -> Iterator[Chart]:
    amounts = [(row.step, [value]) for row in rows if (value := getattr(row, metric))]
    if len(amounts) > 1:
        axis = Axis(f"{metric} per item")
        yield Bars(f"{metric.capitalize()} by step", caption, axis, *largest(amounts, [metric]))


def _diagram(values: Evaluated, subject: Subject) -> Chart:
    blocks = in_sequence(values.setting.spec.process)
    sizes = np.cumsum([sum(1 for _ in walk(block)) for block in blocks])
    shown = max(int(np.searchsorted(sizes, MOST_BLOCKS, side="right")), 1)
    parts = [_part(values, block) for block in blocks[:shown]]
    if len(blocks) > shown:
        parts.append(DiagramBox(f"{len(blocks) - shown:,} more blocks", shape="note"))
    caption = "Work is a box, and a check has pointed sides. Rejected items take the dashed way."
    if subject.design.choices:
        caption += f" A tick marks each {subject.name} variant."
    return drawn.Blocks("The process", caption, drawn.Row(parts))


def _part(values: Evaluated, block: Block | None) -> drawn.Part:
    match block:
        case None | list():
            return drawn.Row([_part(values, part) for part in block or ()])
        case str():
            return _box(values, block)
        case Gate():
            return _gate(values, block)
        case Repeat():
            vote = f", {needed(block)} must be right" if block.need else ""
            return drawn.Frame(
                f"{block.repeat:,} times{vote}", _voters(block, _part(values, block.do))
            )
        case Branch():
            shares = (_per_cent(values.setting, arm.probability) for arm in block.branch)
            arms = (_part(values, arm.do) for arm in block.branch)
            return drawn.Stack(list(zip(shares, arms, strict=True)))
        case Parallel():
            first = ", first to end" if block.wait == "first" else ""
            copies = drawn.Stack([("", _part(values, copy)) for copy in block.parallel])
            return drawn.Frame(
                f"at once{first}, {needed(block)} must be right", _voters(block, copies)
            )
        case Assemble():
            lines = [_part(values, line) for line in block.assemble]
            if len(lines) == 1:
                (title,) = block.feeder_titles or ["a part"]
                return drawn.Frame(f"{title}, made again if it is scrapped", lines[0])
            titles = block.feeder_titles or [f"part {n}" for n in range(1, len(lines) + 1)]
            parts = drawn.Stack([("", frame) for frame in map(drawn.Frame, titles, lines)])
            return drawn.Frame("assembled from all of these", parts)
        case Route():
            ways = [("pass", _part(values, block.pass_)), ("fail", _part(values, block.fail))]
            return drawn.Row([_box(values, block.test, check=True), drawn.Stack(ways)])
    assert not isinstance(block, AnyOrder)  # `ordering` has made slots of it.
    option = values.setting.picked(block.choose)
    return drawn.Frame(f"{block.choose}: ✓ {option}", _part(values, block.options[option]))


def _voters(block: Repeat | Parallel, copies: drawn.Part) -> drawn.Part:
    return drawn.Frame(f"{block.dependence} dependence", copies) if block.dependence else copies


def _per_cent(setting: Setting, share: Any) -> str:
    """A share, or its range where it differs between the products."""
    shares = [own.number(share) for _, own in setting.products()]
    return " to ".join(dict.fromkeys(f"{100 * end(shares):.4g}%" for end in (min, max)))


def _box(values: Evaluated, step: str, *lines: str, check: bool = False) -> DiagramBox:
    choice = values.setting.space.step_choice.get(step)
    pick = values.setting.picked(choice) if choice else None
    if (copies := values.copies[step]) > 1:
        lines += (f"{copies:,.0f} copies",)
    return DiagramBox(step, lines, "check" if check else "work", pick)


def _gate(values: Evaluated, gate: Gate) -> drawn.Part:
    notes = [] if gate.sample is None else [f"{_per_cent(values.setting, gate.sample)} of items"]
    body = _part(values, gate.do)
    check = _box(values, gate.check, *notes, check=True)
    if not gate.retries:
        if gate.scraps:
            return drawn.Loop(body, check, "reject", DiagramBox("scrap", shape="end"), "out")
        return drawn.Loop(body, check, "reject, and pass", drawn.Row([]), "onwards")
    rework = _part(values, gate.rework)
    if not gate.recheck:
        again = [_part(values, gate.do)] if gate.on_reject == "redo" else []
        return drawn.Loop(body, check, gate.on_reject, drawn.Row([rework, *again]), "onwards")
    cap = f", {gate.when_exhausted} after {gate.max_checks:,} checks" if gate.max_checks else ""
    back_to_body = gate.on_reject == "redo"
    return drawn.Loop(
        body, check, gate.on_reject + cap, rework, "body" if back_to_body else "check"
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
        caption = f"Of the mean time of {time:,.4g}, what would go if the type never arose."
        axis = Axis("time per item")
        yield Bars("Time by defect type", caption, axis, *largest(savings, ["time"]))
