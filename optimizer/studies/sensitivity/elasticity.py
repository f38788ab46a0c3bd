"""By how many percent each metric of a design changes when one input grows by one percent.

The derivatives are central differences, or one-sided ones where the model allows a step to one
side only, or where a metric jumps on the other. Many inputs go to the evaluator in one batch, with
a point for each step.
"""

import itertools
import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from optimizer.core.arrays import Floats
from optimizer.core.building import bind
from optimizer.core.choices import Design
from optimizer.core.clock import Clock, OutOfTimeError
from optimizer.core.errors import Place
from optimizer.core.goal import Values, complement
from optimizer.core.inputs import Binding, with_inputs
from optimizer.core.numbers import Range
from optimizer.core.problem import Problem
from optimizer.studies.points import Points
from optimizer.studies.scoring import (
    GOAL_AND_LIMIT_KEYS,
    Scored,
    score_in_arrays,
    score_one_by_one,
)

STEP = 1e-4
"""The share by which an input is moved to either side. The error is about its square."""
NEAREST_TO_ONE = 1e-9
"""A probability nearer to 1 is stepped as if it were this far, or the step would be rounded off."""
NOISE = 1e-14
"""A relative change this small is rounding."""
LEAST_JUMP = 1e-5
"""Where the changes to the two sides differ by more than this share, one of them may be a jump."""
ARRAY_BATCH = 64
LOOP_BATCH = 3
"""The most inputs in a batch, where the kind takes arrays and where it does not."""
BATCH_GROWTH = 4
BATCH_SECONDS = 1.0
"""A batch that the clock cuts short is lost, so it is sized to take at most this long."""
PROBE_STEP = 0.01
"""The largest share by which inputs are moved to see whether they have any effect."""
SUM_TOLERANCE = 1e-9
"""Chances whose sum is this near to 1 may be tied by it."""

Move = Mapping[Place, float]
"""New values for some inputs."""


