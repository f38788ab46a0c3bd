"""Arithmetic on channels, and the metrics of a system that is one. Fields may be arrays."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import fields
from typing import Any

import numpy as np

from optimizer.core.errors import Fault
from optimizer.core.goal import AMOUNT, FAILURE, Metric, complement
from optimizer.core.numbers import Amount, Probability, one_minus
from optimizer.core.protocol import Channel, Score
from optimizer.core.spec import ModelSpec

PERFECT = Channel(1.0, 0.0, 0.0, 1.0)
FIELDS = tuple(field.name for field in fields(Channel))


def channel(acts: float, acts_falsely: float, time: float = 0.0, cost: float = 0.0) -> Channel:
    return Channel(acts, one_minus(acts), acts_falsely, one_minus(acts_falsely), time, cost)


def in_series(first: Channel, second: Channel) -> Channel:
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


def stacked(channels: Sequence[Channel]) -> Channel:
    return Channel(*np.array([[getattr(one, key) for one in channels] for key in FIELDS]))


def taken(table: Channel, index: Any) -> Channel:
    return Channel(*(getattr(table, key)[index] for key in FIELDS))


def extremes(channels: Sequence[Channel]) -> tuple[Channel, Channel]:
    """A channel no more active, slow or dear than any of these, and one no less so."""
    table = stacked(channels)

    def extreme(most: Any, least: Any) -> Channel:
        picks = (most, least, most, least, most, most)
        return Channel(*(pick(getattr(table, k)) for pick, k in zip(picks, FIELDS, strict=True)))

    return extreme(np.min, np.max), extreme(np.max, np.min)


class StakesSpec(ModelSpec):
    """The keys that turn misses and false actions into `damage`."""

    p_command: Probability | None = None
    miss_loss: Amount | None = None
    false_loss: Amount | None = None

    def stake_faults(self) -> Iterator[Fault]:
        stakes = {key: getattr(self, key) for key in ("p_command", "miss_loss", "false_loss")}
        missing = [key for key, value in stakes.items() if value is None]
        if 0 < len(missing) < len(stakes):
            given = next(key for key in stakes if key not in missing)
            yield Fault(
                (given,), f"damage also needs {' and '.join(missing)}. Add what is missing."
            )

    def channel_metrics(self) -> dict[str, Metric]:
        damage = {} if self.p_command is None else {"damage": AMOUNT}
        return {"p_miss": FAILURE, "p_false": FAILURE, **damage, "cost": AMOUNT}

    def channel_values(self, system: Channel) -> dict[str, Any]:
        commanded = self.p_command or 0.0
        by_miss = commanded * (self.miss_loss or 0.0) * system.misses
        by_false = one_minus(commanded) * (self.false_loss or 0.0) * system.acts_falsely
        return {
            "p_miss": np.minimum(system.misses, 1),
            complement("p_miss"): np.minimum(system.acts, 1),
            "p_false": np.minimum(system.acts_falsely, 1),
            complement("p_false"): np.minimum(system.stays_quiet, 1),
            "damage": by_miss + by_false,
            "time": system.time,
            "cost": system.cost,
        }

    def estimate(
        self, system: Channel, items: int, others: Mapping[str, Any]
    ) -> tuple[Score, dict[str, float]]:
        """The score and standard errors of rates seen in this many commands and as many lulls."""
        miss = math.sqrt(system.misses * system.acts / items)
        false = math.sqrt(system.acts_falsely * system.stays_quiet / items)
        errors = {"p_miss": miss, "p_false": false}
        if self.p_command is not None:
            alone = (Channel(0, miss, 0, 0), Channel(0, 0, false, 0))
            errors["damage"] = math.hypot(*(self.channel_values(x)["damage"] for x in alone))
        return Score({**others, **self.channel_values(system)}), errors


def trial_sizes(items: int, width: int) -> list[int]:
    """Batches of trials that keep a simulation's arrays to a few million entries."""
    batch = max(4_000_000 // width, 100)
    return [min(batch, items - start) for start in range(0, items, batch)]
