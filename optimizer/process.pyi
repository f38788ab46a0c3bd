# Written by `python -m scripts.generate` from the spec classes. Edit those.
"""Processes: an item passes through work, checks and rework. These are the typed model objects."""

from collections.abc import Mapping, Sequence
from typing import Any, Literal, SupportsFloat, SupportsIndex, TypeAlias

from optimizer.core import spec as _core_spec
from optimizer.core import times as _core_times
from optimizer.kinds.process import spec as _process_spec

__all__ = [
    "AnyOrder",
    "Arm",
    "Assemble",
    "Branch",
    "Choose",
    "Defect",
    "Dependence",
    "Gate",
    "NumberRange",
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
    | _process_spec.Assemble
    | _process_spec.AnyOrder
)

class AnyOrder(_process_spec.AnyOrder):
    """Blocks that each run once, in an order that is a choice.

    Parameters
    ----------
    any_order
        The blocks, by name: 2 to 8 of them. Takes {name: Block}. Required.
    as_
        The name of the choice. Its pick is the names of the blocks with ` > ` between them.
        Takes text. Required.
    """

    def __init__(self, *, any_order: Mapping[str, _Block], as_: str) -> None: ...

class Arm(_process_spec.Arm):
    """One way through a branch.

    Parameters
    ----------
    probability
        The share of items that take this arm. Takes a number from 0 to 1. Required.
    do
        The block that those items go through. Takes Block. Required.
    """

    def __init__(self, *, probability: SupportsFloat | str, do: _Block) -> None: ...

class Assemble(_process_spec.Assemble):
    """Parts that are made on lines of their own, and joined to the item.

    Parameters
    ----------
    assemble
        The feeder lines. Each starts a clean part, and another whenever one is scrapped,
        until it delivers one. That part's defects are added to the item's. Takes [Block,
        ...]. Required.
    feeder_titles
        What people call each feeder line, for display only. Left out, they are numbered.
        Takes [text, ...].
    line_title
        What people call the main line, if this block is on it, for display only. Takes
        text.
    """

    def __init__(
        self,
        *,
        assemble: Sequence[_Block],
        feeder_titles: Sequence[str] | None = None,
        line_title: str | None = None,
    ) -> None: ...

class Branch(_process_spec.Branch):
    """One of several blocks, at random.

    Parameters
    ----------
    branch
        The arms, whose probabilities sum to 1. Takes [Arm, ...]. Required.
    """

    def __init__(self, *, branch: Sequence[_process_spec.Arm | Mapping[str, Any]]) -> None: ...

class Choose(_process_spec.Choose):
    """A choice between blocks.

    Parameters
    ----------
    choose
        The name of the choice. The same name in several places is one choice. Takes text.
        Required.
    options
        The blocks, by name, of which a design picks one. Takes {name: Block}. Required.
    """

    def __init__(self, *, choose: str, options: Mapping[str, _Block]) -> None: ...

class Defect(_process_spec.Defect):
    """A defect type with more than its loss.

    Parameters
    ----------
    title
        The words that people know it by, for display only. Left out, its name is shown.
        Takes text.
    loss
        The loss from delivering an item with this defect, in the model's unit of damage.
        Takes a number that is at least 0. Required.
    hard
        The share of these defects that only `detects_hard` can find. Left out, none is
        hard. Takes a number from 0 to 1.
    """

    def __init__(
        self,
        *,
        title: str | None = None,
        loss: SupportsFloat | str,
        hard: SupportsFloat | str | None = None,
    ) -> None: ...

class Dependence(_process_spec.Dependence):
    """Work that is more likely to fail once earlier work has failed.

    Parameters
    ----------
    on
        The defect type that shows the earlier failure. It is read before the step's
        `fixes`. Takes text. Required.
    level
        THERP's level of dependence. On an item with that defect, it raises each of the
        step's error rates that is above 0. Takes `zero`, `low`, `moderate`, `high` or
        `complete`. Required.
    """

    def __init__(
        self, *, on: str, level: Literal["zero", "low", "moderate", "high", "complete"]
    ) -> None: ...

