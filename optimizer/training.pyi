# Written by `python -m scripts.generate` from the spec classes. Edit those.
"""Training: drills, simulators, the choice of operators, and small formulas of perception."""

from collections.abc import Mapping, Sequence
from typing import Any, Literal, SupportsFloat, SupportsIndex

from optimizer.core import spec as _core_spec
from optimizer.formulas.answer_codes import Guessing, best_code_weight, guessing
from optimizer.formulas.candidates import Selection, rank_by_slowdown, select_operators
from optimizer.formulas.conveyed import (
    correlation_time,
    information_conveyed,
    information_through_noise,
    information_with_correlation,
)
from optimizer.formulas.equipment import (
    Uptime,
    equipment_effectiveness,
    equipment_reliability,
    seats,
    uptime,
)
from optimizer.formulas.perception import (
    Discrimination,
    ObserverCheck,
    Spread,
    check_observer,
    discrimination,
    reproduction_spread,
)
from optimizer.formulas.propagation import Perceived, perceived
from optimizer.kinds.drills import spec as _drills_spec
from optimizer.kinds.simulator import spec as _simulator_spec

__all__ = [
    "Cycle",
    "CycleRange",
    "Discrimination",
    "DrillsSpec",
    "Feature",
    "Guessing",
    "ObserverCheck",
    "Perceived",
    "Selection",
    "ShareRange",
    "SimulatorSpec",
    "Situation",
    "Spread",
    "System",
    "Uptime",
    "best_code_weight",
    "check_observer",
    "correlation_time",
    "discrimination",
    "equipment_effectiveness",
    "equipment_reliability",
    "guessing",
    "information_conveyed",
    "information_through_noise",
    "information_with_correlation",
    "perceived",
    "rank_by_slowdown",
    "reproduction_spread",
    "seats",
    "select_operators",
    "uptime",
]

class Cycle(_drills_spec.Cycle):
    """What one cycle of drills takes, and what each situation presented in it adds.

    Parameters
    ----------
    hours
        The hours that a cycle takes, whatever it presents. Takes a number that is at least
        0. Default: 0.
    cost
        What a cycle costs, whatever it presents, in the model's unit of money. Takes a
        number that is at least 0. Default: 0.
    hours_per_drill
        The hours that each situation presented adds. Takes a number that is at least 0.
        Default: 0.
    cost_per_drill
        The cost that each situation presented adds, in the same unit of money. Takes a
        number that is at least 0. Default: 0.
    """

    def __init__(
        self,
        *,
        hours: SupportsFloat | str = 0.0,
        cost: SupportsFloat | str = 0.0,
        hours_per_drill: SupportsFloat | str = 0.0,
        cost_per_drill: SupportsFloat | str = 0.0,
    ) -> None: ...

class CycleRange(_drills_spec.CycleRange):
    """The numbers of cycles among which `solve` chooses.

    Parameters
    ----------
    min
        The fewest cycles. Takes a whole number from 0 to 100,000. Default: 1.
    max
        The most cycles. Takes a whole number from 0 to 100,000. Required.
    """

    def __init__(self, *, min: SupportsIndex | str = 1, max: SupportsIndex | str) -> None: ...

class DrillsSpec(_drills_spec.DrillsSpec):
    """A course of drills, which an operator passes without a recorded failure.

    Parameters
    ----------
    format
        The version of the file format. A file keeps its meaning in every later release.
        Takes `1`. Default: 1.
    kind
        Says that this is a drills model. Takes `drills`. Default: drills.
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
        Today's `cycles` and `presented`, as far as they are choices. Takes {name: a
        number}.
    rules
        Variants that need or exclude each other. A kind that cannot follow rules refuses
        them. Takes [Rule, ...].
    situations
        What the operator must be able to handle, by name. Takes {name: Situation}.
        Required.
    prior_readiness
        The probability, before any drill, that the operator can handle all situations; it
        is split evenly among them. Left out, each has its own `prior`. Takes a number that
        is more than 0 and at most 1.
    cycles
        The number of cycles of drills, or a range to have it chosen. Takes a whole number
        from 0 to 100,000, or CycleRange. Required.
    presented
        The probability that a cycle presents a situation which has none of its own, or a
        range to have it chosen. Takes a number from 0 to 1, or ShareRange. Default: 1.
    wrongly_failed
        The probability, over the whole course, that competent work in a situation is marked
        as a failure. Takes a number that is at least 0 and less than 1. Default: 0.
    cycle
        What a cycle takes, in hours and in money. Takes Cycle.
    system
        The real system on which the drills are run. Left out, there is no metric
        `weighted_information`. Takes System.
    """

    def __init__(
        self,
        *,
        format: Literal[1] = 1,
        kind: Literal["drills"] = "drills",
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
        current: Mapping[str, SupportsFloat | str] = ...,
        rules: Sequence[_core_spec.Rule | Mapping[str, Any]] = ...,
        situations: Mapping[str, _drills_spec.Situation | Mapping[str, Any]],
        prior_readiness: SupportsFloat | str | None = None,
        cycles: SupportsIndex | str | _drills_spec.CycleRange | Mapping[str, Any],
        presented: SupportsFloat | str | _drills_spec.ShareRange | Mapping[str, Any] = 1.0,
        wrongly_failed: SupportsFloat | str = 0.0,
        cycle: _drills_spec.Cycle | Mapping[str, Any] = ...,
        system: _drills_spec.System | Mapping[str, Any] | None = None,
    ) -> None: ...

