"""The values of designs with many defect types, refined until what is asked is right enough."""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from optimizer.core.clock import active_clock
from optimizer.core.goal import complement
from optimizer.kinds.process.blocks import walk
from optimizer.kinds.process.choices import DesignSpace, Picks
from optimizer.kinds.process.evaluation.metrics import NEVER_ENDS
from optimizer.kinds.process.many_types.layout import STATES_PER_CORE
from optimizer.kinds.process.many_types.memory import Memory
from optimizer.kinds.process.many_types.values import FINEST_TOLERANCE, TrainValues
from optimizer.kinds.process.setting import Setting
from optimizer.kinds.process.spec import Gate, Route
from optimizer.kinds.process.values import Catalogue, Evaluated

AIM = 1e-6
"""The error to aim for in the goal and the limited metrics, as a share of each."""
COARSE = 1e-5
"""A tolerance for figures that are only shown, to three or four digits."""
LEAST_GAIN = 2
"""Refining ends once it no longer divides the error by this."""


class ManyTypesEvaluator:
    """The part of `ProcessEvaluator` that serves a space which is not dense."""

    def __init__(
        self,
        space: DesignSpace,
        catalogue: Catalogue,
        from_distribution: Callable[[Setting, str], Any],
        states_per_core: int = STATES_PER_CORE,
    ) -> None:
        self.space = space
        self.memories = {n: Memory(own, states_per_core) for n, own in space.by_product.items()}
        self._catalogue = catalogue
        self._from_distribution = from_distribution

    @cached_property
    def asked(self) -> list[str]:
        """The metrics that are to reach the AIM."""
        spec = self.space.spec
        by_default = [] if spec.minimize or spec.maximize else ["damage"]
        asked = (*by_default, *spec.asked_metrics())
        return [name for name in asked if name in self._catalogue.metrics]

    @cached_property
    def first_tolerance(self) -> float:
        """One that mostly reaches the AIM. Each check rounds once, and each type has its error."""
        spec = self.space.spec
        checks = sum(isinstance(block, Gate | Route) for _, block in walk(spec.process))
        return AIM / ((1 + checks) * math.sqrt(len(spec.defects)))

    def values(self, picks: Picks, tolerance: float | None = None) -> Evaluated:
        """As `ProcessEvaluator.values`."""
        setting = Setting(self.space, picks)
        if any(isinstance(pick, np.ndarray) for pick in picks.values()):
            return self._one_by_one(setting, tolerance)
        if tolerance is not None:
            return self.at_tolerance(setting, tolerance)
        tolerance = self.first_tolerance
        values = self.at_tolerance(setting, tolerance)
        shortfall = self._shortfall(values)
        while shortfall > 1 and tolerance > FINEST_TOLERANCE and not active_clock().expired():
            # Whole powers of ten let designs share what is remembered.
            digits = math.ceil(math.log10(2 * min(shortfall, 1 / FINEST_TOLERANCE)))
            tolerance = max(tolerance / 10**digits, FINEST_TOLERANCE)
            finer = self.at_tolerance(setting, tolerance)
            before, shortfall = shortfall, self._shortfall(finer)
            if shortfall <= before:
                values = finer
            if shortfall > before / LEAST_GAIN:
                break
        return values

    def at_tolerance(
        self, setting: Setting, tolerance: float, flawless: str | None = None
    ) -> Evaluated:
        """The values of one design, in which the step `flawless` adds no defects."""
        needs_variance = any(name.endswith("time_variance") for name in self.asked)
        # The variance takes the most work. Where it decides nothing, it gets fewer digits.
        of_variance = tolerance if needs_variance else min(100 * tolerance, COARSE)
        products = {
            name: (share, TrainValues(own, memory, tolerance, of_variance, flawless))
            for (name, memory), (share, own) in zip(
                self.memories.items(), setting.products(), strict=True
            )
        }
        return Evaluated(self._catalogue, setting, products, self._from_distribution)

    def relative_error(self, values: Evaluated, name: str) -> float:
        """A metric's error as a share of it. For a chance above one half, of its complement."""
        if self._catalogue.metrics[name].probability and values[name] > 0.5:
            name = complement(name)
        error = float(values.error(name))
        size = abs(float(values[name]))
        if not error or math.isinf(size):
            return 0.0
        return error / size if size else math.inf

    def _shortfall(self, values: Evaluated) -> float:
        """How many times the AIM the worst error is, among the metrics that are asked for."""
        if values[NEVER_ENDS]:
            return 0.0
        return max((self.relative_error(values, name) for name in self.asked), default=0.0) / AIM

    def _one_by_one(self, setting: Setting, tolerance: float | None) -> Evaluated:
        columns = np.broadcast_arrays(*setting.picks.values())
        rows = zip(*(column.ravel().tolist() for column in columns), strict=True)
        each = [self.values(dict(zip(setting.picks, row, strict=True)), tolerance) for row in rows]
        products = {
            name: (share, _Stacked([v.products[name][1] for v in each], columns[0].shape))
            for name, (share, _) in zip(self.memories, setting.products(), strict=True)
        }
        return Evaluated(self._catalogue, setting, products, self._from_distribution)


class _Stacked:
    """The `ItemValues` of several designs, as arrays."""

    def __init__(self, each: Sequence[Any], shape: tuple[int, ...]) -> None:
        self._each = each
        self._shape = shape

    def value(self, key: str) -> Any:
        return np.reshape([values.value(key) for values in self._each], self._shape)

    def error(self, key: str) -> Any:
        return np.reshape([values.error(key) for values in self._each], self._shape)

    def time_in(self, step: str) -> tuple[Any, Any]:
        times, errors = np.transpose([values.time_in(step) for values in self._each])
        return times.reshape(self._shape), errors.reshape(self._shape)


def by_product(values: Evaluated) -> Mapping[str | None, tuple[float, TrainValues]]:
    """Each product's share and figures, in the values of one design with many types."""
    products = values.products.items()
    return {name: (share, own) for name, (share, own) in products if isinstance(own, TrainValues)}
