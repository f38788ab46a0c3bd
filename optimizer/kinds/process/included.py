"""Dropping the steps, library entries and defect types that were included and are not used."""

from collections.abc import Collection, Iterator, Mapping
from typing import Any, TypeVar

from optimizer.core.errors import Place
from optimizer.core.numbers import Given
from optimizer.kinds.process.blocks import own_step, walk
from optimizer.kinds.process.library import filled_in, used_entries
from optimizer.kinds.process.spec import KEYS_BY_TYPE, Dependence, ProcessSpec, Step, Variant

T = TypeVar("T")


def without_unused(spec: ProcessSpec, included: Collection[Place]) -> ProcessSpec:
    """The process with only those of the included entries that bear on it."""

    def kept(section: str, used: Collection[str]) -> dict[str, Any]:
        entries = getattr(spec, section).items()
        return {n: entry for n, entry in entries if n in used or (section, n) not in included}

    steps = kept("steps", _used_steps(spec, own=kept("steps", ())))
    roots: list[Place] = [("steps", name) for name in steps]
    roots += [("library", name) for name in kept("library", ())]
    library = kept("library", used_entries(spec, roots))
    spec = spec.model_copy(update={"steps": steps, "library": library})
    defects = kept("defects", set(_caused_types(filled_in(spec))))
    return _without_types(spec, spec.defects.keys() - defects.keys())


def _used_steps(spec: ProcessSpec, own: Collection[str]) -> set[str]:
    """The model's own steps, those that the process runs, and those whose variants they take."""
    steps = filled_in(spec).steps
    waiting = [*own, *(own_step(block) for _, block in walk(spec.process))]
    used: set[str] = set()
    while waiting:
        name = waiting.pop()
        if name in steps and name not in used:
            used.add(name)
            waiting.append(getattr(steps[name], "same_as", None))
    return used


def _caused_types(spec: ProcessSpec) -> Iterator[str]:
    """The types that an item may come in with, or get from some variant of some step."""
    variants = [v for v in spec.steps_and_variants().values() if isinstance(v, Variant)]
    for rates in (spec.incoming, *(variant.errors for variant in variants)):
        by_type = rates if isinstance(rates, dict) else dict.fromkeys(spec.defects, rates)
        yield from (name for name, rate in by_type.items() if _may_happen(rate))
    for variant in variants:
        for source, row in (variant.matrix or {}).items():
            for target in filter(lambda label: _may_happen(row[label]), row):
                yield from _types_in(spec, target) - _types_in(spec, source)


def _may_happen(rate: Any) -> bool:
    """An expression that is 0 today may be more in a study."""
    return isinstance(rate, Given) and (rate.text is not None or rate.value != 0)


def _types_in(spec: ProcessSpec, state: str) -> set[str]:
    return {state} if state in spec.defects else {name.strip() for name in state.split("+")}


def _without_types(spec: ProcessSpec, dropped: Collection[str]) -> ProcessSpec:
    """The process without these types, and without every rate and state that names one."""
    if not dropped:
        return spec

    def by_type(rates: T) -> T | dict[str, Any]:
        if not isinstance(rates, dict):
            return rates
        return {name: rate for name, rate in rates.items() if name not in dropped}

    def by_state(table: Mapping[str, T]) -> dict[str, T]:
        return {s: entry for s, entry in table.items() if _types_in(spec, s).isdisjoint(dropped)}

    def cut(variant: Any) -> Any:
        if not isinstance(variant, Variant):
            return variant
        given = {key: getattr(variant, key) for key in KEYS_BY_TYPE}
        keys: dict[str, Any] = {
            key: by_type(rates) for key, rates in given.items() if rates is not None
        }
        if variant.passes is not None:
            keys["passes"] = by_state(variant.passes)
        if variant.matrix is not None:
            keys["matrix"] = {s: by_state(row) for s, row in by_state(variant.matrix).items()}
        if isinstance(variant.dependence, Dependence) and variant.dependence.on in dropped:
            keys["dependence"] = "zero"  # Left out, a variant would take that of its step.
        if isinstance(variant, Step) and variant.variants:
            keys["variants"] = {label: cut(one) for label, one in variant.variants.items()}
        return variant.model_copy(update=keys)

    changes: dict[str, Any] = {
        "defects": by_type(spec.defects),
        "incoming": by_type(spec.incoming),
        "steps": {name: cut(step) for name, step in spec.steps.items()},
        "library": {name: cut(entry) for name, entry in spec.library.items()},
    }
    if spec.damage:
        changes["damage"] = [one for one in spec.damage if set(one.defects).isdisjoint(dropped)]
    return spec.model_copy(update=changes)
