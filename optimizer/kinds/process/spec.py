"""The process language as typed objects."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Annotated, Any, Literal, TypeAlias

from pydantic import BeforeValidator, Field
from typing_extensions import TypeAliasType

from optimizer.core.errors import Place, closest
from optimizer.core.numbers import Amount, Number, Positive, Probability, Range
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

MOST_REPEATS = 1_000_000

Repeats = Annotated[int, Range(1, MOST_REPEATS, whole=True)]
PerType = Annotated[
    Annotated[Probability, PLAIN] | Annotated[dict[Name, Probability], MAPPING], PLAIN_OR_MAPPING
]
Need = Annotated[
    Annotated[Literal["all", "any", "majority"], shape("word")] | Annotated[Repeats, PLAIN],
    by_shape(lambda raw: "word" if raw in ("all", "any", "majority") else "plain"),
]
Law = Literal["gamma", "normal", "lognormal", "uniform", "exponential"]


class Time(Spec):
    """A random time. `mean` and `variance` describe the law after any truncation."""

    mean: Amount
    variance: Amount | None = None
    law: Law | None = None


class Variant(Spec):
    """What a step does and takes. A plain probability applies to every defect type."""

    errors: PerType | None = None
    fixes: PerType | None = None
    matrix: dict[Name, dict[Name, Probability]] | None = None
    detects: PerType | None = None
    detects_hard: PerType | None = None
    false_alarm: PerType | None = None
    passes: dict[Name, Probability] | None = None
    dependence: Literal["zero", "low", "moderate", "high", "complete"] | None = None
    time: (
        Annotated[Annotated[Amount, PLAIN] | Annotated[Time, MAPPING], PLAIN_OR_MAPPING] | None
    ) = None
    cost: Amount | None = None
    fixed_cost: Amount | None = None
    uses: dict[Name, Amount] | None = None


class Step(Variant):
    """Work, a check or a repair. The chosen variant's keys replace the step's own."""

    variants: (
        dict[Name, Annotated[Annotated[Variant, OWN] | Annotated[Embedded, MODEL], OWN_OR_MODEL]]
        | None
    ) = Field(None, min_length=1)
    same_as: Name | None = None


class Gate(Spec):
    """Run `do`, then check, and deal with a rejected item."""

    do: "Block | None" = None
    check: Name
    on_reject: Literal["redo", "repair", "scrap"] = "redo"
    rework: "Block | None" = None
    recheck: bool = True
    max_checks: Repeats | None = None
    when_exhausted: Literal["scrap", "pass"] = "scrap"
    sees: Literal["own", "all"] | None = None
    sample: Probability | None = None

    @property
    def sees_own(self) -> bool:
        return self.sees == "own" if self.sees else self.do is not None

    @property
    def retries(self) -> bool:
        """Whether a rejected item is ever worked on again."""
        return self.on_reject != "scrap" and self.max_checks != 1

    @property
    def scraps(self) -> bool:
        runs_out = self.max_checks == 1 or (self.max_checks is not None and self.recheck)
        return self.on_reject == "scrap" or (runs_out and self.when_exhausted == "scrap")


class Repeat(Spec):
    """`do` several times: on the same item, or with `need` as copies that vote."""

    repeat: Repeats
    do: "Block"
    need: Need | None = None


class Arm(Spec):
    probability: Probability
    do: "Block"


class Branch(Spec):
    """One of several blocks, at random."""

    branch: list[Arm] = Field(min_length=1)


class Parallel(Spec):
    """Copies that run side by side, and vote."""

    parallel: "list[Block]" = Field(min_length=1)
    need: Need = "all"
    wait: Literal["all", "first"] = "all"


class Route(Spec):
    """Check the whole item, and take one of two blocks."""

    test: Name
    pass_: "Block | None" = Field(None, alias="pass")
    fail: "Block | None" = None


class Choose(Spec):
    """A choice between blocks."""

    choose: Name
    options: "dict[Name, Block]" = Field(min_length=1)


_TELLING_KEYS = {
    "Gate": ("check", "on_reject", "rework"),
    "Repeat": ("repeat",),
    "Branch": ("branch",),
    "Parallel": ("parallel", "wait"),
    "Route": ("test", "pass", "fail"),
    "Choose": ("choose", "options"),
}


def _block_shape(raw: Any) -> str | None:
    if isinstance(raw, Mapping):
        told = (name for name, keys in _TELLING_KEYS.items() if any(key in raw for key in keys))
        meant = (_SHAPE_BY_KEY.get(closest(str(key), _SHAPE_BY_KEY) or "") for key in raw)
        return next(told, None) or next(filter(None, meant), "Gate")
    if isinstance(raw, list | tuple):
        return "list"
    if isinstance(raw, Spec):
        return type(raw).__name__
    return None if raw in ("", None) else "plain"


_SHAPE_BY_KEY = {keys[0]: name for name, keys in _TELLING_KEYS.items()}

if TYPE_CHECKING:
    Block: TypeAlias = str | list["Block"] | Gate | Repeat | Branch | Parallel | Route | Choose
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
            | Annotated[Choose, shape("Choose")],
            by_shape(_block_shape, "a step's name, a list of blocks ([] does nothing) or a gate"),
        ],
    )


class Defect(Spec):
    """A defect type of which the share `hard` is hard to see."""

    loss: Amount
    hard: Probability | None = None


class SetLoss(Spec):
    """The loss of exactly this set of defects, in place of their sum."""

    defects: list[Name]
    loss: Amount


class ProcessSpec(ModelSpec):
    """A process: its defect types, its steps, and the block that orders them."""

    kind: Literal["process"] = "process"
    defects: dict[
        Name, Annotated[Annotated[Amount, PLAIN] | Annotated[Defect, MAPPING], PLAIN_OR_MAPPING]
    ] = Field(min_length=1)
    combine: Literal["independent", "single", "lumped", "exclusive"] = "independent"
    damage: list[SetLoss] = Field(default_factory=list)
    several_loss: Amount | None = None
    scrap_loss: Amount | None = None
    incoming: PerType | None = None
    factors: dict[Name, dict[Name, Annotated[dict[Name, Number], BeforeValidator(or_empty)]]] = (
        Field(default_factory=dict)
    )
    steps: dict[Name, Annotated[Annotated[Step, OWN] | Annotated[Embedded, MODEL], OWN_OR_MODEL]]
    """A group or a decision may stand for a step or a variant that is a check."""
    process: Block
    deadline: Positive | None = None
    time_error: Annotated[float, Range(1e-8, 0.1)] | None = None
    """The error to aim for in figures that come from the distribution of time. Default 1e-6."""
    volume: Amount | None = None

    def parameter_places(self) -> dict[str, Place]:
        """A parameter that only a factor sets has the value of its first level, until picked."""
        set_by_factors = {
            name: ("factors", factor, level, name)
            for factor, levels in self.factors.items()
            for level, values in reversed(levels.items())
            for name in values
            if name != "fixed_cost"
        }
        return {**set_by_factors, **super().parameter_places()}
