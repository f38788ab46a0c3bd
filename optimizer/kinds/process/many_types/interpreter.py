"""The meaning of each block, as what it does to the items that reach it.

Blocks are taken forwards, so each sees only the states that occur. Work that starts clean, in a
feeder line or a gate that sees its own work, is worked out once, as a part, and joined to the item.
"""

import itertools
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass

import numpy as np

from optimizer.core.arrays import Floats
from optimizer.core.clock import active_clock
from optimizer.core.numbers import one_minus
from optimizer.kinds.process.blocks import in_sequence, steps_in
from optimizer.kinds.process.evaluation.algebra import arm_shares
from optimizer.kinds.process.evaluation.repairs import guided_steps
from optimizer.kinds.process.many_types.bounded import Bounded, geometric_series
from optimizer.kinds.process.many_types.layout import saves_state
from optimizer.kinds.process.many_types.loops import Loop, RarelyLeftError
from optimizer.kinds.process.many_types.measure import Growth, Measure, together
from optimizer.kinds.process.many_types.memory import Memory
from optimizer.kinds.process.many_types.operators import (
    by_rates,
)
from optimizer.kinds.process.many_types.steps import INCOMING, Steps
from optimizer.kinds.process.many_types.tally import Tally
from optimizer.kinds.process.setting import Setting, stack
from optimizer.kinds.process.spec import Assemble, Block, Branch, Choose, Gate, Repeat, Route

HURRIED_TOLERANCE = 1e-6
"""Once the clock has expired, nothing is rounded more finely than this."""
SMALL_RANK = 12
"""Within a block, a train up to this rank is quicker to carry on than to round."""
LARGE_RANK = 32
"""The same for the items at a gate's last check, which are soon rounded with the others."""
MOST_RANK_OF_SUM = 48
"""Above this rank, the items of a long loop's rounds so far are added up and rounded."""


@dataclass(frozen=True)
class Part:
    """What some blocks deliver from one start, and what was counted on the way."""

    items: Measure
    tally: Tally


class Run:
    """One design at one tolerance, and the parts of it that start on their own.

    With a `time_unit`, chances have their second moment, in that unit. The step `flawless`, which
    may be INCOMING, adds no defects.
    """

    def __init__(
        self,
        setting: Setting,
        memory: Memory,
        tolerance: float,
        time_unit: float | None = None,
        flawless: str | None = None,
    ) -> None:
        self.setting = setting
        self.memory = memory
        self.layout = memory.layout
        self.time_unit = time_unit
        self.moments = 1 if time_unit is None else 2
        self.steps = Steps(setting, memory, flawless)
        self.is_hurried = False
        """Whether the clock has expired. What is found from then on is not remembered."""
        self._tolerance = tolerance
        self._clock = active_clock()
        self._context = (setting.space.product, tolerance, time_unit)

    def tolerance(self) -> float:
        if self._tolerance < HURRIED_TOLERANCE and self._clock.expired():
            self.is_hurried = True
        return HURRIED_TOLERANCE if self.is_hurried else self._tolerance

    def interpreter(self) -> "Interpreter":
        return Interpreter(self)

    def clean(self) -> Measure:
        return Measure.clean(self.layout, self.moments)

    def whole(self) -> Part:
        """The whole process."""
        setting = self.setting
        if setting.spec.incoming is None or self.steps.flawless == INCOMING:
            return self.line(setting.spec.process)
        rates = stack(setting.per_type(setting.spec.incoming, setting.states.types))
        return self.line(setting.spec.process, rates)

    def line(self, line: Block, incoming: Floats | None = None) -> Part:
        """Blocks in sequence for a new item, from the last point that is remembered."""
        blocks = in_sequence(line)
        start = None if incoming is None else incoming.tobytes()
        key: tuple[Hashable, ...] = (id(line), start, *self._context)
        keys = [key := (*key, self._picks_in(block)) for block in blocks]
        interpreter = self.interpreter()
        done = len(blocks)
        while done and (known := self.memory.get(keys[done - 1])) is None:
            done -= 1
        if done:
            items = known.items
            interpreter.tally.include(known.tally)
        elif incoming is None:
            items = self.clean()
        else:
            arising = by_rates(self.layout, self.setting, np.zeros_like(incoming), incoming)
            items = self.clean().worked(arising, Growth())
        for block, key in zip(blocks[done:], keys[done:], strict=True):
            items = interpreter.push(block, items)
            if not isinstance(block, str):
                tally = Tally(self.memory.counters, self.moments)
                tally.include(interpreter.tally)
                self._keep(key, Part(items, tally))
        return Part(items, interpreter.tally)

    def own_gate(self, gate: Gate) -> Part:
        """A gate that works as if the item came in clean."""
        key = ("own gate", id(gate), self._picks_in(gate), *self._context)
        if (part := self.memory.get(key)) is None:
            interpreter = self.interpreter()
            part = Part(interpreter.gate(gate, self.clean()), interpreter.tally)
            self._keep(key, part)
        return part

    def feeder(self, line: Block) -> Part:
        """All attempts of a feeder line, up to the first that delivers a part."""
        one = self.line(line)
        attempts = geometric_series(one.tally.scrapped_items(), one.items.mass())
        if attempts is None:
            raise RarelyLeftError(line)
        tally = Tally(self.memory.counters, self.moments)
        tally.include(one.tally, attempts)
        tally.scrap_only_parts()
        return Part(one.items.after(attempts), tally)

    def _picks_in(self, block: Block) -> Hashable:
        picks = tuple(self.setting.picks[name] for name in self.setting.space.choices_in(block))
        flawless = self.steps.flawless
        return (flawless, picks) if flawless and flawless in steps_in(block) else picks

    def _keep(self, key: Hashable, part: Part) -> None:
        if not self.is_hurried:
            cells = (
                part.items.train.cells + part.items.bound.size + 2 * part.tally.counts.value.size
            )
            self.memory.keep(key, part, cells)


