"""What is wrong with a selection, beyond its single numbers."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence

from optimizer.core.errors import Fault, Place, closest, listed, quoted, suggest
from optimizer.kinds.selection.spec import SelectionSpec


def selection_faults(spec: SelectionSpec) -> Iterator[Fault]:
    """Every variant needs every metric, and a metric that multiplies has no negative figure."""
    metrics = spec.metric_names()
    if not metrics:
        example = "weld: {manual: {damage: 4, time: 2}, robot: {damage: 1, time: 3}}"
        yield Fault(("operations",), f"has no figures. Give some, as in {example}.")
    rows = spec.rows()
    counts = Counter(name for figures in rows for name in figures)
    # A metric that fewer than half of the variants have is more likely misspelt than missing.
    usual = [name for name in metrics if 2 * counts[name] >= len(rows)]
    multiplied = spec.multiplied()
    for operation, variants in spec.operations.items():
        if not variants:
            yield Fault(("operations", operation), "has no variants. Give it one or more.")
        for variant, figures in variants.items():
            place = ("operations", operation, variant)
            yield from _odd_metrics(place, figures, usual)
            for name in multiplied:
                if figures.get(name, 0) < 0:
                    message = f"got {figures[name]:g}; a metric that multiplies is 0 or more."
                    yield Fault((*place, name), message)
    for name in multiplied:
        if name not in metrics:
            message = f"{quoted(name)} is not a metric of this model. {suggest(name, metrics)}"
            yield Fault(("multiply",), message)


def _odd_metrics(
    place: Place, figures: Mapping[str, float], usual: Sequence[str]
) -> Iterator[Fault]:
    """The metrics that a variant has and most others lack, and the other way round."""
    missing = [name for name in usual if name not in figures]
    for name in figures:
        if name in usual:
            continue
        remedy = "Give it to all, or to none."
        if meant := closest(name, missing):
            missing.remove(meant)
            remedy = f'Did you mean "{meant}"?'
        yield Fault((*place, name), f"most variants have no {quoted(name)}. {remedy}")
    if missing:
        yield Fault(place, f"has no {listed(missing)}. Give every metric, if only as 0.")
