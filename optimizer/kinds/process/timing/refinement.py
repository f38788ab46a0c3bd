"""Bounding the time of one design and one product, ever more closely.

Where all times are fixed, a lattice that holds them is exact, and so is a list of their sums. Where
every item takes a random time, a short `series` will often do. Otherwise lattices grow ever finer.
Each of them gives proved bounds (see `rounding`). So refining may stop at any point: when the
error aimed for is reached, when the lattice would grow too large, or when the clock expires.
"""

import math
from collections.abc import Generator, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from optimizer.core.clock import Clock
from optimizer.kinds.process.blocks import has_parallel, in_sequence
from optimizer.kinds.process.evaluation.algebra import Algebra
from optimizer.kinds.process.evaluation.flow import TIME
from optimizer.kinds.process.evaluation.metrics import incoming
from optimizer.kinds.process.setting import Setting
from optimizer.kinds.process.timing.arrivals import exact_curve
from optimizer.kinds.process.timing.curves import CLEAN, DELIVERED, BoundedCurve, Polyline
from optimizer.kinds.process.timing.joining import Endings
from optimizer.kinds.process.timing.lattice import (
    ERROR_PER_RUN,
    SAME_TIME,
    TRANSFORM_ERROR,
    Lattice,
    common_unit,
)
from optimizer.kinds.process.timing.lattice_transforms import LatticeTransforms
from optimizer.kinds.process.timing.laws import Duration, durations
from optimizer.kinds.process.timing.least import certain_rounding
from optimizer.kinds.process.timing.rounding import Rounding, early_margin
from optimizer.kinds.process.timing.series import ExactTransforms
from optimizer.kinds.process.timing.transforms import Passage

LEAST_ERROR = 1e-8
"""The error to aim for while a limit is not settled. Below it, rounding takes over."""
MOST_RUNS = 1e12


@dataclass(frozen=True)
class LatticeParams:
    """How large the lattices of one design may be, in points."""

    coarsest: int = 128
    finest: int = 1 << 20
    most_cells: int = 1 << 26
    """The most points times states times steps, which bounds the work and the memory."""
    few_points: int = 4096
    """Up to here, a lattice that holds every fixed time is quicker than listing their sums."""
    most_terms: int = 4096
    """The longest Fourier series that stands in for a lattice."""
    most_growth: int = 16
    """From one lattice to the next. A coarse one says little about how fine the last must be."""
    enough_off_lattice: int = 1 << 15
    """Where even the finest lattice would miss the aim, refining stops here."""

    def most_points(self, setting: Setting, times: Sequence[Duration]) -> int:
        by_cells = self.most_cells // (max(setting.states.count, 8) * len(times) + 1)
        return min(self.finest, max(16 * self.coarsest, by_cells))


@dataclass(frozen=True)
class Shortfall:
    """What the figures that were read from a curve still lack."""

    excess: float
    """How many times larger than the aim their errors are."""
    is_settled: bool
    """Whether each surely meets its limits, or surely breaks them."""


class TransformCache:
    """Designs of one model meet the same lattices and laws, and often begin alike."""

    def __init__(self) -> None:
        self.on_lattice = lru_cache(maxsize=18)(LatticeTransforms)
        self.exact = lru_cache(maxsize=8)(ExactTransforms)
        self._by_product: dict[str | None, TransformCache] = {}

    def of_product(self, product: str | None) -> "TransformCache":
        """Under the same picks, the products still have numbers of their own."""
        if product is not None and product not in self._by_product:
            self._by_product[product] = TransformCache()
        return self._by_product.get(product, self)


