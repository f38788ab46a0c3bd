"""The chain of a box. A path is a design, and then an end of each side: a corner of the box.

A plane is least at a corner. So the least total of any weighted sum of rows, over all paths, bounds
that sum for every design at every point. A single corner need not meet the limits, though. So the
search may prune prefixes by such sums, but never judges a whole path.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from optimizer.core.arrays import Bools, Floats, Ints
from optimizer.core.choices import UNUSED
from optimizer.kinds.process.search.boxes.lifting import LiftedMatrices
from optimizer.solvers.chain.links import Chain, ChainLink, ImplicitMatrices


@dataclass(frozen=True)
class LiftedLink:
    columns: tuple[int, ...]
    picks: Ints
    """(option, column)"""
    matrices: LiftedMatrices
    constants: Floats
    """(option, row)"""

    def of_box(self, box: int) -> "LiftedLink":
        """That of one box, where the matrices and the constants have boxes as a first axis."""
        return replace(self, matrices=self.matrices.at(box), constants=self.constants[box])


@dataclass(frozen=True)
class BoxChain:
    frame: Chain
    """The chain without its links."""
    links: Sequence[LiftedLink]
    """Those of the designs. Only the sums of `lifting` are left after the last."""
    mixing: Floats
    """(row, amount): how the amounts of `lifting` make the rows."""
    side_count: int
    keeps_support: bool
    """See `Minorants.keeps_support`."""
    most_dense_entries: int

    @cached_property
    def of_designs(self) -> Chain:
        """The chain without the links that pick the corner."""
        return replace(self.frame, links=[self._link(link) for link in self.links])

    @cached_property
    def whole(self) -> Chain:
        corners = map(self._corner_link, range(self.side_count))
        return replace(self.frame, links=[*self.of_designs.links, *corners])

    @cached_property
    def is_curved(self) -> Bools:
        """(row,): whether the items bear on it. Any other row is mostly a plane already."""
        rising = (link.matrices.amount_rises.any(axis=(0, 1)) for link in self.links)
        by_amount = np.any(list(rising), axis=0).reshape(2 * self.side_count, -1).any(axis=0)
        return (self.mixing != 0) @ by_amount

    def designs(self, paths: Ints) -> Ints:
        """(path, link) of options to (path, column) of positions. The paths must be designs."""
        designs = np.full((len(paths), self.frame.column_count), UNUSED, dtype=np.intp)
        for link, options in zip(self.links, paths.T, strict=True):
            columns = list(link.columns)
            designs[:, columns] = np.maximum(designs[:, columns], link.picks[options])
        return designs

    def follow(self, paths: Ints) -> tuple[Floats, Floats]:
        """(path, link) of options to the mass and the totals after the links of the designs."""
        mass = np.tile(self.frame.start, (len(paths), 1, 1))
        totals = np.tile(self.frame.offsets, (len(paths), 1))
        for link, options in zip(self.links, paths.T, strict=True):
            matrices = link.matrices.at(options)
            amounts = mass[..., : matrices.moves.shape[1]] @ matrices.amounts
            totals += amounts[:, 0] @ self.mixing.T + link.constants[options]
            mass = matrices.push(mass)
        return mass[:, 0], totals

    def rises(self, mass: Floats) -> Floats:
        """(path, side, end, row), from the mass after the links of the designs."""
        return mass[:, :-1].reshape(len(mass), self.side_count, 2, -1) @ self.mixing.T

    def _link(self, link: LiftedLink) -> ChainLink:
        lifted, count = link.matrices, len(link.picks)
        by_row = np.zeros((count, len(self.mixing), lifted.entries))
        by_row[..., : lifted.moves.shape[1]] = self.mixing @ lifted.amounts.mT
        matrices: Floats | ImplicitMatrices
        if lifted.entries <= self.most_dense_entries:
            matrices = lifted.dense()
        else:
            matrices = ImplicitMatrices(lifted, count, np.arange(count))
        return ChainLink(link.columns, link.picks, matrices, by_row, link.constants)

    def _corner_link(self, side: int) -> ChainLink:
        """Its options are the two ends of a side. Each adds the sums of its direction."""
        rows, amounts = self.mixing.shape
        entries = 2 * self.side_count * amounts + 1
        by_row = np.zeros((2, rows, entries))
        for end in range(2):
            first = (2 * side + end) * amounts
            by_row[end, :, first : first + amounts] = self.mixing
        matrices = np.broadcast_to(np.eye(entries), (2, entries, entries))
        return ChainLink((), np.empty((2, 0), dtype=np.intp), matrices, by_row, np.zeros((2, rows)))
