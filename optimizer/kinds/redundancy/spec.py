"""The keys of a redundancy model, and the checks between them."""

from collections.abc import Iterator
from typing import Annotated, Literal

from pydantic import Field

from optimizer.core.errors import Fault, Place, quoted, suggest
from optimizer.core.numbers import Amount, Probability, Range
from optimizer.core.spec import MAPPING, PLAIN, PLAIN_OR_MAPPING, ModelSpec, Name, Spec

MOST_UNITS = 1000
"""The most components of one type in a subsystem."""
OWN_METRICS = ("reliability", "p_failure", "damage", "components")

UNITS = Range(0, MOST_UNITS, whole=True)
Units = Annotated[int, UNITS]
SomeUnits = Annotated[int, Range(1, MOST_UNITS, whole=True)]


class Component(Spec):
    """One type of component. `uses` is per unit, and `max` caps the units of this type."""

    reliability: Probability
    uses: dict[Name, Amount] = Field(default_factory=dict)
    max: Units | None = None


class Subsystem(Spec):
    """Components side by side, `min` to `max` in all. It works if `need` of them do."""

    components: dict[Name, Component]
    need: SomeUnits = 1
    min: SomeUnits | None = None
    max: SomeUnits | None = None
    mix: bool = True

    @property
    def fewest(self) -> int:
        return int(max(self.need, self.min or 0))


class Block(Spec):
    """Parts in `series`, in `parallel`, with a `need` `of` several, or as working `paths`."""

    series: "list[Part] | None" = None
    parallel: "list[Part] | None" = None
    need: SomeUnits | None = None
    of: "list[Part] | None" = None
    paths: list[list[Name]] | None = None


Part = Annotated[Annotated[Name, PLAIN] | Annotated[Block, MAPPING], PLAIN_OR_MAPPING]


class RedundancySpec(ModelSpec):
    """A system of subsystems whose components fail independently."""

    kind: Literal["redundancy"] = "redundancy"
    subsystems: dict[Name, Subsystem]
    structure: Block | None = None
    failure_loss: Amount | None = None
    current: dict[Name, dict[Name, Units]] = Field(default_factory=dict)

    def resources(self) -> list[str]:
        parts = (part for s in self.subsystems.values() for part in s.components.values())
        return list(dict.fromkeys(name for part in parts for name in part.uses))


def redundancy_faults(spec: RedundancySpec) -> Iterator[Fault]:
    if not spec.subsystems:
        yield Fault(("subsystems",), "is empty. Add a subsystem with its components.")
    for name, subsystem in spec.subsystems.items():
        yield from _subsystem_faults(subsystem, ("subsystems", name))
    if spec.structure is None:
        return
    named: set[str] = set()
    faults = list(_part_faults(spec, spec.structure, ("structure",), named))
    yield from faults
    for name in spec.subsystems:
        if name not in named and not faults:
            yield Fault(("subsystems", name), "is not in the structure. Place it, or remove it.")


def _subsystem_faults(subsystem: Subsystem, place: Place) -> Iterator[Fault]:
    if not subsystem.components:
        yield Fault((*place, "components"), "is empty. Add one, as in a: {reliability: 0.9}.")
        return
    fewest = subsystem.fewest
    if subsystem.min is not None and subsystem.min < subsystem.need:
        message = f"got {subsystem.min}; expected at least need, which is {subsystem.need}."
        yield Fault((*place, "min"), message)
    if subsystem.max is not None and subsystem.max < fewest:
        message = f"got {subsystem.max}; the subsystem holds at least {fewest}. Raise this."
        yield Fault((*place, "max"), message)
    stock = [MOST_UNITS if c.max is None else c.max for c in subsystem.components.values()]
    if (sum(stock) if subsystem.mix else max(stock)) < fewest:
        message = f"their max values leave fewer than the {fewest} it must hold. Raise them."
        yield Fault((*place, "components"), message)
    for name, component in subsystem.components.items():
        for resource in component.uses:
            if resource in OWN_METRICS:
                message = f"{resource} is a metric of every redundancy model. Rename the resource."
                yield Fault((*place, "components", name, "uses", resource), message)


def _part_faults(
    spec: RedundancySpec, part: str | Block, place: Place, named: set[str]
) -> Iterator[Fault]:
    """The faults of a part of the structure. Adds the subsystems in it to `named`."""
    if isinstance(part, str):
        named.add(part)
        if part not in spec.subsystems:
            yield Fault(place, f"{quoted(part)} is no subsystem. {suggest(part, spec.subsystems)}")
        return
    keys = [key for key in ("series", "parallel", "of", "paths") if getattr(part, key) is not None]
    if len(keys) != 1 or (part.need is None) != (part.of is None):
        yield Fault(place, "give one of series, parallel, paths, or need with of.")
        return
    lists = {(*place, keys[0]): getattr(part, keys[0])}
    if part.paths:
        lists = {(*place, "paths", index): path for index, path in enumerate(part.paths)}
    for where, members in lists.items():
        if not members:
            yield Fault(where, "is empty. Name a subsystem.")
        for index, member in enumerate(members):
            yield from _part_faults(spec, member, (*where, index), named)
            if isinstance(member, str) and member in members[:index]:
                yield Fault((*where, index), f"{quoted(member)} is in this list twice. Keep one.")
    if part.of and part.need is not None and part.need > len(part.of):
        yield Fault((*place, "need"), f"got {part.need}; there are only {len(part.of)} parts.")
