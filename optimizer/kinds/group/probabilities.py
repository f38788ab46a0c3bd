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
"""Designs times operators in one array."""


class Chance(NamedTuple):
    """A probability and its complement: numbers, or arrays."""

    yes: Any
    no: Any

    @classmethod
    def of(cls, probability: Any) -> "Chance":
        """A probability as it was typed, or an array of sampled ones."""
        return cls(probability, 1 - probability if np.ndim(probability) else one_minus(probability))

    def opposite(self) -> "Chance":
        """The chance that the event does not happen."""
        return Chance(self.no, self.yes)

    def both(self, other: "Chance") -> "Chance":
        """The chance that two independent events both happen."""
        return Chance(self.yes * other.yes, self.no + self.yes * other.no)

    def tidied(self) -> "Chance":
        """With the larger side taken from the smaller, which has the digits."""
        rare = self.yes < self.no
        return Chance(np.where(rare, self.yes, 1 - self.no), np.where(rare, 1 - self.yes, self.no))

    def log(self) -> Any:
        """The log of the probability, from whichever side has the digits."""
        with np.errstate(divide="ignore", invalid="ignore"):
            logs = np.where(self.yes < 0.5, np.log(self.yes), np.log1p(-self.no))
        return np.maximum(logs, _LOG_ZERO)


def fires(
    wirings: Wirings, sound: Chance, faulty: Chance, faults: int, placement: Placement
) -> Chance:
    """The chance of firing with this many faulty operators; in a smaller group, all are.

    `sound` and `faulty` are the chances that an operator of each sort acts.
    """
    if wirings.scheme == "k_of_n":
        return _at_least(wirings.size, wirings.to_force, sound, faulty, faults).tidied()
    width = wirings.to_block
    length = wirings.to_force
    if wirings.scheme == "parallel_series":
        return _every_block(length, width, sound, faulty, faults, placement)
    # Chains stay quiet if each has someone who does not act: the dual of the same form.
    dual: dict[str, Placement] = {"lowest": "highest", "highest": "lowest", "random": "random"}
    quiet = _every_block(
        width, length, sound.opposite(), faulty.opposite(), faults, dual[placement]
    )
    return quiet.opposite()


def _at_least(size: Ints, need: Ints, sound: Chance, faulty: Chance, faults: int) -> Chance:
    """The chance that at least `need` of `size` operators act."""
    if not any(map(np.ndim, (*sound, *faulty))):
        # Designs of one size share a row.
        smallest = size.min()
        at_most, at_least = _tails(np.arange(smallest, size.max() + 1), sound, faulty, faults)
        return Chance(at_least[size - smallest, need], at_most[size - smallest, need - 1])
    columns = np.broadcast_arrays(size, need, *sound, *faulty)
    step = _MOST_CELLS // int(size.max())
    yes, no = np.empty((2, len(columns[0])))
    for start in range(0, len(yes), step):
        part = slice(start, start + step)
        n, k, *chances = (column[part] for column in columns)
        at_most, at_least = _tails(n, Chance(*chances[:2]), Chance(*chances[2:]), faults)
        rows = np.arange(len(n))
        yes[part] = at_least[rows, k]
        no[part] = at_most[rows, k - 1]
    return Chance(yes, no)


def _tails(sizes: Ints, sound: Chance, faulty: Chance, faults: int) -> tuple[Floats, Floats]:
    """[size, number]: the chance that at most, and that at least, this number of operators act."""
    count = np.minimum(faults, sizes)
    acting = binomial(sizes - count, sound, sizes.max())
    if faults:
        acting = _convolve(binomial(count, faulty, count.max()), acting)
    at_most = np.cumsum(acting, axis=1)
    at_least = np.cumsum(acting[:, ::-1], axis=1)[:, ::-1]
    return at_most, at_least


def binomial(trials: Ints, chance: Chance, most: int) -> Floats:
    """[trials, hits]: the binomial probabilities, up to `most` hits."""
    hits = np.arange(most + 1)
    misses = np.maximum(trials[:, None] - hits, 0)
    logs = hits * chance.log()[..., None] + misses * chance.opposite().log()[..., None]
    return np.exp(_log_ways(trials, hits) + logs)


