# Written by `python -m scripts.generate` from the spec classes. Edit those.
"""How commands travel: along a relay, through a network, and past an abort control."""

from collections.abc import Mapping, Sequence
from typing import Any, Literal, SupportsFloat, SupportsIndex

from optimizer.core import spec as _core_spec
from optimizer.formulas.relay_requirements import (
    Requirements,
    operator_requirements,
    sufficient_checks,
)
from optimizer.formulas.step_tolerances import (
    Box,
    Steps,
    attainable_limits,
    step_probabilities,
    tight_box,
    widest_box,
)
from optimizer.kinds.abort import spec as _abort_spec
from optimizer.kinds.network import spec as _network_spec
from optimizer.kinds.relay import spec as _relay_spec

__all__ = [
    "AbortSpec",
    "Box",
    "Control",
    "CountRange",
    "Equipment",
    "Input",
    "Link",
    "NetworkSpec",
    "Node",
    "OutcomeLimits",
    "Pattern",
    "Rates",
    "ReadBack",
    "RelaySpec",
    "Requirements",
    "Span",
    "Station",
    "Steps",
    "attainable_limits",
    "operator_requirements",
    "step_probabilities",
    "sufficient_checks",
    "tight_box",
    "widest_box",
]

class AbortSpec(_abort_spec.AbortSpec):
    """A command, and a control that can call it off.

    Parameters
    ----------
    format
        The version of the file format. A file keeps its meaning in every later release.
        Takes `1`. Default: 1.
    kind
        Says that the model is a command with an abort control. Takes `abort`. Default:
        abort.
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
        Today's design, as the pick for each choice. `solve` compares its answer with it,
        and `evaluate` and `simulate` start from it. Takes {name: any value}.
    rules
        Variants that need or exclude each other. A kind that cannot follow rules refuses
        them. Takes [Rule, ...].
    command
        Who starts the action: figures, variants, or an inline group or decision. Takes
        Control, or an embedded model. Required.
    abort
        Who calls it off, in the same form. Takes Control, or an embedded model. Required.
    tolerances
        The scenarios for which to find the widest ranges of the operators' rates, each with
        the ranges that its outcomes must keep to. Takes {`execute`, `recall` or `idle`:
        OutcomeLimits}.
    """

    def __init__(
        self,
        *,
        format: Literal[1] = 1,
        kind: Literal["abort"] = "abort",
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
        command: _abort_spec.Control | Mapping[str, Any] | _core_spec.ModelSpec,
        abort: _abort_spec.Control | Mapping[str, Any] | _core_spec.ModelSpec,
        tolerances: Mapping[str, _abort_spec.OutcomeLimits | Mapping[str, Any]] = ...,
    ) -> None: ...

class Control(_abort_spec.Control):
    """Who gives the command, or who calls it off. A rate may be known only as a range.

    Parameters
    ----------
    acts
        The probability that it acts when it should, or a range of that. Leave it out only
        beside `variants`. Takes a number from 0 to 1, or Span.
    acts_falsely
        The probability that it acts when it should not, or a range of that. Leave it out
        only beside `variants`. Takes a number from 0 to 1, or Span.
    cost
        Its cost, in the model's unit of money. Takes a number that is at least 0. Default:
        0.
    variants
        Named sets of figures or inline models, in place of the control's own. They make it
        a choice. Takes {name: Control, or an embedded model}.
    """

    def __init__(
        self,
        *,
        acts: SupportsFloat | str | _abort_spec.Span | Mapping[str, Any] | None = None,
        acts_falsely: SupportsFloat | str | _abort_spec.Span | Mapping[str, Any] | None = None,
        cost: SupportsFloat | str = 0.0,
        variants: Mapping[
            str, _abort_spec.Control | Mapping[str, Any] | _core_spec.ModelSpec
        ] = ...,
    ) -> None: ...

class CountRange(_relay_spec.CountRange):
    """A whole number for `solve` to choose.

    Parameters
    ----------
    min
        The fewest that may be chosen. Takes a whole number from 0 to 1,000. Default: 0.
    max
        The most that may be chosen. Takes a whole number from 0 to 1,000. Required.
    """

    def __init__(self, *, min: SupportsIndex | str = 0, max: SupportsIndex | str) -> None: ...

