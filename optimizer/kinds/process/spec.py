"""The process language as typed objects.

A new key of a step goes in `Variant` and in `choices.ResolvedStep`. The docstring of the package
`evaluation` says where it then takes effect.
"""

import math
from collections import Counter
from collections.abc import Mapping
from typing import TYPE_CHECKING, Annotated, Any, Literal, TypeAlias

from pydantic import AfterValidator, BeforeValidator, Field, model_validator
from typing_extensions import TypeAliasType

from optimizer.core.errors import Place, closest, listed, quoted
from optimizer.core.human_error import Level
from optimizer.core.inputs import find_inputs, names_in
from optimizer.core.numbers import Amount, Number, Positive, PositiveCount, Probability, Range
from optimizer.core.spec import (
    LIST,
    MAPPING,
    MODEL,
    OWN,
    OWN_OR_MODEL,
    PLAIN,
    PLAIN_OR_MAPPING,
    Embedded,
    ModelSpec,
    Name,
    Spec,
    by_shape,
    or_empty,
    shape,
)
from optimizer.core.times import Law as Law
from optimizer.core.times import Time as Time

MOST_REPEATS = 1_000_000
TABLES_AND_RATES = {"matrix": ("errors", "fixes"), "passes": ("detects", "false_alarm")}
"""The keys that write a step out state by state, each with the rates that it stands in for."""
KEYS_BY_TYPE = ("errors", "fixes", "detects", "detects_hard", "false_alarm")
"""The keys of a step that may give a rate for each defect type."""

Repeats = Annotated[int, Range(1, MOST_REPEATS, whole=True)]
PerType = Annotated[
    Annotated[Probability, PLAIN] | Annotated[dict[Name, Probability], MAPPING], PLAIN_OR_MAPPING
]
Need = Annotated[
    Annotated[Literal["all", "any", "majority"], shape("word")] | Annotated[Repeats, PLAIN],
    by_shape(lambda raw: "word" if raw in ("all", "any", "majority") else "plain"),
]
Settings = Annotated[dict[Name, Number], BeforeValidator(or_empty)]


class Dependence(Spec):
    """Work that is more likely to fail once earlier work has failed."""

    on: Name
    """The defect type that shows the earlier failure. It is read before the step's `fixes`."""
    level: Level
    """THERP's level of dependence. On an item with that defect, it raises each of the step's error
    rates that is above 0."""

    @model_validator(mode="before")
    @classmethod
    def _take_true_for_on(cls, raw: Any) -> Any:
        """Readers of YAML 1.1, such as PyYAML, turn the key `on` into true."""
        if not isinstance(raw, dict):
            return raw
        return {"on" if str(key).lower() == "true" else key: raw[key] for key in raw}


class Variant(Spec):
    """What a step does and takes. A plain probability applies to every defect type."""

    like: Name | None = None
    """An entry of the `library`, which gives every key that is left out here. Left out, none
    does."""
    title: Name | None = None
    """The words that people know it by, for display only. Left out, its name is shown."""
    errors: PerType | None = None
    """As work: the probability that one run adds a defect, by type. Left out, it adds none."""
    fixes: PerType | None = None
    """As work: the probability that one run removes a defect that is present, by type, before
    `errors` acts. Left out, it removes none."""
    matrix: dict[Name, dict[Name, Probability]] | None = None
    """As work, in place of `errors` and `fixes`: `{from: {to: probability}}` over states such as
    `clean` or `a+b`. Left out, those rates apply."""
    detects: PerType | None = None
    """As a check: the probability that a present defect raises an alarm, by type. Left out, none
    does."""
    detects_hard: PerType | None = None
    """As a check: the probability that a hard defect raises an alarm, by type. Left out, none
    does."""
    false_alarm: PerType | None = None
    """As a check: the probability of rejecting a clean item, or as a mapping that of an alarm for
    each absent type. Left out, there are no false alarms."""
    passes: dict[Name, Probability] | None = None
    """As a check, in place of `detects` and `false_alarm`: the probability that each named state
    passes. Left out, those rates apply."""
    dependence: (
        Annotated[Annotated[Level, PLAIN] | Annotated[Dependence, MAPPING], PLAIN_OR_MAPPING] | None
    ) = None
    """As a check: THERP's level of dependence on the work checked, which raises the probability of
    a miss. As work: `{on: TYPE, level: LEVEL}`. Left out, the step is independent."""
    time: (
        Annotated[Annotated[Amount, PLAIN] | Annotated[Time, MAPPING], PLAIN_OR_MAPPING] | None
    ) = None
    """The time of one run, fixed or random, in the model's unit of time. Left out, it takes
    none."""
    cost: Number | None = None
    """The money spent at every run; a revenue is negative. Left out, a run is free."""
    fixed_cost: Number | None = None
    """The money spent once if the design uses the step; a grant is negative. Left out, there is
    none."""
    capital: Number | None = None
    """The money invested if the design uses the step. It adds to `fixed_cost`, spread over `years`.
    Left out, there is none."""
    max_copies: PositiveCount | None = None
    """How many copies of the step may work side by side to keep up with the `takt`. Each pays the
    `fixed_cost` and the `capital`. Left out, it is 1."""
    uses: dict[Name, Amount] | None = None
    """The amount of each named resource that one run takes, in that resource's unit. Each name
    becomes a metric. Left out, it takes none."""


