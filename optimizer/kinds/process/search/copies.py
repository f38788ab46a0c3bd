"""Copies that vote, as in `parallel` and in a `repeat` with `need`, written out one by one.

Each copy starts clean, so it is a chain of its own. What the block leaves on an item depends only
on the state in which it came, and on a tally of the copies' outcomes. So each copy runs on one slot
for each *context*: a class of such pairs that have the same future. That is exact.

Every copy runs to its end, even when an earlier one has scrapped the item. So a further slot, for
*spending*, starts each copy with all the mass that entered the block. After a copy that may scrap,
it counts the time, the cost and the resources, and the context slots count only how items end.
"""

from dataclasses import dataclass, replace

import numpy as np

from optimizer.core.arrays import Floats, Ints
from optimizer.kinds.process.blocks import copies, may_scrap, needed
from optimizer.kinds.process.evaluation.flow import SCRAP, TIME
from optimizer.kinds.process.evaluation.votes import Vote, has_dependent_copies, vote_work
from optimizer.kinds.process.search.builder import ChainBuilder
from optimizer.kinds.process.search.frames import Unroll, VectorFrame
from optimizer.kinds.process.search.parallel_time import delaying_copies
from optimizer.kinds.process.spec import Parallel, Repeat

MOST_TABLE_CELLS = 5_000_000
"""The most triples of an entry state, a tally and an outcome that are sorted into contexts."""


@dataclass(frozen=True)
class VoteContexts:
    """The smallest automaton that reads the copies' outcomes and gives the block's."""

    first: Ints
    """By the state in which an item came: its context before the first copy."""
    steps: list[Ints]
    """For each copy, (context, its outcome): the next context, or after the last copy the state."""


def contexts_of(
    builder: ChainBuilder, block: Repeat | Parallel, frame: VectorFrame
) -> VoteContexts | None:
    """The contexts of a vote, or None if its links would be too many or its vectors too long."""
    states = builder.space.states
    params = builder.params
    count = len(copies(block))
    most_slots = params.most_vote_entries // (frame.slots * states.count)
    if (
        has_dependent_copies(block)
        or frame.runs * _runs_of_each_copy(block) > params.most_runs
        or states.count >= most_slots
        or states.count * vote_work(states, count, needed(block)) > MOST_TABLE_CELLS
    ):
        return None
    vote = Vote(states, count, needed(block))

    # Forwards: the tallies that can occur before each copy, and after the last.
    reached = [np.zeros(1, dtype=np.intp)]
    for _ in range(count):
        reached.append(np.unique(vote.next_tally[reached[-1]]))

    # Backwards: two pairs have the same future if each outcome takes them to the same context.
    contexts = states.union[:, vote.outcome_of_tally[reached[-1]]]  # (state on entry, tally)
    steps = []
    for copy in reversed(range(count)):
        builder.clock.check()
        onward = np.searchsorted(reached[copy + 1], vote.next_tally[reached[copy]])
        futures = contexts[:, onward].reshape(-1, states.count)
        step, context_of_pair = np.unique(futures, axis=0, return_inverse=True)
        if len(step) >= most_slots:
            return None
        contexts = context_of_pair.reshape(states.count, -1)
        steps.append(step)
    return VoteContexts(contexts[:, 0], steps[::-1])


def _runs_of_each_copy(block: Repeat | Parallel) -> int:
    return block.repeat if isinstance(block, Repeat) else 1


@dataclass(frozen=True)
class _ThinProduct:
    """The product of a tall and a wide matrix, which is quicker to apply in two steps."""

    tall: Floats
    wide: Floats

    def push(self, rows: Floats) -> Floats:
        return rows @ self.tall @ self.wide

    def pull(self, rows: Floats) -> Floats:
        return rows @ self.wide.T @ self.tall.T


