"""Identical copies that vote, as in a `repeat` with `need`, written out in lockstep.

Written one after the other, each copy would make its choices anew in the suffix bounds, which is a
weak relaxation. So all copies take each of their steps together, in one link. They are independent
and alike, so it is enough to know how many are in each state: a *census*. One more state stands for
a copy that was scrapped, since the others still run to their end. That is exact.
"""

import itertools
import math

import numpy as np

from optimizer.core.arrays import Floats, Ints
from optimizer.kinds.process.blocks import in_sequence, may_scrap, needed
from optimizer.kinds.process.choices import SCRAPPED_ITEMS
from optimizer.kinds.process.evaluation.flow import SCRAP
from optimizer.kinds.process.evaluation.stages import Stage, option_count
from optimizer.kinds.process.evaluation.votes import Vote, has_dependent_copies
from optimizer.kinds.process.search.builder import MOST_LINK_CELLS, ChainBuilder
from optimizer.kinds.process.search.frames import VectorFrame
from optimizer.kinds.process.spec import Repeat


def fits_in_lockstep(builder: ChainBuilder, block: Repeat, frame: VectorFrame) -> bool:
    """Whether the vector is short enough, and each part of a copy can be one link."""
    if builder.space.states.combine == "exclusive":
        return False  # The first copy's defect stays, and a census does not say which that is.
    has_own_losses = SCRAPPED_ITEMS in builder.space.further_amounts and may_scrap(block)
    if has_own_losses or has_dependent_copies(block):
        return False  # The order of the copies matters here too.
    size = builder.state_count
    count = math.comb(block.repeat + size, size)
    if count > builder.params.most_censuses:
        return False
    if frame.slots * size * count > builder.params.most_vote_entries:
        return False
    for part in in_sequence(block.do):
        choices = builder.open_choices(part)
        cells = option_count(builder.space, choices, builder.fixed) * count**2
        if not builder.can_list(choices) or cells > MOST_LINK_CELLS:
            return False
    return True


def write_in_lockstep(builder: ChainBuilder, block: Repeat, frame: VectorFrame) -> None:
    """Add the links. Inside, each slot is divided by the state in which the item came."""
    states = builder.space.states
    size = states.count
    censuses = _Censuses(block.repeat, size + 1)
    count = len(censuses.members)
    slots = np.eye(frame.slots)
    all_clean = np.eye(1, count)
    builder.add_routing(np.kron(slots, np.kron(np.eye(size), all_clean)), frame)

    inside = frame.with_slots_divided(size)
    parts = in_sequence(block.do)
    builder.prepare(parts)
    for part in parts:
        stage = builder.prepared_stage(part)
        matrices, amounts = _with_scrap_as_a_state(stage, builder.rows.amounts.shape[1])
        builder.add_transformed(
            stage, censuses.transitions(matrices), amounts @ censuses.counts.T, inside
        )

    is_scrapped = censuses.counts[:, size] > 0
    vote = Vote(states, block.repeat, needed(block))
    tallies = np.zeros(count, dtype=np.intp)
    for outcomes in censuses.members.T:
        tallies = vote.next_tally[tallies, np.where(is_scrapped, 0, outcomes)]
    leaving = np.eye(size)[states.union[:, vote.outcome_of_tally[tallies]]]
    leaving[:, is_scrapped] = 0
    scrapping = np.kron(builder.per_scrapped_item(inside).T, is_scrapped)
    routing = np.kron(slots, leaving.reshape(-1, size))
    builder.add_routing(routing.astype(np.float64), frame, scrapping.astype(np.float64))


def _with_scrap_as_a_state(stage: Stage, amount_count: int) -> tuple[Floats, Floats]:
    """A stage's matrices and amounts for one copy, with a last state that spends nothing."""
    amounts = np.pad(stage.amounts(amount_count), [(0, 0), (0, 0), (0, 1)])
    matrices = np.pad(stage.matrices(), [(0, 0), (0, 1), (0, 1)])
    matrices[:, :, -1] = amounts[:, SCRAP]
    matrices[:, -1, -1] = 1
    amounts[:, SCRAP] = 0  # The item is scrapped once, when the block ends.
    return matrices, amounts


class _Censuses:
    """The ways in which some copies can be spread over the states. In the first, all are clean."""

    def __init__(self, copy_count: int, state_count: int) -> None:
        self._growth: list[tuple[Ints, Ints, Floats]] = []
        """For one copy more each time: each census without its last member, that member, and a
        matrix that takes each pair of a smaller census and a state to the census of both."""
        smaller: dict[tuple[int, ...], int] = {(): 0}
        for count in range(1, copy_count + 1):
            censuses = itertools.combinations_with_replacement(range(state_count), count)
            larger = {census: index for index, census in enumerate(censuses)}
            pairs = itertools.product(smaller, range(state_count))
            joined = [larger[tuple(sorted((*census, state)))] for census, state in pairs]
            rest = np.array([smaller[census[:-1]] for census in larger])
            last = np.array([census[-1] for census in larger])
            self._growth.append((rest, last, np.eye(len(larger))[joined]))
            smaller = larger
        self.members: Ints = np.array(list(smaller))
        """(census, copy): the state of each copy."""
        self.counts: Floats = np.eye(state_count)[self.members].sum(axis=1)
        """(census, state)"""

    def transitions(self, matrices: Floats) -> Floats:
        """From (option, state, state) for one copy, to (option, census, census) for all."""
        together = np.ones((len(matrices), 1, 1))
        for rest, last, joining in self._growth:
            pairs = together[:, rest, :, None] * matrices[:, last, None, :]
            together = pairs.reshape(len(matrices), len(rest), -1) @ joining
        return together
