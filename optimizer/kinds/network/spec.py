"""The keys of a network model."""

from typing import Annotated, Literal

from pydantic import Field

from optimizer.core.numbers import Amount, Probability
from optimizer.core.spec import (
    LIST,
    MAPPING,
    MODEL,
    OWN,
    OWN_OR_MODEL,
    PLAIN,
    PLAIN_OR_LIST,
    PLAIN_OR_MAPPING,
    Embedded,
    Name,
    Spec,
)
from optimizer.formulas.channels import StakesSpec


class Node(Spec):
    """An operator, who passes on a command that arrives, and at times starts one unasked."""

    acts: Probability | None = None
    acts_falsely: Probability | None = None
    backup: Probability = 0.0
    """How often equipment beside the operator passes a command on. It never starts one."""
    cost: Amount = 0.0
    variants: dict[Name, "NodeOrModel"] = Field(default_factory=dict)


NodeOrModel = Annotated[Annotated[Node, OWN] | Annotated[Embedded, MODEL], OWN_OR_MODEL]


class Equipment(Spec):
    """Something that works or not, once for all the links that need it."""

    works: Probability = 1.0
    cost: Amount = 0.0
    variants: dict[Name, "Equipment"] = Field(default_factory=dict)


class Link(Equipment):
    """It carries a command if it works, and so does all that it needs."""

    from_: Name = Field(alias="from")
    to: Name
    two_way: bool = False
    needs: list[Name] = Field(default_factory=list)


class Input(Spec):
    """How often a node is told to act from outside: when a command is given, and when none is."""

    commanded: Probability = 1.0
    idle: Probability = 0.0


class Pattern(Spec):
    """How often just these nodes are told to act, for inputs that depend on each other."""

    told: list[Name]
    commanded: Probability = 0.0
    idle: Probability = 0.0


class NetworkSpec(StakesSpec):
    """Routes from the inputs to a target."""

    kind: Literal["network"] = "network"
    nodes: dict[Name, NodeOrModel]
    equipment: dict[
        Name,
        Annotated[Annotated[Probability, PLAIN] | Annotated[Equipment, MAPPING], PLAIN_OR_MAPPING],
    ] = Field(default_factory=dict)
    links: dict[Name, Link] = Field(default_factory=dict)
    inputs: Annotated[
        Annotated[dict[Name, Input], PLAIN] | Annotated[list[Name], LIST], PLAIN_OR_LIST
    ] = Field(default_factory=list)
    patterns: list[Pattern] = Field(default_factory=list)
    target: Name
