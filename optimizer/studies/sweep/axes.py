"""The values that a sweep gives to each input, and the grid that they span."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np

from optimizer.core.arrays import Ints
from optimizer.core.errors import ModelError, quoted
from optimizer.core.expressions import parse, plain_number

MOST_POINTS = 1_000_000
FINEST_ROUNDED_STEP = 1e-6
"""The values of a range are rounded to 14 digits, unless its steps are a smaller share of them."""
ROUNDING = 1e-15
"""A value that is this share of its range's width stands for 0."""

Value = float | str | None
"""None keeps what the model has. Only a table of scenarios has such gaps."""
Vary = Mapping[str, Iterable[Any] | float | str]


@dataclass(frozen=True)
class Grid:
    """Points are numbered with the last axis changing fastest."""

    axes: dict[str, list[Value]]
    notes: Sequence[str] = ()
    """What had to be guessed in reading the values."""

    @classmethod
    def of(cls, vary: Vary) -> "Grid":
        """The grid of what a user gave. Raises ModelError if that is faulty or too large."""
        if not isinstance(vary, Mapping) or not vary:
            raise ModelError(
                "Say what to vary, as in --vary NAME=START:STOP:COUNT or NAME=a,b,c, "
                "or give --scenarios TABLE."
            )
        grid = cls({str(name): _axis(str(name), given) for name, given in vary.items()})
        if (count := math.prod(grid.shape)) > MOST_POINTS:
            raise ModelError(f"The grid has {count:,} points; the most is {MOST_POINTS:,}.")
        return grid

    def __len__(self) -> int:
        return math.prod(self.shape)

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(map(len, self.axes.values()))

    def at(self, index: int) -> dict[str, Value]:
        """The value of each axis at one point."""
        values = {}
        for name, axis in reversed(self.axes.items()):
            index, position = divmod(index, len(axis))
            values[name] = axis[position]
        return {name: values[name] for name in self.axes}

    def changes_at(self, index: int) -> dict[str, float | str]:
        """The values that one point sets."""
        return {name: value for name, value in self.at(index).items() if value is not None}

    def positions(self, indices: Ints) -> Sequence[Ints]:
        """For each axis: where on it these points lie."""
        return np.unravel_index(indices, self.shape)

    def label(self, index: int) -> dict[str, str]:
        """What a point's row has besides its values, to tell it from the others."""
        return {}

    def is_numeric(self, name: str) -> bool:
        return all(isinstance(value, float) for value in self.axes[name])


def _axis(name: str, given: Any) -> list[Value]:
    if isinstance(given, str):
        values = _range(name, given) if ":" in given else given.split(",")
    else:
        values = list(given) if isinstance(given, Iterable) else [given]
    if not values:
        raise ModelError(f"{name} has no values to take. Give at least one.")
    return [axis_value(name, value) for value in values]


def axis_value(name: str, given: Any) -> Value:
    """A number where it is one. Other text may be an expression of parameters, or a keyword."""
    if isinstance(given, str) and given.strip():
        number = _number(given)
        if number is None:
            return given.strip()
        if math.isfinite(number):
            return number
    elif isinstance(given, Real) and not isinstance(given, bool) and math.isfinite(given):
        return float(given)
    raise ModelError(f"{name} got {quoted(given)} among its values; expected a finite number.")


def _number(text: str) -> float | None:
    if (number := plain_number(text.strip())) is not None:
        return number
    try:
        expression = parse(text)
    except ValueError:
        return None
    return None if expression.names else float(expression.value({}))


def _range(name: str, text: str) -> list[Any]:
    """The values of START:STOP:COUNT, or of START:STOP:COUNT:log."""
    parts = [part.strip() for part in text.split(":")]
    by_ratio = parts[-1] == "log"
    numbers = [_number(part) for part in (parts[:-1] if by_ratio else parts)]
    finite = [number for number in numbers if number is not None and math.isfinite(number)]
    wrong = f"{name} got {quoted(text)}; "
    if not len(finite) == len(numbers) == 3:
        raise ModelError(wrong + "write START:STOP:COUNT, START:STOP:COUNT:log or a list a,b,c.")
    start, stop, count = finite
    if not count.is_integer() or not 1 <= count <= MOST_POINTS:
        raise ModelError(wrong + f"the third number counts the values: 1 to {MOST_POINTS:,}.")
    if by_ratio and min(start, stop) <= 0:
        raise ModelError(wrong + "a log range needs ends above 0.")
    return _spaced(start, stop, int(count), by_ratio)


def _spaced(start: float, stop: float, count: int, by_ratio: bool) -> list[float]:
    """Evenly spaced values, as people write them: 0.3, and not 0.30000000000000004."""
    spacing = np.geomspace if by_ratio else np.linspace
    values: list[float] = spacing(start, stop, count).tolist()
    width = abs(stop - start)
    if width > FINEST_ROUNDED_STEP * count * max(abs(start), abs(stop)):
        noise = 0.0 if by_ratio else ROUNDING * width
        values[1:-1] = [float(f"{v:.14g}") if abs(v) > noise else 0.0 for v in values[1:-1]]
    return values
