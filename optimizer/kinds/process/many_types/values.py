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
from optimizer.kinds.process.many_types.rounding import EPSILON, MOST_RANK
from optimizer.kinds.process.setting import Setting, type_losses
from optimizer.kinds.process.spec import Block
from optimizer.kinds.process.states import PLAIN

FINEST_TOLERANCE = 1e-15
"""Below this, floating-point arithmetic moves more than rounding does."""


class Figure(NamedTuple):
    value: float
    error: float

    def times(self, factor: float) -> "Figure":
        return Figure(factor * self.value, abs(factor) * self.error)


class TrainValues:
    """The `ItemValues` of a product with too many states for an array.

    Each rounding may move a mass of `tolerance`, and each of those for the variance one of
    `variance_tolerance`. The step `flawless` adds no defects. A `block` stands in for the process,
    for an item that comes in clean.
    """

    def __init__(
        self,
        setting: Setting,
        memory: Memory,
        tolerance: float,
        variance_tolerance: float | None = None,
        flawless: str | None = None,
        block: Block | None = None,
    ) -> None:
        self.setting = setting
        self.tolerance = tolerance
        self._memory = memory
        self._variance_tolerance = variance_tolerance or tolerance
        self._flawless = flawless
        self._block = block
        # These are found with the figures.
        self._endless_loop: Block | None = None
        self._rank = 1
        self._float_error = 0.0
        self._counts = Bounded(np.zeros(0), np.zeros(0))

    def value(self, key: str) -> float | bool:
        if key == NEVER_ENDS:
            return not self._figures
        return self._figure(key).value

    def error(self, key: str) -> float:
        return self._figure(key).error

    def time_in(self, step: str) -> Figure:
        return self.runs(step).times(self._each_run[0, self._memory.counters.of_step[step]])

    def runs(self, step: str) -> Figure:
        """How often a step runs for each item started."""
        if not self._figures:
            return Figure(np.nan, np.nan)
        counts = self._counts
        column = self._memory.counters.of_step[step]
        return Figure(max(float(counts.value[column]), 0.0), float(counts.error[column]))

    def can_be_refined(self) -> bool:
        """Whether a finer tolerance may give smaller errors."""
        return bool(self._figures) and self.tolerance > FINEST_TOLERANCE and self._rank < MOST_RANK

    def endless_loop(self) -> Block | None:
        """The gate or the feeder line that leaves the design without figures, if any does."""
        return None if self._figures else self._endless_loop

    def whole(self, tolerance: float | None = None, time_unit: float | None = None) -> Part:
        """What the process delivers. It is large, so only the evaluator's memory holds on to it."""
        tolerance = self.tolerance if tolerance is None else tolerance
        run = Run(self.setting, self._memory, tolerance, time_unit, self._flawless)
        try:
            return run.whole() if self._block is None else run.line(self._block)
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
        self._rank = whole.tally.rank
        self._float_error = _float_error(whole)
        self._counts = self._padded(whole.tally.counts)
        by_level = self._padded(whole.items.by_level())
        names = self._memory.layout.names
        present = _by_type(names, by_level, slice(PLAIN, None))
        absent = _by_type(names, by_level, slice(PLAIN))
        figures = self._probabilities(whole, present, absent)
        amounts = ["time", "cost", *self.setting.space.resources]
        for name, each_run in zip(amounts, self._each_run, strict=True):
            figures[name] = _dot(each_run, self._counts, self._memory.counters.runs)
        return figures | {"damage": self._damage(whole, present)}

    def _damage(self, whole: Part, present: dict[str, Figure]) -> Figure:
        setting = self.setting
        counters = self._memory.counters
        losses = type_losses(setting)
        parts = [present[name].times(loss) for name, loss in losses.items()]
        scrap_losses = [scrap_loss_at(setting, gate) for gate in counters.gates]
        for columns in (counters.scrapped_items, counters.scrapped_parts):
            parts.append(_dot(scrap_losses, self._counts, columns))
        for entry in setting.spec.damage:
            beyond_sum = setting.number(entry.loss) - sum(losses[name] for name in entry.defects)
            parts.append(self._chance(chance_of_set(whole.items, entry.defects)).times(beyond_sum))
        damage = _sum(*parts)
        return Figure(max(damage.value, 0.0), damage.error)

    def _probabilities(
        self, whole: Part, present: dict[str, Figure], absent: dict[str, Figure]
    ) -> dict[str, Figure]:
        perfect_check = self._memory.operator("any defect", lambda: any_defect(self._memory.layout))
        defective = self._chance(whole.items.rejected_mass(perfect_check))
        clean = self._chance(chance_of_set(whole.items, []))
        scrap = self._chance(whole.tally.scrapped_items())
        sides = {
            "p_scrap": (scrap, self._chance(whole.items.mass())),
            "p_clean": (clean, _sum(defective, scrap)),
            "p_defective": (defective, _sum(clean, scrap)),
        }
        sides |= {f"p_defect.{n}": (present[n], _sum(absent[n], scrap)) for n in present}
        figures = {}
        for name, (chance, opposite) in sides.items():
            figures[name], figures[complement(name)] = self._summing_to_one(chance, opposite)
        return figures

    @cached_property
    def _each_run(self) -> Floats:
        """(amount, step): the mean time, the cost and the resources of one run."""
        setting = self.setting
        variants = [setting.variant(step) for step in self._memory.counters.of_step]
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
        variances = [setting.time_moments(setting.variant(s))[1] for s in counters.of_step]
        whole = self.whole(self._variance_tolerance, unit)
        counts = whole.tally.counts
        error = counts.error[1] + _float_error(whole) * np.abs(counts.value[1])
        squares = _sum(
            _dot(means**2 + variances, self._counts, counters.runs),
            _dot(2 * unit * means, Bounded(counts.value[1], error), counters.runs),
        )
        doubt = squares.error + time.error * (2 * time.value + time.error)
        variance = squares.value - time.value**2
        # A fixed time shows as a variance of 0, and not as what rounding makes of it.
        is_rounding = variance <= self._float_error * squares.value
        return Figure(0.0, doubt + max(variance, 0.0)) if is_rounding else Figure(variance, doubt)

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


def _by_type(names: list[str], by_level: Bounded, levels: slice) -> dict[str, Figure]:
    """For each type, the chance of being at one of these levels."""
    values = np.maximum(by_level.value[:, levels].sum(axis=1), 0.0).tolist()
    errors = by_level.error[:, levels].sum(axis=1).tolist()
    return dict(zip(names, map(Figure, values, errors), strict=False))


def _dot(weights: Floats | list[float], figures: Bounded, columns: slice) -> Figure:
    value = np.dot(weights, np.maximum(figures.value[columns], 0.0))
    return Figure(float(value), float(np.abs(weights) @ figures.error[columns]))


def _sum(*figures: Figure) -> Figure:
    return Figure(*map(sum, zip(*figures, strict=True)))
