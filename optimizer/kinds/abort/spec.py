"""The keys of an abort model."""

from typing import Annotated, Literal

from pydantic import Field

from optimizer.core.numbers import Amount, Probability
from optimizer.core.spec import (
    MAPPING,
    MODEL,
    OWN,
    OWN_OR_MODEL,
    PLAIN,
    PLAIN_OR_MAPPING,
    Embedded,
    ModelSpec,
    Name,
    Spec,
)

Scenario = Literal["execute", "recall", "idle"]


class Span(Spec):
    """A range of probabilities."""

    min: Probability = 0.0
    """The lowest probability of the range."""
    max: Probability = 1.0
    """The highest probability of the range."""


Rate = Annotated[Annotated[Probability, PLAIN] | Annotated[Span, MAPPING], PLAIN_OR_MAPPING]


class Control(Spec):
    """Who gives the command, or who calls it off. A rate may be known only as a range."""

    acts: Rate | None = None
    """The probability that it acts when it should, or a range of that. Leave it out only beside
    `variants`."""
    acts_falsely: Rate | None = None
    """The probability that it acts when it should not, or a range of that. Leave it out only beside
    `variants`."""
    cost: Amount = 0.0
    """Its cost, in the model's unit of money."""
    variants: dict[Name, "ControlOrModel"] = Field(default_factory=dict)
    """Named sets of figures or inline models, in place of the control's own. They make it a
    choice."""


ControlOrModel = Annotated[Annotated[Control, OWN] | Annotated[Embedded, MODEL], OWN_OR_MODEL]


class OutcomeLimits(Spec):
    """The ranges within which two outcomes of a scenario must stay."""

    acts: Span = Field(default_factory=Span)
    """The range for the probability that the action starts and is not aborted."""
    aborted: Span = Field(default_factory=Span)
    """The range for the probability that the action starts and is aborted."""


class AbortSpec(ModelSpec):
    """A command, and a control that can call it off."""

    kind: Literal["abort"] = "abort"
    """Says that the model is a command with an abort control."""
    command: ControlOrModel
    """Who starts the action: figures, variants, or an inline group or decision."""
    abort: ControlOrModel
    """Who calls it off, in the same form."""
    tolerances: dict[Scenario, OutcomeLimits] = Field(default_factory=dict)
    """The scenarios for which to find the widest ranges of the operators' rates, each with the
    ranges that its outcomes must keep to."""