class Elasticities:
    """The elasticities of some metrics of one design, and of its goal."""

    def __init__(
        self, problem: Problem[Any], design: Design, metrics: Sequence[str], clock: Clock
    ) -> None:
        self.problem = problem
        self.design = design
        self.metrics = list(metrics)
        self.parameters = problem.parameters_under(design)
        sets = problem.parameter_sets(design)
        self._parameter_places = {place for _, places in sets for place in places.values()}
        self.places = [place for place in problem.inputs if self._is_movable(place)]
        """The inputs that can move by a small step, and that a metric can depend on."""
        self.values, self.spread = mean_inputs(problem, design, self.places)
        """The inputs as this design has them, and those that differ between the sorts of item."""
        self._scalable, self._scales = _with_scales(problem, self.spread)
        self._clock = clock
        self.tied = _tied_chances(problem, self.places, clock)
        self.jumps: dict[Place, list[str]] = {}
        """For some inputs, the metrics that jump within one step of their value."""
        self._largest_batch = ARRAY_BATCH

    def compute(self) -> dict[Place, Floats]:
        """(1 + metric,) for each input that is done in time: the goal's elasticity comes first."""
        found: dict[Place, Floats] = {}
        try:
            self._clock.check()
            found |= dict.fromkeys(self._without_effect(), np.zeros(1 + len(self.metrics)))
            for batch in self._batches([place for place in self.places if place not in found]):
                found.update(zip(batch, self._of(batch), strict=True))
        except OutOfTimeError:
            pass
        return found

    def _is_movable(self, place: Place) -> bool:
        is_of_question = place[0] in (*GOAL_AND_LIMIT_KEYS, "current", "ranges")
        if is_of_question or self.problem.inputs[place].range.whole:
            return False
        # The numbers of a distribution change no metric.
        return place[0] != "parameters" or place in self._parameter_places

    def _batches(self, places: Sequence[Place]) -> Iterator[Sequence[Place]]:
        """The inputs, parameters first, in batches that follow the pace of the caller's work."""
        clock = self._clock
        waiting = sorted(places, key=lambda place: place not in self._parameter_places)
        size = 1
        while waiting:
            clock.check()
            clock.report(done=1 - len(waiting) / len(places))
            if waiting[0] in self._parameter_places:
                size = 1  # In a batch the other inputs are held, which would hide its effect.
            started = clock.elapsed()
            yield waiting[:size]
            del waiting[:size]
            seconds_each = (clock.elapsed() - started) / size
            seconds = min(BATCH_SECONDS, clock.remaining())
            size = min(BATCH_GROWTH * size, self._largest_batch)
            if size * seconds_each > seconds:
                size = max(int(seconds / seconds_each), 1)

    def _of(self, places: Sequence[Place]) -> list[Floats]:
        steps = [self._step(place) for place in places]
        moves = []
        for place, step in zip(places, steps, strict=True):
            moves += [self._move(place, -step), self._move(place, step)]
        changes = self._relative_changes(moves).reshape(len(places), 2, -1)
        found = []
        for place, step, sides in zip(places, steps, changes, strict=True):
            down, up = self._without_jumps(place, step, sides)
            one_sided = np.where(np.isnan(up), -down, up)
            change = np.where(np.isnan(up) | np.isnan(down), one_sided, (up - down) / 2)
            found.append(change * self.values[place] / step if step else change)
        return found

    def _without_jumps(self, place: Place, step: float, sides: Floats) -> Floats:
        """The changes (down or up, 1 + metric), with NaN for a jump, as when a step needs a copy.

        Unlike a slope, a jump is no smaller after a tenth of the step.
        """
        with np.errstate(invalid="ignore"):
            is_lopsided = (np.abs(sides) > 10 * np.abs(sides[::-1]) + LEAST_JUMP) & np.isfinite(
                sides
            )
        if not is_lopsided.any():
            return sides
        nearer = self._relative_changes(
            [self._move(place, -step / 10), self._move(place, step / 10)]
        )
        # One that lies beyond the shorter step leaves next to no change there.
        with np.errstate(divide="ignore", invalid="ignore"):
            left = np.abs(nearer / sides)
        is_jump = is_lopsided & ((left > 0.5) | (left < 0.02))
        if names := [n for n, jumps in zip(self.metrics, is_jump.T[1:], strict=True) if any(jumps)]:
            self.jumps[place] = names
        return np.where(is_jump, np.nan, sides)

    def _step(self, place: Place) -> float:
        value = self.values[place]
        may_be_chance = (
            self.problem.inputs[place].range.high == 1 or place in self._parameter_places
        )
        if may_be_chance and 0.5 < value < 1:
            # Near 1, what matters of a probability is its distance from 1.
            return STEP * max(1 - value, NEAREST_TO_ONE)
        return STEP * abs(value)

    def _move(self, place: Place, step: float) -> Move:
        """One input moved. Where chances must sum to 1, the others give way in proportion."""
        move = {place: self.values[place] + step}
        others = [other for other in self.tied.get(place, ()) if other != place]
        if rest := sum(self.values[other] for other in others):
            move |= {other: self.values[other] * (1 - step / rest) for other in others}
        return move

    def _relative_changes(self, moves: Sequence[Move]) -> Floats:
        """(move, 1 + metric): the change of the goal and of each metric; NaN if not valid."""
        # The last point moves nothing, so that every difference is between like computations.
        columns = {
            place: np.array([move.get(place, self.values[place]) for move in (*moves, {})])
            for place in dict.fromkeys(place for move in moves for place in move)
        }
        # An input that differs between the sorts of item moves by the same share in each.
        for place in self._scales.keys() & columns.keys():
            mean = self.values[place]
            column = columns.pop(place)
            columns[self._scales[place]] = column / mean if mean else np.ones(len(column))
        points = Points(self._scalable, columns)
        scored = self._score(points)
        goal = self.problem.goal
        with np.errstate(all="ignore"):
            by_metric = {name: self._metric_change(name, scored.values) for name in self.metrics}
            if (
                goal is not None
                and goal.probability
                and not goal.by_name
                and set(goal.weights) <= set(by_metric)
            ):
                of_goal = by_metric[next(iter(goal.weights))]
            else:
                of_goal = _share(scored.objective - scored.objective[-1], scored.objective[-1])
        changes = np.column_stack([of_goal, *by_metric.values()])
        changes[~points.in_range_as_given(self.design)] = np.nan
        return changes[:-1]

    def _score(self, points: Points) -> Scored:
        scored = score_in_arrays(points, self.design)
        self._largest_batch = LOOP_BATCH if scored is None else ARRAY_BATCH
        if scored is None:
            (scored,) = score_one_by_one(points, [self.design], self.metrics, self._clock)
        # An evaluator that has run out of time is too coarse for differences.
        self._clock.check()
        return scored

    def _metric_change(self, name: str, values: Values) -> Floats:
        figures = values[name]
        unmoved = figures[-1]
        if self.problem.metrics[name].probability and unmoved > 0.5:
            complements = values[complement(name)]  # These have the digits.
            return _share(complements[-1] - complements, unmoved, complements[-1])
        return _share(figures - unmoved, unmoved)

    def _without_effect(self) -> list[Place]:
        """The inputs of variants that are not picked, if moving them all changes nothing.

        In a large table they are nearly all inputs, so one probe saves most of the work. The steps
        are random, so that effects do not cancel.
        """
        unpicked = [
            place
            for place in self.places
            if place not in self.tied
            and place not in self._parameter_places
            and self._in_unpicked_variant(place)
        ]
        if len(unpicked) < ARRAY_BATCH:
            return []
        factors = 1 - PROBE_STEP * np.random.default_rng(0).random(len(unpicked))
        move = {p: self.values[p] * factor for p, factor in zip(unpicked, factors, strict=True)}
        (change,) = self._relative_changes([move])
        known = change[~np.isnan(change)]
        return unpicked if len(known) and not known.any() else []

    def _in_unpicked_variant(self, place: Place) -> bool:
        """Whether a path names a choice, and within two keys a variant that is not picked."""
        for position, name in enumerate(map(str, place)):
            variants = self.problem.choices.get(name) or ()
            for key in place[position + 1 : position + 3]:
                if key in variants and key != self.design.get(name):
                    return True
        return False


