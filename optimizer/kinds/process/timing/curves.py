"""The chance of delivery by each time, between proved bounds, and the figures read from it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from optimizer.core.arrays import Floats
from optimizer.core.spec import Bounds
from optimizer.kinds.process.timing.joining import Endings
from optimizer.kinds.process.timing.lattice import SAME_TIME, Lattice
from optimizer.kinds.process.timing.rounding import Rounding

DELIVERED, CLEAN = 0, 1
"""The rows of a curve's chances."""
PLACES = 9
"""Chances are rounded to so many places, which drops the noise of the transforms."""
BISECTIONS = 52


@dataclass(frozen=True)
class Estimate:
    """A figure, and the proved range of its true value, floating point apart."""

    value: float
    low: float
    high: float
    rounding: float = 0.0
    """A further error, from floating point alone, which no refining would remove."""
    resolution: float = 0.0
    """For a percentile, the width that noise in the chances may cause on any lattice."""

    @property
    def error(self) -> float:
        return self.width + self.rounding

    @property
    def width(self) -> float:
        """How far the value may be from the truth, rounding apart."""
        if self.low == self.high:
            return 0.0
        distance = max(self.value - self.low, self.high - self.value)
        return distance if math.isfinite(distance) else math.inf

    def straddles_min(self, bounds: Bounds) -> bool:
        """Whether the truth may meet the lower limit, and may break it. To equal it meets it."""
        return bounds.min is not None and self.low < float(bounds.min) <= self.high

    def straddles_max(self, bounds: Bounds) -> bool:
        return bounds.max is not None and self.low <= float(bounds.max) < self.high

    def straddles(self, bounds: Bounds) -> bool:
        return self.straddles_min(bounds) or self.straddles_max(bounds)


UNKNOWN = Estimate(math.nan, -math.inf, math.inf)


def least_chance_for(share: float) -> float:
    """A chance that rounds to a share meets it, in a percentile as in a limit on `on_time`."""
    return share - 10**-PLACES / 2


class Curve(Protocol):
    """The chances of delivery by each time."""

    def at(self, time: float) -> Floats:
        """(DELIVERED or CLEAN,)"""

    def first_time(self, chance: float) -> float:
        """When the chance of delivery reaches this level; infinite if it does not."""


@dataclass(frozen=True)
class Polyline:
    """A curve through points. At a jump, two points have one time, and the later one counts."""

    times: Floats
    chances: Floats
    """(DELIVERED or CLEAN, point)"""

    @classmethod
    def of_atoms(cls, times: Floats, masses: Floats) -> "Polyline":
        """From the masses (DELIVERED or CLEAN, time) at some rising times."""
        steps = np.zeros((len(masses), 2 * len(times) + 1))
        steps[:, 2::2] = masses
        return cls(np.append(0.0, np.repeat(times, 2)), np.cumsum(steps, axis=1))

    @classmethod
    def of_endings(cls, endings: Endings, lattice: Lattice, rounding: Rounding) -> "Polyline":
        cells = endings.cells
        jumps = cls.of_atoms(lattice.times, endings.atoms)
        before = np.cumsum(cells, axis=1) - cells
        if rounding is Rounding.MEAN:
            before[:, 1:] += cells[:, 1:] / 2  # Each cell lies round its time.
        jumps.chances[:, 1:] += np.repeat(before, 2, axis=1)
        return jumps

    def shifted(self, delay: float) -> "Polyline":
        return Polyline(self.times + delay, self.chances)

    def at(self, time: float) -> Floats:
        after = int(np.searchsorted(self.times, time * (1 + SAME_TIME), side="right"))
        if after in (0, len(self.times)):
            return self.chances[:, -1] if after else np.zeros(len(self.chances))
        start, end = self.times[after - 1 : after + 1]
        share = max(time - start, 0) / (end - start)
        return self.chances[:, after - 1 : after + 1] @ np.array([1 - share, share])

    def first_time(self, chance: float) -> float:
        delivered = self.chances[DELIVERED]
        point = int(np.argmax(delivered >= chance))
        if delivered[point] < chance:
            return math.inf
        span = slice(max(point - 1, 0), point + 1)
        return max(float(np.interp(chance, delivered[span], self.times[span])), 0.0)