class Equipment(_network_spec.Equipment):
    """Something that works or not, once for all the links that need it.

    Parameters
    ----------
    works
        The probability that it works on any one occasion. Takes a number from 0 to 1.
        Default: 1.
    cost
        Its cost, in the model's unit of money. Takes a number that is at least 0. Default:
        0.
    variants
        Named sets of `works` and `cost`, in place of its own. They make it a choice. Takes
        {name: Equipment}.
    """

    def __init__(
        self,
        *,
        works: SupportsFloat | str = 1.0,
        cost: SupportsFloat | str = 0.0,
        variants: Mapping[str, _network_spec.Equipment | Mapping[str, Any]] = ...,
    ) -> None: ...

class Input(_network_spec.Input):
    """How often a node is told to act from outside: when a command is given, and when none is.

    Parameters
    ----------
    commanded
        The probability that the node is told to act when a command is given. Takes a number
        from 0 to 1. Default: 1.
    idle
        The probability that it is told to act when none is. Takes a number from 0 to 1.
        Default: 0.
    """

    def __init__(
        self, *, commanded: SupportsFloat | str = 1.0, idle: SupportsFloat | str = 0.0
    ) -> None: ...

class Link(_network_spec.Link, Equipment):
    """It carries a command if it works, and so does all that it needs.

    Parameters
    ----------
    works
        The probability that it works on any one occasion. Takes a number from 0 to 1.
        Default: 1.
    cost
        Its cost, in the model's unit of money. Takes a number that is at least 0. Default:
        0.
    variants
        Named sets of `works` and `cost`, in place of its own. They make it a choice. Takes
        {name: Equipment}.
    from_
        The node that sends. Takes text. Required.
    to
        The node that hears. Takes text. Required.
    two_way
        Whether it also carries a command back. Both ways work or fail together. Takes true
        or false. Default: false.
    needs
        The equipment that must work too, by name. Takes [text, ...].
    """

    def __init__(
        self,
        *,
        works: SupportsFloat | str = 1.0,
        cost: SupportsFloat | str = 0.0,
        variants: Mapping[str, _network_spec.Equipment | Mapping[str, Any]] = ...,
        from_: str,
        to: str,
        two_way: bool = False,
        needs: Sequence[str] = ...,
    ) -> None: ...

class NetworkSpec(_network_spec.NetworkSpec):
    """Routes from the inputs to a target.

    Parameters
    ----------
    format
        The version of the file format. A file keeps its meaning in every later release.
        Takes `1`. Default: 1.
    kind
        Says that the model is a network. Takes `network`. Default: network.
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
        Today's design, as the pick for each choice. `solve` compares its answer with it,
        and `evaluate` and `simulate` start from it. Takes {name: any value}.
    rules
        Variants that need or exclude each other. A kind that cannot follow rules refuses
        them. Takes [Rule, ...].
    p_command
        The probability that a command is given on any one occasion. Left out, there is no
        metric `damage`. Takes a number from 0 to 1.
    miss_loss
        The loss when a command is given and not acted on, in the unit of damage. Left out,
        there is no metric `damage`. Takes a number that is at least 0.
    false_loss
        The loss of an action without a command, in the unit of damage. Left out, there is
        no metric `damage`. Takes a number that is at least 0.
    nodes
        The operators by name. Each has figures or variants, or is an inline group or
        decision. Takes {name: Node, or an embedded model}. Required.
    equipment
        What several links may need, by name: the probability that each piece works, or its
        keys. Takes {name: a number from 0 to 1, or Equipment}.
    links
        The connections between nodes, by name. Takes {name: Link}.
    inputs
        The nodes that get the command: a list, or for each how reliably it is told. Give
        this or `patterns`. Takes {name: Input}, or [text, ...].
    patterns
        Which nodes are told together, in place of `inputs` that depend on each other. Takes
        [Pattern, ...].
    target
        The node whose action counts. Takes text. Required.
    """

    def __init__(
        self,
        *,
        format: Literal[1] = 1,
        kind: Literal["network"] = "network",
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
        p_command: SupportsFloat | str | None = None,
        miss_loss: SupportsFloat | str | None = None,
        false_loss: SupportsFloat | str | None = None,
        nodes: Mapping[str, _network_spec.Node | Mapping[str, Any] | _core_spec.ModelSpec],
        equipment: Mapping[
            str, SupportsFloat | str | _network_spec.Equipment | Mapping[str, Any]
        ] = ...,
        links: Mapping[str, _network_spec.Link | Mapping[str, Any]] = ...,
        inputs: Mapping[str, _network_spec.Input | Mapping[str, Any]] | Sequence[str] = ...,
        patterns: Sequence[_network_spec.Pattern | Mapping[str, Any]] = ...,
        target: str,
    ) -> None: ...

