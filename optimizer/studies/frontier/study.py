"""The Pareto front of the goal against another metric."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, Literal

import numpy as np

from optimizer.core.choices import Design
from optimizer.core.clock import Clock
from optimizer.core.errors import ModelError, listed, quoted
from optimizer.core.goal import Goal
from optimizer.core.judge import design_from, judge
from optimizer.core.problem import Problem
from optimizer.core.results import Evaluation, Result, Status, strict_json
from optimizer.loading import Source, as_problem
from optimizer.solvers.pareto import non_dominated
from optimizer.studies.frontier.epsilon_constraint import Front, Tracer, staircase
from optimizer.studies.running import (
    Watcher,
    require_amount,
    require_count,
    require_goal,
    require_metric,
)
from optimizer.studies.sweep.rows import row_of
from optimizer.studies.tables import StudyTable, frame_of

FEW_DESIGNS = 5_000
MOST_LISTED = 2_000_000
PATIENCE = 120.0
"""Seconds after which a front that nobody has bounded is returned with its resolution."""


class Frontier(StudyTable):
    """One row per point, from the best value of `across` to the best value of the goal."""

    model: Problem[Any]
    across: str
    direction: Literal["min", "max"]
    points: list[Result]
    """An `optimal` point is the best design among all that are as good in `across`."""
    complete: bool
    """Proved: there is no other point."""
    curve: bool
    """The designs are continuous, so the points are samples of a curve."""
    resolution: float | None
    """No stretch of `across` that may hide a point is wider than this. None if not known."""
    current: Evaluation | None
    stopped: str | None
    notes: list[str]
    seconds: float

    def to_data(self) -> dict[str, Any]:
        """What `frontier --json` prints."""
        names = ("across", "direction", "complete", "curve", "resolution", "stopped", "notes")
        return {
            "points": [row_of(point) for point in self.points],
            **strict_json({name: getattr(self, name) for name in (*names, "seconds")}),
            "current": self.current and self.current.to_dict(),
        }


def frontier(
    model: Source,
    across: str,
    *,
    direction: Literal["min", "max"] | None = None,
    points: int | None = None,
    resolution: float | None = None,
    time_limit: float | None = None,
    progress: Watcher = None,
) -> Frontier:
    """Every design within the limits that no other beats in both the goal and `across`.

    Parameters
    ----------
    direction
        Whether less or more of `across` is better. By default, what the metric itself says.
    points
        The most points to return. By default 41 on a curve, and 2,000 where each needs a solve.
    resolution
        Stop once no unexplored stretch of `across` is wider than this.
    time_limit
        Seconds for the whole front. 120 if none of these three bounds is given.
    """
    require_count("points", points, 2)
    require_amount("The resolution", resolution)
    require_amount("The time limit", time_limit)
    if direction not in (None, "min", "max"):
        raise ModelError(f"The direction is {quoted(direction)}; give min or max.")
    problem = as_problem(model)
    require_metric(problem, across)
    if list(require_goal(problem).weights) == [across]:
        others = listed(name for name in problem.metrics if name != across)
        raise ModelError(f"{across} is the goal itself. Go across another metric: {others}.")
    direction = direction or ("max" if problem.metrics[across].better == "higher" else "min")
    second = problem.goal_of(across, maximize=direction == "max")
    unbounded = points is None and resolution is None and time_limit is None
    clock = Clock(PATIENCE if unbounded else time_limit, progress)
    with clock.catching_interrupt():
        front = _whole_front(problem, second, clock)
        if front is None:
            front = Tracer(problem, second, clock).trace(points, resolution)
            front = _thinned(front, second, points, None)
        else:
            front = _thinned(front, second, points, resolution)
    return Frontier._of(
        frame_of([row_of(point) for point in front.points], list(problem.metrics)),
        model=problem,
        across=across,
        direction=direction,
        points=front.points,
        complete=front.resolution == 0,
        curve=front.curve,
        resolution=front.resolution,
        current=_current(problem),
        stopped=front.stopped,
        notes=front.notes,
        seconds=clock.elapsed(),
    )


def _whole_front(problem: Problem[Any], second: Goal, clock: Clock) -> Front | None:
    """The front in one go, by the kind's own method or from a list of all designs."""
    count = problem.design_count()
    if count is None or count > FEW_DESIGNS:
        designs = problem.frontier_designs(second, clock.child(clock.remaining() / 2))
        if designs is not None:
            return _judged(problem, second, designs, "search", clock, proved=True)
    in_arrays = problem.scores_arrays
    if not problem.choices or count is None or count > (MOST_LISTED if in_arrays else FEW_DESIGNS):
        return None
    kept, ranks = np.empty((0, len(problem.choices)), dtype=np.intp), np.empty((0, 2))
    goals, seen = (second, require_goal(problem)), 0
    for batch, values in problem.score_all():
        figures = np.column_stack([np.broadcast_to(g.rank(values), len(batch)) for g in goals])
        wanted = problem.feasible(batch, values) & ~np.isnan(figures).any(axis=1)
        kept, ranks = np.vstack([kept, batch[wanted]]), np.vstack([ranks, figures[wanted]])
        best = non_dominated(ranks)
        kept, ranks, seen = kept[best], ranks[best], seen + len(batch)
        clock.report(done=seen / count)
        if cut_short := clock.expired() and seen < count:
            break
    designs = [problem.design_at(row) for row in kept]
    return _judged(problem, second, designs, "exhaustive", clock, proved=not cut_short)


def _judged(
    problem: Problem[Any],
    second: Goal,
    designs: Sequence[Design],
    method: str,
    clock: Clock,
    proved: bool,
) -> Front:
    stopped = None if proved else clock.stop_reason()
    judged = [judge(problem, design) for design in designs]
    proved = proved and all(design.feasible for design in judged)
    seconds = clock.elapsed() / max(len(judged), 1)
    points = [
        Result(
            Status.OPTIMAL if proved else Status.FEASIBLE,
            method,
            seconds,
            bound=design.objective if proved else None,
            gap=0.0 if proved else None,
            top=[design],
            stopped=stopped,
            notes=design.notes,
            details=design.details,
            tables=design.tables,
        )
        for design in judged
        if design.feasible
    ]
    points = staircase(points, require_goal(problem), second)
    return Front(points, 0.0 if proved else None, stopped=stopped)


def _thinned(front: Front, second: Goal, most: int | None, resolution: float | None) -> Front:
    """Fewer points of a front: the ends, and then one in the widest stretch at a time."""
    if len(front.points) <= 2 or (most is None and not resolution):
        return front
    (across,) = second.weights
    places = np.array([(point.metrics or {})[across] for point in front.points])
    kept = np.array([0, len(places) - 1])
    while True:
        widths = np.where(np.diff(kept) > 1, np.abs(np.diff(places[kept])), 0.0)
        at = int(widths.argmax())
        if widths[at] <= (resolution or 0) or len(kept) == most:
            break
        left, right = kept[at : at + 2]
        off_centre = np.abs(places[left + 1 : right] - places[[left, right]].mean())
        kept = np.insert(kept, at + 1, left + 1 + off_centre.argmin())
    widest = None if front.resolution is None else max(float(widths[at]), front.resolution)
    return replace(front, points=[front.points[at] for at in kept], resolution=widest)


def _current(problem: Problem[Any]) -> Evaluation | None:
    try:
        return judge(problem, design_from(problem, {})) if problem.spec.current else None
    except ModelError:
        return None
