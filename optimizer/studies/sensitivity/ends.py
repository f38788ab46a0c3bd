"""The independent inputs of a model, each with a low and a high value that can occur."""

import math
from collections import defaultdict
from typing import Any, NamedTuple

import numpy as np

from optimizer.core.distributions import law_of
from optimizer.core.errors import Place
from optimizer.core.inputs import names_in
from optimizer.core.problem import Problem
from optimizer.files.joint_draws import read_joint_draws
from optimizer.studies.sensitivity.moves import Moves

TAIL = 0.05
"""The share of an input's law that lies beyond each of its ends."""
CHANGE = 0.2
"""The share by which an input without a law moves to either side."""
MOST_HALVINGS = 6
"""Of a change that takes another input out of its range. After these, that side does not move."""
WRITTEN_DIGITS = 12
"""An end is rounded to these, so that it reads as it would be typed."""


class Ends(NamedTuple):
    """The two values of an input, whether they come from its law, and whether it is a chance."""

    low: float
    high: float
    by_law: bool
    is_chance: bool


def ends_of_inputs(moves: Moves) -> dict[Place, Ends]:
    """The ends of each independent input that can move, the parameters first."""
    problem = moves.problem
    by_law = _ends_by_law(problem)
    fed: defaultdict[str, list[Place]] = defaultdict(list)
    for place in moves.places:
        for name in names_in(problem.inputs[place]):
            fed[name].append(place)
    found = {}
    for place in sorted(moves.places, key=lambda place: place not in moves.parameter_places):
        if place[0] in problem.observed_sections:
            continue
        if place not in by_law and not _is_independent(moves, place):
            continue
        value = moves.values[place]
        is_parameter = place in moves.parameter_places
        name = moves.name(place) if place[0] == "parameters" else str(place[-1])
        same = [p for p in fed[name] if _is_copy(moves.values[p], value)] if is_parameter else []
        is_chance = any(problem.inputs[each].range.high == 1 for each in (place, *same))
        # What matters of a chance near 1 is its distance from 1.
        step = CHANGE * (min(value, 1 - value) if is_chance else abs(value))
        ends = by_law.get(place, (value - step, value + step))
        low, high = (_within_range(moves, place, end) for end in ends)
        if low != value or high != value:
            found[place] = Ends(low, high, place in by_law, is_chance)
    return found


def _ends_by_law(problem: Problem[Any]) -> dict[Place, tuple[float, float]]:
    shares = np.array([TAIL, 1 - TAIL])
    quantiles = {
        name: np.quantile(column, shares)
        for name, column in read_joint_draws(problem).columns.items()
        if problem.input_places[name] not in problem.origin.changed
    }
    for name, parameter in problem.spec.parameters.items():
        if law := law_of(parameter):
            quantiles[name] = law.quantiles(shares)
    return {
        problem.input_places[name]: (float(low), float(high))
        for name, (low, high) in quantiles.items()
    }


def _is_independent(moves: Moves, place: Place) -> bool:
    """Whether an input is more than what others make it.

    An expression follows from its parameters, unless it has another value for each sort of item:
    then it is the only handle on all of those. Of chances that sum to 1, the largest is the rest.
    """
    tied = moves.tied.get(place, [])
    if tied and place == max(tied, key=moves.values.__getitem__):
        return False
    inputs = moves.problem.inputs
    return place in moves.spread or not any(names_in(inputs[each]) for each in (place, *tied))


def _is_copy(value: float, parameter: float) -> bool:
    """Whether an input has the value of a parameter, or of its complement."""
    return math.isclose(value, parameter) or math.isclose(value, 1 - parameter)


def _within_range(moves: Moves, place: Place, end: float) -> float:
    """An end, brought nearer to the input's value until all that follows from it is allowed."""
    value = moves.values[place]
    if end == value:
        return value
    own_range = moves.problem.inputs[place].range
    feeds_others = place in moves.parameter_places
    nearer = [value + (end - value) / 2**halvings for halvings in range(MOST_HALVINGS)]
    # The rounded value is for a parameter that a count is made from.
    wholes = [float(round(end))] if feeds_others and value.is_integer() else []
    tries = [_as_typed(each, value) for each in (end, *wholes, *nearer[1:])]
    if feeds_others:
        points = moves.points([{place: each} for each in tries])
        allowed = points.in_range_as_given(moves.design).tolist()
    else:
        allowed = [own_range.holds(each) for each in tries]
    return next((each for each, holds in zip(tries, allowed, strict=True) if holds), value)


def _as_typed(end: float, value: float) -> float:
    rounded = float(f"{end:.{WRITTEN_DIGITS}g}")
    return rounded if math.isclose(rounded - value, end - value, rel_tol=1e-6) else end
