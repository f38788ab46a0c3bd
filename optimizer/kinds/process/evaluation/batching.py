"""The flows of many blocks at once. Blocks of one shape share each array operation."""

from collections.abc import Callable, Hashable, Sequence
from typing import Any

import numpy as np

from optimizer.kinds.process.choices import DesignSpace, ResolvedStep
from optimizer.kinds.process.evaluation import work
from optimizer.kinds.process.evaluation.algebra import Algebra
from optimizer.kinds.process.evaluation.flow import Flow
from optimizer.kinds.process.evaluation.operators import (
    IDENTITY,
    ZERO,
    Dense,
    Diagonal,
    LinearOperator,
)
from optimizer.kinds.process.setting import Setting
from optimizer.kinds.process.spec import Block, Gate

CELLS_AT_ONCE = 1 << 17


def flows_of(
    blocks: Sequence[Block], settings: Sequence[Setting], algebra: Callable[[Setting], Algebra]
) -> list[Flow]:
    """The flow of each block under its own setting."""
    groups: dict[Hashable, list[tuple[int, list[str]]]] = {}
    for index, (block, setting) in enumerate(zip(blocks, settings, strict=True)):
        steps: list[str] = []
        shape = _shape(setting.space, block, steps)
        sizes = tuple(np.shape(setting.variants(step)[1]) for step in steps)
        groups.setdefault(index if shape is None else (shape, sizes), []).append((index, steps))
    flows: dict[int, Flow] = {}
    for members in groups.values():
        first, steps = members[0]
        options = max((np.size(settings[first].variants(step)[1]) for step in steps), default=1)
        count = max(1, CELLS_AT_ONCE // (options * settings[first].states.count ** 2))
        for start in range(0, len(members), count):
            some = members[start : start + count]
            leader = some[0][0]
            if len(some) == 1:
                flows[leader] = algebra(settings[leader]).flow(blocks[leader])
                continue
            together = _SideBySide([(settings[index], own) for index, own in some])
            flow = algebra(together).flow(blocks[leader])
            flows |= {index: _member(flow, at) for at, (index, _) in enumerate(some)}
    return [flows[index] for index in range(len(blocks))]


def _shape(space: DesignSpace, block: Block | None, steps: list[str]) -> Hashable | None:
    """What a block is apart from its steps, which are collected. None if it must stand alone."""
    if block is None:
        return ()
    if isinstance(block, str):
        if block not in steps:
            steps.append(block)
        written_out = any(
            f.matrix is not None or f.passes is not None for f in space.resolved(block)
        )
        alone = space.has_arrays or space.states.count > work.MOST_DENSE_STATES
        return None if alone or written_out or space.factors_of_step(block) else steps.index(block)
    if isinstance(block, list):
        inner = [_shape(space, part, steps) for part in block]
        return None if None in inner else ("list", *inner)
    if isinstance(block, Gate) and not space.factors_of(block.sample):
        inner = [_shape(space, part, steps) for part in (block.do, block.check, block.rework)]
        how = (block.on_reject, block.recheck, block.max_checks, block.when_exhausted)
        return None if None in inner else (*how, block.sees_own, block.sample, *inner)
    return None


class _SideBySide(Setting):
    """Each step of the first block stands for that step of all blocks, along a leading axis."""

    def __init__(self, members: Sequence[tuple[Setting, list[str]]]) -> None:
        first, names = members[0]
        super().__init__(first.space, {})
        self._variants: dict[str, tuple[list[ResolvedStep], Any]] = {}
        axes = max(np.ndim(first.variants(name)[1]) for name in names)
        for slot, name in enumerate(names):
            figures: list[ResolvedStep] = []
            picks = []
            for setting, steps in members:
                own, pick = setting.variants(steps[slot])
                picks.append(pick + len(figures))
                figures += own
            stacked = np.array(picks)
            padding = (1,) * (axes + 1 - stacked.ndim)
            self._variants[name] = (
                figures,
                stacked.reshape(len(picks), *padding, *stacked.shape[1:]),
            )

    def variants(self, step: str) -> tuple[list[ResolvedStep], Any]:
        return self._variants[step]


def _member(flow: Flow, at: int) -> Flow:
    def part(operator: LinearOperator) -> LinearOperator:
        if operator is IDENTITY or operator is ZERO:
            return operator
        if isinstance(operator, Diagonal):
            return Diagonal(operator.entries[at]) if operator.entries.ndim > 1 else operator
        assert isinstance(operator, Dense)
        return Dense(operator.matrix[at])

    amounts, squares = (None if a is None else a[at] for a in (flow.amounts, flow.squares))
    return Flow(flow.size, part(flow.moves), amounts, part(flow.timed), squares)
