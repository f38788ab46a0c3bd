"""The chances that a check passes or rejects an item, by the item's state.

Each type may raise an alarm on its own, and any alarm rejects. Both chances are computed directly,
never one as the complement of the other, so that either may be tiny and keep its digits.
"""

import math
from typing import Any

import numpy as np

from optimizer.core.arrays import Floats
from optimizer.core.numbers import one_minus
from optimizer.kinds.process.choices import ResolvedStep
from optimizer.kinds.process.evaluation.operators import Array, Diagonal
from optimizer.kinds.process.setting import Setting, select, stack
from optimizer.kinds.process.states import CLEAN, HARD

DETECTIONS_KEPT = {
    None: 1.0,
    "zero": 1.0,
    "low": 19 / 20,
    "moderate": 6 / 7,
    "high": 0.5,
    "complete": 0.0,
}
"""THERP's levels of dependence (Swain and Guttmann 1983), as the share of detections that stay."""


def check_operators(setting: Setting, step: str) -> tuple[Diagonal, Diagonal]:
    """The chances of a pass and of a reject, by state."""
    passes, rejects = _by_rates(setting, step)
    variants, pick = setting.variants(step)
    if any(variant.passes is not None for variant in variants):
        by_variant = [
            (passes, rejects) if variant.passes is None else _by_written_passes(setting, variant)
            for variant in variants
        ]
        if isinstance(pick, np.ndarray):
            pick = pick[..., None]
        passes, rejects = (select(side, pick) for side in zip(*by_variant, strict=True))
    return Diagonal(passes), Diagonal(rejects)


def alarm_rates(setting: Setting, step: str) -> Floats:
    """(..., alarm or quiet, level, type): the chance that a type raises an alarm, and of none."""
    states = setting.states
    table = setting.table(step, lambda variant: _rates(setting, variant))
    return table.reshape(*table.shape[:-1], 2, max(states.depths), len(states.names))


def _by_rates(setting: Setting, step: str) -> tuple[Floats, Floats]:
    """The chances of a pass and of a reject, (..., state), from the rates of each type."""
    states = setting.states
    by_state = alarm_rates(setting, step)[..., states.levels, np.arange(len(states.names))]
    # (..., state, type): the chance that the type raises an alarm, and that it does not.
    alarm = by_state[..., 0, :, :]
    quiet = by_state[..., 1, :, :]
    if not states.sets:
        # Only a clean item can raise a false alarm.
        can_alarm = states.present.copy()
        can_alarm[CLEAN] = True
        alarm = np.where(can_alarm, alarm, 0.0)
        quiet = np.where(can_alarm, quiet, 1.0)
    # A reject is split by the first type that raises an alarm.
    quiet_so_far: Array = np.cumprod(quiet, axis=-1)
    rejects = alarm[..., 0] + np.sum(alarm[..., 1:] * quiet_so_far[..., :-1], axis=-1)
    return quiet_so_far[..., -1], rejects


def _rates(setting: Setting, variant: ResolvedStep) -> list[Any]:
    """The chances of an alarm by level and type, and then those of none, as one flat list."""
    names = setting.states.names
    if variant.channel is None:
        detects = setting.per_type(variant.detects, names)
        misses = [one_minus(rate) for rate in detects]
    else:
        detects = [setting.number(variant.channel.acts)] * len(names)
        misses = [setting.number(variant.channel.misses)] * len(names)
    false_alarms, no_false_alarms = _false_alarms(setting, variant, detects)
    if setting.states.has_hard:
        detects_hard = setting.per_type(variant.detects_hard, names)
        detects = detects + detects_hard
        misses = misses + [one_minus(rate) for rate in detects_hard]
    kept = DETECTIONS_KEPT[variant.dependence]
    if kept != 1:
        detects = [kept * rate for rate in detects]
        misses = [1 - kept + kept * rate for rate in misses]
    return false_alarms + detects + no_false_alarms + misses


def _false_alarms(
    setting: Setting, variant: ResolvedStep, detects: list[Any]
) -> tuple[list[Any], list[Any]]:
    """For each absent type, the chance of an alarm and of none."""
    if isinstance(variant.false_alarm, dict):
        rates = setting.per_type(variant.false_alarm, setting.states.names)
        return rates, [one_minus(rate) for rate in rates]
    if variant.channel is not None:
        rate = setting.number(variant.channel.acts_falsely)
        quiet = setting.number(variant.channel.stays_quiet)
    else:
        rate = setting.number(variant.false_alarm)
        quiet = one_minus(rate)
    others = len(detects) - 1
    if others == 0 or not setting.states.sets:
        # The types are all absent or none counts, so the first may carry the whole rate.
        return [rate] + [0.0] * others, [quiet] + [1.0] * others
    return _shared_among_types(rate, quiet, detects)


def _shared_among_types(rate: Any, quiet: Any, detects: list[Any]) -> tuple[list[Any], list[Any]]:
    """A clean item's false alarms, shared evenly among the types that the check looks for.

    A check that looks for none shares them among all. Plain numbers are the common case, and are
    far quicker without NumPy.
    """
    if not any(isinstance(number, np.ndarray) for number in (rate, *detects)):
        sharing = [detect > 0 for detect in detects] if any(detects) else [True] * len(detects)
        power = 1 / sharing.count(True)
        each_quiet = quiet**power
        each = -math.expm1(math.log1p(-rate) * power) if rate < 0.5 else 1 - each_quiet
        return (
            [each if shares else 0.0 for shares in sharing],
            [each_quiet if shares else 1.0 for shares in sharing],
        )
    looked_for = stack(detects) > 0
    by_type = np.moveaxis(looked_for | ~looked_for.any(axis=-1, keepdims=True), -1, 0)
    power = 1 / np.count_nonzero(by_type, axis=0)
    each_quiet = quiet**power
    when_rare = -np.expm1(np.log1p(-np.minimum(rate, 0.5)) * power)
    each = np.where(rate < 0.5, when_rare, 1 - each_quiet)
    return (
        [np.where(shares, each, 0.0) for shares in by_type],
        [np.where(shares, each_quiet, 1.0) for shares in by_type],
    )


def _by_written_passes(setting: Setting, variant: ResolvedStep) -> tuple[Floats, Floats]:
    """The chances of a pass and of a reject, (..., state), from a `passes` key.

    That goes by the defects that are not hard. Each hard one then has its own chance of an alarm.
    """
    states = setting.states
    by_outcome: list[Any] = [1.0] * states.outcome_count
    for label, chance in variant.passes.items():
        by_outcome[states.outcome_at(states.named(label))] = setting.number(chance)
    visible = states.outcome_of[states.without_hard]
    written = stack(by_outcome)[..., visible]
    # Dependence takes away detections, and leaves false alarms as they are.
    kept = DETECTIONS_KEPT[variant.dependence]
    rejects_kept = np.where(visible == CLEAN, 1.0, kept)
    passes = 1 - rejects_kept + rejects_kept * written
    rejects = rejects_kept * one_minus(written)
    for kind, rate in enumerate(setting.per_type(variant.detects_hard, states.names)):
        alarm = np.where(states.levels[:, kind] == HARD, np.asarray(kept * rate)[..., None], 0.0)
        rejects = rejects + passes * alarm
        passes = passes * one_minus(alarm)
    return passes, rejects
