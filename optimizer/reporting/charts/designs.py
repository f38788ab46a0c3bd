"""Designs in the few words that a chart has room for."""

from typing import Any

from optimizer.core.choices import Design
from optimizer.core.notation import counted
from optimizer.core.problem import Problem
from optimizer.reporting.changes import changes

MOST_CHANGES = 4


def differences_in_words(
    problem: Problem[Any], before: Design | None, after: Design, most: int = MOST_CHANGES
) -> str:
    """As in "Add X-ray inspection; drop visual inspection; and 4 more changes"."""
    words = [change.words for change in changes(problem, before, after)]
    words[1:] = [each[0].lower() + each[1:] for each in words[1:]]
    if len(words) > most:
        words[most - 1 :] = [f"and {counted(len(words) - most + 1, 'more change')}"]
    return "; ".join(words)
