"""The figures that need the distribution of time: deadlines, and the time of parallel work."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from optimizer.core.arrays import Floats
from optimizer.kinds.process.blocks import in_sequence, needed, walk
from optimizer.kinds.process.choices import DesignSpace
from optimizer.kinds.process.evaluation.algebra import Algebra, FromClean
from optimizer.kinds.process.evaluation.flow import ENDLESS, TIME
from optimizer.kinds.process.evaluation.metrics import incoming
from optimizer.kinds.process.evaluation.votes import Vote
from optimizer.kinds.process.setting import Setting
from optimizer.kinds.process.spec import Block, Parallel
from optimizer.kinds.process.timing import arrivals
from optimizer.kinds.process.timing.lattice import ALL, ATOMS, Lattice, joint
from optimizer.kinds.process.timing.refinement import (
    COARSEST,
    ROUNDING,
    common_unit,
    durations,
    refined,
)

DEFAULT_ERROR = 1e-6
MOST_REMEMBERED = 100_000
FEW_POINTS = 4096
"""Up to here, a lattice that holds every fixed time is the quickest way."""


class Timer:
    """Works design by design, and remembers. Each row of figures ends in its error."""

    def __init__(self, space: DesignSpace) -> None:
        self.space = space
        self.tolerance = space.spec.time_error or DEFAULT_ERROR
        self._known: dict[tuple[Any, ...], Floats] = {}

    def punctuality(self, setting: Setting) -> Floats:
        """The chances of delivery and of clean delivery by the deadline, and their error."""
        process = self.space.spec.process
        return self._each(setting, process, list(self.space.choices), self._punctuality)

    def parallel(self, setting: Setting, block: Parallel) -> tuple[Any, Any, Floats]:
        rows = self._parallel_rows(setting, block)
        return rows[..., 0], rows[..., 1], rows[..., 2:-1]

    def parallel_error(self, setting: Setting) -> float:
        """The relative error in the time of the parallel blocks of one design."""
        steps, _ = self.space.usage([self.space.spec.process], setting.picks)
        blocks = [b for _, b in walk(self.space.spec.process) if isinstance(b, Parallel)]
        used = [b for b in blocks if self.space.usage([b], setting.picks)[0].keys() <= steps.keys()]
        return sum(float(self._parallel_rows(setting, block)[-1]) for block in used)

    def curve(self, setting: Setting, horizon: float, count: int) -> tuple[Floats, Floats]:
        """Times, and the chances of delivery and of clean delivery by each, for a picture."""
        lattice = Lattice(setting, horizon / count, count, smooth=True)
        masses = self._deliveries(lattice)[ALL]
        return (np.arange(count + 1) + 0.5) * lattice.spacing, np.clip(masses.cumsum(axis=0), 0, 1)

    def _parallel_rows(self, setting: Setting, block: Parallel) -> Floats:
        names = self.space.choices_in(block)
        return self._each(setting, block, names, lambda one: self._parallel(one, block))

    def _each(
        self,
        setting: Setting,
        block: Block,
        names: Sequence[str],
        compute: Callable[[Setting], Floats],
    ) -> Floats:
        shape = np.broadcast_shapes(*(np.shape(setting.picks[name]) for name in names))
        columns = [np.broadcast_to(setting.picks[name], shape) for name in names]
        rows = []
        for index in np.ndindex(shape):
            picks = {name: int(column[index]) for name, column in zip(names, columns, strict=True)}
            _, used = self.space.usage([block], picks)
            telling = [picks[n] if n in used or n in self.space.spec.factors else 0 for n in names]
            key = (id(block), compute == self._punctuality, *telling)
            if key not in self._known:
                if len(self._known) > MOST_REMEMBERED:
                    self._known.clear()
                self._known[key] = compute(Setting(self.space, picks))
            rows.append(self._known[key])
        return np.reshape(rows, (*shape, -1))

    def _deliveries(self, lattice: Lattice) -> Floats:
        size = self.space.states.count
        views = np.array([[1.0] * size + [0.0], [1.0] + [0.0] * size])
        return lattice.masses(
            in_sequence(self.space.spec.process), incoming(lattice.setting), views
        )

    def _punctuality(self, setting: Setting) -> Floats:
        spec = self.space.spec
        assert spec.deadline is not None
        deadline = float(spec.deadline)
        times = durations(setting, [spec.process])
        if not any(time.variance for time in times):
            unit = common_unit([time.mean for time in times if time.mean] or [deadline])
            awkward = unit is None or deadline > FEW_POINTS * unit
            if awkward and (exact := arrivals.punctuality(setting, deadline)) is not None:
                return _with_error(exact, ROUNDING)
        # How many cells a sum of fixed times may stray, each being shared between two points.
        stray = 4 + 4 * math.isqrt(4 * len(spec.steps))

        def measure(lattice: Lattice, aligned: bool) -> tuple[Floats, float]:
            aligned = aligned and not any(map(lattice.blurs, times))
            last, beyond = lattice.count, 0 if aligned else stray
            wider = Lattice(setting, lattice.spacing, last + beyond, lattice.smooth)
            masses = self._deliveries(wider)
            by_then = masses[ALL, : last + 1].sum(axis=0) - (masses[ALL] - masses[ATOMS])[last] / 2
            doubtful = 0.0 if aligned else abs(masses[ATOMS, max(0, last - stray) :, 0].sum())
            return by_then, doubtful

        chances, error = refined(setting, [spec.process], deadline, measure, self.tolerance, True)
        return _with_error(chances, error)

    def _parallel(self, setting: Setting, block: Parallel) -> Floats:
        """The mean time, the mean square, the time by outcome, and their relative error."""
        algebra = Algebra(setting, self.parallel, moments=True)
        rows = [algebra.clean(algebra.flow(copy)) for copy in block.parallel]
        in_turn = algebra.vote(block, rows)
        assert in_turn.timed is not None
        means = np.array([row.amounts[TIME] for row in rows])
        squares = np.array([row.square for row in rows])
        spreads = np.sqrt(np.maximum(squares - means**2, 0))
        extreme = np.max if block.wait == "all" else np.min
        hopeless = in_turn.amounts[ENDLESS] > 0 or not np.isfinite(in_turn.square)
        if len(rows) == 1 or hopeless:
            return np.array([means.sum(), in_turn.square, *in_turn.timed, 0.0])
        if not extreme(means) or np.all(spreads <= 1e-7 * means):
            time = extreme(means)
            return np.array([time, time * time, *(time * in_turn.leaving), 0.0])
        race = _Race(setting, block, rows, in_turn, float(extreme(means)), float(extreme(squares)))
        horizon = race.horizon(float(extreme(means + 6 * spreads)), self.tolerance)
        figures, error = refined(
            setting, block.parallel, horizon, race.measure, self.tolerance, False
        )
        # Ten digits drop the noise of the transforms from a time that is a round number.
        mean, square = (float(f"{figure:.10g}") for figure in figures[:2] * race.scales[:2])
        return np.array([mean, square, *(figures[2:] * race.scales[2:]).clip(0), error])


def _with_error(chances: Floats, error: float) -> Floats:
    return np.append(np.clip(np.round(chances, 9), 0, 1) + 0.0, min(error, 1.0))


class _Race:
    """The moments of the longest or the shortest copy, from its chance of still running.

    For the longest, the lattice only measures how far that falls short of the copies' own chances
    added up, whose moments are known exactly. The rest dies out quickly, even with heavy tails.
    """

    def __init__(
        self,
        setting: Setting,
        block: Parallel,
        rows: list[FromClean],
        in_turn: FromClean,
        mean: float,
        square: float,
    ) -> None:
        self.setting, self.block = setting, block
        self.times = durations(setting, block.parallel)
        self.vote = Vote(setting.states, len(rows), needed(block))
        self.scales = np.array([mean, square, *[mean] * setting.states.count])
        self.known = np.zeros(len(self.scales))
        if block.wait == "all" and in_turn.timed is not None:
            squares = sum(row.square for row in rows)
            self.known = np.array([in_turn.amounts[TIME], squares, *in_turn.timed])

    def horizon(self, guess: float, tolerance: float) -> float:
        """A time after which what is left to measure is negligible."""
        for _ in range(40):
            lattice = Lattice(self.setting, guess / COARSEST, COARSEST, True)
            left = self._running(lattice, lattice.copy_masses(self.block))[-1].sum()
            if abs(left) < max(1e-10, tolerance / 100 * min(1, self.scales[1] / guess**2)):
                break
            guess *= 1.5
        return guess

    def measure(self, lattice: Lattice, aligned: bool) -> tuple[Floats, float]:
        masses, spacing = lattice.copy_masses(self.block), lattice.spacing
        running = self._running(lattice, masses)
        overall = running.sum(axis=-1)
        square = spacing**2 * (2 * np.arange(len(overall)) + 1) @ overall
        figures = np.array(
            [spacing * overall.sum(), square, *spacing * running[:, :-1].sum(axis=0)]
        )
        beyond = max(abs(overall[-1]) - 1e-10, 0) * (spacing * lattice.count) ** 2 / self.scales[1]
        return (self.known + figures) / self.scales, beyond + self._blur(lattice, masses)

    def _blur(self, lattice: Lattice, masses: list[Floats]) -> float:
        """What narrow laws may hide: their spread counts only where two copies end in one cell."""
        narrow = [time.variance for time in self.times if lattice.blurs(time)]
        if not narrow:
            return 0.0
        ending = np.array([mass.sum(axis=-1) for mass in masses])
        others = ending[:, ALL].sum(axis=0) - ending[:, ALL]
        ties = abs(float(np.vdot(ending[:, ATOMS], others)))
        return ties * math.sqrt(sum(narrow)) / float(self.scales[0])

    def _running(self, lattice: Lattice, masses: list[Floats]) -> Floats:
        ever = [lattice.ever(copy) for copy in self.block.parallel]
        done = [mass[ALL].cumsum(axis=0) for mass in masses]
        running = [total - curve for total, curve in zip(ever, done, strict=True)]
        if self.block.wait == "first":
            return joint(self.vote, running)
        alone = (
            joint(self.vote, [*ever[:i], own, *ever[i + 1 :]]) for i, own in enumerate(running)
        )
        return joint(self.vote, ever) - joint(self.vote, done) - sum(alone)