class Feature(_simulator_spec.Feature):
    """Something that an operator perceives, such as a force or a lag.

    Parameters
    ----------
    variance
        The variance of what is perceived in the real system, from equipment and perception
        together, in the feature's unit squared. Leave it out if the model gives a
        `covariance`. Takes a number from 1e-30 to 1e+30.
    difference
        The simulator's mean less the real one, in the feature's unit. Leave it out to have
        a tolerance chosen. Takes a number from -1e+30 to 1e+30.
    simulator_variance
        With a `difference`: the variance in the simulator, in the feature's unit squared.
        Left out, it is the real one. Takes a number from 1e-30 to 1e+30.
    cost
        What it costs to hold a tolerance of one of the feature's units. Left out, the
        tolerances keep given proportions. Takes a number from 1e-30 to 1e+30.
    exponent
        With a `cost`: a tolerance t costs cost / t^exponent. It has no unit. Takes a number
        from 0.01 to 6. Default: 1.
    proportion
        Without costs: the feature's tolerance at a scale of 1, in its own standard
        deviations. Takes a number from 1e-30 to 1e+30. Default: 1.
    """

    def __init__(
        self,
        *,
        variance: SupportsFloat | str | None = None,
        difference: SupportsFloat | str | None = None,
        simulator_variance: SupportsFloat | str | None = None,
        cost: SupportsFloat | str | None = None,
        exponent: SupportsFloat | str = 1.0,
        proportion: SupportsFloat | str = 1.0,
    ) -> None: ...

class ShareRange(_drills_spec.ShareRange):
    """The probabilities among which `solve` chooses.

    Parameters
    ----------
    min
        The least probability that a cycle presents a situation. Takes a number from 0 to 1.
        Default: 0.
    max
        The greatest such probability. Takes a number from 0 to 1. Default: 1.
    """

    def __init__(
        self, *, min: SupportsFloat | str = 0.0, max: SupportsFloat | str = 1.0
    ) -> None: ...

class SimulatorSpec(_simulator_spec.SimulatorSpec):
    """A simulator with known differences from the real system, or with tolerances to choose.

    Parameters
    ----------
    format
        The version of the file format. A file keeps its meaning in every later release.
        Takes `1`. Default: 1.
    kind
        Says that this is a simulator model. Takes `simulator`. Default: simulator.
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
        Today's tolerance for each feature, in its own unit, or today's `scale`. Takes
        {name: a number}.
    rules
        Variants that need or exclude each other. A kind that cannot follow rules refuses
        them. Takes [Rule, ...].
    features
        What the operator perceives, by name. All give a `difference`, or all a `cost`, or
        none gives either. Takes {name: Feature}. Required.
    covariance
        The covariance matrix in the real system, in the order and the units of the
        features. Left out, they are independent, and each has a `variance`. Takes [[a
        number from -1e+30 to 1e+30, ...], ...].
    simulator_covariance
        With differences: the same matrix for the simulator. Left out, only a
        `simulator_variance` sets it apart from the real one. Takes [[a number from -1e+30
        to 1e+30, ...], ...].
    signs
        Whether the features may stray either way, or only all upwards together. Takes `any`
        or `same`. Default: any.
    """

    def __init__(
        self,
        *,
        format: Literal[1] = 1,
        kind: Literal["simulator"] = "simulator",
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
        current: Mapping[str, SupportsFloat | str] = ...,
        rules: Sequence[_core_spec.Rule | Mapping[str, Any]] = ...,
        features: Mapping[str, _simulator_spec.Feature | Mapping[str, Any]],
        covariance: Sequence[Sequence[SupportsFloat | str]] | None = None,
        simulator_covariance: Sequence[Sequence[SupportsFloat | str]] | None = None,
        signs: Literal["any", "same"] = "any",
    ) -> None: ...

class Situation(_drills_spec.Situation):
    """Something that the operator must be able to handle.

    Parameters
    ----------
    prior
        The probability, before any drill, that the operator can handle it. Leave it out if
        the model gives `prior_readiness`. Takes a number that is more than 0 and at most 1.
    presented
        The probability that a cycle presents it. Left out, it is the model's `presented`.
        Takes a number from 0 to 1.
    wrongly_failed
        The probability, over the whole course, that competent work in it is marked as a
        failure. Left out, it is the model's `wrongly_failed`. Takes a number that is at
        least 0 and less than 1.
    """

    def __init__(
        self,
        *,
        prior: SupportsFloat | str | None = None,
        presented: SupportsFloat | str | None = None,
        wrongly_failed: SupportsFloat | str | None = None,
    ) -> None: ...

class System(_drills_spec.System):
    """What the real system costs to buy, and to run over its `life` in hours.

    Parameters
    ----------
    cost
        The price of the real system, in the model's unit of money. Takes a number that is
        more than 0. Required.
    staff
        What its staff costs over its whole life, in the same unit. Takes a number that is
        at least 0. Default: 0.
    spares
        What its spare parts cost over its whole life, in the same unit. Takes a number that
        is at least 0. Default: 0.
    life
        How long it serves, in hours. Takes a number that is more than 0. Required.
    """

    def __init__(
        self,
        *,
        cost: SupportsFloat | str,
        staff: SupportsFloat | str = 0.0,
        spares: SupportsFloat | str = 0.0,
        life: SupportsFloat | str,
    ) -> None: ...
