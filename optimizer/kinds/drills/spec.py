"""The keys of a drills model."""

from typing import Annotated, Literal

from pydantic import Field

from optimizer.core.numbers import Amount, Number, Positive, Probability, Range
from optimizer.core.spec import MAPPING, PLAIN, PLAIN_OR_MAPPING, ModelSpec, Name, Spec

MOST_CYCLES = 100_000

_Cycles = Annotated[int, Range(0, MOST_CYCLES, whole=True)]
_Prior = Annotated[float, Range(0, 1, open_low=True)]
_WronglyFailed = Annotated[float, Range(0, 1, open_high=True)]


class Situation(Spec):
    """Something that the operator must be able to handle."""

    prior: _Prior | None = None
    """How sure we are of that before any drill."""
    presented: Probability | None = None
    """How often a cycle presents it; by default, as the model's `presented` says."""
    wrongly_failed: _WronglyFailed | None = None


class CycleRange(Spec):
    """The numbers of cycles among which `solve` chooses."""

    min: _Cycles = 1
    max: _Cycles


class ShareRange(Spec):
    """The probabilities among which `solve` chooses."""

    min: Probability = 0.0
    max: Probability = 1.0


class Cycle(Spec):
    """What one cycle of drills takes, and what each situation presented in it adds."""

    hours: Amount = 0.0
    cost: Amount = 0.0
    hours_per_drill: Amount = 0.0
    cost_per_drill: Amount = 0.0


class System(Spec):
    """What the real system costs to buy, and to run over its `life` in hours."""

    cost: Positive
    staff: Amount = 0.0
    spares: Amount = 0.0
    life: Positive


class DrillsSpec(ModelSpec):
    """A course of drills, which an operator passes without a recorded failure."""

    kind: Literal["drills"] = "drills"
    situations: dict[Name, Situation]
    prior_readiness: _Prior | None = None
    """In place of each situation's prior: how sure we are of all of them together."""
    cycles: Annotated[Annotated[_Cycles, PLAIN] | Annotated[CycleRange, MAPPING], PLAIN_OR_MAPPING]
    presented: Annotated[
        Annotated[Probability, PLAIN] | Annotated[ShareRange, MAPPING], PLAIN_OR_MAPPING
    ] = 1.0
    wrongly_failed: _WronglyFailed = 0.0
    """How often, over the whole course, competent work in a situation is marked as a failure."""
    cycle: Cycle = Field(default_factory=Cycle)
    system: System | None = None
    current: dict[Name, Number] = Field(default_factory=dict)
