# Written by `python -m scripts.generate` from the spec classes. Edit those.
"""Event graphs: a semi-Markov decision process with one variant per node."""

from collections.abc import Mapping, Sequence
from typing import Any, Literal, SupportsFloat

from optimizer.core import spec as _core_spec
from optimizer.core import times as _core_times
from optimizer.kinds.graph import spec as _graph_spec

__all__ = ["GraphSpec", "Node", "Time", "Variant"]

class GraphSpec(_graph_spec.GraphSpec):
    """An item goes from `start` through the `nodes` to one of the `ends`, each with its loss.

    Parameters
    ----------
    format
        The version of the file format. A file keeps its meaning in every later release.
        Takes `1`. Default: 1.
    kind
        Says that the model is an event graph. Takes `graph`. Default: graph.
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
    start
        The node at which an item starts, or the probability of each; these sum to 1. Takes
        text, or {name: a number from 0 to 1}. Required.
    ends
        Where an item stops, each with its loss per item in the unit of damage. A gain is a
        negative loss. Takes {name: a number}. Required.
    nodes
        The events that an item may pass through, by name. Takes {name: Node}. Required.
    allow_never
        Whether a design may keep an item for ever. If not, such a design is infeasible.
        Takes true or false. Default: false.
    """

    def __init__(
        self,
        *,
        format: Literal[1] = 1,
        kind: Literal["graph"] = "graph",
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
        start: str | Mapping[str, SupportsFloat | str],
        ends: Mapping[str, SupportsFloat | str],
        nodes: Mapping[str, _graph_spec.Node | Mapping[str, Any]],
        allow_never: bool = False,
    ) -> None: ...

class Node(_graph_spec.Node, Variant):
    """An event. The chosen variant's keys replace the node's own.

    Parameters
    ----------
    to
        The next node or end, or the probability of each; these sum to 1. A variant that
        leaves it out leads where its node does. Takes text, or {name: a number from 0 to
        1}.
    time
        The time of each visit, fixed or random, in the model's unit of time. Left out, it
        is the node's, or 0. Takes a number that is at least 0, or Time.
    cost
        The cost of each visit, in the model's unit of money. A revenue is a negative cost.
        Left out, it is the node's, or 0. Takes a number.
    uses
        What each visit uses of each resource, in that resource's unit. A variant's list
        replaces all of its node's. Left out, it is the node's, or nothing. Takes {name: a
        number that is at least 0}.
    variants
        The ways through the node, by name. They make it a choice, with the node's name.
        Left out, the node's own keys hold. Takes {name: Variant}.
    same_as
        Another node, whose pick this one follows: it takes its own variant of the same
        name. Left out, the node chooses for itself. Takes text.
    """

    def __init__(
        self,
        *,
        to: str | Mapping[str, SupportsFloat | str] | None = None,
        time: SupportsFloat | str | _core_times.Time | Mapping[str, Any] | None = None,
        cost: SupportsFloat | str | None = None,
        uses: Mapping[str, SupportsFloat | str] | None = None,
        variants: Mapping[str, _graph_spec.Variant | Mapping[str, Any]] | None = None,
        same_as: str | None = None,
    ) -> None: ...

class Time(_core_times.Time):
    """A random time. `mean` and `variance` describe the law after any truncation.

    Parameters
    ----------
    mean
        The mean of one run, in the model's unit of time. Takes a number that is at least 0.
        Required.
    variance
        The variance of one run, in that unit squared. Left out, the time is fixed, unless
        the law is exponential. Takes a number that is at least 0.
    law
        The shape of the distribution; a normal law is cut off at 0. Left out, it is gamma.
        Takes `gamma`, `normal`, `lognormal`, `uniform` or `exponential`.
    """

    def __init__(
        self,
        *,
        mean: SupportsFloat | str,
        variance: SupportsFloat | str | None = None,
        law: Literal["gamma", "normal", "lognormal", "uniform", "exponential"] | None = None,
    ) -> None: ...

class Variant(_graph_spec.Variant):
    """One way through a node: where it leads, and what each visit spends.

    Parameters
    ----------
    to
        The next node or end, or the probability of each; these sum to 1. A variant that
        leaves it out leads where its node does. Takes text, or {name: a number from 0 to
        1}.
    time
        The time of each visit, fixed or random, in the model's unit of time. Left out, it
        is the node's, or 0. Takes a number that is at least 0, or Time.
    cost
        The cost of each visit, in the model's unit of money. A revenue is a negative cost.
        Left out, it is the node's, or 0. Takes a number.
    uses
        What each visit uses of each resource, in that resource's unit. A variant's list
        replaces all of its node's. Left out, it is the node's, or nothing. Takes {name: a
        number that is at least 0}.
    """

    def __init__(
        self,
        *,
        to: str | Mapping[str, SupportsFloat | str] | None = None,
        time: SupportsFloat | str | _core_times.Time | Mapping[str, Any] | None = None,
        cost: SupportsFloat | str | None = None,
        uses: Mapping[str, SupportsFloat | str] | None = None,
    ) -> None: ...
