"""A k-d tree over labels, which finds those that are low enough in every row (Bentley 1975).

The tree is complete and lies in one array. Node 1 is the root, node n has the children 2n and
2n + 1, and the second half of the nodes are leaves, with one label each. A node holds the least
value of each row among the labels below it. If one of those is too high, so is every label.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from optimizer.core.arrays import Floats, Ints
from optimizer.core.clock import Clock

SAMPLED_LABELS = 2048
"""So many labels decide which row a level of the tree is split by."""


@dataclass(frozen=True)
class LabelTree:
    """How labels are split decides only how fast they are found."""

    least: Floats
    """By node and row."""
    leaf_labels: Ints
    """By leaf. Some labels stand twice, to fill the tree."""

    @classmethod
    def of(cls, values: Floats, coordinates: Floats, clock: Clock) -> Self:
        """The tree of `values`, by row and label, split at medians of the rows of `coordinates`."""
        count = values.shape[1]
        leaves = 1 << (count - 1).bit_length()
        order = (np.arange(leaves) * count // leaves)[None]
        while order.shape[1] > 2:
            clock.check()
            half = order.shape[1] // 2
            keys = coordinates[_widest_row(coordinates, order)][order]
            halved = np.take_along_axis(order, np.argpartition(keys, half, axis=1), axis=1)
            order = halved.reshape(-1, half)
        least = np.zeros((2 * leaves, len(values)))
        least[leaves:] = values.T[order.ravel()]
        level = leaves
        while level > 1:
            children = least[level : 2 * level]
            np.minimum(children[::2], children[1::2], out=least[level // 2 : level])
            level //= 2
        return cls(least, order.ravel())

    def label_at(self, node: int) -> int:
        """The label of a leaf."""
        return int(self.leaf_labels[node - len(self.leaf_labels)])


def _widest_row(coordinates: Floats, order: Ints) -> int:
    """The row in which labels of one node lie furthest apart. `order` is by node and place."""
    pairs = order.reshape(len(order), 2, -1)
    stride = order.size // SAMPLED_LABELS | 1
    first, second = (pairs[:, side].ravel()[::stride] for side in (0, 1))
    return int(np.abs(coordinates[:, first] - coordinates[:, second]).sum(axis=1).argmax())
