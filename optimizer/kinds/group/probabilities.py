"""The chance that a group fires, given the chance that each operator acts.

A chance and its complement are both built from sums of positive terms, so a miss of 1e-30 keeps
its digits. Designs and chances broadcast against each other along one axis.
"""

import math
from functools import cache
from typing import Any, Literal, NamedTuple

import numpy as np

from optimizer.core.arrays import Floats, Ints
from optimizer.core.numbers import one_minus
from optimizer.kinds.group.spec import LARGEST_GROUP
from optimizer.kinds.group.wiring import Wirings

Placement = Literal["lowest", "highest", "random"]
"""Where the faulty stand: so that the group fires least, so that it fires most, or anywhere."""

_LOG_ZERO = -1e300
"""Stands for log 0, so that 0 × log 0 is 0."""
_MOST_CELLS = 1_000_000


class Chance(NamedTuple):
    """A probability and its complement: numbers, or arrays."""

    yes: Any
    no: Any

    @classmethod
    def of(cls, probability: Any) -> "Chance":
        return cls(probability, 1 - probability if np.ndim(probability) else one_minus(probability))

    def opposite(self) -> "Chance":
        return Chance(self.no, self.yes)

    def both(self, other: "Chance") -> "Chance":
        return Chance(self.yes * other.yes, self.no + self.yes * other.no)

    def tidied(self) -> "Chance":
        """With the larger side taken from the smaller, which has the digits."""
        rare = self.yes < self.no
        return Chance(np.where(rare, self.yes, 1 - self.no), np.where(rare, 1 - self.yes, self.no))

    def log(self) -> Any:
        with np.errstate(divide="ignore", invalid="ignore"):
            logs = np.where(self.yes < 0.5, np.log(self.yes), np.log1p(-self.no))
        return np.maximum(logs, _LOG_ZERO)


def fires(
    wirings: Wirings, sound: Chance, broken: Chance, faulty: int, placement: Placement
) -> Chance:
    """The chance of firing when `faulty` operators are `broken`, or all in a smaller group."""
    if wirings.scheme == "k_of_n":
        return _at_least(wirings.size, wirings.to_force, sound, broken, faulty).tidied()
    width, length = wirings.to_block, wirings.to_force
    if wirings.scheme == "parallel_series":
        return _every_block(length, width, sound, broken, faulty, placement)
    # Chains stay quiet if each has someone who does not act: the same form, turned over.
    turned: dict[str, Placement] = {"lowest": "highest", "highest": "lowest", "random": "random"}
    quiet = _every_block(
        width, length, sound.opposite(), broken.opposite(), faulty, turned[placement]
    )
    return quiet.opposite()


def _at_least(size: Ints, need: Ints, sound: Chance, broken: Chance, faulty: int) -> Chance:
    if not any(map(np.ndim, (*sound, *broken))):
        # Designs of one size share a row.
        smallest = size.min()
        below, above = _tails(np.arange(smallest, size.max() + 1), sound, broken, faulty)
        return Chance(above[size - smallest, need], below[size - smallest, need - 1])
    columns = np.broadcast_arrays(size, need, *sound, *broken)
    step = _MOST_CELLS // int(size.max())
    yes, no = np.empty((2, len(columns[0])))
    for start in range(0, len(yes), step):
        part = slice(start, start + step)
        n, k, *chances = (column[part] for column in columns)
        below, above = _tails(n, Chance(*chances[:2]), Chance(*chances[2:]), faulty)
        rows = np.arange(len(n))
        yes[part], no[part] = above[rows, k], below[rows, k - 1]
    return Chance(yes, no)


def _tails(sizes: Ints, sound: Chance, broken: Chance, faulty: int) -> tuple[Floats, Floats]:
    """For each size, the chance that at most, and that at least, 0, 1, 2, ... operators act."""
    count = np.minimum(faulty, sizes)
    acting = _binomial(sizes - count, sound, sizes.max())
    if faulty:
        acting = _convolve(_binomial(count, broken, count.max()), acting)
    return np.cumsum(acting, axis=1), np.cumsum(acting[:, ::-1], axis=1)[:, ::-1]


