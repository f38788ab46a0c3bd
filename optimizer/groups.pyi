# Written by `python -m scripts.generate` from the spec classes. Edit those.
"""Groups of operators: how many, wired how."""

from collections.abc import Mapping, Sequence
from typing import Any, Literal, SupportsFloat, SupportsIndex

from optimizer.core import spec as _core_spec
from optimizer.kinds.group import spec as _group_spec
from optimizer.kinds.group.listing import feasible_designs

__all__ = [
    "Delay",
    "FaultyCount",
    "FaultyOperator",
    "GroupSpec",
    "Operator",
    "OperatorVariant",
    "feasible_designs",
]

class Delay(_group_spec.Delay):
    """How long an operator who acts takes to do so. An exponential delay has no `sd`.

    Parameters
    ----------
    distribution
        The law of the delay. What a normal law puts before time 0 happens at 0. Takes
        `normal`, `lognormal` or `exponential`. Default: normal.
    mean
        The mean delay, in the model's unit of time. Takes a number that is more than 0.
        Required.
    sd
        The standard deviation of the delay, in the same unit. Leave it out only for an
        exponential delay. Takes a number that is more than 0.
    """

    def __init__(
        self,
        *,
        distribution: Literal["normal", "lognormal", "exponential"] = "normal",
        mean: SupportsFloat | str,
        sd: SupportsFloat | str | None = None,
    ) -> None: ...

class FaultyCount(_group_spec.FaultyCount):
    """An uncertain number: the `weights` of 0, 1, 2, ..., or the worst from `min` to `max`.

    Parameters
    ----------
    weights
        The probabilities of 0, 1, 2, ... faulty operators, which sum to 1. Leave it out to
        give a range. Takes [a number from 0 to 1, ...].
    min
        The fewest faulty operators of a range. Left out, the range starts at 0. Takes a
        whole number from 0 to 100.
    max
        The most faulty operators of a range, over which each error is taken at its worst.
        Leave it out to give `weights`. Takes a whole number from 0 to 100.
    """

    def __init__(
        self,
        *,
        weights: Sequence[SupportsFloat | str] | None = None,
        min: SupportsIndex | str | None = None,
        max: SupportsIndex | str | None = None,
    ) -> None: ...

class FaultyOperator(_group_spec.FaultyOperator):
    """The default is the worst there is: silent on a command, and acting without one.

    Parameters
    ----------
    acts
        The probability that a faulty operator acts on a command. Takes a number from 0 to
        1. Default: 0.
    acts_falsely
        The probability that a faulty operator acts without a command. Takes a number from 0
        to 1. Default: 1.
    """

    def __init__(
        self, *, acts: SupportsFloat | str = 0.0, acts_falsely: SupportsFloat | str = 1.0
    ) -> None: ...

