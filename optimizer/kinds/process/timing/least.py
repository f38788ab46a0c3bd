"""The least that some amount per run of a step adds up to, on any way through a block."""

from collections.abc import Callable

import numpy as np

from optimizer.kinds.process.blocks import parts
from optimizer.kinds.process.setting import Setting
from optimizer.kinds.process.spec import Assemble, Block, Choose, Gate, Repeat, Route
from optimizer.kinds.process.timing.lattice import SAME_TIME
from optimizer.kinds.process.timing.laws import Duration, durations_by_option
from optimizer.kinds.process.timing.rounding import Rounding, fixed_cells


def least_total(
    setting: Setting, block: Block | None, amount: Callable[[Duration], float]
) -> float:
    """For items that come out of the block, under one design or under any of an array.

    `amount` gives what one run of a step adds, from its time. It must not be negative.
    """

    def least(part: Block | None) -> float:
        match part:
            case None:
                return 0.0
            case str():
                return min(map(amount, durations_by_option(setting, part)))
            case list():
                return sum(map(least, part), 0.0)
            case Gate():
                return least(part.do) + (least(part.check) if part.sample is None else 0.0)
            case Repeat():
                return part.repeat * least(part.do)
            case Assemble():
                return least(part.assemble)  # At best, no feeder has to start again.
            case Route():
                return least(part.test) + min(least(part.pass_), least(part.fail))
            case Choose():
                names = setting.space.choices[part.choose]
                picked = np.unique(setting.picks[part.choose])
                return min(least(part.options[names[position]]) for position in picked)
        # Any one arm of a branch may be taken, and any one copy of parallel work may decide.
        return min(least(inner) for _, inner in parts(part))

    return least(block)


def fixed_time(time: Duration) -> float:
    """The `amount` that makes `least_total` a least time. A random time may be as short as 0."""
    return 0.0 if time.is_random else time.mean


def certain_rounding(setting: Setting, block: Block, spacing: float, rounding: Rounding) -> float:
    """By how much a bounding rounding moves every item that comes out, at least.

    Every such item runs some steps for certain, so what was done to those can be undone.
    """

    def moved(time: Duration) -> float:
        if time.is_random:
            return 0.0
        distance = abs(time.mean - spacing * fixed_cells(time.mean, spacing, rounding))
        return distance if distance > SAME_TIME * time.mean else 0.0

    return least_total(setting, block, moved)
