"""The answers to a manager's questions, each in a sentence or two."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from optimizer.core.phrases import SPENDING, capitalised, joined
from optimizer.core.problem import Problem
from optimizer.core.protocol import CostNote
from optimizer.core.results import Evaluation, Result
from optimizer.reporting import wording
from optimizer.reporting.first_screen.figures import (
    BETTER,
    WORSE,
    Movement,
    all_worse,
    goal_movement,
    movements,
)

MOST_NAMED = 3
NEAR_A_LIMIT = 0.01
"""A metric that is within this share of its limit may cross it when the picks are rounded."""
ROUNDED_PICKS = (
    "This design lies at a limit, which its rounded amounts may just break. "
    "--json has all their digits."
)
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
    yield Point(GAINS, _gains(problem, best, today))
    if costs := _costs(problem, result, best, today):
        yield Point(COSTS, costs)
    yield Point(WORSENS, _worse(problem, best, today))


def other_notes(problem: Problem[Any], result: Result) -> list[str]:
    """The result's notes, but for those that a point has said, and a warning of rounding."""
    is_said = other_design(result) is not None
    notes = [note for note in result.notes if not (is_said and isinstance(note, CostNote))]
    return notes + [ROUNDED_PICKS] * rounding_matters(problem, result)


def rounding_matters(problem: Problem[Any], result: Result) -> bool:
    """Whether the best design has amounts that may break a limit once they are rounded."""
    best = result.best
    if best is None or not problem.is_continuous(best.choices):
        return False
    return any(
        each.slack(best._values) <= NEAR_A_LIMIT * abs(each.level) for each in problem.limits
    )


def _gains(problem: Problem[Any], best: Evaluation, today: Evaluation) -> str:
    labels = problem.labels
    sentences = []
    if goal := goal_movement(problem, best, today):
        title = labels.metric(goal.metric).title
        if goal.verdict == BETTER:
            sentences.append(f"{capitalised(goal.words(labels))}.")
        elif today.feasible:
            sentences.append(f"Nothing: today's design is at least as good in {title}.")
    if not today.feasible:
        broken = wording.violation_words(today, labels)
        sentences.append(f"It meets the requirements, while today's design {joined(broken)}.")
    return " ".join(sentences)


def _costs(problem: Problem[Any], result: Result, best: Evaluation, today: Evaluation) -> str:
    notes = [note for note in result.notes if isinstance(note, CostNote)]
    costs = [each for each in movements(problem, best, today) if _is_cost(problem, each)]
    if notes:  # They tell of the money better than its metrics do.
        costs = [each for each in costs if not _is_money(problem, each.metric)]
    gains = [each for each in costs if each.metric == str(problem.goal) and each.verdict == BETTER]
    if moved := [each.words(problem.labels) for each in costs if each.change and each not in gains]:
        return " ".join([f"{capitalised('; '.join(moved))}.", *notes])
    if notes or not costs:
        return " ".join(notes)
    return "Less than today." if gains else "No more than today."


def _is_money(problem: Problem[Any], metric: str) -> bool:
    return metric in SPENDING or metric in problem.labels.phrases.spending


def _is_cost(problem: Problem[Any], moved: Movement) -> bool:
    """Money that is spent, or a goal that must get worse for the limits to hold."""
    is_goal = moved.metric == str(problem.goal)
    return _is_money(problem, moved.metric) or (is_goal and moved.verdict == WORSE)


def _worse(problem: Problem[Any], best: Evaluation, today: Evaluation) -> str:
    labels = problem.labels
    everything = all_worse(problem, best, today)
    worse = [each for each in everything if not _is_cost(problem, each)]
    nothing = "Only what it costs." if everything else "No figure of the model."
    words = [each.words(labels) for each in worse[:MOST_NAMED]]
    if rest := worse[MOST_NAMED:]:
        titles = [labels.metric(each.metric).title for each in rest]
        words.append(
            f"also {joined(titles)}" if len(rest) <= MOST_NAMED else f"and {len(rest)} more"
        )
    text = f"{capitalised('; '.join(words))}." if words else nothing
    unrated = [m for m in movements(problem, best, today) if abs(m.change) > 0 and not m.verdict]
    if not unrated:
        return text
    titles = [labels.metric(each.metric).title for each in unrated]
    unsaid = f"does not say which way is better for {joined(titles)}."
    return f"{text} The model {unsaid}" if words else f"Not known, as the model {unsaid}"
