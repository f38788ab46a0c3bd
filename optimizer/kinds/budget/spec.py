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
    exponent: Annotated[float, Range(1e-3, 100)] = 1.0


class Training(Spec):
    """Spending t lets the operator fix a noticed failure with probability 1 - exp(-t / scale)."""

    scale: Positive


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
    """Equipment that money can improve without steps, and its operator."""

    baseline: Annotated[float, Range(0, 1, open_low=True, open_high=True)]
    hardware: CostCurve
    operation: CostCurve | None = None
    training: (
        Annotated[
            Annotated[Training, shape("scale")] | Annotated[FittedTraining, shape("results")],
            by_shape(lambda raw: "results" if _has(raw, "results") else "scale"),
        ]
        | None
    ) = None
    detection: Probability | None = None
    recovery: Literal["spare", "sure"] = "spare"


class Option(Spec):
    """An offer. What is left of its `cost` after `operation` and `training` is hardware."""

    probability: Annotated[float, Range(0, 1, open_low=True)]
    cost: Amount
    operation: Amount = 0.0
    training: Amount = 0.0


class Catalogue(Spec):
    """A subsystem that is bought as one of several options."""

    options: dict[Name, Option]


class BudgetSpec(ModelSpec):
    """Independent subsystems, all of which must succeed, and the money that they share."""

    kind: Literal["budget"] = "budget"
    subsystems: dict[
        Name,
        Annotated[
            Annotated[Subsystem, shape("curves")] | Annotated[Catalogue, shape("options")],
            by_shape(lambda raw: "options" if _has(raw, "options") else "curves"),
        ],
    ]
    failure_loss: Amount | None = None
    current: dict[
        Name,
        Annotated[
            Annotated[Name, PLAIN] | Annotated[dict[Name, Amount], MAPPING], PLAIN_OR_MAPPING
        ],
    ] = Field(default_factory=dict)
