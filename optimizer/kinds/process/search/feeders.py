"""A large feeder line, written out attempt by attempt.

While a part is made, the item waits as it is. So an entry of the vector is a *pair*: the item's
state and the part's. An item whose part is scrapped *waits* for the next attempt, and one whose
part is delivered is *out*, with the defects of both. The few that still wait after the last attempt
are dropped, and get the least that they could come to.
"""

import math
from collections.abc import Iterable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from scipy import sparse

from optimizer.core.arrays import Floats, Ints
from optimizer.kinds.process.blocks import in_sequence, may_scrap, steps_in
from optimizer.kinds.process.choices import DesignSpace
from optimizer.kinds.process.evaluation.algebra import Algebra
from optimizer.kinds.process.evaluation.flow import SCRAP
from optimizer.kinds.process.evaluation.stages import Stage
from optimizer.kinds.process.search.builder import ChainBuilder
from optimizer.kinds.process.search.frames import VectorFrame
from optimizer.kinds.process.search.likely_states import LikelyStates
from optimizer.kinds.process.spec import Block
from optimizer.kinds.process.states import CLEAN, States
from optimizer.solvers.chain.sparse import link_matrices

LEFT_WAITING = 5e-4
"""Attempts are written out until about this share of the items waits, in a typical design."""
MOST_TYPICAL_SCRAP = 0.99
MOST_COMBINATIONS = 4_000_000
"""The most states of the item times states of the part that are looked through for pairs."""


