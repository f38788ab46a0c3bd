"""Designs scored, and the model solved, at draws of the uncertain parameters."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from optimizer.core.choices import Design
from optimizer.core.clock import Clock, OutOfTimeError
from optimizer.core.errors import ModelError
from optimizer.core.results import Status
from optimizer.studies.parallel.pool import Job, Pool, Where
from optimizer.studies.running import solve_within
from optimizer.studies.scoring import Points, Scored, keys_of
from optimizer.studies.uncertainty.draws import cutting_off

AT_ONCE = 8192
SPOT_CHECKS = 32


@dataclass(frozen=True)
class Winner:
    """The best design at one draw, or None if none is feasible."""

    design: Design | None
    rank: float
    objective: float
    proved: bool


@dataclass(frozen=True)
class _ScoreJob:
    points: Points
    designs: Sequence[Design]
    metrics: Sequence[str]

    def run(self, items: Sequence[int], clock: Clock) -> tuple[Sequence[int], list[Scored]]:
        return items, self.points.part(list(items)).one_by_one(self.designs, self.metrics)

    def lost(self, item: int, why: str) -> tuple[Sequence[int], list[Scored]]:
        raise ModelError(f"Draw {item + 1}: {why}")


@dataclass(frozen=True)
class _SolveJob:
    points: Points
    time_limit: float | None

    def run(self, items: Sequence[int], clock: Clock) -> dict[int, Winner]:
        winners = {}
        for index in items:
            try:
                problem = self.points.model_at(index)
                result = solve_within(problem, clock, self.time_limit)
            except ModelError:
                continue
            if clock.expired():
                break
            if result.best is not None and problem.goal is not None:
                rank, value = (
                    f(result.best._values) for f in (problem.goal.rank, problem.goal.value)
                )
                proved = result.status is Status.OPTIMAL
                winners[index] = Winner(result.choices, float(rank), float(value), proved)
            elif result.status is Status.INFEASIBLE:
                winners[index] = Winner(None, math.inf, math.nan, proved=True)
        return winners

    def lost(self, item: int, why: str) -> dict[int, Winner]:
        return {}


class Sampler:
    """Raises OutOfTimeError once the clock has expired."""

    def __init__(self, points: Points, where: Where, clock: Clock) -> None:
        self.points, self.where, self.clock = points, where, clock
        self.problem = points.problem

    def scores(self, designs: Sequence[Design], metrics: Sequence[str]) -> list[Scored]:
        """Each design at every draw. Figures are NaN at a draw that the model does not allow."""
        if self.takes_arrays(designs[0]):
            found = [self._in_arrays(design, metrics) for design in designs]
            if all(found):
                return [scored for scored in found if scored is not None]
        job = _ScoreJob(self._held_in_range(), designs, metrics)
        pieces = sorted(self._pieces(job, self.points.count), key=lambda piece: piece[0][0])
        order = np.argsort(np.concatenate([items for items, _ in pieces]))
        return [_joined([own[at] for _, own in pieces], order) for at in range(len(designs))]

    def winners(self, count: int, time_limit: float | None) -> dict[int, Winner]:
        """The best design at each of the first draws, where it could be found."""
        pieces = self._pieces(_SolveJob(self._held_in_range(), time_limit), count)
        return dict(sorted(entry for piece in pieces for entry in piece.items()))

    def takes_arrays(self, design: Design) -> bool:
        """Whether arrays are possible, and safe: they skip the model's cross-checks.

        A check that cannot take arrays is tried on the extreme draws and some others.
        """
        points = self.points
        if points.part([0, -1]).in_arrays(design) is None:
            return False
        if (passed := points.pass_checks(design)) is not None:
            return passed
        some = points.extremes(design) | set(range(min(SPOT_CHECKS, points.count)))
        return all(map(self._held_in_range().valid_at, some))

    def complaint(self, index: int, design: Design) -> str:
        """Why a design has no figures at a draw."""
        try:
            self._held_in_range().model_at(index).score(design)
        except ModelError as error:
            return str(error)
        return "a metric is not a number."

    def _held_in_range(self) -> Points:
        return Points(cutting_off(self.problem), self.points.values)

    def _pieces(self, job: Job[Any], count: int) -> list[Any]:
        pool, pieces = Pool(job, range(count), self.where, self.clock), []
        for piece in pool:
            pieces.append(piece)
            self.clock.report(done=1 - len(pool.waiting) / count)
        self.clock.check()
        return pieces

    def _in_arrays(self, design: Design, metrics: Sequence[str]) -> Scored | None:
        parts = []
        for start in range(0, self.points.count, AT_ONCE):
            if self.clock.expired():
                raise OutOfTimeError
            self.clock.report(done=start / self.points.count)
            points = self.points.part(slice(start, start + AT_ONCE))
            scored = points.in_arrays(design)
            if scored is None:
                return None
            valid = points.in_range(design)
            blank = np.where(valid, 0.0, np.nan)
            with np.errstate(all="ignore"):
                values = {key: scored.values[key] + blank for key in keys_of(self.problem, metrics)}
            holds, feasible = scored.holds & valid[:, None], scored.feasible & valid
            parts.append(
                Scored(values, scored.objective + blank, scored.rank + blank, holds, feasible)
            )
        return _joined(parts, slice(None))


def _joined(parts: Sequence[Scored], order: Any) -> Scored:
    values = {key: np.concatenate([p.values[key] for p in parts])[order] for key in parts[0].values}
    names = ("objective", "rank", "holds", "feasible")
    return Scored(values, *(np.concatenate([getattr(p, n) for p in parts])[order] for n in names))
