"""Choices that reach beyond one link: those that stand in several, and those that rules tie."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from optimizer.core.arrays import Bools, Ints
from optimizer.core.choices import UNUSED, Ban
from optimizer.solvers.chain.links import Chain, Link


@dataclass(frozen=True)
class Ties:
    bans: Sequence[Ban]
    certain: frozenset[int]
    """The columns of the choices that every design of the chain uses."""


def shared_columns(chain: Chain, ties: Ties) -> list[int]:
    seen = Counter(column for link in chain.links for column in link.columns)
    ruled = {column for ban in ties.bans for column in ban.positions}
    return sorted(ruled.union(column for column, count in seen.items() if count > 1))


def restricted(chain: Chain, domains: dict[int, frozenset[int]]) -> Chain | None:
    """The chain with only the options that keep within these positions; None if a link has none."""
    links = []
    for link in chain.links:
        kept = np.ones(len(link), dtype=bool)
        for at, column in enumerate(link.columns):
            if column in domains:
                kept &= _among(link.picks[:, at], domains[column] | {UNUSED})
        if not kept.any():
            return None
        links.append(link.only(kept))
    return replace(chain, links=links)


def settled(chain: Chain, ties: Ties) -> Chain | None:
    """Drop the options that no other link agrees with, and those that a rule now forbids."""
    watched = ties.certain.intersection(shared_columns(chain, ties))
    while watched:
        offered = _offered(chain, watched)
        domains = {column: frozenset.intersection(*sets) for column, sets in offered.items()}
        for ban in ties.bans:
            if ban.positions.keys() <= domains.keys():
                loose = [c for c, banned in ban.positions.items() if not domains[c] <= banned]
                if not loose:
                    return None
                if len(loose) == 1:
                    domains[loose[0]] -= ban.positions[loose[0]]
        narrower = {
            c: domains[c] for c, sets in offered.items() if any(s != domains[c] for s in sets)
        }
        smaller = restricted(chain, narrower) if narrower else chain
        if smaller is None or sum(map(len, smaller.links)) == sum(map(len, chain.links)):
            return smaller
        chain = smaller
    return chain


def _offered(chain: Chain, columns: frozenset[int]) -> dict[int, list[frozenset[int]]]:
    """For each column, the positions that each link allows, of the links that insist on one."""
    offered: dict[int, list[frozenset[int]]] = {}
    for link in chain.links:
        for at, column in enumerate(link.columns):
            if column in columns:
                positions = frozenset(link.picks[:, at].tolist())
                if UNUSED not in positions:
                    offered.setdefault(column, []).append(positions)
    return offered


def disputed(chain: Chain, ties: Ties, options: Ints) -> tuple[int, int] | None:
    """A choice on which these options contradict each other or a rule, and in how many links it
    stands. Fixing it is what would raise the bound."""
    taken: dict[int, list[int]] = {}
    for link, option in zip(chain.links, options, strict=True):
        for column, position in zip(link.columns, link.picks[option].tolist(), strict=True):
            if position != UNUSED and not link.echo:
                taken.setdefault(column, []).append(position)
    columns = [column for column, positions in taken.items() if len(set(positions)) > 1]
    for ban in ties.bans:
        if all(taken.get(c, [UNUSED])[0] in banned for c, banned in ban.positions.items()):
            columns += [column for column in ban.positions if len(positions_of(chain, column)) > 1]
    counts = [(column, len(taken.get(column, ()))) for column in columns]
    return max(counts, key=lambda entry: entry[1], default=None)


def positions_of(chain: Chain, column: int) -> list[int]:
    """The positions that the links still offer for a choice."""
    picks = (
        link.picks[:, link.columns.index(column)] for link in chain.links if column in link.columns
    )
    return sorted({position for own in picks for position in own.tolist()} - {UNUSED})


class Carrier:
    """Labels carry their picks of the shared choices for as long as those still matter."""

    def __init__(self, chain: Chain, ties: Ties) -> None:
        place = {column: at for at, column in enumerate(shared_columns(chain, ties))}
        self.width = len(place)
        self._own = [
            [(at, place[column]) for at, column in enumerate(link.columns) if column in place]
            for link in chain.links
        ]
        last = dict.fromkeys(range(self.width), 0)
        first = dict(last)
        for index, pairs in enumerate(self._own):
            last |= {slot: index for _, slot in pairs}
        for index, pairs in reversed(list(enumerate(self._own))):
            first |= {slot: index for _, slot in pairs}
        # A ban is tried once all its choices may have been made, and again once they all are.
        self._bans: dict[int, list[dict[int, frozenset[int]]]] = {}
        needed_until = dict(last)
        for ban in ties.bans:
            banned = {place[column]: positions for column, positions in ban.positions.items()}
            soonest, latest = (max(ends[slot] for slot in banned) for ends in (first, last))
            self._bans.setdefault(latest, []).append(banned)
            if soonest < latest:
                made = {slot: positions - {UNUSED} for slot, positions in banned.items()}
                self._bans.setdefault(soonest, []).append(made)
            needed_until |= {slot: max(needed_until[slot], latest) for slot in banned}
        self._done: dict[int, list[int]] = {}
        for slot, index in needed_until.items():
            self._done.setdefault(index, []).append(slot)

    def extend(self, index: int, link: Link, carried: Ints) -> tuple[Ints, Ints, Ints]:
        """The pairs of an option and a label that go together, and what each pair carries on."""
        agree: Bools = np.ones((len(link), len(carried)), dtype=bool)
        for at, slot in self._own[index]:
            offered, held = link.picks[:, at, None], carried[:, slot]
            agree &= (offered == held) | (offered == UNUSED) | (held == UNUSED)
        options, labels = np.nonzero(agree)
        onward = carried[labels]
        for at, slot in self._own[index]:
            onward[:, slot] = np.maximum(onward[:, slot], link.picks[options, at])
        for banned in self._bans.get(index, ()):
            allowed = ~np.all([_among(onward[:, s], held) for s, held in banned.items()], axis=0)
            options, labels, onward = options[allowed], labels[allowed], onward[allowed]
        if index in self._done:
            onward[:, self._done[index]] = UNUSED
        return options, labels, onward


def _among(picks: Ints, positions: frozenset[int]) -> Bools:
    return np.any(picks[:, None] == np.array(list(positions), dtype=np.intp), axis=1)
