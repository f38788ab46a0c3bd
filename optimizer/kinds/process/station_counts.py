"""What is counted at each check for the table of stations, and how where states are dense."""

from collections.abc import Sequence
from dataclasses import replace
from enum import IntEnum
from typing import Any

import numpy as np

from optimizer.core.arrays import Floats
from optimizer.kinds.process.blocks import in_sequence, steps_in
from optimizer.kinds.process.evaluation.algebra import Algebra
from optimizer.kinds.process.evaluation.check_matrices import alarm_rates, check_operators
from optimizer.kinds.process.evaluation.flow import Flow
from optimizer.kinds.process.evaluation.metrics import incoming
from optimizer.kinds.process.setting import Setting
from optimizer.kinds.process.spec import Block, Gate, Route
from optimizer.kinds.process.states import CLEAN, SEVERAL


class Count(IntEnum):
    """Each is an expected number for one item started. In a feeder line, parts count as items."""

    CHECKED = 0
    """Items that get a first check."""
    REJECTED = 1
    """Items that fail it."""
    ARRIVING = 2
    """Defects that the gate sees on the items that come to it, sampled or not."""
    CAUGHT = 3
    """Those of them that raise an alarm at the first check."""
    ESCAPING = 4
    """Defects that it sees on the items that go on from it. For a test: on those that pass."""
    FALSE_CALLS = 5
    """Items that fail the first check although none of their defects raised an alarm."""
    REPAIRS = 6
    """Repairs or redos, after any check."""
    SCRAP = 7


StationCounts = dict[str, Floats]
"""By the name of the check, an array over `Count`."""


def no_counts(checks: Sequence[str]) -> StationCounts:
    return {check: np.zeros(len(Count)) for check in checks}


def dense_counts(setting: Setting, checks: Sequence[str]) -> StationCounts:
    """What happens at these checks, to one product."""
    counts = no_counts(checks)
    chances = incoming(setting)
    for block in in_sequence(setting.spec.process):
        inside = [step for step in steps_in(block) if step in counts]
        algebra = _StationCounter(setting, inside)
        flow = algebra.flow(block)
        if flow.amounts is not None:
            for check in inside:
                counts[check] += flow.amounts[algebra.rows[check]] @ chances[0]
        chances = flow.moves.push(chances)
    return counts


class _StationCounter(Algebra):
    """Its last amounts are the `Count`s of some checks."""

    def __init__(self, setting: Setting, checks: Sequence[str]) -> None:
        # The times of steps that do not exist are amounts that nothing else touches.
        super().__init__(setting, timer=None, timed_steps=[""] * (len(checks) * len(Count)))
        first = self.amount_count - len(self.timed_steps)
        starts = range(first, self.amount_count, len(Count))
        self.rows = {
            check: slice(at, at + len(Count)) for check, at in zip(checks, starts, strict=True)
        }
        states = setting.states
        self._sizes = np.array(
            [2.0 if name == SEVERAL and not states.sets else 1.0 for name in states.names]
        )
        self._defects = states.summed(self._sizes)
        """(state,): how many defects an item has. Several count as two."""

    def flow(self, block: Block | None) -> Flow:
        flow = super().flow(block)
        if not isinstance(block, Route) or block.test not in self.rows:
            return flow
        counts = self._at_first_check(block.test, 1.0)
        counts[Count.ESCAPING] = (
            self._defects * check_operators(self.setting, block.test)[0].entries
        )
        return self._with_counts(flow, block.test, counts)

    def gate(self, gate: Gate) -> Flow:
        flow = super().gate(gate)
        if gate.check not in self.rows:
            return flow
        work = Algebra(self.setting, timer=None).flow(gate.do)
        counts = work.moves.pull(
            self._at_first_check(gate.check, self.setting.number(gate.sample, 1.0))
        )
        counts[Count.ESCAPING] = flow.moves.pull(self._defects[None])[0]
        return self._with_counts(
            flow, gate.check, counts[:, CLEAN, None] if gate.sees_own else counts
        )

    def _later_rounds(self, gate: Gate, retry: Flow, *checks: Any) -> Flow:
        return super()._later_rounds(gate, self._with_one(retry, gate, Count.REPAIRS), *checks)

    def _given_up(self, gate: Gate) -> Flow:
        flow = super()._given_up(gate)
        return self._with_one(flow, gate, Count.SCRAP) if gate.scraps else flow

    def _at_first_check(self, check: str, sample: float) -> Floats:
        """(count, state)"""
        states = self.setting.states
        _, rejects = check_operators(self.setting, check)
        counts = np.zeros((len(Count), self.size))
        counts[Count.CHECKED] = 1.0
        counts[Count.REJECTED] = rejects.entries
        variant = self.setting.variant(check)
        if variant.passes is not None or not states.sets:
            # Such a check judges the item as a whole.
            counts[Count.CAUGHT] = rejects.entries * self._defects
            counts[Count.FALSE_CALLS, CLEAN] = rejects.entries[CLEAN]
        else:
            alarm, quiet = alarm_rates(self.setting, check)[
                :, states.levels, np.arange(len(states.names))
            ]
            counts[Count.CAUGHT] = np.sum(alarm, axis=1, where=states.present)
            none_found = np.prod(quiet, axis=1, where=states.present)
            with np.errstate(divide="ignore"):
                no_false_alarm = np.sum(np.log1p(-np.where(states.present, 0.0, alarm)), axis=1)
            counts[Count.FALSE_CALLS] = none_found * -np.expm1(no_false_alarm)
        counts *= sample
        counts[Count.ARRIVING] = self._defects
        return counts

    def _with_one(self, flow: Flow, gate: Gate, count: Count) -> Flow:
        if gate.check not in self.rows:
            return flow
        return self._with_counts(flow, gate.check, np.eye(len(Count))[:, count, None])

    def _with_counts(self, flow: Flow, check: str, counts: Floats) -> Flow:
        """The flow with further counts, (count, state on entry), or (count, 1) for every state."""
        added = np.zeros((self.amount_count, counts.shape[1]))
        added[self.rows[check]] = counts
        return replace(
            flow, amounts=added + (np.zeros(flow.size) if flow.amounts is None else flow.amounts)
        )
