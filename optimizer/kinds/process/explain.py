"""How the figures of one design come about: block by block, and step by step."""

from collections.abc import Iterator
from dataclasses import astuple, dataclass, fields, replace
from typing import Any

import numpy as np

from optimizer.core.errors import Place, dotted
from optimizer.core.protocol import Remarks, Share, Table
from optimizer.kinds.process.blocks import TOP, describe, parts
from optimizer.kinds.process.choices import ResolvedStep
from optimizer.kinds.process.evaluation.algebra import Algebra
from optimizer.kinds.process.evaluation.evaluator import ProcessEvaluator
from optimizer.kinds.process.evaluation.flow import ENDLESS, SCRAP, TIME, Flow
from optimizer.kinds.process.evaluation.metrics import incoming, linear_forms
from optimizer.kinds.process.evaluation.operators import LinearOperator
from optimizer.kinds.process.evaluation.work import work
from optimizer.kinds.process.setting import Setting
from optimizer.kinds.process.spec import Block, Choose, Gate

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
    blocks, steps = block_rows(evaluator, setting), step_rows(evaluator, setting)
    block_keys, step_keys = ([field.name for field in fields(row)] for row in (BlockRow, StepRow))
    shown = [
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
            Table("Reduction protocol", block_keys, [astuple(row) for row in blocks]),
            Table("Steps", [key.replace("_", " ") for key in step_keys], shown),
        ],
        {"blocks": [vars(row) for row in blocks], "steps": [vars(row) for row in steps]},
    )


def used_blocks(
    setting: Setting, block: Block, place: Place = TOP
) -> Iterator[tuple[Place, Block]]:
    """The blocks of one design, from the innermost outwards."""
    for inner, part in parts(block):
        if not isinstance(block, Choose) or (
            inner[-1] == setting.space.choices[block.choose][setting.picks[block.choose]]
        ):
            yield from used_blocks(setting, part, place + inner)
    yield place, block


def block_rows(evaluator: ProcessEvaluator, setting: Setting) -> list[BlockRow]:
    algebra = Algebra(setting, evaluator.timer.parallel, moments=True)
    rows = []
    for place, block in used_blocks(setting, setting.spec.process):
        row = algebra.clean(algebra.flow(block))
        mean = float(row.amounts[TIME])
        variance = float(row.square) - mean * mean
        variance = variance if variance > 1e-14 * row.square else 0.0
        rows.append(BlockRow(dotted(place), describe(block), float(row.leaving[0]), mean, variance))
    return rows


def step_rows(evaluator: ProcessEvaluator, setting: Setting) -> list[StepRow]:
    algebra = Algebra(setting, timer=None)
    flows = [algebra.flow(block) for block in evaluator.blocks]
    damage = linear_forms(setting)["damage"]

    def ahead(flow: Any, after: Any) -> Any:
        """The damage to come, by state, before a block."""
        scrap = 0 if flow.amounts is None else flow.amounts[SCRAP] * damage.amounts[SCRAP]
        return flow.moves.pull(after) + scrap

    to_come = [damage.delivered[None]]
    for flow in reversed(flows):
        to_come.append(ahead(flow, to_come[-1]))
    to_come.reverse()
    chances = incoming(setting)
    runs: dict[str, float] = {}
    caused: dict[str, float] = {}
    if setting.spec.incoming is not None:
        runs[INCOMING], caused[INCOMING] = (
            1.0,
            float(np.vdot(chances, to_come[0]) - to_come[0][0, 0]),
        )
    for index, (block, flow) in enumerate(zip(evaluator.blocks, flows, strict=True)):
        for step in setting.space.usage([block], setting.picks)[0]:
            counted = _Counting(setting, step).flow(block).amounts
            assert counted is not None
            runs[step] = runs.get(step, 0.0) + float(chances[0] @ counted[TIME])
            without = ahead(_Flawless(setting, step).flow(block), to_come[index + 1])
            caused[step] = caused.get(step, 0.0) + float(np.vdot(chances, to_come[index] - without))
        chances = flow.moves.push(chances)
    table = np.array(
        [[caused[step], *(count * _each_run(setting, step))] for step, count in runs.items()]
    )
    totals = np.abs(table).sum(axis=0) if runs else 0
    shares = table / np.where(totals == 0, 1, totals)
    return [
        StepRow(step, runs[step], *map(float, np.stack([values, share], axis=1).ravel()))
        for step, values, share in zip(runs, table, shares, strict=True)
    ]


def _each_run(setting: Setting, step: str) -> Any:
    if step not in setting.spec.steps:
        return np.zeros(2)
    (figures,), _ = setting.variants(step)
    return np.array([setting.time_moments(figures)[0], setting.number(figures.cost)])


def endless_gate(setting: Setting) -> tuple[Place, Gate] | None:
    """A gate that some item of this design never leaves."""
    for place, block in used_blocks(setting, setting.spec.process):
        if isinstance(block, Gate) and block.max_checks is None:
            # Only this gate's trap is on the books, and only as far as items get there.
            amounts = _Trapping(setting, block).flow(setting.spec.process).amounts
            if amounts is not None and incoming(setting)[0] @ amounts[TIME] > 0:
                return place, block
    return None


class _Counting(Algebra):
    """Counts the runs of one step as if they were time."""

    def __init__(self, setting: Setting, step: str | None) -> None:
        super().__init__(setting, timer=None)
        self.step = step

    def spent(self, step: str, figures: ResolvedStep) -> list[Any]:
        return [float(row == TIME and step == self.step) for row in range(self.amount_count + 1)]


class _Trapping(_Counting):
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
    def __init__(self, setting: Setting, step: str) -> None:
        super().__init__(setting, timer=None)
        self.step = step

    def moves(self, step: str) -> LinearOperator:
        return work(self.setting, step, self.lazy, flawless=step == self.step)
