"""The table that sets the next best designs, and today's, beside the best one."""

from collections.abc import Sequence
from typing import Any

from optimizer.core.notation import DIGITS
from optimizer.core.problem import Problem
from optimizer.core.protocol import Table
from optimizer.core.results import Evaluation
from optimizer.reporting.charts.designs import differences_in_words
from optimizer.reporting.first_screen.figures import key_metrics
from optimizer.reporting.metric_cells import cells_told_apart, metric_heading

MOST_METRICS = 5
"""Besides the goal. More columns would not fit on a page."""
FAILURES = ("p_defective", "p_scrap", "p_miss", "p_false")
"""What goes wrong is always shown, since a cheap design may owe its price to it."""


def runners_up_table(
    problem: Problem[Any], ranked: Sequence[Evaluation], today: Evaluation | None
) -> Table:
    """`ranked` starts with the best design. Today's gets a row, unless it is among them."""
    best = ranked[0]
    rows: list[tuple[int | str, Evaluation]] = list(enumerate(ranked, start=1))
    if today is not None and all(design.choices != today.choices for design in ranked):
        rows.append(("today", today))
    metrics = _compared_metrics(problem, [design for _, design in rows])

    def differences(rank: int | str, design: Evaluation) -> str:
        words = differences_in_words(problem, best.choices, design.choices) or "-"
        if not design.feasible:
            return f"{words} (breaks a limit or a rule)"
        is_today = today is not None and design.choices == today.choices
        return f"{words} (as today)" if is_today and rank != "today" else words

    figures = {str(problem.goal): [design.objective or 0.0 for _, design in rows]}
    figures |= {name: [design.metrics[name] for _, design in rows] for name in metrics}
    labels = problem.labels
    columns = [cells_told_apart(labels, name, values, DIGITS) for name, values in figures.items()]
    headings = [metric_heading(labels, name) for name in figures]
    return Table(
        "Runners-up",
        ["rank", *headings, "differs from the best in"],
        [
            [rank, *cells, differences(rank, design)]
            for (rank, design), *cells in zip(rows, *columns, strict=True)
        ],
    )


def _compared_metrics(problem: Problem[Any], designs: Sequence[Evaluation]) -> list[str]:
    """Every limited metric, and then those that differ: what goes wrong, and others that matter."""
    goal = str(problem.goal)
    limited = [name for name in problem.spec.limits if name != goal]
    said = {goal, *limited, *(name.removeprefix("per_delivered.") for name in limited)}
    differing = [
        name
        for name in dict.fromkeys([*FAILURES, *key_metrics(problem, designs[0])])
        if name in problem.metrics and name not in said
        if len({design.metrics[name] for design in designs}) > 1
    ]
    failures = [name for name in differing if name in FAILURES]
    return [*limited, *differing][: max(MOST_METRICS, len(limited) + len(failures))]