class Interpreter:
    """Pushes items through blocks, and counts what happens to them."""

    def __init__(self, run: Run) -> None:
        self.run = run
        self.setting = run.setting
        self.steps = run.steps
        self.tally = Tally(run.memory.counters, run.moments)
        self.growth = Growth()

    def push(self, block: Block | None, items: Measure) -> Measure:
        """The items that leave a block, from those that enter it."""
        if block is None or items.is_nothing:
            return items
        match block:
            case str():
                work = self.steps.work(block)
                items = self.spend(block, items).worked(work, self.growth)
                return items if len(work.terms) == 1 else self._rounded(items, SMALL_RANK)
            case list():
                for part in block:
                    items = self.push(part, items)
                return items
            case Repeat() if block.need is None:
                return self.push([block.do] * block.repeat, items)
            case Choose():
                return self.push(block.options[self.setting.picked(block.choose)], items)
            case Branch():
                shares = zip(block.branch, arm_shares(self.setting, block), strict=True)
                return self._sum([self.push(arm.do, items.share(share)) for arm, share in shares])
            case Route():
                return self._parted(items, lambda: self.route(block, items))
            case Gate() if block.sees_own:
                return self._joined(items, self.run.own_gate(block))
            case Gate():
                return self._parted(items, lambda: self.gate(block, items))
            case Assemble():
                for line in block.assemble:
                    items = self._joined(items, self.run.feeder(line))
                return items
        raise AssertionError("Validation refuses votes and parallel work.")

    def spend(self, step: str, items: Measure) -> Measure:
        """Count a run of the step for each item, and let its time pass."""
        self.tally.count(self.tally.counters.of_step[step], items.mass())
        if self.run.time_unit is None:
            return items
        return items.delayed(self.steps.mean_time(step) / self.run.time_unit, self.growth)

    def route(self, route: Route, items: Measure) -> Measure:
        check = self.steps.check(route.test)
        self.before_check(route, items)
        items = self.spend(route.test, items)
        if not check.can_reject:
            return self.push(route.pass_, items)
        failed = self._rounded(items.rejected(check.rejection, self.growth), SMALL_RANK)
        return self._sum(
            [self.push(route.pass_, items.passed(check)), self.push(route.fail, failed)]
        )

    # Gates.

    def gate(self, gate: Gate, items: Measure) -> Measure:
        """The work, its first check, and all that follows a reject."""
        can_reject = self.steps.check(gate.check).can_reject
        saving = can_reject and saves_state(gate)
        items = self.push(gate.do, items.saved() if saving else items)
        self.before_check(gate, items)
        leaving = []
        if gate.sample is not None:
            share = self.setting.number(gate.sample)
            leaving.append(items.share(one_minus(share)))
            items = items.share(share)
        if not can_reject:
            leaving.append(self.spend(gate.check, items))
        elif gate.sees_own and gate.on_reject == "redo" and gate.retries:
            leaving += self._rounds_from_clean(gate, items)
        else:
            leaving += self._rounds(gate, items)
        if saving:
            leaving = [side.released() for side in leaving]
        if len(leaving) == 1 and not (can_reject and gate.retries):
            return leaving[0]  # Only passing items on, or not, leaves the rank as it is.
        return self._sum(leaving)

    def before_check(self, block: Gate | Route, items: Measure) -> None:
        """Sees the items that come to a block's first check, for a subclass to count more."""

    def before_retry(self, gate: Gate, items: Measure) -> None:
        """Sees the items at each check whose rejects are worked on again."""

    def _rounds(self, gate: Gate, items: Measure) -> list[Measure]:
        """From the first check to the end of the gate, round by round."""
        check = self.steps.check(gate.check)
        loop = Loop(self.steps, gate, self.run.time_unit)
        checked: list[Measure] = []
        leaving: list[Measure] = []
        for count in itertools.count(1):
            at_start = items
            items = self.spend(gate.check, items)
            if not gate.retries or count == gate.max_checks:
                (checked if self._scrap(gate, items) else leaving).append(items)
                break
            checked.append(items)
            if len(checked) > 2 and sum(side.train.rank for side in checked[1:]) > MOST_RANK_OF_SUM:
                checked = [self._sum(checked)]
            items = self._retried(gate, items, count, loop)
            if not gate.recheck:
                leaving.append(items)
                break
            if items.is_nothing:
                break
            if (rest := loop.all_later_rounds(at_start, items, count)) is not None:
                # One round stands for all that are left, any of which may be the last.
                items = self.spend(gate.check, items.with_bound(rest))
                self._retried(gate, items, count, loop)
                is_passed_on = gate.runs_out and not self._scrap(gate, items)
                (leaving if is_passed_on else checked).append(items)
                break
            loop.refuse_too_long(items, count, self.run.tolerance())
        return [together(checked).passed(check), *leaving] if checked else leaving

    def _retried(self, gate: Gate, items: Measure, count: int, loop: Loop) -> Measure:
        """The items that are rejected at check number `count`, as they reach the next."""
        self.before_retry(gate, items)
        guided = guided_steps(self.setting.space, gate)
        items = items.rejected(self.steps.rejection(gate.check, guided), self.growth)
        if saves_state(gate):
            items = items.restored()
        loop.refuse_trapped(items)
        # A long loop is rounded each time, since that is how its last items are dropped.
        is_last = not gate.recheck or count + 1 == gate.max_checks
        items = self._rounded(items, LARGE_RANK if is_last else SMALL_RANK if count == 1 else 0)
        for step in guided:
            items = self.spend(step, items)
        if saves_state(gate):
            items = items.saved()
        items = self.push(in_sequence(gate.rework)[len(guided) :], items)
        return self.push(gate.do, items) if gate.on_reject == "redo" else items

    def _rounds_from_clean(self, gate: Gate, items: Measure) -> list[Measure]:
        """As `_rounds`, where each redo starts from a clean item, so that all are alike."""
        check = self.steps.check(gate.check)
        items = self.spend(gate.check, items)
        self.before_retry(gate, items)
        rejected = items.rejected_mass(check)
        if not rejected.most.any():
            return [items.passed(check)]
        inner = self.run.interpreter()
        again = inner.push(gate.do, inner.push(gate.rework, self.run.clean()))
        if not gate.recheck:
            self.tally.include(inner.tally, rejected)
            return [items.passed(check), again.after(rejected)]
        again = inner.spend(gate.check, again)
        back = again.rejected_mass(check)
        passed = again.passed(check)
        if gate.max_checks is None:
            rounds = geometric_series(back, passed.mass() + inner.tally.scrapped_items())
            if rounds is None:
                raise RarelyLeftError(gate)
            retried = rejected * rounds
            self.tally.include(inner.tally, retried)
            self.before_retry(gate, again.after(retried))
            return [items.passed(check), passed.after(retried)]
        # The chances of the retries before the last one, summed, and that of the last.
        retried = Bounded.exactly(0.0, self.run.moments)
        for _ in range(gate.max_checks - 2):
            retried += rejected
            rejected *= back
        self.tally.include(inner.tally, retried + rejected)
        self.before_retry(gate, again.after(retried))
        if self._scrap(gate, again.after(rejected)):
            return [items.passed(check), passed.after(retried + rejected)]
        return [items.passed(check), passed.after(retried), again.after(rejected)]

    def _scrap(self, gate: Gate, items: Measure) -> bool:
        """Count the rejects of a last check as scrap. False if the gate lets them pass instead."""
        if gate.scraps:
            rejected = items.rejected_mass(self.steps.check(gate.check))
            self.tally.count(self.tally.counters.of_gate[id(gate)], rejected)
        return gate.scraps

    # Paths that meet.

    def _parted(self, items: Measure, block: Callable[[], Measure]) -> Measure:
        """What leaves a block in which the paths of these items part at a check, and meet again."""
        outer = self.growth
        self.growth = Growth()
        leaving = block()
        grown = self.growth.bound
        outer.add(grown)
        self.growth = outer
        return leaving.with_bound(np.minimum(leaving.bound, items.bound + grown))

    def _joined(self, items: Measure, part: Part) -> Measure:
        self.tally.include(part.tally, items.mass())
        joined = items.joined(part.items, self.growth)
        return self._rounded(joined, items.train.rank)

    def _sum(self, sides: Sequence[Measure]) -> Measure:
        return self._rounded(together(sides), 1)

    def _rounded(self, items: Measure, above_rank: int) -> Measure:
        if items.train.rank <= above_rank:
            return items
        # A short train costs little to round finely, which leaves more for the long ones.
        share = len(items.train.cores) / self.run.layout.cores
        items = items.rounded(share * self.run.tolerance(), self.growth)
        self.tally.rank = max(self.tally.rank, items.train.rank)
        return items
