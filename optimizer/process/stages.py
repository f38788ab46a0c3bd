"""A process as a chain of stages, each with a matrix for every combination of its choices."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from optimizer.core.arrays import Floats, Ints
from optimizer.core.choices import UNUSED
from optimizer.process.algebra import Algebra, ParallelTimer
from optimizer.process.flow import Flow
from optimizer.process.layout import Layout
from optimizer.process.setting import Setting, grid
from optimizer.process.spec import Block


@dataclass(frozen=True)
class Stage:
    """Some blocks in sequence. Each option is one way to make the choices in them."""

    names: tuple[str, ...]
    picks: Ints
    """(option, choice): the positions of `names`, or UNUSED where an option does not use one."""
    flow: Flow
    """Its arrays have the options as their leading axis, or none if they are alike in all."""
    steps: Mapping[str, Any]
    """For each step, whether the stage uses it: True, or an array by option."""
    setting: Setting
    """The options as picks, for such figures as `fixed_cost`."""

    def matrices(self) -> Floats:
        """(option, state on entry, state on leaving)"""
        size = self.flow.size
        return np.broadcast_to(self.flow.moves.dense(size), (len(self.picks), size, size))

    def amounts(self, count: int) -> Floats:
        """(option, amount, state on entry), for `count` amounts in the order of `Flow.amounts`."""
        amounts = 0.0 if self.flow.amounts is None else self.flow.amounts
        return np.broadcast_to(amounts, (len(self.picks), count, self.flow.size))


def option_count(layout: Layout, names: Sequence[str], fixed: Mapping[str, int]) -> int:
    """How many combinations building a stage with these choices goes through."""
    return math.prod(len(layout.choices[name]) for name in names if name not in fixed)


def stage_of(
    layout: Layout,
    block: Block,
    fixed: Mapping[str, int],
    timer: ParallelTimer | None,
    moments: bool = False,
) -> Stage:
    """A block with all its options, given the positions of some choices.

    `timer` is `Evaluator.timer.parallel`. Without it, the time of parallel work is wrong.
    """
    names = tuple(name for name in layout.choices_in(block) if name not in fixed)
    open_picks = grid(layout, names)
    count = option_count(layout, names, fixed)
    picks = np.array([open_picks[name] for name in names], dtype=np.intp).reshape(-1, count).T
    if layout.forks:
        _, used = layout.usage([block], {**fixed, **open_picks})
        for column, name in enumerate(names):
            if name not in layout.spec.factors:
                picks[:, column] = np.where(used.get(name, False), picks[:, column], UNUSED)
        picks = np.unique(picks, axis=0) if names else picks
        open_picks = dict(zip(names, np.maximum(picks, 0).T, strict=True))
    setting = Setting(layout, {**fixed, **open_picks})
    with np.errstate(over="ignore", invalid="ignore"):
        flow = Algebra(setting, timer, moments).flow(block)
    return Stage(names, picks, flow, layout.usage([block], setting.picks)[0], setting)
