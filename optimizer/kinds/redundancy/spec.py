"""The keys of a redundancy model."""

from typing import Annotated, Literal

from pydantic import Field

from optimizer.core.numbers import Amount, Probability, Range
from optimizer.core.spec import MAPPING, PLAIN, PLAIN_OR_MAPPING, ModelSpec, Name, Spec

MOST_UNITS = 1000
"""The most components of one type in a subsystem."""

UNITS = Range(0, MOST_UNITS, whole=True)
Units = Annotated[int, UNITS]
SomeUnits = Annotated[int, Range(1, MOST_UNITS, whole=True)]


class Component(Spec):
    """One type of component."""

    reliability: Probability
    """The probability that one unit works."""
    uses: dict[Name, Amount] = Field(default_factory=dict)
    """What one unit takes of each resource, such as {cost: 4, weight: 9}. The names and their units
    are yours, and a resource that is left out counts as 0."""
    max: Units | None = None
    """The most units of this type. Left out, only the subsystem's max and the limits cap them."""


class Subsystem(Spec):
    """Components side by side, `min` to `max` in all. It works if `need` of them do."""

    components: dict[Name, Component]
    """The types of component to choose from, by name."""
    need: SomeUnits = 1
    """How many units must work for the subsystem to work."""
    min: SomeUnits | None = None
    """The fewest units in the subsystem. Left out, it is the same as need."""
    max: SomeUnits | None = None
    """The most units in the subsystem. Left out, a limit or the goal must cap them."""
    mix: bool = True
    """Whether units of different types may stand side by side."""

    @property
    def fewest(self) -> int:
        """The fewest units that the subsystem may hold."""
        return int(max(self.need, self.min or 0))


class Block(Spec):
    """Parts in `series`, in `parallel`, with a `need` `of` several, or as working `paths`."""

    series: "list[Part] | None" = None
    """Subsystems or blocks, all of which must work. Leave it out for another form of block."""
    parallel: "list[Part] | None" = None
    """Subsystems or blocks, any one of which is enough. Leave it out for another form of block."""
    need: SomeUnits | None = None
    """How many of the parts under of must work. It is given exactly when of is."""
    of: "list[Part] | None" = None
    """Subsystems or blocks, of which need must work. Leave it out for another form of block."""
    paths: list[list[Name]] | None = None
    """Lists of subsystems. The block works if all on some list do. Leave it out for another form
    of block."""

    def members(self) -> "list[str | Block]":
        """The parts of a block that is not given as paths."""
        return self.series or self.parallel or self.of or []

    def members_needed(self) -> int:
        """How many of those parts must work."""
        return len(self.series) if self.series else int(self.need or 1)


Part = Annotated[Annotated[Name, PLAIN] | Annotated[Block, MAPPING], PLAIN_OR_MAPPING]


class RedundancySpec(ModelSpec):
    """A system of subsystems whose components fail independently."""

    kind: Literal["redundancy"] = "redundancy"
    """The kind of model: how many of which component each subsystem gets."""
    subsystems: dict[Name, Subsystem]
    """The subsystems by name."""
    structure: Block | None = None
    """Which subsystems must work for the system to work. Left out, all are in series."""
    failure_loss: Amount | None = None
    """The loss when the system fails, in money or another unit of your choice. Left out, the model
    has no metric damage."""
    current: dict[Name, dict[Name, Units]] = Field(default_factory=dict)
    """Today's design, as {subsystem: {component: number of units}}."""

    def resources(self) -> list[str]:
        """The resources, in the order in which they first appear."""
        parts = (part for one in self.subsystems.values() for part in one.components.values())
        return list(dict.fromkeys(name for part in parts for name in part.uses))

    def whole_structure(self) -> Block:
        """The structure as written, or else the series of all subsystems."""
        return self.structure or Block.model_construct(series=list(self.subsystems))
