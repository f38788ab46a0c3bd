"""Where in the chain's vector a block acts, while the blocks round it are written out."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from optimizer.core.arrays import Floats
from optimizer.kinds.process.spec import Block


@dataclass(frozen=True)
class VectorFrame:
    """The vector is `bypass` entries that wait, and then `slots` parts with an entry per state."""

    bypass: int = 0
    slots: int = 1
    is_rerun: bool = False
    """Whether the block's choices were made at an earlier run of it."""
    runs: int = 1
    """How often the block is written out in all."""
    shares: Floats | None = None
    """(slot, row, amount): how much of each amount counts in each slot. None stands for all of it.
    Only parallel work and votes need this: see `copies`."""
    delays_delivery: bool = True
    """Whether the block's time is sure to be part of the item's. In parallel work it may not be."""

    def with_slots_divided(self, parts: int) -> "VectorFrame":
        """The frame in which each slot has become several, one after the other."""
        shares = None if self.shares is None else np.repeat(self.shares, parts, axis=0)
        return replace(self, slots=self.slots * parts, shares=shares)

    def with_shares(self, shares: Floats) -> "VectorFrame":
        """The frame in which only these shares count, of what counts in this one."""
        return replace(self, shares=shares if self.shares is None else shares * self.shares)


Unroll = Callable[[Block | None, VectorFrame], None]
"""Adds the links of a block in a frame. Gates and votes are handed this for their parts."""