class UnrolledCopies:
    """Writes a vote's links.

    During a copy, the vector holds after the bypass the mass that entered each outer slot, and then
    for each outer slot its context slots and its spending slot. Between two copies it is gathered
    into the *summary*: the mass that entered each outer slot, and the mass in each of its contexts.
    """

    def __init__(
        self,
        builder: ChainBuilder,
        block: Repeat | Parallel,
        contexts: VoteContexts,
        frame: VectorFrame,
        unroll: Unroll,
    ) -> None:
        self._builder = builder
        self._block = block
        self._contexts = contexts
        self._outer = frame
        self._unroll = unroll
        self._slots = np.eye(frame.slots)

    def write(self) -> None:
        builder = self._builder
        block = self._block
        steps = self._contexts.steps
        time_shares = np.ones((len(steps), len(builder.rows)))
        delaying = delaying_copies(builder.setting, block)
        if isinstance(block, Parallel):
            time_shares = builder.time_shares(block)

        gather = self._summary_on_entry(len(steps[0]))
        after_scrap = False
        for index, (copy, step) in enumerate(zip(copies(block), steps, strict=True)):
            start = _ThinProduct(gather, self._start_of_copy(len(step)))
            builder.add_implicit_routing(start, len(gather), self._outer)
            frame = self._frame_of_copy(len(step), time_shares[index], after_scrap)
            if isinstance(block, Repeat) and index > 0:
                frame = replace(frame, is_rerun=True)
            if index not in delaying:
                frame = replace(frame, delays_delivery=False)
            self._unroll(copy, frame)
            after_scrap = after_scrap or may_scrap(copy)
            if index + 1 < len(steps):
                gather = self._summary_after_copy(step, len(steps[index + 1]))
        # After the last copy the contexts are the states, and the mass that entered is let go.
        gather = self._summary_after_copy(steps[-1], builder.state_count)
        builder.add_routing(gather[:, self._outer.slots :], self._outer)

    def _summary_on_entry(self, context_count: int) -> Floats:
        entered = np.kron(self._slots, np.ones((self._builder.state_count, 1)))
        by_context = np.kron(self._slots, np.eye(context_count)[self._contexts.first])
        return np.hstack([entered, by_context])

    def _start_of_copy(self, context_count: int) -> Floats:
        """From the summary to the vector of a copy, in which all mass is in the clean state."""
        to_clean = np.kron(np.eye(context_count + 1), np.eye(1, self._builder.state_count))
        to_contexts = np.kron(self._slots, to_clean[:-1])
        to_spending = np.kron(self._slots, to_clean[-1:])
        nothing = np.zeros((len(to_contexts), self._outer.slots))
        return np.block([[self._slots, to_spending], [nothing, to_contexts]])

    def _summary_after_copy(self, step: Ints, context_count: int) -> Floats:
        """The context slots move on by the copy's outcome. The spending slot has done its work."""
        spending = np.zeros((self._builder.state_count, context_count))
        by_context = np.kron(
            self._slots, np.vstack([np.eye(context_count)[step.ravel()], spending])
        )
        rows, columns = by_context.shape
        slots = self._outer.slots
        return np.block(
            [[self._slots, np.zeros((slots, columns))], [np.zeros((rows, slots)), by_context]]
        )

    def _frame_of_copy(
        self, context_count: int, time_shares: Floats, after_scrap: bool
    ) -> VectorFrame:
        shares = np.zeros((context_count + 1, *self._builder.rows.amounts.shape))
        contexts = slice(context_count)
        # Where the contexts still hold all the mass, counting there makes for tighter bounds: what
        # an option spends and what it saves then cancel entry by entry.
        spending = context_count if after_scrap else contexts
        shares[spending] = 1
        shares[spending, :, TIME] = time_shares
        # The item is scrapped once, by the first copy that does so.
        loss_rows = self._builder.algebra(self._builder.setting).loss_rows
        of_scrap = [SCRAP] if loss_rows is None else [SCRAP, loss_rows[0]]
        shares[:, :, of_scrap] = 0
        shares[contexts, :, of_scrap] = 1
        outer = self._outer
        frame = outer.with_slots_divided(context_count + 1)
        return replace(
            frame.with_shares(np.tile(shares, (outer.slots, 1, 1))),
            bypass=outer.bypass + outer.slots,
            runs=outer.runs * _runs_of_each_copy(self._block),
        )
