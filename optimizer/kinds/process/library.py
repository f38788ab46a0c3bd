"""`library` and `like`: steps and variants that take their keys from a shared entry.

The model keeps an entry's numbers once, under `library`, so that `--set` and the studies change
them for all its users together. `DesignSpace` works on a copy with every `like` filled in.
"""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Any, TypeVar

from optimizer.core.errors import Fault, Place, quoted, suggest
from optimizer.core.rebinding import spec_data
from optimizer.kinds.process.spec import TABLES_AND_RATES, ProcessSpec, Step, Variant

V = TypeVar("V", bound=Variant)

NONE = "none"
"""The entry that every library has, unless it defines its own: one with no keys."""
LONGEST_CHAIN = 20
"""The most entries that one `like` may lead through."""
MOST_VARIANTS = 200_000
"""The most variants that steps may take from the library, all together."""


def filled_in(spec: ProcessSpec) -> ProcessSpec:
    """The same process with no `like` and no library. A `like` that is at fault gives nothing."""
    if not spec.library and next(likes(spec), None) is None:
        return spec
    library = _Library(spec.library if taken_variants(spec) <= MOST_VARIANTS else {})
    steps = {name: library.step(step) for name, step in spec.steps.items()}
    return spec.model_copy(update={"steps": steps, "library": {}})


def likes(spec: ProcessSpec) -> Iterator[tuple[Place, str]]:
    """Each step, entry or variant that has a `like`, with the name that it gives."""
    for section in ("steps", "library"):
        for name, step in getattr(spec, section).items():
            if not isinstance(step, Step):
                continue
            if step.like is not None:
                yield (section, name), step.like
            for label, variant in (step.variants or {}).items():
                if isinstance(variant, Variant) and variant.like is not None:
                    yield (section, name, "variants", label), variant.like


def chain(library: Mapping[str, Step], like: str | None) -> list[str]:
    """The entries that a `like` leads through, the nearest first. It stops short of a fault."""
    names: list[str] = []
    while like and like in library and like not in names and len(names) < LONGEST_CHAIN:
        names.append(like)
        like = library[like].like
    return names


class _Library:
    """Fills in steps. The variants of an entry are filled in once for all that take them."""

    def __init__(self, entries: Mapping[str, Step]) -> None:
        self._entries = entries
        self._variants: dict[int, dict[str, Any]] = {}

    def step(self, step: Any) -> Any:
        if not isinstance(step, Step):
            return step
        step = self._with_entry(step)
        if not step.variants:
            return step
        if id(step.variants) not in self._variants:
            self._variants[id(step.variants)] = {
                label: self._with_entry(variant) if isinstance(variant, Variant) else variant
                for label, variant in step.variants.items()
            }
        return step.model_copy(update={"variants": self._variants[id(step.variants)]})

    def _with_entry(self, own: V) -> V:
        if own.like is None:
            return own
        keys = _given_keys(own)
        for name in chain(self._entries, own.like):
            keys = overridden(_given_keys(self._entries[name]), keys)
        # A variant has no variants of its own; `library_faults` refuses to give it any.
        kept = {key: value for key, value in keys.items() if key in own.__dict__}
        return own.model_copy(update=kept | {"like": None})


def _given_keys(variant: Variant) -> dict[str, Any]:
    return {key: value for key, value in variant.__dict__.items() if value is not None}


def overridden(inherited: dict[str, Any], own: dict[str, Any]) -> dict[str, Any]:
    """Inherited keys, with `own` in their place. A table and its rates also replace each other."""
    if not inherited:
        return own
    replaced: set[str] = set()
    for table, rates in TABLES_AND_RATES.items():
        if table in own:
            replaced.update(rates)
        elif not own.keys().isdisjoint(rates):
            replaced.add(table)
    return {key: value for key, value in inherited.items() if key not in replaced} | own


