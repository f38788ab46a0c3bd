# Written by `python -m scripts.generate` from the spec classes. Edit those.
"""How to split money between hardware, operation and training."""

from collections.abc import Mapping, Sequence
from typing import Any, Literal, SupportsFloat

from optimizer.core import spec as _core_spec
from optimizer.kinds.budget import spec as _budget_spec

__all__ = ["BudgetSpec", "Catalogue", "CostCurve", "Option", "Subsystem", "Training"]

class BudgetSpec(_budget_spec.BudgetSpec):
    """Independent subsystems, all of which must succeed, and the money that they share.

    Parameters
    ----------
    format
        The version of the file format. A file keeps its meaning in every later release.
        Takes `1`. Default: 1.
    kind
        The kind of model: a split of money between hardware, operation and training. Takes
        `budget`. Default: budget.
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
        Today's design: for each subsystem an option's name, or {hardware: x, training: y}
        in money. A part that is left out is the baseline's. Takes {name: text, or {name: a
        number that is at least 0}}.
    rules
        Variants that need or exclude each other. A kind that cannot follow rules refuses
        them. Takes [Rule, ...].
    subsystems
        The subsystems by name. Each has either cost curves or a catalogue of options. Takes
        {name: Subsystem, or Catalogue}. Required.
    failure_loss
        The loss when the task fails, in money. Left out, the model has no metric damage.
        Takes a number that is at least 0.
    """

    def __init__(
        self,
        *,
        format: Literal[1] = 1,
        kind: Literal["budget"] = "budget",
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
        current: Mapping[str, str | Mapping[str, SupportsFloat | str]] = ...,
        rules: Sequence[_core_spec.Rule | Mapping[str, Any]] = ...,
        subsystems: Mapping[
            str, _budget_spec.Subsystem | Mapping[str, Any] | _budget_spec.Catalogue
        ],
        failure_loss: SupportsFloat | str | None = None,
    ) -> None: ...

class Catalogue(_budget_spec.Catalogue):
    """A subsystem that is bought as one of several options.

    Parameters
    ----------
    options
        The offers by name, of which one is bought. Takes {name: Option}. Required.
    """

    def __init__(
        self, *, options: Mapping[str, _budget_spec.Option | Mapping[str, Any]]
    ) -> None: ...

class CostCurve(_budget_spec.CostCurve):
    """A cost that is a power of the equipment's probability of failure.

    Parameters
    ----------
    cost
        In money. For hardware, the price of the baseline. For operation, the cost of
        equipment that always fails, not the baseline's. Takes a number that is at least 0.
        Required.
    exponent
        Halving the failures multiplies the cost of hardware by 2 to this power, and divides
        that of operation by it. No unit. Takes a number from 0.001 to 100. Default: 1.
    """

    def __init__(
        self, *, cost: SupportsFloat | str, exponent: SupportsFloat | str = 1.0
    ) -> None: ...

class Option(_budget_spec.Option):
    """An offer. What is left of its `cost` after `operation` and `training` is hardware.

    Parameters
    ----------
    probability
        The probability that the subsystem does the task with this option. Takes a number
        that is more than 0 and at most 1. Required.
    cost
        The whole cost, in money, with operation and training included. Takes a number that
        is at least 0. Required.
    operation
        The part of the cost that is for operation, in money. Takes a number that is at
        least 0. Default: 0.
    training
        The part of the cost that is for training, in money. Takes a number that is at least
        0. Default: 0.
    """

    def __init__(
        self,
        *,
        probability: SupportsFloat | str,
        cost: SupportsFloat | str,
        operation: SupportsFloat | str = 0.0,
        training: SupportsFloat | str = 0.0,
    ) -> None: ...

class Subsystem(_budget_spec.Subsystem):
    """Equipment on which any amount of money can be spent, and its operator.

    Parameters
    ----------
    baseline
        The probability that the basic equipment does the task. Takes a number that is more
        than 0 and less than 1. Required.
    hardware
        What the equipment costs, and how that rises as it fails less often. Takes
        CostCurve. Required.
    operation
        What running the equipment costs, and how that falls as it fails less often. Left
        out, it costs nothing. Takes CostCurve.
    training
        What training the operator costs: {scale: x}, or {results: ...} to fit the scale to
        the results of courses. Left out, no failure is fixed. Takes Training, or an
        embedded model.
    detection
        The probability that a failure is noticed. It is given exactly when training is.
        Takes a number from 0 to 1.
    recovery
        What a fix is: with spare, a new try with an unchecked spare; with sure, a success.
        Takes `spare` or `sure`. Default: spare.
    """

    def __init__(
        self,
        *,
        baseline: SupportsFloat | str,
        hardware: _budget_spec.CostCurve | Mapping[str, Any],
        operation: _budget_spec.CostCurve | Mapping[str, Any] | None = None,
        training: _budget_spec.Training | Mapping[str, Any] | _core_spec.ModelSpec | None = None,
        detection: SupportsFloat | str | None = None,
        recovery: Literal["spare", "sure"] = "spare",
    ) -> None: ...

class Training(_budget_spec.Training):
    """Spending t lets the operator fix a noticed failure with probability 1 - exp(-t / scale).

    Parameters
    ----------
    scale
        The mean cost of mastering the repair, in money. Takes a number that is more than 0.
        Required.
    """

    def __init__(self, *, scale: SupportsFloat | str) -> None: ...
