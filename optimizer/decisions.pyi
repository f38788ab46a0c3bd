# Written by `python -m scripts.generate` from the spec classes. Edit those.
"""Decisions under noise: where to put a threshold, and how long to watch."""

from collections.abc import Mapping, Sequence
from typing import Any, Literal, SupportsFloat, SupportsIndex

from optimizer.core import spec as _core_spec
from optimizer.formulas.efficiency import Efficiency, Observer, efficiency
from optimizer.kinds.decision import spec as _decision_spec

__all__ = [
    "DecisionSpec",
    "Delay",
    "Efficiency",
    "Noise",
    "Observer",
    "Readings",
    "Signal",
    "Span",
    "State",
    "efficiency",
]

class DecisionSpec(_decision_spec.DecisionSpec, Signal):
    """One signal, or a `panel` of them.

    Parameters
    ----------
    format
        The version of the file format. A file keeps its meaning in every later release.
        Takes `1`. Default: 1.
    kind
        What the model describes. It decides which other keys there are. Takes `decision`.
        Default: decision.
    name
        A title, shown above each answer. Left out, it is the name of the file. Takes text.
    minimize
        The metric to make lowest, or the weight of each metric in a sum. With neither this
        nor `maximize`, the kind's usual goal holds, if it has one. Takes text, or {name: a
        number}.
    maximize
        The metric to make highest, or the weight of each metric in a sum, in place of
        `minimize`. Takes text, or {name: a number}.
    limits
        The bounds that a design must meet, by metric. Takes {name: Bounds}.
    parameters
        Named numbers, which expressions anywhere in the model may use. Takes {name: a
        number, or Parameter}.
    current
        Today's design, as the pick for each choice. `solve` compares its answer with it,
        and `evaluate` and `simulate` start from it. Takes {name: a number, or [a number,
        ...], or {name: a number, or [a number, ...]}}.
    rules
        Variants that need or exclude each other. A kind that cannot follow rules refuses
        them. Takes [Rule, ...].
    states
        Normal and abnormal, or low, normal and high, by rising mean. Takes {name: State}.
    noise
        Takes Noise.
    delay
        Takes Delay.
    time
        Takes a number from 1e-30 to 1e+30, or Span.
    gap
        Takes Span.
    readings
        Takes Readings.
    effort
        What the operator costs, as a multiple of the ideal observer's cost. Takes a number
        that is more than 0. Default: 1.
    panel
        Takes {name: Signal}.
    reading_loss
        Takes a number that is at least 0. Default: 0.
    logic_error_loss
        Takes a number that is at least 0. Default: 0.
    reaction_loss
        Takes a number that is at least 0. Default: 0.
    """

    def __init__(
        self,
        *,
        format: Literal[1] = 1,
        kind: Literal["decision"] = "decision",
        name: str | None = None,
        minimize: str | Mapping[str, SupportsFloat | str] | None = None,
        maximize: str | Mapping[str, SupportsFloat | str] | None = None,
        limits: Mapping[str, _core_spec.Bounds | Mapping[str, Any]] = ...,
        parameters: Mapping[
            str, SupportsFloat | str | _core_spec.Parameter | Mapping[str, Any]
        ] = ...,
        current: Mapping[
            str,
            SupportsFloat
            | str
            | Sequence[SupportsFloat | str]
            | Mapping[str, SupportsFloat | str | Sequence[SupportsFloat | str]],
        ] = ...,
        rules: Sequence[_core_spec.Rule | Mapping[str, Any]] = ...,
        states: Mapping[str, _decision_spec.State | Mapping[str, Any]] = ...,
        noise: _decision_spec.Noise | Mapping[str, Any] | None = None,
        delay: _decision_spec.Delay | Mapping[str, Any] = ...,
        time: SupportsFloat | str | _decision_spec.Span | Mapping[str, Any] | None = None,
        gap: _decision_spec.Span | Mapping[str, Any] | None = None,
        readings: _decision_spec.Readings | Mapping[str, Any] | None = None,
        effort: SupportsFloat | str = 1.0,
        panel: Mapping[str, _decision_spec.Signal | Mapping[str, Any]] = ...,
        reading_loss: SupportsFloat | str = 0.0,
        logic_error_loss: SupportsFloat | str = 0.0,
        reaction_loss: SupportsFloat | str = 0.0,
    ) -> None: ...

