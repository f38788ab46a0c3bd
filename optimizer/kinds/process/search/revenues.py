"""Negative costs. Where a bound leaves part of a process out, it must allow for what that earns."""

import math

import numpy as np

from optimizer.core.arrays import Floats
from optimizer.kinds.process.blocks import own_step, parts
from optimizer.kinds.process.choices import DesignSpace
from optimizer.kinds.process.setting import Setting, grid
from optimizer.kinds.process.spec import Block, Gate, Repeat


def possible_costs(space: DesignSpace, step: str, key: str) -> Floats:
    """Every value that a step's `cost` or `fixed_cost` takes, over its variants and the factors."""
    setting = Setting(space, grid(space, space.factors_of_step(step)))
    given = (getattr(variant, key) for variant in space.resolved(step))
    return np.concatenate([np.ravel(setting.number(cost)) for cost in given])


def most_revenue(space: DesignSpace, block: Block) -> float:
    """At least what one item can earn in a block, under any design. It may be infinite."""
    once = sum(most_revenue(space, part) for _, part in parts(block))
    if (step := own_step(block)) is not None:
        once += max(-float(possible_costs(space, step, "cost").min()), 0.0)
    return once * _most_runs(block) if once else 0.0


def _most_runs(block: Block) -> float:
    """How often a block can run each of its parts."""
    if isinstance(block, Repeat):
        return block.repeat
    if not isinstance(block, Gate) or not block.retries:
        return 1
    if not block.recheck:
        return 2
    return block.max_checks or math.inf
