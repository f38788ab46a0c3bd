"""Large blocks, written out as links of their parts.

A loop becomes its first rounds, one after the other. The few items that are still going round
after those are dropped and given the least that they could come to, so every total is a lower
bound; the evaluator has the last word on each design that gets through.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from optimizer.core.arrays import Floats
from optimizer.core.numbers import one_minus
from optimizer.kinds.process.blocks import in_sequence, parts
from optimizer.kinds.process.evaluation.algebra import Algebra, arm_shares
from optimizer.kinds.process.evaluation.check_matrices import check_operators
from optimizer.kinds.process.evaluation.operators import Array
from optimizer.kinds.process.evaluation.stages import option_count
from optimizer.kinds.process.search.builder import Builder, UndecidedError
from optimizer.kinds.process.setting import Setting
from optimizer.kinds.process.spec import Block, Branch, Choose, Gate, Repeat, Route

MOST_OPTIONS = 4096
MOST_OPTION_CELLS = 1 << 20
MOST_ENTRIES = 1200
MOST_COPIES = 200
"""How often a block may be written out, over all the loops and repeats round it."""
MOST_ROUNDS = 14
LEFT_IN_LOOP = 1e-5


@dataclass(frozen=True)
class Frame:
    """Where in the vector a block acts. See `Link`."""

    parked: int = 0
    slots: int = 1
    echo: bool = False
    copies: int = 1


def unroll(builder: Builder, block: Block | None, frame: Frame) -> None:
    where = (frame.parked, frame.slots, frame.echo)
    if block is None or isinstance(block, list):
        sequence = in_sequence(block)
        builder.prepare([part for part in sequence if _is_small(builder, part)])
        for part in sequence:
            unroll(builder, part, frame)
    elif isinstance(block, Choose) and block.choose in builder.fixed:
        names = builder.space.choices[block.choose]
        unroll(builder, block.options[names[builder.fixed[block.choose]]], frame)
    elif _is_small(builder, block):
        builder.add_block(block, *where)
    elif isinstance(block, Choose):
        raise UndecidedError(block.choose)
    elif (
        isinstance(block, Repeat) and not block.need and block.repeat * frame.copies <= MOST_COPIES
    ):
        for run in range(block.repeat):
            again = replace(frame, echo=frame.echo or run > 0, copies=frame.copies * block.repeat)
            unroll(builder, block.do, again)
    elif isinstance(block, Branch | Route) and _fits(builder, frame, len(parts(block)) + 2):
        _arms(builder, block, frame)
    elif isinstance(block, Gate) and _fits(builder, frame, 2 * _contexts(builder, block) + 1):
        _Unrolled(builder, block, frame).write()
    else:
        _give_up(builder, block, frame)


def _is_small(builder: Builder, block: Block) -> bool:
    space = builder.space
    names = [name for name in space.choices_in(block) if name not in builder.fixed]
    count = option_count(space, names, builder.fixed)
    if count <= min(MOST_OPTIONS, max(16, MOST_OPTION_CELLS // builder.size**2)):
        return True
    if sum(name not in space.spec.factors for name in names) > 1:
        return False
    if factors := [name for name in names if name in space.spec.factors]:
        raise UndecidedError(factors[0])
    return not isinstance(block, Choose)


def _fits(builder: Builder, frame: Frame, growth: int) -> bool:
    return frame.slots * builder.size * growth <= MOST_ENTRIES


def _contexts(builder: Builder, gate: Gate) -> int:
    """Inside these gates, items must remember the state in which they came."""
    return builder.size if gate.sees_own or gate.on_reject == "redo" else 1


def _add_check(builder: Builder, step: str, frame: Frame) -> None:
    _is_small(builder, step)  # Fixes factors first, if the step has too many.
    builder.add_check(step, frame.parked, frame.slots, frame.echo)


def _arms(builder: Builder, block: Branch | Route, frame: Frame) -> None:
    if isinstance(block, Branch):
        builder.decide([arm.probability for arm in block.branch])
        _share_out(builder, [a.do for a in block.branch], arm_shares(builder.setting, block), frame)
        return
    _add_check(builder, block.test, frame)
    entries = 2 * frame.slots * builder.size
    by_verdict = np.eye(entries).reshape(-1, frame.slots, 2, builder.size).swapaxes(1, 2)
    builder.add_glue(by_verdict.reshape(entries, -1), frame.parked, frame.echo)
    _side_by_side(builder, [block.pass_, block.fail], frame)


def _share_out(
    builder: Builder, arms: Sequence[Block | None], shares: Sequence[float], frame: Frame
) -> None:
    each = np.eye(frame.slots * builder.size)
    builder.add_glue(np.kron(np.array(shares), each), frame.parked, frame.echo)
    _side_by_side(builder, arms, frame)


def _side_by_side(builder: Builder, arms: Sequence[Block | None], frame: Frame) -> None:
    """Run each arm on its own part of the vector, and put the parts together."""
    width = frame.slots * builder.size
    last_to_front = np.roll(np.eye(len(arms) * width), width, axis=1)
    for arm in reversed(arms):
        unroll(builder, arm, replace(frame, parked=frame.parked + (len(arms) - 1) * width))
        builder.add_glue(last_to_front, frame.parked, frame.echo)
    builder.add_glue(np.tile(np.eye(width), (len(arms), 1)), frame.parked, frame.echo)


class _Unrolled:
    """A gate. The vector holds the items that are out, and then those inside, by their context."""

    def __init__(self, builder: Builder, gate: Gate, frame: Frame) -> None:
        builder.decide(gate.sample)
        self.builder, self.gate, self.outer = builder, gate, frame
        size, contexts = builder.size, _contexts(builder, gate)
        came, now = np.divmod(np.arange(contexts * size), size)
        on_entry = np.arange(size) * (size * (contexts > 1) + (not gate.sees_own))
        leaving = builder.space.states.union[came, now] if gate.sees_own else now
        inside, each_slot = np.eye(contexts * size), np.eye(frame.slots)
        self.enter = np.kron(each_slot, inside[on_entry])
        self.leave: Array = np.kron(each_slot, np.eye(size)[leaving])
        self.stay = np.eye(len(self.leave))
        redo = gate.on_reject == "redo"
        self.back: Array = np.kron(each_slot, inside[on_entry[came]]) if redo else self.stay
        self.width = frame.slots * size
        self.frame = replace(frame, parked=frame.parked + self.width, slots=frame.slots * contexts)

    def write(self) -> None:
        builder, gate, nowhere = self.builder, self.gate, 0 * self.leave
        retries, complete = self._retries()
        frame = replace(self.frame, copies=self.frame.copies * (retries + 1))
        if gate.rework is not None and not retries:
            # No item gets there, but its choices and fixed costs are part of the design.
            _share_out(builder, [None, gate.rework], [1, 0], self.outer)
        opening = np.hstack([np.zeros((self.width, self.width)), self.enter])
        builder.add_glue(opening, self.outer.parked, frame.echo)
        unroll(builder, gate.do, frame)
        if gate.sample is not None:
            share = float(builder.setting.number(gate.sample))
            self._glue(np.hstack([one_minus(share) * self.leave, share * self.stay]), frame)
        sorting = self._by_verdict(
            np.hstack([self.leave, 0 * self.stay]), np.hstack([nowhere, self.back])
        )
        for _ in range(retries):
            _add_check(builder, gate.check, frame)
            self._glue(sorting, frame)
            unroll(builder, gate.rework, frame)
            frame = replace(frame, echo=True)
            if gate.on_reject == "redo":
                unroll(builder, gate.do, frame)
        if retries and not gate.recheck:
            self._glue(self.leave, frame)
            return
        _add_check(builder, gate.check, frame)
        if complete and not gate.scraps:
            self._glue(self._by_verdict(self.leave, self.leave), frame)
            return
        count = len(self.leave)
        rejected = self._by_verdict(np.zeros((count, 1)), np.ones((count, 1)))[:, 0]
        left = np.append(np.zeros(self.width), rejected)
        dropped = builder.scrapping(left) if complete else builder.losing(left)
        self._glue(self._by_verdict(self.leave, nowhere), frame, dropped)

    def _by_verdict(self, passed: Floats, rejected: Floats) -> Floats:
        """One matrix for the vector after a check, from those for its two halves."""
        halves = [m.reshape(self.frame.slots, self.builder.size, -1) for m in (passed, rejected)]
        return np.concatenate(halves, axis=1).reshape(2 * len(passed), -1)

    def _glue(self, inside: Floats, frame: Frame, dropped: Floats | None = None) -> None:
        """Move the items inside. Those that are out stay out."""
        matrix = np.vstack([np.eye(self.width, inside.shape[1]), inside])
        self.builder.add_glue(matrix, self.outer.parked, frame.echo, dropped)

    def _retries(self) -> tuple[int, bool]:
        """How many retries to write out, and whether no item ever takes more."""
        gate = self.gate
        if not gate.retries or not gate.recheck:
            return int(gate.retries), True
        room = max(1, min(MOST_ROUNDS, MOST_COPIES // self.frame.copies - 1))
        if gate.max_checks is not None and gate.max_checks - 1 <= room:
            return gate.max_checks - 1, True
        rejects = min(max(self._typical_reject(), 1e-3), 0.99)
        return min(room, math.ceil(math.log(LEFT_IN_LOOP) / math.log(rejects))), False

    def _typical_reject(self) -> float:
        space, dice = self.builder.space, np.random.default_rng(0)
        picks = {
            n: dice.integers(len(space.choices[n]), size=8) for n in space.choices_in(self.gate)
        }
        setting = Setting(space, {**picks, **self.builder.fixed})
        algebra = Algebra(setting, timer=None)
        leaving = algebra.clean(algebra.flow(self.gate.do)).leaving
        return float(
            np.median(
                np.sum(leaving * check_operators(setting, self.gate.check)[1].entries, axis=-1)
            )
        )


def _give_up(builder: Builder, block: Block, frame: Frame) -> None:
    """For a block with no linear form: make its choices, and drop every item that gets there."""
    space = builder.space
    _, used = space.usage([block], builder.fixed)
    for name in used:
        if name not in builder.fixed:
            if name in space.block_choices:
                raise UndecidedError(name)
            builder.add_choice(name, frame.parked, frame.slots, frame.echo)
    builder.add_loss(frame.parked, frame.slots, frame.echo)
