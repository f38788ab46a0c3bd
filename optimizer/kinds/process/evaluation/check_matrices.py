"""The chances that a check passes or rejects an item, each computed directly."""

import math
from typing import Any

import numpy as np

from optimizer.core.arrays import Floats
from optimizer.core.numbers import one_minus
from optimizer.kinds.process.choices import ResolvedStep
from optimizer.kinds.process.evaluation.operators import Diagonal
from optimizer.kinds.process.setting import Setting, select, stack
from optimizer.kinds.process.states import HARD, PLAIN

ATTENTION = {
    None: 1.0,
    "zero": 1.0,
    "low": 19 / 20,
    "moderate": 6 / 7,
    "high": 0.5,
    "complete": 0.0,
}
"""THERP's levels of dependence, as the share of its detections that a check keeps."""


def check_operators(setting: Setting, step: str) -> tuple[Diagonal, Diagonal]:
    """The chances of a pass and of a reject, by state."""
    states = setting.states
    table = setting.table(step, lambda figures: _rates(setting, figures))
    # rates[..., 0 or 1, level, type]: the chance of an alarm, and of none.
    rates = table.reshape(*table.shape[:-1], 2, max(states.depths), len(states.names))
    seen = rates[..., states.levels, np.arange(len(states.names))]
    alarm, quiet = seen[..., 0, :, :], seen[..., 1, :, :]
    if not states.sets:
        # Only a clean item can raise a false alarm.
        heard = (states.levels > 0) | (np.arange(states.count) == 0)[:, None]
        alarm, quiet = alarm * heard, np.where(heard, quiet, 1.0)
    so_far = np.cumprod(quiet, axis=-1)
    passes = so_far[..., -1]
    rejects = alarm[..., 0] + np.sum(alarm[..., 1:] * so_far[..., :-1], axis=-1)
    figures, pick = setting.variants(step)
    if any(variant.passes is not None for variant in figures):
        pairs = [
            (passes, rejects) if variant.passes is None else _explicit(setting, variant)
            for variant in figures
        ]
        at = pick[..., None] if isinstance(pick, np.ndarray) else pick
        passes, rejects = (select(side, at) for side in zip(*pairs, strict=True))
    return Diagonal(passes), Diagonal(rejects)


def _rates(setting: Setting, figures: ResolvedStep) -> list[Any]:
    states, channel = setting.states, figures.channel
    names = states.names
    if channel is None:
        detects = setting.per_type(figures.detects, names)
        misses = [one_minus(rate) for rate in detects]
    else:
        detects, misses = [channel.acts] * len(names), [channel.misses] * len(names)
    false_alarms, calm = _false_alarms(setting, figures, detects)
    if max(states.depths) > HARD:
        hard = setting.per_type(figures.detects_hard, names)
        detects, misses = detects + hard, misses + [one_minus(rate) for rate in hard]
    if (kept := ATTENTION[figures.dependence]) != 1:
        detects, misses = [kept * d for d in detects], [1 - kept + kept * q for q in misses]
    return false_alarms + detects + calm + misses


def _false_alarms(
    setting: Setting, figures: ResolvedStep, detects: list[Any]
) -> tuple[list[Any], list[Any]]:
    """For each absent type, the chance of an alarm and of none."""
    count = len(detects)
    if isinstance(figures.false_alarm, dict):
        rates = setting.per_type(figures.false_alarm, setting.states.names)
        return rates, [one_minus(rate) for rate in rates]
    if figures.channel is not None:
        rate, calm = figures.channel.acts_falsely, figures.channel.stays_quiet
    else:
        rate = setting.number(figures.false_alarm)
        calm = one_minus(rate)
    if count == 1 or not setting.states.sets:
        return [rate] + [0.0] * (count - 1), [calm] + [1.0] * (count - 1)
    # The rate for a clean item is shared among the types that the check looks for.
    watched = [rate_of_type > 0 for rate_of_type in detects]
    blind = sum(watched) == 0
    share = 1 / (sum(watched) + count * blind)
    each_calm = calm**share
    each: Any
    if isinstance(each_calm, np.ndarray):
        gentle = -np.expm1(np.log1p(-np.minimum(rate, 0.5)) * share)
        each = np.where(rate < 0.5, gentle, 1 - each_calm)
    else:
        each = -math.expm1(math.log1p(-rate) * share) if rate < 0.5 else 1 - each_calm
    taking = [seen | blind for seen in watched]
    return [each * part for part in taking], [each_calm**part for part in taking]


def _explicit(setting: Setting, figures: ResolvedStep) -> tuple[Floats, Floats]:
    """`passes` goes by the defects that are not hard; each hard one has its own chance."""
    states, kept = setting.states, ATTENTION[figures.dependence]
    chances: list[Any] = [1.0] * len(states.outcomes)
    for label, chance in figures.passes.items():
        chances[states.outcome_at(states.named(label))] = setting.number(chance)
    visible = states.outcome_of[states.state_at((states.levels == PLAIN).astype(np.intp))]
    passes = stack(chances)[..., visible]
    share = np.where(visible == 0, 1.0, kept)
    passes, rejects = 1 - share + share * passes, share * one_minus(passes)
    for kind, rate in enumerate(setting.per_type(figures.detects_hard, states.names)):
        alarm = np.asarray(kept * rate)[..., None] * (states.levels[:, kind] == HARD)
        passes, rejects = passes * one_minus(alarm), rejects + passes * alarm
    return passes, rejects
