"""With too many types for all their sets: the likeliest sets, and one state for all the others.

An item that gets into any other set *overflows*. It then stays in that state, passes every check
and spends nothing, and in the end it counts as the least that an item can come to. Everything that
happens to an item before that is exact. So a chain over these states never overstates a design.
"""

import heapq
import itertools
import math
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property

import numpy as np

from optimizer.core.arrays import Bools, Floats, Ints
from optimizer.kinds.process.choices import DesignSpace
from optimizer.kinds.process.setting import value_range
from optimizer.kinds.process.spec import ProcessSpec
from optimizer.kinds.process.states import ABSENT, PLAIN, States

NO_STATE = -1
HIGHEST_WEIGHT = 0.9
"""Below 1, so that a set is always less likely than its subsets, and is never kept without them."""

Members = tuple[tuple[int, int], ...]
"""A state as its types, in rising order, each with its level."""
Enough = Sequence[tuple[int, float]]
"""See `SearchParams.likely_states`."""


class LikelyStates(States):
    """Each type alone, and further sets until there are `enough`. The last state is `overflow`.

    With a set, all its subsets are among them.
    """

    def __init__(self, spec: ProcessSpec, weights: Floats, enough: Enough) -> None:
        """A set is taken to be as likely as the product of its types' `weights`."""
        super().__init__(spec)
        self._members: list[Members] = []
        weights = np.minimum(weights, HIGHEST_WEIGHT)
        # With these odds for each type, the defects per item, and those in the sets so far.
        defects = np.sum(weights / (1 + weights)) * np.prod(1 + weights)
        covered = 0.0
        for kinds in _likeliest_sets(weights):
            count = len(self._members)
            if len(kinds) > 1 and any(
                count >= n and covered >= (1 - s) * defects for n, s in enough
            ):
                break
            covered += len(kinds) * math.prod(weights[kind] for kind in kinds)
            by_level = itertools.product(*(range(PLAIN, self.depths[kind]) for kind in kinds))
            self._members += [tuple(zip(kinds, levels, strict=True)) for levels in by_level]
        self._numbers = {members: state for state, members in enumerate(self._members)}
        self.overflow: int = len(self._members)
        self.count = self.overflow + 1

    @cached_property
    def levels(self) -> Ints:
        levels = np.zeros((self.count, len(self.types)), dtype=np.intp)
        for state, members in enumerate(self._members):
            for kind, level in members:
                levels[state, kind] = level
        return levels

    def with_exactly(self, names: Iterable[str]) -> Bools:
        return np.all(self.present == np.isin(self.types, list(names)), axis=1)

    @cached_property
    def with_level(self) -> Ints:
        """(type, level, state): the state that differs only in that type, or NO_STATE."""
        table = np.full((len(self.types), max(self.depths), self.count), NO_STATE)
        for state, members in enumerate(self._members):
            for position, (kind, level) in enumerate(members):
                without = self._numbers[members[:position] + members[position + 1 :]]
                table[kind, ABSENT, state] = without
                table[kind, level, without] = state
        for kind, own in enumerate(table):
            absent = np.flatnonzero(~self.present[:-1, kind])
            own[ABSENT, absent] = absent
            own[:, :-1] = own[:, own[ABSENT, :-1]]
        return table

    @cached_property
    def splits(self) -> tuple[Ints, Ints, Ints]:
        """Every pair of states whose union does not overflow, and that union."""
        triples = [
            (self._numbers[first], self._numbers[second], state)
            for state, members in enumerate(self._members)
            for first, second in _splits_of(members)
        ]
        first, second, union = np.array(triples).T
        return first, second, union


def likely_states(space: DesignSpace, enough: Enough) -> LikelyStates:
    """The states that an item is most often in, if no check takes a defect out."""
    spec = space.spec
    weights = _highest_rates(space, [spec.incoming])
    for step in space.steps:
        weights += _highest_rates(space, [variant.errors for variant in space.resolved(step)])
    return LikelyStates(spec, weights, enough)


def _highest_rates(space: DesignSpace, written: Iterable[object]) -> Floats:
    """(type,): the highest of some rates, each a plain number, a mapping or None."""
    positions = {name: kind for kind, name in enumerate(space.states.types)}
    highest = np.zeros(len(positions))
    for rates in written:
        if not isinstance(rates, dict):
            highest = np.maximum(highest, value_range(space, rates)[1])
            continue
        for name, rate in rates.items():
            highest[positions[name]] = max(highest[positions[name]], value_range(space, rate)[1])
    return highest


def _likeliest_sets(weights: Floats) -> Iterator[tuple[int, ...]]:
    """Sets of the types that can occur: the empty one, each type alone, then by likelihood."""
    order = [kind for kind in np.argsort(-weights, kind="stable").tolist() if weights[kind] > 0]
    costs = (-np.log(weights[order])).tolist()
    yield ()
    yield from ((kind,) for kind in order)
    # Each set of ranks follows from one other: by adding the next rank, or by raising its last.
    queue: list[tuple[float, int, tuple[int, ...]]] = [(costs[0], 1, (0,))] if order else []
    while queue:
        _, size, ranks = heapq.heappop(queue)
        if size > 1:
            yield tuple(sorted(order[rank] for rank in ranks))
        if (following := ranks[-1] + 1) < len(order):
            for new in ((*ranks, following), (*ranks[:-1], following)):
                heapq.heappush(queue, (sum(costs[rank] for rank in new), len(new), new))


def _splits_of(members: Members) -> Iterator[tuple[Members, Members]]:
    """The pairs of states whose union is this one: each type has its level in at least one."""
    by_type = [
        [(kind, level, lower) for lower in range(level + 1)]
        + [(kind, lower, level) for lower in range(level)]
        for kind, level in members
    ]
    for split in itertools.product(*by_type):
        first = tuple((kind, level) for kind, level, _ in split if level)
        yield first, tuple((kind, level) for kind, _, level in split if level)
