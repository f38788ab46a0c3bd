"""What more money would buy. It takes another solve: where designs are discrete, no slope tells."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from optimizer.core.errors import listed
from optimizer.core.goal import Limit
from optimizer.core.labels import Labels
from optimizer.core.notation import DIGITS, number
from optimizer.core.problem import Problem
from optimizer.core.protocol import Request
from optimizer.core.results import Result, Status
from optimizer.core.solving import run

MOST_CHANGES_NAMED = 3
LEAST_SECONDS = 2.0
SHARE_OF_TIME = 0.2
"""The further solve may take so many seconds, or this share of the first. It starts from the first
one's design, so it soon has a good one, and only its proof may be cut short."""


def best_within(
    problem: Problem[Any], limit: Limit, bound: float, start: Mapping[str, Any], request: Request
) -> Result:
    """The best design with another bound for one limit. A search may begin with `start`."""
    limits = [replace(own, bound=bound) if own == limit else own for own in problem.limits]
    spec = problem.spec.model_copy(update={"current": dict(start)})
    other = type(problem)(spec, problem.origin).asking(problem.goal, limits)
    return run(other, request, as_advice=True, brief=True)


def with_next_step(problem: Problem[Any], result: Result, request: Request) -> Result:
    """The result, with what a round tenth more buys under the first limit on money that binds."""
    best, goal = result.best, problem.goal
    if best is None or goal is None or not _is_settled(result) or not problem.choices:
        return result
    clock = request.clock.child(max(LEAST_SECONDS, SHARE_OF_TIME * request.clock.elapsed()))
    for limit in problem.money_limits():
        step = float(f"{limit.bound / 10:.1g}")
        richer = best_within(problem, limit, limit.bound + step, best.choices, Request(clock))
        # A design that keeps to the old limit is better only by what the gap had left open.
        if richer.best is None or limit.holds(richer.best._values):
            continue
        linear = goal.linear_near(best._values)
        gain = float(linear.total(best._values) - linear.total(richer.best._values))
        if not gain > 0:
            continue
        is_proved = _is_settled(richer)
        labels = problem.labels
        before, after = (
            labels.figure(str(goal), float(goal.value(each._values)), DIGITS)
            for each in (best, richer.best)
        )
        note = (
            f"{labels.bound(limit.metric, step)} more of {labels.metric(limit.metric).title} would "
            f"bring {labels.metric(str(goal)).title} from {before} to {after}"
            f"{'' if is_proved else ' or better'}, with {_changes(labels, result, richer)}."
        )
        details = {
            "limit": limit.metric,
            "cost": step,
            "gain": gain,
            "objective": richer.best.objective,
            "choices": richer.best.choices,
            "proved": is_proved,
        }
        return replace(
            result, notes=[*result.notes, note], details={**result.details, "next_step": details}
        )
    return result


def _is_settled(result: Result) -> bool:
    return result.status == Status.OPTIMAL or result.within_gap


def _changes(labels: Labels, result: Result, richer: Result) -> str:
    before, after = result.choices or {}, richer.choices or {}
    changed = [name for name in after if after[name] != before.get(name)]
    numbers = [name for name in changed if not isinstance(after[name], str)]
    words = [f"{labels.step(name).title} = {number(after[name])}" for name in numbers]
    if len(changed) - len(numbers) > MOST_CHANGES_NAMED:
        words.append(f"{len(changed) - len(numbers)} other changes")
    else:
        words += [
            f"{labels.step(name).title} = {labels.variant(name, after[name]).title}"
            for name in changed
            if name not in numbers
        ]
    return listed(words)
