"""How far one input may move, with all others held, before another design is best.

The input goes outwards in growing steps, with a solve at each. Once the best design differs, the
break-even search finds where. A rival that wins only between two steps is missed.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import pandas as pd

from optimizer.core.choices import Design
from optimizer.core.clock import Clock, OutOfTimeError
from optimizer.core.errors import ModelError
from optimizer.core.problem import Problem
from optimizer.studies.break_even import BestAt, BreakEvenSearch
from optimizer.studies.designs import changes
from optimizer.studies.points import Points

FACTORS = (1.01, 1.03, 1.06, 1.1, 1.2, 1.35, 1.5, 1.75, 2, 2.5, 3, 5, 10, 30, 100, 1000)
"""The steps by which an input is multiplied, and divided, in search of a better design."""
STEPS_FROM_ZERO = tuple(10.0**power for power in range(-6, 4))
"""The values to try for an input that is 0, and so has no scale."""
NEARLY_ZERO = 1e-25
"""A search for an end at 0 stops below this."""
COLUMNS = ["input", "value", "low", "high", "low_reason", "high_reason", "below", "above", "proved"]


@dataclass(frozen=True)
class _End:
    """How far the design stays best in one direction, why no further, and what changes there."""

    value: float
    reason: Literal["design", "infeasible", "range", "open"]
    changes: dict[str, dict[str, Any]] | None = None


def stable_ranges(
    problem: Problem[Any], design: Design, names: Sequence[str], clock: Clock
) -> tuple[pd.DataFrame, list[str]]:
    """The table of `Sensitivity.ranges` for some inputs, and notes on what it lacks."""
    rows: list[dict[str, Any]] = []
    notes = []
    if names and problem.choices and problem.goal is not None:
        try:
            if obstacle := _obstacle(BreakEvenSearch(problem, names[0], clock), design):
                notes.append(f"No ranges: {obstacle}")
            else:
                for name in names:
                    clock.report(done=len(rows) / len(names))
                    rows.append(_range(BreakEvenSearch(problem, name, clock), design))
        except OutOfTimeError:
            left = len(names) - len(rows)
            notes.append(f"Stopped with {left} of {len(names)} ranges not yet found.")
    return pd.DataFrame(rows, columns=COLUMNS), notes


def _obstacle(search: BreakEvenSearch, design: Design) -> str | None:
    """Why a design has no ranges, if it has none."""
    if search.problem.is_continuous(design):
        return "a continuous design shifts with every input. Use sweep to see how."
    search.clock.check()
    if not search.ties(design, search.solve(_stated_value(search))):
        return "this design is not the best one to begin with."
    return None


def _stated_value(search: BreakEvenSearch) -> float:
    return search.problem.inputs[search.problem.input_places[search.name]].value


def _range(search: BreakEvenSearch, design: Design) -> dict[str, Any]:
    value = _stated_value(search)
    low = _end(search, design, value, direction=-1)
    high = _end(search, design, value, direction=1)
    return {
        "input": search.name,
        "value": value,
        "low": low.value,
        "high": high.value,
        "low_reason": low.reason,
        "high_reason": high.reason,
        "below": low.changes,
        "above": high.changes,
        "proved": search.proved,
    }


def _end(search: BreakEvenSearch, design: Design, start: float, direction: int) -> _End:
    reached = start
    for step in _steps(search, start, direction):
        at_edge = not _allowed(search, design, step)
        value = _last_allowed(search, design, reached, step) if at_edge else step
        try:
            best = search.solve(value)
            switch = None
            if not search.ties(design, best):
                switch = next(search.switches(BestAt(reached, design), best), None)
        except ModelError:
            break  # The kind cannot solve the model out here.
        if switch is not None:
            if switch.after.design is None:
                return _End(switch.before.value, "infeasible")
            return _End(switch.before.value, "design", changes(design, switch.after.design))
        if at_edge:
            return _End(value, "range")
        reached = value
    return _End(reached, "open")


def _allowed(search: BreakEvenSearch, design: Design, value: float) -> bool:
    """A model may be valid where an input has left its range: a chance above 1 is then a factor."""
    point = Points(search.problem, {search.problem.input_places[search.name]: np.array([value])})
    return not point.varied(design).cut_off[0] and search.valid(value)


def _last_allowed(search: BreakEvenSearch, design: Design, inside: float, outside: float) -> float:
    """The end of the input's own range, as a round number if that is allowed too."""
    last, _ = search.boundary(lambda value: _allowed(search, design, value), inside, outside)
    rounded = 0.0 if abs(last) < NEARLY_ZERO else float(f"{last:.9g}")
    return rounded if _allowed(search, design, rounded) else last


def _steps(search: BreakEvenSearch, start: float, direction: int) -> list[float]:
    """The values to try, nearest first."""
    if start == 0:
        steps = [direction * step for step in STEPS_FROM_ZERO]
    elif start * direction > 0:
        steps = [start * factor for factor in FACTORS]
    else:
        steps = [*(start / factor for factor in FACTORS), 0.0, -start]
    if not search.is_whole(start):
        return steps
    outwards = math.ceil if direction > 0 else math.floor
    return list(dict.fromkeys(float(outwards(step)) for step in steps))
