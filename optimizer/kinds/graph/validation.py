"""What can be wrong with a graph model, beyond single values."""

import math
from collections.abc import Iterator

import numpy as np

from optimizer.core.errors import MOST_SHOWN, Fault, Place, listed, quoted, suggest
from optimizer.core.numbers import SUM_TOLERANCE
from optimizer.core.times import Time
from optimizer.kinds.graph.arrays import GraphArrays
from optimizer.kinds.graph.metrics import P_END, P_NEVER
from optimizer.kinds.graph.spec import (
    GraphSpec,
    Node,
    Variant,
    leader_of,
    probabilities,
    taken_variants,
)

SUM_ROUNDING = 1e-15
"""So that a sum which misses 1 by exactly the tolerance is not refused for its rounding."""
MOST_COMPARISONS = 50_000
"""Of names, for all suggestions together."""

_LEADS_NOWHERE = 'does not say where it leads. Add "to: {NODE: probability}".'


class _TargetNames:
    """The names that a step may lead to. Looking for the nearest is slow, so it is rationed."""

    def __init__(self, spec: GraphSpec) -> None:
        self.known = dict.fromkeys((*spec.nodes, *spec.ends))
        self.hints = max(1, min(MOST_SHOWN, MOST_COMPARISONS // (len(self.known) or 1)))

    def unknown(self, name: str) -> str:
        """The message for a name that is not among them."""
        self.hints -= 1
        remedy = suggest(name, self.known) if self.hints >= 0 else "Add it to nodes or ends."
        return f"{quoted(name)} is no node or end. {remedy}"


def find_faults(spec: GraphSpec) -> Iterator[Fault]:
    """Every fault of the graph's names, probabilities and ties."""
    names = _TargetNames(spec)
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
        if node.to is None and node.variants is None:
            yield Fault(place, _LEADS_NOWHERE)
        yield from _variant_faults(place, node, names)
        for label, variant in (node.variants or {}).items():
            where = (*place, "variants", label)
            if node.to is None and variant.to is None:
                yield Fault(where, _LEADS_NOWHERE)
            yield from _variant_faults(where, variant, names)


def may_earn_for_ever(spec: GraphSpec) -> bool:
    """Whether the model allows endless designs and has a revenue, and its links are all known."""
    if not spec.allow_never:
        return False
    variants = [variant for _, _, variant in taken_variants(spec)]
    spreads = [spec.start, *(variant.to for variant in variants)]
    is_known = not any(math.isnan(p) for to in spreads for p in probabilities(to).values())
    return is_known and any((variant.cost or 0.0) < 0 for variant in variants)


def endless_revenues(graph: GraphArrays) -> Iterator[Fault]:
    """The revenues that an item could earn for ever.

    An endless design counts as infinitely costly, which would be the wrong way round for these.
    """
    for action in np.flatnonzero(graph.circling & (graph.amounts["cost"] < 0)).tolist():
        place: Place = ("nodes", graph.node_names[graph.actions.owners[action]])
        if variant := graph.variants[action]:
            place += ("variants", variant)
        yield Fault(
            place,
            "has a negative cost in a loop that an item may never leave, so it could earn without "
            "end. Give the loop a way out, or remove allow_never.",
        )


def _variant_faults(place: Place, variant: Variant, names: _TargetNames) -> Iterator[Fault]:
    if variant.to is not None:
        yield from _target_faults((*place, "to"), variant.to, names)
    if isinstance(variant.time, Time) and (complaint := _time_complaint(variant.time)):
        yield Fault((*place, "time", "variance"), complaint)
    for resource in variant.uses or ():
        if resource in ("damage", "time", "cost", P_NEVER) or resource.startswith(P_END):
            message = "is a metric of every graph. Give the resource another name."
            yield Fault((*place, "uses", resource), message)


def _time_complaint(time: Time) -> str | None:
    if time.variance is None:
        return None
    if time.law == "exponential" and not math.isclose(time.variance, time.mean**2):
        return f"an exponential time has the variance {time.mean**2:g}. Remove this."
    if time.variance > 0 and time.mean == 0:
        return f"got {time.variance:g}, but a time with the mean 0 cannot vary. Give it a mean."
    return None


def _target_faults(
    place: Place, targets: str | dict[str, float], names: _TargetNames
) -> Iterator[Fault]:
    if isinstance(targets, str):
        if targets not in names.known:
            yield Fault(place, names.unknown(targets))
        return
    for name in targets:
        if name not in names.known:
            yield Fault((*place, name), names.unknown(name))
    total = math.fsum(targets.values())
    if abs(total - 1) > SUM_TOLERANCE + SUM_ROUNDING:
        remedy = f"Add the missing {1 - total:.10g}." if total < 1 else "Lower one of them."
        yield Fault(place, f"the probabilities sum to {total:.12g}; expected 1. {remedy}")


def _tie_faults(name: str, node: Node, spec: GraphSpec) -> Iterator[Fault]:
    place = ("nodes", name, "same_as")
    other = node.same_as or ""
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
