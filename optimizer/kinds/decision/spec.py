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
    """The level of the signal in this state, in the signal's unit. Leave it out only for the second
    state of a model with a `gap`."""
    prior: Annotated[float, Range(0, 1, open_low=True, open_high=True)] | None = None
    """The probability of this state. One state may leave it out, and takes the rest; if both of two
    states do, the goal is the least risk in the worse one."""
    loss: dict[Name, Number] = Field(default_factory=dict)
    """The loss of each verdict in this state, by the name of the state that is said, in the unit of
    risk. A verdict that is left out loses nothing, and a reward is negative."""


class Noise(Spec):
    """White noise has an `intensity`; correlated noise a `deviation` and a `correlation_time`."""

    intensity: Scale | None = None
    """For white noise: its average over a time t has the variance intensity / t. The unit is the
    signal's squared, times time. Leave it out for correlated noise."""
    deviation: Scale | None = None
    """For correlated noise: its standard deviation at any instant, in the signal's unit. Leave it
    out for white noise."""
    correlation_time: Scale | None = None
    """For correlated noise: the time in which its autocorrelation falls to 1/e. Leave it out for
    white noise."""


class Delay(Spec):
    """Watching for a time t loses cost × t^exponent + gap_cost × t × Σ gap^gap_exponent."""

    cost: Amount = 0.0
    """The loss of watching for one unit of time, in the unit of risk."""
    exponent: Exponent = 1.0
    """The power of the time by which that loss grows. It has no unit."""
    gap_cost: Amount = 0.0
    """The further loss for each unit of time, where neighbouring means are one unit of the signal
    apart."""
    gap_exponent: Exponent = 1.0
    """The power of each gap by which that further loss grows. It has no unit."""


class Span(Spec):
    """The range within which `solve` chooses."""

    min: Scale
    """The least value, in the unit of the time or the gap."""
    max: Scale
    """The greatest value, in the same unit."""


class Readings(Spec):
    """The operator may stop after any reading, and must after the last."""

    interval: Scale
    """The time that one reading takes, in the model's unit of time."""
    max: Annotated[int, Range(1, MOST_READINGS, whole=True)]
    """The most readings that the operator may take."""


class Signal(Spec):
    """One watched signal."""

    states: dict[Name, State] = Field(default_factory=dict)
    """The states by name, in the order of their means: normal and abnormal, or low, normal and
    high."""
    noise: Noise | None = None
    """The noise on the signal. Only a model with a `panel` leaves it out."""
    delay: Delay = Field(default_factory=Delay)
    """What is lost by watching."""
    time: Annotated[Annotated[Scale, PLAIN] | Annotated[Span, MAPPING], PLAIN_OR_MAPPING] | None = (
        None
    )
    """How long the operator watches, in the model's unit of time, or a range to have it chosen.
    Leave it out to give `readings`."""
    gap: Span | None = None
    """The range in which to choose how far the second mean lies above the first, in the signal's
    unit. Left out, every state has a `mean`."""
    readings: Readings | None = None
    """In place of `time`: readings after each of which the operator may stop. Left out, the
    operator watches for the whole `time`."""
    effort: Positive = 1.0
    """What the operator costs, as a multiple of the ideal observer's cost. It serves only for the
    metric `efficiency`."""

    @property
    def has_priors(self) -> bool:
        """Whether the model says how likely the states are."""
        return any(state.prior is not None for state in self.states.values())


_Numbers = Annotated[Annotated[Number, PLAIN] | Annotated[list[Number], LIST], PLAIN_OR_LIST]
_Pick = Annotated[
    Annotated[_Numbers, PLAIN] | Annotated[dict[Name, _Numbers], MAPPING], PLAIN_OR_MAPPING
]


class DecisionSpec(Signal, ModelSpec):
    """One signal, or a `panel` of them."""

    kind: Literal["decision"] = "decision"
    """Says that this is a decision model."""
    panel: dict[Name, Signal] = Field(default_factory=dict)
    """Several signals by name, each decided on its own. Left out, the model is one signal."""
    reading_loss: Amount = 0.0
    """In a panel: the loss from taking in the display, in the unit of risk."""
    logic_error_loss: Amount = 0.0
    """In a panel: the loss from errors of reasoning, in the unit of risk."""
    reaction_loss: Amount = 0.0
    """In a panel: the loss from the time that it takes to act, in the unit of risk."""
    current: dict[Name, _Pick] = Field(default_factory=dict)
    """Today's design: a value for each choice, in a panel under each signal's name. Thresholds that
    are left out are those of least risk."""

    @property
    def panel_losses(self) -> dict[str, Any]:
        """The losses of a panel that belong to no one signal, by key."""
        keys = ("reading_loss", "logic_error_loss", "reaction_loss")
        return {key: getattr(self, key) for key in keys}
