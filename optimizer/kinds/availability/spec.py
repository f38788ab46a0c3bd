"""The keys of an availability model."""

from typing import Literal

from pydantic import Field

from optimizer.core.numbers import Amount, Positive, Probability
from optimizer.core.spec import ModelSpec, Name


class AvailabilitySpec(ModelSpec):
    """A system that fails and is repaired. The mean times are those at a competence of 1."""

    kind: Literal["availability"] = "availability"
    """Says that this is an availability model."""
    uptime: Positive
    """The mean time from a repair to the next failure, in the model's unit of time."""
    repair_time: Amount
    """The mean time that a repair takes, in the same unit."""
    competence: Probability | None = None
    """The share of the operators' actions that are correct. Left out, it is the model's choice."""
    horizon: Amount | None = None
    """The time up to which the transient metrics look, in the same unit. Left out, there are only
    those of the long run."""
    starts_working: Probability | None = None
    """The probability that the system works at time 0. Left out, it surely does."""
    current: dict[Name, Probability] = Field(default_factory=dict)
    """Today's `competence`. It adds the metric `gain`."""