def _named_variants(variants: dict[str, Any] | list[str]) -> dict[str, Any]:
    """A list of names is short for variants that are each like the entry of that name."""
    if not variants:
        raise ValueError("has 0 entries; give at least 1.")
    if isinstance(variants, dict):
        return variants
    if repeated := [quoted(name) for name, count in Counter(variants).items() if count > 1]:
        raise ValueError(f"names {listed(repeated)} more than once. Keep one.")
    return {name: Variant(like=name) for name in variants}


if TYPE_CHECKING:
    Variants: TypeAlias = dict[str, Variant | ModelSpec]
else:
    _VariantOrModel = Annotated[Annotated[Variant, OWN] | Annotated[Embedded, MODEL], OWN_OR_MODEL]
    Variants = Annotated[
        Annotated[dict[Name, _VariantOrModel], MAPPING] | Annotated[list[Name], LIST],
        by_shape(lambda raw: "list" if isinstance(raw, list | tuple) else "mapping"),
        AfterValidator(_named_variants),
    ]


class Step(Variant):
    """Work, a check or a repair. The chosen variant's keys replace the step's own."""

    variants: Variants | None = None
    """The ways to do the step, by name, of which a design picks one. A list names entries of the
    `library`, or `none`, which has no keys. Left out, there is no choice."""
    same_as: Name | None = None
    """Another step, whose picked variant's name this step takes too. Left out, it is picked on its
    own."""


class Gate(Spec):
    """Run `do`, then check, and deal with a rejected item."""

    do: "Block | None" = None
    """The work that comes before the check. Left out, the item is checked as it comes in."""
    check: Name
    """The name of the step that passes or rejects the item."""
    on_reject: Literal["redo", "repair", "scrap"] = "redo"
    """`redo` puts the item back as it entered, and runs `rework` and `do`; `repair` runs `rework`
    on it as it is; `scrap` ends its process."""
    rework: "Block | None" = None
    """The block that a rejected item goes through. Left out, a redo runs only `do` again."""
    recheck: bool = True
    """Whether the item is checked again after a redo or a repair."""
    max_checks: Repeats | None = None
    """The most checks of one item in one passage through the gate. Left out, there is no limit."""
    when_exhausted: Literal["scrap", "pass"] = "scrap"
    """What becomes of an item that is rejected at the last of `max_checks`."""
    sees: Literal["own", "all"] | None = None
    """`own` hides the defects that came in from all that is inside the gate; `all` does not. Left
    out, it is `own` if there is a `do`."""
    sample: Probability | None = None
    """The share of items that get the first check. Left out, all do."""
    repairs: Literal["all", "found"] = "all"
    """Which defects the `fixes` of a repair act on: `all` that are present, or only the types that
    raised an alarm at this check."""
    scrap_loss: Amount | None = None
    """The loss of an item that this gate scraps, in the unit of damage. Left out, it is the
    model's."""

    @property
    def sees_own(self) -> bool:
        """Whether the gate works as if the item came in clean."""
        return self.sees == "own" if self.sees else self.do is not None

    @property
    def retries(self) -> bool:
        """Whether a rejected item is ever worked on again."""
        return self.on_reject != "scrap" and self.max_checks != 1

    @property
    def scraps(self) -> bool:
        """Whether an item can end as scrap here."""
        return self.on_reject == "scrap" or (self.runs_out and self.when_exhausted == "scrap")

    @property
    def runs_out(self) -> bool:
        """Whether an item can be rejected at the last of `max_checks`."""
        return self.max_checks == 1 or (self.max_checks is not None and self.recheck)


