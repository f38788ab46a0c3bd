"""The money of a process with `spending`: its limits, and pictures of how it is split."""

from collections.abc import Iterator, Mapping
from typing import Any

from optimizer.core.charts import Axis, Bars, Chart, Plot, Series, Subject
from optimizer.core.errors import UnsupportedError
from optimizer.core.goal import Limit
from optimizer.core.next_step import best_within
from optimizer.core.notation import number
from optimizer.core.problem import Problem
from optimizer.core.protocol import Request
from optimizer.core.results import Evaluation
from optimizer.kinds.process.spec import ProcessSpec

BUDGET_SHARES = (0.25, 0.5, 0.75, 1.25, 1.5, 2.0)
"""The budgets that are drawn beside the model's own. Each takes a solve."""
DRAWN_GAP = 0.01
"""No finer difference shows in a picture."""
REST = "other fixed costs"


def money_limits(problem: Problem[ProcessSpec]) -> list[Limit]:
    """The upper limits on money that is paid once, the whole first. Empty without `spending`."""
    spending = problem.spec.spending
    money = {"fixed_cost", "capital", *spending}
    limits = [
        limit
        for limit in problem.limits
        if spending and limit.bound > 0 and money.issuperset(limit.metrics)
        if set(limit.sides.values()) == {"max"} and limit.side == "max"
    ]
    return sorted(limits, key=lambda limit: limit.metric != "fixed_cost")


def split_chart(spec: ProcessSpec, subject: Subject) -> Iterator[Chart]:
    """What each design spends on each purpose."""
    if not spec.spending or not (parts := _parts(spec, list(subject.designs.values()))):
        return
    caption = ", ".join(
        f"{subject.labels.words(name)} {number(amounts[0], 4)}" for name, amounts in parts.items()
    )
    caption = f"The {subject.name} design: {caption}."
    yield Bars(
        "The split of money", caption, Axis("fixed_cost"), [*subject.designs], parts, "stacked"
    )


def budget_charts(problem: Problem[ProcessSpec], subject: Subject) -> Iterator[Chart]:
    """The best designs for other budgets, with the other limits as they are."""
    if problem.goal is None or not (limits := money_limits(problem)) or not problem.choices:
        return
    limit = limits[0]
    found: dict[float, Evaluation] = {}
    start: Mapping[str, Any] = {}
    for share in sorted([*BUDGET_SHARES, 1.0]):
        budget = share * limit.bound
        if share == 1 and subject.name == "recommended":
            best: Evaluation | None = subject.design
        else:
            try:
                request = Request(subject.clock, gap=DRAWN_GAP)
                best = best_within(problem, limit, budget, start, request).best
            except UnsupportedError:
                return
        subject.clock.check()
        if best is not None:
            found[budget] = best
            start = best.choices
    if len(found) < 2:
        return
    budgets, designs = list(found), list(found.values())
    axis = Axis(limit.metric, words=f"limit on {subject.labels.metric(limit.metric).title}")
    guides = subject.guides(limit.metric, None)
    caption = f"The best design for each of {len(found)} budgets, to within {DRAWN_GAP:.0%}."
    goal = Series("best for the money", budgets, [design.objective or 0.0 for design in designs])
    title = f"{problem.goal} against the budget"
    yield Plot(
        title,
        caption,
        axis,
        Axis(str(problem.goal)),
        [goal],
        guides=guides,
        words="What more money would buy",
    )
    series = [Series(name, budgets, own) for name, own in _parts(problem.spec, designs).items()]
    title = "The best split against the budget"
    yield Plot(title, caption, axis, Axis("money for each purpose"), series, guides=guides)


def _parts(spec: ProcessSpec, designs: list[Evaluation]) -> dict[str, list[float]]:
    """The parts of `fixed_cost` that are not 0 in all these designs."""
    parts = {name: [design.metrics[name] for design in designs] for name in spec.spending}
    parts[REST] = []
    for design in designs:
        whole = design.metrics["fixed_cost"]
        rest = whole - sum(design.metrics[name] for name in spec.spending)
        parts[REST].append(0.0 if abs(rest) <= 1e-9 * abs(whole) else rest)
    return {name: amounts for name, amounts in parts.items() if any(amounts)}
