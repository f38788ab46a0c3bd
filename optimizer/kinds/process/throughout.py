"""Whether a number stays within bounds throughout the ranges, by branch and bound on boxes."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from optimizer.core.arrays import Bools, Floats
from optimizer.core.choices import variant_name
from optimizer.core.enclosures import Enclosure, enclosure
from optimizer.core.numbers import Range
from optimizer.kinds.process.choices import DesignSpace
from optimizer.kinds.process.setting import ROUNDING_BEYOND_BOUNDS, Setting, grid

MOST_BOXES = 50_000
MOST_SPLITS = 400
NARROWEST = 1e-14
"""A box that is still open at this share of the ranges holds a pole, or a gap in the values."""


@dataclass(frozen=True)
class Breach:
    """Where a number is out of bounds."""

    picks: dict[str, str]
    """The value of each range and the level of each factor that it depends on."""
    value: float | None
    """None if no such point was found, but the bounds could not be proved near this one."""

    @property
    def causes(self) -> list[str]:
        return [f"{name} = {pick}" for name, pick in sorted(self.picks.items())]


def breach(
    space: DesignSpace,
    numbers: object,
    figure: Callable[[Setting], Any],
    allowed: Range,
    most_boxes: int = MOST_BOXES,
) -> Breach | None:
    """A point at which a figure of these numbers of the spec is not allowed, if there is one."""
    factors = space.factors_of(numbers)
    names = [name for name in factors if name in space.ranges]
    plain = [name for name in factors if name not in space.ranges]
    levels = grid(space, plain) if plain else {}
    axes = [space.ranges[name] for name in names]
    rows = np.arange(math.prod(len(space.choices[name]) for name in plain))
    whole = np.array([[axis.values[0], axis.values[-1]] for axis in axes]).T
    low, high = np.tile(whole[0], (len(rows), 1)), np.tile(whole[1], (len(rows), 1))

    def at(values: Any) -> Any:
        picks = {name: column[rows] for name, column in levels.items()}
        return figure(Setting(space, picks | dict(zip(names, values, strict=True))))

    def place(box: int, point: Floats) -> dict[str, str]:
        picks = {name: space.choices[name][column[rows[box]]] for name, column in levels.items()}
        return picks | dict(zip(names, map(variant_name, point[box].tolist()), strict=True))

    for _ in range(MOST_SPLITS):
        below, above = _middles(space, names, low, high)
        for point in (low, high, below):
            values = np.broadcast_to(at(point.T), len(rows))
            if len(wrong := np.flatnonzero(~_holds(allowed, values))):
                return Breach(place(wrong[0], point), float(values[wrong[0]]))
        sides = range(len(names))
        bounds = enclosure(
            at(Enclosure.of_side(low[:, k], high[:, k], k, len(sides)) for k in sides)
        )
        is_open = ~(_holds(allowed, bounds.low) & _holds(allowed, bounds.high))
        is_open = is_open & np.any(low < high, axis=1)
        if not is_open.any():
            return None
        if is_open.sum() > most_boxes:
            break
        rows, low, high, below, above = (a[is_open] for a in (rows, low, high, below, above))
        shares = (high - low) / np.maximum(whole[1] - whole[0], 1e-300)
        if len(narrow := np.flatnonzero(shares.max(axis=1) < NARROWEST)):
            return Breach(place(narrow[0], low), None)
        is_split = np.arange(len(names)) == shares.argmax(axis=1)[:, None]
        rows = np.concatenate([rows, rows])
        low, high = (
            np.concatenate([low, np.where(is_split, above, low)]),
            np.concatenate([np.where(is_split, below, high), high]),
        )
    return Breach(place(0, low), None)


def _middles(
    space: DesignSpace, names: list[str], low: Floats, high: Floats
) -> tuple[Floats, Floats]:
    """(box, range): where the lower half of each side ends, and where the upper one starts."""
    below = np.minimum(low / 2 + high / 2, np.maximum(np.nextafter(high, -np.inf), low))
    above = np.minimum(np.nextafter(below, np.inf), high)
    for side, name in enumerate(names):
        axis = space.ranges[name]
        if not axis.is_continuous:
            after = np.searchsorted(axis.array, below[:, side], side="right")
            below[:, side] = axis.array[after - 1]
            above[:, side] = axis.array[np.minimum(after, len(axis.values) - 1)]
    return below, above


def _holds(allowed: Range, values: Any) -> Bools:
    near = np.clip(values, allowed.low, allowed.high)
    with np.errstate(invalid="ignore"):
        return allowed.holds(near) & (np.abs(near - values) <= ROUNDING_BEYOND_BOUNDS)
