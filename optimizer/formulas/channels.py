"""Arithmetic on channels, and the metrics of a system that is one.

A channel is a binary asymmetric channel: it is told to act or not, and acts or not. Its fields may
be arrays. Each of the four rates is a sum of products of rates, so a miss of 1e-15 keeps its
digits.
"""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from optimizer.core.errors import Fault
from optimizer.core.goal import AMOUNT, FAILURE, Metric, complement
from optimizer.core.numbers import Amount, Probability, one_minus
from optimizer.core.protocol import Channel, Score
from optimizer.core.sampling import batch_sizes, share_error
from optimizer.core.spec import ModelSpec

PERFECT = Channel(acts=1.0, misses=0.0, acts_falsely=0.0, stays_quiet=1.0)
FIELDS = ("acts", "misses", "acts_falsely", "stays_quiet", "time", "cost")
"""Those of a `Channel` that matter outside a process."""
FALLING_FIELDS = ("misses", "stays_quiet")
"""These fall as a channel grows more active, slow and dear. The other fields rise."""

MOST_TRIAL_ENTRIES = 4_000_000
LEAST_TRIALS = 100


def channel(acts: float, acts_falsely: float, time: float = 0.0, cost: float = 0.0) -> Channel:
    """A channel from its two rates."""
    return Channel(acts, one_minus(acts), acts_falsely, one_minus(acts_falsely), time, cost)


def in_series(first: Channel, second: Channel) -> Channel:
    """The second is told to act whenever the first acts: the product of their 2 × 2 matrices."""
    return Channel(
        first.acts * second.acts + first.misses * second.acts_falsely,
        first.acts * second.misses + first.misses * second.stays_quiet,
        first.acts_falsely * second.acts + first.stays_quiet * second.acts_falsely,
        first.acts_falsely * second.misses + first.stays_quiet * second.stays_quiet,
        first.time + second.time,
        first.cost + second.cost,
    )


def fidelity(one: Channel) -> Any:
    """`acts` less `acts_falsely`, from whichever side has the digits."""
    return np.where(
        one.acts_falsely > 0.5, one.stays_quiet - one.misses, one.acts - one.acts_falsely
    )


def field_values(one: Channel) -> list[Any]:
    """The fields, in the order of FIELDS."""
    return [getattr(one, key) for key in FIELDS]


def stacked(channels: Sequence[Channel]) -> Channel:
    """One channel whose fields have a new first axis, with an entry for each of these."""
    return Channel(*np.array([[getattr(one, key) for one in channels] for key in FIELDS]))


def taken(table: Channel, index: Any) -> Channel:
    """Each field at this index."""
    return Channel(*(getattr(table, key)[index] for key in FIELDS))


def with_extreme(table: Channel, most_active: bool, axis: int = 0) -> Channel:
    """The table with one more entry along an axis, which the position UNUSED (-1) then picks.

    That entry is no less active, slow or dear than any other; or else no more so.
    """
    extended: list[Any] = []
    for key in FIELDS:
        values = getattr(table, key)
        rises = key not in FALLING_FIELDS
        extreme = np.max if rises == most_active else np.min
        extended.append(np.concatenate([values, extreme(values, axis, keepdims=True)], axis))
    return Channel(*extended)


def least_spending(variants: Iterable[Channel], amount: str) -> int:
    """The position of the variant with the least `time`, or the least `cost`."""
    return int(np.argmin([getattr(variant, amount) for variant in variants]))


def corners(low: Channel, high: Channel) -> list[Channel]:
    """The corners of the rectangle in which each rate lies between that of these two."""
    return [
        low,
        high,
        replace(low, acts_falsely=high.acts_falsely, stays_quiet=high.stays_quiet),
        replace(high, acts_falsely=low.acts_falsely, stays_quiet=low.stays_quiet),
    ]


class StakesSpec(ModelSpec):
    """The keys that turn misses and false actions into `damage`. Give all three, or none."""

    p_command: Probability | None = None
    """The probability that a command is given on any one occasion. Left out, there is no metric
    `damage`."""
    miss_loss: Amount | None = None
    """The loss when a command is given and not acted on, in the unit of damage. Left out, there is
    no metric `damage`."""
    false_loss: Amount | None = None
    """The loss of an action without a command, in the unit of damage. Left out, there is no metric
    `damage`."""


def stake_faults(stakes: StakesSpec) -> Iterator[Fault]:
    """A fault if only some of the three keys are given."""
    keys = ("p_command", "miss_loss", "false_loss")
    given = [key for key in keys if getattr(stakes, key) is not None]
    missing = [key for key in keys if key not in given]
    if given and missing:
        yield Fault((given[0],), f"damage also needs {' and '.join(missing)}. Add what is missing.")


def stake_warnings(stakes: StakesSpec) -> Iterator[Fault]:
    """A warning for a loss that can never arise."""
    remedy = "Give p_command as the share of occasions with a command."
    if stakes.p_command == 0 and stakes.miss_loss:
        yield Fault(("miss_loss",), f"has no effect, as p_command is 0. {remedy}")
    if stakes.p_command == 1 and stakes.false_loss:
        yield Fault(("false_loss",), f"has no effect, as p_command is 1. {remedy}")


def channel_metrics(stakes: StakesSpec) -> dict[str, Metric]:
    """The metrics that every system of channels has."""
    damage = {} if stakes.p_command is None else {"damage": AMOUNT}
    return {"p_miss": FAILURE, "p_false": FAILURE, **damage, "cost": AMOUNT}


def channel_values(stakes: StakesSpec, system: Channel) -> dict[str, Any]:
    """Their values. Rounding may take a sum of rates just above 1, so those are capped."""
    per_miss, per_false_action = _damage_weights(stakes)
    return {
        "p_miss": np.minimum(system.misses, 1),
        complement("p_miss"): np.minimum(system.acts, 1),
        "p_false": np.minimum(system.acts_falsely, 1),
        complement("p_false"): np.minimum(system.stays_quiet, 1),
        "damage": per_miss * system.misses + per_false_action * system.acts_falsely,
        "time": system.time,
        "cost": system.cost,
    }


def channel_estimate(
    stakes: StakesSpec, seen: Channel, items: int, exact: Mapping[str, Any]
) -> tuple[Score, dict[str, float]]:
    """The score and standard errors of rates seen in `items` trials with a command, and without.

    `exact` has the values that need no simulation.
    """
    errors = {
        "p_miss": share_error(seen.misses, items),
        "p_false": share_error(seen.acts_falsely, items),
    }
    if stakes.p_command is not None:
        # The two sets of trials are independent.
        per_miss, per_false_action = _damage_weights(stakes)
        errors["damage"] = math.hypot(
            per_miss * errors["p_miss"], per_false_action * errors["p_false"]
        )
    return Score({**exact, **channel_values(stakes, seen)}), errors


def _damage_weights(stakes: StakesSpec) -> tuple[float, float]:
    """The damage per unit of `p_miss`, and per unit of `p_false`."""
    commanded = stakes.p_command or 0.0
    return commanded * (stakes.miss_loss or 0.0), one_minus(commanded) * (stakes.false_loss or 0.0)


def trial_sizes(items: int, width: int) -> Iterator[int]:
    """Batches of trials that keep a simulation's arrays small, at `width` entries a trial."""
    return batch_sizes(items, max(MOST_TRIAL_ENTRIES // width, LEAST_TRIALS))