class Delay(_decision_spec.Delay):
    """Watching for a time t loses cost × t^exponent + gap_cost × t × Σ gap^gap_exponent.

    Parameters
    ----------
    cost
        Takes a number that is at least 0. Default: 0.
    exponent
        Takes a number that is more than 0 and at most 8. Default: 1.
    gap_cost
        Takes a number that is at least 0. Default: 0.
    gap_exponent
        Takes a number that is more than 0 and at most 8. Default: 1.
    """

    def __init__(
        self,
        *,
        cost: SupportsFloat | str = 0.0,
        exponent: SupportsFloat | str = 1.0,
        gap_cost: SupportsFloat | str = 0.0,
        gap_exponent: SupportsFloat | str = 1.0,
    ) -> None: ...

class Noise(_decision_spec.Noise):
    """White noise has an `intensity`; correlated noise a `deviation` and a `correlation_time`.

    Parameters
    ----------
    intensity
        Takes a number from 1e-30 to 1e+30.
    deviation
        Takes a number from 1e-30 to 1e+30.
    correlation_time
        Takes a number from 1e-30 to 1e+30.
    """

    def __init__(
        self,
        *,
        intensity: SupportsFloat | str | None = None,
        deviation: SupportsFloat | str | None = None,
        correlation_time: SupportsFloat | str | None = None,
    ) -> None: ...

class Readings(_decision_spec.Readings):
    """The operator may stop after any reading, and must after the last.

    Parameters
    ----------
    interval
        Takes a number from 1e-30 to 1e+30. Required.
    max
        Takes a whole number from 1 to 500. Required.
    """

    def __init__(self, *, interval: SupportsFloat | str, max: SupportsIndex | str) -> None: ...

class Signal(_decision_spec.Signal):
    """One watched signal.

    Parameters
    ----------
    states
        Normal and abnormal, or low, normal and high, by rising mean. Takes {name: State}.
    noise
        Takes Noise.
    delay
        Takes Delay.
    time
        Takes a number from 1e-30 to 1e+30, or Span.
    gap
        Takes Span.
    readings
        Takes Readings.
    effort
        What the operator costs, as a multiple of the ideal observer's cost. Takes a number
        that is more than 0. Default: 1.
    """

    def __init__(
        self,
        *,
        states: Mapping[str, _decision_spec.State | Mapping[str, Any]] = ...,
        noise: _decision_spec.Noise | Mapping[str, Any] | None = None,
        delay: _decision_spec.Delay | Mapping[str, Any] = ...,
        time: SupportsFloat | str | _decision_spec.Span | Mapping[str, Any] | None = None,
        gap: _decision_spec.Span | Mapping[str, Any] | None = None,
        readings: _decision_spec.Readings | Mapping[str, Any] | None = None,
        effort: SupportsFloat | str = 1.0,
    ) -> None: ...

class Span(_decision_spec.Span):
    """The range within which `solve` chooses.

    Parameters
    ----------
    min
        Takes a number from 1e-30 to 1e+30. Required.
    max
        Takes a number from 1e-30 to 1e+30. Required.
    """

    def __init__(self, *, min: SupportsFloat | str, max: SupportsFloat | str) -> None: ...

class State(_decision_spec.State):
    """One state of what is watched.

    Parameters
    ----------
    mean
        The level of the signal in this state. Takes a number from -1e+30 to 1e+30.
    prior
        Takes a number that is more than 0 and less than 1.
    loss
        The loss of each verdict in this state; 0 if left out. A reward is negative. Takes
        {name: a number}.
    """

    def __init__(
        self,
        *,
        mean: SupportsFloat | str | None = None,
        prior: SupportsFloat | str | None = None,
        loss: Mapping[str, SupportsFloat | str] = ...,
    ) -> None: ...
