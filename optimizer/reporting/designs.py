"""Tables of designs, as a file or a terminal shows them."""

from typing import Any

import pandas as pd

from optimizer.core.problem import Problem
from optimizer.core.results import Evaluation, shown_figures
from optimizer.reporting.wording import outcome_name
from optimizer.studies.tables import flat, joined

MOST_EXTRAS = 4
"""Columns that a terminal shows besides the choices, the goal and the limits."""


def one_design(evaluation: Evaluation) -> pd.DataFrame:
    """One design as a row of the same form."""
    figures: dict[str, Any] = shown_figures(evaluation)
    for outcome in evaluation.outcomes or ():
        figures[f"outcome.{outcome_name(outcome).replace(' + ', '+')}"] = outcome["probability"]
    verdict = {"objective": evaluation.objective, "feasible": evaluation.feasible}
    return pd.DataFrame([joined(choice=flat(evaluation.choices), metric=figures, own=verdict)])


def essentials(problem: Problem[Any], frame: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
    """The columns for a terminal, and those of them that may go if there is no room.

    Choices, goal and limits stay. Then come the likeliest outcomes, or else the first metrics.
    """
    goal = problem.goal.written if problem.goal else {}
    needed = {*problem.spec.limits, "feasible", *frame.columns[: len(problem.choices)]}
    needed |= {"objective"} if len(goal) > 1 else {*goal}
    outcomes = [name for name in frame.columns if name.startswith("outcome.")]
    whole = [name for name in problem.shown_metrics() if "." not in name]
    others = [*goal, *(name for name in ("damage", "time") if name in problem.metrics)]
    others += list(frame[outcomes].mean().nlargest(MOST_EXTRAS).index if outcomes else whole)
    extras = [name for name in dict.fromkeys(others) if name in frame and name not in needed]
    extras = extras[:MOST_EXTRAS]
    kept = frame[[name for name in frame.columns if name in needed or name in extras]]
    short = {name: name.removeprefix("outcome.") for name in outcomes}
    short = {name: brief for name, brief in short.items() if brief not in frame}
    return kept.rename(columns=short), [short.get(name, name) for name in extras]