class Repeat(Spec):
    """`do` several times: on the same item, or with `need` as copies that vote."""

    repeat: Repeats
    """How many times the block runs."""
    do: "Block"
    """The block to repeat."""
    need: Need | None = None
    """How many copies must be free of a defect type to keep it off the item. Left out, there is no
    vote, and each run works on the same item."""
    dependence: Level | None = None
    """In a vote of single steps: THERP's level, which gives the chance that a copy repeats the
    outcome of the one before. Left out, the copies are independent."""


class Arm(Spec):
    """One way through a branch."""

    probability: Probability
    """The share of items that take this arm."""
    do: "Block"
    """The block that those items go through."""


class Branch(Spec):
    """One of several blocks, at random."""

    branch: list[Arm] = Field(min_length=1)
    """The arms, whose probabilities sum to 1."""


class Parallel(Spec):
    """Copies that run side by side, and vote."""

    parallel: "list[Block]" = Field(min_length=1)
    """The copies. Each starts from a clean item."""
    need: Need = "all"
    """How many copies must be free of a defect type to keep it off the item."""
    wait: Literal["all", "first"] = "all"
    """Whether the block takes the time of the slowest copy, or of the first to end."""
    dependence: Level | None = None
    """For copies that are single steps: THERP's level, which gives the chance that a copy repeats
    the outcome of the one before. Left out, the copies are independent."""


class Assemble(Spec):
    """Parts that are made on lines of their own, and joined to the item."""

    assemble: "list[Block]" = Field(min_length=1)
    """The feeder lines. Each starts a clean part, and another whenever one is scrapped, until it
    delivers one. That part's defects are added to the item's."""
    feeder_titles: list[Name] | None = None
    """What people call each feeder line, for display only. Left out, they are numbered."""
    line_title: Name | None = None
    """What people call the main line, if this block is on it, for display only."""


class Route(Spec):
    """Check the whole item, and take one of two blocks."""

    test: Name
    """The name of the step that checks the item."""
    pass_: "Block | None" = Field(None, alias="pass")
    """The block for an item that passes. Left out, it just goes on."""
    fail: "Block | None" = None
    """The block for an item that is rejected. Left out, it just goes on."""


class Choose(Spec):
    """A choice between blocks."""

    choose: Name
    """The name of the choice. The same name in several places is one choice."""
    options: "dict[Name, Block]" = Field(min_length=1)
    """The blocks, by name, of which a design picks one."""


class Turn(Choose):
    """Which block of an `any_order` runs first, or second, and so on. No file has one."""


MOST_IN_ANY_ORDER = 8


class AnyOrder(Spec):
    """Blocks that each run once, in an order that is a choice."""

    any_order: "dict[Name, Block]" = Field(min_length=2, max_length=MOST_IN_ANY_ORDER)
    """The blocks, by name: 2 to 8 of them."""
    as_: Name = Field(alias="as")
    """The name of the choice. Its pick is the names of the blocks with ` > ` between them."""


_TELLING_KEYS = {
    "Gate": ("check", "on_reject", "rework"),
    "Repeat": ("repeat",),
    "Branch": ("branch",),
    "Parallel": ("parallel", "wait"),
    "Route": ("test", "pass", "fail"),
    "Choose": ("choose", "options"),
    "Assemble": ("assemble",),
    "AnyOrder": ("any_order", "as"),
}


_SHAPE_BY_MAIN_KEY = {keys[0]: name for name, keys in _TELLING_KEYS.items()}


def _mapping_shape(raw: Mapping[Any, Any]) -> str:
    """The block that a mapping is, or is meant to be if its main key is misspelt."""
    for name, keys in _TELLING_KEYS.items():
        if any(key in raw for key in keys):
            return name
    for key in raw:
        if meant := closest(str(key), _SHAPE_BY_MAIN_KEY):
            return _SHAPE_BY_MAIN_KEY[meant]
    return "Gate"


