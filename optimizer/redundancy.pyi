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
        Takes [text, or Block, ...].
    parallel
        Takes [text, or Block, ...].
    need
        Takes a whole number from 1 to 1,000.
    of
        Takes [text, or Block, ...].
    paths
        Takes [[text, ...], ...].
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
    """One type of component. `uses` is per unit, and `max` caps the units of this type.

    Parameters
    ----------
    reliability
        Takes a number from 0 to 1. Required.
    uses
        Takes {name: a number that is at least 0}.
    max
        Takes a whole number from 0 to 1,000.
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
        What the model describes. It decides which other keys there are. Takes `redundancy`.
        Default: redundancy.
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
        and `evaluate` and `simulate` start from it. Takes {name: {name: a whole number from
        0 to 1,000}}.
    rules
        Variants that need or exclude each other. A kind that cannot follow rules refuses
        them. Takes [Rule, ...].
    subsystems
        Takes {name: Subsystem}. Required.
    structure
        Takes Block.
    failure_loss
        Takes a number that is at least 0.
    """

    def __init__(
        self,
        *,
        format: Literal[1] = 1,
        kind: Literal["redundancy"] = "redundancy",
        name: str | None = None,
        minimize: str | Mapping[str, SupportsFloat | str] | None = None,
        maximize: str | Mapping[str, SupportsFloat | str] | None = None,
        limits: Mapping[str, _core_spec.Bounds | Mapping[str, Any]] = ...,
        parameters: Mapping[
            str, SupportsFloat | str | _core_spec.Parameter | Mapping[str, Any]
        ] = ...,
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
        Takes {name: Component}. Required.
    need
        Takes a whole number from 1 to 1,000. Default: 1.
    min
        Takes a whole number from 1 to 1,000.
    max
        Takes a whole number from 1 to 1,000.
    mix
        Takes true or false. Default: true.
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
