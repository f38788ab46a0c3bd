"""Where each defect type stands in a train."""

from collections.abc import Iterator

import numpy as np

from optimizer.core.arrays import Floats, Ints
from optimizer.kinds.process.blocks import parts, walk
from optimizer.kinds.process.choices import DesignSpace
from optimizer.kinds.process.spec import Block, Gate
from optimizer.kinds.process.states import ABSENT

STATES_PER_CORE = 9
"""Types share a core up to this many states: fewer calls of LAPACK pay for the larger ones."""
MOST_WITH_SAVED = 81
"""The most for a core that also holds saved states, unless a single type has more."""


class Layout:
    """Types stand in the order in which they are first made, a few to each core.

    A train leaves out the cores at its end in which nothing has been made yet. All cores are alike,
    so that their matrices are built at once; the last is filled up with types that never occur.
    Arrays over types in this package are in this order, with that filling.
    """

    def __init__(self, space: DesignSpace, states_per_core: int = STATES_PER_CORE) -> None:
        self.depth = max(space.states.depths)
        """The levels of each type."""
        most = min(states_per_core, MOST_WITH_SAVED ** (1 / (1 + saved_depth(space.spec.process))))
        self.per_core = 1
        while self.depth ** (self.per_core + 1) <= most:
            self.per_core += 1
        self.size: int = self.depth**self.per_core
        """The states of one core. Its first type varies slowest."""
        self.names = list(dict.fromkeys([*_types_made(space), *space.states.types]))
        self.position = {name: position for position, name in enumerate(self.names)}
        self.cores = -(-len(self.names) // self.per_core)
        self.count = self.cores * self.per_core
        in_model = {name: position for position, name in enumerate(space.states.types)}
        self._from_model = [in_model[name] for name in self.names]
        self.levels: Ints = np.indices([self.depth] * self.per_core).reshape(self.per_core, -1).T
        """(state of a core, type in it)"""
        at_level = self.levels[:, :, None] == np.arange(self.depth)
        self._at_level = at_level.reshape(self.size, -1).astype(float)

    def arranged(self, by_type: Floats, filling: Floats | float) -> Floats:
        """An array (type, ...) in the model's order, in this one."""
        arranged = np.empty((self.count, *by_type.shape[1:]))
        arranged[: len(self.names)] = by_type[self._from_model]
        arranged[len(self.names) :] = filling
        return arranged

    def by_core(self, by_type: Floats) -> Floats:
        """(type, ...) as (type in its core, core, ...)."""
        return by_type.reshape(self.cores, self.per_core, *by_type.shape[1:]).swapaxes(0, 1)

    def by_level(self, by_state: Floats) -> Floats:
        """Chances (..., core, state) as (..., type, level). Cores that are left out are clean."""
        *leading, cores, _ = by_state.shape
        chances = np.zeros((*leading, self.count, self.depth))
        known = cores * self.per_core
        chances[..., :known, :] = (by_state @ self._at_level).reshape(*leading, known, self.depth)
        chances[..., known:, ABSENT] = by_state[..., 0, :].sum(axis=-1, keepdims=True)
        return chances


def saves_state(gate: Gate) -> bool:
    """Whether a gate must remember each item's state on entry, to put it back for a redo."""
    changes_item = gate.do is not None or gate.rework is not None
    return gate.on_reject == "redo" and gate.retries and changes_item and not gate.sees_own


def saved_depth(block: Block) -> int:
    """The most gates within each other that save the state."""
    inner = max((saved_depth(part) for _, part in parts(block)), default=0)
    return inner + (isinstance(block, Gate) and saves_state(block))


def _types_made(space: DesignSpace) -> Iterator[str]:
    """The types that are named where defects arise, in the order of the process."""
    steps = (block for _, block in walk(space.spec.process) if isinstance(block, str))
    rates = [variant.errors for step in steps for variant in space.resolved(step)]
    for given in [space.spec.incoming, *rates]:
        if isinstance(given, dict):
            yield from given
