"""What is wrong with a redundancy model, beyond its single numbers."""

from collections.abc import Iterator

from optimizer.core.errors import Fault, Place, quoted, suggest
from optimizer.kinds.redundancy.spec import MOST_UNITS, Block, RedundancySpec, Subsystem

OWN_METRICS = ("reliability", "p_failure", "damage", "components")
"""Names that no resource may have."""


def redundancy_faults(spec: RedundancySpec) -> Iterator[Fault]:
    """Each subsystem can be filled, and the structure is well formed and names them all."""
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
