"""What can be wrong with a group model, beyond single values."""

import math
from collections.abc import Iterator

from optimizer.core.errors import Fault
from optimizer.core.numbers import SUM_TOLERANCE
from optimizer.kinds.group.spec import MOST_FAULTY, SCHEMES, FaultyCount, GroupSpec


def group_faults(spec: GroupSpec) -> Iterator[Fault]:
    """The keys that are missing, or that do not go together."""
    if not spec.schemes:
        yield Fault(("schemes",), f"is empty. Name some of {', '.join(SCHEMES)}, or leave it out.")
    if isinstance(spec.faulty, FaultyCount):
        yield from _count_faults(spec.faulty)
    yield from _time_faults(spec)
    if spec.p_command is None and (spec.miss_loss is not None or spec.false_loss is not None):
        yield Fault(("p_command",), "missing; the losses need the probability of a command.")
    if spec.p_command is not None and spec.miss_loss is None and spec.false_loss is None:
        yield Fault(("p_command",), "serves only for damage. Add miss_loss, false_loss or both.")
    yield from _dependence_faults(spec)


def step_key_faults(spec: GroupSpec) -> Iterator[Fault]:
    """The keys that a group has only as a step of a process."""
    inside = "is for a group that is a step of a process."
    if spec.operator.variants is not None:
        yield Fault(("operator", "variants"), f"{inside} Solve this one once for each sort.")
    if spec.operator.fixed_cost is not None:
        yield Fault(("operator", "fixed_cost"), f"{inside} Here, write cost.")
    for key in ("fixed_cost", "capital", "max_copies", "uses"):
        if getattr(spec, key) is not None:
            yield Fault((key,), f"{inside} Remove it.")


def _dependence_faults(spec: GroupSpec) -> Iterator[Fault]:
    if spec.repeat_chance and spec.most_faulty and set(spec.schemes) - {"k_of_n"}:
        yield Fault(
            ("dependence",),
            "together with faulty operators, this is computed for k_of_n alone. "
            "Write schemes: [k_of_n], or remove faulty.",
        )


def _count_faults(count: FaultyCount) -> Iterator[Fault]:
    if count.weights is None:
        if count.max is None:
            yield Fault(("faulty",), "give a number, weights, or a max with or without a min.")
        elif (count.min or 0) > count.max:
            yield Fault(("faulty", "min"), f"got {count.min}; expected at most max, {count.max}.")
    elif count.min is not None or count.max is not None:
        yield Fault(("faulty",), "has both weights and a range. Keep one.")
    elif len(count.weights) > MOST_FAULTY + 1:
        yield Fault(("faulty", "weights"), f"too many; stop at {MOST_FAULTY} faulty operators.")
    elif abs((total := math.fsum(count.weights)) - 1) > SUM_TOLERANCE:
        yield Fault(
            ("faulty", "weights"),
            f"these sum to {total:.12g}; expected 1. "
            "They are the probabilities of 0, 1, 2, ... faulty operators.",
        )


def _time_faults(spec: GroupSpec) -> Iterator[Fault]:
    delay = spec.operator.delay
    if spec.deadline is not None and spec.window is not None:
        yield Fault(("window",), "there is a deadline too. Keep one: a window is also a deadline.")
    if spec.working == "in_turn" and spec.operator.time is None:
        yield Fault(("working",), "in_turn adds up the operators' times. Give operator.time.")
    if delay is None:
        for key in ("deadline", "window", "ready_miss"):
            if getattr(spec, key) is not None:
                yield Fault((key,), "needs operator.delay, as in delay: {mean: 0.9, sd: 0.3}.")
        return
    if spec.operator.time is not None:
        yield Fault(("operator", "time"), "there is a delay too, which gives the time. Keep one.")
    place = ("operator", "delay", "sd")
    if delay.distribution == "exponential" and delay.sd is not None:
        yield Fault(place, "an exponential delay has only a mean. Remove this.")
    if delay.distribution != "exponential" and delay.sd is None:
        yield Fault(place, f"missing; a {delay.distribution} delay needs its standard deviation.")
