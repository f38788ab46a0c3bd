"""Negative costs. Where a bound leaves part of a process out, it must allow for what that earns."""

import math
from collections import defaultdict

from optimizer.kinds.process.blocks import may_scrap, own_step, parts
from optimizer.kinds.process.choices import DesignSpace
from optimizer.kinds.process.setting import value_range
from optimizer.kinds.process.spec import Assemble, Block, Gate, Repeat


def most_revenue(space: DesignSpace) -> float:
    """At least what one item can earn, under any design. It may be infinite."""
    total = 0.0
    for step, runs in most_runs(space.spec.process).items():
        least_cost = min(value_range(space, variant.cost)[0] for variant in space.resolved(step))
        if least_cost < 0:
            total -= runs * least_cost
    return total


def most_runs(block: Block) -> dict[str, float]:
    """How often a block can run each of its steps for one item. It may be infinite."""
    runs: dict[str, float] = defaultdict(float)
    if (step := own_step(block)) is not None:
        runs[step] = _most_rounds(block)
    for _, part in parts(block):
        is_restarted = isinstance(block, Assemble) and may_scrap(part)
        for step, own in most_runs(part).items():
            runs[step] += own * (math.inf if is_restarted else _most_rounds(block))
    return runs


def _most_rounds(block: Block) -> float:
    """How often a block can run each of its parts."""
    if isinstance(block, Repeat):
        return block.repeat
    if not isinstance(block, Gate) or not block.retries:
        return 1
    if not block.recheck:
        return 2
    return block.max_checks or math.inf
