"""Every design of a process, in batches that share their work.

Each open choice of a batch has an axis of its own, so a block is computed once for each
combination of the choices inside it, and broadcasting does the rest.
"""

import itertools
import math
from collections.abc import Callable, Iterator, Mapping
from functools import cached_property
from typing import Any

import numpy as np

from optimizer.core.arrays import Floats, Ints
from optimizer.core.choices import UNUSED
from optimizer.core.goal import Values
from optimizer.kinds.process.choices import DesignSpace, Picks
from optimizer.kinds.process.evaluation.metrics import OUTCOMES
from optimizer.kinds.process.evaluator import ProcessEvaluator
from optimizer.kinds.process.values import Catalogue

CELLS_AT_ONCE = 1 << 20
"""A batch's matrices hold about this many numbers."""
MOST_AT_ONCE = 1 << 16
WITH_PARALLEL_WORK = 16
"""The time of parallel work is computed design by design, so such batches are small."""
STEPS_PER_FULL_BATCH = 200
"""A process with more steps gets smaller batches, so that each takes about as long."""


def batch_size(space: DesignSpace, by_deadline: bool) -> int:
    """How many designs to score at once, for bounded memory and a prompt stop."""
    if by_deadline:
        return 1
    if space.has_parallel_work:
        return WITH_PARALLEL_WORK
    by_memory = min(MOST_AT_ONCE, CELLS_AT_ONCE // space.states.count**2)
    return max(1, by_memory // (1 + len(space.steps) // STEPS_PER_FULL_BATCH))


def all_designs(
    evaluator: ProcessEvaluator, fixed: Ints, at_once: int
) -> Iterator[tuple[Ints, Values]]:
    """Every design that agrees with `fixed`, with its values, in batches of at most `at_once`."""
    space = evaluator.space
    ranges = [
        range(len(variants)) if position == UNUSED else range(position, position + 1)
        for variants, position in zip(space.choices.values(), fixed, strict=True)
    ]
    outer, inner = _split_columns(ranges, at_once)
    shape = tuple(len(ranges[column]) for column in inner)
    axes = dict(zip(inner, np.ix_(*(ranges[column] for column in inner)), strict=True))
    first_positions = np.array([positions[0] for positions in ranges], dtype=np.intp)
    template = np.tile(first_positions, (math.prod(shape), 1))
    for column, axis in axes.items():
        template[:, column] = np.broadcast_to(axis, shape).ravel()
    for positions in itertools.product(*(ranges[column] for column in outer)):
        designs = template.copy()
        designs[:, outer] = positions
        picks = {
            name: axes.get(column, int(designs[0, column]))
            for column, name in enumerate(space.choices)
        }
        rows: Any = slice(None)
        if space.block_choices:
            # A choice that a design does not use counts once, at its first position.
            unused = unused_choices(space, picks, shape)
            is_repeat = np.any(unused & (designs != first_positions), axis=1)
            rows = np.flatnonzero(~is_repeat)
            designs = np.where(unused, UNUSED, designs)[rows]
        if len(designs):
            yield designs, Flattened(evaluator.values(picks), shape, rows)


def _split_columns(ranges: list[range], at_once: int) -> tuple[list[int], list[int]]:
    """The open choices that vary from batch to batch, and the last ones, which fit within one."""
    outer = [column for column, positions in enumerate(ranges) if len(positions) > 1]
    inner: list[int] = []
    size = 1
    while outer and size * len(ranges[outer[-1]]) <= at_once:
        size *= len(ranges[outer[-1]])
        inner.insert(0, outer.pop())
    return outer, inner


def unused_choices(space: DesignSpace, picks: Picks, shape: tuple[int, ...]) -> Any:
    """For each design of a batch and each choice, whether the design does without it."""
    _, used = space.usage([space.spec.process], picks)
    flags = (name in space.spec.factors or used.get(name, False) for name in space.choices)
    return ~np.stack([np.broadcast_to(flag, shape).ravel() for flag in flags], axis=1)


def without_unused(space: DesignSpace, designs: Ints) -> Ints:
    """The same designs, with UNUSED for each choice that one does without."""
    if not space.block_choices:
        return designs
    picks = dict(zip(space.choices, np.maximum(designs, 0).T, strict=True))
    return np.where(unused_choices(space, picks, (len(designs),)), UNUSED, designs)


class Flattened(Mapping[str, Any]):
    """Values that broadcast over the axes of a batch, as one row per design."""

    def __init__(self, values: Values, shape: tuple[int, ...], rows: Any = slice(None)) -> None:
        self._values = values
        self._shape = shape
        self._rows = rows

    def __iter__(self) -> Iterator[str]:
        return iter(self._values)

    def __len__(self) -> int:
        return len(self._values)

    def __getitem__(self, key: str) -> Any:
        value = self._values[key]
        own_axes = value.shape[-1:] if key == OUTCOMES else ()
        return np.broadcast_to(value, self._shape + own_axes).reshape(-1, *own_axes)[self._rows]


class DeadlinesOneByOne(Flattened):
    """Values for arrays of inputs, of which those that need a distribution come from a loop."""

    def __init__(
        self, values: Values, at: Callable[[int], Values], count: int, catalogue: Catalogue
    ) -> None:
        super().__init__(values, (count,))
        self._at = at
        self._keys = [key for key in values if catalogue.needs_distribution(key)]

    @cached_property
    def _table(self) -> Floats:
        each = map(self._at, range(self._shape[0]))
        return np.array([[values[key] for key in self._keys] for values in each])

    def __getitem__(self, key: str) -> Any:
        return self._table[:, self._keys.index(key)] if key in self._keys else self._values[key]
