"""The keys of a graph model."""

from collections.abc import Iterator, Mapping
from typing import Annotated, Any, Literal

from optimizer.core.numbers import Amount, Number, Probability
from optimizer.core.spec import MAPPING, PLAIN, PLAIN_OR_MAPPING, ModelSpec, Name, Spec

Targets = Annotated[
    Annotated[Name, PLAIN] | Annotated[dict[Name, Probability], MAPPING], PLAIN_OR_MAPPING
]
"""One node or end, or the probability of each."""


class Variant(Spec):
    """One way through a node: where it leads, and what each visit spends."""

    to: Targets | None = None
    time: Amount | None = None
    cost: Amount | None = None
    uses: dict[Name, Amount] | None = None


class Node(Variant):
    """An event. The chosen variant's keys replace the node's own.

    With `same_as`, it takes the variant of the same name as that other node.
    """

    variants: dict[Name, Variant] | None = None
    same_as: Name | None = None


class GraphSpec(ModelSpec):
    """An item goes from `start` through the `nodes` to one of the `ends`, each with its loss."""

    kind: Literal["graph"] = "graph"
    start: Targets
    ends: dict[Name, Number]
    nodes: dict[Name, Node]
    allow_never: bool = False


def probabilities(targets: str | dict[str, float] | None) -> dict[str, float]:
    return {targets: 1.0} if isinstance(targets, str) else targets or {}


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
        for label, variant in (node.variants or {"": Variant()}).items():
            if design is None or not label or design[leader_of(name, spec.nodes) or name] == label:
                given = {key: value for key, value in vars(variant).items() if value is not None}
                yield name, label, Variant.model_construct(**own | given)