def written_place(spec: ProcessSpec, place: Place) -> Place:
    """Where a key of a filled-in step is written: in the library, if it comes from there."""
    if len(place) < 3 or place[0] != "steps":
        return place
    step = spec.steps.get(str(place[1]))
    if not isinstance(step, Step):
        return place
    holder, step = _holder_of(spec, place[:2], step, str(place[2]))
    if len(place) > 4 and place[2] == "variants":
        variant = (step.variants or {}).get(str(place[3]))
        if isinstance(variant, Variant):
            holder, _ = _holder_of(spec, (*holder, *place[2:4]), variant, str(place[4]))
            return (*holder, *place[4:])
    return (*holder, *place[2:])


def _holder_of(spec: ProcessSpec, place: Place, own: V, key: str) -> tuple[Place, V | Step]:
    """The step or variant itself if it gives a key, or else the nearest entry that does."""
    if getattr(own, key, None) is None:
        for name in chain(spec.library, own.like):
            if getattr(spec.library[name], key, None) is not None:
                return ("library", name), spec.library[name]
    return place, own


def is_inherited(spec: ProcessSpec, place: Place) -> bool:
    """Whether a key of a filled-in step comes from the library."""
    return written_place(spec, place) != place


def inherited_data(spec: ProcessSpec, place: Place) -> Any:
    """What a step or a variant takes from the library at a place, as plain data, or None."""
    written = written_place(spec, place)
    data: Any = spec_data(spec) if written != place else None
    for key in written:
        data = data.get(key) if isinstance(data, dict) else None
    return data


def as_written(spec: ProcessSpec, faults: Iterable[Fault]) -> Iterator[Fault]:
    """The faults of filled-in steps, each at the place where its key is written."""
    return (replace(fault, place=written_place(spec, fault.place)) for fault in faults)


def library_faults(spec: ProcessSpec) -> Iterator[Fault]:
    """Each `like` must lead to an entry that its step or variant can take."""
    for place, like in likes(spec):
        if complaint := _like_complaint(spec.library, place, like):
            yield Fault((*place, "like"), complaint)
    if taken_variants(spec) > MOST_VARIANTS:
        message = f"the steps take over {MOST_VARIANTS:,} variants from it, the most. Use fewer."
        yield Fault(("library",), message)


def taken_variants(spec: ProcessSpec) -> int:
    """How many variants the steps take from entries that have some, all together."""
    steps = [step for step in spec.steps.values() if isinstance(step, Step) and step.like]
    holders = (_holder_of(spec, (), step, "variants") for step in steps)
    return sum(len(holder.variants or ()) for place, holder in holders if place)


def _like_complaint(library: Mapping[str, Step], place: Place, like: str) -> str | None:
    if like not in library:
        remedy = suggest(like, dict.fromkeys([*library, NONE])) if library else "Add a library."
        return None if like == NONE else f"the library has no entry {quoted(like)}. {remedy}"
    names = chain(library, like)
    following = library[names[-1]].like
    is_variant = "variants" in place[2:]
    if place == ("library", names[-1]) and following == like:
        return f"leads round in a circle: {' -> '.join([*names, like])}. Remove one like."
    if following in library and following not in names:
        return f"leads through over {LONGEST_CHAIN} entries, the most. Flatten them."
    if is_variant and any(library[name].variants or library[name].same_as for name in names):
        return f"{like} has variants or same_as, which only a step can take. Name another entry."
    return None


def used_entries(spec: ProcessSpec, roots: Iterable[Place]) -> set[str]:
    """The names of the entries that these steps and entries take keys from, however indirectly."""
    named_by: dict[Place, list[str]] = {}
    for place, like in likes(spec):
        named_by.setdefault(place[:2], []).append(like)
    used: set[str] = set()
    waiting = [like for root in roots for like in named_by.get(root, ())]
    while waiting:
        if (name := waiting.pop()) not in used:
            used.add(name)
            waiting += named_by.get(("library", name), ())
    return used


def library_warnings(spec: ProcessSpec) -> Iterator[Fault]:
    """The entries that no step takes."""
    used = used_entries(spec, [("steps", name) for name in spec.steps]) if spec.library else set()
    for name in spec.library:
        if name not in used:
            message = f"has no effect: no step uses it. Write like: {name}, or remove it."
            yield Fault(("library", name), message)
