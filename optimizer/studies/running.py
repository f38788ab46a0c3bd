"""What every study needs in order to run: checked options, clocks, and ways to compare designs."""

import math
from collections.abc import Callable, Mapping
from numbers import Integral, Real
from typing import Any

from optimizer.core.choices import Design
from optimizer.core.clock import Clock, Progress
from optimizer.core.errors import ModelError, listed, quoted, suggest
from optimizer.core.goal import GAP, Goal
from optimizer.core.judge import design_from
from optimizer.core.problem import Problem
from optimizer.core.protocol import Request
from optimizer.core.results import Result
from optimizer.core.solving import run

Watcher = Callable[[Progress], None] | None


def solve_within(problem: Problem[Any], clock: Clock, limit: float | None = None) -> Result:
    return run(problem, Request(clock.child(limit)))


def design_to_study(
    problem: Problem[Any], picks: Mapping[str, Any] | None, clock: Clock
) -> tuple[Design, str]:
    """The picked design, or else the best one, or else today's; and which of these it is."""
    if picks is not None or not problem.choices:
        return design_from(problem, picks or {}), "picked" if picks else "current"
    if problem.goal is not None:
        half = clock.remaining() / 2
        result = solve_within(problem, clock, half if math.isfinite(half) else None)
        if result.choices is not None:
            return result.choices, "best" if result.gap == 0 else "best found"
    if not problem.spec.current:
        why = "The model has no goal" if problem.goal is None else "No feasible design was found"
        raise ModelError(f"{why}, so say which design to study: --pick CHOICE=VARIANT, or current.")
    return design_from(problem, {}), "current"


def every_design(problem: Problem[Any]) -> list[Design]:
    """For a model that has few."""
    return [problem.design_at(row) for batch, _ in problem.score_all() for row in batch.tolist()]


def clearly_below(rank: Any, other: Any) -> Any:
    """Whether one rank is better than another by more than a tie. Either may be infinite."""
    return (rank < other * (1 - GAP)) & (rank < other * (1 + GAP))


def is_continuous(choice: Any) -> bool:
    """Whether a design holds an amount that can change by any small step."""
    if isinstance(choice, Mapping):
        return any(map(is_continuous, choice.values()))
    if isinstance(choice, list | tuple):
        return any(map(is_continuous, choice))
    return isinstance(choice, float)


def changes(before: Design | None, after: Design | None) -> dict[str, dict[str, Any]]:
    """The choices in which two designs differ."""
    old, new = before or {}, after or {}
    return {
        name: {"from": old.get(name), "to": new.get(name)}
        for name in new | old
        if old.get(name) != new.get(name)
    }


def metrics_asked(problem: Problem[Any]) -> list[str]:
    """The metrics of the goal and the limits, or all if there are none."""
    names = [*(problem.goal.weights if problem.goal else ()), *problem.spec.limits]
    return list(dict.fromkeys(names or problem.metrics))


def require_goal(problem: Problem[Any]) -> Goal:
    if problem.goal is None:
        raise ModelError(
            "The model has no goal. Add minimize or maximize, in the file or as an option, "
            f"with one of: {listed(problem.metrics)}."
        )
    return problem.goal


def require_metric(problem: Problem[Any], name: str) -> None:
    if name not in problem.metrics:
        remedy = suggest(str(name), problem.metrics)
        raise ModelError(f"{quoted(name)} is not a metric of this model. {remedy}")


def require_count(name: str, value: object, least: int) -> None:
    if value is not None and (not isinstance(value, Integral) or value < least):
        raise ModelError(f"{name} is {quoted(value)}; give a whole number, {least} or more.")


def require_amount(name: str, value: object) -> None:
    if value is not None and not (isinstance(value, Real) and float(value) >= 0):
        raise ModelError(f"{name} is {quoted(value)}; give a number, 0 or more.")
