"""What the evaluator asks of the distribution of time, design by design, with a memory."""

from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from optimizer.core.arrays import Floats
from optimizer.core.clock import Clock, OutOfTimeError, active_clock
from optimizer.core.spec import Bounds
from optimizer.core.sums import flattened
from optimizer.kinds.process.choices import DesignSpace
from optimizer.kinds.process.evaluation.time_metrics import (
    BY_DEADLINE,
    distribution_metrics,
    percentiles_of,
    prefix_of,
)
from optimizer.kinds.process.setting import Setting
from optimizer.kinds.process.spec import Block, Parallel
from optimizer.kinds.process.timing.curves import UNKNOWN, Estimate
from optimizer.kinds.process.timing.distribution import Estimates, TimeDistribution
from optimizer.kinds.process.timing.parallel_moments import parallel_moments
from optimizer.kinds.process.timing.refinement import LatticeParams, TransformCache

DEFAULT_ERROR = 1e-6
MOST_REMEMBERED = 100_000


class Timer:
    """The figures of time that are not linear: deadlines, percentiles and parallel work."""

    def __init__(self, space: DesignSpace, params: LatticeParams | None = None) -> None:
        self.space = space
        self.params = params or LatticeParams()
        self.shares = percentiles_of(space.spec)
        """The share of items for each metric that is a percentile."""
        self.metrics = distribution_metrics(space.spec)
        self.unsettled: dict[Hashable, Setting] = {}
        """The designs so far whose errors are in the way: of a limit, or of the goal."""
        self._asked = space.spec.asked_metrics()
        self._transforms = TransformCache()
        self._estimates: dict[Hashable, tuple[Estimates, bool]] = {}
        self._moments: dict[Hashable, Floats] = {}
        self._has_coarse_moments = False

    @property
    def tolerance(self) -> float:
        """The error to aim for. A study may build a timer, unused, where it is an array."""
        return self.space.spec.time_error or DEFAULT_ERROR

    def values(self, setting: Setting, metric: str) -> Any:
        """A chance by the deadline or a percentile, for one design or an array of them."""
        names = list(self.space.choices)
        return _for_each(setting, names, lambda one: self.estimate(one, metric).value)[()]

    def estimate(self, setting: Setting, metric: str) -> Estimate:
        """The same for one design, with its proved range. It is coarser once time is up."""
        clock = active_clock()
        key = self._estimate_key(setting, metric)
        estimates, was_cut_short = self._estimates.get(key, ({}, False))
        if not estimates or (was_cut_short and not clock.expired()):
            product, figure = self.metrics[metric]
            distribution = self.distribution(setting, clock, product)
            if figure in BY_DEADLINE:
                by_figure = distribution.punctuality(float(self.space.spec.deadline or 0))
            else:
                by_figure = distribution.percentiles({figure: self.shares[figure]})
            named = {prefix_of(product) + name: found for name, found in by_figure.items()}
            estimates = {name: self._on_safe_side(name, found) for name, found in named.items()}
            _remember(self._estimates, key, (estimates, distribution.cut_short))
            if any(self._is_in_the_way(name, found) for name, found in estimates.items()):
                self.unsettled[key] = setting
            else:
                self.unsettled.pop(key, None)
        return estimates[metric]

    def was_cut_short(self, setting: Setting, metric: str) -> bool:
        """Whether the clock ended the refining of an estimate that has been made."""
        return self._estimates.get(self._estimate_key(setting, metric), ({}, False))[1]

    def _estimate_key(self, setting: Setting, metric: str) -> Hashable:
        design = self._key(setting, self.space.spec.process, list(self.space.choices))
        product, figure = self.metrics[metric]
        return product, BY_DEADLINE if figure in BY_DEADLINE else figure, design

    def distribution(
        self, setting: Setting, clock: Clock, product: str | None = None
    ) -> TimeDistribution:
        """The time of one design: for the mix of its products, or for one of them."""
        figures = (*BY_DEADLINE, *self.shares)
        limits = {figure: self._bounds_on(prefix_of(product) + figure) for figure in figures}
        if product is not None:
            setting = Setting(setting.space.by_product[product], setting.picks)
        return TimeDistribution(
            setting, self._transforms, self.tolerance, limits, self.params, clock
        )

    def is_percentile(self, metric: str) -> bool:
        """Whether one of `metrics` is a time, and no chance."""
        return self.metrics[metric][1] in self.shares

    def is_unsettled(self, metric: str, estimate: Estimate) -> bool:
        return estimate.straddles(self._bounds_on(metric))

    def reaches_aim(self, metric: str, estimate: Estimate) -> bool:
        scale = estimate.value if self.is_percentile(metric) else 1.0
        if estimate.width <= estimate.resolution:
            return True
        return estimate.width <= self.tolerance * scale < np.inf

    def _is_in_the_way(self, metric: str, estimate: Estimate) -> bool:
        is_coarse = metric in self._asked and not self.reaches_aim(metric, estimate)
        return is_coarse or self.is_unsettled(metric, estimate)

    def _on_safe_side(self, metric: str, estimate: Estimate) -> Estimate:
        """Beyond the error aimed for, a design that may break a limit counts as breaking it."""
        if metric not in self._asked or self.reaches_aim(metric, estimate):
            return estimate
        if estimate is UNKNOWN:
            # A method needs a value to rank by, and takes the worst.
            is_time = self.is_percentile(metric)
            estimate = Estimate(np.inf, 0, np.inf) if is_time else Estimate(0, 0, 1)
        bounds = self._bounds_on(metric)
        sides = self._sides_in_sums(metric)
        if estimate.straddles_min(bounds) or "min" in sides:
            return replace(estimate, value=estimate.low)
        if estimate.straddles_max(bounds) or "max" in sides:
            return replace(estimate, value=estimate.high)
        return estimate

    def _sides_in_sums(self, metric: str) -> set[str]:
        """The sides from which limits on named sums press on a metric."""
        spec = self.space.spec
        return {
            "max" if (terms[metric] > 0) == is_max else "min"
            for name, terms in flattened(spec.metrics).items()
            if metric in terms and (bounds := spec.limits.get(name))
            for is_max, bound in ((True, bounds.max), (False, bounds.min))
            if bound is not None
        }

    def _bounds_on(self, metric: str) -> Bounds:
        return self.space.spec.limits.get(metric) or Bounds()

    # Parallel work.

    def parallel(self, setting: Setting, block: Parallel) -> tuple[Any, Any, Floats]:
        """The mean time of a parallel block, its mean square, and its mean by state on leaving."""
        rows = self._parallel_rows(setting, block)
        return rows[..., 0], rows[..., 1], rows[..., 2:-1]

    def parallel_error(self, setting: Setting) -> float:
        """The relative error in the time of the parallel blocks of one design, for any product."""
        blocks = list(self._parallel_blocks(setting))
        return max(
            sum(float(self._parallel_rows(own, block)[-1]) for block in blocks)
            for _, own in setting.products()
        )

    def _parallel_blocks(self, setting: Setting) -> Iterator[Parallel]:
        if not self.space.has_parallel_work:
            return
        used_steps = setting.used_steps()
        for block in self.space.blocks:
            if isinstance(block, Parallel):
                own_steps, _ = self.space.usage([block], setting.picks)
                if own_steps.keys() <= used_steps.keys():
                    yield block

    def _parallel_rows(self, setting: Setting, block: Parallel) -> Floats:
        names = self.space.choices_in(block)

        def moments(one: Setting) -> Floats:
            key = (id(block), one.space.product, self._key(one, block, names))
            if key not in self._moments:
                _remember(self._moments, key, self._new_moments(one, block))
            return self._moments[key]

        return _for_each(setting, names, moments)

    def _new_moments(self, setting: Setting, block: Parallel) -> Floats:
        compute = partial(parallel_moments, setting, block, self.parallel, self.tolerance)
        clock = active_clock()
        try:
            clock.check()
            return compute(self.params, clock)
        except OutOfTimeError:
            # A design has no figures without these, so coarse lattices are finished regardless.
            self._has_coarse_moments = True
            return compute(replace(self.params, finest=8 * self.params.coarsest), Clock())

    def forget_coarse_moments(self) -> bool:
        """Once there is time again, forget what was computed in haste, and say so."""
        if not self._has_coarse_moments or active_clock().expired():
            return False
        self._moments.clear()
        self._has_coarse_moments = False
        return True

    def _key(self, setting: Setting, block: Block, names: Sequence[str]) -> Hashable:
        """The picks that matter to a block: designs that differ in unused ones are the same."""
        _, used = self.space.usage([block], setting.picks)
        factors = self.space.spec.factors
        return tuple(setting.picks[n] if n in used or n in factors else 0 for n in names)


def _for_each(setting: Setting, names: Sequence[str], compute: Callable[[Setting], Any]) -> Floats:
    """The results for each single design of an array, with the array's axes in front."""
    shape = np.broadcast_shapes(*(np.shape(setting.picks[name]) for name in names))
    columns = {name: np.broadcast_to(setting.picks[name], shape) for name in names}
    results = np.array(
        [
            compute(Setting(setting.space, {n: column[at].item() for n, column in columns.items()}))
            for at in np.ndindex(shape)
        ]
    )
    return results.reshape(shape + results.shape[1:])


def _remember(memory: dict[Hashable, Any], key: Hashable, value: Any) -> None:
    if len(memory) >= MOST_REMEMBERED:
        memory.clear()
    memory[key] = value
