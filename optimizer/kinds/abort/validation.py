"""What can be wrong with an abort model, beyond single values."""

from collections.abc import Iterator

from optimizer.core.errors import Fault, Place
from optimizer.core.goal import TOLERANCE
from optimizer.core.problem import Problem
from optimizer.core.slots import rate_faults, slot_faults
from optimizer.kinds.abort.spec import AbortSpec, Control, OutcomeLimits, Span


def abort_faults(problem: Problem[AbortSpec]) -> Iterator[Fault]:
    """Every fault of the two controls and the tolerances."""
    spec = problem.spec
    yield from slot_faults(problem, spec.command, ("command",), _control_faults)
    yield from slot_faults(problem, spec.abort, ("abort",), _control_faults)
    for scenario, limits in spec.tolerances.items():
        place = ("tolerances", scenario)
        yield from _span_faults(limits, place)
        least = limits.acts.min + limits.aborted.min
        if least > 1 + TOLERANCE:
            message = f"the two outcomes need {least:.12g} between them, over 1. Lower a min."
            yield Fault(place, message)


def _control_faults(control: Control, place: Place) -> Iterator[Fault]:
    yield from rate_faults(control, place)
    yield from _span_faults(control, place)


def _span_faults(part: Control | OutcomeLimits, place: Place) -> Iterator[Fault]:
    for key, span in part:
        if isinstance(span, Span) and span.min > span.max:
            yield Fault((*place, key), f"min {span.min:g} is above max {span.max:g}. Swap them.")