class Gate(_process_spec.Gate):
    """Run `do`, then check, and deal with a rejected item.

    Parameters
    ----------
    do
        The work that comes before the check. Left out, the item is checked as it comes in.
        Takes Block.
    check
        The name of the step that passes or rejects the item. Takes text. Required.
    on_reject
        `redo` puts the item back as it entered, and runs `rework` and `do`; `repair` runs
        `rework` on it as it is; `scrap` ends its process. Takes `redo`, `repair` or
        `scrap`. Default: redo.
    rework
        The block that a rejected item goes through. Left out, a redo runs only `do` again.
        Takes Block.
    recheck
        Whether the item is checked again after a redo or a repair. Takes true or false.
        Default: true.
    max_checks
        The most checks of one item in one passage through the gate. Left out, there is no
        limit. Takes a whole number from 1 to 1,000,000.
    when_exhausted
        What becomes of an item that is rejected at the last of `max_checks`. Takes `scrap`
        or `pass`. Default: scrap.
    sees
        `own` hides the defects that came in from all that is inside the gate; `all` does
        not. Left out, it is `own` if there is a `do`. Takes `own` or `all`.
    sample
        The share of items that get the first check. Left out, all do. Takes a number from 0
        to 1.
    repairs
        Which defects the `fixes` of a repair act on: `all` that are present, or only the
        types that raised an alarm at this check. Takes `all` or `found`. Default: all.
    scrap_loss
        The loss of an item that this gate scraps, in the unit of damage. Left out, it is
        the model's. Takes a number that is at least 0.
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
        repairs: Literal["all", "found"] = "all",
        scrap_loss: SupportsFloat | str | None = None,
    ) -> None: ...

class NumberRange(_process_spec.NumberRange):
    """A choice whose pick is a number. Expressions use it by its name, like a parameter.

    Parameters
    ----------
    from_
        The least value, in the unit of the keys that it stands in. Give this and `to`, or
        `values`. Takes a number.
    to
        The greatest value. Takes a number.
    step
        The distance between two values, counted from `from`. Left out, the range is
        continuous. Takes a number that is more than 0.
    values
        The values themselves, in place of `from`, `to` and `step`. Takes [a number, ...].
    """

    def __init__(
        self,
        *,
        from_: SupportsFloat | str | None = None,
        to: SupportsFloat | str | None = None,
        step: SupportsFloat | str | None = None,
        values: Sequence[SupportsFloat | str] | None = None,
    ) -> None: ...

class Parallel(_process_spec.Parallel):
    """Copies that run side by side, and vote.

    Parameters
    ----------
    parallel
        The copies. Each starts from a clean item. Takes [Block, ...]. Required.
    need
        How many copies must be free of a defect type to keep it off the item. Takes `all`,
        `any` or `majority`, or a whole number from 1 to 1,000,000. Default: all.
    wait
        Whether the block takes the time of the slowest copy, or of the first to end. Takes
        `all` or `first`. Default: all.
    dependence
        For copies that are single steps: THERP's level, which gives the chance that a copy
        repeats the outcome of the one before. Left out, the copies are independent. Takes
        `zero`, `low`, `moderate`, `high` or `complete`.
    """

    def __init__(
        self,
        *,
        parallel: Sequence[_Block],
        need: Literal["all", "any", "majority"] | SupportsIndex | str = "all",
        wait: Literal["all", "first"] = "all",
        dependence: Literal["zero", "low", "moderate", "high", "complete"] | None = None,
    ) -> None: ...

class ProcessSpec(_process_spec.ProcessSpec):
    """A process: its defect types, its steps, and the block that orders them.

    Parameters
    ----------
    format
        The version of the file format. A file keeps its meaning in every later release.
        Takes `1`. Default: 1.
    kind
        The kind of model. Takes `process`. Default: process.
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
    defects
        Each defect type with the loss from delivering it, in the model's unit of damage.
        Required, unless `include` brings some. Takes {name: a number that is at least 0, or
        Defect}.
    combine
        How types occur together: each on its own, at most one per run (`single`), with all
        sets of two or more merged (`lumped`), or at most one per item (`exclusive`). Takes
        `independent`, `single`, `lumped` or `exclusive`. Default: independent.
    damage
        The sets of defects whose loss is not the sum of their members' losses. Takes
        [SetLoss, ...].
    several_loss
        Under `combine: lumped`, the loss of an item with two or more types, in the unit of
        damage. Left out, it is the sum of all losses. Takes a number that is at least 0.
    scrap_loss
        The loss of a scrapped item, in the unit of damage. Left out, scrap is free. Takes a
        number that is at least 0.
    incoming
        The probability that an item has a defect at the start, by type. Left out, it is
        clean. Takes a number from 0 to 1, or {name: a number from 0 to 1}.
    factors
        Choices that set parameters: `{factor: {level: {parameter: value}}}`. A level may
        also have a `fixed_cost` and `capital`, in money. Takes {name: {name: {name: a
        number}}}.
    ranges
        Choices of a number, such as an amount of money or a sampling share, by name. Takes
        {name: NumberRange}.
    spending
        Amounts of money by purpose, which may depend on ranges and factors. Each name
        becomes a metric, and each amount adds to `fixed_cost`. Takes {name: a number}.
    products
        The sorts of item that one design must serve: `{product: {share: s, parameter:
        value}}`. The shares are of the items started, and sum to 1. Takes {name: {name: a
        number}}.
    library
        Methods that are written once, by name. A step or a variant takes one with `like`.
        Takes {name: Step}.
    steps
        The work, checks and repairs, by name. A group or a decision may stand for a check.
        Required, unless `include` brings them. Takes {name: Step, or an embedded model}.
    process
        The block that every item goes through. Takes Block. Required.
    deadline
        The time by which an item is due, in the model's unit of time. Left out, there are
        no metrics `on_time` and `clean_on_time`. Takes a number that is more than 0.
    percentiles
        Shares of the items, in per cent. Each gives a metric such as `time_p95`: the time
        by which that share is delivered. A percentile that the goal or a limit names need
        not be listed. Takes [a number, ...].
    time_error
        The error to aim for: absolute in the probabilities of meeting the deadline, and as
        a share in percentiles and in the time of parallel work. Left out, it is 1e-6. Takes
        a number from 1e-08 to 0.1.
    volume
        The number of items started. Left out, there is no metric `total_cost`. Takes a
        number that is at least 0.
    volume_delivered
        In place of `volume`: the number of items delivered, so that scrap must be made up
        for. Left out, `volume` counts. Takes a number that is at least 0.
    takt
        The time between two items started, in the model's unit of time. A step that takes
        longer on average needs copies. Left out, capacity is no concern. Takes a number
        that is more than 0.
    years
        The years over which `capital` is written off; `volume` and `fixed_cost` are then
        yearly. Left out, it is 1. Takes a number that is more than 0.
    """

    def __init__(
        self,
        *,
        format: Literal[1] = 1,
        kind: Literal["process"] = "process",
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
        defects: Mapping[str, SupportsFloat | str | _process_spec.Defect | Mapping[str, Any]] = ...,
        combine: Literal["independent", "single", "lumped", "exclusive"] = "independent",
        damage: Sequence[_process_spec.SetLoss | Mapping[str, Any]] = ...,
        several_loss: SupportsFloat | str | None = None,
        scrap_loss: SupportsFloat | str | None = None,
        incoming: SupportsFloat | str | Mapping[str, SupportsFloat | str] | None = None,
        factors: Mapping[str, Mapping[str, Mapping[str, SupportsFloat | str]]] = ...,
        ranges: Mapping[str, _process_spec.NumberRange | Mapping[str, Any]] = ...,
        spending: Mapping[str, SupportsFloat | str] = ...,
        products: Mapping[str, Mapping[str, SupportsFloat | str]] = ...,
        library: Mapping[str, _process_spec.Step | Mapping[str, Any]] = ...,
        steps: Mapping[str, _process_spec.Step | Mapping[str, Any] | _core_spec.ModelSpec] = ...,
        process: _Block,
        deadline: SupportsFloat | str | None = None,
        percentiles: Sequence[float] = ...,
        time_error: SupportsFloat | str | None = None,
        volume: SupportsFloat | str | None = None,
        volume_delivered: SupportsFloat | str | None = None,
        takt: SupportsFloat | str | None = None,
        years: SupportsFloat | str | None = None,
    ) -> None: ...

class Repeat(_process_spec.Repeat):
    """`do` several times: on the same item, or with `need` as copies that vote.

    Parameters
    ----------
    repeat
        How many times the block runs. Takes a whole number from 1 to 1,000,000. Required.
    do
        The block to repeat. Takes Block. Required.
    need
        How many copies must be free of a defect type to keep it off the item. Left out,
        there is no vote, and each run works on the same item. Takes `all`, `any` or
        `majority`, or a whole number from 1 to 1,000,000.
    dependence
        In a vote of single steps: THERP's level, which gives the chance that a copy repeats
        the outcome of the one before. Left out, the copies are independent. Takes `zero`,
        `low`, `moderate`, `high` or `complete`.
    """

    def __init__(
        self,
        *,
        repeat: SupportsIndex | str,
        do: _Block,
        need: Literal["all", "any", "majority"] | SupportsIndex | str | None = None,
        dependence: Literal["zero", "low", "moderate", "high", "complete"] | None = None,
    ) -> None: ...

class Route(_process_spec.Route):
    """Check the whole item, and take one of two blocks.

    Parameters
    ----------
    test
        The name of the step that checks the item. Takes text. Required.
    pass_
        The block for an item that passes. Left out, it just goes on. Takes Block.
    fail
        The block for an item that is rejected. Left out, it just goes on. Takes Block.
    """

    def __init__(
        self, *, test: str, pass_: _Block | None = None, fail: _Block | None = None
    ) -> None: ...

class SetLoss(_process_spec.SetLoss):
    """The loss of exactly this set of defects, in place of their sum.

    Parameters
    ----------
    defects
        The names of the types in the set. Takes [text, ...]. Required.
    loss
        The loss from delivering an item with just these, in the model's unit of damage.
        Takes a number that is at least 0. Required.
    """

    def __init__(self, *, defects: Sequence[str], loss: SupportsFloat | str) -> None: ...

class Step(_process_spec.Step, Variant):
    """Work, a check or a repair. The chosen variant's keys replace the step's own.

    Parameters
    ----------
    like
        An entry of the `library`, which gives every key that is left out here. Left out,
        none does. Takes text.
    title
        The words that people know it by, for display only. Left out, its name is shown.
        Takes text.
    errors
        As work: the probability that one run adds a defect, by type. Left out, it adds
        none. Takes a number from 0 to 1, or {name: a number from 0 to 1}.
    fixes
        As work: the probability that one run removes a defect that is present, by type,
        before `errors` acts. Left out, it removes none. Takes a number from 0 to 1, or
        {name: a number from 0 to 1}.
    matrix
        As work, in place of `errors` and `fixes`: `{from: {to: probability}}` over states
        such as `clean` or `a+b`. Left out, those rates apply. Takes {name: {name: a number
        from 0 to 1}}.
    detects
        As a check: the probability that a present defect raises an alarm, by type. Left
        out, none does. Takes a number from 0 to 1, or {name: a number from 0 to 1}.
    detects_hard
        As a check: the probability that a hard defect raises an alarm, by type. Left out,
        none does. Takes a number from 0 to 1, or {name: a number from 0 to 1}.
    false_alarm
        As a check: the probability of rejecting a clean item, or as a mapping that of an
        alarm for each absent type. Left out, there are no false alarms. Takes a number from
        0 to 1, or {name: a number from 0 to 1}.
    passes
        As a check, in place of `detects` and `false_alarm`: the probability that each named
        state passes. Left out, those rates apply. Takes {name: a number from 0 to 1}.
    dependence
        As a check: THERP's level of dependence on the work checked, which raises the
        probability of a miss. As work: `{on: TYPE, level: LEVEL}`. Left out, the step is
        independent. Takes `zero`, `low`, `moderate`, `high` or `complete`, or Dependence.
    time
        The time of one run, fixed or random, in the model's unit of time. Left out, it
        takes none. Takes a number that is at least 0, or Time.
    cost
        The money spent at every run; a revenue is negative. Left out, a run is free. Takes
        a number.
    fixed_cost
        The money spent once if the design uses the step; a grant is negative. Left out,
        there is none. Takes a number.
    capital
        The money invested if the design uses the step. It adds to `fixed_cost`, spread over
        `years`. Left out, there is none. Takes a number.
    max_copies
        How many copies of the step may work side by side to keep up with the `takt`. Each
        pays the `fixed_cost` and the `capital`. Left out, it is 1. Takes a whole number
        from 1 to 1,000,000,000.
    uses
        The amount of each named resource that one run takes, in that resource's unit. Each
        name becomes a metric. Left out, it takes none. Takes {name: a number that is at
        least 0}.
    variants
        The ways to do the step, by name, of which a design picks one. A list names entries
        of the `library`, or `none`, which has no keys. Left out, there is no choice. Takes
        {name: Variant, or an embedded model}, or [text, ...].
    same_as
        Another step, whose picked variant's name this step takes too. Left out, it is
        picked on its own. Takes text.
    """

    def __init__(
        self,
        *,
        like: str | None = None,
        title: str | None = None,
        errors: SupportsFloat | str | Mapping[str, SupportsFloat | str] | None = None,
        fixes: SupportsFloat | str | Mapping[str, SupportsFloat | str] | None = None,
        matrix: Mapping[str, Mapping[str, SupportsFloat | str]] | None = None,
        detects: SupportsFloat | str | Mapping[str, SupportsFloat | str] | None = None,
        detects_hard: SupportsFloat | str | Mapping[str, SupportsFloat | str] | None = None,
        false_alarm: SupportsFloat | str | Mapping[str, SupportsFloat | str] | None = None,
        passes: Mapping[str, SupportsFloat | str] | None = None,
        dependence: Literal["zero", "low", "moderate", "high", "complete"]
        | _process_spec.Dependence
        | Mapping[str, Any]
        | None = None,
        time: SupportsFloat | str | _core_times.Time | Mapping[str, Any] | None = None,
        cost: SupportsFloat | str | None = None,
        fixed_cost: SupportsFloat | str | None = None,
        capital: SupportsFloat | str | None = None,
        max_copies: SupportsIndex | str | None = None,
        uses: Mapping[str, SupportsFloat | str] | None = None,
        variants: Mapping[str, _process_spec.Variant | Mapping[str, Any] | _core_spec.ModelSpec]
        | Sequence[str]
        | None = None,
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

class Variant(_process_spec.Variant):
    """What a step does and takes. A plain probability applies to every defect type.

    Parameters
    ----------
    like
        An entry of the `library`, which gives every key that is left out here. Left out,
        none does. Takes text.
    title
        The words that people know it by, for display only. Left out, its name is shown.
        Takes text.
    errors
        As work: the probability that one run adds a defect, by type. Left out, it adds
        none. Takes a number from 0 to 1, or {name: a number from 0 to 1}.
    fixes
        As work: the probability that one run removes a defect that is present, by type,
        before `errors` acts. Left out, it removes none. Takes a number from 0 to 1, or
        {name: a number from 0 to 1}.
    matrix
        As work, in place of `errors` and `fixes`: `{from: {to: probability}}` over states
        such as `clean` or `a+b`. Left out, those rates apply. Takes {name: {name: a number
        from 0 to 1}}.
    detects
        As a check: the probability that a present defect raises an alarm, by type. Left
        out, none does. Takes a number from 0 to 1, or {name: a number from 0 to 1}.
    detects_hard
        As a check: the probability that a hard defect raises an alarm, by type. Left out,
        none does. Takes a number from 0 to 1, or {name: a number from 0 to 1}.
    false_alarm
        As a check: the probability of rejecting a clean item, or as a mapping that of an
        alarm for each absent type. Left out, there are no false alarms. Takes a number from
        0 to 1, or {name: a number from 0 to 1}.
    passes
        As a check, in place of `detects` and `false_alarm`: the probability that each named
        state passes. Left out, those rates apply. Takes {name: a number from 0 to 1}.
    dependence
        As a check: THERP's level of dependence on the work checked, which raises the
        probability of a miss. As work: `{on: TYPE, level: LEVEL}`. Left out, the step is
        independent. Takes `zero`, `low`, `moderate`, `high` or `complete`, or Dependence.
    time
        The time of one run, fixed or random, in the model's unit of time. Left out, it
        takes none. Takes a number that is at least 0, or Time.
    cost
        The money spent at every run; a revenue is negative. Left out, a run is free. Takes
        a number.
    fixed_cost
        The money spent once if the design uses the step; a grant is negative. Left out,
        there is none. Takes a number.
    capital
        The money invested if the design uses the step. It adds to `fixed_cost`, spread over
        `years`. Left out, there is none. Takes a number.
    max_copies
        How many copies of the step may work side by side to keep up with the `takt`. Each
        pays the `fixed_cost` and the `capital`. Left out, it is 1. Takes a whole number
        from 1 to 1,000,000,000.
    uses
        The amount of each named resource that one run takes, in that resource's unit. Each
        name becomes a metric. Left out, it takes none. Takes {name: a number that is at
        least 0}.
    """

    def __init__(
        self,
        *,
        like: str | None = None,
        title: str | None = None,
        errors: SupportsFloat | str | Mapping[str, SupportsFloat | str] | None = None,
        fixes: SupportsFloat | str | Mapping[str, SupportsFloat | str] | None = None,
        matrix: Mapping[str, Mapping[str, SupportsFloat | str]] | None = None,
        detects: SupportsFloat | str | Mapping[str, SupportsFloat | str] | None = None,
        detects_hard: SupportsFloat | str | Mapping[str, SupportsFloat | str] | None = None,
        false_alarm: SupportsFloat | str | Mapping[str, SupportsFloat | str] | None = None,
        passes: Mapping[str, SupportsFloat | str] | None = None,
        dependence: Literal["zero", "low", "moderate", "high", "complete"]
        | _process_spec.Dependence
        | Mapping[str, Any]
        | None = None,
        time: SupportsFloat | str | _core_times.Time | Mapping[str, Any] | None = None,
        cost: SupportsFloat | str | None = None,
        fixed_cost: SupportsFloat | str | None = None,
        capital: SupportsFloat | str | None = None,
        max_copies: SupportsIndex | str | None = None,
        uses: Mapping[str, SupportsFloat | str] | None = None,
    ) -> None: ...
