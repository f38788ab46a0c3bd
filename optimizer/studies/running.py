"""What every study needs in order to run: its clock, its solves, and the design to study."""

import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from numbers import Real
from typing import Any

from optimizer.core.building import unknown_metric
from optimizer.core.choices import Design
from optimizer.core.clock import Clock, Progress
from optimizer.core.errors import ModelError, quoted
from optimizer.core.judge import design_from
from optimizer.core.problem import Problem
from optimizer.core.protocol import Request
from optimizer.core.results import Result, Status
from optimizer.core.solving import run

Watcher = Callable[[Progress], None] | None

STOP_CAUSES = {"interrupt": "by Ctrl-C", "time_limit": "at the time limit"}
"""For each `stopped` of a result: the words that follow "Stopped"."""


class NoAnswerError(ModelError):
    """A run was stopped before it had anything to report."""


@contextmanager
def study_clock(
    limit: float | None, watcher: Watcher, now: Callable[[], float] = time.perf_counter
) -> Iterator[Clock]:
    """The one clock of a study. It hears Ctrl-C, and it reaches the evaluators."""
    clock = Clock(limit, watcher, now=now)
    # The evaluators get a child, so that their progress is not taken for the study's.
    with clock.catching_interrupt(), clock.child().activated():
        yield clock


def first_half(clock: Clock) -> Clock:
    """The clock of a part that must leave half of the time to the parts after it."""
    return clock.child(clock.remaining() / 2, reporting=True)


def solve_within(
    problem: Problem[Any], clock: Clock, limit: float | None = None, brief: bool = True
) -> Result:
    """One solve of a study, for at most `limit` seconds. One that users get is not `brief`."""
    return run(problem, Request(clock.child(limit)), brief=brief)


def is_proved(result: Result) -> bool:
    return result.status in (Status.OPTIMAL, Status.INFEASIBLE)


def design_to_study(
    problem: Problem[Any],
    picks: Mapping[str, Any] | None,
    clock: Clock,
    solve_limit: float | None = None,
) -> tuple[Design, str]:
    """The picked design, or else the best one, or else today's; and which of these it is."""
    if picks is not None or not problem.choices:
        return design_from(problem, picks or {}), "picked" if picks else "current"
    if problem.goal is not None:
        result = solve_within(problem, first_half(clock), solve_limit)
        if result.choices is not None:
            return result.choices, "best" if result.gap == 0 else "best found"
    if not problem.spec.current:
        why = "The model has no goal" if problem.goal is None else "No feasible design was found"
        raise ModelError(f"{why}, so say which design to study: --pick CHOICE=VARIANT, or current.")
    return design_from(problem, {}), "current"


def metrics_asked(problem: Problem[Any]) -> list[str]:
    """The metrics of the goal and the limits, or all that are shown if there are none."""
    return list(problem.stated_metrics) or problem.shown_metrics()


def require_metric(problem: Problem[Any], name: str) -> None:
    if name not in problem.metrics:
        raise ModelError(unknown_metric(name, problem))


def require_amount(name: str, value: object) -> None:
    """Refuse an option that is given, and is not a number from 0 up."""
    if value is not None and not (isinstance(value, Real) and float(value) >= 0):
        raise ModelError(f"{name} is {quoted(value)}; give a number, 0 or more.")
