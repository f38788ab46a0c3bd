"""The event "the target is active" as a binary decision diagram (Bryant 1986), and its chance.

A node is active if it fires, or if it relays and is told to act or hears an active node. These
equations are solved by eliminating one node after another. Dropping a node's route to itself
gives the least solution: a cycle cannot start itself. The diagram's variables are independent
events, so its chance follows in one pass from the bottom up.
"""

import os
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import lru_cache
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

import numpy as np

from optimizer.core.arrays import Floats, Ints
from optimizer.core.clock import Clock
from optimizer.core.errors import UnsupportedError
from optimizer.kinds.network.wiring import Wiring

if TYPE_CHECKING:
    from oxidd.bdd import BDDFunction

MEMORY = "500 MB"
"""What the default `DiagramParams` keep the work within."""
STACK_BYTES = 2**26
"""OxiDD reserves 1 GB of stack by default, and panics where the address space is capped."""
FULLEST = 2 / 3
"""An attempt gives up at this share of its capacity. Beyond it OxiDD would collect garbage, which
lets a hopeless network run for minutes before it is refused."""
REMEMBERED_SHAPES = 8
VERTICES_PER_CLOCK_CHECK = 4096


@dataclass(frozen=True)
class DiagramParams:
    """The sizes that a diagram may take. Its nodes are called vertices here."""

    capacities: tuple[int, ...] = (2**16, 2**22)
    """The vertices that each attempt may hold while it builds. A small one is quick to set up."""
    most_vertices: int = 500_000
    """The largest finished diagram."""
    most_entries: int = 2**21
    """The most probabilities to hold at once while evaluating."""


DEFAULT_DIAGRAM = DiagramParams()


class Event(NamedTuple):
    """A variable of the diagram. A node fires if it acts by itself."""

    what: Literal["fires", "relays", "told", "works"]
    part: str


@dataclass(frozen=True)
class DiagramLevel:
    """The vertices that test one event. They are numbered from `start`."""

    event: Event
    start: int
    if_true: Ints
    if_false: Ints
    """(vertex): the vertex that comes next."""


