"""A place in a model that holds plain figures, a model of another kind, or variants of either."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any, TypeVar

from optimizer.core.building import embedded_faults
from optimizer.core.domains import Domain, Listed
from optimizer.core.errors import Fault, Place, listed
from optimizer.core.problem import Problem
from optimizer.core.protocol import Channel
from optimizer.core.spec import ModelSpec

T = TypeVar("T")


def options(
    problem: Problem[Any],
    slot: Any,
    of_figures: Callable[[Any], T],
    of_channel: Callable[[Channel], T],
) -> dict[str, T]:
    """What may fill a slot, by name. Where there is no choice, the one name is empty."""

    def offered(entry: Any) -> dict[str, T]:
        if not isinstance(entry, ModelSpec):
            return {"": of_figures(entry)}
        channels = problem.embedded(entry).channels()
        return {name if len(channels) > 1 else "": of_channel(c) for name, c in channels.items()}

    if not getattr(slot, "variants", None):
        return offered(slot)
    return {
        f"{variant}/{name}" if name else variant: option
        for variant, entry in slot.variants.items()
        for name, option in offered(entry).items()
    }


def slot_domains(slots: Mapping[str, Mapping[str, Any]]) -> dict[str, Domain]:
    """The choices among what may fill each slot."""
    return {name: Listed(tuple(offers)) for name, offers in slots.items() if "" not in offers}


def slot_faults(
    problem: Problem[Any],
    slot: Any,
    place: Place,
    figure_faults: Callable[[Any, Place], Iterator[Fault]],
    shared: tuple[str, ...] = (),
) -> Iterator[Fault]:
    """`shared` are the keys that stand beside the variants, and never in them."""
    variants = getattr(slot, "variants", None)
    if not variants:
        entries = {place: slot}
    else:
        entries = {(*place, "variants", name): entry for name, entry in variants.items()}
        if beside := sorted(slot.model_fields_set - {"variants", *shared}):
            yield Fault(place, f"has {listed(beside)} beside variants. Move that into each one.")
    for where, entry in entries.items():
        if isinstance(entry, ModelSpec):
            yield from embedded_faults(problem, entry, where)
            continue
        for key in ("variants", *shared) if variants else ():
            if key in entry.model_fields_set:
                yield Fault((*where, key), "cannot differ by variant. Move it up beside variants.")
        yield from figure_faults(entry, where)


def rate_faults(entry: Any, place: Place) -> Iterator[Fault]:
    if missing := [key for key in ("acts", "acts_falsely") if getattr(entry, key) is None]:
        yield Fault(place, f"has no {' and no '.join(missing)}. Give both probabilities.")
