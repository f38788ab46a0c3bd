"""The keys of an availability model."""

from typing import Literal

from pydantic import Field

from optimizer.core.numbers import Amount, Positive, Probability
from optimizer.core.spec import ModelSpec, Name


class AvailabilitySpec(ModelSpec):
    """A system that fails and is repaired. The mean times are those at a competence of 1."""

    kind: Literal["availability"] = "availability"
    uptime: Positive
    repair_time: Amount
    competence: Probability | None = None
    """The share of correct actions. Left out, it is the model's choice."""
    horizon: Amount | None = None
    starts_working: Probability | None = None
    """The probability that the system works at time 0; 1 if left out."""
    current: dict[Name, Probability] = Field(default_factory=dict)
