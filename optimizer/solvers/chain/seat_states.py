"""Which names of the `distinct` rules a prefix has used up, where the possibilities are few.

Eight blocks in any order give at most 70 such sets at a depth. The suffix bounds are then kept for
each set, so that no suffix takes a name twice, as in the dynamic programme of Held and Karp (1962).
A choice is counted in the first link that has it. To count too little only adds suffixes.
"""

from dataclasses import dataclass

import numpy as np

from optimizer.core.arrays import Floats, Ints
from optimizer.core.clock import Clock
from optimizer.solvers.chain.links import Chain

MOST_STATES = 80
"""At any one depth."""
BANNED = -1


@dataclass(frozen=True)
class SeatStates:
    """The states at each depth are numbered from 0. From each, some suffix keeps the rules."""

    moves: list[Ints]
    """By link: (state before, option), the state after it, or BANNED."""
    least: list[Floats]
    """By depth: (state, entry), a vector that no prefix in that state falls below."""
    typical: list[Floats]
    """By depth: (state, entry), the mean of the ways there."""

    def along(self, options: Ints) -> list[int]:
        """The state at each depth of a path that keeps the rules."""
        states = [0]
        for moves, option in zip(self.moves, options.tolist(), strict=True):
            states.append(int(moves[states[-1], option]))
        return states

    def first_path(self) -> Ints:
        """The options of some path that keeps the rules."""
        state, options = 0, []
        for moves in self.moves:
            options.append(int(np.argmax(moves[state] != BANNED)))
            state = moves[state, options[-1]]
        return np.array(options, dtype=np.intp)


def seat_moves(chain: Chain) -> list[Ints] | None:
    """`SeatStates.moves`, or None if there is no such rule, too many states, or no path at all."""
    bans = [ban for ban in chain.bans if ban.at_most is not None]
    if not any(ban.is_count for ban in bans):
        return None
    seen: set[int] = set()
    hits = []
    for link in chain.links:
        hits.append(np.zeros((len(link), len(bans)), dtype=np.intp))
        for column, picks in zip(link.columns, link.picks.T, strict=True):
            for index, ban in enumerate(bans if column not in seen else ()):
                hits[-1][:, index] += np.isin(picks, [*ban.positions.get(column, ())])
            seen.add(column)
    # Once a ban cannot be hit again, its count no longer tells states apart.
    is_hit_later = np.cumsum([one.any(axis=0) for one in hits[:0:-1]], axis=0)[::-1] > 0
    most = np.array([ban.most_hits for ban in bans])
    counts = np.zeros((1, len(bans)), dtype=np.intp)
    moves = []
    for own, matters in zip(hits, [*is_hit_later, False], strict=True):
        after = counts[:, None] + own
        allowed = (after <= most).all(axis=2)
        counts, numbers = np.unique(after[allowed] * matters, axis=0, return_inverse=True)
        if not 0 < len(counts) <= MOST_STATES:
            return None
        moves.append(np.full(allowed.shape, BANNED))
        moves[-1][allowed] = numbers.ravel()
    return _without_dead_ends(moves)


def _without_dead_ends(moves: list[Ints]) -> list[Ints]:
    """Every state was reached from the start, and the one at the end is, so the start stays."""
    numbers = np.zeros(1, dtype=np.intp)
    kept = []
    for own in reversed(moves):
        renumbered = np.append(numbers, BANNED)[own]
        is_alive = (renumbered != BANNED).any(axis=1)
        numbers = np.where(is_alive, np.cumsum(is_alive) - 1, BANNED)
        kept.append(renumbered[is_alive])
    return kept[::-1]


def seat_states(chain: Chain, clock: Clock) -> SeatStates | None:
    """The states of a chain, if it has `seat_moves`."""
    moves = seat_moves(chain)
    if moves is None:
        return None
    least, typical = [chain.start[None]], [chain.start[None]]
    for link, own in zip(chain.links, moves, strict=True):
        clock.check()
        states, options = np.nonzero(own != BANNED)
        targets = own[states, options]
        lowest = link.push(least[-1])[options, states]
        least.append(np.full((targets.max() + 1, lowest.shape[1]), np.inf))
        np.minimum.at(least[-1], targets, lowest)
        sums = np.zeros_like(least[-1])
        np.add.at(sums, targets, link.push(typical[-1])[options, states])
        typical.append(sums / np.bincount(targets)[:, None])
    return SeatStates(moves, least, typical)
