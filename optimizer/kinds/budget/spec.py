"""The keys of a budget model."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, WithJsonSchema

from optimizer.core.numbers import Amount, Positive, Probability, Range
from optimizer.core.spec import (
    MAPPING,
    PLAIN,
    PLAIN_OR_MAPPING,
    Embedded,
    ModelSpec,
    Name,
    Spec,
    by_shape,
    shape,
)


class CostCurve(Spec):
    """A cost that is a power of the equipment's probability of failure."""

    cost: Amount
    """In money. For hardware, the price of the baseline. For operation, the cost of equipment that
    always fails, not the baseline's."""
    exponent: Annotated[float, Range(1e-3, 100)] = 1.0
    """Halving the failures multiplies the cost of hardware by 2 to this power, and divides that of
    operation by it. No unit."""


class Training(Spec):
    """Spending t lets the operator fix a noticed failure with probability 1 - exp(-t / scale)."""

    scale: Positive
    """The mean cost of mastering the repair, in money."""


def _has(raw: object, key: str) -> bool:
    return key in raw if isinstance(raw, Mapping) else hasattr(raw, key)


def _as_learning(raw: Any) -> Any:
    return {**raw, "kind": "learning"} if isinstance(raw, Mapping) else raw


FittedTraining = Annotated[
    Embedded,
    BeforeValidator(_as_learning),
    WithJsonSchema({"type": "object", "required": ["results"]}),
]
"""`{results: ...}`: a learning model, whose metric `scale` is the training scale."""


class Subsystem(Spec):
    """Equipment on which any amount of money can be spent, and its operator."""

    baseline: Annotated[float, Range(0, 1, open_low=True, open_high=True)]
    """The probability that the basic equipment does the task."""
    hardware: CostCurve
    """What the equipment costs, and how that rises as it fails less often."""
    operation: CostCurve | None = None
    """What running the equipment costs, and how that falls as it fails less often. Left out, it
    costs nothing."""
    training: (
        Annotated[
            Annotated[Training, shape("scale")] | Annotated[FittedTraining, shape("results")],
            by_shape(lambda raw: "results" if _has(raw, "results") else "scale"),
        ]
        | None
    ) = None
    """What training the operator costs: {scale: x}, or {results: ...} to fit the scale to the
    results of courses. Left out, no failure is fixed."""
    detection: Probability | None = None
    """The probability that a failure is noticed. It is given exactly when training is."""
    recovery: Literal["spare", "sure"] = "spare"
    """What a fix is: with spare, a new try with an unchecked spare; with sure, a success."""


class Option(Spec):
    """An offer. What is left of its `cost` after `operation` and `training` is hardware."""

    probability: Annotated[float, Range(0, 1, open_low=True)]
    """The probability that the subsystem does the task with this option."""
    cost: Amount
    """The whole cost, in money, with operation and training included."""
    operation: Amount = 0.0
    """The part of the cost that is for operation, in money."""
    training: Amount = 0.0
    """The part of the cost that is for training, in money."""


class Catalogue(Spec):
    """A subsystem that is bought as one of several options."""

    options: dict[Name, Option]
    """The offers by name, of which one is bought."""


class BudgetSpec(ModelSpec):
    """Independent subsystems, all of which must succeed, and the money that they share."""

    kind: Literal["budget"] = "budget"
    """The kind of model: a split of money between hardware, operation and training."""
    subsystems: dict[
        Name,
        Annotated[
            Annotated[Subsystem, shape("curves")] | Annotated[Catalogue, shape("options")],
            by_shape(lambda raw: "options" if _has(raw, "options") else "curves"),
        ],
    ]
    """The subsystems by name. Each has either cost curves or a catalogue of options."""
    failure_loss: Amount | None = None
    """The loss when the task fails, in money. Left out, the model has no metric damage."""
    current: dict[
        Name,
        Annotated[
            Annotated[Name, PLAIN] | Annotated[dict[Name, Amount], MAPPING], PLAIN_OR_MAPPING
        ],
    ] = Field(default_factory=dict)
    """Today's design: for each subsystem an option's name, or {hardware: x, training: y} in money.
    A part that is left out is the baseline's."""
