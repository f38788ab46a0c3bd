"""By how many percent each metric of a design changes when one input grows by one percent.

The derivatives are central differences, or one-sided ones where the model allows a step to one
side only, or where a metric jumps on the other. Many inputs go to the evaluator in one batch, with
a point for each step.
"""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from optimizer.core.arrays import Floats
from optimizer.core.choices import Design
from optimizer.core.clock import Clock, OutOfTimeError
from optimizer.core.errors import Place
from optimizer.core.goal import Values, complement
from optimizer.core.problem import Problem
from optimizer.studies.sensitivity.moves import NOISE, Move, Moves

STEP = 1e-4
"""The share by which an input is moved to either side. The error is about its square."""
NEAREST_TO_ONE = 1e-9
"""A probability nearer to 1 is stepped as if it were this far, or the step would be rounded off."""
LEAST_JUMP = 1e-5
"""Where the changes to the two sides differ by more than this share, one of them may be a jump."""
ARRAY_BATCH = 64
LOOP_BATCH = 3
"""The most inputs in a batch, where the kind takes arrays and where it does not."""
BATCH_GROWTH = 4
BATCH_SECONDS = 1.0
"""A batch that the clock cuts short is lost, so it is sized to take at most this long."""


class Elasticities(Moves):
    """The elasticities of some metrics of one design, and of its goal."""

    def __init__(
        self, problem: Problem[Any], design: Design, metrics: Sequence[str], clock: Clock
    ) -> None:
        super().__init__(problem, design, metrics, clock)
        self.jumps: dict[Place, list[str]] = {}
        """For some inputs, the metrics that jump within one step of their value."""

    def compute(self) -> dict[Place, Floats]:
        """(1 + metric,) for each input that is done in time: the goal's elasticity comes first."""
        found: dict[Place, Floats] = {}
        try:
            self.clock.check()
            found |= dict.fromkeys(self.without_effect(), np.zeros(1 + len(self.metrics)))
            for batch in self._batches([place for place in self.places if place not in found]):
                found.update(zip(batch, self._of(batch), strict=True))
        except OutOfTimeError:
            pass
        return found

    def _batches(self, places: Sequence[Place]) -> Iterator[Sequence[Place]]:
        """The inputs, parameters first, in batches that follow the pace of the caller's work."""
        clock = self.clock
        waiting = sorted(places, key=lambda place: place not in self.parameter_places)
        size = 1
        while waiting:
            clock.check()
            clock.report(done=1 - len(waiting) / len(places))
            if waiting[0] in self.parameter_places:
                size = 1  # In a batch the other inputs are held, which would hide its effect.
            started = clock.elapsed()
            yield waiting[:size]
            del waiting[:size]
            seconds_each = (clock.elapsed() - started) / size
            seconds = min(BATCH_SECONDS, clock.remaining())
            size = min(BATCH_GROWTH * size, ARRAY_BATCH if self.in_arrays else LOOP_BATCH)
            if size * seconds_each > seconds:
                size = max(int(seconds / seconds_each), 1)

    def _of(self, places: Sequence[Place]) -> list[Floats]:
        steps = [self._step(place) for place in places]
        moves = []
        for place, step in zip(places, steps, strict=True):
            moves += [self.move(place, -step), self.move(place, step)]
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
        nearer = self._relative_changes([self.move(place, -step / 10), self.move(place, step / 10)])
        # One that lies beyond the shorter step leaves next to no change there.
        with np.errstate(divide="ignore", invalid="ignore"):
            left = np.abs(nearer / sides)
        is_jump = is_lopsided & ((left > 0.5) | (left < 0.02))
        if names := [n for n, jumps in zip(self.metrics, is_jump.T[1:], strict=True) if any(jumps)]:
            self.jumps[place] = names
        return np.where(is_jump, np.nan, sides)

    def _step(self, place: Place) -> float:
        value = self.values[place]
        may_be_chance = self.problem.inputs[place].range.high == 1 or place in self.parameter_places
        if may_be_chance and 0.5 < value < 1:
            # Near 1, what matters of a probability is its distance from 1.
            return STEP * max(1 - value, NEAREST_TO_ONE)
        return STEP * abs(value)

    def _relative_changes(self, moves: Sequence[Move]) -> Floats:
        """(move, 1 + metric): the change of the goal and of each metric; NaN if not valid."""
        # The last point moves nothing, so that every difference is between like computations.
        scored, valid = self.score([*moves, {}])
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
        changes[~valid] = np.nan
        return changes[:-1]

    def _metric_change(self, name: str, values: Values) -> Floats:
        figures = values[name]
        unmoved = figures[-1]
        if self.problem.metrics[name].probability and unmoved > 0.5:
            complements = values[complement(name)]  # These have the digits.
            return _share(complements[-1] - complements, unmoved, complements[-1])
        return _share(figures - unmoved, unmoved)


def _share(change: Floats, whole: float, size: float | None = None) -> Floats:
    """A change as a share of the whole. `size` is that of the numbers that were subtracted."""
    is_noise = np.abs(change) <= NOISE * abs(whole if size is None else size)
    return np.where(is_noise & math.isfinite(whole), 0.0, change / whole if whole else np.nan)
