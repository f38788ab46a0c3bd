# Written by `python -m scripts.generate` from the spec classes. Edit those.
"""Redundancy allocation: how many of which component."""

from collections.abc import Mapping, Sequence
from typing import Any, Literal, SupportsFloat, SupportsIndex

from optimizer.core import spec as _core_spec
from optimizer.kinds.redundancy import spec as _redundancy_spec

__all__ = ["Block", "Component", "RedundancySpec", "Subsystem"]

class Block(_redundancy_spec.Block):
    """Parts in `series`, in `parallel`, with a `need` `of` several, or as working `paths`.

    Parameters
    ----------
    series
        Subsystems or blocks, all of which must work. Leave it out for another form of
        block. Takes [text, or Block, ...].
    parallel
        Subsystems or blocks, any one of which is enough. Leave it out for another form of
        block. Takes [text, or Block, ...].
    need
        How many of the parts under of must work. It is given exactly when of is. Takes a
        whole number from 1 to 1,000.
    of
        Subsystems or blocks, of which need must work. Leave it out for another form of
        block. Takes [text, or Block, ...].
    paths
        Lists of subsystems. The block works if all on some list do. Leave it out for
        another form of block. Takes [[text, ...], ...].
    """

    def __init__(
        self,
        *,
        series: Sequence[str | _redundancy_spec.Block | Mapping[str, Any]] | None = None,
        parallel: Sequence[str | _redundancy_spec.Block | Mapping[str, Any]] | None = None,
        need: SupportsIndex | str | None = None,
        of: Sequence[str | _redundancy_spec.Block | Mapping[str, Any]] | None = None,
        paths: Sequence[Sequence[str]] | None = None,
    ) -> None: ...

class Component(_redundancy_spec.Component):
    """One type of component.

    Parameters
    ----------
    reliability
        The probability that one unit works. Takes a number from 0 to 1. Required.
    uses
        What one unit takes of each resource, such as {cost: 4, weight: 9}. The names and
        their units are yours, and a resource that is left out counts as 0. Takes {name: a
        number that is at least 0}.
    max
        The most units of this type. Left out, only the subsystem's max and the limits cap
        them. Takes a whole number from 0 to 1,000.
    """

    def __init__(
        self,
        *,
        reliability: SupportsFloat | str,
        uses: Mapping[str, SupportsFloat | str] = ...,
        max: SupportsIndex | str | None = None,
    ) -> None: ...

class RedundancySpec(_redundancy_spec.RedundancySpec):
    """A system of subsystems whose components fail independently.

    Parameters
    ----------
    format
        The version of the file format. A file keeps its meaning in every later release.
        Takes `1`. Default: 1.
    kind
        The kind of model: how many of which component each subsystem gets. Takes
        `redundancy`. Default: redundancy.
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
        Today's design, as {subsystem: {component: number of units}}. Takes {name: {name: a
        whole number from 0 to 1,000}}.
    rules
        Variants that need or exclude each other. A kind that cannot follow rules refuses
        them. Takes [Rule, ...].
    subsystems
        The subsystems by name. Takes {name: Subsystem}. Required.
    structure
        Which subsystems must work for the system to work. Left out, all are in series.
        Takes Block.
    failure_loss
        The loss when the system fails, in money or another unit of your choice. Left out,
        the model has no metric damage. Takes a number that is at least 0.
    """

    def __init__(
        self,
        *,
        format: Literal[1] = 1,
        kind: Literal["redundancy"] = "redundancy",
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
        current: Mapping[str, Mapping[str, SupportsIndex | str]] = ...,
        rules: Sequence[_core_spec.Rule | Mapping[str, Any]] = ...,
        subsystems: Mapping[str, _redundancy_spec.Subsystem | Mapping[str, Any]],
        structure: _redundancy_spec.Block | Mapping[str, Any] | None = None,
        failure_loss: SupportsFloat | str | None = None,
    ) -> None: ...

class Subsystem(_redundancy_spec.Subsystem):
    """Components side by side, `min` to `max` in all. It works if `need` of them do.

    Parameters
    ----------
    components
        The types of component to choose from, by name. Takes {name: Component}. Required.
    need
        How many units must work for the subsystem to work. Takes a whole number from 1 to
        1,000. Default: 1.
    min
        The fewest units in the subsystem. Left out, it is the same as need. Takes a whole
        number from 1 to 1,000.
    max
        The most units in the subsystem. Left out, a limit or the goal must cap them. Takes
        a whole number from 1 to 1,000.
    mix
        Whether units of different types may stand side by side. Takes true or false.
        Default: true.
    """

    def __init__(
        self,
        *,
        components: Mapping[str, _redundancy_spec.Component | Mapping[str, Any]],
        need: SupportsIndex | str = 1,
        min: SupportsIndex | str | None = None,
        max: SupportsIndex | str | None = None,
        mix: bool = True,
    ) -> None: ...
