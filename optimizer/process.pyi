# Written by `python -m scripts.generate` from the spec classes. Edit those.
"""Processes: an item passes through work, checks and rework. These are the typed model objects."""

from collections.abc import Mapping, Sequence
from typing import Any, Literal, SupportsFloat, SupportsIndex, TypeAlias

from optimizer.core import spec as _core_spec
from optimizer.kinds.process import spec as _process_spec

__all__ = [
    "Arm",
    "Branch",
    "Choose",
    "Defect",
    "Gate",
    "Parallel",
    "ProcessSpec",
    "Repeat",
    "Route",
    "SetLoss",
    "Step",
    "Time",
    "Variant",
]

_Block: TypeAlias = (
    str
    | Sequence[_Block]
    | _process_spec.Gate
    | Mapping[str, Any]
    | _process_spec.Repeat
    | _process_spec.Branch
    | _process_spec.Parallel
    | _process_spec.Route
    | _process_spec.Choose
)

class Arm(_process_spec.Arm):
    """Parameters
    ----------
    probability
        Takes a number from 0 to 1. Required.
    do
        Takes Block. Required.
    """

    def __init__(self, *, probability: SupportsFloat | str, do: _Block) -> None: ...

class Branch(_process_spec.Branch):
    """One of several blocks, at random.

    Parameters
    ----------
    branch
        Takes [Arm, ...]. Required.
    """

    def __init__(self, *, branch: Sequence[_process_spec.Arm | Mapping[str, Any]]) -> None: ...

class Choose(_process_spec.Choose):
    """A choice between blocks.

    Parameters
    ----------
    choose
        Takes text. Required.
    options
        Takes {name: Block}. Required.
    """

    def __init__(self, *, choose: str, options: Mapping[str, _Block]) -> None: ...

class Defect(_process_spec.Defect):
    """A defect type of which the share `hard` is hard to see.

    Parameters
    ----------
    loss
        Takes a number that is at least 0. Required.
    hard
        Takes a number from 0 to 1.
    """

    def __init__(
        self, *, loss: SupportsFloat | str, hard: SupportsFloat | str | None = None
    ) -> None: ...

class Gate(_process_spec.Gate):
    """Run `do`, then check, and deal with a rejected item.

    Parameters
    ----------
    do
        Takes Block.
    check
        Takes text. Required.
    on_reject
        Takes `redo`, `repair` or `scrap`. Default: redo.
    rework
        Takes Block.
    recheck
        Takes true or false. Default: true.
    max_checks
        Takes a whole number from 1 to 1,000,000.
    when_exhausted
        Takes `scrap` or `pass`. Default: scrap.
    sees
        Takes `own` or `all`.
    sample
        Takes a number from 0 to 1.
    """

    def __init__(
        self,
        *,
        do: _Block | None = None,
        check: str,
        on_reject: Literal["redo", "repair", "scrap"] = "redo",
        rework: _Block | None = None,
        recheck: bool = True,
        max_checks: SupportsIndex | str | None = None,
        when_exhausted: Literal["scrap", "pass"] = "scrap",
        sees: Literal["own", "all"] | None = None,
        sample: SupportsFloat | str | None = None,
    ) -> None: ...

class Parallel(_process_spec.Parallel):
    """Copies that run side by side, and vote.

    Parameters
    ----------
    parallel
        Takes [Block, ...]. Required.
    need
        Takes `all`, `any` or `majority`, or a whole number from 1 to 1,000,000. Default:
        all.
    wait
        Takes `all` or `first`. Default: all.
    """

    def __init__(
        self,
        *,
        parallel: Sequence[_Block],
        need: Literal["all", "any", "majority"] | SupportsIndex | str = "all",
        wait: Literal["all", "first"] = "all",
    ) -> None: ...

