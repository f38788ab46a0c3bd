"""The event "the target is active" as a binary decision diagram, and its probability.

A node is active if it fires, or if it relays and is told to act or hears an active node. These
equations are solved by eliminating one node after another. Dropping a node's route to itself
gives the least solution: a cycle cannot start itself.
"""

import os
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from optimizer.core.arrays import Floats, Ints
from optimizer.core.errors import UnsupportedError
from optimizer.kinds.network.wiring import Wiring

if TYPE_CHECKING:
    from oxidd.bdd import BDDFunction

Variable = tuple[Literal["fires", "relays", "told", "works"], str]

CAPACITIES = (2**16, 2**22)
"""The diagram nodes that a first and a second attempt may hold while they build."""
MOST_NODES = 500_000
"""The largest finished diagram."""
MEMORY = "500 MB"
"""What these two limits keep the work within."""
ENTRIES = 2**21
"""The most probabilities to hold at once while evaluating."""


@dataclass(frozen=True)
class Level:
    """The diagram nodes that test one variable, and where each goes if it is true or false."""

    variable: Variable
    start: int
    if_true: Ints
    if_false: Ints


@dataclass(frozen=True)
class Diagram:
    """Nodes 0 and 1 are false and true. The levels go upwards, and the last node is the root."""

    levels: tuple[Level, ...]
    size: int

    def chances(
        self, odds: Callable[[Variable], tuple[Any, Any]], width: int
    ) -> tuple[Floats, Floats]:
        """The probability that the target is active, and that it is not, for `width` cases.

        `odds` gives a variable's probability of true and of false. Nothing is subtracted, so
        both results keep their digits.
        """
        weights = np.empty((len(self.levels), 2, width))
        for row, level in zip(weights, self.levels, strict=True):
            row[0], row[1] = odds(level.variable)
        results, step = np.empty((2, width)), max(ENTRIES // self.size // 2, 1)
        for first in range(0, width, step):
            part = weights[..., first : first + step]
            values = np.empty((self.size, 2, part.shape[-1]))
            values[:2] = np.eye(2)[..., None]
            for (true, false), level in zip(part, self.levels, strict=True):
                mixed = true * values[level.if_true] + false * values[level.if_false]
                values[level.start : level.start + len(mixed)] = mixed
            results[:, first : first + step] = values[-1]
        return results[1], results[0]


@lru_cache(maxsize=8)
def diagram_of(wiring: Wiring) -> Diagram:
    """Cached by shape, so that a sweep over the numbers builds it once."""
    from oxidd.util import DDMemoryError

    variables = _variables(wiring)
    for capacity in CAPACITIES:
        try:
            root = _build(wiring, variables, capacity)
        except DDMemoryError:
            continue
        if root.node_count() <= MOST_NODES:
            return _flattened(root, variables)
    raise UnsupportedError(
        f"The network is too large for an exact answer: its decision diagram cannot be built "
        f"within {MEMORY}. "
        "Make two-way links one-way, share less equipment between distant links, merge nodes, "
        "or estimate one design with simulate."
    )


def _variables(wiring: Wiring) -> list[Variable]:
    """From the top of the diagram down. An arc's needs stand where its later node comes in."""
    place = {name: index for index, name in enumerate(wiring.order)}
    needs: dict[str, list[Variable]] = {name: [] for name in place}
    for arc in (arc for arcs in wiring.arriving.values() for arc in arcs):
        needs[max(arc.start, arc.end, key=place.__getitem__)] += [("works", x) for x in arc.needs]
    variables: list[Variable] = []
    for name in place:
        variables += [*needs[name], ("fires", name), ("relays", name)]
        variables += [("told", name)] if name in wiring.inputs else []
    return list(dict.fromkeys(variables))


def _build(wiring: Wiring, variables: list[Variable], capacity: int) -> "BDDFunction":
    from oxidd.bdd import BDDManager
    from oxidd.util import DDMemoryError

    # OxiDD reserves 1 GB of stack by default, and panics where the address space is capped.
    os.environ.setdefault("OXIDD_STACK_SIZE", str(2**26))
    manager = BDDManager(capacity, capacity // 2, 1)
    known = dict(zip(variables, map(manager.var, manager.add_vars(len(variables))), strict=True))
    false = manager.false()
    starts: dict[str, BDDFunction] = {}
    hears: dict[str, dict[str, BDDFunction]] = {name: {} for name in wiring.order}
    tells: dict[str, dict[str, None]] = {name: {} for name in wiring.order}

    def connect(start: str, end: str, route: "BDDFunction") -> None:
        hears[end][start] = hears[end].get(start, false) | route
        tells[start][end] = None
        # Collecting garbage would let a hopeless network run for minutes before it is refused.
        if manager.approx_num_inner_nodes() > capacity * 2 // 3:
            raise DDMemoryError

    for name, arcs in wiring.arriving.items():
        relays = known["relays", name]
        starts[name] = known["fires", name] | (relays & known.get(("told", name), false))
        for arc in arcs:
            route = relays
            for need in arc.needs:
                route &= known["works", need]
            connect(arc.start, name, route)
    for name in reversed(wiring.order[1:]):
        own, sources = starts.pop(name), hears.pop(name)
        for source in sources:
            del tells[source][name]
        for listener in tells.pop(name):
            onward = hears[listener].pop(name)
            starts[listener] |= onward & own
            for source, route in sources.items():
                if source != listener:
                    connect(source, listener, onward & route)
    return starts[wiring.target]


def _flattened(root: "BDDFunction", variables: list[Variable]) -> Diagram:
    """The diagram as arrays, which evaluate many cases at once and outlive the manager."""
    by_level: dict[int, list[BDDFunction]] = {}
    seen, stack = {root}, [root]
    while stack:
        node = stack.pop()
        if (level := node.node_level()) is not None:
            by_level.setdefault(level, []).append(node)
            for child in node.cofactors() or ():
                if child not in seen:
                    seen.add(child)
                    stack.append(child)
    del seen
    index = {root.manager.false(): 0, root.manager.true(): 1}
    levels = []
    for level in sorted(by_level, reverse=True):
        nodes, start = by_level.pop(level), len(index)
        children = np.array([[index[child] for child in node.cofactors() or ()] for node in nodes])
        index.update((node, start + offset) for offset, node in enumerate(nodes))
        levels.append(Level(variables[level], start, *children.T))
    return Diagram(tuple(levels), len(index))
