"""A large gate, written out round by round.

A loop becomes its first rounds, one after the other. The few items that are still going round
after those are dropped, and get the least that they could come to. So every total stays a lower
bound, and the evaluator has the last word on each design that gets through.
"""

import math
from dataclasses import replace

import numpy as np

from optimizer.core.arrays import Floats
from optimizer.core.numbers import one_minus
from optimizer.kinds.process.evaluation.algebra import Algebra
from optimizer.kinds.process.search.builder import ChainBuilder, require_factors
from optimizer.kinds.process.search.frames import Unroll, VectorFrame
from optimizer.kinds.process.spec import Gate

LEFT_IN_LOOP = 1e-5
"""Rounds are written out until about this share of the items is left, in a typical design."""
REJECT_RANGE = (1e-3, 0.99)
"""The typical chance of a reject is taken to be within this, so that the count is of some use."""


def context_count(builder: ChainBuilder, gate: Gate) -> int:
    """Into how many slots a gate sorts its items. Some must remember the state in which they came:
    to be put back into it for a redo, or to have the gate's own defects added to it."""
    return builder.state_count if gate.sees_own or gate.on_reject == "redo" else 1


class UnrolledGate:
    """Writes a gate's links. After the bypass, the vector holds the items that are *out*, by slot
    and state, and then those that are *inside*, by slot, context and state."""

    def __init__(
        self, builder: ChainBuilder, gate: Gate, frame: VectorFrame, unroll: Unroll
    ) -> None:
        require_factors(builder.setting, gate.sample)
        self._builder = builder
        self._gate = gate
        self._outer = frame
        self._unroll = unroll
        size = builder.state_count
        contexts = context_count(builder, gate)
        self._out_entries = frame.slots * size
        self._inner = replace(
            frame.with_slots_divided(contexts), bypass=frame.bypass + self._out_entries
        )

        # Where each entry of one outer slot goes. A gate that sees its own work starts it clean.
        states = np.arange(size)
        context_on_entry = states if contexts > 1 else np.zeros_like(states)
        state_on_entry = np.zeros_like(states) if gate.sees_own else states
        entry = context_on_entry * size + state_on_entry
        came, now = np.divmod(np.arange(contexts * size), size)
        state_on_leaving = builder.space.states.union[came, now] if gate.sees_own else now

        # The same as matrices for all slots.
        slots = np.eye(frame.slots)
        inside = np.eye(contexts * size)
        self._enter = np.kron(slots, inside[entry])
        self._leave = np.kron(slots, np.eye(size)[state_on_leaving]).astype(np.float64)
        self._stay: Floats = np.eye(len(self._leave))
        self._retry = self._stay
        if gate.on_reject == "redo":
            self._retry = np.kron(slots, inside[entry[came]])

    def write(self) -> None:
        gate = self._gate
        retries, is_complete = self._retries()
        self._inner = replace(self._inner, runs=self._inner.runs * (retries + 1))
        nothing_out = np.zeros((self._out_entries, self._out_entries))
        self._builder.add_routing(np.hstack([nothing_out, self._enter]), self._outer)
        self._unroll(gate.do, self._inner)
        if gate.sample is not None:
            checked = float(self._builder.setting.number(gate.sample))
            self._route(np.hstack([one_minus(checked) * self._leave, checked * self._stay]))
        for _ in range(retries):
            self._write_retry()
        if retries and not gate.recheck:
            self._route(self._leave)
        else:
            self._write_last_check(is_complete)

    def _write_retry(self) -> None:
        """Check, let the items that pass out, and work on the others again."""
        self._builder.add_check(self._gate.check, self._inner)
        passed = np.hstack([self._leave, np.zeros_like(self._stay)])
        rejected = np.hstack([np.zeros_like(self._leave), self._retry])
        self._route(self._by_verdict(passed, rejected))
        self._unroll(self._gate.rework, self._inner)
        self._inner = replace(self._inner, is_rerun=True)
        if self._gate.on_reject == "redo":
            self._unroll(self._gate.do, self._inner)

    def _write_last_check(self, is_complete: bool) -> None:
        """Check, and let out, scrap or drop the items that are rejected."""
        builder = self._builder
        builder.add_check(self._gate.check, self._inner)
        if is_complete and not self._gate.scraps:
            self._route(self._by_verdict(self._leave, self._leave))
            return
        if is_complete:
            by_slot = builder.per_scrapped_item(self._inner, self._gate)
        else:
            by_slot = builder.per_dropped_item(self._inner)
        rejected = np.repeat(by_slot, builder.state_count, axis=0)
        out = np.zeros((self._out_entries, len(builder.rows)))
        ended = np.vstack([out, self._by_verdict(np.zeros_like(rejected), rejected)])
        self._route(self._by_verdict(self._leave, np.zeros_like(self._leave)), ended.T)

    def _by_verdict(self, passed: Floats, rejected: Floats) -> Floats:
        """One matrix for the items inside after a check, from those for each verdict."""
        shape = (self._inner.slots, self._builder.state_count, -1)
        both = np.concatenate([passed.reshape(shape), rejected.reshape(shape)], axis=1)
        return both.reshape(2 * len(passed), -1)

    def _route(self, inside: Floats, ended: Floats | None = None) -> None:
        """Move the items inside by a matrix. Those that are out stay out."""
        matrix = np.vstack([np.eye(self._out_entries, inside.shape[1]), inside])
        frame = replace(self._outer, is_rerun=self._inner.is_rerun)
        self._builder.add_routing(matrix, frame, ended)

    def _retries(self) -> tuple[int, bool]:
        """How many retries to write out, and whether no item ever takes more."""
        gate = self._gate
        if not gate.retries:
            return 0, True
        if not gate.recheck:
            return 1, True
        params = self._builder.params
        most = max(1, min(params.most_loop_rounds, params.most_runs // self._outer.runs - 1))
        if gate.max_checks is not None and gate.max_checks - 1 <= most:
            return gate.max_checks - 1, True
        reject = np.clip(self._builder.typical(gate, self._first_reject), *REJECT_RANGE)
        return min(most, math.ceil(math.log(LEFT_IN_LOOP) / math.log(reject))), False

    def _first_reject(self, algebra: Algebra) -> Floats:
        """The chance that an item which came clean fails its first check."""
        checked = algebra.clean(algebra.flow(self._gate.do)).leaving
        _, rejects = algebra.verdicts(self._gate.check)
        return np.sum(checked * rejects.entries, axis=-1)