def mean_inputs(
    problem: Problem[Any], design: Design, places: Sequence[Place]
) -> tuple[dict[Place, float], list[Place]]:
    """The means of some inputs over the sorts of item, and the inputs that differ among those."""
    sets = problem.parameter_sets(design)
    bindings = [Binding(problem.inputs, parameters) for _, parameters in sets]
    means = {}
    spread = []
    for place in places:
        values = [float(binding.value(place)) for binding in bindings]
        means[place] = values[0]
        if len(set(values)) > 1:
            means[place] = sum(share * v for (share, _), v in zip(sets, values, strict=True))
            spread.append(place)
    return means, spread


def _with_scales(
    problem: Problem[Any], places: Sequence[Place]
) -> tuple[Problem[Any], dict[Place, Place]]:
    """The model with each of these expressions multiplied by a new parameter, and its place."""
    if not places:
        return problem, {}
    taken = problem.spec.parameter_places()
    free = (name for number in itertools.count() if (name := f"scale_{number}") not in taken)
    names = dict(zip(places, free, strict=False))
    changes: dict[Place, Any] = {}
    for place, name in names.items():
        given = problem.inputs[place]
        changes[place] = given.range.read(f"({given.text}) * {name}")
        changes["parameters", name] = Range().read(1.0)
    spec = problem.spec
    parameters = {**spec.parameters, **dict.fromkeys(names.values(), 1.0)}
    scalable = with_inputs(spec.model_copy(update={"parameters": parameters}), changes)
    scales: dict[Place, Place] = {place: ("parameters", name) for place, name in names.items()}
    return bind(type(problem), scalable, problem.origin), scales


def _share(change: Floats, whole: float, size: float | None = None) -> Floats:
    """A change as a share of the whole. `size` is that of the numbers that were subtracted."""
    is_noise = np.abs(change) <= NOISE * abs(whole if size is None else size)
    return np.where(is_noise & math.isfinite(whole), 0.0, change / whole if whole else np.nan)


def _tied_chances(
    problem: Problem[Any], places: Sequence[Place], clock: Clock
) -> dict[Place, list[Place]]:
    """For each chance that the model ties to others by their sum of 1: the whole set.

    Such chances stand side by side, or under the same key in the entries of a list or a mapping.
    They are tied if they sum to 1, and the model refuses to let the largest shrink alone.
    """
    siblings: defaultdict[Place, list[Place]] = defaultdict(list)
    for place in places:
        given = problem.inputs[place]
        if given.range.high == 1 and len(place) > 1:
            in_list = isinstance(place[-2], int)
            siblings[(*place[:-2], place[-1]) if in_list else place[:-1]].append(place)
        elif place[-1] == "share":
            siblings[*place[:-2], place[-1]].append(place)
    tied: dict[Place, list[Place]] = {}
    for group in siblings.values():
        if clock.expired():
            break  # No elasticity will be computed.
        values = [problem.inputs[place].value for place in group]
        if abs(sum(values) - 1) <= SUM_TOLERANCE:
            largest = group[int(np.argmax(values))]
            shrunk = np.array([(1 - PROBE_STEP) * max(values)])
            if not Points(problem, {largest: shrunk}).valid_at(0):
                tied |= dict.fromkeys(group, group)
    return tied
