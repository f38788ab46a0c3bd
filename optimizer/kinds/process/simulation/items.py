"""A batch of simulated items. A method acts on `which`, the sorted numbers of some of them."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from optimizer.core.arrays import Ints
from optimizer.kinds.process.states import ABSENT, PLAIN, States

Levels = NDArray[Any]
"""(item, type): ABSENT, PLAIN or HARD."""


class Items:
    """What has become of each item so far. While a part is being made, it stands in its place."""

    def __init__(
        self, states: States, count: int, resources: Iterable[str], timed_steps: Iterable[str]
    ) -> None:
        self.count = count
        self.defects: Levels = np.zeros((count, len(states.names)), dtype=np.int8)
        self.scrapped = np.zeros(count, dtype=bool)
        self.scrap_loss = np.zeros(count)
        """For a scrapped item, the loss at the gate that scrapped it."""
        self.parts_loss = np.zeros(count)
        """The loss of the parts that were scrapped on the way."""
        self.spent = {name: np.zeros(count) for name in ("time", "cost", *resources)}
        """Each item's time, cost and resources."""
        self.time_in = {step: np.zeros(count) for step in timed_steps}
        """The time that each item has spent in some steps."""
        self._combine = states.combine

    def defects_of(self, which: Ints) -> Levels:
        """A copy of the defects of some items."""
        return self.defects.take(which, axis=0)

    def set_defects(self, which: Ints, defects: Levels) -> None:
        """Replace the defects of some items."""
        # As one element each, short rows are written several times faster.
        row_type = f"V{self.defects.shape[1]}"
        rows = np.ascontiguousarray(defects, dtype=np.int8).view(row_type)
        self.defects.view(row_type).put(which, rows)

    def set_aside(self, which: Ints) -> Levels:
        """Make items clean. Returns the defects that they had."""
        came = self.defects_of(which)
        self.set_defects(which, np.zeros_like(came))
        return came

    def joined(self, came: Levels, added: Levels) -> Levels:
        """The defects that items came in with, and new ones on top."""
        if self._combine == "exclusive":
            return np.where(came.any(axis=1, keepdims=True), came, added)
        both = np.maximum(came, added)
        if self._combine == "lumped":
            has_several = np.count_nonzero(both, axis=1) > 1
            both[has_several] = ABSENT
            both[has_several, -1] = PLAIN
        return both
