"""The Pareto front of the goal against another metric."""

from collections.abc import Mapping
from typing import Any, Literal

from optimizer.core.arguments import require_count
from optimizer.core.clock import Clock
from optimizer.core.errors import ModelError, listed, quoted
from optimizer.core.holding import holding, released
from optimizer.core.judge import current_design, judge
from optimizer.core.problem import Problem
from optimizer.core.results import Evaluation, Result, strict_json
from optimizer.core.solving import require_goal
from optimizer.loading import Source, as_problem
from optimizer.studies.frontier.direct import direct_front
from optimizer.studies.frontier.epsilon_constraint import EpsilonConstraint
from optimizer.studies.frontier.front import thinned
from optimizer.studies.running import Watcher, require_amount, require_metric, study_clock
from optimizer.studies.tables import StudyTable, frame_of, row_of

DEFAULT_SECONDS = 120.0
"""After these, a front that nobody has bounded is returned with its resolution."""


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
            "held": strict_json(self.model.held),
            "current": self.current and self.current.to_dict(),
        }


def frontier(
    model: Source,
    across: str,
    *,
    direction: Literal["min", "max"] | None = None,
    points: int | None = None,
    resolution: float | None = None,
    gap: float | None = None,
    choices: Mapping[str, Any] | None = None,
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
    gap
        Let each solve end once no design can be better by more than this share, such as 0.01.
    choices
        Picks to hold: only the designs that have them are considered.
    """
    if points is not None:
        require_count("points", points, 2)
    require_amount("The resolution", resolution)
    require_amount("The time limit", time_limit)
    if direction not in (None, "min", "max"):
        raise ModelError(f"The direction is {quoted(direction)}; give min or max.")
    problem, across = holding(as_problem(model).with_gap(gap), choices).across(str(across))
    require_metric(problem, across)
    if list(require_goal(problem).written) == [across]:
        others = listed(name for name in problem.shown_metrics() if name != across)
        raise ModelError(f"{across} is the goal itself. Go across another metric: {others}.")
    if points is None and resolution is None and time_limit is None:
        time_limit = DEFAULT_SECONDS
    with study_clock(time_limit, progress) as clock:
        return find_frontier(problem, across, direction, points, resolution, clock)


def find_frontier(
    problem: Problem[Any],
    across: str,
    direction: Literal["min", "max"] | None,
    most_points: int | None,
    resolution: float | None,
    clock: Clock,
    most_solved: int | None = None,
) -> Frontier:
    """`frontier`, for arguments that are checked, under the caller's clock.

    `most_solved` stands for `most_points` where each point takes a solve of its own.
    """
    if direction is None:
        direction = "max" if problem.metrics[across].better == "higher" else "min"
    second = problem.goal_of(across, maximize=direction == "max")
    if not second.weights:
        raise ModelError(f"The weights of {across} come to 0. Go across another metric.")
    current = _judged_current(released(problem))
    front = direct_front(problem, second, clock)
    if front is None:
        search = EpsilonConstraint(problem, second, clock)
        front = search.front(most_solved or most_points, resolution)
        resolution = None  # The search has stopped there by itself.
    front = thinned(front, across, most_points, resolution)
    return Frontier._of(
        frame_of([row_of(point) for point in front.points], problem.tabled_metrics([across])),
        model=problem,
        across=across,
        direction=direction,
        points=front.points,
        complete=front.resolution == 0,
        curve=front.curve,
        resolution=front.resolution,
        current=current,
        stopped=front.stopped,
        notes=front.notes,
        seconds=clock.elapsed(),
    )


def _judged_current(problem: Problem[Any]) -> Evaluation | None:
    design = current_design(problem)
    try:
        return None if design is None else judge(problem, design)
    except ModelError:
        return None  # A design without metrics has no place beside the front.
