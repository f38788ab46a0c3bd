"""The keys of a graph model."""

from collections.abc import Iterator, Mapping
from typing import Annotated, Any, Literal

from optimizer.core.numbers import Amount, Number, Probability
from optimizer.core.spec import MAPPING, PLAIN, PLAIN_OR_MAPPING, ModelSpec, Name, Spec
from optimizer.core.times import Time

Targets = Annotated[
    Annotated[Name, PLAIN] | Annotated[dict[Name, Probability], MAPPING], PLAIN_OR_MAPPING
]
"""One node or end, or the probability of each."""


class Variant(Spec):
    """One way through a node: where it leads, and what each visit spends."""

    to: Targets | None = None
    """The next node or end, or the probability of each; these sum to 1. A variant that leaves it
    out leads where its node does."""
    time: (
        Annotated[Annotated[Amount, PLAIN] | Annotated[Time, MAPPING], PLAIN_OR_MAPPING] | None
    ) = None
    """The time of each visit, fixed or random, in the model's unit of time. Left out, it is the
    node's, or 0."""
    cost: Number | None = None
    """The cost of each visit, in the model's unit of money. A revenue is a negative cost. Left
    out, it is the node's, or 0."""
    uses: dict[Name, Amount] | None = None
    """What each visit uses of each resource, in that resource's unit. A variant's list replaces
    all of its node's. Left out, it is the node's, or nothing."""


class Node(Variant):
    """An event. The chosen variant's keys replace the node's own."""

    variants: dict[Name, Variant] | None = None
    """The ways through the node, by name. They make it a choice, with the node's name. Left out,
    the node's own keys hold."""
    same_as: Name | None = None
    """Another node, whose pick this one follows: it takes its own variant of the same name. Left
    out, the node chooses for itself."""


class GraphSpec(ModelSpec):
    """An item goes from `start` through the `nodes` to one of the `ends`, each with its loss."""

    kind: Literal["graph"] = "graph"
    """Says that the model is an event graph."""
    start: Targets
    """The node at which an item starts, or the probability of each; these sum to 1."""
    ends: dict[Name, Number]
    """Where an item stops, each with its loss per item in the unit of damage. A gain is a negative
    loss."""
    nodes: dict[Name, Node]
    """The events that an item may pass through, by name."""
    allow_never: bool = False
    """Whether a design may keep an item for ever. If not, such a design is infeasible."""


def probabilities(targets: str | dict[str, float] | None) -> dict[str, float]:
    """The probability of each target, however they are written."""
    return {targets: 1.0} if isinstance(targets, str) else targets or {}


def time_moments(time: float | Time | None) -> tuple[float, float]:
    """The mean and the variance of one visit's time."""
    if not isinstance(time, Time):
        return time or 0.0, 0.0
    return time.mean, time.mean**2 if time.law == "exponential" else time.variance or 0.0


def resources_of(spec: GraphSpec) -> tuple[str, ...]:
    """The resources that any node or variant uses, in the order of first mention."""
    resources: dict[str, float] = {}
    for node in spec.nodes.values():
        for part in (node, *(node.variants or {}).values()):
            resources.update(part.uses or ())
    return tuple(resources)


def leader_of(name: str, nodes: dict[str, Node]) -> str | None:
    """The node whose choice this one follows, or None if `same_as` leads nowhere."""
    seen = set()
    while name in nodes and name not in seen:
        seen.add(name)
        if (other := nodes[name].same_as) is None:
            return name
        name = other
    return None


def taken_variants(
    spec: GraphSpec, design: Mapping[str, Any] | None = None
) -> Iterator[tuple[str, str, Variant]]:
    """Each node with the name and the effective keys of each of its variants, or the design's."""
    for name, node in spec.nodes.items():
        own = {key: getattr(node, key) for key in Variant.model_fields}
        variants = node.variants or {"": Variant()}
        if design is not None and node.variants:
            pick = design[leader_of(name, spec.nodes) or name]
            variants = {pick: variants[pick]}
        for label, variant in variants.items():
            given = {key: value for key, value in vars(variant).items() if value is not None}
            yield name, label, Variant.model_construct(**(own | given))
