"""The keys of a decision model."""

from typing import Annotated, Any, Literal

from pydantic import Field

from optimizer.core.numbers import Amount, Number, Positive, Range
from optimizer.core.spec import (
    LIST,
    MAPPING,
    PLAIN,
    PLAIN_OR_LIST,
    PLAIN_OR_MAPPING,
    ModelSpec,
    Name,
    Spec,
)

MOST_READINGS = 500

Scale = Annotated[float, Range(1e-30, 1e30)]
"""A time, a gap or a noise level. The range keeps their squares and quotients finite."""
Exponent = Annotated[float, Range(0, 8, open_low=True)]


class State(Spec):
    """One state of what is watched."""

    mean: Annotated[float, Range(-1e30, 1e30)] | None = None
    """The level of the signal in this state."""
    prior: Annotated[float, Range(0, 1, open_low=True, open_high=True)] | None = None
    loss: dict[Name, Number] = Field(default_factory=dict)
    """The loss of each verdict in this state; 0 if left out. A reward is negative."""


class Noise(Spec):
    """White noise has an `intensity`; correlated noise a `deviation` and a `correlation_time`."""

    intensity: Scale | None = None
    deviation: Scale | None = None
    correlation_time: Scale | None = None


class Delay(Spec):
    """Watching for a time t loses cost × t^exponent + gap_cost × t × Σ gap^gap_exponent."""

    cost: Amount = 0.0
    exponent: Exponent = 1.0
    gap_cost: Amount = 0.0
    gap_exponent: Exponent = 1.0


class Span(Spec):
    """The range within which `solve` chooses."""

    min: Scale
    max: Scale


class Readings(Spec):
    """The operator may stop after any reading, and must after the last."""

    interval: Scale
    max: Annotated[int, Range(1, MOST_READINGS, whole=True)]


class Signal(Spec):
    """One watched signal."""

    states: dict[Name, State] = Field(default_factory=dict)
    """Normal and abnormal, or low, normal and high, by rising mean."""
    noise: Noise | None = None
    delay: Delay = Field(default_factory=Delay)
    time: Annotated[Annotated[Scale, PLAIN] | Annotated[Span, MAPPING], PLAIN_OR_MAPPING] | None = (
        None
    )
    gap: Span | None = None
    readings: Readings | None = None
    effort: Positive = 1.0
    """What the operator costs, as a multiple of the ideal observer's cost."""


_Numbers = Annotated[Annotated[Number, PLAIN] | Annotated[list[Number], LIST], PLAIN_OR_LIST]
_Pick = Annotated[
    Annotated[_Numbers, PLAIN] | Annotated[dict[Name, _Numbers], MAPPING], PLAIN_OR_MAPPING
]


class DecisionSpec(Signal, ModelSpec):
    """One signal, or a `panel` of them."""

    kind: Literal["decision"] = "decision"
    panel: dict[Name, Signal] = Field(default_factory=dict)
    reading_loss: Amount = 0.0
    logic_error_loss: Amount = 0.0
    reaction_loss: Amount = 0.0
    current: dict[Name, _Pick] = Field(default_factory=dict)

    @property
    def panel_losses(self) -> dict[str, Any]:
        keys = ("reading_loss", "logic_error_loss", "reaction_loss")
        return {key: getattr(self, key) for key in keys}
