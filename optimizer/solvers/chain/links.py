"""The links of a chain: each option maps a vector of chances linearly, and adds to the rows."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from optimizer.core.arrays import Bools, Floats, Ints
from optimizer.core.choices import UNUSED
from optimizer.kinds.process.evaluation.operators import LinearOperator

MOST_JOINED_OPTIONS = 64


@dataclass(frozen=True)
class Lazy:
    """The options of a matrix that is too large to write out."""

    operator: LinearOperator
    count: int
    kept: Ints

    def __getitem__(self, options: Ints) -> "Lazy":
        return replace(self, kept=self.kept[options])

    def apply(self, rows: Floats, backwards: bool) -> Floats:
        moved = self.operator.pull(rows) if backwards else self.operator.push(rows)
        return np.broadcast_to(moved, (self.count, *moved.shape[-2:]))[self.kept]


@dataclass(frozen=True)
class Link:
    """The first `parked` entries of a vector pass by. The rest are `slots` equal parts, and the
    matrix acts on each: inside a large block, items are kept apart by where they came from."""

    columns: tuple[int, ...]
    picks: Ints
    """(option, column): the position that an option gives each choice, or UNUSED."""
    moves: Floats | Lazy
    """(option, entry before, entry after)"""
    amounts: Floats
    """(option, row, entry before)"""
    constants: Floats
    """(option, row)"""
    parked: int = 0
    slots: int = 1
    echo: bool = False
    """Whether this is a later run of a block whose choices were made at its first run."""

    def __len__(self) -> int:
        return len(self.picks)

    @property
    def plain(self) -> bool:
        return self.slots == 1 and not self.parked

    def push(self, chances: Floats) -> Floats:
        """(vector, entry) to (option, vector, entry)."""
        return self._moved(chances, backwards=False)

    def pull(self, values: Floats, prices: Floats) -> Floats:
        """Priced values to come after the link, to those before it: (option, vector, entry)."""
        pulled, own = self._moved(values, backwards=True), prices @ self.amounts
        pulled[..., self.parked :] += (own if self.slots == 1 else np.tile(own, self.slots))[
            :, None
        ]
        return pulled

    def spend(self, chances: Floats) -> Floats:
        """What each option adds to each row: (option, vector, row)."""
        if not self.plain:
            chances = chances[:, self.parked :].reshape(len(chances), self.slots, -1).sum(axis=1)
        return chances @ self.amounts.mT + self.constants[:, None]

    def only(self, kept: Bools) -> "Link":
        if kept.all():
            return self
        at = np.flatnonzero(kept)
        arrays = (self.picks[at], self.moves[at], self.amounts[at], self.constants[at])
        return Link(self.columns, *arrays, self.parked, self.slots, self.echo)

    def _moved(self, vectors: Floats, backwards: bool) -> Floats:
        active = vectors
        if not self.plain:
            active = vectors[:, self.parked :].reshape(len(vectors) * self.slots, -1)
        if isinstance(self.moves, Lazy):
            moved = self.moves.apply(active, backwards)
        else:
            moved = active @ (self.moves.mT if backwards else self.moves)
        if self.plain:
            return moved
        whole = np.empty((len(self), len(vectors), self.parked + self.slots * moved.shape[-1]))
        whole[..., : self.parked] = vectors[:, : self.parked]
        whole[..., self.parked :] = moved.reshape(len(self), len(vectors), -1)
        return whole


def shortened(links: Sequence[Link]) -> list[Link]:
    """The same chain with fewer links: one that leaves no choice joins the next, and so do
    neighbours that share a choice, which then agree on it by construction."""
    joined = list(links[:1])
    for link in links[1:]:
        last = joined[-1]
        both = _joined(last, link) if _should_join(last, link) else None
        if both is None:
            joined.append(link)
        else:
            joined[-1] = both
    return joined


def _should_join(first: Link, second: Link) -> bool:
    if isinstance(first.moves, Lazy) or isinstance(second.moves, Lazy):
        return False
    if (first.parked, first.slots, first.echo) != (second.parked, second.slots, second.echo):
        return False
    if first.moves.shape[-1] > 64 and not len(first) == len(second) == 1:
        return False
    return len(first) == 1 or not set(first.columns).isdisjoint(second.columns)


def _joined(first: Link, second: Link) -> Link | None:
    assert not isinstance(first.moves, Lazy)
    assert not isinstance(second.moves, Lazy)
    shared = [column for column in second.columns if column in first.columns]
    if not shared and len(first) == 1:
        left, right = np.zeros(len(second), dtype=np.intp), np.arange(len(second))
    elif len(first) * len(second) > 1 << 16:
        return None
    else:
        ours = first.picks[:, None, [first.columns.index(column) for column in shared]]
        theirs = second.picks[None, :, [second.columns.index(column) for column in shared]]
        agree = np.all((ours == theirs) | (ours == UNUSED) | (theirs == UNUSED), axis=-1)
        left, right = np.nonzero(agree)
        if not 0 < len(left) <= max(MOST_JOINED_OPTIONS, len(first), len(second)):
            return None
    picks = np.concatenate([first.picks[left], second.picks[right]], axis=1)
    columns = first.columns + second.columns
    if shared:
        later = [len(first.columns) + second.columns.index(column) for column in shared]
        earlier = [first.columns.index(column) for column in shared]
        picks[:, earlier] = np.maximum(picks[:, earlier], picks[:, later])
        picks, columns = np.delete(picks, later, axis=1), tuple(dict.fromkeys(columns))
    moves = first.moves[left]
    return Link(
        columns,
        picks,
        moves @ second.moves[right],
        first.amounts[left] + second.amounts[right] @ moves.mT,
        first.constants[left] + second.constants[right],
        first.parked,
        first.slots,
        first.echo,
    )


@dataclass(frozen=True)
class Chain:
    """Row totals of a design: the links' amounts, then `final` on the last vector. Each limit is
    already taken off its row, so a design fits only if every row but the goal's is at most 0."""

    start: Floats
    links: Sequence[Link]
    final: Floats
    """(row, entry)"""
    offsets: Floats
    sizes: Floats
    """(row,): the size of each limit, to compare rows by."""
    exact: bool
    """Whether the totals are the design's own. If not, they are lower bounds."""
    blind: bool
    """Whether the goal's row says nothing."""

    @cached_property
    def least(self) -> list[Floats]:
        """For each place, a vector that no prefix falls below in any entry."""
        least = [self.start]
        for link in self.links:
            least.append(link.push(least[-1][None]).min(axis=0)[0])
        return least
