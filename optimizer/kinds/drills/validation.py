"""What can be wrong with a drills model, beyond single values."""

from collections.abc import Iterator

from optimizer.core.errors import Fault
from optimizer.kinds.drills.spec import DrillsSpec


def drills_faults(spec: DrillsSpec) -> Iterator[Fault]:
    """The keys that are missing, or that do not go together."""
    if not spec.situations:
        yield Fault(("situations",), "is empty. Add a situation.")
    for name, situation in spec.situations.items():
        if (situation.prior is None) == (spec.prior_readiness is None):
            message = "give either a prior to every situation, or one prior_readiness for all."
            yield Fault(("situations", name), message)
    for name, span in spec.spans.items():
        if span.min > span.max:
            yield Fault((name,), f"min {span.min:g} is above max {span.max:g}. Swap them.")
    if "presented" in spec.model_fields_set and not spec.shares("presented"):
        message = "every situation has its own. Remove this one, or those that should share it."
        yield Fault(("presented",), message)