class Node(_network_spec.Node):
    """An operator, who passes on a command that arrives, and at times starts one unasked.

    Parameters
    ----------
    acts
        The probability that it passes on a command that it got. Leave it out only beside
        `variants`. Takes a number from 0 to 1.
    acts_falsely
        The probability that it starts a command by itself; at most `acts`. Leave it out
        only beside `variants`. Takes a number from 0 to 1.
    backup
        The probability that equipment beside the operator passes a command on. It never
        starts one. Takes a number from 0 to 1. Default: 0.
    cost
        The cost of the node, in the model's unit of money. Takes a number that is at least
        0. Default: 0.
    variants
        Named sets of figures or inline models, in place of the node's own. They make it a
        choice. Takes {name: Node, or an embedded model}.
    """

    def __init__(
        self,
        *,
        acts: SupportsFloat | str | None = None,
        acts_falsely: SupportsFloat | str | None = None,
        backup: SupportsFloat | str = 0.0,
        cost: SupportsFloat | str = 0.0,
        variants: Mapping[str, _network_spec.Node | Mapping[str, Any] | _core_spec.ModelSpec] = ...,
    ) -> None: ...

class OutcomeLimits(_abort_spec.OutcomeLimits):
    """The ranges within which two outcomes of a scenario must stay.

    Parameters
    ----------
    acts
        The range for the probability that the action starts and is not aborted. Takes Span.
    aborted
        The range for the probability that the action starts and is aborted. Takes Span.
    """

    def __init__(
        self,
        *,
        acts: _abort_spec.Span | Mapping[str, Any] = ...,
        aborted: _abort_spec.Span | Mapping[str, Any] = ...,
    ) -> None: ...

class Pattern(_network_spec.Pattern):
    """How often just these nodes are told to act, for inputs that depend on each other.

    Parameters
    ----------
    told
        The nodes that are told to act. All others are not. Takes [text, ...]. Required.
    commanded
        The probability of this pattern when a command is given. Over all patterns these sum
        to 1. Takes a number from 0 to 1. Default: 0.
    idle
        The probability of this pattern when none is. Over all patterns these sum to 1.
        Takes a number from 0 to 1. Default: 0.
    """

    def __init__(
        self,
        *,
        told: Sequence[str],
        commanded: SupportsFloat | str = 0.0,
        idle: SupportsFloat | str = 0.0,
    ) -> None: ...

class Rates(_relay_spec.Rates):
    """How often a command gets through, and how often one arises from nothing.

    Parameters
    ----------
    acts
        The probability that a command gets through. Takes a number from 0 to 1. Required.
    acts_falsely
        The probability that a command arises where there was none. Takes a number from 0 to
        1. Required.
    """

    def __init__(self, *, acts: SupportsFloat | str, acts_falsely: SupportsFloat | str) -> None: ...

class ReadBack(_relay_spec.ReadBack):
    """Each station repeats what it heard, up to `checks` times, and is corrected if wrong.

    Parameters
    ----------
    checks
        The most read-backs at each station, or a range from which to choose that number.
        Takes a whole number from 0 to 1,000, or CountRange. Default: 1.
    correction
        How a correction is heard. Left out, it is heard like the first message. Takes
        Rates.
    release
        How a confirmed message goes on. Left out, it goes on without error. Takes Rates.
    rank
        A correction comes from this many stations upstream, through the stations between.
        Takes a whole number from 1 to 1,000. Default: 1.
    compare_with
        Whose message a read-back is held against: that of the station before, or that of
        the supervisor who is `rank` stations upstream. Takes `predecessor` or `supervisor`.
        Default: predecessor.
    time
        The time of each check that is allowed at each station, in the model's unit of time.
        Takes a number that is at least 0. Default: 0.
    cost
        The cost of each check that is allowed at each station, in the model's unit of
        money. Takes a number that is at least 0. Default: 0.
    """

    def __init__(
        self,
        *,
        checks: SupportsIndex | str | _relay_spec.CountRange | Mapping[str, Any] = 1,
        correction: _relay_spec.Rates | Mapping[str, Any] | None = None,
        release: _relay_spec.Rates | Mapping[str, Any] | None = None,
        rank: SupportsIndex | str = 1,
        compare_with: Literal["predecessor", "supervisor"] = "predecessor",
        time: SupportsFloat | str = 0.0,
        cost: SupportsFloat | str = 0.0,
    ) -> None: ...