@dataclass(frozen=True)
class MixedCurve:
    """The weighted sum of some curves, up to a horizon."""

    parts: Sequence[tuple[float, Curve]]
    horizon: float

    def at(self, time: float) -> Floats:
        return np.sum([share * curve.at(time) for share, curve in self.parts], axis=0)

    def first_time(self, chance: float) -> float:
        if self.at(0.0)[DELIVERED] >= chance:
            return 0.0
        time = crossing(self, chance, self.horizon)
        # A jump counts from a hair before its time, which is where the bisection ends.
        for _, curve in self.parts:
            if isinstance(curve, Polyline):
                near = curve.times[np.searchsorted(curve.times, time) :][:1]
                if len(near) and near[0] <= time * (1 + 2 * SAME_TIME):
                    return float(near[0])
        return time


def crossing(curve: Curve, chance: float, horizon: float) -> float:
    """A time at which the chance of delivery crosses this level; infinite if it ends below it."""
    low, high = 0.0, horizon
    if curve.at(high)[DELIVERED] < chance:
        return math.inf
    for _ in range(BISECTIONS):
        middle = (low + high) / 2
        if curve.at(middle)[DELIVERED] < chance:
            low = middle
        else:
            high = middle
    return high


@dataclass(frozen=True)
class BoundedCurve:
    """Up to `horizon`, the true curve lies between `late` and `early`, but for `rounding`."""

    early: Curve
    best: Curve
    late: Curve
    horizon: float
    rounding: float

    @property
    def is_exact(self) -> bool:
        return self.early is self.late

    def chance_by(self, time: float, row: int) -> Estimate:
        chances = [curve.at(time)[row] for curve in (self.late, self.best, self.early)]
        # Adding 0 turns -0 into 0.
        low, value, high = (np.clip(np.round(chances, PLACES), 0, 1) + 0.0).tolist()
        high = max(low, high)
        return Estimate(min(max(value, low), high), low, high, self.rounding)

    def percentile(self, share: float) -> Estimate:
        """The shortest deadline by which this share of all items is delivered."""
        level = least_chance_for(share)
        value = self.best.first_time(level)
        if self.is_exact:
            return Estimate(value, value, value) if value < math.inf else UNKNOWN
        low = min(self.early.first_time(level), self.horizon)
        high = max(self.late.first_time(level), low)
        value = min(max(value, low), high)
        if math.isinf(high):
            return Estimate(value, low, high)
        # The flatter the curve, the further an error in the chances moves the time.
        sooner = max(low - self.early.first_time(level - self.rounding), 0.0)
        later = max(self.late.first_time(share + self.rounding) - high, 0.0)
        return Estimate(value, low, high, max(sooner, later), resolution=min(sooner, later))


def mixture(shares: Sequence[float], curves: Sequence[BoundedCurve]) -> BoundedCurve:
    """The bounds for items of several sorts, from each sort's own up to the same horizon."""
    if len(curves) == 1:
        return curves[0]
    horizon = curves[0].horizon
    weighted = list(zip(shares, curves, strict=True))
    rounding = sum(share * curve.rounding for share, curve in weighted)
    best = MixedCurve([(share, curve.best) for share, curve in weighted], horizon)
    if all(curve.is_exact for curve in curves):
        return BoundedCurve(best, best, best, horizon, rounding)
    early = MixedCurve([(share, curve.early) for share, curve in weighted], horizon)
    late = MixedCurve([(share, curve.late) for share, curve in weighted], horizon)
    return BoundedCurve(early, best, late, horizon, rounding)
