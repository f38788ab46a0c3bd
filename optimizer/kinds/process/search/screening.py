"""A quick lower bound on the mean time of whole designs with parallel work.

A chain knows only the mean times of the copies in a large `parallel` block, so it lets through many
designs whose copies' spread makes them too slow. The evaluator would take a fine distribution of
time to turn down each. Here the copies are put early on a coarse lattice (see `timing.rounding`),
each variant of a copy only once. The block's mean time is the integral of the chance that it is
still running. Earlier copies and an integral that stops at a horizon can only make that smaller.
"""

from collections.abc import Mapping
from functools import reduce
from typing import Any

import numpy as np

from optimizer.core.arrays import Bools, Floats, Ints
from optimizer.core.clock import Clock
from optimizer.core.goal import LinearGoal, Values, complement
from optimizer.core.problem import Problem
from optimizer.kinds.process.blocks import in_sequence, may_scrap
from optimizer.kinds.process.evaluation.algebra import Algebra
from optimizer.kinds.process.evaluation.flow import TIME
from optimizer.kinds.process.evaluation.metrics import incoming
from optimizer.kinds.process.evaluation.time_metrics import BY_DEADLINE, needs_distribution
from optimizer.kinds.process.evaluator import ProcessEvaluator
from optimizer.kinds.process.search.sampling import sample_of_designs
from optimizer.kinds.process.setting import Setting
from optimizer.kinds.process.spec import Block, Parallel, ProcessSpec
from optimizer.kinds.process.timing.lattice import TRANSFORM_ERROR, Lattice
from optimizer.kinds.process.timing.laws import durations
from optimizer.kinds.process.timing.least import certain_rounding
from optimizer.kinds.process.timing.refinement import TransformCache
from optimizer.kinds.process.timing.rounding import Rounding, early_margin
from optimizer.kinds.process.timing.transforms import Passage

POINTS = (512, 16_384)
"""Most designs fall on the first lattice. The second leaves the evaluator very few."""
HORIZON_IN_MEANS = 5
CELLS_AT_ONCE = 1 << 20
MOST_REMEMBERED_CELLS = 1 << 25


class ParallelTimeScreen:
    """The `Scorer.screen` of a process whose goal or limits count the time of parallel work."""

    def __init__(self, problem: Problem[ProcessSpec], evaluator: ProcessEvaluator) -> None:
        self._problem = problem
        self._evaluator = evaluator
        self._timers = [_EarlyTimer(points) for points in POINTS]

    def __call__(self, designs: Ints, goal: LinearGoal, cutoff: float, clock: Clock) -> Ints:
        """The rows of the designs that may meet the limits and get under the cutoff."""
        rows = np.arange(len(designs))
        for timer in self._timers:
            if len(rows):
                timer.clock = clock
                rows = rows[self._may_matter(designs[rows], timer, goal, cutoff)]
        return rows

    def _may_matter(
        self, designs: Ints, timer: "_EarlyTimer", goal: LinearGoal, cutoff: float
    ) -> Bools:
        values = self._problem.score_designs(designs)
        # The evaluator has the last word, so a design within its error must reach it.
        time = self._least_time(designs, timer) * (1 - self._evaluator.timer.tolerance)
        kept = np.ones(len(designs), dtype=bool)
        kept &= ~(_least_sum(goal.terms, values, time) >= cutoff)
        for limit in self._problem.limits:
            kept &= ~(_least_sum(limit.eased_terms, values, time) > limit.ceiling)
        return kept

    def _least_time(self, designs: Ints, timer: "_EarlyTimer") -> Any:
        space = self._evaluator.space
        setting = Setting(space, dict(zip(space.choices, np.maximum(designs, 0).T, strict=True)))
        algebra = Algebra(setting, timer)
        chances = incoming(setting)
        time: Any = 0.0
        for flow in map(algebra.flow, self._evaluator.blocks):
            if flow.amounts is not None:
                time = time + np.vecdot(chances[..., 0, :], flow.amounts[..., TIME, :])
            chances = flow.moves.push(chances)
        return time


