"""The charts of a budget: how the money is split, and what more or less of it would buy."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from optimizer.core.charts import Axis, Bars, Chart, Plot, Series, Subject, largest
from optimizer.core.goal import Limit
from optimizer.core.notation import number
from optimizer.core.problem import Problem
from optimizer.core.protocol import Request
from optimizer.core.solving import run

USES = ("hardware", "operation", "training")
BUDGETS = 33
"""Solves for the curve against the budget: enough for it to look smooth."""


def charts(problem: Problem[Any], subject: Subject) -> Iterator[Chart]:
    """The split by use and by subsystem, then the best designs for other budgets."""
    parts = subject.design.details.get("subsystems", {})
    uses = [use for use in USES if any(d.metrics[use] for d in subject.designs.values())]
    if not uses:
        return
    totals = {use: [design.metrics[use] for design in subject.designs.values()] for use in uses}
    caption = ", ".join(f"{use} {number(amounts[0], 4)}" for use, amounts in totals.items())
    caption = f"The {subject.name} design: {caption}."
    yield Bars("The split of money", caption, Axis("cost"), [*subject.designs], totals, "stacked")
    if len(parts) > 1:
        rows = largest(((name, [part[use] for use in uses]) for name, part in parts.items()), uses)
        caption = f"The {subject.name} design."
        yield Bars("Money by subsystem", caption, Axis("cost"), *rows, "stacked")
    yield from _against_the_budget(problem, subject)


def _against_the_budget(problem: Problem[Any], subject: Subject) -> Iterator[Chart]:
    cheapest = run(problem.asking(problem.goal_of("cost"), []), Request(subject.clock)).best
    if cheapest is None:
        return
    low = cheapest.metrics["cost"]
    high = 2 * max(low, *(design.metrics["cost"] for design in subject.designs.values()))
    goal = problem.goal_of("probability", maximize=True)
    found = {low: cheapest.metrics}
    for budget in (*np.linspace(low, high, BUDGETS), subject.design.metrics["cost"]):
        asked = problem.asking(goal, [Limit("cost", "max", float(budget))])
        best = run(asked, Request(subject.clock)).best
        subject.clock.check()
        if best is not None:
            found[best.metrics["cost"]] = best.metrics
    costs = sorted(found)
    continuous = problem.is_continuous(subject.design.choices)
    chances = [found[cost]["probability"] for cost in costs]
    yield Plot(
        "Probability against the budget",
        f"The highest probability for each of {BUDGETS} budgets, with no other limit.",
        Axis("cost"),
        Axis("probability"),
        [Series("best for the money", costs, chances, "line" if continuous else "steps")],
        subject.marks("cost", "probability"),
        subject.guides("cost", "probability"),
    )
    if continuous:
        yield Plot(
            "The best split against the budget",
            "Where each budget goes, for the highest probability.",
            Axis("cost"),
            Axis("money for each use"),
            [Series(use, costs, [found[cost][use] for cost in costs]) for use in USES],
            guides=subject.guides("cost", None),
        )
