"""What a reader may change, and the values to offer: limits, inputs and choices."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

from optimizer.core.choices import Design
from optimizer.core.clock import Clock
from optimizer.core.domains import Domain, Listed, ListedNumbers, Numeric, Parts
from optimizer.core.errors import ModelError
from optimizer.core.goal import Goal, Limit
from optimizer.core.problem import Problem
from optimizer.studies.running import solve_within
from optimizer.studies.sensitivity.swings import Swing
from optimizer.studies.what_ifs.round_values import values_towards

AMOUNT_SHARE = 0.25
CHANCE_FACTOR = 2.5
"""Where nothing tells how far to go: an amount by that share, and a chance by this factor."""
FARTHEST_AMOUNT_FACTOR = 3
FARTHEST_CHANCE_FACTOR = 100
BEYOND = 1.3
"""A limit's slider goes this many times as far as it makes a difference, to show that end."""
MOST_VARIANTS = 32


@dataclass(frozen=True)
class Control:
    """One thing to change. Its values are `below`, reversed, then `own`, then `above`."""

    sort: Literal["limit", "input", "choice"]
    name: str
    """What `--set` takes, or for a choice `--pick`."""
    own: float | str | None
    """The model's value, or the best design's pick. None for a choice that it does not use."""
    below: Sequence[float | str]
    above: Sequence[float | str]
    """Both have the value that is nearest to `own` first."""
    limit: Limit | None = None
    choice: str | None = None
    """The choice itself, of which `name` may be a part."""
    is_chance: bool = False
    """Whether an input is a probability."""


def limit_control(
    problem: Problem[Any], limit: Limit, steps: int, span_clock: Clock | None
) -> Control:
    """A limit's bound. With a clock, two solves find the span in which it makes a difference."""
    bound = limit.bound
    reached = [] if span_clock is None else list(_span(problem, limit, span_clock))
    sides = []
    for direction in (-1, 1):
        end = _moved(bound, limit.probability, direction, 1 + AMOUNT_SHARE, CHANCE_FACTOR)
        if beyond := [value for value in reached if direction * (value - bound) > 0]:
            end = _a_little_beyond(limit, max(beyond, key=lambda value: abs(value - bound)))
        is_whole = len(reached) > 1 and all(float(x).is_integer() for x in (bound, *reached))
        whole = is_whole and not limit.probability
        sides.append(values_towards(bound, end, steps, limit.probability, whole))
    below, above = sides
    return Control("limit", f"limits.{limit.metric}.{limit.side}", bound, below, above, limit=limit)


def _span(problem: Problem[Any], limit: Limit, clock: Clock) -> Iterator[float]:
    """The limit's metric at its best, and in the best design, while only the other limits hold."""
    others = [other for other in problem.limits if other != limit]
    own_goal = problem.goal_of_limit(limit)
    goals: tuple[Goal | None, ...] = (own_goal, problem.goal)
    for goal in goals:
        try:
            best = solve_within(problem.asking(goal, others), clock, brief=False).best
        except ModelError:
            continue  # Not every metric can be a goal, and without its limit a goal may be endless.
        if best is None:
            continue
        value = best.metrics[limit.metric]
        if not math.isfinite(value):
            continue
        is_needed = goal is own_goal and not limit.holds(best._values)
        yield value if is_needed else _within_reason(limit, value)


def _within_reason(limit: Limit, value: float) -> float:
    if limit.bound == 0:
        return value
    low, high = (
        _moved(
            limit.bound,
            limit.probability,
            direction,
            FARTHEST_AMOUNT_FACTOR,
            FARTHEST_CHANCE_FACTOR,
        )
        for direction in (-1, 1)
    )
    if limit.bound.is_integer() and value.is_integer() and not limit.probability:
        low = float(math.floor(low))
    return min(max(value, low), high)


def _a_little_beyond(limit: Limit, value: float) -> float:
    """Further from the bound than `value`, but past neither 0 nor, for a chance, 1."""
    bound = limit.bound
    end = bound + BEYOND * (value - bound)
    if limit.probability and end >= 1:
        return 1 - (1 - value) / CHANCE_FACTOR
    return value / CHANCE_FACTOR if end * value <= 0 else end


def _moved(
    value: float, is_chance: bool, direction: int, amount_factor: float, chance_factor: float
) -> float:
    """A value some way down or up. A chance moves by its odds, so it stays between 0 and 1."""
    if is_chance:
        weighted = value * chance_factor**direction
        return weighted / (weighted + (1 - value))
    return value * amount_factor ** (direction if value > 0 else -direction)


def input_control(problem: Problem[Any], swing: Swing, steps: int) -> Control:
    """An input, between the low and the high value of its tornado bar."""
    allowed = problem.inputs[problem.input_places[swing.input]].range
    is_chance = swing.is_chance
    below, above = (
        values_towards(swing.value, end, steps, is_chance, allowed.whole) if is_on_its_side else []
        for end, is_on_its_side in (
            (swing.low, swing.low < swing.value),
            (swing.high, swing.high > swing.value),
        )
    )
    return Control("input", swing.input, swing.value, below, above, is_chance=is_chance)


def choice_controls(
    problem: Problem[Any], choice: str, best: Design, steps: int
) -> Iterator[Control]:
    """One for a pick from a list or a number, and one for each such part of a choice."""

    def controls(name: str, domain: Domain, pick: Any) -> Iterator[Control]:
        if isinstance(domain, Parts) and isinstance(pick, Mapping):
            for key, part in domain.parts.items():
                own = pick.get(key, domain.defaults.get(key, 0))
                yield from controls(f"{name}.{key}", part, own)
            return
        below, above = _other_picks(domain, pick, steps)
        if below or above:
            yield Control("choice", name, pick, below, above, choice=choice)

    return controls(choice, problem.domains[choice], best.get(choice))


def _other_picks(domain: Domain, pick: Any, steps: int) -> tuple[list[Any], list[Any]]:
    """Those before a pick and those after it, the nearest first."""
    if isinstance(domain, Listed):
        picks = [domain.read(variant) for variant in domain.variants]
        most = steps if isinstance(domain, ListedNumbers) else MOST_VARIANTS
        if pick is None:
            return [], picks[:MOST_VARIANTS]
        place = picks.index(pick)
        return picks[:place][::-1][:most], picks[place + 1 :][:most]
    if not isinstance(domain, Numeric) or pick is None:
        return [], []
    allowed = domain.range
    reach = max(AMOUNT_SHARE * abs(pick), steps if allowed.whole else 0)
    below, above = (
        [
            domain.read(value)
            for value in values_towards(pick, end, steps, whole=allowed.whole)
            if allowed.holds(value)
        ]
        for end in (max(pick - reach, allowed.low), min(pick + reach, allowed.high))
    )
    return below, above