class RelaySpec(_relay_spec.RelaySpec):
    """Stations that pass a command on, from the origin outwards.

    Parameters
    ----------
    format
        The version of the file format. A file keeps its meaning in every later release.
        Takes `1`. Default: 1.
    kind
        Says that the model is a relay. Takes `relay`. Default: relay.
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
        Today's design, as the pick for each choice. `solve` compares its answer with it,
        and `evaluate` and `simulate` start from it. Takes {name: any value}.
    rules
        Variants that need or exclude each other. A kind that cannot follow rules refuses
        them. Takes [Rule, ...].
    p_command
        The probability that a command is given on any one occasion. Left out, there is no
        metric `damage`. Takes a number from 0 to 1.
    miss_loss
        The loss when a command is given and not acted on, in the unit of damage. Left out,
        there is no metric `damage`. Takes a number that is at least 0.
    false_loss
        The loss of an action without a command, in the unit of damage. Left out, there is
        no metric `damage`. Takes a number that is at least 0.
    stations
        The stations by name, from the origin outwards. Each has figures or variants, or is
        an inline group or decision. Takes {name: Station, or an embedded model}. Required.
    read_back
        How each station checks what it heard. Left out, nothing is checked. Takes ReadBack.
    order
        Whether the stations stand as listed, or their order is to be chosen. The repeats of
        a station stay together. Takes `fixed` or `free`. Default: fixed.
    symbols
        The messages, silence included, where there is more to say than act or do not. Left
        out, the line carries one command. Takes [text, ...].
    """

    def __init__(
        self,
        *,
        format: Literal[1] = 1,
        kind: Literal["relay"] = "relay",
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
        p_command: SupportsFloat | str | None = None,
        miss_loss: SupportsFloat | str | None = None,
        false_loss: SupportsFloat | str | None = None,
        stations: Mapping[str, _relay_spec.Station | Mapping[str, Any] | _core_spec.ModelSpec],
        read_back: _relay_spec.ReadBack | Mapping[str, Any] | None = None,
        order: Literal["fixed", "free"] = "fixed",
        symbols: Sequence[str] | None = None,
    ) -> None: ...

class Span(_abort_spec.Span):
    """A range of probabilities.

    Parameters
    ----------
    min
        The lowest probability of the range. Takes a number from 0 to 1. Default: 0.
    max
        The highest probability of the range. Takes a number from 0 to 1. Default: 1.
    """

    def __init__(
        self, *, min: SupportsFloat | str = 0.0, max: SupportsFloat | str = 1.0
    ) -> None: ...

class Station(_relay_spec.Station):
    """An operator, or `count` alike ones in a row.

    Parameters
    ----------
    acts
        The probability that it passes on a command that it got. Leave it out only beside
        `variants`, or with symbols. Takes a number from 0 to 1.
    acts_falsely
        The probability that it passes on a command that it did not get. Leave it out only
        beside `variants`, or with symbols. Takes a number from 0 to 1.
    keeps
        With symbols: the probability that one is passed on unchanged. Errors are spread
        evenly over the others. Left out, `matrix` is needed. Takes a number from 0 to 1.
    matrix
        With symbols: a row for each one received, with the probability of each one sent.
        Left out, `keeps` is needed. Takes [[a number from 0 to 1, ...], ...].
    time
        The time that one station takes, in the model's unit of time. Takes a number that is
        at least 0. Default: 0.
    cost
        The cost of one station, in the model's unit of money. Takes a number that is at
        least 0. Default: 0.
    count
        How many alike stations stand in a row, or a range from which to choose that number.
        Takes a whole number from 0 to 1,000, or CountRange. Default: 1.
    variants
        Named sets of figures or inline models, in place of the station's own. They make it
        a choice. Takes {name: Station, or an embedded model}.
    """

    def __init__(
        self,
        *,
        acts: SupportsFloat | str | None = None,
        acts_falsely: SupportsFloat | str | None = None,
        keeps: SupportsFloat | str | None = None,
        matrix: Sequence[Sequence[SupportsFloat | str]] | None = None,
        time: SupportsFloat | str = 0.0,
        cost: SupportsFloat | str = 0.0,
        count: SupportsIndex | str | _relay_spec.CountRange | Mapping[str, Any] = 1,
        variants: Mapping[
            str, _relay_spec.Station | Mapping[str, Any] | _core_spec.ModelSpec
        ] = ...,
    ) -> None: ...
