"""What each change gains if it is the only one that is made."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from optimizer.core import notation
from optimizer.core.clock import Clock, OutOfTimeError
from optimizer.core.errors import ModelError
from optimizer.core.holding import released
from optimizer.core.judge import violations
from optimizer.core.problem import Problem
from optimizer.core.protocol import Table, Written
from optimizer.core.results import Evaluation
from optimizer.reporting.changes import Change
from optimizer.reporting.wording import amount

MOST_CHANGES = 24
"""More are not tried one by one."""
NOT_ADDITIVE = "Changes may work on each other, so their gains alone need not add up."


@dataclass(frozen=True)
class Alone:
    """Today's design with one change."""

    gain: Written | None
    """By how much the goal gets better. None if the change cannot be made alone."""
    verdict: str
    """Whether that design keeps the limits and rules."""
    broken: Sequence[str] = ()
    """The words for each metric whose limit it breaks."""


def each_alone(
    problem: Problem[Any],
    changes: Sequence[Change],
    design: Evaluation,
    today: Evaluation,
    clock: Clock,
) -> list[Alone] | None:
    """What each of several changes does. None if that would take longer than the clock allows."""
    if problem.goal is None or not 1 < len(changes) <= MOST_CHANGES:
        return None
    problem = released(problem)
    found: list[Alone] = []
    start = clock.elapsed()
    try:
        with clock.activated():
            for change in changes:
                # Give up early, and not after all the time is spent.
                mean_seconds = (clock.elapsed() - start) / max(len(found), 1)
                if mean_seconds * (len(changes) - len(found)) >= clock.remaining():
                    return None
                found.append(_alone(problem, change, design, today))
    except OutOfTimeError:
        return None
    return found


def single_changes_table(
    problem: Problem[Any],
    changes: Sequence[Change],
    alone: Sequence[Alone] | None,
    brief: bool = False,
) -> Table:
    """A row for each change, with what it does alone if that is known.

    A `brief` table does not say which limits break.
    """

    def verdict(each: Alone) -> str:
        return each.verdict if brief or not each.broken else f"broken: {', '.join(each.broken)}"

    if alone is None or problem.goal is None:
        return Table("What to do", ["change"], [[change.words] for change in changes])
    rows = [[c.words, a.gain, verdict(a)] for c, a in zip(changes, alone, strict=True)]
    columns = ["change", "gain alone", "limits"]
    if not problem.limits and all(each.verdict == "kept" for each in alone):
        return Table("What to do", columns[:-1], [row[:-1] for row in rows])
    return Table("What to do", columns, rows)


def _alone(problem: Problem[Any], change: Change, design: Evaluation, today: Evaluation) -> Alone:
    assert problem.goal is not None
    # A change may bring in choices that today's design does not use. They take the proposed picks.
    picks = design.choices | today.choices | change.picks
    try:
        changed = None if any(problem.pick_faults(picks)) else problem.complete(picks)
        if changed is None or changed == today.choices:
            return Alone(None, "needs the other changes")
        score = problem.score(changed)
    except ModelError:
        return Alone(None, "needs the other changes")
    linear = problem.goal.linear_near(today._values)
    gain = notation.difference(
        float(linear.total(today._values)), float(linear.total(score.values))
    )
    labels = problem.labels
    metric = str(problem.goal)
    written = Written(gain, amount(labels, metric, gain), labels.is_chance(metric))
    broken = [limit.metric for limit in problem.limits if not limit.holds(score.values)]
    if broken:
        return Alone(written, "broken", [labels.metric(name).title for name in broken])
    others = violations(problem, changed, score)
    return Alone(written, "kept" if not others else "not allowed alone")
