"""A range: a choice whose pick is a number, and a parameter that has that number.

`DesignSpace` treats a range as a factor with a level for each value, so that whatever may depend on
a factor may depend on a range. In `Picks`, an integer is the position of such a level, and a float
is the value itself. A continuous range has a few levels too, but they are only samples.
"""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property
from typing import Any

import numpy as np

from optimizer.core.arrays import Floats
from optimizer.core.building import is_parameter_name
from optimizer.core.choices import variant_name
from optimizer.core.domains import Domain, ListedNumbers, Numeric
from optimizer.core.errors import Fault, NoMetricsError, Place, dotted
from optimizer.core.numbers import Given, Range
from optimizer.kinds.process.spec import NumberRange, ProcessSpec

MOST_VALUES = 10_001
SAMPLES = 9
"""The levels of a continuous range."""
_NEARLY_A_STEP = Decimal("1e-9")
"""`to` is a value even if rounding leaves it this share of a step short."""


@dataclass(frozen=True)
class Axis:
    """The values of one range."""

    values: tuple[float, ...]
    """In rising order. For a continuous range, its ends and some samples in between."""
    is_continuous: bool = False

    @cached_property
    def array(self) -> Floats:
        return np.array(self.values)

    @property
    def domain(self) -> Domain:
        if self.is_continuous:
            return Numeric(Range(self.values[0], self.values[-1]))
        return ListedNumbers(tuple(map(variant_name, self.values)))

    def value(self, pick: Any) -> Any:
        """What the parameter is under a pick, or under an array of them."""
        if isinstance(pick, int | np.integer):
            return self.values[pick]
        is_position = isinstance(pick, np.ndarray) and pick.dtype.kind == "i"
        return self.array[pick] if is_position else pick

    def pick(self, name: str, value: float) -> float:
        """The pick for a number. Raises NoMetricsError if a study has moved the range off it."""
        if self.is_continuous and self.values[0] <= value <= self.values[-1]:
            return float(value)
        if value not in self.values:
            raise NoMetricsError(f"The range {name} does not hold {variant_name(value)}.")
        return self.values.index(value)


def axis_of(given: NumberRange) -> Axis:
    """A range that is at fault has just its first value."""
    if next(_complaints(given), None) is not None:
        return Axis((float(given.values[0] if given.values else given.from_ or 0.0),))
    if given.values is not None:
        return Axis(tuple(sorted(map(float, given.values))))
    assert given.from_ is not None and given.to is not None
    low, high = float(given.from_), float(given.to)
    if given.step is None:
        samples = tuple(dict.fromkeys(np.linspace(low, high, SAMPLES).tolist()))
        return Axis(samples, is_continuous=low < high)
    # In decimal, three steps of 0.1 come to the 0.3 that a user types.
    start, step = Decimal(repr(low)), Decimal(repr(float(given.step)))
    values = (min(float(start + n * step), high) for n in range(_step_count(given) + 1))
    return Axis(tuple(dict.fromkeys(values)))


def with_ranges_as_factors(spec: ProcessSpec, axes: dict[str, Axis]) -> ProcessSpec:
    """The same process, with a factor for each range."""
    number = Range()
    factors = {
        name: {variant_name(value): {name: number.given(value)} for value in axis.values}
        for name, axis in axes.items()
    }
    return spec.model_copy(update={"factors": spec.factors | factors}) if axes else spec


def with_range_held(spec: ProcessSpec, name: str, value: float) -> ProcessSpec | None:
    """The process in which a range has only this value. None if there is no such range."""
    if name not in spec.ranges:
        return None
    return spec.model_copy(update={"ranges": spec.ranges | {name: NumberRange(values=[value])}})


def input_places(spec: ProcessSpec, inputs: Iterable[Place]) -> dict[str, Place]:
    """`Problem.input_places`. The name of a range is that of a choice, and no input."""
    places = {dotted(place): place for place in inputs} | spec.parameter_places()
    return {name: place for name, place in places.items() if name not in spec.ranges}


def picked_place(name: str, value: float) -> Place:
    """Where the number stands that a design gives a range. Only `InputsWithPicks` has it."""
    return ("ranges", name, "picked", variant_name(value))


class InputsWithPicks(dict[Place, Given]):
    """A model's inputs, which also answer for any `picked_place`."""

    def __missing__(self, place: Place) -> Given:
        if place[:1] != ("ranges",) or place[2:3] != ("picked",):
            raise KeyError(place)
        return Range().read(place[3])


def range_faults(spec: ProcessSpec) -> Iterator[Fault]:
    """Each range must hold a value, and have a name of its own."""
    owners = dict.fromkeys(spec.parameters, "a parameter")
    for factor in spec.factors:
        owners |= dict.fromkeys(spec.parameters_set_by(factor), f"a parameter of {factor}")
        owners[factor] = "a factor"
    for product in spec.products:
        owners |= dict.fromkeys(spec.product_places(product), "a parameter of the products")
    for name, given in spec.ranges.items():
        place = ("ranges", name)
        if not is_parameter_name(name):
            yield Fault(place, "no expression could name this. Use letters, digits and _ only.")
        elif name in owners:
            yield Fault(place, f"{owners[name]} has this name too. Rename one.")
        for key, complaint in _complaints(given):
            if complaint:
                yield Fault((*place, *key), complaint)


def _complaints(given: NumberRange) -> Iterator[tuple[Place, str]]:
    """An empty complaint is about a number that has a fault of its own."""
    ends = (given.from_, given.to)
    if any(math.isnan(n) for n in (*ends, given.step, *(given.values or ())) if n is not None):
        yield (), ""
    elif given.values is not None:
        if ends != (None, None) or given.step is not None:
            yield (), "has values beside from, to or step. Keep one way."
        if len(given.values) > MOST_VALUES:
            yield ("values",), f"has {len(given.values):,} values; the most is {MOST_VALUES:,}."
        seen = set()
        for index, value in enumerate(given.values):
            if value in seen:
                yield ("values", index), f"{variant_name(value)} is there twice. Keep one."
            seen.add(value)
    elif given.from_ is None or given.to is None:
        yield (), "give from and to, as in {from: 0, to: 100, step: 10}, or a list of values."
    elif given.to < given.from_:
        low, high = variant_name(given.from_), variant_name(given.to)
        yield ("to",), f"got {high}, which is below from, {low}, so the range is empty. Swap them."
    elif given.step is not None and _step_count(given) >= MOST_VALUES:
        yield (
            ("step",),
            f"got {variant_name(given.step)}, which gives over {MOST_VALUES:,} values. "
            "Take a larger step, or leave it out for a continuous range.",
        )


def _step_count(given: NumberRange) -> int:
    low, high, step = (Decimal(repr(float(n or 0))) for n in (given.from_, given.to, given.step))
    return int((high - low) / step + _NEARLY_A_STEP)
