# Written by `python -m scripts.generate` from the spec classes. Edit those.
"""One variant per operation, from a table of figures that add or multiply."""

from collections.abc import Mapping, Sequence
from typing import Any, Literal, SupportsFloat

from optimizer.core import spec as _core_spec
from optimizer.kinds.selection import spec as _selection_spec

__all__ = ["SelectionSpec"]

class SelectionSpec(_selection_spec.SelectionSpec):
    """A list of operations, with a few variants of each and figures for every variant.

    Parameters
    ----------
    format
        The version of the file format. A file keeps its meaning in every later release.
        Takes `1`. Default: 1.
    kind
        The kind of model: one variant per operation, from a table. Takes `selection`.
        Default: selection.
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
    operations
        The figures, as {operation: {variant: {metric: number}}}. Every variant gives every
        metric, each in a unit of your choice. Takes {name: {name: {name: a number}}}.
        Required.
    multiply
        The metrics that multiply over the operations, such as chances of success. All
        others add. Takes text, or [text, ...].
    """

    def __init__(
        self,
        *,
        format: Literal[1] = 1,
        kind: Literal["selection"] = "selection",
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
        operations: Mapping[str, Mapping[str, Mapping[str, SupportsFloat | str]]],
        multiply: str | Sequence[str] = ...,
    ) -> None: ...