class GroupSpec(_group_spec.GroupSpec):
    """Operators who control one action through a wiring rule.

    Parameters
    ----------
    format
        The version of the file format. A file keeps its meaning in every later release.
        Takes `1`. Default: 1.
    kind
        Says that this is a group model. Takes `group`. Default: group.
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
        Today's design: a scheme, and the two numbers that it takes. Takes a mapping with
        the keys scheme, n, k, width, length.
    rules
        Variants that need or exclude each other. A kind that cannot follow rules refuses
        them. Takes [Rule, ...].
    operator
        How each sound operator behaves, and what one costs. Takes Operator. Required.
    dependence
        THERP's level of dependence between the sound operators. It gives the chance that
        each repeats what the one before did, and does not act alone. Takes `zero`, `low`,
        `moderate`, `high` or `complete`. Default: zero.
    schemes
        The wirings to choose from. Left out, all are on offer. Takes [`k_of_n`,
        `parallel_series` or `series_parallel`, ...]. Default: [k_of_n, parallel_series,
        series_parallel].
    faulty
        The number of faulty operators, or an uncertain number. In a smaller group, all are
        faulty. Takes a whole number from 0 to 100, or FaultyCount. Default: 0.
    faulty_operator
        How each faulty operator behaves. Takes FaultyOperator.
    placement
        Where the faulty operators stand in a rectangle: at the worst places for each error,
        or at random. Takes `worst` or `random`. Default: worst.
    working
        Whether the group takes one operator's `time`, or the sum of them all. Takes
        `together` or `in_turn`. Default: together.
    deadline
        Firing after this time is a miss, while a late false firing still counts. It is in
        the unit of the delay; left out, no action is too late. Takes a number that is at
        least 0.
    window
        A gate ignores every action after this time, false ones too. It is in the unit of
        the delay; left out, there is no gate. Takes a number that is at least 0.
    ready_miss
        The group is ready once its probability of not having fired on a command is down to
        this. Left out, it is the limit on `p_miss`. Takes a number from 0 to 1.
    p_command
        The probability that there is a command. Left out, there is no metric `damage`.
        Takes a number from 0 to 1.
    miss_loss
        The loss from a missed command, in the unit of damage. Left out, a miss loses
        nothing. Takes a number that is at least 0.
    false_loss
        The loss from firing without a command, in the unit of damage. Left out, that loses
        nothing. Takes a number that is at least 0.
    fixed_cost
        As a step of a process: the money spent once on it, besides that for each head. Left
        out, it is that of the step which holds the group. Takes a number.
    capital
        As a step of a process: the money invested in it. Left out, it is that of the step
        which holds the group. Takes a number.
    max_copies
        As a step of a process: how many such groups may work side by side. Left out, it is
        that of the step which holds the group. Takes a whole number from 1 to
        1,000,000,000.
    uses
        As a step of a process: how much of each resource one run takes, for the whole
        group. Left out, it is that of the step which holds the group. Takes {name: a number
        that is at least 0}.
    """

    def __init__(
        self,
        *,
        format: Literal[1] = 1,
        kind: Literal["group"] = "group",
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
        current: Mapping[str, Any] = ...,
        rules: Sequence[_core_spec.Rule | Mapping[str, Any]] = ...,
        operator: _group_spec.Operator | Mapping[str, Any],
        dependence: Literal["zero", "low", "moderate", "high", "complete"] = "zero",
        schemes: Sequence[Literal["k_of_n", "parallel_series", "series_parallel"]] = ...,
        faulty: SupportsIndex | str | _group_spec.FaultyCount | Mapping[str, Any] = 0,
        faulty_operator: _group_spec.FaultyOperator | Mapping[str, Any] = ...,
        placement: Literal["worst", "random"] = "worst",
        working: Literal["together", "in_turn"] = "together",
        deadline: SupportsFloat | str | None = None,
        window: SupportsFloat | str | None = None,
        ready_miss: SupportsFloat | str | None = None,
        p_command: SupportsFloat | str | None = None,
        miss_loss: SupportsFloat | str | None = None,
        false_loss: SupportsFloat | str | None = None,
        fixed_cost: SupportsFloat | str | None = None,
        capital: SupportsFloat | str | None = None,
        max_copies: SupportsIndex | str | None = None,
        uses: Mapping[str, SupportsFloat | str] | None = None,
    ) -> None: ...

class Operator(_group_spec.Operator):
    """A sound operator, who `acts` on a command and `acts_falsely` without one.

    Parameters
    ----------
    acts
        The probability that the operator acts on a command. Takes a number from 0 to 1.
        Required.
    acts_falsely
        The probability that the operator acts without a command. Takes a number from 0 to
        1. Required.
    cost
        The cost of one operator, in the model's unit of money. Left out, there is no metric
        `cost`. Takes a number that is at least 0.
    time
        The time that one operator takes, in the model's unit of time. Left out, the metric
        `time` exists only with a `delay`. Takes a number that is at least 0.
    delay
        In place of `time`: a random delay before each action. Left out, every action comes
        in time. Takes Delay.
    fixed_cost
        In a process: the money that is paid once for each head, such as for a course. Left
        out, there is none. Takes a number.
    variants
        In a process: the sorts of operator to choose from, by name. All heads take the same
        one. Left out, there is no such choice. Takes {name: OperatorVariant}.
    """

    def __init__(
        self,
        *,
        acts: SupportsFloat | str,
        acts_falsely: SupportsFloat | str,
        cost: SupportsFloat | str | None = None,
        time: SupportsFloat | str | None = None,
        delay: _group_spec.Delay | Mapping[str, Any] | None = None,
        fixed_cost: SupportsFloat | str | None = None,
        variants: Mapping[str, _group_spec.OperatorVariant | Mapping[str, Any]] | None = None,
    ) -> None: ...

class OperatorVariant(_group_spec.OperatorVariant):
    """One sort of operator, such as a trained one. Its keys replace those of the `Operator`.

    Parameters
    ----------
    acts
        The probability of acting on a command. Left out, it is the operator's. Takes a
        number from 0 to 1.
    acts_falsely
        The probability of acting without a command. Left out, it is the operator's. Takes a
        number from 0 to 1.
    cost
        The cost of one operator, in money. Left out, it is the operator's. Takes a number
        that is at least 0.
    fixed_cost
        The money that is paid once for each head. Left out, it is the operator's. Takes a
        number.
    time
        The time that one operator takes, in the unit of time. Left out, it is the
        operator's. Takes a number that is at least 0.
    delay
        In place of `time`: a random delay before each action. Left out, it is the
        operator's. Takes Delay.
    """

    def __init__(
        self,
        *,
        acts: SupportsFloat | str | None = None,
        acts_falsely: SupportsFloat | str | None = None,
        cost: SupportsFloat | str | None = None,
        fixed_cost: SupportsFloat | str | None = None,
        time: SupportsFloat | str | None = None,
        delay: _group_spec.Delay | Mapping[str, Any] | None = None,
    ) -> None: ...
