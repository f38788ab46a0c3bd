"""The minimal paths of a network: the smallest sets of events that make the target act."""

from dataclasses import dataclass
from typing import Literal

from optimizer.kinds.network.wiring import Wiring

MOST_ROUTES = 3000
"""Their number grows exponentially, and nobody reads a longer list."""


@dataclass(frozen=True)
class MinimalPath:
    """A cause, the nodes that pass it on to the target, and the equipment that must work."""

    cause: Literal["input", "false action"]
    """What happens at the first node of the route."""
    route: tuple[str, ...]
    needs: tuple[str, ...]


def minimal_paths(wiring: Wiring) -> list[MinimalPath] | None:
    """Shortest first; None if there are too many routes to list."""
    paths: list[MinimalPath] = []
    # Routes grow backwards from the target, each with what it needs.
    stack: list[tuple[tuple[str, ...], frozenset[str]]] = [((wiring.target,), frozenset())]
    for _ in range(MOST_ROUTES):
        route, needs = stack.pop()
        paths.append(MinimalPath("false action", route, tuple(sorted(needs))))
        if route[0] in wiring.inputs:
            paths.append(MinimalPath("input", route, tuple(sorted(needs))))
        for arc in wiring.arriving[route[0]]:
            if arc.start not in route:
                stack.append(((arc.start, *route), needs | set(arc.needs)))
        if not stack:
            return _without_supersets(paths)
    return None


def _without_supersets(paths: list[MinimalPath]) -> list[MinimalPath]:
    """Drop each path that needs all that a shorter one from the same cause needs."""
    kept: list[MinimalPath] = []
    by_start: dict[tuple[str, str], list[set[str]]] = {}
    for path in sorted(paths, key=lambda p: (p.cause != "input", len(p.route) + len(p.needs))):
        events = {*path.route, *path.needs}
        rivals = by_start.setdefault((path.cause, path.route[0]), [])
        if not any(rival <= events for rival in rivals):
            rivals.append(events)
            kept.append(path)
    return kept
