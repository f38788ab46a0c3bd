"""What explains a design with many defect types: its blocks, its steps and its stations.

These figures are only shown, so they are worked out at the evaluator's coarse tolerance.
"""

import numpy as np

from optimizer.core.clock import active_clock
from optimizer.kinds.process.blocks import own_step
from optimizer.kinds.process.many_types.bounded import Bounded
from optimizer.kinds.process.many_types.evaluator import ManyTypesEvaluator
from optimizer.kinds.process.many_types.interpreter import Interpreter, Run
from optimizer.kinds.process.many_types.measure import Measure
from optimizer.kinds.process.many_types.memory import Memory
from optimizer.kinds.process.many_types.operators import Check
from optimizer.kinds.process.many_types.steps import INCOMING
from optimizer.kinds.process.many_types.values import TrainValues
from optimizer.kinds.process.setting import Setting
from optimizer.kinds.process.spec import Block, Gate, Route
from optimizer.kinds.process.states import ABSENT, PLAIN
from optimizer.kinds.process.station_counts import Count, StationCounts, no_counts


def block_figures(evaluator: ManyTypesEvaluator, setting: Setting, block: Block) -> list[float]:
    """A block's `p_clean`, `time` and `time_variance`, for an item that comes in clean."""
    active_clock().check()
    values = TrainValues(setting, evaluator.memory, evaluator.coarse_tolerance, block=block)
    return [values.value(name) for name in ("p_clean", "time", "time_variance")]


def runs_and_damage(
    evaluator: ManyTypesEvaluator, setting: Setting
) -> dict[str | None, tuple[float, float]]:
    """Each step's runs, and the damage that would go if it added no defects. None is `incoming`."""

    def values(flawless: str | None = None) -> TrainValues:
        active_clock().check()
        return TrainValues(setting, evaluator.memory, evaluator.coarse_tolerance, flawless=flawless)

    whole = values()
    damage = whole.value("damage")
    figures: dict[str | None, tuple[float, float]] = {}
    if setting.spec.incoming is not None:
        figures[None] = 1.0, damage - values(INCOMING).value("damage")
    for step in setting.used_steps():
        variant = setting.variant(step)
        caused = 0.0 if variant.errors is None else damage - values(step).value("damage")
        figures[step] = whole.runs(step).value, caused
    return figures


def station_counts(
    evaluator: ManyTypesEvaluator, setting: Setting, checks: list[str]
) -> StationCounts:
    """What happens at these checks, to one product."""
    memory = Memory(
        evaluator.space, further=[(check, count) for check in checks for count in Count]
    )
    tally = _CountingRun(setting, memory, evaluator.coarse_tolerance).whole().tally
    counted = np.maximum(tally.counts.value[0], 0.0)
    counters = memory.counters
    counts = no_counts(checks)
    for check in checks:
        counts[check] += [counted[counters.further[check, count]] for count in Count]
    scrapped = counted[counters.scrapped_items] + counted[counters.scrapped_parts]
    for gate, scrap in zip(counters.gates, scrapped, strict=True):
        if gate.check in counts:
            counts[gate.check][Count.SCRAP] += scrap
    return counts


class _CountingRun(Run):
    def interpreter(self) -> Interpreter:
        return _CountingInterpreter(self)


class _CountingInterpreter(Interpreter):
    """Counts what `Count` lists. The errors of these counts are not kept."""

    def before_check(self, block: Gate | Route, items: Measure) -> None:
        step = own_step(block)
        assert step is not None
        check = self.steps.check(step)
        chances = items.by_level().value[0]
        self._count(step, Count.ARRIVING, chances[:, PLAIN:].sum())
        only_false = Check(
            check.layout, check.alarm * (np.arange(check.layout.depth) == ABSENT), check.quiet
        )
        among_checked = {
            Count.CHECKED: items.mass().value[0],
            Count.REJECTED: items.rejected_mass(check).value[0],
            Count.CAUGHT: np.vdot(chances[:, PLAIN:], check.alarm[:, PLAIN:]),
            Count.FALSE_CALLS: items.rejected_mass(only_false).value[0],
        }
        share = self.setting.number(block.sample, 1.0) if isinstance(block, Gate) else 1.0
        for count, value in among_checked.items():
            self._count(step, count, share * value)
        if isinstance(block, Route):
            self._count_escaping(step, items.passed(check))

    def before_retry(self, gate: Gate, items: Measure) -> None:
        rejected = items.rejected_mass(self.steps.check(gate.check))
        self._count(gate.check, Count.REPAIRS, rejected.value[0])

    def gate(self, gate: Gate, items: Measure) -> Measure:
        leaving = super().gate(gate, items)
        self._count_escaping(gate.check, leaving)
        return leaving

    def _count_escaping(self, step: str, items: Measure) -> None:
        self._count(step, Count.ESCAPING, items.by_level().value[0, :, PLAIN:].sum())

    def _count(self, step: str, count: Count, value: float) -> None:
        if (column := self.tally.counters.further.get((step, count))) is not None:
            self.tally.count(column, Bounded.exactly(value, 1))
