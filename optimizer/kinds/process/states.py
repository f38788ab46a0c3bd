"""The states that an item can be in, and how two sets of defects combine."""

import math
from functools import cached_property

import numpy as np

from optimizer.core.arrays import Ints
from optimizer.core.numbers import Given
from optimizer.kinds.process.spec import Defect, ProcessSpec

ABSENT, PLAIN, HARD = 0, 1, 2
SEVERAL = "several"
MOST_STATES = 6561
"""Twelve types, or eight that all have a hard share."""
MOST_LUMPED_TYPES = 100


def has_hard_share(defect: float | Defect) -> bool:
    hard = defect.hard if isinstance(defect, Defect) else None
    return hard is not None and bool(np.any(hard != 0) or (isinstance(hard, Given) and hard.text))


class States:
    """State 0 is the clean item. `levels[state, type]` is ABSENT, PLAIN or HARD.

    Under `lumped`, `several` counts as one more type that no step adds directly.
    """

    def __init__(self, spec: ProcessSpec) -> None:
        self.combine = spec.combine
        self.sets = spec.combine in ("independent", "single")
        """Whether every set of types is a state of its own."""
        self.types = list(spec.defects)
        self.names = [*self.types, SEVERAL] if spec.combine == "lumped" else self.types
        self.depths = [3 if has_hard_share(defect) else 2 for defect in spec.defects.values()]
        self.depths += [2] * (len(self.names) - len(self.types))
        self.count = math.prod(self.depths) if self.sets else 1 + sum(self.depths) - len(self.names)

    @cached_property
    def strides(self) -> Ints:
        """Where states are sets: what one level of each type adds to a state's number."""
        return np.cumprod([1, *self.depths[:-1]])

    @cached_property
    def levels(self) -> Ints:
        if self.sets:
            return np.arange(self.count)[:, None] // self.strides % self.depths
        levels = np.zeros((self.count, len(self.names)), dtype=np.intp)
        singles = [(t, level) for t, depth in enumerate(self.depths) for level in range(1, depth)]
        for state, (kind, level) in enumerate(singles, start=1):
            levels[state, kind] = level
        return levels

    def state_at(self, levels: Ints) -> Ints:
        """The numbers of the states with these levels."""
        if self.sets:
            return levels @ self.strides
        before = np.cumsum([0, *self.depths[:-1]]) - np.arange(len(self.depths))
        return np.sum(np.where(levels > 0, before + levels, 0), axis=-1)

    @cached_property
    def outcomes(self) -> list[tuple[str, ...]]:
        """The sets of defects that users see: hard and plain ones are the same to them."""
        if not self.sets:
            return [(), *((name,) for name in self.names)]
        return [
            tuple(name for bit, name in enumerate(self.names) if number >> bit & 1)
            for number in range(2 ** len(self.names))
        ]

    @cached_property
    def outcome_of(self) -> Ints:
        """The position in `outcomes` of each state."""
        positions = np.arange(len(self.names))
        return (self.levels > 0) @ (2**positions if self.sets else positions + 1)

    def outcome_at(self, names: list[str]) -> int:
        positions = [self.names.index(name) for name in names]
        return sum(2**at if self.sets else at + 1 for at in positions)

    def named(self, label: str) -> list[str]:
        """The types in a state's name, such as `a+b`."""
        if label in self.names:
            return [label]
        return [] if label == "clean" else [part.strip() for part in label.split("+")]

    @cached_property
    def union(self) -> Ints:
        """`union[a, b]`: the state of an item that came in as a, and has b added."""
        if self.sets:
            table = np.zeros((self.count, self.count), dtype=np.int32)
            for column, stride in zip(self.levels.T.astype(np.int32), self.strides, strict=True):
                table += np.maximum.outer(column * int(stride), column * int(stride))
            return table  # type: ignore[return-value]
        came, added = np.indices((self.count, self.count))
        kept = np.where(came == 0, added, came)
        if self.combine == "exclusive":
            return kept
        return np.where((came > 0) & (added > 0) & (came != added), self.count - 1, kept)
