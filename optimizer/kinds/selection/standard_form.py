"""Goal and limits as sums over the operations. A product is the sum of its logarithms."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from optimizer.core.arrays import Floats
from optimizer.core.goal import GAP, Goal, Limit, Values, complement
from optimizer.kinds.selection.evaluator import Column, Matrix

LOG_OF_LEAST_FLOAT = -746.0


@dataclass(frozen=True)
class Cap:
    """A limit: the amounts of the chosen variants add up to `level` at most."""

    limit: Limit
    amounts: Floats
    level: float


@dataclass(frozen=True)
class Cost:
    """A goal: the least sum of amounts. The other fields are those of a `milp.Objective`."""

    amounts: Floats
    meaning: str
    total: Callable[[Values], float]
    gap: Callable[[Values], float]
    goal_value: Callable[[float], float]
    floor: float = -math.inf


def cap_of(limit: Limit, matrix: Matrix) -> Cap:
    column = matrix.columns[limit.metric]
    sign = 1.0 if limit.side == "max" else -1.0
    if not column.multiplies:
        if column.scale is None or not abs(limit.ceiling) * column.scale < 2**53:
            return Cap(limit, sign * column.figures, limit.ceiling)
        wholes = np.rint(sign * column.figures * column.scale)
        unit = float(np.gcd.reduce(wholes.astype(np.int64))) or 1.0
        return Cap(limit, wholes / unit, math.floor(limit.ceiling * column.scale / unit))
    edge = limit.sign * limit.ceiling
    if limit.key != limit.metric:
        level = math.log1p(-edge)
    elif edge > 0:
        level = math.log(edge)
    elif edge == 0 and limit.side == "max":
        level = _log_for_zero(column, matrix)
    else:
        # No product is negative, so this limit holds for every design or for none.
        return Cap(limit, np.zeros(len(column.figures)), 0.0 if limit.side == "min" else -1.0)
    return Cap(limit, sign * _finite_logs(column, matrix, level), sign * level)


def cost_of(goal: Goal, matrix: Matrix) -> Cost | None:
    """The goal as one sum, or None if it weighs a product against other metrics."""
    sign = -1.0 if goal.maximize else 1.0
    columns = [matrix.columns[name] for name in goal.weights]
    if not any(column.multiplies for column in columns):
        linear = goal.linear()
        return Cost(
            sum_of_added(goal, matrix),
            f"{goal} = {'- ' * goal.maximize}objective",
            total=lambda values: float(linear.total(values)),
            gap=lambda values: GAP * abs(float(linear.total(values))),
            goal_value=linear.objective,
        )
    if len(columns) > 1:
        return None
    (column,), (weight,) = columns, goal.weights.values()
    direction = math.copysign(1.0, sign * weight)
    zero = _log_for_zero(column, matrix)

    def log_of(values: Values) -> float:
        product = float(values[column.name])
        if column.probability and product > 0.5:
            return math.log1p(-float(values[complement(column.name)]))
        return math.log(product) if product > 0 else zero

    def goal_value(total: float) -> float:
        with np.errstate(over="ignore"):
            return weight * float(np.exp(direction * total)) if direction * total > zero else 0.0

    return Cost(
        direction * _finite_logs(column, matrix, zero),
        f"{column.name} = exp({'- ' * (direction < 0)}objective)",
        total=lambda values: direction * log_of(values),
        gap=lambda values: GAP * (min(1.0, abs(log_of(values))) if column.probability else 1.0),
        goal_value=goal_value,
        floor=zero if direction > 0 else -math.inf,
    )


def sum_of_added(goal: Goal, matrix: Matrix) -> Floats:
    """What each variant adds to the goal as a sum to minimise, products aside."""
    amounts = np.zeros(len(matrix.owners))
    for name, weight in goal.weights.items():
        if not matrix.columns[name].multiplies:
            amounts += (-weight if goal.maximize else weight) * matrix.columns[name].figures
    return amounts


def _log_for_zero(column: Column, matrix: Matrix) -> float:
    """A number below the logarithm of every product above 0."""
    logs = np.where(np.isfinite(column.logs), column.logs, 0.0)
    return max(float(matrix.least(logs).sum()) - 1, LOG_OF_LEAST_FLOAT)


def _finite_logs(column: Column, matrix: Matrix, level: float) -> Floats:
    """Logarithms in which a factor of 0 takes any design's sum below `level`."""
    largest = float(-matrix.least(-np.maximum(column.logs, 0.0)).sum())
    return np.where(np.isfinite(column.logs), column.logs, min(level, 0.0) - largest - 1)
