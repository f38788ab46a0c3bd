"""What a selection allows, but is probably not meant."""

from collections.abc import Iterator

import numpy as np

from optimizer.core.choices import UNUSED, Ban, describe_rule
from optimizer.core.errors import Fault, Place
from optimizer.core.problem import Problem
from optimizer.kinds.selection.evaluator import FigureTable, MetricColumn
from optimizer.kinds.selection.spec import SelectionSpec
from optimizer.kinds.selection.standard_form import is_additive, sum_limit
from optimizer.solvers.cutoff import rounded_up

MOST_VARIANTS_NAMED = 10
"""Further variants that can never be chosen are only counted."""


def selection_warnings(problem: Problem[SelectionSpec], table: FigureTable) -> Iterator[Fault]:
    """Probabilities combined in the wrong way, and goals, rules and variants with no effect."""
    if len(table.groups) > 1:
        for column in table.columns.values():
            yield from _chances_added(problem, column)
            yield from _failures_multiplied(problem, column)
    yield from _constant_goal(problem, table)
    yield from _idle_rules(problem)
    yield from _impossible_variants(problem, table)


def _place_in_goal(problem: Problem[SelectionSpec]) -> Place:
    if problem.spec.maximize:
        return ("maximize",)
    return ("minimize",) if problem.spec.minimize else ("operations",)


def _weight_to_minimise(problem: Problem[SelectionSpec], metric: str) -> float:
    if problem.goal is None:
        return 0.0
    weight = problem.goal.weights.get(metric, 0.0)
    return -weight if problem.goal.maximize else weight


def _chances_added(problem: Problem[SelectionSpec], column: MetricColumn) -> Iterator[Fault]:
    """A sum of figures that look like chances of success, and of which more is wanted."""
    figures = column.figures
    if column.multiplies or not ((figures >= 0.5) & (figures <= 1)).all():
        return
    message = (
        "is added up over the operations. If it is a probability that all go well, "
        f"name it under multiply, or give --multiply {column.name}."
    )
    limits = (limit for limit in problem.limits if limit.metric == column.name)
    if any(limit.side == "min" and limit.bound <= 1 for limit in limits):
        yield Fault(("limits", column.name), message)
    elif _weight_to_minimise(problem, column.name) < 0 and (figures < 1).any():
        yield Fault(_place_in_goal(problem), f"{column.name} {message}")


def _failures_multiplied(problem: Problem[SelectionSpec], column: MetricColumn) -> Iterator[Fault]:
    """A product of figures that look like chances of failure, and of which less is wanted."""
    capped = any(limit.metric == column.name and limit.side == "max" for limit in problem.limits)
    unwanted = capped or _weight_to_minimise(problem, column.name) > 0
    if column.multiplies and unwanted and (column.figures < 0.5).all():
        yield Fault(
            ("multiply",),
            f"the product of {column.name} is the chance that every operation fails at once. "
            "If one failure spoils the work, multiply the chances of success instead.",
        )


def _constant_goal(problem: Problem[SelectionSpec], table: FigureTable) -> Iterator[Fault]:
    if problem.goal is None or table.row_count == len(table.groups):
        return
    # A named sum is a figure in its own right, so a constant term belongs in it.
    for name in problem.goal.written:
        column = table.columns.get(name)
        if column is not None and not table.groups.above_least(column.figures).any():
            yield Fault(
                _place_in_goal(problem),
                f"{name} is the same for every design, so it decides nothing. "
                "Check its figures, or use a metric in which the variants differ.",
            )


def _idle_rules(problem: Problem[SelectionSpec]) -> Iterator[Fault]:
    """Rules that only ban leaving an operation unused, which no design of a selection does."""
    active = {ban.rule for ban in problem.bans if {UNUSED} not in ban.positions.values()}
    for index in sorted({ban.rule for ban in problem.bans} - active):
        message = "every design obeys this rule. Name fewer variants under then, or remove it."
        yield Fault(("rules", index), message)


def _impossible_variants(problem: Problem[SelectionSpec], table: FigureTable) -> Iterator[Fault]:
    reasons: dict[int, str] = {}
    for limit in problem.limits:
        if not is_additive(limit, table):
            continue
        row_sum = sum_limit(limit, table)
        least = table.groups.least(row_sum.amounts)
        spare = row_sum.capacity - least.sum()
        if spare < 0:
            return  # No design fits at all, which solving explains better.
        spare = rounded_up(spare, abs(row_sum.capacity) + np.abs(least).sum())
        for row in np.flatnonzero(table.groups.above_least(row_sum.amounts) > spare).tolist():
            reasons[row] = f"it breaks {limit}, whatever else is chosen"
    for ban in problem.bans:
        for row in _rows_banned_outright(ban, table):
            reasons[row] = f"it breaks the rule: {describe_rule(problem.spec.rules[ban.rule])}"
    operations = problem.spec.operations.items()
    names = [(operation, variant) for operation, variants in operations for variant in variants]
    for row in sorted(reasons)[:MOST_VARIANTS_NAMED]:
        yield Fault(("operations", *names[row]), f"can never be chosen: {reasons[row]}.")
    if len(reasons) > MOST_VARIANTS_NAMED:
        more = len(reasons) - MOST_VARIANTS_NAMED
        yield Fault(("operations",), f"{more} more variants can never be chosen.")


def _rows_banned_outright(ban: Ban, table: FigureTable) -> list[int]:
    """The variants of a ban whose conditions on all other operations always hold."""
    deciding = [
        operation
        for operation, positions in ban.positions.items()
        if not positions.issuperset(range(table.groups.sizes[operation]))
    ]
    if len(deciding) != 1:
        return []
    first_row = int(table.groups.starts[deciding[0]])
    return [first_row + position for position in ban.positions[deciding[0]] if position != UNUSED]
