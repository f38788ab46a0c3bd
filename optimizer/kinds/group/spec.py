"""The keys of a group model, and the checks between them."""

import math
from collections.abc import Iterator
from typing import Annotated, Literal, get_args

from pydantic import ConfigDict, Field, with_config
from typing_extensions import TypedDict

from optimizer.core.errors import Fault
from optimizer.core.numbers import Amount, Positive, Probability, Range
from optimizer.core.spec import MAPPING, PLAIN, PLAIN_OR_MAPPING, ModelSpec, Name, Spec

LARGEST_GROUP = 1000
MOST_FAULTY = 100

Scheme = Literal["k_of_n", "parallel_series", "series_parallel"]
SCHEMES: tuple[Scheme, ...] = get_args(Scheme)

SIZE = Range(1, LARGEST_GROUP, whole=True)
Size = Annotated[int, SIZE]
Faulty = Annotated[int, Range(0, MOST_FAULTY, whole=True)]


class Delay(Spec):
    """How long an operator who acts takes to do so. An exponential delay has no `sd`."""

    distribution: Literal["normal", "lognormal", "exponential"] = "normal"
    mean: Positive
    sd: Positive | None = None


class Operator(Spec):
    """A sound operator, who `acts` on a command and `acts_falsely` without one."""

    acts: Probability
    acts_falsely: Probability
    cost: Amount | None = None
    time: Amount | None = None
    delay: Delay | None = None


class FaultyOperator(Spec):
    """The default is the worst there is: silent on a command, and acting without one."""

    acts: Probability = 0.0
    acts_falsely: Probability = 1.0


class FaultyCount(Spec):
    """An uncertain number: the `weights` of 0, 1, 2, ..., or the worst from `min` to `max`."""

    weights: list[Probability] | None = None
    min: Faulty | None = None
    max: Faulty | None = None


@with_config(ConfigDict(extra="allow"))
class Picks(TypedDict, total=False):
    scheme: Name
    n: Size
    k: Size
    width: Size
    length: Size


class GroupSpec(ModelSpec):
    """Operators who control one action through a wiring rule."""

    kind: Literal["group"] = "group"
    operator: Operator
    schemes: list[Scheme] = Field(default_factory=lambda: list(SCHEMES))
    faulty: Annotated[
        Annotated[Faulty, PLAIN] | Annotated[FaultyCount, MAPPING], PLAIN_OR_MAPPING
    ] = 0
    faulty_operator: FaultyOperator = Field(default_factory=FaultyOperator)
    placement: Literal["worst", "random"] = "worst"
    working: Literal["together", "in_turn"] = "together"
    deadline: Amount | None = None
    window: Amount | None = None
    ready_miss: Probability | None = None
    p_command: Probability | None = None
    miss_loss: Amount | None = None
    false_loss: Amount | None = None
    current: Picks = Field(default_factory=Picks)  # type: ignore[assignment]

    def faulty_counts(self) -> list[int]:
        """Each number of faulty operators that the model allows for."""
        if not isinstance(self.faulty, FaultyCount):
            return [int(self.faulty)]
        if self.faulty.weights is not None:
            return list(range(len(self.faulty.weights)))
        return list(range(self.faulty.min or 0, (self.faulty.max or 0) + 1))


def group_faults(spec: GroupSpec) -> Iterator[Fault]:
    if not spec.schemes:
        yield Fault(("schemes",), f"is empty. Name some of {', '.join(SCHEMES)}, or leave it out.")
    if isinstance(spec.faulty, FaultyCount):
        yield from _count_faults(spec.faulty)
    yield from _time_faults(spec)
    if spec.p_command is None and (spec.miss_loss is not None or spec.false_loss is not None):
        yield Fault(("p_command",), "missing; the losses need the probability of a command.")
    if spec.p_command is not None and spec.miss_loss is None and spec.false_loss is None:
        yield Fault(("p_command",), "serves only for damage. Add miss_loss, false_loss or both.")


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
    elif abs((total := math.fsum(count.weights)) - 1) > 1e-9:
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