def _least_sum(terms: Mapping[str, float], values: Values, least_time: Any) -> Any:
    """A lower bound on a weighted sum, without any figure that needs a distribution."""
    total: Any = 0.0
    for key, weight in terms.items():
        if key == "time" and weight > 0:
            total = total + weight * least_time
        elif (
            key in ("time", "time_variance")
            or needs_distribution(key)
            or key in map(complement, BY_DEADLINE)
        ):
            return np.float64(-np.inf)
        else:
            total = total + weight * values[key]
    return total


class _EarlyTimer:
    """A `ParallelTimer` for arrays of designs, whose mean is a lower bound. It has no variance."""

    def __init__(self, points: int) -> None:
        self.clock = Clock()
        self._points = points
        self._lattices: dict[int, Lattice] = {}
        self._transforms = TransformCache()
        self._curves: dict[tuple[Any, ...], Floats] = {}

    def __call__(self, setting: Setting, block: Parallel) -> tuple[Any, Any, Floats]:
        lattice = self._lattice_of(setting, block)
        tables = [self._by_variant(setting, copy, lattice) for copy in block.parallel]
        means = np.empty(len(tables[0][1]))
        step = max(1, CELLS_AT_ONCE // self._points)
        for start in range(0, len(means), step):
            some = slice(start, start + step)
            done = (curves[variant_of[some]] for curves, variant_of in tables)
            if block.wait == "all":
                running = 1 - reduce(np.multiply, done)
            else:
                running = reduce(np.multiply, (1 - own for own in done))
            means[some] = lattice.spacing * running.sum(axis=1)
        return means, 0.0, np.zeros(1)

    def _lattice_of(self, setting: Setting, block: Parallel) -> Lattice:
        if id(block) not in self._lattices:
            algebra = Algebra(sample_of_designs(Setting(setting.space, {}), block), timer=None)
            rows = (algebra.clean(algebra.flow(copy)) for copy in block.parallel)
            horizon = HORIZON_IN_MEANS * max(float(np.median(r.amounts[..., TIME])) for r in rows)
            spacing = horizon / self._points if 0 < horizon < np.inf else 1.0
            self._lattices[id(block)] = Lattice(spacing, self._points + early_margin([block]))
        return self._lattices[id(block)]

    def _by_variant(self, setting: Setting, copy: Block, lattice: Lattice) -> tuple[Floats, Ints]:
        """(variant, cell): the most of a copy that is done by each cell's end; and each design's
        variant."""
        space = setting.space
        names = list(space.choices)
        own = np.isin(names, space.choices_in(copy))
        picks = np.column_stack([setting.picks[name] for name in names]) * own
        variants, variant_of = np.unique(picks, axis=0, return_inverse=True)
        if len(self._curves) * self._points > MOST_REMEMBERED_CELLS:
            self._curves.clear()
        curves = []
        for variant in variants.tolist():
            key = (id(copy), lattice, *variant)
            if key not in self._curves:
                self.clock.check()
                one = Setting(space, dict(zip(names, variant, strict=True)))
                self._curves[key] = self._curve(one, copy, lattice)
            curves.append(self._curves[key])
        return np.array(curves), variant_of.ravel()

    def _curve(self, setting: Setting, copy: Block, lattice: Lattice) -> Floats:
        is_random = any(time.is_random for time in durations(setting, [copy]))
        size = setting.states.count
        passage = Passage(
            setting, in_sequence(copy), np.eye(1, size), np.ones((1, size + 1)), self.clock
        )
        endings = self._transforms.on_lattice(lattice, Rounding.EARLY, is_random).endings(passage)
        done = np.cumsum((endings.atoms + endings.cells).ravel()) + TRANSFORM_ERROR
        # What rounding took from the steps that always run is given back, in whole cells.
        gained = (
            0.0
            if may_scrap(copy)
            else certain_rounding(setting, copy, lattice.spacing, Rounding.EARLY)
        )
        later = np.pad(done, (min(int(gained / lattice.spacing), self._points), 0))
        return np.clip(later[: self._points], 0, 1)
