"""A selection's goal and limits as sums over the operations, which makes it a knapsack.

A product is the sum of its logarithms. A factor of 0 gets a finite stand-in for its logarithm, so
low that any design with it lies beyond every design without.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from optimizer.core.arrays import Floats
from optimizer.core.choices import Ban
from optimizer.core.goal import TOLERANCE, Goal, Limit, Values, complement
from optimizer.kinds.selection.evaluator import FigureTable, MetricColumn
from optimizer.solvers.knapsack.model import Knapsack, MonotoneTerm
from optimizer.solvers.whole_numbers import decimal_scale

LOG_OF_LEAST_FLOAT = -746.0
"""The exponential of anything lower is 0."""
LOG_OF_ZERO = -1e9
"""For a factor of 0 in a goal that is no single product. Infinities would not cancel."""
LARGEST_LOG = 400.0
"""Products in such a goal are cut off here, so that weighting them cannot overflow."""
LARGEST_EXACT_WHOLE = 2**53


@dataclass(frozen=True)
class SumLimit:
    """A limit that holds if the amounts of the chosen variants add up to `capacity` at most."""

    amounts: Floats
    """By row of the table."""
    capacity: float


@dataclass(frozen=True)
class SumGoal:
    """A sum to minimise, which orders designs as the goal does."""

    amounts: Floats
    """By row of the table."""
    meaning: str
    """How the goal follows from the sum, for the head of an exported file."""
    total: Callable[[Values], float]
    """The sum for a design, from the evaluator's values."""
    scale: Callable[[Values], float]
    """A change of the sum by some share of this changes that design's goal by the same share."""
    goal_value: Callable[[float], float]
    floor: float = -math.inf
    """No design has a lower `total`."""


def knapsack_of(
    table: FigureTable, goal: Goal, limits: Sequence[Limit], bans: Sequence[Ban]
) -> Knapsack:
    """The knapsack whose objective is the goal's `SumGoal`, or without one `goal.linear()`."""
    sums = [sum_limit(limit, table) for limit in limits]
    uses = np.array([one.amounts for one in sums]).reshape(len(sums), table.row_count)
    capacities = np.array([one.capacity for one in sums], dtype=float)
    as_sum = sum_goal(goal, table)
    if as_sum is not None:
        return Knapsack(table.groups, as_sum.amounts, uses, capacities, bans=bans)
    terms = [
        _product_term(table.columns[name], weight)
        for name, weight in goal.linear().terms.items()
        if table.columns[name].multiplies
    ]
    return Knapsack(table.groups, _added_amounts(goal, table), uses, capacities, terms, bans)


def sum_limit(limit: Limit, table: FigureTable) -> SumLimit:
    """A limit as a sum, with its tolerance included."""
    if not is_additive(limit, table):
        remedy = "Use the method exhaustive, or limit the product on its own."
        raise limit.refusal("weighs a product against other metrics", remedy)
    columns = [table.columns[name] for name in limit.metrics]
    if any(column.multiplies for column in columns):
        return _limit_on_product(_on_its_only_term(limit), columns[0], table)
    weights = np.array(list(limit.terms.values()))
    figures = np.array([column.figures for column in columns]).reshape(-1, table.row_count)
    parts = weights[:, None] * figures
    scale = decimal_scale(parts) if limit.is_sum else columns[0].scale
    if scale is None or not abs(limit.ceiling) * scale < LARGEST_EXACT_WHOLE:
        amounts = parts.sum(axis=0)
        # What cancels within a row is hidden from the margins that the solvers leave for rounding.
        cancelled = np.abs(parts).sum(axis=0) - np.abs(amounts)
        return SumLimit(amounts - TOLERANCE / 2 * cancelled, limit.ceiling)
    # Sums of whole numbers are exact, and rounding the capacity down to one tightens the bounds.
    wholes = np.rint(parts * scale).sum(axis=0)
    unit = float(np.gcd.reduce(wholes.astype(np.int64))) or 1.0
    return SumLimit(wholes / unit, math.floor(limit.ceiling * scale / unit))


def is_additive(limit: Limit, table: FigureTable) -> bool:
    """Whether a limit is one on a sum over the operations, of figures or of their logarithms."""
    names = limit.metrics
    return len(names) < 2 or not any(table.columns[name].multiplies for name in names)


