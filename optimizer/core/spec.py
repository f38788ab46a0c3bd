"""The typed, immutable form of a model file, and the keys that every kind shares."""

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Annotated, Any, Literal

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Discriminator,
    Field,
    PlainValidator,
    SerializeAsAny,
    Tag,
    ValidationError,
    WithJsonSchema,
    model_validator,
)

from optimizer.core import registry
from optimizer.core.errors import ModelError, Place, quoted, suggest
from optimizer.core.numbers import Number, Positive, Range
from optimizer.core.validation import SHAPE_MARK, Stray, validate

FORMAT = 1


def _name(raw: object) -> str:
    if isinstance(raw, bool):
        raise ValueError(f"got {raw}; expected a name. Put quotes round it.")
    if not isinstance(raw, str | int | float) or raw == "":
        raise ValueError(f"got {quoted(raw)}; expected a name.")
    return str(raw)


Name = Annotated[str, BeforeValidator(_name, json_schema_input_type=str | float | bool)]


def by_shape(pick: Callable[[Any], str | None], expected: str = "") -> Discriminator:
    """Tell the members of a union apart by their `shape`, so that errors speak of one only.

    `pick` names the shape of a raw value or a built object, or gives None if it has none.
    """

    def tag(raw: Any) -> str | None:
        name = pick(raw)
        return name and SHAPE_MARK + name

    return Discriminator(tag, custom_error_type="shape", custom_error_message=expected or "?")


def shape(name: str) -> Tag:
    return Tag(SHAPE_MARK + name)


def or_empty(raw: object) -> object:
    """A key with nothing after it stands for an empty mapping."""
    return {} if raw is None or (isinstance(raw, str) and not raw) else raw


def is_mapping(raw: object) -> bool:
    return isinstance(raw, Mapping | BaseModel)


PLAIN, MAPPING, LIST = shape("plain"), shape("mapping"), shape("list")
PLAIN_OR_MAPPING = by_shape(lambda raw: "mapping" if is_mapping(raw) else "plain")
PLAIN_OR_LIST = by_shape(lambda raw: "list" if isinstance(raw, list | tuple) else "plain")


class Spec(BaseModel):
    """A part of a model. Unknown keys are errors."""

    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True, populate_by_name=True)

    if not TYPE_CHECKING:

        def __init__(self, /, **keys):
            try:
                super().__init__(**keys)
            except ValidationError:
                raise ModelError(validate(type(self), keys)[1]) from None

        # Without this mark, pydantic would call it for every nested part too.
        __init__.__pydantic_base_init__ = True

    @model_validator(mode="before")
    @classmethod
    def _mark_strays(cls, raw: Any) -> Any:
        raw = or_empty(raw)
        fields = cls.__pydantic_fields__
        if not isinstance(raw, dict) or raw.keys() <= fields.keys():
            return raw
        known = tuple(field.alias or name for name, field in fields.items())
        return {
            str(key): value if key in known or key in fields else Stray(value, known)
            for key, value in raw.items()
        }


class Bounds(Spec):
    """The limit on one metric."""

    max: Number | None = None
    min: Number | None = None

    @model_validator(mode="before")
    @classmethod
    def _need_a_side(cls, raw: Any) -> Any:
        if isinstance(raw, str | int | float) and raw != "":
            value = quoted(raw).strip('"')
            raise ValueError(f"got {value}; say which side: {{max: {value}}} or {{min: {value}}}.")
        return raw


class Lognormal(Spec):
    """`error_factor` is the 95th percentile over the median."""

    median: Positive | None = None
    mean: Positive | None = None
    error_factor: Annotated[float, Range(1)]


class Parameter(Spec):
    """A named number with its uncertainty and its source."""

    value: Number
    uniform: tuple[Number, Number] | None = None
    triangular: tuple[Number, Number, Number] | None = None
    beta: tuple[Positive, Positive] | None = None
    lognormal: Lognormal | None = None
    source: str | None = None


Variants = Annotated[Annotated[Name, PLAIN] | Annotated[list[Name], LIST], PLAIN_OR_LIST]
Weights = Annotated[
    Annotated[Name, PLAIN] | Annotated[dict[Name, Number], MAPPING], PLAIN_OR_MAPPING
]


class Rule(Spec):
    """Variants that need each other (`if`, `then`) or exclude each other (`never`)."""

    if_: dict[Name, Variants] | None = Field(None, alias="if")
    then: dict[Name, Variants] | None = None
    never: dict[Name, Variants] | None = None


def _format(raw: object) -> int:
    if str(raw) not in (str(FORMAT), f"{FORMAT}.0"):
        raise ValueError(
            f"got {quoted(raw)}; this release reads format {FORMAT}. "
            f"Write format: {FORMAT}, or upgrade to read a newer file."
        )
    return FORMAT


class ModelSpec(Spec):
    """The keys of every model. Each kind adds its own."""

    format: Annotated[Literal[1], BeforeValidator(_format)] = 1
    kind: str
    name: Name | None = None
    minimize: Weights | None = None
    maximize: Weights | None = None
    limits: dict[Name, Bounds] = Field(default_factory=dict)
    parameters: dict[
        Name, Annotated[Annotated[Number, PLAIN] | Annotated[Parameter, MAPPING], PLAIN_OR_MAPPING]
    ] = Field(default_factory=dict)
    current: dict[Name, Any] = Field(default_factory=dict)
    rules: list[Rule] = Field(default_factory=list)

    @model_validator(mode="before")
    @classmethod
    def _drop_empty_sections(cls, raw: Any) -> Any:
        """A heading whose entries are all commented out is no error, only a warning."""
        if not isinstance(raw, dict):
            return raw
        sections = ("name", "limits", "parameters", "current", "rules")
        return {key: raw[key] for key in raw if key not in sections or raw[key] not in ("", None)}

    def parameter_places(self) -> dict[str, Place]:
        """Where the value of each name that expressions may use stands."""
        return {
            name: ("parameters", name, *(("value",) if isinstance(entry, Parameter) else ()))
            for name, entry in self.parameters.items()
        }


def _embedded(raw: object) -> ModelSpec:
    if isinstance(raw, ModelSpec):
        return raw
    kind = raw.get("kind") if isinstance(raw, Mapping) else None
    if not isinstance(kind, str) or kind not in registry.KINDS:
        raise ValueError(
            f"expected a model with a kind; got the kind {quoted(kind)}. "
            + suggest(str(kind), registry.KINDS)
        )
    return registry.problem_type(kind).spec_type.model_validate(raw)


_ANY_MODEL = WithJsonSchema(
    {"type": "object", "required": ["kind"], "properties": {"kind": {"enum": [*registry.KINDS]}}}
)
Embedded = SerializeAsAny[Annotated[ModelSpec, PlainValidator(_embedded), _ANY_MODEL]]
"""A model of another kind, written inside this one. It shares the outer model's parameters."""

OWN, MODEL = shape("own"), shape("model")
OWN_OR_MODEL = by_shape(
    lambda raw: (
        "model"
        if isinstance(raw, ModelSpec) or (isinstance(raw, Mapping) and "kind" in raw)
        else "own"
    )
)
"""For a place that takes the kind's own figures, or an embedded model."""