class ProcessSpec(_process_spec.ProcessSpec):
    """A process: its defect types, its steps, and the block that orders them.

    Parameters
    ----------
    format
        The version of the file format. A file keeps its meaning in every later release.
        Takes `1`. Default: 1.
    kind
        What the model describes. It decides which other keys there are. Takes `process`.
        Default: process.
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
        and `evaluate` and `simulate` start from it. Takes {name: any value}.
    rules
        Variants that need or exclude each other. A kind that cannot follow rules refuses
        them. Takes [Rule, ...].
    defects
        Takes {name: a number that is at least 0, or Defect}. Required.
    combine
        Takes `independent`, `single`, `lumped` or `exclusive`. Default: independent.
    damage
        Takes [SetLoss, ...].
    several_loss
        Takes a number that is at least 0.
    scrap_loss
        Takes a number that is at least 0.
    incoming
        Takes a number from 0 to 1, or {name: a number from 0 to 1}.
    factors
        Takes {name: {name: {name: a number}}}.
    steps
        A group or a decision may stand for a step or a variant that is a check. Takes
        {name: Step, or an embedded model}. Required.
    process
        Takes Block. Required.
    deadline
        Takes a number that is more than 0.
    time_error
        The error to aim for in figures that come from the distribution of time. Default
        1e-6. Takes a number from 1e-08 to 0.1.
    volume
        Takes a number that is at least 0.
    """

    def __init__(
        self,
        *,
        format: Literal[1] = 1,
        kind: Literal["process"] = "process",
        name: str | None = None,
        minimize: str | Mapping[str, SupportsFloat | str] | None = None,
        maximize: str | Mapping[str, SupportsFloat | str] | None = None,
        limits: Mapping[str, _core_spec.Bounds | Mapping[str, Any]] = ...,
        parameters: Mapping[
            str, SupportsFloat | str | _core_spec.Parameter | Mapping[str, Any]
        ] = ...,
        current: Mapping[str, Any] = ...,
        rules: Sequence[_core_spec.Rule | Mapping[str, Any]] = ...,
        defects: Mapping[str, SupportsFloat | str | _process_spec.Defect | Mapping[str, Any]],
        combine: Literal["independent", "single", "lumped", "exclusive"] = "independent",
        damage: Sequence[_process_spec.SetLoss | Mapping[str, Any]] = ...,
        several_loss: SupportsFloat | str | None = None,
        scrap_loss: SupportsFloat | str | None = None,
        incoming: SupportsFloat | str | Mapping[str, SupportsFloat | str] | None = None,
        factors: Mapping[str, Mapping[str, Mapping[str, SupportsFloat | str]]] = ...,
        steps: Mapping[str, _process_spec.Step | Mapping[str, Any] | _core_spec.ModelSpec],
        process: _Block,
        deadline: SupportsFloat | str | None = None,
        time_error: SupportsFloat | str | None = None,
        volume: SupportsFloat | str | None = None,
    ) -> None: ...

class Repeat(_process_spec.Repeat):
    """`do` several times: on the same item, or with `need` as copies that vote.

    Parameters
    ----------
    repeat
        Takes a whole number from 1 to 1,000,000. Required.
    do
        Takes Block. Required.
    need
        Takes `all`, `any` or `majority`, or a whole number from 1 to 1,000,000.
    """

    def __init__(
        self,
        *,
        repeat: SupportsIndex | str,
        do: _Block,
        need: Literal["all", "any", "majority"] | SupportsIndex | str | None = None,
    ) -> None: ...

class Route(_process_spec.Route):
    """Check the whole item, and take one of two blocks.

    Parameters
    ----------
    test
        Takes text. Required.
    pass_
        Takes Block.
    fail
        Takes Block.
    """

    def __init__(
        self, *, test: str, pass_: _Block | None = None, fail: _Block | None = None
    ) -> None: ...

class SetLoss(_process_spec.SetLoss):
    """The loss of exactly this set of defects, in place of their sum.

    Parameters
    ----------
    defects
        Takes [text, ...]. Required.
    loss
        Takes a number that is at least 0. Required.
    """

    def __init__(self, *, defects: Sequence[str], loss: SupportsFloat | str) -> None: ...

