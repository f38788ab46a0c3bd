"""How the figures of one design come about: block by block, and step by step."""

from collections.abc import Iterator
from dataclasses import astuple, dataclass, fields, replace
from typing import Any

import numpy as np

from optimizer.core.arrays import Floats
from optimizer.core.errors import Place, dotted
from optimizer.core.protocol import Remarks, Share, Table
from optimizer.kinds.process.blocks import TOP, describe, parts
from optimizer.kinds.process.choices import ResolvedStep
from optimizer.kinds.process.evaluation.algebra import Algebra
from optimizer.kinds.process.evaluation.flow import ENDLESS, SCRAP, TIME, Flow
from optimizer.kinds.process.evaluation.metrics import incoming, linear_forms
from optimizer.kinds.process.evaluation.operators import LinearOperator
from optimizer.kinds.process.evaluation.variance import time_variance
from optimizer.kinds.process.evaluation.work import work
from optimizer.kinds.process.evaluator import ProcessEvaluator
from optimizer.kinds.process.setting import Setting
from optimizer.kinds.process.spec import Block, Choose, Gate
from optimizer.kinds.process.states import CLEAN

INCOMING = "(incoming)"


@dataclass(frozen=True)
class BlockRow:
    """A block on its own, for an item that comes in clean."""

    block: str
    structure: str
    p_clean: float
    time: float
    time_variance: float


@dataclass(frozen=True)
class StepRow:
    """Per item started. `damage` is what would go if the step added no defects."""

    step: str
    runs: float
    damage: float
    damage_share: float
    time: float
    time_share: float
    cost: float
    cost_share: float


def explanation(evaluator: ProcessEvaluator, setting: Setting) -> Remarks:
    """The tables of `evaluate --explain`."""
    blocks = block_rows(evaluator, setting)
    steps = step_rows(evaluator, setting)
    block_columns = [field.name for field in fields(BlockRow)]
    step_columns = [field.name.replace("_", " ") for field in fields(StepRow)]
    shown_steps = [
        [Share(value) if key.endswith("share") else value for key, value in vars(row).items()]
        for row in steps
    ]
    return Remarks(
        [
            "Each block is taken on its own, for an item that comes in clean. A step's damage is "
            "what would go if it added no defects; its time counts even where work runs in "
            "parallel."
        ],
        [
            Table("Reduction protocol", block_columns, [astuple(row) for row in blocks]),
            Table("Steps", step_columns, shown_steps),
        ],
        {"blocks": [vars(row) for row in blocks], "steps": [vars(row) for row in steps]},
    )


def used_blocks(
    setting: Setting, block: Block, place: Place = TOP
) -> Iterator[tuple[Place, Block]]:
    """The blocks of one design, from the innermost outwards."""
    for inner, part in parts(block):
        if not isinstance(block, Choose) or inner[-1] == setting.picked(block.choose):
            yield from used_blocks(setting, part, place + inner)
    yield place, block


def block_rows(evaluator: ProcessEvaluator, setting: Setting) -> list[BlockRow]:
    """One row for each block of a design."""
    timer = evaluator.timer.parallel
    algebra = Algebra(setting, timer, moments=True)
    clean = setting.states.clean_row()
    rows = []
    for place, block in used_blocks(setting, setting.spec.process):
        flow = algebra.flow(block)
        row = algebra.clean(flow)
        if isinstance(block, str):
            (variant,), _ = setting.variants(block)
            variance = setting.time_moments(variant)[1]
        else:
            with np.errstate(over="ignore", invalid="ignore"):
                variance = time_variance(setting, block, [flow], clean, timer).value
        numbers = (row.leaving[CLEAN], row.amounts[TIME], variance)
        rows.append(BlockRow(dotted(place), describe(block), *map(float, numbers)))
    return rows


def step_rows(evaluator: ProcessEvaluator, setting: Setting) -> list[StepRow]:
    """One row for each step of a design, and one for the incoming defects."""
    runs, caused = _runs_and_damage(evaluator, setting)
    if not runs:
        return []
    # (step, [damage, time, cost])
    table = np.array(
        [[caused[step], *(count * _each_run(setting, step))] for step, count in runs.items()]
    )
    totals = np.abs(table).sum(axis=0)
    shares = table / np.where(totals == 0, 1, totals)
    interleaved = np.stack([table, shares], axis=-1).reshape(len(runs), -1).tolist()
    return [StepRow(step, runs[step], *row) for step, row in zip(runs, interleaved, strict=True)]