def _log_ways(total: Ints, taken: Ints) -> Floats:
    """The log of each `total` choose each `taken`."""
    factorials = _log_factorials()
    left = total[:, None] - taken
    ways = factorials[total][:, None] - factorials[taken] - factorials[np.maximum(left, 0)]
    return np.where(left < 0, _LOG_ZERO, ways)


@cache
def _log_factorials() -> Floats:
    return np.array([math.lgamma(n + 1) for n in range(LARGEST_GROUP + 1)])


def _convolve(short: Floats, long: Floats) -> Floats:
    """The products of polynomials in rows, cut off at the length of the long ones."""
    length = long.shape[1]
    if len(short) == len(long) == 1:
        return np.convolve(short[0], long[0])[None, :length]
    product = np.zeros((max(len(short), len(long)), length))
    for power in np.flatnonzero(short.any(axis=0)):
        product[:, power:] += short[:, power, None] * long[:, : length - power]
    return product


def _every_block(
    blocks: Ints, members: Ints, sound: Chance, faulty: Chance, faults: int, placement: Placement
) -> Chance:
    """The chance that someone acts in every block."""
    log_sound_idle = sound.opposite().log()
    log_faulty_idle = faulty.opposite().log()
    count = np.minimum(faults, blocks * members)
    if faults and placement == "random":
        mean = _mean_over_placements(blocks, members, log_sound_idle, log_faulty_idle, count)
        return mean.tidied()

    def log_active(in_block: Ints | int) -> Any:
        """The log of the chance that someone acts in a block with this many faulty members."""
        log_idle = in_block * log_faulty_idle + (members - in_block) * log_sound_idle
        return Chance(-np.expm1(log_idle), np.exp(log_idle)).log()

    # log_active is concave, so packing the faulty and spreading them are the two extremes.
    if not faults:
        total = blocks * log_active(0)
    elif placement == "lowest":
        full, rest = np.divmod(count, members)
        partial = np.minimum(rest, 1)
        total = full * log_active(members) + partial * log_active(rest)
        total = total + (blocks - full - partial) * log_active(0)
    else:
        each, extra = np.divmod(count, blocks)
        total = (blocks - extra) * log_active(each)
        total = total + extra * log_active(np.minimum(each + 1, members))
    # Subtracting from 0.0 avoids a negative zero.
    return Chance(np.exp(total), 0.0 - np.expm1(total))


def _mean_over_placements(
    blocks: Ints, members: Ints, log_sound_idle: Any, log_faulty_idle: Any, count: Ints
) -> Chance:
    """The same for faulty operators at random places, by generating functions.

    The coefficient j of a polynomial sums the chances over all ways to place j faulty operators.
    One block's polynomial is raised to the number of blocks, by squaring.
    """
    blocks, members, count, log_sound_idle, log_faulty_idle = np.broadcast_arrays(
        blocks, members, count, log_sound_idle, log_faulty_idle
    )
    faults = np.arange(count.max() + 1)
    ways = np.exp(_log_ways(members, faults))
    others = np.maximum(members[:, None] - faults, 0)
    log_idle = faults * log_faulty_idle[:, None] + others * log_sound_idle[:, None]
    power = Chance(ways * (0.0 - np.expm1(log_idle)), ways * np.exp(log_idle))
    total = Chance(np.zeros_like(ways), np.zeros_like(ways))
    total.yes[:, 0] = 1

    def multiply(target: Chance, factor: Chance, rows: Any) -> None:
        """In these rows, let `target` stand for its own blocks and those of `factor` together."""
        yes, no, more_yes, more_no = (side[rows] for side in (*target, *factor))
        target.yes[rows] = _convolve(yes, more_yes)
        target.no[rows] = _convolve(no, more_yes + more_no) + _convolve(yes, more_no)

    for bit in range(int(blocks.max()).bit_length()):
        multiply(total, power, (blocks >> bit) % 2 == 1)
        multiply(power, power, (blocks >> bit) > 1)
    yes, no = (side[np.arange(len(count)), count] for side in total)
    return Chance(yes / (yes + no), no / (yes + no))