class Step(_process_spec.Step, Variant):
    """Work, a check or a repair. The chosen variant's keys replace the step's own.

    Parameters
    ----------
    errors
        Takes a number from 0 to 1, or {name: a number from 0 to 1}.
    fixes
        Takes a number from 0 to 1, or {name: a number from 0 to 1}.
    matrix
        Takes {name: {name: a number from 0 to 1}}.
    detects
        Takes a number from 0 to 1, or {name: a number from 0 to 1}.
    detects_hard
        Takes a number from 0 to 1, or {name: a number from 0 to 1}.
    false_alarm
        Takes a number from 0 to 1, or {name: a number from 0 to 1}.
    passes
        Takes {name: a number from 0 to 1}.
    dependence
        Takes `zero`, `low`, `moderate`, `high` or `complete`.
    time
        Takes a number that is at least 0, or Time.
    cost
        Takes a number that is at least 0.
    fixed_cost
        Takes a number that is at least 0.
    uses
        Takes {name: a number that is at least 0}.
    variants
        Takes {name: Variant, or an embedded model}.
    same_as
        Takes text.
    """

    def __init__(
        self,
        *,
        errors: SupportsFloat | str | Mapping[str, SupportsFloat | str] | None = None,
        fixes: SupportsFloat | str | Mapping[str, SupportsFloat | str] | None = None,
        matrix: Mapping[str, Mapping[str, SupportsFloat | str]] | None = None,
        detects: SupportsFloat | str | Mapping[str, SupportsFloat | str] | None = None,
        detects_hard: SupportsFloat | str | Mapping[str, SupportsFloat | str] | None = None,
        false_alarm: SupportsFloat | str | Mapping[str, SupportsFloat | str] | None = None,
        passes: Mapping[str, SupportsFloat | str] | None = None,
        dependence: Literal["zero", "low", "moderate", "high", "complete"] | None = None,
        time: SupportsFloat | str | _process_spec.Time | Mapping[str, Any] | None = None,
        cost: SupportsFloat | str | None = None,
        fixed_cost: SupportsFloat | str | None = None,
        uses: Mapping[str, SupportsFloat | str] | None = None,
        variants: Mapping[str, _process_spec.Variant | Mapping[str, Any] | _core_spec.ModelSpec]
        | None = None,
        same_as: str | None = None,
    ) -> None: ...

class Time(_process_spec.Time):
    """A random time. `mean` and `variance` describe the law after any truncation.

    Parameters
    ----------
    mean
        Takes a number that is at least 0. Required.
    variance
        Takes a number that is at least 0.
    law
        Takes `gamma`, `normal`, `lognormal`, `uniform` or `exponential`.
    """

    def __init__(
        self,
        *,
        mean: SupportsFloat | str,
        variance: SupportsFloat | str | None = None,
        law: Literal["gamma", "normal", "lognormal", "uniform", "exponential"] | None = None,
    ) -> None: ...

class Variant(_process_spec.Variant):
    """What a step does and takes. A plain probability applies to every defect type.

    Parameters
    ----------
    errors
        Takes a number from 0 to 1, or {name: a number from 0 to 1}.
    fixes
        Takes a number from 0 to 1, or {name: a number from 0 to 1}.
    matrix
        Takes {name: {name: a number from 0 to 1}}.
    detects
        Takes a number from 0 to 1, or {name: a number from 0 to 1}.
    detects_hard
        Takes a number from 0 to 1, or {name: a number from 0 to 1}.
    false_alarm
        Takes a number from 0 to 1, or {name: a number from 0 to 1}.
    passes
        Takes {name: a number from 0 to 1}.
    dependence
        Takes `zero`, `low`, `moderate`, `high` or `complete`.
    time
        Takes a number that is at least 0, or Time.
    cost
        Takes a number that is at least 0.
    fixed_cost
        Takes a number that is at least 0.
    uses
        Takes {name: a number that is at least 0}.
    """

    def __init__(
        self,
        *,
        errors: SupportsFloat | str | Mapping[str, SupportsFloat | str] | None = None,
        fixes: SupportsFloat | str | Mapping[str, SupportsFloat | str] | None = None,
        matrix: Mapping[str, Mapping[str, SupportsFloat | str]] | None = None,
        detects: SupportsFloat | str | Mapping[str, SupportsFloat | str] | None = None,
        detects_hard: SupportsFloat | str | Mapping[str, SupportsFloat | str] | None = None,
        false_alarm: SupportsFloat | str | Mapping[str, SupportsFloat | str] | None = None,
        passes: Mapping[str, SupportsFloat | str] | None = None,
        dependence: Literal["zero", "low", "moderate", "high", "complete"] | None = None,
        time: SupportsFloat | str | _process_spec.Time | Mapping[str, Any] | None = None,
        cost: SupportsFloat | str | None = None,
        fixed_cost: SupportsFloat | str | None = None,
        uses: Mapping[str, SupportsFloat | str] | None = None,
    ) -> None: ...
