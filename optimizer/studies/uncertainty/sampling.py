"""Designs scored, and the model solved, at draws of the uncertain parameters."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any

import numpy as np

from optimizer.core.choices import Design
from optimizer.core.clock import Clock, OutOfTimeError
from optimizer.core.errors import ModelError
from optimizer.core.problem import Problem
from optimizer.core.results import Status
from optimizer.studies.parallel.pool import Parallelism, Pool
from optimizer.studies.points import Points
from optimizer.studies.running import solve_within
from optimizer.studies.scoring import (
    Scored,
    concatenated,
    keys_of,
    score_in_arrays,
    score_one_by_one,
)
from optimizer.studies.uncertainty.draws import with_clipped_inputs

LARGEST_BATCH = 8192
"""Draws in one array. More would gain no speed, and take the evaluator's memory."""
FIRST_BATCH = 256
"""Under a time limit, batches double from this size, since one cannot be interrupted."""
SPOT_CHECKS = 32
"""So many draws are checked one by one, besides the extreme ones, before arrays are trusted."""


@dataclass(frozen=True)
class Optimum:
    """The best design at one draw, or None if none is feasible."""

    design: Design | None
    rank: float
    objective: float
    proved: bool


@dataclass(frozen=True)
class _ScoreJob:
    """Scores designs at draws, and says which draws it has finished."""

    points: Points
    designs: Sequence[Design]
    metrics: Sequence[str]

    def run(self, items: Sequence[int], clock: Clock) -> tuple[Sequence[int], list[Scored]]:
        scores = score_one_by_one(self.points.part(list(items)), self.designs, self.metrics, clock)
        return items[: scores[0].count], scores

    def lost(self, item: int, why: str) -> tuple[Sequence[int], list[Scored]]:
        raise ModelError(f"Draw {item + 1}: {why}")


@dataclass(frozen=True)
class _SolveJob:
    """Solves the model at draws. One that is not valid, or gets no answer, is left out."""

    points: Points
    solve_limit: float | None

    def run(self, items: Sequence[int], clock: Clock) -> dict[int, Optimum | None]:
        optima = {}
        for index in items:
            optimum = self._optimum(index, clock)
            if clock.expired():
                break
            optima[index] = optimum
        return optima

    def lost(self, item: int, why: str) -> dict[int, Optimum | None]:
        return {item: None}

    def _optimum(self, index: int, clock: Clock) -> Optimum | None:
        try:
            model = self.points.model_at(index)
            result = solve_within(model, clock, self.solve_limit)
        except ModelError:
            return None
        if result.status is Status.INFEASIBLE:
            return Optimum(None, math.inf, math.nan, proved=True)
        if result.best is None or model.goal is None:
            return None
        return Optimum(
            result.choices,
            rank=float(model.goal.rank(result.best._values)),
            objective=float(model.goal.value(result.best._values)),
            proved=result.status is Status.OPTIMAL,
        )


@dataclass(frozen=True)
class Sampler:
    """A model at some draws, and where to do the work that each draw needs."""

    points: Points
    parallelism: Parallelism

    @property
    def problem(self) -> Problem[Any]:
        return self.points.problem

    def first(self, count: int) -> "Sampler":
        """At the first draws alone."""
        if count >= self.points.count:
            return self
        return Sampler(self.points.part(slice(count)), self.parallelism)

    def scores(
        self, designs: Sequence[Design], metrics: Sequence[str], clock: Clock
    ) -> list[Scored]:
        """Each design at every draw, or at the first ones if the clock expires.

        Figures are NaN at a draw that the model does not allow. Raises OutOfTimeError if not one
        draw is done.
        """
        clock.check()
        with clock.child().activated():
            if self.takes_arrays(designs[0]) and (
                found := self._in_arrays(designs, metrics, clock)
            ):
                return found
        return self._one_by_one(designs, metrics, clock)

    def optima(self, count: int, solve_limit: float | None, clock: Clock) -> dict[int, Optimum]:
        """The best design at each of the first draws, as far as it is found in time."""
        job = _SolveJob(self._clipped, solve_limit)
        found: dict[int, Optimum | None] = {}
        for piece in Pool(job, range(count), self.parallelism, clock):
            found |= piece
            clock.report(done=len(found) / count)
        return {index: optimum for index, optimum in sorted(found.items()) if optimum is not None}

    def takes_arrays(self, design: Design) -> bool:
        """Whether arrays are possible, and safe: they skip the checks that span several inputs.

        A check that cannot take arrays is tried on the extreme draws and some others.
        """
        points = self.points
        if score_in_arrays(points.part([0, -1]), design) is None:
            return False
        passed = points.pass_checks(design)
        if passed is not None:
            return passed
        tried = points.extremes(design) | set(range(min(SPOT_CHECKS, points.count)))
        return all(map(self._is_valid_at, tried))

    def complaint(self, index: int, design: Design) -> str:
        """Why a design has no figures at a draw."""
        try:
            self._clipped.model_at(index).score(design)
        except ModelError as error:
            return str(error)
        return "a metric is not a number."

    @cached_property
    def _is_valid_at(self) -> Callable[[int], bool]:
        """Each check builds a model, and the parts of a study ask about the same draws."""
        return cache(self._clipped.valid_at)

    @cached_property
    def _clipped(self) -> Points:
        """The same draws, for work on one at a time. Arrays are cut off as they are computed."""
        return Points(with_clipped_inputs(self.problem), self.points.values)

    def _one_by_one(
        self, designs: Sequence[Design], metrics: Sequence[str], clock: Clock
    ) -> list[Scored]:
        count = self.points.count
        job = _ScoreJob(self._clipped, designs, metrics)
        indices: list[int] = []
        pieces = []
        for items, scores in Pool(job, range(count), self.parallelism, clock):
            indices.extend(items)
            pieces.append(scores)
            clock.report(done=len(indices) / count)
        # Workers finish in any order. Only the draws before the first gap are a fair sample.
        order = np.argsort(indices)
        order = order[np.sort(indices) == np.arange(len(indices))]
        if len(order) == 0:
            raise OutOfTimeError
        return [concatenated(parts).part(order) for parts in zip(*pieces, strict=True)]

    def _in_arrays(
        self, designs: Sequence[Design], metrics: Sequence[str], clock: Clock
    ) -> list[Scored] | None:
        """None if the kind declines one of the designs."""
        batches = []
        done = 0
        size = FIRST_BATCH if math.isfinite(clock.remaining()) else LARGEST_BATCH
        while done < self.points.count:
            points = self.points.part(slice(done, done + size))
            batch = []
            for design in designs:
                scored = score_in_arrays(points, design)
                if scored is None:
                    return None
                if clock.expired():
                    break
                batch.append(_blanked(points, design, scored, metrics))
            if len(batch) < len(designs):
                break
            batches.append(batch)
            done += points.count
            size = min(done, LARGEST_BATCH)
            clock.report(done=done / self.points.count)
        if not batches:
            raise OutOfTimeError
        return [concatenated(parts) for parts in zip(*batches, strict=True)]


def _blanked(points: Points, design: Design, scored: Scored, metrics: Sequence[str]) -> Scored:
    """The figures of some metrics, with NaN at the draws where an input is not valid."""
    valid = points.in_range(design)
    with np.errstate(all="ignore"):
        keys = keys_of(points.problem, metrics)
        values = {key: np.where(valid, scored.values[key], np.nan) for key in keys}
    return Scored(
        values,
        np.where(valid, scored.objective, np.nan),
        np.where(valid, scored.rank, np.nan),
        scored.holds & valid[:, None],
        scored.feasible & valid,
    )
