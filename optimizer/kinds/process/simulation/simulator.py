"""Monte Carlo: many items go through the process, by the rules as the manual tells them.

This is a second opinion on the evaluator, so it shares none of its arithmetic: no matrices and no
state numbers, only each item's defects and random draws.
"""

from collections.abc import Callable, Iterable

import numpy as np

from optimizer.core.arrays import Floats, Ints
from optimizer.core.errors import ModelError
from optimizer.kinds.process.blocks import copies, describe, in_sequence, needed
from optimizer.kinds.process.setting import Setting
from optimizer.kinds.process.simulation.items import Items, Levels
from optimizer.kinds.process.simulation.steps import StepSimulator, after_failure, draw_one_of
from optimizer.kinds.process.spec import (
    Assemble,
    Block,
    Branch,
    Choose,
    Gate,
    Parallel,
    Repeat,
    Route,
)
from optimizer.kinds.process.states import ABSENT

MOST_ROUNDS = 100_000


class ProcessSimulator:
    """Takes `count` items through one design. A method acts on `which`, the sorted item numbers.

    The time that is spent in each of `timed_steps` is also kept apart.
    """

    def __init__(
        self,
        setting: Setting,
        count: int,
        rng: np.random.Generator,
        timed_steps: Iterable[str] = (),
    ) -> None:
        self.setting = setting
        self.rng = rng
        self.items = Items(setting.states, count, setting.space.resources, timed_steps)
        self.steps = StepSimulator(setting, self.items, rng)

    def run(self) -> Items:
        """The items at the end of the process."""
        everyone = np.arange(self.items.count)
        self.steps.add_errors(self.setting.spec.incoming, everyone)
        self._block(self.setting.spec.process, everyone)
        return self.items

    def _block(self, block: Block | None, which: Ints) -> Ints:
        """Returns the items that are not scrapped."""
        if block is None or not len(which):
            return which
        items = self.items
        match block:
            case str():
                self.steps.work(block, which)
            case list():
                for part in block:
                    which = self._block(part, which)
            case Gate() if block.sees_own:
                came = items.set_aside(which)
                self._gate(block, which)
                items.set_defects(which, items.joined(came, items.defects_of(which)))
            case Gate():
                self._gate(block, which)
            case Repeat() if block.need is None:
                for _ in range(block.repeat):
                    which = self._block(block.do, which)
            case Repeat() | Parallel():
                self._vote(block, which)
            case Assemble():
                for feeder in block.assemble:
                    came = items.defects_of(which)
                    items.set_defects(which, items.joined(came, self._part_from(feeder, which)))
            case Branch():
                self._branch(block, which)
            case Route():
                rejected, _ = self.steps.check(block.test, which)
                self._block(block.pass_, which[~rejected])
                self._block(block.fail, which[rejected])
            case Choose():
                self._block(block.options[self.setting.picked(block.choose)], which)
        return which[~items.scrapped[which]]

    def _branch(self, block: Branch, which: Ints) -> None:
        shares = [self.setting.number(arm.probability) for arm in block.branch]
        # The last arm also takes what rounding leaves over.
        taken = np.minimum(draw_one_of(self.rng, shares, len(which)), len(shares) - 1)
        for index, arm in enumerate(block.branch):
            self._block(arm.do, which[taken == index])

    def _gate(self, gate: Gate, entered: Ints) -> None:
        items = self.items
        on_entry = items.defects_of(entered) if gate.on_reject == "redo" else None
        which = self._block(gate.do, entered)
        if gate.sample is not None:
            which = which[self.rng.random(len(which)) < self.setting.number(gate.sample)]
        for checks in range(1, MOST_ROUNDS + 1):
            rejected, alarms = self.steps.check(gate.check, which)
            which = which[rejected]
            if gate.on_reject == "scrap" or checks == gate.max_checks:
                if gate.on_reject == "scrap" or gate.when_exhausted == "scrap":
                    self._scrap(gate, which)
                return
            if on_entry is not None:
                items.set_defects(which, on_entry.take(np.searchsorted(entered, which), axis=0))
            if gate.repairs == "found":
                for step in in_sequence(gate.rework):
                    assert isinstance(step, str)
                    self.steps.work(step, which, fixable=alarms)
            else:
                which = self._block(gate.rework, which)
            if gate.on_reject == "redo":
                which = self._block(gate.do, which)
            if not gate.recheck or not len(which):
                return
        raise _left_too_rarely(f"An item went round the gate with the check {gate.check}")

    def _scrap(self, gate: Gate, which: Ints) -> None:
        loss = self.setting.spec.scrap_loss if gate.scrap_loss is None else gate.scrap_loss
        self.items.scrapped[which] = True
        self.items.scrap_loss[which] = self.setting.number(loss)

    def _part_from(self, feeder: Block, which: Ints) -> Levels:
        """Start clean parts until each item has one. Returns the defects of those."""
        items = self.items
        waiting = which
        for _ in range(MOST_ROUNDS):
            items.set_aside(waiting)
            self._block(feeder, waiting)
            waiting = waiting[items.scrapped[waiting]]
            if not len(waiting):
                return items.defects_of(which)
            items.parts_loss[waiting] += items.scrap_loss[waiting]
            items.scrapped[waiting] = False
        raise _left_too_rarely(f"A feeder line ({describe(feeder)}) started anew for one item")

    def _vote(self, block: Repeat | Parallel, which: Ints) -> None:
        """Each copy gets the same items, made clean and with their time set to 0."""
        items = self.items
        came = items.defects_of(which)
        time_before = items.spent["time"][which]
        repeats = after_failure(0.0, block.dependence)
        scrapped = np.zeros(len(which), dtype=bool)
        scrap_loss = np.zeros(len(which))
        free_copies = np.zeros(came.shape, dtype=np.int16)
        union = previous = np.zeros_like(came)
        time = np.zeros(len(which))
        for index, copy in enumerate(copies(block)):
            items.set_aside(which)
            items.spent["time"][which] = 0
            self._block(copy, which)
            # The first copy that scraps the item sets its loss.
            scrap_loss = np.where(scrapped, scrap_loss, items.scrap_loss[which])
            scrapped |= items.scrapped[which]
            items.scrapped[which] = False
            own_time = items.spent["time"][which]
            time = _time_of_both(block)(time, own_time) if index else own_time
            left = items.defects_of(which)
            if index and repeats:
                left = np.where(self.rng.random((len(which), 1)) < repeats, previous, left)
            free_copies += left == ABSENT
            union = items.joined(union, left)
            previous = left
        items.spent["time"][which] = time_before + time
        items.scrapped[which] = scrapped
        items.scrap_loss[which] = scrap_loss
        if self.setting.states.sets:
            union = np.where(free_copies >= needed(block), ABSENT, union)
        items.set_defects(which, items.joined(came, union))


def _time_of_both(block: Repeat | Parallel) -> Callable[[Floats, Floats], Floats]:
    """How the times of two copies combine."""
    if isinstance(block, Repeat):
        return np.add
    return np.maximum if block.wait == "all" else np.minimum


def _left_too_rarely(what: str) -> ModelError:
    return ModelError(
        f"{what} {MOST_ROUNDS:,} times. Use evaluate for a loop that is left so rarely."
    )