class Refiner:
    """The curves of the time that one product takes under one design."""

    def __init__(
        self, setting: Setting, transforms: TransformCache, params: LatticeParams, clock: Clock
    ) -> None:
        self.setting = setting
        self._transforms = transforms
        self._params = params
        self._clock = clock
        self._process = setting.spec.process
        self._has_parallel_work = has_parallel(self._process)
        self._times = durations(setting, [self._process])
        self._is_random = any(time.is_random for time in self._times)
        self._fixed = [time.mean for time in self._times if time.mean and not time.is_random]
        self._unit = common_unit(self._fixed) if self._fixed else None
        self._most_points = params.most_points(setting, self._times)

    def delivered_and_mean(self) -> tuple[float, float]:
        """The mean counts the copies of parallel work in turn, which serves for a first guess."""
        algebra = Algebra(self.setting, timer=None)
        chances, mean = incoming(self.setting), 0.0
        for block in in_sequence(self._process):
            flow = algebra.flow(block)
            if flow.amounts is not None:
                mean += float(chances[0] @ flow.amounts[TIME])
            chances = flow.moves.push(chances)
        return float(chances.sum()), mean if math.isfinite(mean) else 0.0

    def curves(self, horizon: float, tolerance: float) -> Generator[BoundedCurve, Shortfall, None]:
        """Bounds up to `horizon`. Send what one leaves lacking, to get a closer one if there is."""
        if not self._is_random and (exact := self._exact(horizon)) is not None:
            yield exact
            return
        for aim in dict.fromkeys([tolerance, LEAST_ERROR]):
            if (series := self._by_series(horizon, aim)) is None:
                break
            yield series
            if aim == LEAST_ERROR:
                return
        # Halving from the fixed times' unit puts them on the lattice as soon as can be.
        base = self._unit or horizon
        spacing = base * 2.0 ** math.floor(math.log2(horizon / self._params.coarsest / base))
        while True:
            shortfall = yield self._bounded(horizon, spacing)
            growth = self._growth(shortfall, horizon, spacing)
            if growth == 1:
                return
            spacing /= growth
            self._clock.check()

    def _growth(self, shortfall: Shortfall, horizon: float, spacing: float) -> int:
        """By what power of two the next lattice is to be finer; 1 to stop."""
        excess = shortfall.excess
        count = horizon / spacing
        room = self._most_points / count
        if room < 2:
            return 1
        # Fixed times between the points leave an error that falls only in step with the spacing.
        stay_off_lattice = self._fixed and (self._unit or 0) < spacing / room
        hopeless = self._is_random and stay_off_lattice and excess > room
        if hopeless and shortfall.is_settled and count >= self._params.enough_off_lattice:
            return 1
        wanted = min(1.05 * math.sqrt(excess), self._params.most_growth)
        return 2 ** min(math.ceil(math.log2(wanted)), math.floor(math.log2(room)))

    def _by_series(self, horizon: float, aim: float) -> BoundedCurve | None:
        if self._has_parallel_work or not self._is_random:
            return None
        found = self._transforms.exact(horizon).curve(
            self._passage(), self._params.most_terms, aim / 4
        )
        if found is None:
            return None
        curve, tail = found
        early, late = replace(curve, offset=tail), replace(curve, offset=-tail)
        return BoundedCurve(early, curve, late, horizon, self._rounding_error(horizon, math.inf))

    def _exact(self, horizon: float) -> BoundedCurve | None:
        """Where all times are fixed: on a lattice that holds them, or from a list of their sums."""
        unit = self._unit if self._fixed else horizon
        points = math.inf if unit is None else horizon / unit * (1 + SAME_TIME)
        if points > self._params.few_points:
            listed = exact_curve(self.setting, horizon, self._clock)
            if listed is not None:
                return BoundedCurve(listed, listed, listed, horizon, TRANSFORM_ERROR)
        if unit is None or points > self._most_points:
            return None
        curve = self.curve(Lattice(unit, math.floor(points)), Rounding.EARLY)
        return BoundedCurve(curve, curve, curve, horizon, self._rounding_error(horizon, points))

    def _bounded(self, horizon: float, spacing: float) -> BoundedCurve:
        # Every item runs some steps for certain, so what rounding did to those can be undone.
        gained = self._certain_rounding(spacing, Rounding.EARLY)
        lost = min(self._certain_rounding(spacing, Rounding.LATE), horizon)
        margin = early_margin([self._process])
        lattice = Lattice(spacing, math.ceil(horizon / spacing) + margin)
        longer = replace(lattice, count=lattice.count + math.ceil(lost / spacing))
        return BoundedCurve(
            self.curve(lattice, Rounding.EARLY).shifted(gained),
            self.curve(lattice, Rounding.MEAN),
            self.curve(longer, Rounding.LATE).shifted(-lost),
            horizon,
            self._rounding_error(horizon, lattice.count),
        )

    def _certain_rounding(self, spacing: float, rounding: Rounding) -> float:
        if not self._fixed:
            return 0.0
        return certain_rounding(self.setting, self._process, spacing, rounding)

    def curve(self, lattice: Lattice, rounding: Rounding) -> Polyline:
        transforms = self._transforms.on_lattice(lattice, rounding, self._is_random)
        endings = transforms.endings(self._passage())
        only = Endings(endings.atoms[0, 0], endings.cells[0, 0])
        return Polyline.of_endings(only, lattice, rounding)

    def _passage(self) -> Passage:
        size = self.setting.states.count
        views = np.zeros((2, size + 1))
        views[DELIVERED, :size] = 1
        views[CLEAN, 0] = 1
        blocks = in_sequence(self._process)
        return Passage(self.setting, blocks, incoming(self.setting), views, self._clock)

    def _rounding_error(self, horizon: float, points: float) -> float:
        shortest = min((time.mean for time in self._times if time.mean), default=horizon)
        most_runs = min(horizon / shortest, points, MOST_RUNS)
        return max(TRANSFORM_ERROR, ERROR_PER_RUN * most_runs)