def _binomial(trials: Ints, chance: Chance, most: int) -> Floats:
    hits = np.arange(most + 1)
    misses = np.maximum(trials[:, None] - hits, 0)
    logs = hits * chance.log()[..., None] + misses * chance.opposite().log()[..., None]
    return np.exp(_log_ways(trials, hits) + logs)


def _log_ways(total: Ints, taken: Ints) -> Floats:
    """The log of each `total` choose each `taken`."""
    factorials, left = _log_factorials(), total[:, None] - taken
    ways = factorials[total][:, None] - factorials[taken] - factorials[np.maximum(left, 0)]
    return np.where(left < 0, _LOG_ZERO, ways)


@cache
def _log_factorials() -> Floats:
    return np.array([math.lgamma(n + 1) for n in range(LARGEST_GROUP + 1)])


def _convolve(short: Floats, long: Floats) -> Floats:
    """The products of polynomials in rows, cut off at the length of the long ones."""
    length = long.shape[1]
    product = np.zeros((max(len(short), len(long)), length))
    for power in np.flatnonzero(short.any(axis=0)):
        product[:, power:] += short[:, power, None] * long[:, : length - power]
    return product


def _every_block(
    blocks: Ints, members: Ints, sound: Chance, broken: Chance, faulty: int, placement: Placement
) -> Chance:
    """The chance that someone acts in every block."""
    sound_idle, broken_idle = sound.opposite().log(), broken.opposite().log()
    count = np.minimum(faulty, blocks * members)
    if faulty and placement == "random":
        return _mean_over_placements(blocks, members, sound_idle, broken_idle, count).tidied()

    def log_active(faults: Ints | int) -> Any:
        idle = faults * broken_idle + (members - faults) * sound_idle
        return Chance(-np.expm1(idle), np.exp(idle)).log()

    # log_active is concave in the faults, so packing and spreading them are the two extremes.
    if not faulty:
        total = blocks * log_active(0)
    elif placement == "lowest":
        full, rest = np.divmod(count, members)
        partial = rest > 0
        total = full * log_active(members) + partial * log_active(rest)
        total = total + (blocks - full - partial) * log_active(0)
    else:
        each, extra = np.divmod(count, blocks)
        total = (blocks - extra) * log_active(each)
        total = total + extra * log_active(np.minimum(each + 1, members))
    return Chance(np.exp(total), 0.0 - np.expm1(total))


def _mean_over_placements(
    blocks: Ints, members: Ints, sound_idle: Any, broken_idle: Any, count: Ints
) -> Chance:
    """Raise one block's polynomial to the number of blocks, by squaring.

    The coefficient j of a polynomial sums over the ways to place j faults.
    """
    blocks, members, count, sound_idle, broken_idle = np.broadcast_arrays(
        blocks, members, count, sound_idle, broken_idle
    )
    faults = np.arange(count.max() + 1)
    ways = np.exp(_log_ways(members, faults))
    others = np.maximum(members[:, None] - faults, 0)
    idle = faults * broken_idle[:, None] + others * sound_idle[:, None]
    power = Chance(ways * (0.0 - np.expm1(idle)), ways * np.exp(idle))
    total = Chance(np.zeros_like(ways), np.zeros_like(ways))
    total.yes[:, 0] = 1

    def join(first: Chance, second: Chance, rows: Any) -> None:
        yes, no, more_yes, more_no = (side[rows] for side in (*first, *second))
        first.yes[rows] = _convolve(yes, more_yes)
        first.no[rows] = _convolve(no, more_yes + more_no) + _convolve(yes, more_no)

    for bit in range(int(blocks.max()).bit_length()):
        join(total, power, (blocks >> bit) % 2 == 1)
        join(power, power, (blocks >> bit) > 1)
    yes, no = (side[np.arange(len(count)), count] for side in total)
    return Chance(yes / (yes + no), no / (yes + no))