def _runs_and_damage(
    evaluator: ProcessEvaluator, setting: Setting
) -> tuple[dict[str, float], dict[str, float]]:
    """Each step's expected runs, and the damage that would go if it added no defects.

    A backward pass gives the damage to come before each top-level block, and a forward pass the
    chances there. So leaving out a step's errors takes only its own block again.
    """
    algebra = Algebra(setting, timer=None)
    flows = [algebra.flow(block) for block in evaluator.blocks]
    damage = linear_forms(setting)["damage"]

    def before(flow: Flow, after: Floats) -> Floats:
        """The damage to come, (1, state), from that after a block."""
        scrap = 0 if flow.amounts is None else flow.amounts[SCRAP] * damage.amounts[SCRAP]
        return flow.moves.pull(after) + scrap

    to_come = [damage.delivered[None]]
    for flow in reversed(flows):
        to_come.append(before(flow, to_come[-1]))
    to_come.reverse()
    chances = incoming(setting)
    runs: dict[str, float] = {}
    caused: dict[str, float] = {}
    if setting.spec.incoming is not None:
        runs[INCOMING] = 1.0
        caused[INCOMING] = float(np.vdot(chances, to_come[0]) - to_come[0][0, CLEAN])
    for index, (block, flow) in enumerate(zip(evaluator.blocks, flows, strict=True)):
        for step in setting.space.usage([block], setting.picks)[0]:
            counted = _RunCounter(setting, step).flow(block).amounts
            assert counted is not None
            runs[step] = runs.get(step, 0.0) + float(chances[0] @ counted[TIME])
            without = before(_Flawless(setting, step).flow(block), to_come[index + 1])
            caused[step] = caused.get(step, 0.0) + float(np.vdot(chances, to_come[index] - without))
        chances = flow.moves.push(chances)
    return runs, caused


def _each_run(setting: Setting, step: str) -> Floats:
    """The mean time and the cost of one run."""
    if step not in setting.spec.steps:
        return np.zeros(2)
    (variant,), _ = setting.variants(step)
    return np.array([setting.time_moments(variant)[0], setting.number(variant.cost)])


def endless_gate(setting: Setting) -> tuple[Place, Gate] | None:
    """A gate that some item of this design never leaves."""
    for place, block in used_blocks(setting, setting.spec.process):
        if isinstance(block, Gate) and block.max_checks is None:
            amounts = _TrapCounter(setting, block).flow(setting.spec.process).amounts
            if amounts is not None and incoming(setting)[0] @ amounts[TIME] > 0:
                return place, block
    return None


class _RunCounter(Algebra):
    """Counts the runs of one step as if they were time."""

    def __init__(self, setting: Setting, step: str | None) -> None:
        super().__init__(setting, timer=None)
        self.step = step

    def spent(self, step: str, variant: ResolvedStep) -> list[Any]:
        amounts = [0.0 for _ in super().spent(step, variant)]
        if step == self.step:
            amounts[TIME] = 1.0
        return amounts


class _TrapCounter(_RunCounter):
    """Counts the items that are trapped inside one gate as if they were time."""

    def __init__(self, setting: Setting, gate: Gate) -> None:
        super().__init__(setting, None)
        self.watched = gate

    def gate(self, gate: Gate) -> Flow:
        flow = super().gate(gate)
        if gate is not self.watched or flow.amounts is None:
            return flow
        trapped = np.eye(self.amount_count)[TIME, :, None] * flow.amounts[ENDLESS]
        return replace(flow, amounts=flow.amounts + trapped)


class _Flawless(Algebra):
    """The process as it would be if one step added no defects."""

    def __init__(self, setting: Setting, step: str) -> None:
        super().__init__(setting, timer=None)
        self.step = step

    def moves(self, step: str) -> LinearOperator:
        return work(self.setting, step, self.lazy, flawless=step == self.step)
