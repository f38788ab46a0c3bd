"""From what a user picks to one design."""

from collections.abc import Iterator, Mapping
from typing import Any

from optimizer.core.choices import Design
from optimizer.core.errors import Fault, ModelError, listed, quoted, suggest
from optimizer.kinds.redundancy.spec import UNITS, RedundancySpec, Subsystem


def faults_in(spec: RedundancySpec, picks: Mapping[str, Any]) -> Iterator[Fault]:
    for name, counts in picks.items():
        subsystem = spec.subsystems.get(name)
        if subsystem is None:
            message = f"{quoted(name)} is no subsystem. {suggest(name, spec.subsystems)}"
            yield Fault((name,), message)
        elif not isinstance(counts, Mapping):
            example = f"{name}.{next(iter(subsystem.components))}=2"
            yield Fault((name,), f"got {quoted(counts)}; give counts, as in --pick {example}.")
        else:
            yield from _count_faults(name, subsystem, counts, checked=picks is spec.current)


def _count_faults(
    name: str, subsystem: Subsystem, counts: Mapping[str, Any], checked: bool
) -> Iterator[Fault]:
    """`checked` says that the numbers come from a file, which reports those out of range."""
    held = {}
    for part, raw in counts.items():
        component, count = subsystem.components.get(str(part)), UNITS.read(raw).value
        if component is None:
            remedy = suggest(str(part), subsystem.components)
            yield Fault((name, part), f"{name} has no component {quoted(part)}. {remedy}")
        elif not UNITS.holds(count):
            if not checked:
                yield Fault((name, part), f"got {quoted(raw)}; expected {UNITS}.")
        elif component.max is not None and count > component.max:
            yield Fault((name, part), f"got {count:g}; expected at most its max, {component.max}.")
        else:
            held[part] = int(count)
    if len(held) < len(counts):
        return
    total, fitted = sum(held.values()), [part for part in held if held[part]]
    if total < subsystem.fewest:
        yield Fault((name,), f"got {total} in all; expected at least {subsystem.fewest}.")
    if subsystem.max is not None and total > subsystem.max:
        yield Fault((name,), f"got {total} in all; expected at most its max, {subsystem.max}.")
    if not subsystem.mix and len(fitted) > 1:
        yield Fault((name,), f"has {listed(fitted)}, but mix is false. Set all but one to 0.")


def design_of(spec: RedundancySpec, picks: Mapping[str, Any]) -> Design:
    """A subsystem that can be filled in one way only needs no pick."""
    fixed = {
        name: dict.fromkeys(subsystem.components, subsystem.fewest)
        for name, subsystem in spec.subsystems.items()
        if len(subsystem.components) == 1 and subsystem.max == subsystem.fewest
    }
    known = fixed | {**picks}
    if missing := [name for name in spec.subsystems if name not in known]:
        example = f"{missing[0]}.{next(iter(spec.subsystems[missing[0]].components))}=2"
        raise ModelError(
            f"Nothing is picked for {listed(missing)}. "
            f"Pick each, as in --pick {example}, or name it under current."
        )
    design = {}
    for name, subsystem in spec.subsystems.items():
        counts = {str(part): int(UNITS.read(raw).value) for part, raw in known[name].items()}
        design[name] = {part: counts[part] for part in subsystem.components if counts.get(part)}
    return design
