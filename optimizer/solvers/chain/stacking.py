"""Several chains that take the same options, as one chain whose totals are the sums of theirs."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from optimizer.core.arrays import Floats
from optimizer.solvers.chain.links import Chain, ChainLink, ImplicitMatrices

MOST_DENSE_CELLS = 1 << 12
"""Up to here, one matrix with the zeros written out is quicker than its blocks one by one."""


def stacked(chains: Sequence[Chain]) -> Chain:
    """The vector holds each chain's own, one after the other.

    The chains must agree in their rows, and link by link in their picks.
    """
    first = chains[0]
    if len(chains) == 1:
        return first
    lengths = np.array([[len(mass) for mass in chain.least_mass] for chain in chains])
    links = [
        _stacked_link(own, lengths[:, depth].tolist(), lengths[:, depth + 1].tolist())
        for depth, own in enumerate(zip(*(chain.links for chain in chains), strict=True))
    ]
    return replace(
        first,
        start=np.concatenate([chain.start for chain in chains]),
        links=links,
        final=np.hstack([chain.final for chain in chains]),
        offsets=np.sum([chain.offsets for chain in chains], axis=0),
        is_exact=all(chain.is_exact for chain in chains),
        subsets=None,
    )


@dataclass(frozen=True)
class _BlockDiagonal:
    """A `LinearMap` in which each link acts on its own stretch of the vector."""

    links: Sequence[ChainLink]
    before: Sequence[int]
    after: Sequence[int]
    """The lengths of the stretches."""

    def push(self, rows: Floats) -> Floats:
        return self._applied(rows, self.before, backwards=False)

    def pull(self, rows: Floats) -> Floats:
        return self._applied(rows, self.after, backwards=True)

    def _applied(self, rows: Floats, lengths: Sequence[int], backwards: bool) -> Floats:
        ends = itertools.pairwise(itertools.accumulate(lengths, initial=0))
        stretches = (rows[:, first:stop] for first, stop in ends)
        pairs = zip(self.links, stretches, strict=True)
        return np.concatenate([link.applied(own, backwards) for link, own in pairs], axis=-1)


def _stacked_link(links: Sequence[ChainLink], before: list[int], after: list[int]) -> ChainLink:
    first = links[0]
    assert all(np.array_equal(link.picks, first.picks) for link in links)
    blocks = _BlockDiagonal(links, before, after)
    matrices: Floats | ImplicitMatrices
    if sum(before) * sum(after) <= MOST_DENSE_CELLS:
        matrices = blocks.push(np.eye(sum(before)))
    else:
        matrices = ImplicitMatrices(blocks, len(first), np.arange(len(first)))
    amounts = [link.whole_amounts(length) for link, length in zip(links, before, strict=True)]
    return ChainLink(
        first.columns,
        first.picks,
        matrices,
        np.concatenate(amounts, axis=-1),
        np.sum([link.constants for link in links], axis=0),
        is_rerun=first.is_rerun,
    )
