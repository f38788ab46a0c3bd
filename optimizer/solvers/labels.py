"""Tracing designs back from the labels of a dynamic programme.

A label stands for a partial design. It is made from a label of the stage before, its parent, by
taking one option. Only those two numbers are stored for each label, so a stage costs eight bytes a
label however long the designs are.
"""

from dataclasses import dataclass, field
from typing import Self

import numpy as np
from numpy.typing import NDArray

from optimizer.core.arrays import Bools, Ints


@dataclass(frozen=True, slots=True, eq=False)
class Trail:
    """How the labels of one stage came about. Trails that branch share their earlier stages."""

    options: NDArray[np.int32]
    """By label: the option that it took in this stage."""
    parents: NDArray[np.int32]
    """By label: its parent's position among the labels of the stage before."""
    before: "Trail | None" = field(repr=False)
    """The stage before, or None at the start."""

    @classmethod
    def start(cls) -> Self:
        """The trail of the one label that has taken no option yet."""
        nothing = np.zeros(1, dtype=np.int32)
        return cls(nothing, nothing, None)

    def __len__(self) -> int:
        return len(self.options)

    def extended(self, parents: Ints, options: Ints) -> "Trail":
        """The next stage, whose label i is this stage's label `parents[i]` with `options[i]`."""
        return Trail(options.astype(np.int32), parents.astype(np.int32), self)

    def at(self, kept: Ints | Bools | slice) -> "Trail":
        """This stage with only some of its labels, in the order given."""
        return Trail(self.options[kept], self.parents[kept], self.before)

    def traced(self, labels: Ints) -> Ints:
        """The options that these labels took: a row for each label, a column for each stage."""
        backwards = []
        stage = self
        positions: NDArray[np.integer] = labels
        while stage.before is not None:
            backwards.append(stage.options[positions])
            positions = stage.parents[positions]
            stage = stage.before
        return np.array(backwards[::-1], dtype=np.intp).reshape(len(backwards), len(labels)).T
