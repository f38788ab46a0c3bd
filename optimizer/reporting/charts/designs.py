"""Designs in the few words that a chart has room for."""

from typing import Any

from optimizer.core.choices import Design
from optimizer.core.notation import counted
from optimizer.core.problem import Problem
from optimizer.reporting.changes import changes, in_one_line

MOST_CHANGES = 4


def differences_in_words(
    problem: Problem[Any], before: Design | None, after: Design, most: int = MOST_CHANGES
) -> str:
    """As in "Add X-ray inspection; drop visual inspection; and 4 more changes"."""
    found = changes(problem, before, after)
    if len(found) <= most:
        return in_one_line(found)
    return f"{in_one_line(found[: most - 1])}; and {counted(len(found) - most + 1, 'more change')}"