def _block_shape(raw: Any) -> str | None:
    if isinstance(raw, Mapping):
        return _mapping_shape(raw)
    if isinstance(raw, list | tuple):
        return "list"
    if isinstance(raw, Spec):
        return type(raw).__name__
    return None if raw in ("", None) else "plain"


if TYPE_CHECKING:
    Block: TypeAlias = (
        str
        | list["Block"]
        | Gate
        | Repeat
        | Branch
        | Parallel
        | Route
        | Choose
        | Assemble
        | AnyOrder
    )
else:
    Block = TypeAliasType(
        "Block",
        Annotated[
            Annotated[Name, PLAIN]
            | Annotated[list["Block"], LIST]
            | Annotated[Gate, shape("Gate")]
            | Annotated[Repeat, shape("Repeat")]
            | Annotated[Branch, shape("Branch")]
            | Annotated[Parallel, shape("Parallel")]
            | Annotated[Route, shape("Route")]
            | Annotated[Choose, shape("Choose")]
            | Annotated[Assemble, shape("Assemble")]
            | Annotated[AnyOrder, shape("AnyOrder")],
            by_shape(_block_shape, "a step's name, a list of blocks ([] does nothing) or a gate"),
        ],
    )


class Defect(Spec):
    """A defect type with more than its loss."""

    title: Name | None = None
    """The words that people know it by, for display only. Left out, its name is shown."""
    loss: Amount
    """The loss from delivering an item with this defect, in the model's unit of damage."""
    hard: Probability | None = None
    """The share of these defects that only `detects_hard` can find. Left out, none is hard."""


class SetLoss(Spec):
    """The loss of exactly this set of defects, in place of their sum."""

    defects: list[Name]
    """The names of the types in the set."""
    loss: Amount
    """The loss from delivering an item with just these, in the model's unit of damage."""


class NumberRange(Spec):
    """A choice whose pick is a number. Expressions use it by its name, like a parameter."""

    from_: Number | None = Field(None, alias="from")
    """The least value, in the unit of the keys that it stands in. Give this and `to`, or
    `values`."""
    to: Number | None = None
    """The greatest value."""
    step: Positive | None = None
    """The distance between two values, counted from `from`. Left out, the range is continuous."""
    values: Annotated[list[Number], Field(min_length=1)] | None = None
    """The values themselves, in place of `from`, `to` and `step`."""


def _per_cent(raw: object) -> float:
    try:
        value = float(str(raw).strip().removesuffix("%"))
    except ValueError:
        value = math.nan
    if not 1 <= value < 100 or round(value, 4) != value:
        raise ValueError(
            f"got {quoted(raw)}; expected per cent, from 1 to 99.9999. For time_p95, write 95."
        )
    return value


