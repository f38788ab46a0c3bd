"""The mean time of parallel work, its mean square, and its mean time by outcome.

Each is an integral of the chance that the block is still running. For the longest of the copies,
the lattice only measures how far that chance falls short of the copies' own chances added up,
whose moments are known exactly. What is left dies out quickly, even with heavy tails.
"""

import math
from collections.abc import Sequence

import numpy as np

from optimizer.core.arrays import Floats
from optimizer.core.clock import Clock
from optimizer.kinds.process.evaluation.algebra import Algebra, FromClean, ParallelTimer
from optimizer.kinds.process.evaluation.flow import ENDLESS, TIME
from optimizer.kinds.process.setting import Setting
from optimizer.kinds.process.spec import Parallel
from optimizer.kinds.process.timing.extrapolation import extrapolated
from optimizer.kinds.process.timing.joining import Endings, Join
from optimizer.kinds.process.timing.lattice import Lattice
from optimizer.kinds.process.timing.lattice_transforms import LatticeTransforms
from optimizer.kinds.process.timing.laws import durations
from optimizer.kinds.process.timing.refinement import LatticeParams
from optimizer.kinds.process.timing.rounding import Rounding, is_too_narrow

NOISE = 1e-10
"""A chance below this may be nothing but the noise of the transforms."""
MOST_WIDENINGS = 40


def parallel_moments(
    setting: Setting,
    block: Parallel,
    inner_timer: ParallelTimer,
    tolerance: float,
    params: LatticeParams,
    clock: Clock,
) -> Floats:
    """The mean, the mean square, the mean by state on leaving, and last their relative error."""
    algebra = Algebra(setting, inner_timer, moments=True)
    rows = [algebra.clean(algebra.flow(copy)) for copy in block.parallel]
    in_turn = algebra.vote(block, rows)
    assert in_turn.timed is not None
    means = np.array([row.amounts[TIME] for row in rows])
    squares = np.array([row.square for row in rows])
    may_never_end = in_turn.amounts[ENDLESS] > 0 or not np.isfinite(in_turn.square)
    if len(rows) == 1 or may_never_end:
        return np.array([means.sum(), in_turn.square, *in_turn.timed, 0.0])

    deciding = np.max if block.wait == "all" else np.min
    spreads = np.sqrt(np.maximum(squares - means**2, 0))
    if not deciding(means) or np.all(spreads <= 1e-7 * means):
        time = deciding(means)
        return np.array([time, time * time, *(time * in_turn.leaving), 0.0])

    scales = np.array([deciding(means), deciding(squares), *[deciding(means)] * algebra.size])
    integrals = _Integrals(setting, block, _known_part(block, rows, in_turn), scales, clock)
    horizon = integrals.horizon(float(deciding(means + 6 * spreads)), tolerance, params.coarsest)
    points = range(params.coarsest, params.most_points(setting, integrals.times))
    figures, error = extrapolated(
        integrals.measure, integrals.times, horizon, tolerance, points, clock
    )
    mean, square, *by_state = figures * scales
    # Ten digits drop the noise of the transforms from a time that is a round number.
    return np.array(
        [float(f"{mean:.10g}"), float(f"{square:.10g}"), *np.clip(by_state, 0, None), error]
    )


def _known_part(block: Parallel, rows: Sequence[FromClean], in_turn: FromClean) -> Floats | float:
    if block.wait == "first" or in_turn.timed is None:
        return 0.0
    return np.array([in_turn.amounts[TIME], sum(row.square for row in rows), *in_turn.timed])


class _Integrals:
    """The part of the moments that a lattice must measure, over their `scales`."""

    def __init__(
        self, setting: Setting, block: Parallel, known: Floats | float, scales: Floats, clock: Clock
    ) -> None:
        self.times = durations(setting, block.parallel)
        self._setting = setting
        self._block = block
        self._known = known
        self._scales = scales
        self._clock = clock
        self._join = Join(setting, block, clock)

    def horizon(self, guess: float, tolerance: float, count: int) -> float:
        """A time after which what is left to measure is negligible."""
        for _ in range(MOST_WIDENINGS):
            left = self._running(self._copies(Lattice(guess / count, count)))[:, -1].sum()
            if abs(left) < max(NOISE, tolerance / 100 * min(1, self._scales[1] / guess**2)):
                break
            guess *= 1.5
        return guess

    def measure(self, lattice: Lattice) -> tuple[Floats, float]:
        copies = self._copies(lattice)
        running = self._running(copies)
        overall = running.sum(axis=0)
        mean = lattice.spacing * overall.sum()
        square = lattice.spacing * (2 * lattice.times + lattice.spacing) @ overall
        by_state = lattice.spacing * running[:-1].sum(axis=1)
        figures = (self._known + np.array([mean, square, *by_state])) / self._scales
        beyond = max(abs(overall[-1]) - NOISE, 0) * lattice.times[-1] ** 2 / self._scales[1]
        return figures, beyond + self._hidden_spread(lattice, copies)

    def _copies(self, lattice: Lattice) -> list[Endings]:
        is_random = any(time.is_random for time in self.times)
        transforms = LatticeTransforms(lattice, Rounding.MEAN, is_random)
        return transforms.copy_endings(self._setting, self._block, self._clock)

    def _running(self, copies: list[Endings]) -> Floats:
        """(outcome, time): the chance that the block is still running, less the known part."""
        join = self._join
        done = [np.cumsum(copy.atoms + copy.cells, axis=-1) for copy in copies]
        running = [ever - curve for ever, curve in zip(join.ever, done, strict=True)]
        if not join.waits_for_all:
            return join.together(running)
        each_alone = (
            join.together([*join.ever[:index], own, *join.ever[index + 1 :]])
            for index, own in enumerate(running)
        )
        return join.together(join.ever) - join.together(done) - sum(each_alone)

    def _hidden_spread(self, lattice: Lattice, copies: list[Endings]) -> float:
        """What narrow laws may hide: their spread counts only where two copies end in one cell."""
        narrow = [time.variance for time in self.times if is_too_narrow(time, lattice)]
        if not narrow:
            return 0.0
        atoms = np.array([copy.atoms.sum(axis=0) for copy in copies])
        ending = atoms + np.array([copy.cells.sum(axis=0) for copy in copies])
        ties = abs(float(np.vdot(atoms, ending.sum(axis=0) - ending)))
        return ties * math.sqrt(sum(narrow)) / float(self._scales[0])
