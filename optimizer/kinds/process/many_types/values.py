"""The metrics of one design for one product, each with a bound on its error."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from optimizer.core.arrays import Floats
from optimizer.core.goal import complement
from optimizer.kinds.process.evaluation.algebra import scrap_loss_at
from optimizer.kinds.process.evaluation.metrics import NEVER_ENDS
from optimizer.kinds.process.many_types.bounded import Bounded
from optimizer.kinds.process.many_types.interpreter import Part, Run
from optimizer.kinds.process.many_types.loops import LoopError, RarelyLeftError
from optimizer.kinds.process.many_types.memory import Memory
from optimizer.kinds.process.many_types.operators import any_defect
from optimizer.kinds.process.many_types.outcomes import chance_of_set
from optimizer.kinds.process.many_types.rounding import EPSILON
from optimizer.kinds.process.setting import Setting
from optimizer.kinds.process.spec import Block, Defect
from optimizer.kinds.process.states import PLAIN

FINEST_TOLERANCE = 1e-15
"""Below this, floating-point arithmetic moves more than rounding does."""


class Figure(NamedTuple):
    value: float
    error: float


class TrainValues:
    """The `ItemValues` of a product with too many states for an array.

    Each rounding may move a mass of `tolerance`, and each of those for the variance one of
    `variance_tolerance`. The step `flawless` adds no defects.
    """

    def __init__(
        self,
        setting: Setting,
        memory: Memory,
        tolerance: float,
        variance_tolerance: float | None = None,
        flawless: str | None = None,
    ) -> None:
        self.setting = setting
        self.tolerance = tolerance
        self._endless_loop: Block | None = None
        self._memory = memory
        self._variance_tolerance = variance_tolerance or tolerance
        self._flawless = flawless

    def value(self, key: str) -> float | bool:
        if key == NEVER_ENDS:
            return not self._figures
        return self._figure(key).value

    def error(self, key: str) -> float:
        return self._figure(key).error

    def time_in(self, step: str) -> Figure:
        runs = self.runs(step)
        time = self._each_run[0, self._memory.counters.of_step[step]]
        return Figure(time * runs.value, time * runs.error)

    def runs(self, step: str) -> Figure:
        """How often a step runs for each item started."""
        if not self._figures:
            return Figure(np.nan, np.nan)
        counts = self._counts
        column = self._memory.counters.of_step[step]
        return Figure(max(float(counts.value[column]), 0.0), float(counts.error[column]))

    def endless_loop(self) -> Block | None:
        """The gate or the feeder line that leaves the design without figures, if any does."""
        return None if self._figures else self._endless_loop

    def whole(self, tolerance: float | None = None, time_unit: float | None = None) -> Part:
        """What the process delivers. It is large, so only the evaluator's memory holds on to it."""
        tolerance = self.tolerance if tolerance is None else tolerance
        try:
            return Run(self.setting, self._memory, tolerance, time_unit, self._flawless).whole()
        except RarelyLeftError:
            if tolerance <= FINEST_TOLERANCE:
                raise
        return self.whole(FINEST_TOLERANCE, time_unit)

    def _figure(self, key: str) -> Figure:
        if not self._figures:
            return Figure(np.nan, np.nan)
        return self._variance if key == "time_variance" else self._figures[key]

    @cached_property
    def _figures(self) -> dict[str, Figure]:
        """Every linear metric and complement; none if an item may loop for ever."""
        try:
            whole = self.whole()
        except LoopError as error:
            self._endless_loop = error.block
            return {}
        self._float_error = _float_error(whole)
        self._counts = self._padded(whole.tally.counts)
        by_level = self._padded(whole.items.by_level())
        layout = self._memory.layout
        present = Bounded(
            by_level.value[:, PLAIN:].sum(axis=1), by_level.error[:, PLAIN:].sum(axis=1)
        )
        figures = self._probabilities(whole, present)
        names = ["time", "cost", *self.setting.space.resources]
        for name, amounts in zip(names, self._each_run, strict=True):
            figures[name] = _dot(amounts, self._counts, self._memory.counters.runs)
        losses = {
            name: self.setting.number(defect.loss if isinstance(defect, Defect) else defect)
            for name, defect in self.setting.spec.defects.items()
        }
        parts = [_dot([losses[name] for name in layout.names], present, slice(len(layout.names)))]
        counters = self._memory.counters
        scrap_losses = [scrap_loss_at(self.setting, gate) for gate in counters.gates]
        for columns in (counters.scrapped_items, counters.scrapped_parts):
            parts.append(_dot(scrap_losses, self._counts, columns))
        for entry in self.setting.spec.damage:
            beyond_sum = self.setting.number(entry.loss) - sum(losses[n] for n in entry.defects)
            chance = self._chance(chance_of_set(whole.items, entry.defects))
            parts.append(Figure(beyond_sum * chance.value, abs(beyond_sum) * chance.error))
        damage = _sum(*parts)
        return figures | {"damage": Figure(max(damage.value, 0.0), damage.error)}

    def _probabilities(self, whole: Part, present: Bounded) -> dict[str, Figure]:
        layout = self._memory.layout
        scrap = self._chance(whole.tally.scrapped_items())
        clean = self._chance(chance_of_set(whole.items, []))
        flawless_check = self._memory.operator("any defect", lambda: any_defect(layout))
        defective = self._chance(whole.items.rejected_mass(flawless_check))
        delivered = self._chance(whole.items.mass())
        sides = {
            "p_scrap": (scrap, delivered),
            "p_clean": (clean, _sum(defective, scrap)),
            "p_defective": (defective, _sum(clean, scrap)),
        }
        absent = self._padded(whole.items.by_level())
        for position, name in enumerate(layout.names):
            has_it = Figure(
                max(float(present.value[position]), 0.0), float(present.error[position])
            )
            has_not = Figure(
                max(float(absent.value[position, 0]), 0.0), float(absent.error[position, 0])
            )
            sides[f"p_defect.{name}"] = (has_it, _sum(has_not, scrap))
        figures = {}
        for name, (chance, opposite) in sides.items():
            figures[name], figures[complement(name)] = self._summing_to_one(chance, opposite)
        return figures

    @cached_property
    def _each_run(self) -> Floats:
        """(amount, step): the mean time, the cost and the resources of one run."""
        setting = self.setting
        variants = [setting.variants(step)[0][0] for step in self._memory.counters.of_step]
        resources = setting.space.resources
        rows = [
            [
                setting.time_moments(v)[0],
                setting.number(v.cost),
                *setting.per_type(v.uses, resources),
            ]
            for v in variants
        ]
        return np.array(rows, dtype=float).reshape(len(rows), 2 + len(resources)).T

    @cached_property
    def _variance(self) -> Figure:
        """Each run adds its own mean square, and twice its mean times the time before it."""
        time = self._figures["time"]
        means = self._each_run[0]
        unit = max(time.value, time.error)
        if not unit:
            return Figure(0.0, 0.0)
        setting = self.setting
        counters = self._memory.counters
        variances = [setting.time_moments(setting.variants(s)[0][0])[1] for s in counters.of_step]
        whole = self.whole(self._variance_tolerance, unit)
        counts = whole.tally.counts
        error = counts.error[1] + _float_error(whole) * np.abs(counts.value[1])
        squares = _sum(
            _dot(means**2 + variances, self._counts, counters.runs),
            _dot(2 * unit * means, Bounded(counts.value[1], error), counters.runs),
        )
        doubt = squares.error + time.error * (2 * time.value + time.error)
        return Figure(max(squares.value - time.value**2, 0.0), doubt)

    def _summing_to_one(self, first: Figure, second: Figure) -> tuple[Figure, Figure]:
        """A chance and its complement. The lesser has the digits, so the other comes from it."""
        if first.value > second.value:
            return self._summing_to_one(second, first)[::-1]
        return first, Figure(1 - first.value, first.error + self._float_error)

    def _padded(self, figures: Bounded) -> Bounded:
        """The plain moment, with the error of floating-point arithmetic between roundings."""
        value = figures.value[0]
        return Bounded(value, figures.error[0] + self._float_error * np.abs(value))

    def _chance(self, chance: Bounded) -> Figure:
        padded = self._padded(chance)
        return Figure(max(float(padded.value), 0.0), float(padded.error))


def _float_error(whole: Part) -> float:
    """The share by which a product of that many factors, each rounded a few times, may be off."""
    return 2 * EPSILON * (whole.items.layout.count + 4) * (whole.tally.operations + 4)


def _dot(weights: Floats | list[float], figures: Bounded, columns: slice) -> Figure:
    value = np.dot(weights, np.maximum(figures.value[columns], 0.0))
    return Figure(float(value), float(np.abs(weights) @ figures.error[columns]))


def _sum(*figures: Figure) -> Figure:
    return Figure(sum(f.value for f in figures), sum(f.error for f in figures))
