"""The titles of a process."""

from dataclasses import replace

from optimizer.core.labels import Labels
from optimizer.kinds.process.choices import DesignSpace
from optimizer.kinds.process.phrases import PHRASES
from optimizer.kinds.process.spec import Defect, Variant


def labels_of(space: DesignSpace, shared: Labels) -> Labels:
    """The model's units, and its titles, also those that come from the library."""
    spec = space.spec
    money = spec.units.get("money", "")
    library = ((name, entry) for name, entry in spec.library.items() if isinstance(entry, Variant))
    return replace(
        shared,
        units=dict.fromkeys(spec.spending if money else (), money) | spec.units,
        steps={name: step.title for name, step in space.steps.items() if step.title},
        variants={
            (name, label): variant.title
            for name, step in space.steps.items()
            for label, variant in (step.variants or {}).items()
            if isinstance(variant, Variant) and variant.title
        },
        defects={
            name: defect.title
            for name, defect in spec.defects.items()
            if isinstance(defect, Defect) and defect.title
        },
        titles={name: entry.title for name, entry in library if entry.title} | spec.titles,
        phrases=replace(PHRASES, spending=tuple(spec.spending)),
    )