def _on_its_only_term(limit: Limit) -> Limit:
    """The same limit on a metric itself, where it was on a multiple of that."""
    if not limit.is_sum:
        return limit
    ((name, weight),) = limit.terms.items()
    return Limit(name, "max" if weight > 0 else "min", limit.level / weight)


def _limit_on_product(limit: Limit, column: MetricColumn, table: FigureTable) -> SumLimit:
    edge = limit.sign * limit.ceiling
    on_complement = limit.key != limit.metric
    if on_complement:
        level = math.log1p(-edge)
    elif edge > 0:
        level = math.log(edge)
    elif edge == 0 and limit.side == "max":
        level = _log_for_zero(column, table)
    else:
        # No product is negative, so this limit holds for every design or for none.
        return SumLimit(np.zeros(table.row_count), 0.0 if limit.side == "min" else -1.0)
    sign = 1.0 if limit.side == "max" else -1.0
    return SumLimit(sign * _finite_logs(column, table, level), sign * level)


def sum_goal(goal: Goal, table: FigureTable) -> SumGoal | None:
    """The goal as one sum, or None if it weighs a product against other metrics."""
    columns = [table.columns[name] for name in goal.weights]
    if any(column.multiplies for column in columns):
        return _goal_of_product(goal, columns[0], table) if len(columns) == 1 else None
    linear = goal.linear()
    return SumGoal(
        _added_amounts(goal, table),
        f"{goal} = - objective" if goal.maximize else f"{goal} = objective",
        total=lambda values: float(linear.total(values)),
        scale=lambda values: abs(float(linear.total(values))),
        goal_value=linear.objective,
    )


def _goal_of_product(goal: Goal, column: MetricColumn, table: FigureTable) -> SumGoal:
    weight = goal.weights[column.name]
    lower_is_better = (weight < 0) == goal.maximize
    sign = 1.0 if lower_is_better else -1.0
    zero = _log_for_zero(column, table)

    def log_of(values: Values) -> float:
        product = float(values[column.name])
        if column.probability and product > 0.5:
            return math.log1p(-float(values[complement(column.name)]))
        return math.log(product) if product > 0 else zero

    def scale(values: Values) -> float:
        # A step in the logarithm is a share of the product. Near 1 it is a share of the complement
        # that counts, and that is about as large as the logarithm.
        return min(1.0, abs(log_of(values))) if column.probability else 1.0

    def goal_value(total: float) -> float:
        with np.errstate(over="ignore"):
            return weight * float(np.exp(sign * total)) if sign * total > zero else 0.0

    return SumGoal(
        sign * _finite_logs(column, table, zero),
        f"{column.name} = exp({'' if lower_is_better else '- '}objective)",
        total=lambda values: sign * log_of(values),
        scale=scale,
        goal_value=goal_value,
        floor=zero if lower_is_better else -math.inf,
    )


def _added_amounts(goal: Goal, table: FigureTable) -> Floats:
    """What each variant adds to the goal as a sum to minimise, products aside."""
    amounts = np.zeros(table.row_count)
    for name, weight in goal.linear().terms.items():
        if not table.columns[name].multiplies:
            amounts += weight * table.columns[name].figures
    return amounts


def _product_term(column: MetricColumn, weight: float) -> MonotoneTerm:
    """A weighted product. Under a negative weight the logarithms change sign, so that it rises."""
    sign = math.copysign(1.0, weight)
    return MonotoneTerm(
        sign * np.maximum(column.logs, LOG_OF_ZERO),
        lambda total: weight * np.exp(np.minimum(sign * total, LARGEST_LOG)),
    )


def _log_for_zero(column: MetricColumn, table: FigureTable) -> float:
    """A number below the logarithm of every product above 0."""
    logs = np.where(np.isfinite(column.logs), column.logs, 0.0)
    return max(float(table.groups.least(logs).sum()) - 1, LOG_OF_LEAST_FLOAT)


def _finite_logs(column: MetricColumn, table: FigureTable, level: float) -> Floats:
    """Logarithms in which a factor of 0 takes any design's sum below `level`."""
    largest = float(table.groups.most(np.maximum(column.logs, 0.0)).sum())
    return np.where(np.isfinite(column.logs), column.logs, min(level, 0.0) - largest - 1)
