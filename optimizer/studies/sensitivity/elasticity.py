"""By how many percent each metric of a design changes when one input grows by one percent."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from optimizer.core.arrays import Floats
from optimizer.core.choices import Design
from optimizer.core.clock import Clock
from optimizer.core.errors import Place
from optimizer.core.goal import Values, complement
from optimizer.core.inputs import Binding
from optimizer.core.problem import Problem
from optimizer.studies.scoring import QUESTION_KEYS, Points, keys_of

STEP = 1e-4
"""The share by which an input is moved to either side."""
NOISE = 1e-14
"""A relative change this small is rounding."""
AT_ONCE = 64
ONE_BY_ONE = 3
"""The batch of a kind that takes no arrays: a larger one gains little, and its pace may change."""
BATCH_SECONDS = 1.0
"""A batch cannot be interrupted, so it is sized to take at most this long, or the time left."""


class Elasticities:
    def __init__(self, problem: Problem[Any], design: Design, metrics: Sequence[str]) -> None:
        self.problem, self.design, self.metrics = problem, design, list(metrics)
        self.parameters = problem.parameters_under(design)
        self.places = [
            place
            for place, given in problem.inputs.items()
            if place[0] not in (*QUESTION_KEYS, "current")
            and (place[0] != "parameters" or place in self.parameters.values())
            and not given.range.whole
        ]
        """The inputs that can move by a small step, and that a metric can depend on."""
        self.values = self._values()
        self.shares = _shares(problem, self.places)
        self._largest_batch = AT_ONCE

    def __call__(self, clock: Clock) -> Iterator[tuple[Place, Floats]]:
        """Each input with an elasticity per metric, the goal's first, until the clock expires."""
        named = [place for place in self.places if place in self.parameters.values()]
        idle = self._idle()
        rest = [place for place in self.places if place not in idle and place not in named]
        nothing = np.zeros(1 + len(self.metrics))
        yield from ((place, nothing) for place in self.places if place in idle)
        waiting, size = named + rest, 1
        while waiting and not clock.expired():
            clock.report(done=1 - len(waiting) / (len(named) + len(rest)))
            # A parameter goes alone: an input that is held would hide its effect.
            count, start = 1 if waiting[0] in named else size, clock.elapsed()
            batch, waiting = waiting[:count], waiting[count:]
            yield from zip(batch, self._of(batch), strict=True)
            pace = max(clock.elapsed() - start, 1e-9) / len(batch)
            fitting = int(min(BATCH_SECONDS, clock.remaining()) / pace)
            size = max(min(4 * count, self._largest_batch, fitting), 1)

    def _values(self) -> dict[Place, float]:
        """The inputs as this design has them: a choice may set a parameter."""
        binding = Binding(self.problem.inputs, self.parameters)
        return {place: float(binding.value(place)) for place in self.places}

    def _of(self, places: Sequence[Place]) -> list[Floats]:
        """Central differences, or one-sided ones where the model allows a step to one side only."""
        steps = [self._step(place) for place in places]
        moves = [
            self._moved(place, way * step)
            for place, step in zip(places, steps, strict=True)
            for way in (-1, 1)
        ]
        changes = self._changes(moves).reshape(len(places), 2, -1)
        found = []
        for place, step, (down, up) in zip(places, steps, changes, strict=True):
            both = np.where(np.isnan(up), -down, np.where(np.isnan(down), up, (up - down) / 2))
            found.append(both * self.values[place] / step if step else both)
        return found

    def _step(self, place: Place) -> float:
        value, allowed = self.values[place], self.problem.inputs[place].range
        # Near 1, what matters of a probability is its distance from 1.
        near_one = 0.5 < value < 1 and (allowed.high == 1 or place in self.parameters.values())
        return STEP * (max(1 - value, 1e-9) if near_one else abs(value))

    def _moved(self, place: Place, step: float) -> dict[Place, float]:
        """Where chances must sum to 1, the others give way in proportion."""
        others = [other for other in self.shares.get(place, ()) if other != place]
        rest = sum(self.values[other] for other in others)
        moved = {other: self.values[other] * (1 - step / rest) for other in others if rest}
        return moved | {place: self.values[place] + step}

    def _changes(self, moves: Sequence[Mapping[Place, float]]) -> Floats:
        """(move, figure): the relative change of the goal and of each metric; NaN if not valid."""
        places = dict.fromkeys(place for move in moves for place in move)
        # The last point moves nothing, so that every difference is between like computations.
        columns = {p: [move.get(p, self.values[p]) for move in (*moves, {})] for p in places}
        points = Points(self.problem, {place: np.array(c) for place, c in columns.items()})
        scored = points.in_arrays(self.design)
        self._largest_batch = ONE_BY_ONE if scored is None else AT_ONCE
        if scored is None:
            (scored,) = points.one_by_one([self.design], self.metrics)
        valid = points.in_range(self.design) & ~points.inputs(self.design)[1]
        values = {key: scored.values[key] for key in keys_of(self.problem, self.metrics)}
        with np.errstate(all="ignore"):
            figures = [self._relative(name, values) for name in self.metrics]
            goal = self.problem.goal
            if goal is not None and goal.probability and set(goal.weights) <= set(self.metrics):
                aim = figures[self.metrics.index(next(iter(goal.weights)))]
            else:
                aim = _share(scored.objective - scored.objective[-1], scored.objective[-1])
        return np.where(valid[:, None], np.column_stack([aim, *figures]), np.nan)[:-1]

    def _relative(self, name: str, values: Values) -> Floats:
        own = values[name]
        if self.problem.metrics[name].probability and own[-1] > 0.5:
            rest = values[complement(name)]
            return _share(rest[-1] - rest, own[-1], rest[-1])
        return _share(own - own[-1], own[-1])

    def _idle(self) -> set[Place]:
        """The inputs of variants that are not picked, if moving them all changes nothing."""
        choices, design = self.problem.choices, self.design
        suspects = [
            place
            for place in self.places
            if place not in self.shares
            and place not in self.parameters.values()
            and any(
                key in (choices.get(str(name)) or ()) and key != design.get(str(name))
                for at, name in enumerate(place)
                for key in place[at + 1 : at + 3]
            )
        ]
        if len(suspects) < AT_ONCE:
            return set()
        shrunk = 1 - 0.01 * np.random.default_rng(0).random(len(suspects))
        move = {p: self.values[p] * share for p, share in zip(suspects, shrunk, strict=True)}
        change = self._changes([move])[0]
        return (
            set(suspects)
            if not np.nan_to_num(change).any() and not np.isnan(change).all()
            else set()
        )


def _share(change: Floats, whole: float, size: float | None = None) -> Floats:
    """A change as a share of the whole. `size` is that of the numbers that were subtracted."""
    noise = np.abs(change) <= NOISE * abs(whole if size is None else size)
    return np.where(noise & math.isfinite(whole), 0.0, change / whole if whole else np.nan)


def _shares(problem: Problem[Any], places: Sequence[Place]) -> dict[Place, list[Place]]:
    """For each chance that the model ties to others by their sum of 1: the whole set."""
    siblings: defaultdict[Place, list[Place]] = defaultdict(list)
    for place in places:
        if problem.inputs[place].range.high == 1 and len(place) > 1:
            listed = isinstance(place[-2], int)
            siblings[(*place[:-2], place[-1]) if listed else place[:-1]].append(place)
    tied: dict[Place, list[Place]] = {}
    for group in siblings.values():
        values = [problem.inputs[place].value for place in group]
        if abs(sum(values) - 1) <= 1e-9:
            largest = group[int(np.argmax(values))]
            if not Points(problem, {largest: np.array([0.999 * max(values)])}).valid_at(0):
                tied |= dict.fromkeys(group, group)
    return tied
