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
    """The probability that it passes on a command that it got. Leave it out only beside
    `variants`."""
    acts_falsely: Probability | None = None
    """The probability that it starts a command by itself; at most `acts`. Leave it out only beside
    `variants`."""
    backup: Probability = 0.0
    """The probability that equipment beside the operator passes a command on. It never starts
    one."""
    cost: Amount = 0.0
    """The cost of the node, in the model's unit of money."""
    variants: dict[Name, "NodeOrModel"] = Field(default_factory=dict)
    """Named sets of figures or inline models, in place of the node's own. They make it a choice."""


NodeOrModel = Annotated[Annotated[Node, OWN] | Annotated[Embedded, MODEL], OWN_OR_MODEL]


class Equipment(Spec):
    """Something that works or not, once for all the links that need it."""

    works: Probability = 1.0
    """The probability that it works on any one occasion."""
    cost: Amount = 0.0
    """Its cost, in the model's unit of money."""
    variants: dict[Name, "Equipment"] = Field(default_factory=dict)
    """Named sets of `works` and `cost`, in place of its own. They make it a choice."""


class Link(Equipment):
    """It carries a command if it works, and so does all that it needs."""

    from_: Name = Field(alias="from")
    """The node that sends."""
    to: Name
    """The node that hears."""
    two_way: bool = False
    """Whether it also carries a command back. Both ways work or fail together."""
    needs: list[Name] = Field(default_factory=list)
    """The equipment that must work too, by name."""


class Input(Spec):
    """How often a node is told to act from outside: when a command is given, and when none is."""

    commanded: Probability = 1.0
    """The probability that the node is told to act when a command is given."""
    idle: Probability = 0.0
    """The probability that it is told to act when none is."""


class Pattern(Spec):
    """How often just these nodes are told to act, for inputs that depend on each other."""

    told: list[Name]
    """The nodes that are told to act. All others are not."""
    commanded: Probability = 0.0
    """The probability of this pattern when a command is given. Over all patterns these sum to 1."""
    idle: Probability = 0.0
    """The probability of this pattern when none is. Over all patterns these sum to 1."""


class NetworkSpec(StakesSpec):
    """Routes from the inputs to a target."""

    kind: Literal["network"] = "network"
    """Says that the model is a network."""
    nodes: dict[Name, NodeOrModel]
    """The operators by name. Each has figures or variants, or is an inline group or decision."""
    equipment: dict[
        Name,
        Annotated[Annotated[Probability, PLAIN] | Annotated[Equipment, MAPPING], PLAIN_OR_MAPPING],
    ] = Field(default_factory=dict)
    """What several links may need, by name: the probability that each piece works, or its keys."""
    links: dict[Name, Link] = Field(default_factory=dict)
    """The connections between nodes, by name."""
    inputs: Annotated[
        Annotated[dict[Name, Input], PLAIN] | Annotated[list[Name], LIST], PLAIN_OR_LIST
    ] = Field(default_factory=list)
    """The nodes that get the command: a list, or for each how reliably it is told. Give this or
    `patterns`."""
    patterns: list[Pattern] = Field(default_factory=list)
    """Which nodes are told together, in place of `inputs` that depend on each other."""
    target: Name
    """The node whose action counts."""
