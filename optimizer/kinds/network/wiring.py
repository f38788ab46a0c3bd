"""The shape of a network, without its numbers."""

from collections import deque
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

from optimizer.kinds.network.spec import NetworkSpec

Neighbours = Mapping[str, Sequence[str]]

GROWTH_PER_NODE = 4
"""A guess at the factor by which each node along a cut widens the diagram."""


@dataclass(frozen=True)
class Arc:
    """One direction of a link."""

    start: str
    end: str
    needs: tuple[str, ...]
    """Equipment, and the link itself if it can fail."""


@dataclass(frozen=True)
class Wiring:
    """All that the decision diagram depends on."""

    arcs: tuple[Arc, ...]
    inputs: tuple[str, ...]
    target: str

    @classmethod
    def of(cls, spec: NetworkSpec) -> Self:
        arcs = []
        for name, link in spec.links.items():
            fallible = link.variants or "works" in link.model_fields_set
            needs = (*link.needs, name) if fallible else tuple(link.needs)
            arcs.append(Arc(link.from_, link.to, needs))
            if link.two_way:
                arcs.append(Arc(link.to, link.from_, needs))
        told = [*spec.inputs, *(name for pattern in spec.patterns for name in pattern.told)]
        return cls(tuple(arcs), tuple(dict.fromkeys(told)), spec.target)

    @cached_property
    def arriving(self) -> dict[str, list[Arc]]:
        """The arcs into each node that can reach the target, nearest node first."""
        into: dict[str, list[Arc]] = {}
        for arc in self.arcs:
            # Neither a loop nor an arc out of the target can make the target act.
            if arc.start not in (arc.end, self.target):
                into.setdefault(arc.end, []).append(arc)
        found = {self.target: into.get(self.target, [])}
        queue = deque([self.target])
        while queue:
            for arc in found[queue.popleft()]:
                if arc.start not in found:
                    found[arc.start] = into.get(arc.start, [])
                    queue.append(arc.start)
        return found

    @cached_property
    def order(self) -> list[str]:
        """The nodes that matter, from the target, so that few join the earlier to the later.

        That keeps the diagram small. It is the better of breadth first and depth first.
        """
        beside: dict[str, dict[str, None]] = {name: {} for name in self.arriving}
        for arc in (arc for arcs in self.arriving.values() for arc in arcs):
            beside[arc.start][arc.end] = beside[arc.end][arc.start] = None
        neighbours = {name: list(others) for name, others in beside.items()}
        orders = (list(neighbours), list(_depth_first(neighbours, self.target)))
        return min(orders, key=lambda order: _difficulty(neighbours, order))


def _depth_first(neighbours: Neighbours, start: str) -> Iterator[str]:
    """The nodes, going on to the neighbour with the fewest links first."""
    seen = set()
    stack = [start]
    while stack:
        if (name := stack.pop()) not in seen:
            seen.add(name)
            yield name
            stack += sorted(neighbours[name], key=lambda other: -len(neighbours[other]))


def _difficulty(neighbours: Neighbours, order: Sequence[str]) -> int:
    """A guess at the size of the diagram: it grows with the nodes on either side of each cut."""
    unplaced = {name: len(others) for name, others in neighbours.items()}
    placed: set[str] = set()
    # The placed nodes with a neighbour that is not placed, and those neighbours.
    inner: set[str] = set()
    outer: set[str] = set()
    total = 0
    for name in order:
        placed.add(name)
        inner.add(name)
        outer.discard(name)
        outer.update(other for other in neighbours[name] if other not in placed)
        for other in neighbours[name]:
            unplaced[other] -= 1
        inner -= {other for other in (name, *neighbours[name]) if not unplaced[other]}
        total += GROWTH_PER_NODE ** min(len(inner), len(outer))
    return total
