"""What is wrong with a selection, and what is probably not meant."""

from collections import Counter
from collections.abc import Iterator
from itertools import islice
from typing import TYPE_CHECKING

import numpy as np

from optimizer.core.choices import describe_rule
from optimizer.core.errors import Fault, closest, listed, quoted, suggest

if TYPE_CHECKING:
    from optimizer.kinds.selection.problem import SelectionProblem

MOST_WARNINGS = 10


def find_faults(problem: "SelectionProblem") -> Iterator[Fault]:
    operations, metrics = problem.spec.operations, problem.metric_names
    if not metrics:
        example = "weld: {manual: {damage: 4, time: 2}, robot: {damage: 1, time: 3}}"
        yield Fault(("operations",), f"has no figures. Give some, as in {example}.")
    rows = [figures for variants in operations.values() for figures in variants.values()]
    counts = Counter(name for figures in rows for name in figures)
    usual = [name for name in metrics if 2 * counts[name] >= len(rows)]
    for operation, variants in operations.items():
        if not variants:
            yield Fault(("operations", operation), "has no variants. Give it one or more.")
        for variant, figures in variants.items():
            place = ("operations", operation, variant)
            missing = [name for name in usual if name not in figures]
            for name in (name for name in figures if name not in usual):
                if meant := closest(name, missing):
                    missing.remove(meant)
                remedy = f'Did you mean "{meant}"?' if meant else "Give it to all, or to none."
                yield Fault((*place, name), f"most variants have no {quoted(name)}. {remedy}")
            if missing:
                yield Fault(place, f"has no {listed(missing)}. Give every metric, if only as 0.")
            for name in problem.multiplied:
                if figures.get(name, 0) < 0:
                    message = f"got {figures[name]:g}; a metric that multiplies is 0 or more."
                    yield Fault((*place, name), message)
    for name in problem.multiplied:
        if name not in metrics:
            message = f"{quoted(name)} is not a metric of this model. {suggest(name, metrics)}"
            yield Fault(("multiply",), message)


def find_warnings(problem: "SelectionProblem") -> Iterator[Fault]:
    for name, column in problem.matrix.columns.items():
        asked = name in problem.spec.limits or (problem.goal and name in problem.goal.weights)
        like_chances = ((column.figures >= 0.5) & (column.figures <= 1)).all()
        floors = [limit for limit in problem.limits if (limit.metric, limit.side) == (name, "min")]
        below_one = any(limit.bound <= 1 for limit in floors) and len(problem.choices) > 1
        if asked and like_chances and below_one and not column.multiplies:
            message = (
                "is added up over the operations. If it is a probability that all go well, "
                f"name it under multiply, or give --multiply {name}."
            )
            yield Fault(("limits", name), message)
    hopeless = _hopeless(problem)
    yield from islice(hopeless, MOST_WARNINGS)
    if more := sum(1 for _ in hopeless):
        yield Fault(("operations",), f"{more} more variants can never be chosen.")


def _hopeless(problem: "SelectionProblem") -> Iterator[Fault]:
    matrix, reasons = problem.matrix, {}
    for cap in problem.caps:
        least = matrix.least(cap.amounts)
        room = cap.level - least.sum()
        if room < 0:
            return  # No design fits at all, which solving explains better.
        noise = 1e-12 * (abs(cap.level) + np.abs(least).sum())
        for row in np.flatnonzero(cap.amounts - least[matrix.owners] > room + noise).tolist():
            reasons[row] = f"it breaks {cap.limit}, whatever else is chosen"
    for ban in problem.bans:
        binding = [c for c, at in ban.positions.items() if not at >= set(range(matrix.sizes[c]))]
        if len(binding) == 1:
            rule = describe_rule(problem.spec.rules[ban.rule])
            for at in (at for at in ban.positions[binding[0]] if at >= 0):
                reasons[matrix.starts[binding[0]] + at] = f"it breaks the rule: {rule}"
    names = [(name, v) for name, variants in problem.spec.operations.items() for v in variants]
    for row in sorted(reasons):
        yield Fault(("operations", *names[row]), f"can never be chosen: {reasons[row]}.")
