"""A reject and its repair as one matrix, where the repair mends only what raised an alarm.

Each type raises an alarm or stays quiet on its own, and is then worked on with or without the
`fixes`. The paths that end in a reject are split by the first type that raises an alarm, so that
nothing is subtracted.
"""

from collections.abc import Sequence
from functools import reduce

import numpy as np

from optimizer.core.arrays import Floats
from optimizer.kinds.process.blocks import in_sequence
from optimizer.kinds.process.choices import DesignSpace
from optimizer.kinds.process.evaluation.check_matrices import alarm_rates
from optimizer.kinds.process.evaluation.operators import (
    FACTOR_SIZE,
    Array,
    Kronecker,
    LinearOperator,
    kronecker_product,
)
from optimizer.kinds.process.evaluation.work import (
    adding,
    at_most_one_error,
    hard_shares,
    type_matrices,
    with_dependence,
    work_rates,
    written_out_if_small,
)
from optimizer.kinds.process.setting import Setting
from optimizer.kinds.process.spec import Gate
from optimizer.kinds.process.states import States


def guided_steps(space: DesignSpace, gate: Gate) -> list[str]:
    """The first steps of a gate's rework, up to the last one whose fixes need an alarm.

    There are none where an item holds one type at most: a rejected item has no other.
    """
    if gate.repairs != "found" or not space.states.sets:
        return []
    return up_to_last_fix(space, gate)


def up_to_last_fix(space: DesignSpace, gate: Gate) -> list[str]:
    """The steps of a rework of plain steps, without those at its end that fix nothing."""
    steps = [step for step in in_sequence(gate.rework) if isinstance(step, str)]
    while steps and all(variant.fixes is None for variant in space.resolved(steps[-1])):
        steps.pop()
    return steps


def reject_and_repair(
    setting: Setting, check: str, steps: Sequence[str], lazy: bool, flawless: str | None = None
) -> LinearOperator:
    """The paths on which the check rejects the item, and the `guided_steps` then work on it.

    The step `flawless` adds no defects.
    """
    states = setting.states
    hard = hard_shares(setting)

    def for_first_rates(fixes: Floats, errors: Floats) -> LinearOperator:
        by_type = errors if states.combine == "independent" else np.zeros_like(errors)
        whole = _any_alarm(states, *by_alarm(setting, check, steps, fixes, by_type, flawless))
        whole = written_out_if_small(states, whole, lazy)
        if states.combine == "independent":
            return whole
        return whole @ adding(states, at_most_one_error(states, errors, hard), lazy)

    return with_dependence(setting, steps[0], for_first_rates, steps[0] == flawless)


def by_alarm(
    setting: Setting,
    check: str,
    steps: Sequence[str],
    fixes: Floats,
    errors: Floats,
    flawless: str | None = None,
) -> tuple[Floats, Floats]:
    """(..., type, level before, level after): each type's paths with an alarm, and without.

    `fixes` and `errors` are those of the first of the steps.
    """
    states = setting.states
    hard = hard_shares(setting)
    alarm, quiet = np.moveaxis(alarm_rates(setting, check).mT[..., None], -4, 0)
    rates = [(fixes, errors), *(work_rates(setting, step, step == flawless) for step in steps[1:])]
    mended = (type_matrices(states, f, e, hard) for f, e in rates)
    unmended = (type_matrices(states, np.zeros_like(f), e, hard) for f, e in rates)
    return alarm * reduce(np.matmul, mended), quiet * reduce(np.matmul, unmended)


def _any_alarm(states: States, alarmed: Floats, quiet: Floats) -> LinearOperator:
    """The paths with at least one alarm. Both arrays are (..., type, level before, level after)."""
    # For each group of neighbouring types: the paths with some alarm in it, and those with none.
    groups: list[tuple[Array, Array]] = []
    for kind, depth in enumerate(states.depths):
        some = alarmed[..., kind, :depth, :depth]
        none = quiet[..., kind, :depth, :depth]
        if groups and groups[-1][0].shape[-1] * depth <= FACTOR_SIZE:
            some_before, none_before = groups.pop()
            first_here = kronecker_product(some, none_before)
            some = kronecker_product(some + none, some_before) + first_here
            none = kronecker_product(none, none_before)
        groups.append((some, none))
    terms: list[LinearOperator] = [
        Kronecker(
            [none for _, none in groups[:first]]
            + [groups[first][0]]
            + [some + none for some, none in groups[first + 1 :]]
        )
        for first in range(len(groups))
    ]
    return reduce(LinearOperator.__add__, terms)
