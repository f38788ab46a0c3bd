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
    max: Probability = 1.0


Rate = Annotated[Annotated[Probability, PLAIN] | Annotated[Span, MAPPING], PLAIN_OR_MAPPING]


class Control(Spec):
    """Who gives the command, or who calls it off. A rate may be known only as a range."""

    acts: Rate | None = None
    acts_falsely: Rate | None = None
    cost: Amount = 0.0
    variants: dict[Name, "ControlOrModel"] = Field(default_factory=dict)


ControlOrModel = Annotated[Annotated[Control, OWN] | Annotated[Embedded, MODEL], OWN_OR_MODEL]


class OutcomeLimits(Spec):
    """The ranges within which two outcomes of a scenario must stay."""

    acts: Span = Field(default_factory=Span)
    aborted: Span = Field(default_factory=Span)


class AbortSpec(ModelSpec):
    """A command, and a control that can call it off."""

    kind: Literal["abort"] = "abort"
    command: ControlOrModel
    abort: ControlOrModel
    tolerances: dict[Scenario, OutcomeLimits] = Field(default_factory=dict)
    """The scenarios for which to find the widest ranges of the operators' rates."""
