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
        Says that this is a decision model. Takes `decision`. Default: decision.
    name
        A title, shown above each answer. Left out, it is the name of the file. Takes text.
    description
        The question, the assumptions, and where the figures are from. Answers and reports
        print it as plain text. Left out, there is none. Takes text.
    include
        Other YAML or JSON files, relative to this one. The model takes from them the
        `parameters` that it uses and does not give itself, and a process also `defects`,
        `steps` and `library`. Takes text, or [text, ...].
    units
        For display only: the unit of `time`, of `money`, or of any one metric. Nothing is
        converted. Takes {name: text}.
    titles
        For display only: the words for a choice, a variant, a metric, a parameter or any
        other name in the model. `choice.variant` names the variant of one choice alone.
        Takes {name: text}.
    metrics
        Further metrics, each a weighted sum of others: `{name: {metric: weight}}`. Takes
        {name: {name: a number}}.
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
    draws
        A CSV file beside the model, with a column for each of several parameters or inputs
        that vary together, and a row for each joint draw. Only the study of uncertainty
        uses it. Takes text.
    current
        Today's design: a value for each choice, in a panel under each signal's name.
        Thresholds that are left out are those of least risk. Takes {name: a number, or [a
        number, ...], or {name: a number, or [a number, ...]}}.
    rules
        Variants that need or exclude each other. A kind that cannot follow rules refuses
        them. Takes [Rule, ...].
    states
        The states by name, in the order of their means: normal and abnormal, or low, normal
        and high. Takes {name: State}.
    noise
        The noise on the signal. Only a model with a `panel` leaves it out. Takes Noise.
    delay
        What is lost by watching. Takes Delay.
    time
        How long the operator watches, in the model's unit of time, or a range to have it
        chosen. Leave it out to give `readings`. Takes a number from 1e-30 to 1e+30, or
        Span.
    gap
        The range in which to choose how far the second mean lies above the first, in the
        signal's unit. Left out, every state has a `mean`. Takes Span.
    readings
        In place of `time`: readings after each of which the operator may stop. Left out,
        the operator watches for the whole `time`. Takes Readings.
    effort
        What the operator costs, as a multiple of the ideal observer's cost. It serves only
        for the metric `efficiency`. Takes a number that is more than 0. Default: 1.
    panel
        Several signals by name, each decided on its own. Left out, the model is one signal.
        Takes {name: Signal}.
    reading_loss
        In a panel: the loss from taking in the display, in the unit of risk. Takes a number
        that is at least 0. Default: 0.
    logic_error_loss
        In a panel: the loss from errors of reasoning, in the unit of risk. Takes a number
        that is at least 0. Default: 0.
    reaction_loss
        In a panel: the loss from the time that it takes to act, in the unit of risk. Takes
        a number that is at least 0. Default: 0.
    """

    def __init__(
        self,
        *,
        format: Literal[1] = 1,
        kind: Literal["decision"] = "decision",
        name: str | None = None,
        description: str | None = None,
        include: str | Sequence[str] = ...,
        units: Mapping[str, str] = ...,
        titles: Mapping[str, str] = ...,
        metrics: Mapping[str, Mapping[str, SupportsFloat | str]] = ...,
        minimize: str | Mapping[str, SupportsFloat | str] | None = None,
        maximize: str | Mapping[str, SupportsFloat | str] | None = None,
        limits: Mapping[str, _core_spec.Bounds | Mapping[str, Any]] = ...,
        parameters: Mapping[
            str, SupportsFloat | str | _core_spec.Parameter | Mapping[str, Any]
        ] = ...,
        draws: str | None = None,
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
        The loss of watching for one unit of time, in the unit of risk. Takes a number that
        is at least 0. Default: 0.
    exponent
        The power of the time by which that loss grows. It has no unit. Takes a number that
        is more than 0 and at most 8. Default: 1.
    gap_cost
        The further loss for each unit of time, where neighbouring means are one unit of the
        signal apart. Takes a number that is at least 0. Default: 0.
    gap_exponent
        The power of each gap by which that further loss grows. It has no unit. Takes a
        number that is more than 0 and at most 8. Default: 1.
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
        For white noise: its average over a time t has the variance intensity / t. The unit
        is the signal's squared, times time. Leave it out for correlated noise. Takes a
        number from 1e-30 to 1e+30.
    deviation
        For correlated noise: its standard deviation at any instant, in the signal's unit.
        Leave it out for white noise. Takes a number from 1e-30 to 1e+30.
    correlation_time
        For correlated noise: the time in which its autocorrelation falls to 1/e. Leave it
        out for white noise. Takes a number from 1e-30 to 1e+30.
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
        The time that one reading takes, in the model's unit of time. Takes a number from
        1e-30 to 1e+30. Required.
    max
        The most readings that the operator may take. Takes a whole number from 1 to 500.
        Required.
    """

    def __init__(self, *, interval: SupportsFloat | str, max: SupportsIndex | str) -> None: ...

class Signal(_decision_spec.Signal):
    """One watched signal.

    Parameters
    ----------
    states
        The states by name, in the order of their means: normal and abnormal, or low, normal
        and high. Takes {name: State}.
    noise
        The noise on the signal. Only a model with a `panel` leaves it out. Takes Noise.
    delay
        What is lost by watching. Takes Delay.
    time
        How long the operator watches, in the model's unit of time, or a range to have it
        chosen. Leave it out to give `readings`. Takes a number from 1e-30 to 1e+30, or
        Span.
    gap
        The range in which to choose how far the second mean lies above the first, in the
        signal's unit. Left out, every state has a `mean`. Takes Span.
    readings
        In place of `time`: readings after each of which the operator may stop. Left out,
        the operator watches for the whole `time`. Takes Readings.
    effort
        What the operator costs, as a multiple of the ideal observer's cost. It serves only
        for the metric `efficiency`. Takes a number that is more than 0. Default: 1.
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
        The least value, in the unit of the time or the gap. Takes a number from 1e-30 to
        1e+30. Required.
    max
        The greatest value, in the same unit. Takes a number from 1e-30 to 1e+30. Required.
    """

    def __init__(self, *, min: SupportsFloat | str, max: SupportsFloat | str) -> None: ...

class State(_decision_spec.State):
    """One state of what is watched.

    Parameters
    ----------
    mean
        The level of the signal in this state, in the signal's unit. Leave it out only for
        the second state of a model with a `gap`. Takes a number from -1e+30 to 1e+30.
    prior
        The probability of this state. One state may leave it out, and takes the rest; if
        both of two states do, the goal is the least risk in the worse one. Takes a number
        that is more than 0 and less than 1.
    loss
        The loss of each verdict in this state, by the name of the state that is said, in
        the unit of risk. A verdict that is left out loses nothing, and a reward is
        negative. Takes {name: a number}.
    """

    def __init__(
        self,
        *,
        mean: SupportsFloat | str | None = None,
        prior: SupportsFloat | str | None = None,
        loss: Mapping[str, SupportsFloat | str] = ...,
    ) -> None: ...
