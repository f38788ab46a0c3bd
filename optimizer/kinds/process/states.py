"""The states that an item can be in, and how two sets of defects combine.

A state gives each defect type a level: absent, present, or present and hard to see. States are
numbered densely, and arrays over states have them as their last axis. Other modules ask `States`
what a number means, and rely only on the clean item being state `CLEAN`.
"""

import math
from collections.abc import Iterable
from functools import cached_property

import numpy as np

from optimizer.core.arrays import Bools, Floats, Ints
from optimizer.core.numbers import Given
from optimizer.kinds.process.spec import Defect, ProcessSpec

ABSENT, PLAIN, HARD = 0, 1, 2
"""The levels of a defect type."""
CLEAN = 0
"""The number of the state with no defect, and of the outcome with none."""
SEVERAL = "several"
"""Under `combine: lumped`, the name of the state that stands for two or more types."""
MOST_STATES = 6561
"""Twelve types, or eight that all have a hard share."""
MOST_LUMPED_TYPES = 100


def has_hard_share(defect: float | Defect) -> bool:
    """Whether some defects of a type may be hard to see. An expression may change, so it counts."""
    if not isinstance(defect, Defect) or defect.hard is None:
        return False
    is_expression = isinstance(defect.hard, Given) and bool(defect.hard.text)
    return is_expression or bool(np.any(defect.hard != 0))


class States:
    """The numbering of an item's states, and of the outcomes that users see.

    Under `independent` and `single`, a state's number has one digit for each type, the first
    varying fastest. Otherwise an item holds at most one type, and the states are listed type by
    type. Under `lumped`, `several` counts as one more type that no step adds directly.
    """

    overflow: int | None = None
    """The state that stands for all sets which have no number of their own, if there are any."""

    def __init__(self, spec: ProcessSpec) -> None:
        self.combine = spec.combine
        self.sets = spec.combine in ("independent", "single")
        """Whether every set of types is a state of its own."""
        self.types = list(spec.defects)
        """The defect types, as the model names them."""
        self.names = list(self.types)
        """`types`, and `several` where that is a state."""
        self.depths = [3 if has_hard_share(defect) else 2 for defect in spec.defects.values()]
        """How many levels each of `names` has."""
        if spec.combine == "lumped":
            self.names.append(SEVERAL)
            self.depths.append(2)
        self.has_hard = max(self.depths) > HARD
        """Whether any type has the level HARD."""
        if self.sets:
            self.count = math.prod(self.depths)
        else:
            self.count = 1 + sum(depth - 1 for depth in self.depths)

    def clean_row(self) -> Floats:
        """(1, state): the chances of an item that is surely clean."""
        return np.eye(1, self.count, CLEAN)

    @cached_property
    def strides(self) -> Ints:
        """Where states are sets: what one level of each type adds to a state's number."""
        return np.cumprod([1, *self.depths[:-1]])

    @cached_property
    def levels(self) -> Ints:
        """(state, type): ABSENT, PLAIN or HARD."""
        if self.sets:
            return np.arange(self.count)[:, None] // self.strides % self.depths
        levels = np.zeros((self.count, len(self.names)), dtype=np.intp)
        state = CLEAN
        for kind, depth in enumerate(self.depths):
            for level in range(PLAIN, depth):
                state += 1
                levels[state, kind] = level
        return levels

    @cached_property
    def present(self) -> Bools:
        """(state, type): whether the item has the type, hard or not."""
        return self.levels > ABSENT

    @cached_property
    def may_be_hard(self) -> Bools:
        """(type,): whether the type has the level HARD."""
        return np.array(self.depths) > HARD

    def summed(self, per_type: Floats) -> Floats:
        """(..., state): the sum of (..., type) over the types that are present."""
        return per_type @ self.present.T

    def state_at(self, levels: Ints) -> Ints:
        """The numbers of the states with these levels, (..., type)."""
        if self.sets:
            return levels @ self.strides
        before = np.cumsum([0, *self.depths[:-1]]) - np.arange(len(self.depths))
        return np.sum(np.where(levels > ABSENT, before + levels, 0), axis=-1)

    def alone(self, level: int) -> Ints:
        """(type,): the state in which that one of `types` is at this level, and no other is there.

        For HARD, only the entries under `may_be_hard` mean anything.
        """
        return self.state_at(level * np.eye(len(self.types), len(self.names), dtype=np.intp))

    @cached_property
    def without_hard(self) -> Ints:
        """(state,): the state that is left if the hard defects are ignored."""
        return self.state_at(np.where(self.levels == PLAIN, PLAIN, ABSENT))

    @cached_property
    def union(self) -> Ints:
        """`union[a, b]`: the state of an item that came in as a, and has b added."""
        if self.sets:
            # Each type takes the higher of its two levels.
            table = np.zeros((self.count, self.count), dtype=np.int32)
            for column, stride in zip(self.levels.T.astype(np.int32), self.strides, strict=True):
                table += np.maximum.outer(column * int(stride), column * int(stride))
            return table  # type: ignore[return-value]
        came, added = np.indices((self.count, self.count))
        first_defect = np.where(came == CLEAN, added, came)
        if self.combine == "exclusive":
            return first_defect
        two_types = (came != CLEAN) & (added != CLEAN) & (came != added)
        several = self.count - 1
        return np.where(two_types, several, first_defect)

    # Outcomes are the sets of defects that users see: hard and plain ones are the same to them.

    @property
    def outcome_count(self) -> int:
        return 2 ** len(self.names) if self.sets else 1 + len(self.names)

    @cached_property
    def outcomes(self) -> list[tuple[str, ...]]:
        """The types in each outcome. The list may be long, so it is made only on request."""
        if not self.sets:
            return [(), *((name,) for name in self.names)]
        return [
            tuple(name for bit, name in enumerate(self.names) if number >> bit & 1)
            for number in range(self.outcome_count)
        ]

    @cached_property
    def outcome_of(self) -> Ints:
        """(state,): the position in `outcomes`."""
        positions = np.arange(len(self.names))
        return self.present @ (2**positions if self.sets else positions + 1)

    def outcome_at(self, names: Iterable[str]) -> int:
        """The position in `outcomes` of exactly these types."""
        positions = [self.names.index(name) for name in names]
        return sum(2**position if self.sets else position + 1 for position in positions)

    def with_exactly(self, names: Iterable[str]) -> Bools:
        """(state,): whether the item has these types and no other."""
        return self.outcome_of == self.outcome_at(names)

    def named(self, label: str) -> list[str]:
        """The types in a state's name, such as `a+b`."""
        if label in self.names:
            return [label]
        return [] if label == "clean" else [part.strip() for part in label.split("+")]
