"""What a design is judged by, and how that has changed since a review was saved.

A design can be made to pass by asking less of it. So the goal, the limits, the rules and keys
such as a deadline are compared with the saved ones, as values: it makes no difference whether the
file, an option or a parameter has changed them.
"""

import math
from collections.abc import Iterator, Mapping
from typing import Any

from optimizer.core.choices import describe_rule
from optimizer.core.goal import Goal, Limit, Values
from optimizer.core.notation import exact
from optimizer.core.problem import Problem
from optimizer.core.spec import Rule
from optimizer.core.sums import Sums
from optimizer.studies.review.baseline import SavedFile

ROUNDING_ULPS = 4
"""A number that is written another way, as 3% for 0.03, may move by this many floats."""
SUM_ROUNDING = 1e-12
"""A saved objective may differ by this share from the sum of its terms."""


def goal_data(goal: Goal | None) -> dict[str, dict[str, float]]:
    """A goal as a model file without named sums writes it, and empty for none."""
    if goal is None:
        return {}
    return {"maximize" if goal.maximize else "minimize": dict(goal.weights)}


def rule_texts(problem: Problem[Any]) -> list[str]:
    """The rules in words that do not depend on the order in which their parts are written."""

    def ordered(condition: Mapping[str, str | list[str]] | None) -> Any:
        if condition is None:
            return None
        return {
            name: variants if isinstance(variants, str) else sorted(variants)
            for name, variants in sorted(condition.items())
        }

    def text(rule: Rule) -> str:
        parts = {key: ordered(getattr(rule, key)) for key in ("if_", "then", "never")}
        distinct = rule.distinct and sorted(rule.distinct)
        return describe_rule(rule.model_copy(update={**parts, "distinct": distinct}))

    return [text(rule) for rule in problem.spec.rules]


def relaxations(problem: Problem[Any], saved: SavedFile) -> Iterator[str]:
    """In words: each way in which the model asks less, or something else, than it did."""
    if change := _goal_change(problem.goal, saved):
        yield change
    today = {(limit.metric, limit.side): limit for limit in problem.limits}
    for old in saved.limits:
        new = today.get((old.metric, old.side))
        if new is None:
            yield f"the limit {old} was deleted"
        elif not _same_weights(_terms(old.metric, problem.sums), _terms(old.metric, saved.sums)):
            was, now = (Goal(_terms(old.metric, sums)) for sums in (saved.sums, problem.sums))
            yield f"in the limit {old}, the sum was changed from {was} to {now}"
        elif _is_looser(new, old):
            yield f"the limit {old} was loosened to {new}"
    for key, value in problem.allowances().items():
        before = saved.allowances.get(key, value)
        if value > before and not _is_same(value, before):
            yield _loosened_allowance(key, before, value)
    rules = rule_texts(problem)
    for rule in saved.rules:
        if rule not in rules:
            yield f'the rule "{rule}" was deleted or changed'


def regressions(
    problem: Problem[Any], values: Values, saved: SavedFile, tolerance: float
) -> Iterator[str]:
    """In words: each figure that is worse than saved by more than the share `tolerance`."""
    for aim in _aims(problem, saved):
        if aim.weights.keys() <= saved.values.keys():
            linear = aim.linear_near(saved.values)
            before = float(linear.total(saved.values))
            if float(linear.total(values)) > before + tolerance * abs(before):
                yield (
                    f"{aim} went from {exact(aim.value(saved.values))} to "
                    f"{exact(aim.value(values))}"
                )


def _aims(problem: Problem[Any], saved: SavedFile) -> Iterator[Goal]:
    """What should not get worse: the goal, and each metric that is or was limited on one side.

    The saved limits count too, or a second side would take a metric out of the comparison.
    """
    if problem.goal is not None:
        yield problem.goal
    for limits in (problem.limits, saved.limits):
        limited = [limit.metric for limit in limits]
        for limit in limits:
            if limited.count(limit.metric) == 1 and limit.metric in problem.metrics:
                yield problem.goal_of_limit(limit)


def _loosened_allowance(key: str, before: float, value: float) -> str:
    if isinstance(value, bool):
        return f"{key} was switched on"
    if value == math.inf:
        return f"the {key} of {exact(before)} was deleted"
    return f"the {key} was loosened from {exact(before)} to {exact(value)}"


def _is_looser(new: Limit, old: Limit) -> bool:
    outwards = new.bound > old.bound if old.side == "max" else new.bound < old.bound
    return outwards and not _is_same(new.bound, old.bound)


def _is_same(number: float, other: float) -> bool:
    return abs(number - other) <= ROUNDING_ULPS * math.ulp(other)


def _goal_change(goal: Goal | None, saved: SavedFile) -> str | None:
    """How the goal differs from the saved one. A first goal asks more, and so is no change."""
    if saved.goal is None and not saved.objectives:
        return None
    was = "the goal" if saved.goal is None else f"the goal ({_goal_words(saved.goal)})"
    if goal is None:
        return f"{was} was deleted"
    unchanged = (
        _fits_objectives(goal, saved) if saved.goal is None else _same_goal(goal, saved.goal)
    )
    return None if unchanged else f"{was} was changed to {_goal_words(goal)}"


def _same_goal(goal: Goal, old: Goal) -> bool:
    return goal.maximize == old.maximize and _same_weights(goal.weights, old.weights)


def _same_weights(weights: Mapping[str, float], old: Mapping[str, float]) -> bool:
    return weights.keys() == old.keys() and all(_is_same(weights[name], old[name]) for name in old)


def _terms(metric: str, sums: Sums) -> Mapping[str, float]:
    return sums.get(metric, {metric: 1.0})


def _fits_objectives(goal: Goal, saved: SavedFile) -> bool:
    """For a review that did not record its goal: whether this goal gives the saved objectives."""
    if saved.maximize is not None and saved.maximize != goal.maximize:
        return False
    for metrics, objective in saved.objectives:
        if not goal.weights.keys() <= metrics.keys():
            return False
        terms = [weight * metrics[name] for name, weight in goal.weights.items()]
        if not math.isclose(
            sum(terms), objective, abs_tol=SUM_ROUNDING * _finite_size(terms), rel_tol=0
        ):
            return False
    return True


def _finite_size(terms: list[float]) -> float:
    return sum(abs(term) for term in terms if math.isfinite(term))


def _goal_words(goal: Goal) -> str:
    return f"{'maximize' if goal.maximize else 'minimize'} {Goal(goal.weights)}"
