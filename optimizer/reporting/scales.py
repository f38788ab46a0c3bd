"""Finding the values to draw, and the scale that suits them."""

from collections.abc import Container
from dataclasses import replace
from typing import Any

import numpy as np

from optimizer.core.charts import Axis, Numbers
from optimizer.core.problem import Problem
from optimizer.core.solving import require_goal

WIDE = 200
"""Values that span more than this factor get a logarithmic scale."""


def metric_column(columns: Container[str], metric: str) -> str:
    """A study's table prefixes a metric whose name it needs for itself."""
    return f"metric.{metric}" if f"metric.{metric}" in columns else metric


def goal_metric(problem: Problem[Any]) -> str | None:
    """The metric that is the goal, unless that is a weighted sum or there is none."""
    written = problem.goal.written if problem.goal else {}
    return next(iter(written)) if [*written.values()] == [1] else None


def metric_axis(problem: Problem[Any], metric: str) -> Axis:
    """An axis that knows its words, for headings and captions."""
    return Axis(
        metric, chance=problem.labels.is_chance(metric), words=problem.labels.metric(metric).title
    )


def goal_axis(problem: Problem[Any]) -> Axis:
    """That of the goal's metric, or of its weighted sum."""
    metric = goal_metric(problem)
    return (
        metric_axis(problem, metric)
        if metric
        else Axis(str(require_goal(problem)), words="the goal")
    )


def fitted_axis(axis: Axis, values: Numbers) -> Axis:
    """The axis for these values: logarithmic if they span far, and whole if they all are."""
    array = np.asarray(values, dtype=float)
    finite = array[np.isfinite(array)]
    wide = len(finite) > 2 and finite.min() > 0 and finite.max() > WIDE * finite.min()
    return replace(axis, log=bool(wide), whole=bool(np.all(finite == finite.round())))