class ProcessSpec(ModelSpec):
    """A process: its defect types, its steps, and the block that orders them."""

    kind: Literal["process"] = "process"
    """The kind of model."""
    defects: dict[
        Name, Annotated[Annotated[Amount, PLAIN] | Annotated[Defect, MAPPING], PLAIN_OR_MAPPING]
    ] = Field(default_factory=dict, min_length=1)
    """Each defect type with the loss from delivering it, in the model's unit of damage. Required,
    unless `include` brings some."""
    combine: Literal["independent", "single", "lumped", "exclusive"] = "independent"
    """How types occur together: each on its own, at most one per run (`single`), with all sets of
    two or more merged (`lumped`), or at most one per item (`exclusive`)."""
    damage: list[SetLoss] = Field(default_factory=list)
    """The sets of defects whose loss is not the sum of their members' losses."""
    several_loss: Amount | None = None
    """Under `combine: lumped`, the loss of an item with two or more types, in the unit of damage.
    Left out, it is the sum of all losses."""
    scrap_loss: Amount | None = None
    """The loss of a scrapped item, in the unit of damage. Left out, scrap is free."""
    incoming: PerType | None = None
    """The probability that an item has a defect at the start, by type. Left out, it is clean."""
    factors: dict[Name, dict[Name, Settings]] = Field(default_factory=dict)
    """Choices that set parameters: `{factor: {level: {parameter: value}}}`. A level may also have a
    `fixed_cost` and `capital`, in money."""
    ranges: Annotated[dict[Name, NumberRange], BeforeValidator(or_empty)] = Field(
        default_factory=dict
    )
    """Choices of a number, such as an amount of money or a sampling share, by name."""
    spending: Settings = Field(default_factory=dict)
    """Amounts of money by purpose, which may depend on ranges and factors. Each name becomes a
    metric, and each amount adds to `fixed_cost`."""
    products: dict[Name, Settings] = Field(default_factory=dict)
    """The sorts of item that one design must serve: `{product: {share: s, parameter: value}}`. The
    shares are of the items started, and sum to 1."""
    library: Annotated[dict[Name, Step], BeforeValidator(or_empty)] = Field(default_factory=dict)
    """Methods that are written once, by name. A step or a variant takes one with `like`."""
    steps: dict[
        Name, Annotated[Annotated[Step, OWN] | Annotated[Embedded, MODEL], OWN_OR_MODEL]
    ] = Field(default_factory=dict)
    """The work, checks and repairs, by name. A group or a decision may stand for a check. Required,
    unless `include` brings them."""
    process: Block
    """The block that every item goes through."""
    deadline: Positive | None = None
    """The time by which an item is due, in the model's unit of time. Left out, there are no metrics
    `on_time` and `clean_on_time`."""
    percentiles: list[Annotated[float, BeforeValidator(_per_cent)]] = Field(default_factory=list)
    """Shares of the items, in per cent. Each gives a metric such as `time_p95`: the time by which
    that share is delivered. A percentile that the goal or a limit names need not be listed."""
    time_error: Annotated[float, Range(1e-8, 0.1)] | None = None
    """The error to aim for: absolute in the probabilities of meeting the deadline, and as a share
    in percentiles and in the time of parallel work. Left out, it is 1e-6."""
    volume: Amount | None = None
    """The number of items started. Left out, there is no metric `total_cost`."""
    volume_delivered: Amount | None = None
    """In place of `volume`: the number of items delivered, so that scrap must be made up for. Left
    out, `volume` counts."""
    takt: Positive | None = None
    """The time between two items started, in the model's unit of time. A step that takes longer on
    average needs copies. Left out, capacity is no concern."""
    years: Positive | None = None
    """The years over which `capital` is written off; `volume` and `fixed_cost` are then yearly.
    Left out, it is 1."""

    def steps_and_variants(self) -> dict[Place, Variant | ModelSpec]:
        """Every step and every variant as it is written, by its place."""
        entries: dict[Place, Variant | ModelSpec] = {}
        for name, step in self.steps.items():
            entries["steps", name] = step
            if isinstance(step, Step):
                for label, variant in (step.variants or {}).items():
                    entries["steps", name, "variants", label] = variant
        return entries

    def level_amounts(self) -> tuple[str, ...]:
        """The keys of a factor's level that are money, and no parameter.

        A model that uses `capital` as a parameter keeps it as one.
        """
        levels = (level for factor in self.factors.values() for level in factor.values())
        if not any("capital" in level for level in levels):
            return ("fixed_cost",)
        is_named = any("capital" in names_in(given) for _, given in find_inputs(self))
        is_parameter = is_named or "capital" in self.parameters or "capital" in self.ranges
        return ("fixed_cost",) if is_parameter else ("fixed_cost", "capital")

    def parameters_set_by(self, factor: str) -> list[str]:
        """The parameters that any level of a factor sets."""
        names = dict.fromkeys(name for level in self.factors[factor].values() for name in level)
        amounts = self.level_amounts() if "capital" in names else ("fixed_cost",)
        return [name for name in names if name not in amounts]

    def product_places(self, product: str) -> dict[str, Place]:
        """Where the parameters stand that one product sets."""
        names = (name for name in self.products[product] if name != "share")
        return {name: ("products", product, name) for name in names}

    def parameter_places(self) -> dict[str, Place]:
        """A range, or a parameter that only a factor or a product sets, has its first value."""
        places: dict[str, Place] = {}
        for name, given in self.ranges.items():
            if given.values or given.from_ is not None:
                places[name] = ("ranges", name, *(("values", 0) if given.values else ("from",)))
        for product in reversed(self.products):
            places |= self.product_places(product)
        for factor, levels in self.factors.items():
            parameters = self.parameters_set_by(factor)
            for level, values in reversed(levels.items()):
                places |= {n: ("factors", factor, level, n) for n in values if n in parameters}
        return places | super().parameter_places()