@dataclass(frozen=True)
class ActivityDiagram:
    """Vertices 0 and 1 are false and true. The levels go upwards, and the last is the root."""

    levels: tuple[DiagramLevel, ...]
    size: int

    def chances(
        self, chances_of: Callable[[Event], tuple[Any, Any]], width: int, most_entries: int
    ) -> Floats:
        """(2, width): the chance that the target is active, and that it is not.

        `chances_of` gives the same two for an event. Nothing is subtracted, so both results keep
        their digits.
        """
        weights = np.empty((len(self.levels), 2, width))
        for pair, level in zip(weights, self.levels, strict=True):
            pair[0], pair[1] = chances_of(level.event)
        step = max(most_entries // self.size // 2, 1)
        pieces = [self._at_root(weights[..., at : at + step]) for at in range(0, width, step)]
        return np.concatenate(pieces, axis=1)

    def _at_root(self, weights: Floats) -> Floats:
        # (vertex, 2, column): the chance of coming from there to true, and to false.
        values = np.empty((self.size, 2, weights.shape[-1]))
        values[0] = [[0.0], [1.0]]
        values[1] = [[1.0], [0.0]]
        for (happens, fails), level in zip(weights, self.levels, strict=True):
            mixed = happens * values[level.if_true] + fails * values[level.if_false]
            values[level.start : level.start + len(mixed)] = mixed
        return values[-1].copy()


def diagram_of(
    wiring: Wiring, params: DiagramParams = DEFAULT_DIAGRAM, clock: Clock | None = None
) -> ActivityDiagram:
    """Remembered by shape, so that a sweep over the numbers builds it once.

    With a clock, raises OutOfTimeError if that expires before the diagram is built.
    """
    return _remembered(_DiagramKey(wiring, params, clock or Clock()))


@dataclass(frozen=True)
class _DiagramKey:
    wiring: Wiring
    params: DiagramParams
    clock: Clock = field(compare=False)
    """No part of the key, since it does not change the diagram."""


@lru_cache(maxsize=REMEMBERED_SHAPES)
def _remembered(key: _DiagramKey) -> ActivityDiagram:
    from oxidd.util import DDMemoryError

    events = _events(key.wiring)
    for capacity in key.params.capacities:
        try:
            root = _ActivityEquations(key.wiring, events, capacity, key.clock).solve()
        except DDMemoryError:
            continue
        if root.node_count() <= key.params.most_vertices:
            return _flattened(root, events, key.clock)
    raise UnsupportedError(
        f"The network is too large for an exact answer: its decision diagram cannot be built "
        f"within {MEMORY}. "
        "Make two-way links one-way, share less equipment between distant links, merge nodes, "
        "or estimate one design with simulate."
    )


def _events(wiring: Wiring) -> list[Event]:
    """From the top of the diagram down. An arc's needs stand where its later node comes in."""
    places = {name: place for place, name in enumerate(wiring.order)}
    needs: dict[str, list[Event]] = {name: [] for name in wiring.order}
    for arcs in wiring.arriving.values():
        for arc in arcs:
            later = max(arc.start, arc.end, key=places.__getitem__)
            needs[later] += [Event("works", need) for need in arc.needs]
    events = []
    for name in wiring.order:
        events += [*needs[name], Event("fires", name), Event("relays", name)]
        if name in wiring.inputs:
            events.append(Event("told", name))
    return list(dict.fromkeys(events))


class _ActivityEquations:
    """For each node: active = starts, or for some source: that is active and its route holds.

    Raises DDMemoryError if the capacity is too small.
    """

    def __init__(self, wiring: Wiring, events: list[Event], capacity: int, clock: Clock) -> None:
        from oxidd.bdd import BDDManager

        os.environ.setdefault("OXIDD_STACK_SIZE", str(STACK_BYTES))
        self._wiring = wiring
        self._capacity = capacity
        self._clock = clock
        cache_entries = capacity // 2
        threads = 1
        self._manager = BDDManager(capacity, cache_entries, threads)
        self._false = self._manager.false()
        self._starts: dict[str, BDDFunction] = {}
        self._routes: dict[str, dict[str, BDDFunction]] = {name: {} for name in wiring.order}
        """For each node, the route from each of its sources."""
        self._listeners: dict[str, dict[str, None]] = {name: {} for name in wiring.order}
        """For each node, those of which it is a source, in a fixed order."""
        variables = map(self._manager.var, self._manager.add_vars(len(events)))
        self._add_equations(dict(zip(events, variables, strict=True)))

    def _add_equations(self, variables: dict[Event, "BDDFunction"]) -> None:
        for name, arcs in self._wiring.arriving.items():
            relays = variables[Event("relays", name)]
            told = variables.get(Event("told", name), self._false)
            self._starts[name] = variables[Event("fires", name)] | (relays & told)
            for arc in arcs:
                route = relays
                for need in arc.needs:
                    route &= variables[Event("works", need)]
                self._connect(arc.start, name, route)

    def solve(self) -> "BDDFunction":
        """The event that the target is active."""
        for name in reversed(self._wiring.order[1:]):
            self._eliminate(name)
        return self._starts[self._wiring.target]

    def _eliminate(self, name: str) -> None:
        """Put the node's equation into those of its listeners."""
        starts = self._starts.pop(name)
        routes = self._routes.pop(name)
        for source in routes:
            del self._listeners[source][name]
        for listener in self._listeners.pop(name):
            onward = self._routes[listener].pop(name)
            self._starts[listener] |= onward & starts
            for source, route in routes.items():
                if source != listener:
                    self._connect(source, listener, onward & route)

    def _connect(self, source: str, listener: str, route: "BDDFunction") -> None:
        from oxidd.util import DDMemoryError

        self._clock.check()
        self._routes[listener][source] = self._routes[listener].get(source, self._false) | route
        self._listeners[source][listener] = None
        if self._manager.approx_num_inner_nodes() > FULLEST * self._capacity:
            raise DDMemoryError


def _flattened(root: "BDDFunction", events: list[Event], clock: Clock) -> ActivityDiagram:
    """The diagram as arrays, which evaluate many cases at once and outlive the manager."""
    by_level = _vertices_by_level(root, clock)
    numbers = {root.manager.false(): 0, root.manager.true(): 1}
    levels = []
    for level in sorted(by_level, reverse=True):
        clock.check()
        vertices = by_level.pop(level)
        start = len(numbers)
        children = [[numbers[child] for child in vertex.cofactors() or ()] for vertex in vertices]
        if_true, if_false = np.array(children).T
        numbers.update((vertex, number) for number, vertex in enumerate(vertices, start))
        levels.append(DiagramLevel(events[level], start, if_true, if_false))
    return ActivityDiagram(tuple(levels), len(numbers))


def _vertices_by_level(root: "BDDFunction", clock: Clock) -> dict[int, list["BDDFunction"]]:
    by_level: dict[int, list[BDDFunction]] = {}
    seen = {root}
    stack = [root]
    while stack:
        vertex = stack.pop()
        level = vertex.node_level()
        if level is None:
            continue  # False or true.
        by_level.setdefault(level, []).append(vertex)
        for child in vertex.cofactors() or ():
            if child not in seen:
                seen.add(child)
                stack.append(child)
                if len(seen) % VERTICES_PER_CLOCK_CHECK == 0:
                    clock.check()
    return by_level
