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
    """The probability, before any drill, that the operator can handle it. Leave it out if the model
    gives `prior_readiness`."""
    presented: Probability | None = None
    """The probability that a cycle presents it. Left out, it is the model's `presented`."""
    wrongly_failed: _WronglyFailed | None = None
    """The probability, over the whole course, that competent work in it is marked as a failure.
    Left out, it is the model's `wrongly_failed`."""


class CycleRange(Spec):
    """The numbers of cycles among which `solve` chooses."""

    min: _Cycles = 1
    """The fewest cycles."""
    max: _Cycles
    """The most cycles."""


class ShareRange(Spec):
    """The probabilities among which `solve` chooses."""

    min: Probability = 0.0
    """The least probability that a cycle presents a situation."""
    max: Probability = 1.0
    """The greatest such probability."""


class Cycle(Spec):
    """What one cycle of drills takes, and what each situation presented in it adds."""

    hours: Amount = 0.0
    """The hours that a cycle takes, whatever it presents."""
    cost: Amount = 0.0
    """What a cycle costs, whatever it presents, in the model's unit of money."""
    hours_per_drill: Amount = 0.0
    """The hours that each situation presented adds."""
    cost_per_drill: Amount = 0.0
    """The cost that each situation presented adds, in the same unit of money."""


class System(Spec):
    """What the real system costs to buy, and to run over its `life` in hours."""

    cost: Positive
    """The price of the real system, in the model's unit of money."""
    staff: Amount = 0.0
    """What its staff costs over its whole life, in the same unit."""
    spares: Amount = 0.0
    """What its spare parts cost over its whole life, in the same unit."""
    life: Positive
    """How long it serves, in hours."""


class DrillsSpec(ModelSpec):
    """A course of drills, which an operator passes without a recorded failure."""

    kind: Literal["drills"] = "drills"
    """Says that this is a drills model."""
    situations: dict[Name, Situation]
    """What the operator must be able to handle, by name."""
    prior_readiness: _Prior | None = None
    """The probability, before any drill, that the operator can handle all situations; it is split
    evenly among them. Left out, each has its own `prior`."""
    cycles: Annotated[Annotated[_Cycles, PLAIN] | Annotated[CycleRange, MAPPING], PLAIN_OR_MAPPING]
    """The number of cycles of drills, or a range to have it chosen."""
    presented: Annotated[
        Annotated[Probability, PLAIN] | Annotated[ShareRange, MAPPING], PLAIN_OR_MAPPING
    ] = 1.0
    """The probability that a cycle presents a situation which has none of its own, or a range to
    have it chosen."""
    wrongly_failed: _WronglyFailed = 0.0
    """The probability, over the whole course, that competent work in a situation is marked as a
    failure."""
    cycle: Cycle = Field(default_factory=Cycle)
    """What a cycle takes, in hours and in money."""
    system: System | None = None
    """The real system on which the drills are run. Left out, there is no metric
    `weighted_information`."""
    current: dict[Name, Number] = Field(default_factory=dict)
    """Today's `cycles` and `presented`, as far as they are choices."""

    @property
    def spans(self) -> dict[str, CycleRange | ShareRange]:
        """The range of `cycles` and of `presented`, where they are choices."""
        entries = {"cycles": self.cycles, "presented": self.presented}
        return {
            key: span for key, span in entries.items() if isinstance(span, CycleRange | ShareRange)
        }

    def ends_of(self, key: str) -> tuple[float, float]:
        """The least and the most that `cycles` or `presented` may be."""
        span = self.spans.get(key)
        return (span.min, span.max) if span else (getattr(self, key), getattr(self, key))

    def shares(self, key: str) -> bool:
        """Whether some situation takes the model's `presented`, or its `wrongly_failed`."""
        return any(getattr(situation, key) is None for situation in self.situations.values())
