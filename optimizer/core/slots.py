"""A slot: a place in a model that holds plain figures, a model of another kind, or variants.

A relay's station and a network's node are slots. A model in a slot stands for the channels that
it offers, and is a choice if it offers several.
"""

from collections.abc import Callable, Iterator, Mapping
from typing import Any, TypeVar

from optimizer.core.building import embedded_faults
from optimizer.core.domains import Domain, Listed
from optimizer.core.errors import Fault, Place, listed
from optimizer.core.problem import Problem
from optimizer.core.protocol import Channel
from optimizer.core.spec import ModelSpec

T = TypeVar("T")

ONLY = ""
"""The name of a slot's one option, where there is no choice."""


def options(
    problem: Problem[Any],
    slot: Any,
    of_figures: Callable[[Any], T],
    of_channel: Callable[[Channel], T],
) -> dict[str, T]:
    """What may fill a slot, by name. `variant/design` names a design of a variant's model.

    The two functions turn plain figures, and a model's channel, into what the kind computes with.
    """

    def offered(entry: Any) -> dict[str, T]:
        if not isinstance(entry, ModelSpec):
            return {ONLY: of_figures(entry)}
        channels = problem.embedded(entry).channels()
        is_choice = len(channels) > 1
        return {name if is_choice else ONLY: of_channel(one) for name, one in channels.items()}

    if not getattr(slot, "variants", None):
        return offered(slot)
    return {
        variant if name == ONLY else f"{variant}/{name}": option
        for variant, entry in slot.variants.items()
        for name, option in offered(entry).items()
    }


def picked(slots: Mapping[str, Mapping[str, T]], design: Mapping[str, Any]) -> dict[str, T]:
    """What fills each slot under a design."""
    return {name: offers[design.get(name, ONLY)] for name, offers in slots.items()}


def slot_domains(slots: Mapping[str, Mapping[str, Any]]) -> dict[str, Domain]:
    """The choices among what may fill each slot."""
    return {name: Listed(tuple(offers)) for name, offers in slots.items() if ONLY not in offers}


def slot_entries(slot: Any, place: Place) -> dict[Place, Any]:
    """The slot's variants, or else the slot itself, each by its place."""
    if variants := getattr(slot, "variants", None):
        return {(*place, "variants", name): entry for name, entry in variants.items()}
    return {place: slot}


def slot_faults(
    problem: Problem[Any],
    slot: Any,
    place: Place,
    figure_faults: Callable[[Any, Place], Iterator[Fault]],
    shared: tuple[str, ...] = (),
) -> Iterator[Fault]:
    """What is wrong with a slot. `shared` keys stand beside the variants, and never in them."""
    has_variants = bool(getattr(slot, "variants", None))
    if has_variants and (beside := sorted(slot.model_fields_set - {"variants", *shared})):
        yield Fault(place, f"has {listed(beside)} beside variants. Move that into each one.")
    for where, entry in slot_entries(slot, place).items():
        if isinstance(entry, ModelSpec):
            yield from embedded_faults(problem.embedded(entry), where)
            continue
        for key in ("variants", *shared):
            if has_variants and key in entry.model_fields_set:
                yield Fault((*where, key), "cannot differ by variant. Move it up beside variants.")
        yield from figure_faults(entry, where)


def rate_faults(entry: Any, place: Place) -> Iterator[Fault]:
    """A fault if plain figures lack one of a channel's two rates."""
    if missing := [key for key in ("acts", "acts_falsely") if getattr(entry, key) is None]:
        yield Fault(place, f"has no {' and no '.join(missing)}. Give both probabilities.")
