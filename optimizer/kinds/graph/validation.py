"""What is wrong with a graph, and what is probably not meant."""

import math
from collections.abc import Iterator
from itertools import islice
from typing import TYPE_CHECKING

import numpy as np

from optimizer.core.errors import MOST_SHOWN, Fault, Place, listed, quoted, suggest
from optimizer.kinds.graph.metrics import P_END, P_NEVER
from optimizer.kinds.graph.spec import GraphSpec, Node, leader_of
from optimizer.kinds.graph.structure import ending_actions, reached

if TYPE_CHECKING:
    from optimizer.kinds.graph.problem import GraphProblem

SUM_TOLERANCE = 1e-9
MOST_WARNINGS = 10


class _Names:
    """The names that a step may lead to. Looking for the nearest is slow, so it is rationed."""

    def __init__(self, spec: GraphSpec) -> None:
        self.known = dict.fromkeys((*spec.nodes, *spec.ends))
        self.hints = max(1, min(MOST_SHOWN, 50_000 // (len(self.known) or 1)))

    def unknown(self, name: str) -> str:
        self.hints -= 1
        remedy = suggest(name, self.known) if self.hints >= 0 else "Add it to nodes or ends."
        return f"{quoted(name)} is no node or end. {remedy}"


def find_faults(spec: GraphSpec) -> Iterator[Fault]:
    names = _Names(spec)
    if not spec.nodes:
        yield Fault(("nodes",), "is empty. Add a node, as in work: {to: done, time: 2}.")
    if not spec.ends:
        yield Fault(("ends",), "is empty. Name the ends with their losses: {good: 0, bad: 10}.")
    yield from _target_faults(("start",), spec.start, names)
    for name, node in spec.nodes.items():
        place = ("nodes", name)
        if name in spec.ends:
            yield Fault(place, "is an end too. Rename one of the two.")
        if node.variants == {}:
            yield Fault((*place, "variants"), "is empty. Add a variant, or remove the key.")
        if node.same_as is not None:
            yield from _tie_faults(name, node, spec)
        parts = [((*place, "variants", v), part) for v, part in (node.variants or {}).items()]
        for where, part in [(place, node), *parts]:
            if part.to is not None:
                yield from _target_faults((*where, "to"), part.to, names)
            elif node.to is None and (part is not node or node.variants is None):
                yield Fault(where, 'does not say where it leads. Add "to: {NODE: probability}".')
            for resource in part.uses or ():
                if resource in ("damage", "time", "cost", P_NEVER) or resource.startswith(P_END):
                    message = "is a metric of every graph. Give the resource another name."
                    yield Fault((*where, "uses", resource), message)


def _target_faults(place: Place, targets: str | dict[str, float], names: _Names) -> Iterator[Fault]:
    if isinstance(targets, str):
        if targets not in names.known:
            yield Fault(place, names.unknown(targets))
        return
    for name in targets:
        if name not in names.known:
            yield Fault((*place, name), names.unknown(name))
    total = math.fsum(targets.values())
    if abs(total - 1) > SUM_TOLERANCE * (1 + 1e-6):
        remedy = f"Add the missing {1 - total:.10g}." if total < 1 else "Lower one of them."
        yield Fault(place, f"the probabilities sum to {total:.12g}; expected 1. {remedy}")


def _tie_faults(name: str, node: Node, spec: GraphSpec) -> Iterator[Fault]:
    place, other = ("nodes", name, "same_as"), node.same_as or ""
    if other not in spec.nodes:
        yield Fault(place, f"{quoted(other)} is no node. {suggest(other, spec.nodes)}")
    elif (leader := leader_of(name, spec.nodes)) is None:
        yield Fault(place, "leads to no node that chooses for itself. Remove one same_as.")
    elif not (theirs := spec.nodes[leader].variants):
        yield Fault(place, f"{leader} has no variants, so there is no choice to share.")
    elif theirs.keys() != (node.variants or {}).keys():
        ours = listed(node.variants or ()) or "none"
        message = f"{leader} has the variants {listed(theirs)}, and this node has {ours}."
        yield Fault(place, f"{message} Give both the same names.")


def find_warnings(problem: "GraphProblem") -> Iterator[Fault]:
    found = _warnings(problem)
    yield from islice(found, MOST_WARNINGS)
    if more := sum(1 for _ in found):
        yield Fault(("nodes",), f"{more} more nodes, ends or variants can never be used.")


def _warnings(problem: "GraphProblem") -> Iterator[Fault]:
    network, actions, names = problem.network, problem.network.actions, list(problem.spec.nodes)
    usable = problem.usable
    for node in np.flatnonzero(~usable[actions.first]).tolist():
        yield Fault(("nodes", names[node]), "cannot be reached from the start. Link or remove it.")
    arrivals = network.start_at_ends + usable.astype(float) @ actions.exits
    for name, share in zip(problem.spec.ends, arrivals.tolist(), strict=True):
        if not share:
            yield Fault(("ends", name), "cannot be reached from the start. Link or remove it.")
    if problem.spec.allow_never or not problem.may_never_end:
        return
    ending = ending_actions(actions)
    can_end = np.bincount(actions.owners[ending], minlength=actions.node_count) > 0
    remedy = "Give it a way to an end, or set allow_never: true."
    for node in np.flatnonzero(~can_end & usable[actions.first]).tolist():
        yield Fault(("nodes", names[node]), f"an item that comes here may never end. {remedy}")
    visited = reached(actions, ending, network.start > 0) & can_end
    for action in np.flatnonzero(~ending & visited[actions.owners]).tolist():
        place = ("nodes", names[actions.owners[action]], "variants", network.variants[action])
        yield Fault(place, f"can never be used: after it an item may never end. {remedy}")
