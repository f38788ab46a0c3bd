"""The values of designs with many defect types, refined until what is asked is right enough."""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from optimizer.core.clock import Clock, active_clock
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
FEW_TYPES = 40
TOLERANCE_FOR_FEW = 1e-9
"""Up to so many types, this tolerance costs no more than a coarser one, and saves refining."""
USUAL_DEFECTS = 0.1
"""With fewer defects on an item, the same share of the damage takes a finer tolerance."""
COARSENING = 300
"""What is only shown, to three or four digits, gets a tolerance so many times as large."""
CELLS_PER_METRIC = 60
"""About the room that a design's values take."""
REFINEMENT = 4
"""Refining divides the tolerance by a power of this."""
SAFETY = 1.5
"""It aims so many times below the AIM."""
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
        self.memory = Memory(space, states_per_core)
        self.catalogue = catalogue
        self._from_distribution = from_distribution

    @cached_property
    def asked(self) -> list[str]:
        """The metrics that are to reach the AIM."""
        spec = self.space.spec
        by_default = [] if spec.minimize or spec.maximize else ["damage"]
        names = dict.fromkeys((*by_default, *spec.asked_metrics()))
        return [name for name in names if name in self.catalogue.metrics]

    @cached_property
    def first_tolerance(self) -> float:
        """One that mostly reaches the AIM.

        Each check rounds a few times, and each type's error goes with the root of its chance. The
        factor was measured on `benchmarks/plant_families.py`.
        """
        spec = self.space.spec
        checks = sum(isinstance(block, Gate | Route) for _, block in walk(spec.process))
        tolerance = 2.5 * AIM / ((1 + checks) * math.sqrt(len(spec.defects)))
        if len(spec.defects) <= FEW_TYPES:
            tolerance = min(tolerance, TOLERANCE_FOR_FEW)
        rarity = min(_defects_made(self.space) / USUAL_DEFECTS, 1.0)
        return max(tolerance * math.sqrt(rarity), FINEST_TOLERANCE)

    @property
    def coarse_tolerance(self) -> float:
        return COARSENING * self.first_tolerance

    def values(self, picks: Picks, tolerance: float | None = None) -> Evaluated:
        """As `ProcessEvaluator.values`."""
        setting = Setting(self.space, picks)
        if any(isinstance(pick, np.ndarray) for pick in picks.values()):
            return self._one_by_one(setting, tolerance)
        if tolerance is not None:
            return self._at_tolerance(setting, tolerance)
        key = ("values", *(picks[name] for name in self.space.choices))
        if (values := self.memory.get(key)) is None:
            # With few types a design is quick. It is then never hurried, so that its figures, and
            # whether it meets a limit, do not depend on the time that is left.
            clock = Clock() if len(self.space.spec.defects) <= FEW_TYPES else active_clock()
            with clock.activated():
                values = self._refined(setting)
            if not clock.expired():
                self.memory.keep(key, values, CELLS_PER_METRIC * len(self.catalogue.metrics))
        return values

    def is_rough(self, values: Evaluated) -> bool:
        """Whether the time ran out before the values could reach the AIM."""
        return active_clock().expired() and self._shortfall(values) > 1

    def _refined(self, setting: Setting) -> Evaluated:
        tolerance = self.first_tolerance
        values = self._at_tolerance(setting, tolerance)
        shortfall = self._shortfall(values)
        while shortfall > 1 and not active_clock().expired():
            if not any(own.can_be_refined() for _, own in by_product(values).values()):
                break
            # Few different tolerances let designs share what is remembered.
            steps = math.ceil(math.log(SAFETY * min(shortfall, 1 / FINEST_TOLERANCE), REFINEMENT))
            tolerance = max(tolerance / REFINEMENT**steps, FINEST_TOLERANCE)
            finer = self._at_tolerance(setting, tolerance)
            before, shortfall = shortfall, self._shortfall(finer)
            if shortfall <= before:
                values = finer
            if shortfall > before / LEAST_GAIN:
                break
        return values

    def _at_tolerance(self, setting: Setting, tolerance: float) -> Evaluated:
        needs_variance = any(name.endswith("time_variance") for name in self.asked)
        # The variance takes the most work. Where it decides nothing, it gets fewer digits.
        of_variance = tolerance if needs_variance else max(tolerance, self.coarse_tolerance)
        products = {
            own.space.product: (share, TrainValues(own, self.memory, tolerance, of_variance))
            for share, own in setting.products()
        }
        return Evaluated(self.catalogue, setting, products, self._from_distribution)

    def relative_error(self, values: Evaluated, name: str) -> float:
        """A metric's error as a share of it. For a chance above one half, of its complement."""
        if self.catalogue.metrics[name].probability and values[name] > 0.5:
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
            for name, (share, _) in each[0].products.items()
        }
        return Evaluated(self.catalogue, setting, products, self._from_distribution)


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


def _defects_made(space: DesignSpace) -> float:
    """Roughly how many defects arise on an item: each step's most, for the first product."""
    setting = Setting(next(iter(space.by_product.values())), {})

    def total(rates: Any) -> float:
        if isinstance(rates, dict):
            return sum(map(setting.number, rates.values()))
        return setting.number(rates) * len(space.spec.defects)

    by_step = (max(total(variant.errors) for variant in space.resolved(s)) for s in space.steps)
    return sum(by_step, total(space.spec.incoming))