class UnrolledFeeder:
    """Writes a feeder's links. Each slot holds the items out, those that wait, and the pairs."""

    def __init__(self, builder: ChainBuilder, line: Block, frame: VectorFrame) -> None:
        self._builder = builder
        self._line = line
        self._frame = frame
        self._size = builder.state_count
        space = builder.space
        # The links so far hold every step that the item may have been through.
        self._items = _states_made_by(space, builder.uses, space.spec.incoming)
        self._parts = _states_made_by(space, steps_in(line), None)

    def fits(self) -> bool:
        """Whether the vector is short enough."""
        count = len(self._items) * len(self._parts)
        if self._builder.space.states.overflow is not None:
            return count <= MOST_COMBINATIONS
        return count * self._frame.slots <= self._builder.params.most_vote_entries

    def write(self) -> None:
        """Each block of the line must be one link."""
        builder = self._builder
        size = self._size
        states = np.arange(size)
        unions = _unions(builder.space.states, self._items, self._parts)
        item_of, part_of = np.nonzero(unions != builder.space.states.overflow)
        self._item_of = self._items[item_of]
        self._part_of = self._parts[part_of]
        self._width = 2 * size + len(item_of)
        # By the item's position among `_items`, and the part's state. What is no pair overflows.
        self._entries = np.full((len(self._items), size), builder.space.states.overflow or 0)
        self._entries[item_of, self._part_of] = np.arange(2 * size, self._width)

        starting = states.copy()  # An item that has overflowed is out at once.
        starting[self._items] = self._entries[:, CLEAN]
        leaving = unions[item_of, part_of]
        blocks = in_sequence(self._line)
        builder.prepare(blocks)
        pairs = (self._items.tobytes(), self._parts.tobytes())
        links = [
            builder.shared.once((id(stage), *pairs), partial(self._link_of, stage))
            for stage in map(builder.prepared_stage, blocks)
        ]

        frame = self._frame
        builder.add_sparse_routing(_moving(starting, self._width), frame)
        for attempt in range(self._attempts()):
            if attempt:
                frame = replace(frame, is_rerun=True)
                onward = np.concatenate([states, starting, leaving])
                builder.add_sparse_routing(_moving(onward, self._width), frame)
            for stage, matrices, amounts in links:
                builder.add_transformed(stage, matrices, amounts, frame)
        is_waiting = np.arange(self._width) // size == 1
        ending = _moving(np.concatenate([states, states, leaving]), size, ~is_waiting)
        dropped = None
        if may_scrap(self._line):
            dropped = np.kron(builder.per_dropped_item(frame).T, is_waiting).astype(np.float64)
        builder.add_sparse_routing(ending, frame, dropped)

    def _link_of(self, stage: Stage) -> tuple[Stage, Any, Floats]:
        """A block's matrices and amounts, for the pairs."""
        builder = self._builder
        size = self._size
        on_pairs = stage.amounts(builder.rows.amounts.shape[1])[..., self._part_of]
        by_option = []
        for matrix, amounts in zip(stage.sparse_matrices, on_pairs, strict=True):
            cells = matrix.tocoo()
            item, cell = np.nonzero(self._entries[:, cells.row] >= 2 * size)
            before = np.concatenate([np.arange(self._width), self._entries[item, cells.row[cell]]])
            # Items that are out or wait stay so, and those whose part is scrapped go to wait.
            after = [
                np.arange(2 * size),
                size + self._item_of,
                self._entries[item, cells.col[cell]],
            ]
            chances = np.concatenate([np.ones(2 * size), amounts[SCRAP], cells.data[cell]])
            entries = (chances, (before, np.concatenate(after)))
            by_option.append(sparse.csr_array(entries, shape=(self._width, self._width)))

        on_pairs[:, SCRAP] = 0
        loss_rows = builder.algebra(stage.setting).loss_rows
        assert loss_rows is not None
        of_items, of_parts = loss_rows
        on_pairs[:, of_parts] += on_pairs[:, of_items]
        on_pairs[:, of_items] = 0
        return stage, link_matrices(by_option), np.pad(on_pairs, [(0, 0), (0, 0), (2 * size, 0)])

    def _attempts(self) -> int:
        if not may_scrap(self._line):
            return 1
        params = self._builder.params
        scrap = self._builder.typical(self._line, self._scrap)
        typical = float(np.clip(scrap, LEFT_WAITING, MOST_TYPICAL_SCRAP))
        most = max(1, min(params.most_loop_rounds, params.most_runs // self._frame.runs))
        return min(most, math.ceil(math.log(LEFT_WAITING) / math.log(typical)))

    def _scrap(self, algebra: Algebra) -> Floats:
        """The chance that one attempt is scrapped."""
        return algebra.clean(algebra.flow(self._line)).amounts[..., SCRAP]


def _states_made_by(space: DesignSpace, steps: Iterable[str], incoming: Any) -> Ints:
    """The states that hold only types which these steps, or the `incoming` defects, can add."""
    states = space.states
    variants = [variant for step in steps for variant in space.resolved(step)]
    rates = [r for r in [incoming, *(variant.errors for variant in variants)] if r is not None]
    is_possible = np.arange(states.count) != states.overflow
    by_name = all(isinstance(own, dict) for own in rates)
    if states.sets and by_name and all(variant.matrix is None for variant in variants):
        is_made = np.isin(states.names, [name for own in rates for name in own])
        is_possible &= ~states.present[:, ~is_made].any(axis=1)
    return np.flatnonzero(is_possible)


def _unions(states: States, items: Ints, parts: Ints) -> Ints:
    """(item, part): the state of the two together."""
    if isinstance(states, LikelyStates):
        first, second, union = states.splits
        table = np.full((len(items), len(parts)), states.overflow)
        known = np.isin(first, items) & np.isin(second, parts)
        table[items.searchsorted(first[known]), parts.searchsorted(second[known])] = union[known]
        return table
    if not states.sets:
        return states.union[np.ix_(items, parts)]
    return states.state_at(np.maximum(states.levels[items, None], states.levels[parts]))


def _moving(targets: Ints, width: int, shares: Any = 1.0) -> Any:
    """The sparse matrix that takes a share of each entry to its target."""
    rows = np.arange(len(targets))
    shares = np.broadcast_to(shares, len(targets)).astype(float)
    return sparse.csr_array((shares, (rows, targets)), shape=(len(targets), width))
