"""The answers to a manager's questions, each in a sentence or two."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from optimizer.core import notation
from optimizer.core.phrases import capitalised, joined
from optimizer.core.problem import Problem
from optimizer.core.protocol import CostNote
from optimizer.core.results import Evaluation, Result
from optimizer.reporting import wording
from optimizer.reporting.first_screen.figures import (
    BETTER,
    Movement,
    all_worse,
    movement,
    movements,
)

MOST_NAMED = 3
SPENDING = ("cost", "fixed_cost", "total_cost", "capital")
"""The metrics that the point on costs tells of."""
GAINS = "What it gains"
COSTS = "What it costs"
WORSENS = "What gets worse"
CERTAINTY = "How sure"


class Point(NamedTuple):
    """A question, and its answer."""

    label: str
    text: str


def other_design(result: Result) -> Evaluation | None:
    """Today's design, if the answer is another one."""
    current = result.current
    return current if current and result.best and current.choices != result.choices else None


def comparison_points(problem: Problem[Any], result: Result) -> Iterator[Point]:
    """What the answer gains and costs against today's design, and what gets worse."""
    best = result.best
    today = other_design(result)
    if best is None or today is None:
        return
    yield Point(GAINS, _gains(problem, result, best, today))
    if costs := _costs(problem, result, best, today):
        yield Point(COSTS, costs)
    yield Point(WORSENS, _worse(problem, best, today))


def other_notes(result: Result) -> list[str]:
    """The result's notes, but for those that a point has said."""
    is_said = other_design(result) is not None
    return [note for note in result.notes if not (is_said and isinstance(note, CostNote))]


def goal_movement(problem: Problem[Any], result: Result) -> Movement | None:
    """How the goal moves from today's design. The metric of a weighted sum is its formula."""
    best, today, goal = result.best, result.current, problem.goal
    if best is None or today is None or goal is None or result.gain is None:
        return None
    if str(goal) in problem.metrics:
        return movement(problem, str(goal), best, today)
    assert best.objective is not None and today.objective is not None
    change = notation.difference(best.objective, today.objective)
    verdict = BETTER if change and result.gain > 0 else ""
    return Movement(str(goal), today.objective, best.objective, change, verdict, 1.0)


def _gains(problem: Problem[Any], result: Result, best: Evaluation, today: Evaluation) -> str:
    labels = problem.labels
    sentences = []
    if goal := goal_movement(problem, result):
        if goal.verdict == BETTER:
            sentences.append(f"{capitalised(goal.words(labels))}.")
        elif not goal.change:
            sentences.append(f"Nothing in {labels.metric(goal.metric).title}: it ties with today.")
    if not today.feasible:
        broken = wording.violation_words(today, labels)
        sentences.append(f"It meets the requirements, while today's design {joined(broken)}.")
    return " ".join(sentences) or "Nothing: today's design is better than the best that was found."


def _costs(problem: Problem[Any], result: Result, best: Evaluation, today: Evaluation) -> str:
    if notes := [note for note in result.notes if isinstance(note, CostNote)]:
        return " ".join(notes)
    money = [m for m in movements(problem, best, today) if m.metric in SPENDING]
    if moved := [m.words(problem.labels) for m in money if m.change]:
        return f"{capitalised('; '.join(moved))}."
    return "No more than today." if money else ""


def _worse(problem: Problem[Any], best: Evaluation, today: Evaluation) -> str:
    labels = problem.labels
    everything = all_worse(problem, best, today)
    worse = [each for each in everything if each.metric not in SPENDING]
    nothing = "Only what it costs." if everything else "No figure of the model."
    words = [each.words(labels) for each in worse[:MOST_NAMED]]
    if rest := worse[MOST_NAMED:]:
        titles = [labels.metric(each.metric).title for each in rest]
        words.append(
            f"also {joined(titles)}" if len(rest) <= MOST_NAMED else f"and {len(rest)} more"
        )
    text = f"{capitalised('; '.join(words))}." if words else nothing
    unrated = [m for m in movements(problem, best, today) if m.change and not m.verdict]
    if unrated:
        titles = [labels.metric(each.metric).title for each in unrated]
        return f"{text} The model does not say which way is better for {joined(titles)}."
    return text
